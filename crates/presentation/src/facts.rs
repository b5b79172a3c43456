//! Facts in the columns of their input file.

use indexledger_model::{Fact, Recorded};
use indexledger_tables::fields;
use indexledger_tables::table::{Column, figure, text};

pub const FIGURES: [&str; 13] = [
    "close",
    "turnover",
    "shares",
    "free_float",
    "rate",
    "held",
    "received",
    "amount",
    "price",
    "tax_rate",
    "factor",
    "revenue_pct",
    "eff",
];

pub fn column(name: &str) -> Column {
    if FIGURES.contains(&name) { figure(name) } else { text(name) }
}

pub fn cells(fact: &Recorded<Fact>, columns: &[String], with_event: bool) -> Vec<String> {
    let mut fields = fields(&fact.value);
    let cells = columns.iter().map(|name| fields.remove(name).unwrap_or_default());
    cells.chain(with_event.then(|| fact.address.to_string())).collect()
}

//! Closes that their file quotes in another currency than their instrument has.

use std::collections::BTreeMap;

use indexledger_model::{Currency, Fact, InstrumentId};
use indexledger_tables::Row;

use crate::history::FactsAsOf;

/// For each file that has a column of currencies, its lines in their order with the currency of each.
pub(crate) type QuotedCurrencies = BTreeMap<u32, Vec<(u32, Currency)>>;

/// The first such row of each instrument, with a warning. Some vendors' column is not the close's, so it is no error.
pub(crate) fn mismatches<'r>(rows: &'r [Row], quoted: &QuotedCurrencies, known: &FactsAsOf) -> Vec<(&'r Row, String)> {
    if quoted.is_empty() {
        return Vec::new();
    }
    let new = rows.iter().filter_map(|row| if let Fact::Instrument(new) = &row.fact { Some(&**new) } else { None });
    let mut own: BTreeMap<InstrumentId, Currency> = known
        .instruments()
        .map(|instrument| (instrument.value.instrument.clone(), instrument.value.currency))
        .collect();
    own.extend(new.map(|instrument| (instrument.instrument.clone(), instrument.currency)));
    let mismatch = |row: &'r Row| {
        let (lines, id) = (quoted.get(&row.file)?, row.fact.instrument()?);
        let theirs = lines[lines.binary_search_by_key(&row.line, |(line, _)| *line).ok()?].1;
        let ours = own
            .get(id)
            .copied()
            .filter(|ours| (ours.major(), ours.is_minor()) != (theirs.major(), theirs.is_minor()))?;
        own.remove(id);
        Some((
            row,
            format!("the file quotes {id} in {theirs}, and its close is taken to be in its own currency, {ours}"),
        ))
    };
    rows.iter().filter_map(mismatch).collect()
}

//! An index's members at a close.

use indexledger_ledger::{Position, PriceSource};
use indexledger_model::{Number, WeightingBy};
use indexledger_tables::table::{Column, cell, figure, row, text};

pub fn columns() -> Vec<Column> {
    let mut columns = vec![text("instrument")];
    columns.extend(["weight", "shares", "free_float", "factor", "cap", "price"].map(figure));
    columns.extend([text("currency"), figure("rate"), figure("value"), text("note")]);
    columns
}

/// People get figures that are short enough to read and long enough to redo. Programs get every digit.
pub fn cells(position: &Position, by: WeightingBy, for_people: bool) -> Vec<String> {
    let short = |number: Number| if for_people { number.significant(12) } else { number };
    let money = |number: Number| if for_people { number.shortened(12, 2) } else { number.to_string() };
    let fixed =
        |number: Number, places| if for_people { number.rounded(places).padded(places) } else { number.to_string() };
    let under = |weighting, number| cell((by == weighting).then(|| short(number)));
    let scale = |number: Number| cell((!for_people || number != Number::ONE).then(|| short(number)));
    let note = match position.source {
        PriceSource::Close => String::new(),
        PriceSource::CarriedFrom(date) => format!("carried from {date}"),
        PriceSource::Tick(date) => format!("last tick of {date}"),
        PriceSource::Reference => "reference price".into(),
    };
    row![
        position.instrument,
        fixed(position.weight, 6),
        if by == WeightingBy::Factor { String::new() } else { short(position.shares).to_string() },
        under(WeightingBy::FreeFloatCap, position.free_float),
        if by == WeightingBy::Factor { short(position.shares).to_string() } else { scale(position.factor) },
        scale(position.cap),
        money(position.price),
        position.currency,
        short(position.rate),
        money(position.value),
        note,
    ]
}

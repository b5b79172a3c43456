//! The tables that an index's clients get each evening.

use indexledger_ledger::{Composition, Daily, OpeningPosition};
use indexledger_model::{Date, FactKind, IndexId};
use indexledger_tables::table::{Column, Table, figure, row, text};
use indexledger_tables::{InputKind, fields};

use crate::{facts, positions};

/// What the files are called, after their index and day.
pub const NAMES: [&str; 3] = ["closing", "opening", "actions"];

pub type ClientTable = Table<std::vec::IntoIter<Vec<String>>>;
type Content = (Vec<Column>, Vec<Vec<String>>);

pub fn file_name(index: &IndexId, date: Date, name: &str, extension: &str) -> String {
    format!("{index}-{date}-{name}.{extension}")
}

/// In the order of [`NAMES`].
pub fn tables(index: &IndexId, date: Date, daily: &Daily) -> [ClientTable; 3] {
    [closing_table(index, date, &daily.closing), of_index(index, opening(daily)), of_index(index, actions(daily))]
}

/// The first of them, which is there even if the next day cannot be opened.
pub fn closing_table(index: &IndexId, date: Date, composition: &Composition) -> ClientTable {
    of_index(index, closing(composition, date))
}

fn of_index(index: &IndexId, (columns, rows): Content) -> ClientTable {
    let rows = Vec::from_iter(rows.into_iter().map(|row| [row![index], row].concat()));
    Table { columns: std::iter::once(text("index")).chain(columns).collect(), rows: rows.into_iter() }
}

fn closing(closing: &Composition, date: Date) -> Content {
    let rows = closing
        .positions
        .iter()
        .map(|position| [row![date], positions::cells(position, closing.weighting, false)].concat());
    (std::iter::once(text("date")).chain(positions::columns()).collect(), rows.collect())
}

fn opening(daily: &Daily) -> Content {
    let mut columns: Vec<_> = ["date", "variant", "instrument"].map(text).into();
    columns.extend(["weight", "shares", "free_float", "factor", "cap", "price"].map(figure));
    columns.extend([text("currency"), figure("rate"), figure("divisor")]);
    let cells = |position: &OpeningPosition| {
        row![
            position.date,
            position.variant,
            position.instrument,
            position.weight,
            position.shares,
            position.free_float,
            position.factor,
            position.cap,
            position.price,
            position.currency,
            position.rate,
            position.divisor
        ]
    };
    (columns, daily.opening.iter().map(cells).collect())
}

fn actions(daily: &Daily) -> Content {
    let names: Vec<&str> = InputKind::of(FactKind::Action).iter().flat_map(InputKind::columns).collect();
    let rows = daily
        .actions
        .iter()
        .map(fields)
        .map(|mut fields| names.iter().map(|name| fields.remove(*name).unwrap_or_default()).collect());
    (names.iter().map(|name| facts::column(name)).collect(), rows.collect())
}

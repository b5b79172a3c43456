//! Tables and figures that pages share.

use indexledger_model::Number;
use maud::{Markup, html};

/// Column names that start with `>` stand for figures, and are set to the right.
pub fn table(columns: &[&str], rows: impl IntoIterator<Item = Vec<Markup>>, if_empty: &str) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    html! {
        @if rows.is_empty() { p.none { (if_empty) } } @else {
            table {
                thead { tr { @for column in columns { th.figure[column.starts_with('>')] scope="col" { (column.trim_start_matches('>')) } } } }
                tbody { @for row in rows {
                    tr { @for (cell, column) in row.into_iter().zip(columns) { td.figure[column.starts_with('>')] { (cell) } } }
                } }
            }
        }
    }
}

/// A row from values of any types that can be shown.
macro_rules! row {
    ($($cell:expr),+ $(,)?) => { vec![$(maud::html! { ($cell) }),+] };
}
pub(crate) use row;

/// A date, an address or the like, which stays on one line.
pub fn word(value: impl ToString) -> Markup {
    html! { span.word { (value.to_string()) } }
}

pub fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The start of a list, and how many more there are.
pub fn few(items: &[impl ToString], shown: usize) -> String {
    let start = joined(items.iter().take(shown).map(ToString::to_string));
    if items.len() > shown { format!("{start} and {} more", items.len() - shown) } else { start }
}

pub fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn percent(fraction: Number) -> String {
    or_blank(fraction.times(100.into()).ok().map(|percent| format!("{}%", percent.rounded(2).padded(2))))
}

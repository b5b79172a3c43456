//! Tables and figures that pages share.

pub use indexledger_presentation::percent;
pub use indexledger_tables::few;
pub use indexledger_tables::table::cell as or_blank;
use maud::{Markup, html};

/// Column names that start with `>` stand for figures, and are set to the right.
pub fn table(columns: &[&str], rows: impl IntoIterator<Item = Vec<Markup>>, if_empty: &str) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    html! {
        @if rows.is_empty() { p.none { (if_empty) } } @else {
            table {
                thead {
                    tr {
                        @for column in columns {
                            th.figure[column.starts_with('>')] scope="col" { (column.trim_start_matches('>')) }
                        }
                    }
                }
                tbody { @for row in rows {
                    tr {
                        @for (cell, column) in row.into_iter().zip(columns) {
                            td.figure[column.starts_with('>')] { (cell) }
                        }
                    }
                } }
            }
        }
    }
}

/// A table without the columns in which no row has anything.
pub fn filled_table(columns: &[&str], rows: impl IntoIterator<Item = Vec<Markup>>, if_empty: &str) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    let is_filled: Vec<_> = (0..columns.len())
        .map(|at| rows.iter().any(|row| row.get(at).is_some_and(|cell| !cell.0.is_empty())))
        .collect();
    fn kept<T>(cells: impl IntoIterator<Item = T>, is_filled: &[bool]) -> Vec<T> {
        cells.into_iter().zip(is_filled).filter(|(_, is_filled)| **is_filled).map(|(cell, _)| cell).collect()
    }
    table(&kept(columns.iter().copied(), &is_filled), rows.into_iter().map(|row| kept(row, &is_filled)), if_empty)
}

/// A row from values of any types that can be shown.
macro_rules! row {
    ($($cell:expr),+ $(,)?) => { vec![$(maud::html! { ($cell) }),+] };
}
pub(crate) use row;

/// A date, an address or the like, which stays on one line.
pub fn word(value: impl std::fmt::Display) -> Markup {
    html! { span.word { (value.to_string()) } }
}

pub fn joined(items: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    indexledger_tables::table::joined(items, ", ")
}

/// With narrow spaces between the thousands of a long figure.
pub fn grouped(figure: impl ToString) -> String {
    let text = figure.to_string();
    let end = text.find('.').unwrap_or(text.len());
    let digits = text[..end].bytes().filter(u8::is_ascii_digit).count();
    let is_gap = |at: usize| digits > 4 && at < end && (end - at).is_multiple_of(3) && end - at < digits;
    text.char_indices().flat_map(|(at, digit)| is_gap(at).then_some('\u{202f}').into_iter().chain([digit])).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_long_whole_parts_are_grouped() {
        for (figure, shown) in [("1234.56789", "1234.56789"), ("-123456.5", "-123 456.5"), ("12345678", "12 345 678")] {
            assert_eq!(super::grouped(figure).replace('\u{202f}', " "), shown);
        }
    }
}

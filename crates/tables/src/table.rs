//! Rows under named columns, aligned for people or as CSV or JSON for programs.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use indexledger_model::Number;
use serde_json::{Map, Value};
use unicode_width::UnicodeWidthStr;

use crate::{CsvWriter, Worksheet, WorksheetCell, harmless, harmless_json, workbook};

pub struct Column {
    pub(crate) name: String,
    pub(crate) kind: Kind,
}

impl Column {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn may_hold_days(&self) -> bool {
        self.kind == Kind::Text && self.name.ends_with("date")
    }
}

#[derive(PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Figure,
    Count,
}

pub fn text(name: &str) -> Column {
    Column { name: name.into(), kind: Kind::Text }
}

/// A decimal. JSON gets it as a string, so that no reader takes it through a float.
pub fn figure(name: &str) -> Column {
    Column { name: name.into(), kind: Kind::Figure }
}

/// A whole number.
pub fn count(name: &str) -> Column {
    Column { name: name.into(), kind: Kind::Count }
}

/// A cell that is empty where there is no value.
pub fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn joined(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    let mut text = String::with_capacity(64);
    for (at, item) in items.into_iter().enumerate() {
        // A string takes whatever is written to it.
        let _ = write!(text, "{}{item}", if at > 0 { separator } else { "" });
    }
    text
}

/// Rounded, and with a plus if it is above zero.
pub fn signed(number: Number, places: u8) -> String {
    let rounded = number.rounded(places);
    format!("{}{}", if rounded.is_positive() { "+" } else { "" }, rounded.padded(places))
}

/// A row from values of any types that can be displayed.
#[macro_export]
macro_rules! row {
    ($($cell:expr),+ $(,)?) => { vec![$($cell.to_string()),+] };
}
pub use crate::row;

pub struct Table<R> {
    pub columns: Vec<Column>,
    pub rows: R,
}

impl<R: Iterator<Item = Vec<String>>> Table<R> {
    /// With the mark by which Excel knows UTF-8.
    pub fn write_excel_csv(self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all("\u{feff}".as_bytes()).and_then(|()| self.write_csv(out))
    }

    pub fn write_xlsx(self, out: &mut dyn Write) -> io::Result<()> {
        let typed = |(column, cell): (&Column, String)| {
            let typed = match column.kind {
                Kind::Text => cell.parse().ok().filter(|_| column.may_hold_days()).map(WorksheetCell::Day),
                Kind::Figure | Kind::Count => cell.parse().ok().map(WorksheetCell::Number),
            };
            typed.unwrap_or_else(|| WorksheetCell::Text(harmless(&cell).into_owned()))
        };
        let mut rows = vec![
            self.columns.iter().map(|column| WorksheetCell::Heading(harmless(&column.name).into_owned())).collect(),
        ];
        rows.extend(self.rows.map(|row| self.columns.iter().zip(row).map(typed).collect()));
        let sheet = Worksheet { name: "Sheet1", widths: vec![16; self.columns.len()], rows, has_header: true };
        out.write_all(&workbook(&[sheet]).map_err(io::Error::other)?)
    }

    pub fn write_parquet(self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&crate::write_parquet::parquet(&self.columns, self.rows).map_err(io::Error::other)?)
    }

    pub fn write_aligned(self, out: &mut dyn Write) -> io::Result<()> {
        self.aligned().iter().try_for_each(|line| writeln!(out, "{line}"))
    }

    /// Leaves out columns without any value, and gives no line if there is no row.
    pub fn aligned(self) -> Vec<String> {
        let (mut cells, mut widths) = (String::new(), vec![None; self.columns.len()]);
        // Each cell's end in `cells`, and its width.
        let mut measures = Vec::new();
        let mut add = |cell: &str| {
            let cell = harmless(cell);
            cells.push_str(&cell);
            let width = if cell.is_ascii() { cell.len() } else { cell.width() };
            measures.push((cells.len(), width));
            width
        };
        let headings: Vec<_> = self.columns.iter().map(|column| add(&column.name)).collect();
        for row in self.rows {
            for (at, widest) in widths.iter_mut().enumerate() {
                let cell = row.get(at).map_or("", String::as_str);
                *widest = Some(add(cell).max(headings[at])).filter(|_| !cell.is_empty()).max(*widest);
            }
        }
        let Some(widest) = widths.iter().flatten().max() else { return Vec::new() };
        let (spaces, mut start) = (" ".repeat(*widest), 0);
        let line = |row: &[(usize, usize)]| {
            let mut line = String::with_capacity(128);
            for ((column, widest), (end, width)) in self.columns.iter().zip(&widths).zip(row) {
                let cell = &cells[std::mem::replace(&mut start, *end)..*end];
                if let Some(padding) = widest.map(|widest| &spaces[..widest - width]) {
                    line.extend(if column.kind == Kind::Text { [cell, padding, "  "] } else { [padding, cell, "  "] });
                }
            }
            line.truncate(line.trim_end().len());
            line
        };
        measures.chunks(widths.len()).map(line).collect()
    }

    pub fn write_csv(self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = CsvWriter::new(out);
        writer.row(self.columns.iter().map(|column| harmless(&column.name)))?;
        for row in self.rows {
            writer.row(row.iter().map(|cell| harmless(cell)))?;
        }
        writer.finish()
    }

    /// An array with an object on each line.
    pub fn write_json(self, out: &mut dyn Write) -> io::Result<()> {
        let mut before = "[\n";
        for row in self.rows {
            let member = |(column, cell): (&Column, String)| {
                let value = match cell.parse::<u64>() {
                    _ if cell.is_empty() => Value::Null,
                    Ok(number) if column.kind == Kind::Count => number.into(),
                    _ => cell.into(),
                };
                (column.name.clone(), value)
            };
            let object: Map<_, _> = self.columns.iter().zip(row).map(member).collect();
            write!(
                out,
                "{}{}",
                std::mem::replace(&mut before, ",\n"),
                harmless_json(&Value::Object(object).to_string())
            )?;
        }
        writeln!(out, "{}", if before == "[\n" { "[]" } else { "\n]" })
    }
}

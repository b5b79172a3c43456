//! CSV in which text stays text when a spreadsheet opens it.

use std::borrow::Cow;
use std::io::{self, Write};

use indexledger_model::Number;

const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// Writes rows. A cell that a spreadsheet would take for a formula gets an apostrophe, which `import` takes off again.
///
/// So does each part of a cell after a semicolon. A spreadsheet with Swiss or German settings splits a row there,
/// whatever quotes stand around the cell.
pub struct CsvWriter<W: Write>(csv::Writer<W>);

impl<W: Write> CsvWriter<W> {
    pub fn new(output: W) -> Self {
        Self(csv::Writer::from_writer(output))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        for cell in cells {
            self.0.write_field(&*guarded(cell.as_ref())).map_err(plain)?;
        }
        self.0.write_record(None::<&[u8]>).map_err(plain)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Keeps the kind of the error, so that a closed pipe can be told from a full disk.
fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn looks_like_a_formula(cell: &str) -> bool {
    cell.trim_start_matches('\'').trim_start().starts_with(FORMULA_STARTS)
}

/// The quotes of such a part are no longer text once the row is split.
fn may_become_a_formula(part: &str) -> bool {
    part.trim_start_matches(|c: char| c == '\'' || c == '"' || c.is_whitespace()).starts_with(FORMULA_STARTS)
}

fn guarded(cell: &str) -> Cow<'_, str> {
    let is_formula = looks_like_a_formula(cell) && cell.parse::<Number>().is_err();
    if !is_formula && !cell.contains(';') {
        return cell.into();
    }
    let part = |(at, part): (usize, &str)| {
        let needs_guard = if at == 0 { is_formula } else { may_become_a_formula(part) };
        format!("{}{part}", if needs_guard { "'" } else { "" })
    };
    cell.split(';').enumerate().map(part).collect::<Vec<_>>().join(";").into()
}

pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_a_formula(rest)).unwrap_or(cell)
}

pub(crate) fn has_inner_guard(text: &str) -> bool {
    memchr::memmem::find(text.as_bytes(), b";'").is_some()
}

pub(crate) fn without_inner_guards(cell: &str) -> String {
    let mut parts = cell.split(';');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |cell, part| {
        cell + ";" + part.strip_prefix('\'').filter(|rest| may_become_a_formula(rest)).unwrap_or(part)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_read_back_as_they_were() {
        let cells = ["=1+1", "@x", "-2+3", "'=x", "-2.5", "A+", "'tis"];
        let mut bytes = Vec::new();
        let mut writer = CsvWriter::new(&mut bytes);
        writer.row(cells).unwrap();
        writer.finish().unwrap();
        let line = String::from_utf8(bytes).unwrap();
        assert_eq!(line, "'=1+1,'@x,'-2+3,''=x,-2.5,A+,'tis\n");
        assert_eq!(line.trim_end().split(',').map(unguarded).collect::<Vec<_>>(), cells);
    }

    #[test]
    fn no_part_after_a_semicolon_is_a_formula() {
        for (cell, written) in
            [("a;=1;b", "a;'=1;b"), ("=a; \"@b", "'=a;' \"@b"), ("a;'-1", "a;''-1"), ("a;'b", "a;'b")]
        {
            assert_eq!(guarded(cell), written);
            assert_eq!(unguarded(&without_inner_guards(written)), cell);
        }
    }
}

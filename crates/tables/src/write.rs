//! CSV in which text stays text when a spreadsheet opens it.

use std::io::{self, Write};

use indexledger_model::Number;

const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// Writes rows. A cell that a spreadsheet would take for a formula gets an apostrophe, which `import` takes off again.
pub struct CsvWriter<W: Write>(csv::Writer<W>);

impl<W: Write> CsvWriter<W> {
    pub fn new(output: W) -> Self {
        Self(csv::Writer::from_writer(output))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        for cell in cells {
            let cell = cell.as_ref();
            let is_formula = looks_like_a_formula(cell) && cell.parse::<Number>().is_err();
            if is_formula { self.0.write_field(format!("'{cell}")) } else { self.0.write_field(cell) }
                .map_err(plain)?;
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

pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_a_formula(rest)).unwrap_or(cell)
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
}

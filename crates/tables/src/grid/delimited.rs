//! CSV and its kin.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::{HEAD_ROWS, Line};

/// A comma comes last, because it also stands in numbers and titles.
const DELIMITERS: [(u8, &str); 4] = [(b'\t', "tabs"), (b';', "semicolons"), (b'|', "bars"), (b',', "commas")];
const SAMPLE_BYTES: usize = 1 << 20;

pub(super) struct Delimited<'a> {
    text: Cow<'a, str>,
    /// After Excel's `sep=` line.
    start: usize,
    pub delimiter: u8,
}

fn reader(text: &[u8], delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text)
}

/// How many of the first rows a delimiter cuts into the same number of cells.
fn regular_rows(text: &[u8], delimiter: u8) -> usize {
    let mut widths: BTreeMap<usize, usize> = BTreeMap::new();
    for record in reader(&text[..text.len().min(SAMPLE_BYTES)], delimiter).byte_records().take(HEAD_ROWS).flatten() {
        *widths.entry(record.len()).or_default() += usize::from(record.len() > 1);
    }
    widths.into_values().max().unwrap_or(0)
}

impl<'a> Delimited<'a> {
    pub fn new(text: Cow<'a, str>) -> Self {
        let first = text.split(['\r', '\n']).next().unwrap_or_default();
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] = *first.trim_matches('"').as_bytes() {
            return Self { start: first.len(), text, delimiter };
        }
        let counts = DELIMITERS.map(|(delimiter, _)| (delimiter, regular_rows(text.as_bytes(), delimiter)));
        let most = counts.iter().map(|(_, rows)| *rows).max().unwrap_or(0);
        let delimiter = counts.iter().find(|(_, rows)| 2 * rows > most).map_or(b',', |(delimiter, _)| *delimiter);
        Self { text, start: 0, delimiter }
    }

    pub fn below_first_line(&self) -> Option<&[u8]> {
        let rest = &self.text.as_bytes()[self.text.find(['\r', '\n'])?..];
        rest.strip_prefix(b"\n").or_else(|| rest.strip_prefix(b"\r\n")).filter(|_| self.start == 0)
    }

    pub fn delimiter_name(&self) -> &'static str {
        DELIMITERS
            .iter()
            .find(|(delimiter, _)| *delimiter == self.delimiter)
            .map_or("the separator of its first line", |(_, name)| name)
    }

    pub fn try_for_each(&self, mut visit: impl FnMut(&Line) -> ControlFlow<()>) -> ControlFlow<()> {
        let text = &self.text.as_bytes()[self.start..];
        let (mut reader, mut line, mut counted) =
            (reader(text, self.delimiter), Line { number: 1, record: Default::default() }, 0);
        // Valid text in memory, read with rows of any length, cannot fail.
        while reader.read_record(&mut line.record).unwrap_or(false) {
            // The reader's own count misses bare carriage returns, and starts a row at the blank lines before it.
            let offset = line.record.position().map_or(0, |position| position.byte() as usize);
            while let Some(&byte) = text.get(counted).filter(|byte| counted < offset || matches!(byte, b'\r' | b'\n')) {
                counted += 1;
                let ends_line = byte == b'\n' || byte == b'\r' && text.get(counted) != Some(&b'\n');
                line.number = line.number.saturating_add(ends_line.into());
            }
            visit(&line)?;
        }
        ControlFlow::Continue(())
    }
}

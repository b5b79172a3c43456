//! CSV and its kin.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Read;
use std::ops::ControlFlow;

use super::{HEAD_ROWS, Line};
use crate::limits::{MAX_COLUMNS, MAX_ROW_BYTES};
use crate::write::{has_inner_guard, without_inner_guards};

/// A comma comes last, because it also stands in numbers and titles.
const DELIMITERS: [(u8, &str); 4] = [(b'\t', "tabs"), (b';', "semicolons"), (b'|', "bars"), (b',', "commas")];
const SAMPLE_BYTES: usize = 1 << 20;

pub(super) struct Delimited<'a> {
    text: Cow<'a, str>,
    /// After Excel's `sep=` line.
    start: usize,
    pub delimiter: u8,
    has_inner_guards: bool,
}

fn reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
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
        let first = &text[..memchr::memchr2(b'\r', b'\n', text.as_bytes()).unwrap_or(text.len())];
        let has_inner_guards = has_inner_guard(&text);
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] = *first.trim_matches('"').as_bytes() {
            return Self { start: first.len(), text, delimiter, has_inner_guards };
        }
        let counts = DELIMITERS.map(|(delimiter, _)| (delimiter, regular_rows(text.as_bytes(), delimiter)));
        let most = counts.iter().map(|(_, rows)| *rows).max().unwrap_or(0);
        let delimiter = counts.iter().find(|(_, rows)| 2 * rows > most).map_or(b',', |(delimiter, _)| *delimiter);
        Self { text, start: 0, delimiter, has_inner_guards }
    }

    pub fn below_first_line(&self) -> Option<&[u8]> {
        let rest = &self.text.as_bytes()[self.text.find(['\r', '\n'])?..];
        rest.strip_prefix(b"\n")
            .or_else(|| rest.strip_prefix(b"\r\n"))
            .filter(|_| self.start == 0 && !self.has_inner_guards)
    }

    pub fn delimiter_name(&self) -> &'static str {
        DELIMITERS
            .iter()
            .find(|(delimiter, _)| *delimiter == self.delimiter)
            .map_or("the separator of its first line", |(_, name)| name)
    }

    pub fn try_for_each(&self, mut visit: impl FnMut(&Line) -> ControlFlow<()>) -> ControlFlow<()> {
        let text = &self.text.as_bytes()[self.start..];
        let (mut reader, mut counted) = (reader(Read::take(text, 0), self.delimiter), 0);
        let mut line = Line { number: 1, ..Line::default() };
        loop {
            // The reader would hold a row of any length. So its text ends after the longest that a row may be.
            reader.get_mut().set_limit(MAX_ROW_BYTES as u64);
            // Valid text in memory fails only where that limit cuts a character.
            let has_row = reader.read_record(&mut line.record).unwrap_or(true);
            line.is_too_large = reader.get_ref().limit() == 0 || line.width() > MAX_COLUMNS;
            if !has_row && !line.is_too_large {
                return ControlFlow::Continue(());
            }
            // The reader's own count misses bare carriage returns, and starts a row at the blank lines before it.
            let offset = line.record.position().map_or(0, |position| position.byte() as usize);
            while let Some(&byte) = text.get(counted).filter(|byte| counted < offset || matches!(byte, b'\r' | b'\n')) {
                counted += 1;
                let ends_line = byte == b'\n' || byte == b'\r' && text.get(counted) != Some(&b'\n');
                line.number = line.number.saturating_add(ends_line.into());
            }
            if line.is_too_large {
                return visit(&Line { record: Default::default(), ..line });
            }
            if self.has_inner_guards {
                line.record = line.record.iter().map(without_inner_guards).collect();
            }
            visit(&line)?;
        }
    }
}

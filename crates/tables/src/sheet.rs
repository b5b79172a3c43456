//! Delimited text as a header and rows of cells.

use std::str::FromStr;

use indexledger_model::{Invalid, Number};

use crate::write::unguarded;
use crate::{Problem, Problems};

const DELIMITERS: [u8; 4] = [b'|', b'\t', b';', b','];
const MAX_CELL_BYTES: usize = 4096;

/// A table whose header has been read.
pub(crate) struct Sheet<'a> {
    file: &'a str,
    text: &'a [u8],
    reader: csv::Reader<&'a [u8]>,
    /// How far line ends have been counted, and the line reached.
    counted: (usize, u32),
    /// In lower case, with underscores for spaces and hyphens.
    pub header: Vec<String>,
    pub header_line: u32,
}

impl<'a> Sheet<'a> {
    pub fn open(file: &'a str, text: &'a str) -> Result<Self, Problem> {
        let first = text.split(['\r', '\n']).find(|line| line.contains(char::is_alphanumeric)).unwrap_or_default();
        let uses = |delimiter: &u8| first.bytes().filter(|byte| byte == delimiter).count();
        let delimiter = DELIMITERS.into_iter().max_by_key(uses).unwrap_or(b',');
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut sheet =
            Self { file, text: text.as_bytes(), reader, counted: (0, 1), header: Vec::new(), header_line: 1 };
        let mut record = csv::StringRecord::new();
        let empty = || Invalid::new("the file is empty", "give it a header line and rows");
        sheet.header_line = sheet.next(&mut record).ok_or_else(|| Problem::new(file, None, "bad header", empty()))?;
        sheet.header = record.iter().map(column_name).collect();
        let mut names: Vec<&String> = sheet.header.iter().filter(|name| !name.is_empty()).collect();
        names.sort();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                Err(sheet.header_problem(Invalid::new(format!("two columns are named {}", pair[0]), "keep one")))
            }
            None => Ok(sheet),
        }
    }

    pub fn position(&self, column: &str) -> Option<usize> {
        self.header.iter().position(|name| name == column)
    }

    pub fn header_problem(&self, invalid: Invalid) -> Problem {
        Problem::new(self.file, Some(self.header_line), "bad header", invalid)
    }

    /// Hands each row and its line to `read`, and collects what goes wrong.
    pub fn for_each_row(&mut self, problems: &mut Problems, mut read: impl FnMut(u32, &Cells) -> Result<(), Invalid>) {
        let mut record = csv::StringRecord::new();
        let named = self.header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        while let Some(line) = self.next(&mut record) {
            if record.len() < named || record.iter().skip(self.header.len()).any(|cell| !cell.trim().is_empty()) {
                let cause = format!("the row has {} cells, and the header {}", record.len(), self.header.len());
                let remedy = "give it one cell for each column, and put quotes around a cell that holds the separator";
                problems.push(Problem::new(
                    self.file,
                    Some(line),
                    "wrong number of cells",
                    Invalid::new(cause, remedy),
                ));
            } else if let Err(invalid) = read(line, &Cells(&record)) {
                problems.push(Problem::new(self.file, Some(line), "bad value", invalid));
            }
        }
    }

    /// Reads the next row that is not blank, and returns its line.
    fn next(&mut self, record: &mut csv::StringRecord) -> Option<u32> {
        // Valid text in memory, read with rows of any length, cannot fail.
        while self.reader.read_record(record).ok()? {
            if !record.as_slice().trim().is_empty() {
                return Some(self.line_at(record.position().map_or(0, |position| position.byte() as usize)));
            }
        }
        None
    }

    /// The reader's own count misses bare carriage returns, and starts a row at the blank lines before it.
    fn line_at(&mut self, offset: usize) -> u32 {
        let (mut at, mut line) = self.counted;
        while let Some(&byte) = self.text.get(at).filter(|byte| at < offset || matches!(byte, b'\r' | b'\n')) {
            at += 1;
            line += u32::from(byte == b'\n' || byte == b'\r' && self.text.get(at) != Some(&b'\n'));
        }
        self.counted = (at, line);
        line
    }
}

pub(crate) fn column_name(cell: &str) -> String {
    unguarded(cell.trim()).to_lowercase().replace([' ', '-'], "_")
}

/// One row.
pub(crate) struct Cells<'a>(&'a csv::StringRecord);

impl Cells<'_> {
    /// The cell without padding, or `None` if it is empty or there is no such column.
    pub fn get(&self, position: Option<usize>) -> Option<&str> {
        self.0.get(position?).map(|cell| unguarded(cell.trim())).filter(|cell| !cell.is_empty())
    }
}

/// Parses a cell, and names its column if that fails.
pub(crate) fn parse<T: FromStr<Err = Invalid>>(column: &str, cell: &str) -> Result<T, Invalid> {
    if cell.len() > MAX_CELL_BYTES {
        let cause = format!("{column} is longer than {MAX_CELL_BYTES} bytes");
        return Err(Invalid::new(cause, "shorten it, or look for a quote that is not closed"));
    }
    cell.parse().map_err(|invalid: Invalid| Invalid::new(format!("{column}: {}", invalid.cause), invalid.remedy))
}

pub(crate) fn missing(column: &str) -> Invalid {
    Invalid::new(format!("{column} is empty"), "fill it in, or leave the row out")
}

/// A line of text.
pub(crate) struct Text(pub String);

impl FromStr for Text {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        if text.contains(char::is_control) {
            let cause = "it holds a line break or a control character";
            return Err(Invalid::new(cause, "remove that, or look for a quote that is not closed"));
        }
        Ok(Self(text.to_owned()))
    }
}

/// A number that may be written with a percent sign.
pub(crate) struct Fraction(pub Number);

impl FromStr for Fraction {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let Some(percent) = text.strip_suffix('%') else { return text.parse().map(Self) };
        let fraction = percent.trim_end().parse::<Number>()?.over(100.into());
        fraction.map(Self).map_err(|error| Invalid::new(error.to_string(), "round it"))
    }
}

/// A number of percent, with or without the sign.
pub(crate) struct Percent(pub Number);

impl FromStr for Percent {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        text.strip_suffix('%').unwrap_or(text).trim_end().parse().map(Self)
    }
}

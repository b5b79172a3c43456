//! Results on standard output, everything else on standard error. Users' text never acts on the terminal.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Stdout, Write};

use clap::ValueEnum;
use indexledger_tables::{harmless, harmless_json};
use serde::Serialize;

use crate::table::{Column, Table};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
    ExcelCsv,
    Xlsx,
    Parquet,
}

impl Format {
    pub fn write(self, table: Table<impl Iterator<Item = Vec<String>>>, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Table => table.write_aligned(out),
            Self::Csv => table.write_csv(out),
            Self::Json => table.write_json(out),
            Self::ExcelCsv => table.write_excel_csv(out),
            Self::Xlsx => table.write_xlsx(out),
            Self::Parquet => table.write_parquet(out),
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Table => "txt",
            Self::Csv | Self::ExcelCsv => "csv",
            Self::Json => "json",
            Self::Xlsx => "xlsx",
            Self::Parquet => "parquet",
        }
    }
}

pub struct Output {
    pub format: Format,
    stdout: BufWriter<Stdout>,
    /// The first failure. Nothing is written after it.
    failure: Option<io::Error>,
}

impl Output {
    pub fn new(format: Format) -> Self {
        Self { format, stdout: BufWriter::with_capacity(1 << 16, io::stdout()), failure: None }
    }

    pub fn is_for_people(&self) -> bool {
        self.format == Format::Table
    }

    fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = write(&mut self.stdout).err();
        }
    }

    /// A sentence. Beside CSV or JSON it goes to standard error, so that the output stays one document.
    pub fn line(&mut self, text: &str) {
        if self.is_for_people() {
            self.write(|out| writeln!(out, "{}", harmless(text)));
        } else if !text.is_empty() {
            self.note(text);
        }
    }

    /// A value that only people need on a line of its own, since the other formats have it in their record.
    pub fn line_for_people(&mut self, text: &str) {
        if self.is_for_people() {
            self.line(text);
        }
    }

    /// A line on standard error, after the output so far.
    pub fn note(&mut self, text: &str) {
        self.write(|out| out.flush());
        to_stderr(text);
    }

    pub fn warn(&mut self, text: &str) {
        self.note(&format!("warning: {text}"));
    }

    /// Rows that are the whole result, in any format.
    pub fn rows(&mut self, columns: Vec<Column>, rows: impl Iterator<Item = Vec<String>>) {
        let (table, format) = (Table { columns, rows }, self.format);
        if [Format::Xlsx, Format::Parquet].contains(&format) && io::stdout().is_terminal() {
            let extension = format.extension();
            self.write(|_| Err(io::Error::other(format!("{extension} is not for a terminal; add > FILE.{extension}"))));
        }
        self.write(|out| format.write(table, out));
    }

    /// A result that is a document in JSON, and these rows otherwise.
    pub fn report(&mut self, document: &impl Serialize, columns: Vec<Column>, rows: impl Iterator<Item = Vec<String>>) {
        if self.format == Format::Json { self.json(document) } else { self.rows(columns, rows) }
    }

    /// A result that people get as sentences: a document in JSON, and one row in CSV.
    pub fn record(&mut self, document: &impl Serialize, fields: Vec<(Column, String)>) {
        if !self.is_for_people() {
            let (columns, row) = fields.into_iter().unzip();
            self.report(document, columns, std::iter::once(row));
        }
    }

    /// For text that is all the program's own.
    pub fn verbatim(&mut self, bytes: &[u8]) {
        self.write(|out| out.write_all(bytes));
    }

    pub fn json(&mut self, document: &impl Serialize) {
        self.write(|out| writeln!(out, "{}", harmless_json(&serde_json::to_string_pretty(document)?)));
    }

    /// A reader that has seen enough, as `head` has, is no failure.
    pub fn finish(&mut self) -> io::Result<()> {
        self.write(|out| out.flush());
        self.failure.take().filter(|error| error.kind() != ErrorKind::BrokenPipe).map_or(Ok(()), Err)
    }
}

pub fn to_stderr(text: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{}", harmless(&indexledger_presentation::hide_passwords(text)));
}

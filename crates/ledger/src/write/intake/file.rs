//! One file of an input, read apart from the others.

use std::collections::BTreeSet;

use indexledger_model::{Digest, Fact, FactKind, Invalid, RuleVersion};
use indexledger_store::Source;
use indexledger_tables::{
    Closes, Clues, FeedOptions, InputFile, Problem, Problems, Row, Unpacked, counted, decode, read_facts,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::Purpose;

/// Beyond this, a file's warnings are only counted.
const MAX_WARNINGS: usize = 10;
const FIRST_FACTS: usize = 3;

/// What became of one file's rows.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FileSummary {
    pub file: String,
    pub kind: &'static str,
    pub rows: u64,
    pub new: u64,
    /// On record already, or given twice.
    pub known: u64,
    pub skipped: u64,
    /// Rows or cells without a value, which are not among `rows`.
    pub empty: u64,
    /// How the file was understood.
    pub notes: Vec<String>,
    /// Its first facts.
    #[doc(hidden)]
    pub first: Vec<Fact>,
    /// The options that would read the next such file in the same way.
    #[doc(hidden)]
    #[serde(skip)]
    pub feed: Feed,
}

/// No part of what two summaries are compared by.
#[doc(hidden)]
#[derive(Debug, Clone, Default)]
pub struct Feed(pub FeedOptions);

impl PartialEq for Feed {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Feed {}

pub(crate) struct ReadFile {
    pub rows: Vec<Row>,
    /// In place of the rows.
    pub closes: Option<Closes>,
    pub problems: Problems,
    pub warnings: Vec<String>,
    pub summary: FileSummary,
    pub source: Source,
    pub columns: BTreeSet<String>,
    pub clues: Clues,
}

impl ReadFile {
    /// `hash` is that of the file as it was given, which is what the log names.
    pub fn of(number: u32, unpacked: &Unpacked, hash: Digest, feed: &FeedOptions, purpose: Purpose) -> Self {
        let (file, (rows, closes, problems, warnings, columns, clues)) = (&*unpacked.file, Default::default());
        let notes = Vec::from_iter(unpacked.note.iter().chain(&feed.note).cloned());
        let summary =
            FileSummary { file: file.name.clone(), notes, feed: Feed(feed.clone()), ..FileSummary::default() };
        let source = named_source(unpacked.original, hash);
        let mut own = Self { rows, closes, problems, warnings, summary, source, columns, clues };
        let read = if !file.is_rule_file() {
            own.read_table(number, file, purpose)
        } else if purpose == Purpose::Import {
            Err(Problem::new(
                &file.name,
                None,
                "wrong kind of file",
                Invalid::new("this is a rule file", "add it with `Ledger::add_rules`"),
            ))
        } else {
            own.summary.kind = "rules";
            read_rules(file)
                .map(|version| own.rows.push(Row { fact: Fact::Rules(Box::new(version)), file: number, line: 0 }))
        };
        let (summary, in_bulk) = (&mut own.summary, own.closes.as_ref().map_or(0, |closes| closes.keys.len()));
        summary.rows = (own.rows.len() + in_bulk) as u64 + own.problems.total() + own.clues.unclear.len() as u64;
        match read {
            Err(problem) => own.problems.push(problem),
            Ok(()) if summary.rows == 0 && summary.empty > 0 => own.warnings.push("no row has a value".into()),
            Ok(()) if summary.rows == 0 && own.warnings.is_empty() => {
                own.warnings.push("the file has a header and no rows".into())
            }
            Ok(()) if summary.empty > 0 && purpose != Purpose::Import => {
                own.warnings.push(format!("left out {} without a value", counted(summary.empty, "row")))
            }
            Ok(()) => {}
        }
        own.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", file.name));
        own
    }

    fn read_table(&mut self, number: u32, file: &InputFile, purpose: Purpose) -> Result<(), Problem> {
        let (summary, keys_only) = (&mut self.summary, purpose == Purpose::Retract);
        let options = &mut summary.feed.0.options;
        let read = read_facts(number, file, options, keys_only, &mut self.rows, &mut self.problems)?;
        let mut reading = read.reading;
        (options.kind, options.dates) = (Some(read.kind), options.dates.or(reading.dates));
        options.decimal = options.decimal.or(reading.decimal);
        (summary.kind, self.source.kind, self.columns) = (read.kind.name, read.kind.fact.to_string(), read.columns);
        (self.clues, self.closes, summary.empty) = (read.clues, read.closes, reading.empty);
        summary.notes.splice(..0, reading.notes);
        self.source.notes = summary.notes.clone();
        let in_bulk = self.closes.iter().flat_map(|closes| (0..closes.keys.len()).map(|row| closes.row(row).fact));
        summary.first = self.rows.iter().map(|row| row.fact.clone()).chain(in_bulk).take(FIRST_FACTS).collect();
        let more = reading.warnings.drain(MAX_WARNINGS.min(reading.warnings.len())..).count();
        self.warnings = reading.warnings.into_iter().chain((more > 0).then(|| format!("and {more} more"))).collect();
        Ok(())
    }
}

pub(crate) fn source(file: &InputFile) -> Source {
    named_source(file, Digest::of(&file.bytes))
}

fn named_source(file: &InputFile, hash: Digest) -> Source {
    Source { name: file.base_name().to_owned(), hash, kind: FactKind::Rules.to_string(), notes: Vec::new() }
}

pub(crate) fn read_rules(file: &InputFile) -> Result<RuleVersion, Problem> {
    RuleVersion::parse(&decode(file)?)
        .map_err(|error| Problem::new(&file.name, Some(error.line), "bad rule", error.invalid))
}

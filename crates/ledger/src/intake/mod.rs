//! From files to checked rows, each set against what the ledger already holds. `import` and `correct` share this.

mod bulk;
mod currencies;
mod identifiers;

use std::collections::BTreeSet;

use indexledger_model::{
    Address, Date, Digest, Fact, FactKind, Invalid, Record, RecordKind, Recorded, RuleVersion, Timestamp,
};
use indexledger_rulebooks::{check_vocabulary, respell};
use indexledger_store::{Draft, Source};
use indexledger_tables::{Closes, InputFile, Problem, Problems, ReadOptions, Row, decode, differences, read_facts};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

use self::bulk::Bulk;
use self::identifiers::Identifiers;
use crate::history::{Known, Standing};
use crate::{Error, counted};

/// Beyond this, a file's warnings are only counted.
const MAX_WARNINGS_PER_FILE: usize = 10;
const FIRST_FACTS: usize = 3;

/// Files, and how to read them.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Input {
    pub files: Vec<InputFile>,
    pub options: ReadOptions,
    /// Leaves out the rows of unknown instruments, and records that it did.
    pub skip_unknown: bool,
    /// Keeps the files in the commit, under their hashes.
    pub keep_source: bool,
}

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
    pub first: Vec<Fact>,
}

/// A row whose key is on record with something else.
pub(crate) struct Clash {
    pub row: Row,
    pub recorded: Recorded<Fact>,
    pub standing: Standing,
}

/// The rows of an input that are not yet on record as they stand.
#[derive(Default)]
pub(crate) struct Intake {
    /// In the order of the log: by kind, day and key.
    pub new: Vec<Row>,
    /// More new prices, which are all later than those among `new`.
    bulk: Bulk,
    pub clashes: Vec<Clash>,
    /// The events that rows of a correction repeat as they stand.
    pub confirmed: Vec<Address>,
    pub files: Vec<FileSummary>,
    pub sources: Vec<Source>,
    pub problems: Problems,
    pub warnings: Vec<String>,
    columns: Vec<Vec<String>>,
    /// The files whose instrument is only their name.
    named_by_file: BTreeSet<u32>,
    quoted: currencies::Quoted,
    /// The pieces of the files that are to be kept.
    pub documents: Vec<Record>,
}

/// Why the rows are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Import,
    Correct,
    /// A row only names a fact, so every fact that it finds is a clash.
    Retract,
}

impl Intake {
    /// Reads files, and beside them facts that come from no file.
    pub fn read(
        (input, facts): (&Input, Vec<Fact>),
        purpose: Purpose,
        known: &Known,
        now: Timestamp,
    ) -> Result<Self, Error> {
        let (mut intake, mut rows) = (Self::default(), Vec::new());
        let mut options = input.options.clone();
        options.today = Some(now.date());
        if input.keep_source {
            intake.documents = crate::filings::pieces(&input.files)?;
        }
        let mut plain = Vec::new();
        let read = || {
            (0..).zip(&input.files).for_each(|file| plain.extend(intake.read_file(file, &options, purpose, &mut rows)))
        };
        let hash = || input.files.iter().map(|file| Digest::of(&file.bytes)).collect::<Vec<_>>();
        let hashes = rayon::join(read, hash).1;
        intake.sources.iter_mut().zip(hashes).for_each(|(source, hash)| source.hash = hash);
        if !facts.is_empty() {
            rows.extend(facts.into_iter().map(|fact| Row { fact, file: input.files.len() as u32, line: 0 }));
            intake.files.push(FileSummary { file: "the request".into(), ..FileSummary::default() });
        }
        let identifiers = Identifiers::gather(known, &mut rows)?;
        let takes_bulk = purpose == Purpose::Import && intake.quoted.is_empty();
        let is_id = |name: &_| takes_bulk && identifiers.is_always_itself(name);
        let (reached, before) = (last_day_reached(known, &rows), rows.len());
        intake.bulk = Bulk::take(plain, (reached, now.date()), is_id, &mut rows);
        intake.bulk.count(|file, rows| intake.files[file as usize].new += rows);
        if rows.len() > before {
            rows.par_sort_by_key(|row| row.file);
        }
        // What is left out need not be right.
        intake.identify(&mut rows, input.skip_unknown, identifiers);
        if purpose != Purpose::Retract {
            intake.refuse_the_impossible(&mut rows, now);
            for (row, warning) in currencies::mismatches(&rows, &intake.quoted, known) {
                intake.warnings.push(format!("{}:{}: {warning}", intake.files[row.file as usize].file, row.line));
            }
        }
        // Sorting takes as much room again, and would end the process if there were none.
        if std::hint::black_box(&mut Vec::<Row>::new()).try_reserve_exact(rows.len()).is_err() {
            return Err(Error::refused("there are more rows than fit in memory", "import them in several parts"));
        }
        rows.par_sort_by(|left, right| left.fact.cmp_keys(&right.fact));
        intake.drop_repeats(&mut rows, purpose);
        intake.compare(rows, purpose, known)?;
        for row in &intake.new {
            intake.files[row.file as usize].new += 1;
        }
        Ok(intake)
    }

    pub fn problem(&self, row: &Row, class: &'static str, invalid: Invalid) -> Problem {
        Problem::new(&self.files[row.file as usize].file, Some(row.line).filter(|line| *line > 0), class, invalid)
    }

    fn read_file(
        &mut self,
        (number, file): (u32, &InputFile),
        options: &ReadOptions,
        purpose: Purpose,
        rows: &mut Vec<Row>,
    ) -> Option<Closes> {
        let (rows_before, problems_before) = (rows.len(), self.problems.total());
        let mut summary = FileSummary { file: file.name.clone(), ..FileSummary::default() };
        let mut source = Source {
            name: file.base_name().to_owned(),
            hash: Digest([0; 32]),
            kind: FactKind::Rules.to_string(),
            notes: Vec::new(),
        };
        let (mut columns, mut closes) = (Vec::new(), None);
        let read = if !file.is_rule_file() {
            read_facts((number, file), (options, purpose == Purpose::Retract), rows, &mut self.problems).map(|read| {
                (summary.kind, source.kind, columns) = (read.kind.name, read.kind.fact.to_string(), read.columns);
                self.named_by_file.extend(read.is_named_by_file.then_some(number));
                self.quoted.extend((!read.currencies.is_empty()).then_some((number, read.currencies)));
                closes = read.closes;
                let read = read.reading;
                (summary.empty, summary.notes, source.notes) = (read.empty, read.notes.clone(), read.notes);
                summary.first = rows[rows_before..].iter().take(FIRST_FACTS).map(|row| row.fact.clone()).collect();
                summary.first.extend(
                    closes
                        .iter()
                        .flat_map(|closes| (0..closes.keys.len().min(FIRST_FACTS)).map(|row| closes.row(row).fact)),
                );
                let shown = read.warnings.iter().take(MAX_WARNINGS_PER_FILE).cloned();
                let more = read
                    .warnings
                    .len()
                    .checked_sub(MAX_WARNINGS_PER_FILE + 1)
                    .map(|more| format!("and {} more", more + 1));
                self.warnings.extend(shown.chain(more).map(|warning| format!("{}: {warning}", file.name)));
            })
        } else if purpose == Purpose::Import {
            Err(Problem::new(
                &file.name,
                None,
                "wrong kind of file",
                Invalid::new("this is a rule file", "add it with `rules add`"),
            ))
        } else {
            summary.kind = "rules";
            read_rules(file)
                .map(|version| rows.push(Row { fact: Fact::Rules(Box::new(version)), file: number, line: 0 }))
        };
        let in_bulk = closes.as_ref().map_or(0, |closes| closes.keys.len());
        summary.rows = (rows.len() - rows_before + in_bulk) as u64 + (self.problems.total() - problems_before);
        match read {
            Err(problem) => self.problems.push(problem),
            Ok(()) if summary.rows == 0 => {
                let lack = if summary.empty > 0 { "no row has a value" } else { "the file has a header and no rows" };
                self.warnings.push(format!("{}: {lack}", file.name));
            }
            Ok(()) if summary.empty > 0 && purpose != Purpose::Import => {
                self.warnings.push(format!(
                    "{}: left out {} without a value",
                    file.name,
                    counted(summary.empty, "row")
                ));
            }
            Ok(()) => {}
        }
        self.files.push(summary);
        self.sources.push(source);
        self.columns.push(columns);
        closes
    }

    /// Replaces each ISIN or ticker by its instrument's id.
    fn identify(&mut self, rows: &mut Vec<Row>, skip_unknown: bool, mut identifiers: Identifiers) {
        // A stranger is named once for each file, however many rows it has.
        let mut refused = BTreeSet::new();
        let mut skipped = vec![BTreeSet::new(); self.files.len()];
        rows.retain_mut(|row| {
            let Err(unknown) = identifiers.resolve(&mut row.fact) else { return true };
            if self.named_by_file.contains(&row.file) {
                let cause = format!("the file has no column instrument, and its name {} is not one", unknown.name);
                let invalid =
                    Invalid::new(cause, "give --instrument, or name the column with --map instrument=HEADING");
                if refused.insert((row.file, unknown.name)) {
                    self.problems.push(self.problem(row, "unknown instrument", invalid));
                }
            } else if skip_unknown && unknown.is_unheard_of {
                self.files[row.file as usize].skipped += 1;
                skipped[row.file as usize].insert(unknown.name);
            } else if !unknown.is_unheard_of || refused.insert((row.file, unknown.name.clone())) {
                self.problems.push(self.problem(row, "unknown instrument", identifiers.explain(unknown)));
            }
            false
        });
        for ((names, file), source) in
            skipped.iter().zip(&self.files).zip(&mut self.sources).filter(|((names, _), _)| !names.is_empty())
        {
            let rows =
                format!("left out {} of {}", counted(file.skipped, "row"), counted(names.len(), "unknown instrument"));
            let list = |most| {
                let listed: Vec<&str> = names.iter().take(most).map(|name| name.as_str()).collect();
                listed.join(", ") + if names.len() > most { ", ..." } else { "" }
            };
            self.warnings.push(format!("{}: {rows}: {}", file.file, list(5)));
            source.notes.push(format!("{rows}: {}", list(1000)));
        }
    }

    fn refuse_the_impossible(&mut self, rows: &mut Vec<Row>, now: Timestamp) {
        rows.retain_mut(|row| {
            respell(&mut row.fact);
            let checked = if row.fact.is_observed_after(now) {
                let (limit, remedy) = match row.fact {
                    Fact::Tick(_) => (format!("now, {now}"), "check its time and zone"),
                    _ => (format!("today, {}", now.date()), "check its date"),
                };
                Err(("dated in the future", Invalid::new(format!("the {} is dated after {limit}", row.fact), remedy)))
            } else {
                row.fact.check().and_then(|()| check_vocabulary(&row.fact)).map_err(|invalid| {
                    ("bad value", Invalid::new(format!("{}: {}", row.fact, invalid.cause), invalid.remedy))
                })
            };
            checked.map_err(|(class, invalid)| self.problems.push(self.problem(row, class, invalid))).is_ok()
        });
    }

    fn drop_repeats(&mut self, rows: &mut Vec<Row>, purpose: Purpose) {
        rows.dedup_by(|row, first| {
            if row.fact.cmp_keys(&first.fact).is_ne() {
                return false;
            }
            if purpose == Purpose::Retract || is_same(&row.fact, &first.fact) {
                self.files[row.file as usize].known += 1;
            } else {
                let place = format!("{}:{}", self.files[first.file as usize].file, first.line);
                let remedy = match row.fact {
                    Fact::Tick(_) => "if both are right, give their order in a column named sequence",
                    _ => "keep the row that is right",
                };
                let invalid = Invalid::new(contradiction(&first.fact, &place, &row.fact), remedy);
                self.problems.push(self.problem(row, "two rows with one key", invalid));
            }
            true
        });
    }

    /// Sorts the rows into the new, the known and the clashing.
    fn compare(&mut self, mut rows: Vec<Row>, purpose: Purpose, known: &Known) -> Result<(), Error> {
        let mut matches = Vec::new();
        let mut start = 0;
        for run in rows.chunk_by(|left, right| left.fact.kind() == right.fact.kind()) {
            let days = run[0].fact.key().date.zip(run[run.len() - 1].fact.key().date).unwrap_or((Date::MIN, Date::MAX));
            matches.extend(known.scan(run[0].fact.kind(), days, |recorded, standing| {
                let at = run.binary_search_by(|row| row.fact.cmp_keys(&recorded.value)).ok()?;
                let unchanged = match (purpose, standing) {
                    (Purpose::Retract, _) => standing == Standing::Retracted,
                    (_, Standing::Holds) => is_same(&self.completed(&run[at], &recorded.value), &recorded.value),
                    (_, Standing::Retracted) => false,
                };
                Some((start + at, recorded.address, (!unchanged).then(|| Box::new((recorded, standing)))))
            })?);
            start += run.len();
        }
        matches.par_sort_unstable_by_key(|(at, ..)| *at);
        let (mut matches, mut positions) = (matches.into_iter().peekable(), 0..);
        rows.retain(|row| {
            let position = positions.next();
            match matches.next_if(|(at, ..)| Some(*at) == position) {
                None => return true,
                Some((_, address, None)) => {
                    self.files[row.file as usize].known += 1;
                    self.confirmed.extend((purpose == Purpose::Correct).then_some(address));
                }
                Some((.., Some(clash))) => {
                    let (recorded, standing) = *clash;
                    self.clashes.push(Clash {
                        row: Row { fact: self.completed(row, &recorded.value), ..*row },
                        recorded,
                        standing,
                    });
                }
            }
            false
        });
        // Only actions with a `ref` are out of the order of their days when they are in the order of their keys.
        let actions = rows.partition_point(|row| row.fact.kind() < FactKind::Action)
            ..rows.partition_point(|row| row.fact.kind() <= FactKind::Action);
        rows[actions].sort_by_key(|row| row.fact.date());
        self.new = rows;
        Ok(())
    }

    /// A file that lacks a column says nothing about a price's turnover or an instrument's details, so those stay.
    /// So does the base that rules were given when they were added.
    fn completed(&self, row: &Row, recorded: &Fact) -> Fact {
        fn keep<T: Clone>(lacks: bool, new: &mut Option<T>, old: &Option<T>) {
            if lacks {
                new.clone_from(old);
            }
        }
        let Some(columns) = self.columns.get(row.file as usize) else { return row.fact.clone() };
        let lacks = |column: &str| !columns.iter().any(|read| read == column);
        let mut fact = row.fact.clone();
        match (&mut fact, recorded) {
            (Fact::Rules(new), Fact::Rules(old)) => {
                if let Ok(adapted) = RuleVersion::adapted(&new.text, old.adaptation.clone()) {
                    **new = adapted;
                }
            }
            (Fact::Price(new), Fact::Price(old)) => keep(lacks("turnover"), &mut new.turnover, &old.turnover),
            (Fact::Instrument(new), Fact::Instrument(old)) => {
                keep(lacks("name"), &mut new.name, &old.name);
                keep(lacks("isin"), &mut new.isin, &old.isin);
                keep(lacks("issuer"), &mut new.issuer, &old.issuer);
                keep(lacks("exchange"), &mut new.exchange, &old.exchange);
                keep(lacks("country"), &mut new.country, &old.country);
                keep(lacks("listed"), &mut new.listed, &old.listed);
                new.attributes.extend(old.attributes.clone().into_iter().filter(|(name, _)| lacks(name)));
            }
            _ => {}
        }
        fact
    }

    /// The new facts as the start of a commit.
    pub fn draft(&self) -> Result<Draft, Error> {
        let mut draft = Draft::default();
        let push = |draft: &mut Draft, rows: &[Row]| {
            let mut runs = rows.chunk_by(|left, right| left.fact.kind() == right.fact.kind());
            runs.try_for_each(|run| draft.push(run[0].fact.kind().as_str(), run, |row| (&row.fact, row.fact.date())))
        };
        let (before, after) = self.new.split_at(self.new.partition_point(|row| row.fact.kind() <= FactKind::Price));
        push(&mut draft, before)?;
        self.bulk.push_to(&mut draft)?;
        push(&mut draft, after)?;
        Ok(draft)
    }
}

/// The last day that has prices, on record or among the rows, or that is published.
fn last_day_reached(known: &Known, rows: &[Row]) -> Date {
    let filed = [FactKind::Price.as_str(), RecordKind::Publication.as_str(), RecordKind::Intraday.as_str()];
    let filed = filed.iter().flat_map(|kind| known.history.parts.of_kind(kind)).filter_map(|part| Some(part.days?.1));
    let given = rows.iter().filter(|row| row.fact.kind() == FactKind::Price).filter_map(|row| row.fact.date());
    filed.chain(given).max().unwrap_or(Date::MIN)
}

/// Rule files that differ only in layout or comments are the same.
pub(crate) fn is_same(left: &Fact, right: &Fact) -> bool {
    match (left, right) {
        (Fact::Rules(left), Fact::Rules(right)) => left.definition == right.definition,
        _ => left == right,
    }
}

pub(crate) fn source(file: &InputFile) -> Source {
    Source {
        name: file.base_name().to_owned(),
        hash: Digest::of(&file.bytes),
        kind: FactKind::Rules.to_string(),
        notes: Vec::new(),
    }
}

pub(crate) fn read_rules(file: &InputFile) -> Result<RuleVersion, Problem> {
    RuleVersion::parse(&decode(file)?)
        .map_err(|error| Problem::new(&file.name, Some(error.line), "bad rule", error.invalid))
}

/// "price of NESN on 2024-06-14 has close 95.12 in event 17.204; this row says 95.21"
pub(crate) fn contradiction(first: &Fact, place: &str, second: &Fact) -> String {
    let or_none = |value: String| if value.is_empty() { "none".to_owned() } else { value };
    let (there, here): (Vec<_>, Vec<_>) = differences(Some(first), Some(second))
        .into_iter()
        .map(|(column, old, new)| (format!("{column} {}", or_none(old)), or_none(new)))
        .unzip();
    format!("{first} has {} in {place}; this says {}", there.join(", "), here.join(", "))
}

pub(crate) fn in_event(address: Address) -> String {
    format!("event {address}")
}

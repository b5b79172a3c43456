//! From files to checked rows, each set against what the ledger already holds.
//!
//! A row is *new*, *known* if it is on record as it stands, or a *clash* if its key is on record with something else. An
//! import refuses a clash, and a correction amends the fact. Closes that are all later than anything on record take a
//! faster way, in `bulk`. Start reading in [`Intake::read`].

mod benchmarks;
mod bulk;
mod compositions;
mod currencies;
mod file;
mod reading;
mod slips;
mod strangers;

use std::collections::BTreeSet;

use indexledger_model::{
    Address, Date, Fact, FactKind, Invalid, Number, Record, RecordKind, Recorded, RuleVersion, Timestamp,
};
use indexledger_rulebooks::{check_vocabulary, respell};
use indexledger_store::{Draft, Source};
use indexledger_tables::{Clues, InputFile, Problem, Problems, Profile, ReadOptions, Row, differences, has_room};
use rayon::prelude::*;

use self::bulk::Bulk;
pub use self::file::FileSummary;
pub(crate) use self::file::{read_rules, source};
use crate::Error;
use crate::history::{FactsAsOf, Identifiers, Validity, push_facts};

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
    /// More options, for each pattern of file names. The commit keeps it.
    pub profile: Option<Profile>,
}

impl FromIterator<InputFile> for Input {
    fn from_iter<T: IntoIterator<Item = InputFile>>(files: T) -> Self {
        Self { files: files.into_iter().collect(), ..Self::default() }
    }
}

/// A row whose key is on record with something else.
pub(crate) struct Clash {
    pub row: Row,
    pub recorded: Recorded<Fact>,
    pub validity: Validity,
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
    columns: Vec<BTreeSet<String>>,
    clues: Vec<Clues>,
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
        input: &Input,
        facts: Vec<Fact>,
        purpose: Purpose,
        known: &FactsAsOf,
        now: Timestamp,
    ) -> Result<Self, Error> {
        let mut intake = Self::default();
        let (mut rows, plain) = intake.read_files(input, purpose, now)?;
        if !facts.is_empty() {
            rows.extend(facts.into_iter().map(|fact| Row { fact, file: intake.files.len() as u32, line: 0 }));
            intake.files.push(FileSummary { file: "the request".into(), ..FileSummary::default() });
        }
        let identifiers = Identifiers::gather(known, &mut rows)?;
        let takes_bulk = purpose == Purpose::Import && !intake.names_currencies();
        let is_id = |name: &_| takes_bulk && identifiers.is_always_itself(name);
        let (reached, before) = (last_day_reached(known, &rows), rows.len());
        intake.bulk = Bulk::take(plain, reached, now.date(), is_id, &mut rows)?;
        intake.bulk.count(|file, rows| intake.files[file as usize].new += rows);
        // Sorting takes as much room again, and would end the process if there were none.
        let check_room = |rows: &[Row]| if has_room(size_of_val(rows)) { Ok(()) } else { Err(too_many_rows()) };
        if rows.len() > before {
            check_room(&rows)?;
            rows.par_sort_by_key(|row| row.file);
        }
        intake.check_titles(&identifiers);
        // What is left out need not be right.
        intake.identify(&mut rows, identifiers);
        benchmarks::respell(&mut rows, known)?;
        intake.derive_changes(&mut rows, purpose, known)?;
        if purpose != Purpose::Retract {
            intake.refuse_the_impossible(&mut rows, now);
            intake.check_currencies(&rows, known);
            for (row, warning) in slips::mistyped_indices(&rows, known)? {
                intake.warn_at(row, &warning);
            }
        }
        check_room(&rows)?;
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

    fn warn_at(&mut self, row: &Row, warning: &str) {
        self.warnings.push(format!("{}:{}: {warning}", self.files[row.file as usize].file, row.line));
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
                    (
                        "bad value",
                        Invalid::new(format!("{}: {}", row.fact, invalid.cause), way_out(&row.fact, invalid.remedy)),
                    )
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
                    Fact::Action(_) => "if both are right, give each a name of its own in a column `ref`",
                    _ => "keep the row that is right",
                };
                let invalid = Invalid::new(contradiction(&first.fact, &place, &row.fact), remedy);
                self.problems.push(self.problem(row, "two rows with one key", invalid));
            }
            true
        });
    }

    /// Sorts the rows into the new, the known and the clashing.
    fn compare(&mut self, mut rows: Vec<Row>, purpose: Purpose, known: &FactsAsOf) -> Result<(), Error> {
        let mut matches = Vec::new();
        let mut start = 0;
        for run in rows.chunk_by(|left, right| left.fact.kind() == right.fact.kind()) {
            let (from, through) =
                run[0].fact.key().date.zip(run[run.len() - 1].fact.key().date).unwrap_or((Date::MIN, Date::MAX));
            matches.extend(known.scan_last_versions(run[0].fact.kind(), from, through, |recorded, validity| {
                let at = run.binary_search_by(|row| row.fact.cmp_keys(&recorded.value)).ok()?;
                let unchanged = match (purpose, validity) {
                    (Purpose::Retract, _) => validity == Validity::Retracted,
                    (_, Validity::Holds) => is_same(&self.completed(&run[at], &recorded.value), &recorded.value),
                    (_, Validity::Retracted) => false,
                };
                Some((start + at, recorded.address, (!unchanged).then(|| Box::new((recorded, validity)))))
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
                    if let Some(decision) = known.disregarded_by(address).filter(|_| purpose == Purpose::Correct) {
                        self.warnings.push(format!(
                            "the {} is on record as it stands, and stays disregarded; to use it, retract the \
                             decision in event {decision}",
                            row.fact
                        ));
                    }
                }
                Some((.., Some(clash))) => {
                    let (recorded, validity) = *clash;
                    self.clashes.push(Clash {
                        row: Row { fact: self.completed(row, &recorded.value), ..*row },
                        recorded,
                        validity,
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
        let lacks = |column: &str| !columns.contains(column);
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

    /// Adds the new facts to a draft.
    pub fn push_to(&self, draft: &mut Draft) -> Result<(), Error> {
        let (before, after) = self.new.split_at(self.new.partition_point(|row| row.fact.kind() <= FactKind::Price));
        push_facts(draft, before, |row| &row.fact)?;
        self.bulk.push_to(draft)?;
        push_facts(draft, after, |row| &row.fact)
    }
}

fn too_many_rows() -> Error {
    Error::refused("there are more rows than fit in memory", "import them in several parts")
}

/// A remedy for a bad value, with the option that reads it if some vendor writes it so.
fn way_out(fact: &Fact, remedy: String) -> String {
    match fact {
        Fact::Price(price) if price.close.is_negative() => {
            format!("{remedy}; if the sign marks the middle of bid and ask, give the option `signed_closes`")
        }
        Fact::Shares(shares) if shares.free_float > Number::ONE => {
            format!("{remedy}; if the column is in percent, give the option `scale = free_float=0.01`")
        }
        _ => remedy,
    }
}

/// The last day that has prices, on record or among the rows, or that is published.
fn last_day_reached(known: &FactsAsOf, rows: &[Row]) -> Date {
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

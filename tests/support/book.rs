//! A ledger driven through the library, for tests that need many.

use std::path::PathBuf;

use indexledger_ledger::{
    Clock, Error, InitOptions, Input, Ledger, LevelRow, LevelsQuery, Operator, PublishRequest, RuleSource, Run, View,
};
use indexledger_model::{IndexId, Timestamp};
use indexledger_tables::InputFile;
use tempfile::TempDir;

use crate::support::site::{MARKET, csv};

pub struct Book {
    folder: TempDir,
    pub operator: Operator,
    pub now: Timestamp,
}

pub fn index() -> IndexId {
    "T".parse().unwrap()
}

pub fn input(tables: &[(&str, impl AsRef<str>)]) -> Input {
    let mut input = Input::default();
    let file =
        |(name, rows): &(&str, _)| InputFile { name: format!("{name}.csv"), bytes: csv(AsRef::as_ref(rows)).into() };
    input.files = tables.iter().map(file).collect();
    input
}

impl Book {
    pub fn new(now: &str) -> Self {
        let (folder, now) = (TempDir::new().unwrap(), now.parse().unwrap());
        let operator = Operator::load_or_create(&folder.path().join("key"), &folder.path().join("ledger")).unwrap();
        let book = Self { folder, operator, now };
        let mut options = InitOptions::default();
        (options.name, options.simulated_clock) = ("operator".into(), true);
        Ledger::init(&book.path(), &options, &book.operator, Clock::Simulated(now)).unwrap();
        book
    }

    /// The usual market with these tables in addition, or in place of those of their name.
    pub fn with(tables: &[(&str, &str)], rules: &str) -> Self {
        let book = Self::new("2024-12-31T20:00:00Z");
        let usual = MARKET.into_iter().filter(|(name, _)| tables.iter().all(|(given, _)| given != name));
        book.import(&usual.chain(tables.iter().copied()).collect::<Vec<_>>()).unwrap();
        book.add_rules(rules).unwrap();
        book
    }

    /// The same commits in another folder.
    pub fn copy(&self) -> Self {
        let copy = Self { folder: TempDir::new().unwrap(), operator: self.operator.clone(), now: self.now };
        self.ledger().back_up(&copy.path()).unwrap();
        copy
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join("ledger")
    }

    pub fn ledger(&self) -> Ledger {
        Ledger::open(&self.path(), Clock::Simulated(self.now)).unwrap()
    }

    pub fn import(&self, tables: &[(&str, impl AsRef<str>)]) -> Result<(), Error> {
        self.ledger().import(&input(tables), &Default::default(), Run::As(&self.operator)).map(drop)
    }

    pub fn add_rules(&self, text: &str) -> Result<(), Error> {
        let file = InputFile { name: "rules.toml".into(), bytes: text.into() };
        self.ledger().add_rules(&[RuleSource::File(file)], &Default::default(), Run::As(&self.operator)).map(drop)
    }

    pub fn publish(&self) -> Result<(), Error> {
        self.ledger().publish(&PublishRequest::default(), Run::As(&self.operator)).map(drop)
    }

    pub fn levels(&self, view: View) -> Vec<LevelRow> {
        let mut query = LevelsQuery::default();
        query.view = view;
        self.ledger().levels(&index(), &query).unwrap()
    }

    /// Publishes and verifies, and returns the levels of the last day, one for each variant.
    #[track_caller]
    pub fn last_levels(&self) -> String {
        self.publish().unwrap();
        self.verify();
        let levels = self.levels(View::Official);
        let last = levels.iter().filter(|row| row.date == levels[levels.len() - 1].date);
        last.map(|row| row.level.0.padded(row.places)).collect::<Vec<_>>().join(" ")
    }

    /// The warnings of all published days, without their anomalies.
    pub fn warnings(&self) -> String {
        let mut days = self.levels(View::Official);
        days.dedup_by_key(|row| row.date);
        days.iter_mut().for_each(|row| row.warnings.retain(|warning| warning.anomaly().is_none()));
        days.iter().flat_map(|row| row.warnings.iter().map(|warning| format!("{} {warning}\n", row.date))).collect()
    }

    #[track_caller]
    pub fn verify(&self) {
        Ledger::verify(&self.path(), Clock::System).unwrap();
    }
}

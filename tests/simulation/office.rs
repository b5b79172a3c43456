//! The folder in which the program runs, and the record of what was typed there.

use std::fs;
use std::process::Command;

use indexledger_ledger::{Clock, Ledger};
use indexledger_model::{Date, Fact, Timestamp};
use indexledger_tables::{InputKind, fields};
use tempfile::TempDir;

use crate::market;

pub const AS_APPROVER: &str = "--key-file approver.key";

pub const THIS_BUILD: &str = env!("CARGO_BIN_EXE_indexledger");

pub struct Office {
    pub program: String,
    folder: TempDir,
    pub now: Timestamp,
    pub has_four_eyes: bool,
    /// Whether the steps may use the database of the views.
    has_database: bool,
    files: usize,
    transcript: String,
}

pub struct Done {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Office {
    pub fn new(seed: u64) -> Self {
        // The database takes as long to open as the rest of a step does, so two histories in three go without it.
        let (has_four_eyes, has_database) = (seed % 3 == 2, seed % 9 < 3);
        let now = evening_of(market::day(market::LOADED_DAYS - 1));
        let program = std::env::var("SIMULATION_PROGRAM").unwrap_or(THIS_BUILD.into());
        Self {
            program,
            folder: TempDir::new().unwrap(),
            now,
            has_four_eyes,
            has_database,
            files: 0,
            transcript: String::new(),
        }
    }

    pub fn ledger(&self) -> Ledger {
        Ledger::open(&self.folder.path().join("ledger"), Clock::Simulated(self.now)).unwrap()
    }

    /// Runs a command that is no part of the history. An underscore alone stands for an argument of one space.
    pub fn ask(&self, arguments: &str) -> Done {
        let output = Command::new(&self.program)
            .args(arguments.split_whitespace().map(|argument| if argument == "_" { " " } else { argument }))
            .current_dir(self.folder.path())
            .env_clear()
            .env("HOME", self.folder.path())
            .env("USER", "operator")
            .env("INDEXLEDGER_NOW", self.now.to_string())
            .env("RAYON_NUM_THREADS", "1")
            .output()
            .unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Done { code: output.status.code(), out, err }
    }

    pub fn run(&mut self, arguments: &str) -> Done {
        let done = if self.has_database { self.ask(arguments) } else { self.probe(arguments) };
        let last_words = if done.code == Some(0) { done.out.lines().last() } else { done.err.lines().next() };
        self.transcript += &format!("  {} {arguments}\n      {}\n", self.now.date(), last_words.unwrap_or_default());
        done
    }

    /// Runs a command that has to succeed.
    pub fn insist(&mut self, arguments: &str) -> Result<String, String> {
        let done = self.run(arguments);
        if done.code == Some(0) { Ok(done.out) } else { Err(format!("`{arguments}` failed: {}", done.err)) }
    }

    /// Under four eyes, approves the last commit.
    pub fn approve_if_needed(&mut self) -> Result<(), String> {
        if self.has_four_eyes {
            self.insist(&format!("approve {} {AS_APPROVER}", self.ledger().head()))?;
        }
        Ok(())
    }

    /// Runs a command without the database of the views, so that it leaves no state there for the next step.
    pub fn probe(&self, arguments: &str) -> Done {
        let lock = fs::File::open(self.folder.path().join("ledger/views/lock")).ok();
        lock.iter().for_each(|lock| lock.lock().unwrap());
        self.ask(arguments)
    }

    /// Returns the name of the new file.
    pub fn write(&mut self, name: &str, content: &str) -> String {
        self.files += 1;
        let folder = format!("in{}", self.files);
        fs::create_dir(self.folder.path().join(&folder)).unwrap();
        fs::write(self.folder.path().join(&folder).join(name), content).unwrap();
        format!("{folder}/{name}")
    }

    /// Writes a file for each kind of fact, and returns their names as arguments.
    pub fn write_facts(&mut self, facts: &[Fact]) -> String {
        let mut facts = Vec::from_iter(facts);
        facts.sort_by_key(|fact| fact.kind());
        let mut names = Vec::new();
        for of_kind in facts.chunk_by(|left, right| left.kind() == right.kind()) {
            let rows = Vec::from_iter(of_kind.iter().map(|fact| fields(fact)));
            let columns = std::collections::BTreeSet::from_iter(rows.iter().flat_map(|row| row.keys().cloned()));
            let mut table = Vec::from_iter(columns.iter().cloned()).join(",") + "\n";
            for row in &rows {
                table += &Vec::from_iter(columns.iter().map(|name| row.get(name).map_or("", String::as_str))).join(",");
                table += "\n";
            }
            names.push(self.write(&format!("{}.csv", InputKind::of(of_kind[0].kind()).unwrap()), &table));
        }
        names.join(" ")
    }

    pub fn into_transcript(self) -> String {
        if std::env::var_os("SIMULATION_KEEP").is_some() {
            return format!("{}  kept in {}", self.transcript, self.folder.keep().display());
        }
        self.transcript
    }
}

pub fn evening_of(day: Date) -> Timestamp {
    Timestamp::at(day, 20, 0)
}

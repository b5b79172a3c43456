//! A folder in which the built program runs, with a home and a clock of its own.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// Two members at 100, worth 100,000 each, from Monday 6 May 2024 at a level of 1000: the divisor is 200.
pub const RULES: &str = r#"id = "T"
name = "Test"
version = "1"
currency = "CHF"
calendar = "weekdays"
variants = ["price", "net", "gross"]

[base]
date = 2024-05-06
level = "1000"

[members]
from = "list"

[weighting]
by = "free-float-cap"
"#;

pub const POLICY: &str = "\n[corrections]\nwindow_days = 1\nsignificant_bp = \"50\"\notherwise = \"catch-up\"\n";

pub const MARKET: [(&str, &str); 4] = [
    ("instruments", "instrument,currency,country A,CHF,CH B,CHF,CH C,CHF,CH"),
    ("shares", "date,instrument,shares,free_float 2024-05-06,A,1250,0.8 2024-05-06,B,1000,1"),
    ("members", "date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add"),
    ("tax", "date,country,rate 2024-01-01,CH,0.35"),
];

/// Rows are written with spaces between them, to keep a table on one line.
pub fn csv(rows: &str) -> String {
    rows.split_whitespace().map(|row| format!("{row}\n")).collect()
}

/// A prices table from each instrument's closes on the weekdays from 6 May 2024: `"A 100 - 102, B 100 100 100"`.
pub fn prices(closes: &str) -> String {
    let mut table = String::from("date,instrument,close");
    for series in closes.split(',') {
        let mut cells = series.split_whitespace();
        let instrument = cells.next().unwrap();
        for (day, close) in weekdays().zip(cells).filter(|(_, close)| *close != "-") {
            table += &format!(" {day},{instrument},{close}");
        }
    }
    table
}

pub fn weekdays() -> impl Iterator<Item = indexledger_model::Date> {
    let first: indexledger_model::Date = "2024-05-06".parse().unwrap();
    first.through(indexledger_model::Date::MAX).filter(|day| !day.is_weekend())
}

pub struct Site {
    folder: TempDir,
    pub now: Option<String>,
    /// In place of the folder `ledger`.
    pub url: Option<String>,
}

pub struct Done {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Site {
    pub fn empty() -> Self {
        Self { folder: TempDir::new().unwrap(), now: None, url: None }
    }

    /// A new ledger on the evening of Friday 10 May 2024.
    pub fn new() -> Self {
        let site = Self { now: Some("2024-05-10T20:00:00Z".into()), ..Self::empty() };
        site.ok("init --simulated-clock");
        site
    }

    /// With [`MARKET`], these closes and these rules, not yet published.
    pub fn with(closes: &str, rules: &str) -> Self {
        let site = Self::new();
        for (name, rows) in MARKET.into_iter().chain([("prices", prices(closes).as_str())]) {
            site.table(&format!("data/{name}.csv"), rows);
        }
        site.write("rules.toml", rules);
        site.ok("import data");
        site.ok("rules add rules.toml");
        site
    }

    /// Published for the week with a policy: 1000, 1010, 1020, 1030 and 1040. It is now Monday morning.
    pub fn published() -> Self {
        let mut site = Self::with("A 100 102 104 106 108, B 100 100 100 100 100", &format!("{RULES}{POLICY}"));
        site.ok("publish");
        site.now = Some("2024-05-13T07:00:00Z".into());
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn table(&self, name: &str, rows: &str) {
        self.write(name, csv(rows));
    }

    pub fn import(&self, name: &str, rows: &str) -> Done {
        self.table(name, rows);
        self.ok(&format!("import {name}"))
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_indexledger"));
        command.args(arguments.split_whitespace()).current_dir(self.folder.path()).env_clear();
        command
            .env("HOME", self.path("home"))
            .env("USER", "operator")
            .envs(self.url.iter().map(|url| ("INDEXLEDGER_LEDGER", url)))
            .envs(self.now.iter().map(|now| ("INDEXLEDGER_NOW", now)));
        command
    }

    /// Also checks that no commit changed, and that a command that failed wrote none.
    pub fn run(&self, arguments: &str) -> Done {
        let before = self.log();
        let output = self.command(arguments).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let (code, after) = (output.status.code().unwrap(), self.log());
        assert!(before.iter().all(|(path, bytes)| after.get(path) == Some(bytes)), "`{arguments}` changed a commit");
        assert!(code == 0 || code == 4 || before == after, "`{arguments}` failed and wrote to the log");
        Done { code, out, err }
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Done {
        let done = self.run(arguments);
        assert_eq!(done.code, 0, "`{arguments}`: {}{}", done.out, done.err);
        done
    }

    #[track_caller]
    pub fn fails(&self, code: i32, arguments: &str, mentions: &[&str]) -> Done {
        let done = self.run(arguments);
        assert_eq!(done.code, code, "`{arguments}`: {}{}", done.out, done.err);
        done.mentions(mentions);
        done
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --format json")).out).unwrap()
    }

    /// One column of a command's rows, with spaces between the cells.
    #[track_caller]
    pub fn column(&self, arguments: &str, name: &str) -> String {
        let rows = self.json(arguments);
        rows.as_array().unwrap().iter().map(|row| row[name].as_str().unwrap_or("-")).collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn gross(&self, options: &str) -> String {
        self.column(&format!("levels T --variant gross {options}"), "level")
    }

    pub fn log(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        files_in(&self.path("ledger/log")).into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
    }
}

impl Done {
    #[track_caller]
    pub fn mentions(&self, words: &[&str]) {
        for words in words {
            assert!(self.out.contains(words) || self.err.contains(words), "no {words:?} in:\n{}{}", self.out, self.err);
        }
    }
}

/// At any depth. A folder that does not exist has none.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    entries.filter(|entry| !entry.file_type().is_dir()).map(walkdir::DirEntry::into_path).collect()
}

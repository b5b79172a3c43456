//! What every command shares: the ledger's place, the clock, the signing key and the output.

use std::cell::OnceCell;
use std::env;
use std::path::PathBuf;

use clap::{ArgAction, Args};
use indexledger_ledger::{Clock, Error, KnownAt, Ledger, Location, Operator, Run};
use indexledger_model::Invalid;
use indexledger_presentation::SIMULATED_CLOCK;

use crate::output::{Format, Output};
use crate::table::Column;

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Globals {
    /// The ledger's folder, or its postgres:// URL [default: ./ledger]
    #[arg(long, global = true, env = "INDEXLEDGER_LEDGER", hide_env_values = true, value_name = "DIR|URL")]
    pub ledger: Option<PathBuf>,
    /// How results are written. excel-csv has the mark by which Excel knows UTF-8; redirect xlsx and parquet to a file
    #[arg(long, global = true, value_enum, default_value_t)]
    format: Format,
    /// Your signing key [default: ~/.config/indexledger/signing.key]
    #[arg(long, global = true, env = "INDEXLEDGER_KEY_FILE", hide_env_values = true, value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// List every problem and warning, however many
    #[arg(long, global = true)]
    pub all: bool,
    /// Trace the work on standard error
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
}

/// The option of every query that can look back.
#[derive(Args)]
pub struct Past {
    /// Answer as the ledger would have at a commit, at a time (2024-06-14T18:30:00Z) or at the end of a UTC day
    #[arg(long, value_name = "TIME|COMMIT")]
    known_at: Option<KnownAt>,
}

impl Past {
    pub fn is_given(&self) -> bool {
        self.known_at.is_some()
    }
}

pub struct Context {
    pub globals: Globals,
    pub output: Output,
    /// One for the whole command, so that all of it knows which servers have answered.
    location: OnceCell<Result<Location, Error>>,
}

impl Context {
    pub fn new(globals: Globals) -> Self {
        Self { output: Output::new(globals.format), globals, location: OnceCell::new() }
    }

    pub fn location(&self) -> Result<Location, Error> {
        self.location
            .get_or_init(|| Ok(Location::new(self.globals.ledger.as_deref().unwrap_or("ledger".as_ref()))?))
            .clone()
    }

    /// What looked like damage is none if the database failed over during the command.
    pub fn judged(&self, error: Error) -> Error {
        match self.location.get() {
            Some(Ok(location)) => error.unless_failed_over(location, 0),
            _ => error,
        }
    }

    /// For what goes out to clients.
    pub fn open_durable(&self, past: &Past) -> Result<Ledger, Error> {
        let ledger = self.open_at(past)?;
        ledger.await_durability().map(|()| ledger)
    }

    pub fn clock(&self) -> Result<Clock, Error> {
        let Some(now) = variable("INDEXLEDGER_NOW") else { return Ok(Clock::System) };
        let refuse = |invalid: Invalid| {
            Error::Refused(Invalid::new(format!("INDEXLEDGER_NOW: {}", invalid.cause), invalid.remedy))
        };
        now.to_string_lossy().parse().map(Clock::Simulated).map_err(refuse)
    }

    pub fn open(&self) -> Result<Ledger, Error> {
        Ledger::open(self.location()?, self.clock()?)
    }

    pub fn open_at(&self, past: &Past) -> Result<Ledger, Error> {
        let ledger = self.open()?;
        past.known_at.map_or(Ok(ledger.clone()), |point| ledger.known_at(point))
    }

    /// For a command that signs only where it can.
    pub fn key_if_any(&self) -> Result<Option<Operator>, Error> {
        match self.key_file().and_then(|file| Operator::load(&file)) {
            Err(Error::NoKey(_) | Error::Refused(_)) => Ok(None),
            loaded => loaded.map(Some),
        }
    }

    pub fn key_file(&self) -> Result<PathBuf, Error> {
        let home = || variable("XDG_CONFIG_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".config")));
        let default = || home().map(|folder| folder.join("indexledger").join("signing.key"));
        self.globals.key_file.clone().or_else(default).ok_or_else(|| {
            Error::Refused(Invalid::new(
                "there is no home folder to keep your signing key in",
                "name a file with --key-file",
            ))
        })
    }

    /// Runs a use case that writes: dry, or with the user's key.
    pub fn writing<T>(
        &self,
        dry_run: bool,
        work: impl FnOnce(&mut Ledger, Run) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut ledger = self.open()?;
        if dry_run {
            work(&mut ledger, Run::Dry)
        } else {
            work(&mut ledger, Run::As(&Operator::load(&self.key_file()?)?))
        }
    }

    /// How many entries of a long list to show.
    pub fn list_limit(&self) -> usize {
        if self.globals.all { usize::MAX } else { 20 }
    }

    /// Sentences, of which a long list shows only the start.
    pub fn list(&mut self, mut lines: impl Iterator<Item = String>) {
        lines.by_ref().take(self.list_limit()).for_each(|line| self.output.line(&line));
        self.say_how_many_more(lines.count());
    }

    /// A table for people, of which a long one shows only the start.
    pub fn short_table(&mut self, columns: Vec<Column>, mut rows: impl Iterator<Item = Vec<String>>) {
        let limit = self.list_limit();
        self.output.rows(columns, rows.by_ref().take(limit));
        self.say_how_many_more(rows.count());
    }

    fn say_how_many_more(&mut self, more: usize) {
        if more > 0 {
            self.output.line(&format!("and {more} more; --all lists them"));
        }
    }

    pub fn warn_of(&mut self, warnings: impl IntoIterator<Item = String>) {
        let mut warnings = warnings.into_iter();
        warnings
            .by_ref()
            .take(self.list_limit())
            .for_each(|warning| self.output.warn(&indexledger_presentation::remedy::for_command_line(&warning)));
        match warnings.count() {
            0 => {}
            more => self.output.warn(&format!("and {more} more; --all lists them")),
        }
    }

    /// Times of recording prove nothing in such a ledger, so each report says so.
    pub fn note_clock(&mut self, is_simulated: bool) {
        if is_simulated {
            self.output.line(SIMULATED_CLOCK);
        }
    }
}

/// The login name, as the name for a new key.
pub fn user_name() -> String {
    let name = ["USER", "USERNAME", "LOGNAME"].into_iter().find_map(variable);
    name.map_or_else(|| "operator".into(), |name| name.to_string_lossy().into_owned())
}

fn variable(name: &str) -> Option<std::ffi::OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

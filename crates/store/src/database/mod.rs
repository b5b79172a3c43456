//! Commits as rows in PostgreSQL (docs/deployment.md). The primary key decides between writers.

mod connection;
mod failure;
mod settings;
mod tls;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indexledger_model::CommitNumber;
use parking_lot::Mutex;
use tokio_postgres_rustls::MakeRustlsConnect;

use self::connection::Connection;
use self::failure::Failure;
use self::settings::Settings;
use crate::{Error, Start, Storage};

const MAX_IDLE_CONNECTIONS: usize = 8;
const PAUSE: Duration = Duration::from_millis(250);

pub struct Database {
    settings: Arc<Settings>,
    tls: OnceLock<Result<MakeRustlsConnect, Error>>,
    idle: Mutex<Vec<Connection>>,
    /// Set while a whole log is written in one transaction, which only this connection sees.
    staging: Option<Mutex<Connection>>,
}

impl Database {
    pub fn new(url: &str) -> Result<Self, Error> {
        Ok(Self::of(Arc::new(Settings::parse(url)?), None))
    }

    fn of(settings: Arc<Settings>, staging: Option<Connection>) -> Self {
        Self { settings, tls: OnceLock::new(), idle: Mutex::default(), staging: staging.map(Mutex::new) }
    }

    fn connection(&self) -> Result<Connection, Failure> {
        let idle = self.idle.lock().pop();
        idle.map_or_else(
            || {
                Connection::open(
                    &self.settings,
                    self.tls.get_or_init(|| self.settings.tls.connector()).as_ref().map_err(Error::clone)?,
                )
            },
            Ok,
        )
    }

    /// A connection that has failed is closed, which ends its transaction. The idle ones may have the same fate.
    fn once<T>(&self, work: impl FnOnce(&mut Connection) -> Result<T, Failure>) -> Result<T, Failure> {
        if let Some(connection) = &self.staging {
            return work(&mut connection.lock());
        }
        let mut connection = self.connection()?;
        let done = work(&mut connection);
        let mut idle = self.idle.lock();
        match &done {
            Ok(_) if idle.len() < MAX_IDLE_CONNECTIONS => idle.push(connection),
            Ok(_) => {}
            Err(_) => idle.clear(),
        }
        done
    }

    /// For work that can be repeated. An idle connection may have died unseen.
    fn with<T>(&self, work: impl Fn(&mut Connection) -> Result<T, Failure>) -> Result<T, Error> {
        match self.once(&work) {
            Err(failure) if failure.may_pass() && self.staging.is_none() => self.once(&work),
            done => done,
        }
        .map_err(|failure| failure.explained(&self.settings))
    }

    pub fn roles(&self) -> Result<Option<[String; 2]>, Error> {
        let names = self.with(Connection::role_names)?;
        Ok(names.iter().all(|(_, exists)| *exists).then(|| names.map(|(name, _)| name)))
    }
}

/// Whether the commit is there now with these bytes. Once `is_sent` is set, an earlier attempt may have put it there.
fn store(connection: &mut Connection, commit: CommitNumber, bytes: &[u8], is_sent: &mut bool) -> Result<bool, Failure> {
    connection.begin()?;
    let is_new = connection.has_previous(commit, bytes)? && connection.insert(commit, bytes)?;
    let has_landed = !is_new && *is_sent && connection.read(commit, 0..bytes.len() as u64 + 1)? == bytes;
    *is_sent |= is_new;
    connection.commit()?;
    if has_landed {
        tracing::info!(commit = commit.0, "the commit had landed");
        connection.settle()?;
    }
    Ok(is_new || has_landed)
}

impl Storage for Database {
    fn last(&self) -> Result<Option<CommitNumber>, Error> {
        self.with(Connection::last)
    }

    fn count(&self) -> Result<u64, Error> {
        self.with(Connection::count)
    }

    fn strays(&self) -> Result<Vec<String>, Error> {
        Ok(Vec::new())
    }

    fn size(&self, commit: CommitNumber) -> Result<Option<u64>, Error> {
        Ok(self.starts(commit.0..commit.next().0, 0)?.pop().flatten().map(|start| start.size))
    }

    fn starts(&self, numbers: Range<u32>, bytes: u64) -> Result<Vec<Option<Start>>, Error> {
        self.with(|connection| connection.starts(numbers.clone(), bytes))
    }

    fn read(&self, commit: CommitNumber, range: Range<u64>) -> Result<Vec<u8>, Error> {
        self.with(|connection| connection.read(commit, range.clone()))
    }

    fn prepare(&self) -> Result<(), Error> {
        self.with(|connection| {
            connection.begin().and_then(|()| connection.create_tables()).and_then(|()| connection.commit())
        })
    }

    fn create_whole(&self, fill: &dyn Fn(Arc<dyn Storage>) -> Result<(), Error>) -> Result<(), Error> {
        self.prepare()?;
        let explained = |failure: Failure| failure.explained(&self.settings);
        let staged = Arc::new(Self::of(self.settings.clone(), Some(self.connection().map_err(explained)?)));
        staged.with(Connection::begin)?;
        fill(staged.clone())?;
        staged.with(Connection::commit)
    }

    fn append(&self, commit: CommitNumber, bytes: &[u8]) -> Result<(), Error> {
        let (mut is_sent, mut failed_at) = (false, None);
        let is_ours = loop {
            let failure = match &self.staging {
                Some(_) => break self.with(|connection| connection.insert(commit, bytes))?,
                None => match self.once(|connection| store(connection, commit, bytes, &mut is_sent)) {
                    Ok(is_ours) => break is_ours,
                    Err(failure) => failure,
                },
            };
            // A standby may be about to be promoted.
            let may_pass = failure.may_pass()
                || failure.is_on_a_standby() && (failed_at.is_some() || self.settings.config.get_hosts().len() > 1);
            if may_pass && failed_at.get_or_insert_with(Instant::now).elapsed() < self.settings.failover {
                std::thread::sleep(PAUSE);
                continue;
            }
            let error = if may_pass && failure.is_on_a_standby() {
                let cause = format!("no primary has answered within {} s", self.settings.failover.as_secs());
                Error::system(&format!("write to {self}"), cause)
            } else {
                failure.explained(&self.settings)
            };
            return Err(if is_sent {
                Error::system(&format!("find out whether commit {commit} was stored"), error)
            } else {
                error
            });
        };
        if is_ours { Ok(()) } else { Err(Error::Taken { commit }) }
    }

    fn settle(&self, _: CommitNumber) -> Result<(), Error> {
        if self.staging.is_some() { Ok(()) } else { self.with(Connection::settle) }
    }
}

impl fmt::Display for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.settings.fmt(f)
    }
}

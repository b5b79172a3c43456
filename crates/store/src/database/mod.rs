//! Commits as rows in PostgreSQL (docs/deployment.md). The primary key decides between writers.
//!
//! `settings` reads the URL. `servers` picks one of its hosts, and keeps the connections to it. A `connection` has the
//! statements, and its `session` the limits on each wait. `commit` stores a commit through a failover. Start reading in
//! the [`Storage`] below.

mod commit;
mod connection;
mod failure;
mod servers;
mod session;
mod settings;
mod tls;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indexledger_model::CommitNumber;
use parking_lot::Mutex;
use tokio_postgres::error::SqlState;

use self::connection::Connection;
use self::failure::Failure;
use self::servers::Servers;
use self::session::Done;
use self::settings::{Settings, Target};
use crate::{Error, Start, Storage};

/// A standby gets so many pauses to replay what it has received.
const PAUSES_TO_REPLAY: usize = 20;
const PAUSE: Duration = Duration::from_millis(50);

pub struct Database {
    servers: Arc<Servers>,
    /// Set in a process that answers others.
    is_serving: AtomicBool,
    /// Set once a command has found the primary to write to. Its reads then wait for a failover, as its commit would.
    is_writing: AtomicBool,
    /// Set while a whole log is written in one transaction, which only this connection sees.
    staging: Option<Mutex<Connection>>,
    /// Under `prefer-standby`, the primary still says what the last commit is, and whether it is durable.
    primary: Option<Box<Self>>,
}

impl Database {
    pub fn new(url: &str) -> Result<Self, Error> {
        let settings = Settings::parse(url)?;
        let primary = (settings.target == Target::PreferStandby && settings.hosts.len() > 1)
            .then(|| Box::new(Self::of(Servers::new(settings.with_target(Target::Primary)))));
        Ok(Self { primary, ..Self::of(Servers::new(settings)) })
    }

    fn of(servers: Arc<Servers>) -> Self {
        Self { servers, is_serving: false.into(), is_writing: false.into(), staging: None, primary: None }
    }

    /// From now on no standby stands in for the primary, and no wait is without a limit.
    pub fn start_serving(&self) {
        self.is_serving.store(true, Ordering::SeqCst);
        self.servers.insists_on_the_primary.store(true, Ordering::SeqCst);
        self.primary.iter().for_each(|primary| primary.start_serving());
    }

    /// How often the connections have gone to another server, or to the same one after its promotion.
    pub fn moves(&self) -> u64 {
        self.servers.moves()
    }

    /// A connection that has failed is closed, which ends its transaction.
    fn once<T>(&self, work: impl FnOnce(&mut Connection) -> Done<T>) -> Done<T> {
        if let Some(connection) = &self.staging {
            return work(&mut connection.lock());
        }
        let mut connection = self.servers.take()?;
        let done = work(&mut connection);
        match &done {
            Ok(_) => self.servers.give_back(connection),
            Err(failure) if failure.may_pass() => self.servers.close_idle(),
            Err(_) => {}
        }
        done
    }

    /// For work that can be repeated. An idle connection may have died unseen.
    fn with<T>(&self, work: impl Fn(&mut Connection) -> Done<T>) -> Result<T, Error> {
        let waits = self.is_writing.load(Ordering::SeqCst) && !self.is_serving.load(Ordering::SeqCst);
        match self.once(&work) {
            Err(failure) if !failure.may_pass() || self.staging.is_some() => Err(failure),
            Err(_) if waits => return self.on_the_primary(work),
            Err(Failure::Silent(limit)) => {
                tracing::warn!(
                    "the database has said nothing for {} s, and is asked once more; it may be frozen, or a table may \
                     be locked, as by VACUUM FULL",
                    limit.as_secs()
                );
                self.once(&work)
            }
            Err(Failure::Server(_) | Failure::Unconfirmed) => self.once(&work),
            done => done,
        }
        .map_err(|failure| self.explain(&failure))
    }

    /// A table that is missing is a wrong schema, unless commits have been seen there.
    fn explain(&self, failure: &Failure) -> Error {
        match failure.is(&SqlState::UNDEFINED_TABLE) && self.servers.last_seen.load(Ordering::SeqCst) > 0 {
            true => Error::unproven(format!("{self} is damaged: {}", failure.cause())),
            false => failure.explained(&self.servers.settings),
        }
    }

    pub fn roles(&self) -> Result<Option<[String; 2]>, Error> {
        let names = self.with(Connection::role_names)?;
        Ok(names.iter().all(|(_, exists)| *exists).then(|| names.map(|(name, _)| name)))
    }

    fn note_seen(&self, commit: CommitNumber) {
        if self.staging.is_none() {
            self.servers.last_seen.fetch_max(commit.0, Ordering::SeqCst);
        }
    }
}

impl Storage for Database {
    fn last(&self) -> Result<Option<CommitNumber>, Error> {
        self.with(Connection::last).inspect(|last| last.iter().for_each(|last| self.note_seen(*last)))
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
        self.await_the_primary()?;
        self.with(|connection| {
            connection.begin().and_then(|()| connection.create_tables()).and_then(|()| self.commit(connection))
        })
    }

    fn create_whole(&self, fill: &dyn Fn(Arc<dyn Storage>) -> Result<(), Error>) -> Result<(), Error> {
        self.prepare()?;
        let connection = self.servers.take().map_err(|failure| failure.explained(&self.servers.settings))?;
        let staged = Arc::new(Self { staging: Some(connection.into()), ..Self::of(self.servers.clone()) });
        staged.with(Connection::begin)?;
        fill(staged.clone())?;
        staged.with(|connection| staged.commit(connection))
    }

    fn append(&self, commit: CommitNumber, bytes: &[u8]) -> Result<(), Error> {
        let is_ours = match &self.staging {
            Some(_) => self.with(|connection| connection.insert(commit, bytes))?,
            None => self.store_durably(commit, bytes)?,
        };
        if is_ours {
            self.note_seen(commit);
            Ok(())
        } else {
            Err(Error::Taken { commit })
        }
    }

    fn settle(&self, _: CommitNumber) -> Result<(), Error> {
        let asked = self.primary.as_deref().unwrap_or(self);
        if self.staging.is_some() { Ok(()) } else { asked.with(|connection| asked.settle_on(connection)) }
    }

    fn await_the_primary(&self) -> Result<(), Error> {
        if !self.servers.has_choice() {
            return Ok(());
        }
        self.is_writing.store(true, Ordering::SeqCst);
        self.on_the_primary(|connection| connection.last().map(drop))
    }

    fn is_a_standby(&self) -> Result<bool, Error> {
        self.with(Connection::is_standby_now)
    }

    fn check_is_fresh(&self) -> Result<(), Error> {
        let of_the_primary = self.primary.as_ref().map(|primary| primary.last()).transpose()?;
        self.with(|connection| {
            let mut received = None;
            for _ in 0..PAUSES_TO_REPLAY {
                let is_fresh = match of_the_primary {
                    Some(last) => connection.last()? >= last,
                    None => !connection.is_standby_now()? || connection.has_caught_up(&mut received)?,
                };
                if is_fresh {
                    return Ok(());
                }
                std::thread::sleep(PAUSE);
            }
            Err(Error::behind(format!(
                "{self} is a standby that does not hear from its primary, or has not replayed what it heard"
            ))
            .into())
        })
    }
}

impl fmt::Display for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.servers.settings.fmt(f)
    }
}

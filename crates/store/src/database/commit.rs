//! Storing a commit, and waiting until it is durable, through whatever the servers do meanwhile.

use std::sync::atomic::Ordering;
use std::thread::sleep;
use std::time::{Duration, Instant};

use indexledger_model::CommitNumber;
use tokio_postgres::error::SqlState;

use super::Database;
use super::connection::Connection;
use super::failure::Failure;
use super::session::Done;
use crate::Error;

const PAUSE: Duration = Duration::from_millis(250);
/// A wait is told of after so long, and then again so often.
const FIRST_NOTICE: Duration = Duration::from_secs(2);
const BETWEEN_NOTICES: Duration = Duration::from_secs(30);
/// A process that serves others cannot wait for the standby without limit.
const STANDBY_TIMEOUT_OF_A_SERVER: Duration = Duration::from_secs(10);

/// One wait, which tells the user what it is for.
struct Wait {
    started: Instant,
    told: Option<Instant>,
}

impl Wait {
    fn new() -> Self {
        Self { started: Instant::now(), told: None }
    }

    fn tell(&mut self, what: &str) {
        if self.started.elapsed() >= FIRST_NOTICE && self.told.is_none_or(|told| told.elapsed() >= BETWEEN_NOTICES) {
            self.told = Some(Instant::now());
            tracing::warn!("waiting for {what}, since {} s", self.started.elapsed().as_secs());
        }
    }
}

impl Database {
    fn standby_timeout(&self) -> Option<Duration> {
        let of_a_server = self.is_serving.load(Ordering::SeqCst).then_some(STANDBY_TIMEOUT_OF_A_SERVER);
        self.servers.settings.standby_timeout.or(of_a_server)
    }

    /// Ends a transaction. While it has no answer, a second connection asks the server whether it is still at it.
    pub(super) fn commit(&self, connection: &Connection) -> Done<()> {
        let (settings, mut wait, mut observer) = (&self.servers.settings, Wait::new(), None);
        let mut last_seen_at_work = Instant::now();
        let goes_on = || {
            self.servers.survey();
            let activity = match self.activity_of(connection, &mut observer) {
                // A server that has no room for the second connection is alive.
                Err(failure) if failure.is(&SqlState::TOO_MANY_CONNECTIONS) => Some(String::new()),
                activity => activity?,
            };
            last_seen_at_work = if activity.is_some() { Instant::now() } else { last_seen_at_work };
            if self.servers.is_deposed(connection.server) || last_seen_at_work.elapsed() > settings.answer_timeout {
                return Err(Failure::Silent(wait.started.elapsed()));
            }
            let is_for_the_standby = activity.as_deref() == Some("SyncRep");
            if let Some(limit) = self.standby_timeout().filter(|limit| wait.started.elapsed() >= *limit) {
                return Err(if is_for_the_standby { self.not_confirmed(limit).into() } else { Failure::Silent(limit) });
            }
            wait.tell(if is_for_the_standby {
                "the synchronous standby to confirm the last commit"
            } else {
                "the database to commit"
            });
            Ok(())
        };
        if connection.session.run_watched("COMMIT", goes_on)? { Err(Failure::Unconfirmed) } else { Ok(()) }
    }

    fn activity_of(&self, connection: &Connection, observer: &mut Option<Connection>) -> Done<Option<String>> {
        let observer = match observer {
            Some(observer) => observer,
            none => none.insert(self.servers.connect_to(connection.server.host)?),
        };
        observer.activity_of(connection.process)
    }

    fn not_confirmed(&self, limit: Duration) -> Error {
        Error::behind(format!(
            "the synchronous standby of {self} has not confirmed the last commit within {} s",
            limit.as_secs()
        ))
    }

    /// Waits until a synchronous standby has all that this server has.
    pub(super) fn settle_on(&self, connection: &mut Connection) -> Done<()> {
        if connection.is_standby_now()? || !connection.has_synchronous_standby()? {
            return Ok(());
        }
        connection.begin()?;
        connection.write_nothing()?;
        // The wait of a real commit is never cancelled, since that would show the commit to readers.
        self.commit(connection).inspect_err(|_| connection.session.cancel())
    }

    /// Whether the commit is there now with these bytes. Once `is_sent` is set, an earlier attempt may have put it there.
    fn store(&self, connection: &mut Connection, commit: CommitNumber, bytes: &[u8], is_sent: &mut bool) -> Done<bool> {
        connection.begin()?;
        let is_new = connection.has_previous(commit, bytes)? && connection.insert(commit, bytes)?;
        let has_landed = !is_new && *is_sent && connection.read(commit, 0..bytes.len() as u64 + 1)? == bytes;
        *is_sent |= is_new;
        self.commit(connection)?;
        if has_landed {
            tracing::info!(commit = commit.0, "the commit had landed");
            self.settle_on(connection)?;
        }
        Ok(is_new || has_landed)
    }

    /// Whether it is ours that is stored under the number.
    pub(super) fn store_durably(&self, commit: CommitNumber, bytes: &[u8]) -> Result<bool, Error> {
        let mut is_sent = false;
        let stored = self.on_the_primary(|connection| self.store(connection, commit, bytes, &mut is_sent));
        stored.map_err(|error| match error {
            Error::Behind { cause } if is_sent => {
                Error::behind(format!("{cause}; commit {commit} counts as soon as it does"))
            }
            error if is_sent => Error::system(&format!("find out whether commit {commit} was stored"), error),
            error => error,
        })
    }

    /// Tries again for as long as a failover may take, and for as long as another writer waits for the standby.
    pub(super) fn on_the_primary<T>(&self, mut work: impl FnMut(&mut Connection) -> Done<T>) -> Result<T, Error> {
        self.servers.insists_on_the_primary.store(true, Ordering::SeqCst);
        let (settings, mut for_a_primary, mut for_a_writer) = (&self.servers.settings, None, Wait::new());
        loop {
            let failure = match self.once(&mut work) {
                Ok(done) => return Ok(done),
                Err(failure) => failure,
            };
            if failure.is_waiting_for_a_writer() {
                if let Some(limit) = self.standby_timeout().filter(|limit| for_a_writer.started.elapsed() >= *limit) {
                    let cause = format!(
                        "another writer's commit to {self} has not been confirmed within {} s",
                        limit.as_secs()
                    );
                    return Err(Error::behind(cause));
                }
                for_a_writer.tell("another writer's commit, which may be waiting for the synchronous standby");
                for_a_primary = None;
                continue;
            }
            // A standby may be about to be promoted.
            if !(failure.may_pass() || failure.is_on_a_standby() && for_a_primary.is_some()) {
                return Err(self.explain(&failure));
            }
            let wait: &mut Wait = for_a_primary.get_or_insert_with(Wait::new);
            if wait.started.elapsed() >= settings.failover_timeout {
                let cause = format!(
                    "no primary has answered within {} s: {}",
                    settings.failover_timeout.as_secs(),
                    failure.cause()
                );
                return Err(Error::system(&format!("write to {self}"), cause));
            }
            wait.tell(&format!("a primary ({})", failure.cause()));
            sleep(PAUSE);
        }
    }
}

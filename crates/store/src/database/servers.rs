//! Which of the hosts is used, and the connections to it.
//!
//! All hosts are asked at once, so one that is frozen delays nobody. A primary of an earlier timeline than one that has
//! been seen is *deposed*: a standby has been promoted in its place, and it is never used again.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::connection::{Connection, Server};
use super::failure::Failure;
use super::session::Done;
use super::settings::{Settings, Target};
use crate::Error;

const MAX_IDLE_CONNECTIONS: usize = 8;
/// Once a host of the wanted kind has answered, the others get so long to answer too.
const GRACE: Duration = Duration::from_millis(250);
/// The same for a primary that has not been used before, which a host far away may show to be deposed.
const GRACE_FOR_A_NEW_PRIMARY: Duration = Duration::from_secs(2);
/// A deposed primary goes on answering, so the other hosts are asked so often while connections are in use.
const BETWEEN_SURVEYS: Duration = Duration::from_secs(2);

pub struct Servers {
    pub settings: Settings,
    /// Where several hosts are named and no kind of server, a standby no longer stands in for the primary.
    pub insists_on_the_primary: AtomicBool,
    /// The last commit that any server has shown. A standby that lacks it is not used.
    pub last_seen: AtomicU32,
    latest_timeline: AtomicU32,
    tls: OnceLock<Result<MakeRustlsConnect, Error>>,
    pool: Mutex<Pool>,
}

#[derive(Default)]
struct Pool {
    /// Where the last connection was made to.
    server: Option<Server>,
    idle: Vec<Connection>,
    /// How often `server` has changed.
    moves: u64,
    surveyed: Option<Instant>,
}

/// How well a server does. The best comes last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    StandIn,
    Wanted,
}

impl Servers {
    pub fn new(settings: Settings) -> Arc<Self> {
        let (insists_on_the_primary, last_seen, latest_timeline, tls, pool) = Default::default();
        Arc::new(Self { settings, insists_on_the_primary, last_seen, latest_timeline, tls, pool })
    }

    fn tls(&self) -> Done<&MakeRustlsConnect> {
        Ok(self.tls.get_or_init(|| self.settings.tls.connector()).as_ref().map_err(Error::clone)?)
    }

    pub fn moves(&self) -> u64 {
        self.pool.lock().moves
    }

    /// Whether it is left to us to find the primary among the hosts.
    pub fn has_choice(&self) -> bool {
        self.settings.hosts.len() > 1 && self.settings.target == Target::Any
    }

    pub fn is_deposed(&self, server: Server) -> bool {
        server.timeline.is_some_and(|own| own < self.latest_timeline.load(Ordering::SeqCst))
    }

    fn fit(&self, connection: &Connection) -> Option<Fit> {
        let is_standby = connection.server.is_standby();
        let needs_primary = self.has_choice() && self.insists_on_the_primary.load(Ordering::SeqCst);
        let (is_wanted, may_stand_in) = match self.settings.target {
            _ if self.is_deposed(connection.server) => (false, false),
            Target::Any => (!is_standby || !self.has_choice(), !needs_primary),
            Target::Primary => (!is_standby, false),
            Target::ReadWrite => (!connection.is_read_only, false),
            Target::ReadOnly => (connection.is_read_only, false),
            Target::Standby => (is_standby, false),
            Target::PreferStandby => (is_standby, true),
        };
        is_wanted.then_some(Fit::Wanted).or(may_stand_in.then_some(Fit::StandIn))
    }

    pub fn connect_to(&self, host: usize) -> Done<Connection> {
        let connection = Connection::open(&self.settings, host, self.tls()?)?;
        // One host may be a name that leads to a new cluster one day, whose timelines start again.
        if self.settings.hosts.len() > 1 {
            self.latest_timeline.fetch_max(connection.server.timeline.unwrap_or(0), Ordering::SeqCst);
        }
        Ok(connection)
    }

    /// Each host has a thread, which goes on if nobody waits for it any more.
    fn ask(self: &Arc<Self>, hosts: impl Iterator<Item = usize>) -> Receiver<(usize, Done<Connection>)> {
        let (sender, answers) = mpsc::channel();
        for host in hosts {
            let (servers, sender) = (self.clone(), sender.clone());
            drop(thread::Builder::new().spawn(move || drop(sender.send((host, servers.connect_to(host))))));
        }
        answers
    }

    /// Finds out in the background whether another host has become the primary.
    pub fn survey(self: &Arc<Self>) {
        let mut pool = self.pool.lock();
        if pool.surveyed.is_some_and(|last| last.elapsed() > BETWEEN_SURVEYS) {
            pool.surveyed = Some(Instant::now());
            let own = pool.server.map(|server| server.host);
            drop(self.ask((0..self.settings.hosts.len()).filter(|host| Some(*host) != own)));
        }
    }

    /// An idle connection, or a new one.
    pub fn take(self: &Arc<Self>) -> Done<Connection> {
        self.survey();
        let idle = self.pool.lock().idle.pop();
        if let Some(connection) = idle.filter(|connection| self.fit(connection).is_some()) {
            return Ok(connection);
        }
        let connection = self.choose()?;
        let mut pool = self.pool.lock();
        pool.surveyed = Some(Instant::now());
        if pool.server.replace(connection.server).is_some_and(|old| old != connection.server) {
            pool.moves += 1;
            let of_the_old = std::mem::take(&mut pool.idle);
            drop(pool);
            drop(of_the_old);
        }
        Ok(connection)
    }

    pub fn give_back(&self, connection: Connection) {
        let mut pool = self.pool.lock();
        if pool.server == Some(connection.server) && pool.idle.len() < MAX_IDLE_CONNECTIONS {
            pool.idle.push(connection);
        }
    }

    /// After a connection has failed, since the others have most likely had the same fate.
    pub fn close_idle(&self) {
        let idle = std::mem::take(&mut self.pool.lock().idle);
        drop(idle);
    }

    fn choose(self: &Arc<Self>) -> Done<Connection> {
        let (answers, in_use) = (self.ask(0..self.settings.hosts.len()), self.pool.lock().server);
        let (mut open, mut failed, mut end) = (Vec::new(), Vec::new(), None::<Instant>);
        while let Some((host, answer)) = match end {
            Some(end) => answers.recv_timeout(end.saturating_duration_since(Instant::now())).ok(),
            None => answers.recv().ok(),
        } {
            match answer.and_then(|connection| self.unless_it_lags(connection)) {
                Ok(connection) => {
                    let is_new_primary = !connection.server.is_standby() && in_use != Some(connection.server);
                    let grace = if is_new_primary { GRACE_FOR_A_NEW_PRIMARY } else { GRACE };
                    end = end.or((self.fit(&connection) == Some(Fit::Wanted)).then(|| Instant::now() + grace));
                    open.push(connection);
                }
                Err(failure) => failed.push((host, failure)),
            }
        }
        if !self.settings.takes_any_order {
            open.sort_by_key(|connection| connection.server.host);
        }
        // A needless move would pass for a failover, which excuses what looks like damage.
        open.sort_by_key(|connection| in_use != Some(connection.server));
        let fits = open.iter().enumerate().filter_map(|(at, connection)| Some((self.fit(connection)?, at)));
        let Some((fit, best)) = fits.rev().max_by_key(|(fit, _)| *fit) else {
            return Err(self.none_of_use(&open, failed));
        };
        let connection = open.swap_remove(best);
        if fit == Fit::StandIn && self.has_choice() && in_use != Some(connection.server) {
            let name = &self.settings.hosts[connection.server.host].name;
            tracing::warn!(
                "no primary answers, so this reads from the standby {name}, which may lack the last commits"
            );
        }
        Ok(connection)
    }

    fn unless_it_lags(&self, mut connection: Connection) -> Done<Connection> {
        let seen = self.last_seen.load(Ordering::SeqCst);
        if seen > 0 && connection.server.is_standby() && connection.last()?.is_none_or(|last| last.0 < seen) {
            return Err(Failure::NoServer(Error::behind(format!(
                "it is a standby that has not yet replayed commit {seen}"
            ))));
        }
        Ok(connection)
    }

    fn none_of_use(&self, open: &[Connection], failed: Vec<(usize, Failure)>) -> Failure {
        let mut explained = failed.iter().map(|(_, failure)| failure.explained(&self.settings));
        if let Some(refusal) = explained.find(|error| matches!(error, Error::Refused(_))) {
            return refusal.into();
        }
        let what = |connection: &Connection| match connection.server {
            server if self.is_deposed(server) => {
                "another server has been promoted in its place (if that was given up, start this program again)"
            }
            server if server.is_standby() => "it is a standby",
            _ if connection.is_read_only => "it is a primary that is read-only",
            _ => "it is a primary",
        };
        let mut hosts =
            Vec::from_iter(open.iter().map(|connection| (connection.server.host, what(connection).to_owned())));
        hosts.extend(failed.iter().map(|(host, failure)| (*host, failure.cause())));
        hosts.sort();
        let each =
            Vec::from_iter(hosts.iter().map(|(host, what)| format!("{}: {what}", self.settings.hosts[*host].name)))
                .join("; ");
        let lags = failed.iter().any(|(_, failure)| matches!(failure, Failure::NoServer(_)));
        let wants_standby = [Target::Standby, Target::ReadOnly].contains(&self.settings.target);
        Failure::NoServer(
            match lags || !wants_standby && open.iter().any(|connection| connection.server.is_standby()) {
                true => {
                    Error::behind(format!("no server of {} is known to have the last commit ({each})", self.settings))
                }
                false => Error::system(&format!("use {}", self.settings), each),
            },
        )
    }
}

//! An open ledger: where it is, its clock, and the commit that it answers from.

use std::str::FromStr;
use std::sync::Arc;
use std::time::SystemTime;

use indexledger_model::{CommitNumber, Date, Genesis, Invalid, Timestamp};
use indexledger_store::{self as store, Location, Log};

use crate::Error;
use crate::cache::{ResidentSnapshots, Snapshots, open_log};
use crate::history::{History, Parts, Proposals, SharedHistory};
use crate::invariants::KeyChanges;
use crate::replay::Replayer;

/// Where the time of recording comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    System,
    /// Only a ledger that was made with a simulated clock accepts this.
    Simulated(Timestamp),
}

impl Clock {
    pub(crate) fn now(self) -> Timestamp {
        match self {
            Self::System => SystemTime::now().into(),
            Self::Simulated(now) => now,
        }
    }

    pub(crate) fn check(self, simulated_clock: bool) -> Result<(), Error> {
        if self == Self::System || simulated_clock { Ok(()) } else { Err(Error::RealClock) }
    }
}

/// A point in the ledger's own history.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KnownAt {
    Commit(CommitNumber),
    Time(Timestamp),
}

impl FromStr for KnownAt {
    type Err = Invalid;

    /// A commit number, a time, or a day, which stands for its end in UTC.
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let commit = text.parse().ok().map(|number| Self::Commit(CommitNumber(number)));
        let time = || text.parse::<Date>().map(Timestamp::end_of).or_else(|_| text.parse()).ok().map(Self::Time);
        commit.or_else(time).ok_or_else(|| {
            let remedy = "write a commit number, a day, or a time with its zone such as 2024-06-14T18:30:00Z";
            Invalid::new(format!("\"{text}\" is neither a commit nor a time"), remedy)
        })
    }
}

/// A ledger as it stood when it was opened or last written to. Queries answer from that moment; writes first catch up.
#[derive(Clone)]
pub struct Ledger {
    pub(crate) location: Location,
    pub(crate) clock: Clock,
    pub(crate) parts: Arc<Parts>,
    pub(crate) genesis: Genesis,
    /// Set where it shows the past, whose snapshots must not replace today's.
    pub(crate) is_past: bool,
    /// Set where a write must not catch up.
    pub(crate) is_pinned: bool,
    /// Set where a write is checked in the name of its key, and not made.
    pub(crate) is_rehearsing: bool,
    pub(crate) history: Arc<SharedHistory>,
    pub(crate) resident: Option<Arc<ResidentSnapshots>>,
}

impl Ledger {
    /// Opens the ledger in a folder, or at a `postgres://` URL. It checks the last signature and reads no events yet.
    pub fn open(location: impl Into<Location>, clock: Clock) -> Result<Self, Error> {
        let location = &location.into();
        Self::of(location, clock, open_log(location)?)
    }

    pub(crate) fn of(location: &Location, clock: Clock, log: Log) -> Result<Self, Error> {
        Self::of_parts(location, clock, Parts::new(log, None))
    }

    fn of_parts(location: &Location, clock: Clock, parts: Parts) -> Result<Self, Error> {
        let Some(head) = parts.log.head() else {
            return Err(Error::NoLedger(location.clone()));
        };
        let genesis = History::genesis(&parts.log)?;
        clock.check(genesis.simulated_clock)?;
        // The last signature covers all before it, but only if its key is one of the ledger's.
        let keys = KeyChanges::read(&parts, &Proposals::read(&parts)?)?
            .after(parts.last().previous().max(CommitNumber::FIRST));
        keys.check_signer(head.header.commit, &head.header.actor, None)?;
        Ok(Self {
            location: location.clone(),
            clock,
            parts: parts.into(),
            genesis,
            is_past: false,
            is_pinned: false,
            is_rehearsing: false,
            history: Arc::default(),
            resident: None,
        })
    }

    /// For a process that runs for long: it keeps snapshots in memory, and leaves the views to other commands.
    #[doc(hidden)]
    pub fn resident(self) -> Self {
        self.location.start_serving();
        Self { resident: Some(Arc::default()), ..self }
    }

    /// Its writes are dry runs that also check whether their key may do them, as a second pair of eyes for instance.
    pub fn rehearsing(self) -> Self {
        Self { is_rehearsing: true, ..self }
    }

    #[doc(hidden)]
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Waits until neither a power cut nor a failover can take the last commit away. Call it before you pass levels on.
    pub fn await_durability(&self) -> Result<(), Error> {
        Ok(self.log().settle()?)
    }

    /// Its writes fail with [`Error::Moved`] if another commit has come, so that they do just what a dry run showed.
    /// One that has nothing new to record does not fail, so it can be repeated.
    pub fn pinned(self) -> Self {
        Self { is_pinned: true, ..self }
    }

    /// Whether no commit has come since. It costs next to nothing.
    pub fn is_current(&self) -> Result<bool, Error> {
        Ok(self.log().is_current()?)
    }

    /// The ledger as it stands now. What has been read from the log is not read again.
    pub fn caught_up(&self) -> Result<Self, Error> {
        let (log, seen) = (self.log().caught_up()?, self.head());
        if log.hash(seen) != self.log().hash(seen) {
            return Err(Error::damaged(seen, "it has gone or been replaced since this process read it"));
        }
        if log.next_number() == self.log().next_number() {
            return Ok(Self { is_past: false, ..self.clone() });
        }
        Ok(Self {
            history: self.history.successor(),
            resident: self.resident.clone(),
            ..Self::of_parts(&self.location, self.clock, self.parts.successor(log, None))?
        })
    }

    /// The ledger as it stood then.
    pub fn known_at(&self, point: KnownAt) -> Result<Self, Error> {
        let found = match point {
            KnownAt::Commit(number) => self.stored(number),
            KnownAt::Time(time) => {
                self.log().commits()?.into_iter().rfind(|commit| commit.header.recorded <= time).ok_or_else(|| {
                    Error::refused(format!("the ledger did not exist at {time}"), "`Ledger::commits` shows its commits")
                })
            }
        };
        Ok(Self {
            parts: Parts::new(self.log().through(found?.header.commit)?, None).into(),
            is_past: true,
            history: self.history.successor(),
            ..self.clone()
        })
    }

    /// Whether writers may set the time of recording, so that it proves nothing.
    pub fn has_simulated_clock(&self) -> bool {
        self.genesis.simulated_clock
    }

    /// Whether corrections, decisions, rules and keys need the approval of a second key.
    pub fn has_four_eyes(&self) -> bool {
        self.genesis.four_eyes
    }

    /// The last commit.
    pub fn head(&self) -> CommitNumber {
        self.parts.last()
    }

    /// The day in UTC: by the clock, or where the ledger shows the past, of its last commit.
    pub fn today(&self) -> Date {
        self.present().date()
    }

    pub(crate) fn present(&self) -> Timestamp {
        match self.log().head().map(|head| head.header.recorded) {
            Some(last) if self.is_past => last,
            last => last.into_iter().fold(self.clock.now(), Timestamp::max),
        }
    }

    pub(crate) fn log(&self) -> &Log {
        &self.parts.log
    }

    pub(crate) fn stored(&self, number: CommitNumber) -> Result<&store::Commit, Error> {
        self.log().hash(number).ok_or_else(|| self.no_such_commit(number))?;
        Ok(self.log().commit(number)?)
    }

    pub(crate) fn no_such_commit(&self, number: CommitNumber) -> Error {
        Error::missing(format!("there is no commit {number}"), format!("the commits are 1 to {}", self.head()))
    }

    pub(crate) fn snapshots(&self) -> Snapshots {
        let home = self.location.home_of_views(|| self.log().hash(CommitNumber::FIRST));
        Snapshots::with_views(home, self.resident.clone())
    }

    /// Runs a query that replays, and keeps the snapshots that it passed for the next one.
    pub(crate) fn replaying<T>(&self, query: impl FnOnce(&Replayer) -> Result<T, Error>) -> Result<T, Error> {
        let (history, snapshots) = (self.history()?, self.snapshots());
        let answer = query(&Replayer { history: &history, snapshots: &snapshots })?;
        if !self.is_past {
            snapshots.save(false);
        }
        Ok(answer)
    }

    pub(crate) fn history(&self) -> Result<Arc<History>, Error> {
        self.history.get(&self.parts)
    }
}

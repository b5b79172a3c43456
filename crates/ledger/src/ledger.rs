//! Starting and opening a ledger.

use std::str::FromStr;
use std::sync::Arc;
use std::time::SystemTime;

use indexledger_model::{
    CommitNumber, Date, Digest, Fact, FactKind, Genesis, Invalid, KeyGrant, Record, Role, Timestamp,
};
use indexledger_store::{self as store, Draft, Location, Log, Provenance};

use crate::history::{History, Kept, Parts, Proposals, push_records};
use crate::keys::KeyChanges;
use crate::views::{Resident, Snapshots, open_log};
use crate::{Error, Operator, invariants};

const MAX_NAME_BYTES: usize = 200;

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

/// How a new ledger is set up. None of it can be changed later.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct InitOptions {
    /// The name that goes with the first key.
    pub name: String,
    pub simulated_clock: bool,
    /// Corrections, decisions, rules and keys then need the approval of a second key.
    pub four_eyes: bool,
    pub reason: String,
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
    pub(crate) history: Arc<Kept>,
    pub(crate) resident: Option<Arc<Resident>>,
}

impl Ledger {
    /// Starts a ledger whose only key is the operator's.
    pub fn init(
        location: impl Into<Location>,
        options: &InitOptions,
        operator: &Operator,
        clock: Clock,
    ) -> Result<Self, Error> {
        let location = &location.into();
        Self::check_init(location, options, clock)?;
        let ledger = Digest(store::random_bytes()?);
        let genesis = Genesis { ledger, simulated_clock: options.simulated_clock, four_eyes: options.four_eyes };
        // Under four eyes, the first approver is somebody else.
        let roles =
            [Role::Admin, Role::Operator].into_iter().chain((!options.four_eyes).then_some(Role::Approver)).collect();
        let grant = KeyGrant { name: options.name.clone(), key: operator.public_key(), roles };
        let mut draft = Draft::default();
        push_records(&mut draft, vec![Record::Genesis(genesis), Record::Key(grant)])?;
        let calendars: Vec<_> =
            indexledger_rulebooks::calendars().into_iter().map(|of| Fact::Calendar(Box::new(of))).collect();
        draft.push(FactKind::Calendar.as_str(), &calendars, |calendar| (calendar, None))?;
        let provenance = Provenance {
            recorded: clock.now(),
            actor: options.name.clone(),
            command: "init".into(),
            reason: options.reason.clone(),
            sources: Vec::new(),
        };
        let sealed = Log::empty(location.storage()).seal(&draft, provenance, &operator.signer)?;
        invariants::check_draft(None, sealed.log(), &Snapshots::default(), &[])?;
        location.storage().prepare()?;
        let log = match sealed.store() {
            Err(store::Error::Taken { .. }) => return Err(Error::LedgerExists(location.clone())),
            stored => stored?,
        };
        Self::of(location, clock, log)
    }

    /// Refuses what [`Self::init`] would refuse, before a key is made for it.
    #[doc(hidden)]
    pub fn check_init(location: impl Into<Location>, options: &InitOptions, clock: Clock) -> Result<(), Error> {
        let location = &location.into();
        clock.check(options.simulated_clock)?;
        check_name(&options.name)?;
        check_is_no_file(location)?;
        match location.storage().last()? {
            Some(_) => Err(Error::LedgerExists(location.clone())),
            None => Ok(()),
        }
    }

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
            history: Arc::default(),
            resident: None,
        })
    }

    /// For a process that runs for long: it keeps snapshots in memory, and leaves the views to other commands.
    #[doc(hidden)]
    pub fn resident(self) -> Self {
        Self { resident: Some(Arc::default()), ..self }
    }

    /// Its writes fail with [`Error::Moved`] if another commit has come, so that they do just what a dry run showed.
    #[doc(hidden)]
    pub fn pinned(self) -> Self {
        Self { is_pinned: true, ..self }
    }

    /// Whether no commit has come since. It costs next to nothing.
    #[doc(hidden)]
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
            history: self.history.heir(),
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
                    Error::refused(format!("the ledger did not exist at {time}"), "`indexledger log` shows its commits")
                })
            }
        };
        Ok(Self {
            parts: Parts::new(self.log().through(found?.header.commit)?, None).into(),
            is_past: true,
            history: self.history.heir(),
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

    pub(crate) fn history(&self) -> Result<Arc<History>, Error> {
        self.history.get(&self.parts)
    }
}

pub(crate) fn check_is_no_file(location: &Location) -> Result<(), Error> {
    if location.folder().is_some_and(|folder| folder.exists() && !folder.is_dir()) {
        return Err(Error::refused(format!("{location} is a file"), "name a folder for the ledger"));
    }
    Ok(())
}

pub(crate) fn check_name(name: &str) -> Result<(), Error> {
    if name.trim().is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        return Err(Error::refused("the key needs a name of one short line", "give one with --name"));
    }
    Ok(())
}

//! What can go wrong, and how serious it is.
//!
//! A use case that fails has written nothing. Its error gives the *cause* and, where there is one, the *remedy*. A remedy
//! speaks of the library: "the option `base_date`", or a method such as `Ledger::facts`. Each front end puts that into
//! its own terms.

mod contradiction;
mod engine_difference;
mod objection;
mod short_notice;

use std::path::PathBuf;
use std::sync::Arc;

use indexledger_engine::Obstacle;
use indexledger_model::{CommitNumber, Date, IndexId, Invalid, PublicKey, Role, Timestamp};
use indexledger_store::Location;
use indexledger_tables::{Problem, Problems, counted};

pub use self::contradiction::Contradiction;
pub use self::engine_difference::EngineDifference;
pub use self::objection::Objection;
pub use self::short_notice::ShortNotice;

/// Why a use case did nothing.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("there is no ledger in {0}")]
    NoLedger(Location),
    #[error("{0} holds a ledger already")]
    LedgerExists(Location),
    #[error("there is no signing key at {}", .0.display())]
    NoKey(PathBuf),
    #[error("the key {0} is not one of this ledger's keys")]
    UnknownKey(PublicKey),
    #[error("the key of {name} was revoked in commit {commit}")]
    #[non_exhaustive]
    RevokedKey { name: String, commit: CommitNumber },
    #[error("the key of {name} does not have the role {role}")]
    MissingRole { name: String, role: Role },
    /// The approver made the proposal, or its author has been barred.
    #[error("{0}")]
    NoSecondPerson(String),
    #[error("proposal {proposal} must be made and reviewed again: {cause}")]
    #[non_exhaustive]
    StaleProposal { proposal: CommitNumber, cause: String },
    #[error("{} would come at short notice, nothing recorded", counted(.0.len(), "change"))]
    ShortNotice(Vec<ShortNotice>),
    #[error("{index} is neither a file nor a built-in index")]
    #[doc(hidden)]
    NotBuiltIn { index: IndexId, known: Vec<IndexId> },
    #[error("the time is set by hand, and this ledger keeps real time")]
    #[doc(hidden)]
    RealClock,
    #[error("the simulated time {now} is before the last commit, of {last}")]
    #[doc(hidden)]
    ClockBehind { now: Timestamp, last: Timestamp },
    #[error("there is no index {index}")]
    UnknownIndex { index: IndexId, known: Vec<IndexId> },
    /// A request that cannot be met as it stands.
    #[error("{}", .0.cause)]
    Refused(Invalid),
    /// The commit, event, day or document that was asked for does not exist.
    #[error("{}", .0.cause)]
    Missing(Invalid),
    #[error("the ledger has moved on from commit {from} to commit {to}, nothing recorded")]
    Moved { from: CommitNumber, to: CommitNumber },
    #[error("{} in the input, nothing recorded", counted(.0.total(), "problem"))]
    BadInput(Problems),
    /// Rows that only a correction may record.
    #[error("{summary}, nothing recorded")]
    NeedsCorrection { summary: String, problems: Problems },
    #[error("{index} cannot be calculated: {obstacle}")]
    #[doc(hidden)]
    Calculation { index: IndexId, obstacle: Box<Obstacle> },
    #[error("{} failed the checks before publication, nothing recorded", counted(.0.len(), "figure"))]
    Objections(Vec<Objection>),
    #[error("{index} has no correction policy, so the treatment is yours to choose")]
    #[non_exhaustive]
    TreatmentNeeded { index: IndexId, first_day: Date, days: usize },
    #[error("{index} on {date} does not recalculate: {cause} (commit {commit})")]
    #[doc(hidden)]
    DoesNotRecalculate { index: IndexId, date: Date, commit: CommitNumber, cause: String, by_other_engine: bool },
    /// The log is sound, but this release does not give the levels that another version of the engine published.
    #[error("{}", EngineDifference::summary(.0))]
    OtherEngine(Vec<EngineDifference>),
    /// A witness has cosigned commits that this ledger does not have.
    #[error("the witness {witness} reports another history: {cause}")]
    #[non_exhaustive]
    OtherHistory { witness: String, cause: String },
    /// Every hash and level holds, but not every time of recording.
    #[error("the evidence contradicts the time of recording of {}", counted(.0.len(), "commit"))]
    ContradictedTimes(Vec<Contradiction>),
    /// The commit that a use case prepared failed a check of `verify`. That is a bug in this library.
    #[error("a bug in indexledger, nothing recorded: its commit would not have verified ({cause})")]
    #[non_exhaustive]
    FaultyDraft { cause: String },
    #[error(
        "commit {commit} of the backup {backup} {}",
        if *is_ahead { "is missing in the ledger" } else { "is not the ledger's" }
    )]
    #[doc(hidden)]
    Diverged { backup: Location, commit: CommitNumber, is_ahead: bool },
    #[error("commit {commit} of the backup {backup} is damaged: {cause}")]
    #[doc(hidden)]
    DamagedBackup { backup: Location, commit: CommitNumber, cause: String },
    #[error(transparent)]
    #[doc(hidden)]
    Store(#[from] indexledger_store::Error),
}

/// Who has to act on an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    /// The log is not what it should be, or its levels are not what this release calculates.
    Damage,
    /// The request or its input is wrong.
    Refusal,
    /// The machine or this program failed. It is safe to try again.
    System,
}

impl Error {
    /// What to do about it, unless the variant itself says so. Each of the [`Problems`] in an input has its own.
    pub fn remedy(&self) -> Option<&str> {
        match self {
            Self::Refused(invalid)
            | Self::Missing(invalid)
            | Self::Store(indexledger_store::Error::Refused(invalid)) => Some(&invalid.remedy),
            Self::Calculation { obstacle, .. } => Some(&obstacle.remedy),
            _ => None,
        }
    }

    /// Who has to act on it.
    pub fn severity(&self) -> Severity {
        use indexledger_store::Error as Store;
        match self {
            Self::DoesNotRecalculate { .. }
            | Self::OtherEngine(_)
            | Self::OtherHistory { .. }
            | Self::ContradictedTimes(_)
            | Self::Diverged { .. }
            | Self::DamagedBackup { .. }
            | Self::Store(Store::Damaged { .. } | Store::Unproven { .. }) => Severity::Damage,
            Self::FaultyDraft { .. }
            | Self::Store(Store::Taken { .. } | Store::System { .. } | Store::Behind { .. }) => Severity::System,
            _ => Severity::Refusal,
        }
    }

    /// Whether the database answers, and only a standby lags or is away. It is one of the failures of the system.
    pub fn is_behind(&self) -> bool {
        matches!(self, Self::Store(indexledger_store::Error::Behind { .. }))
    }

    /// A failover drops the commits that nobody has been told to rely on. To whoever had read one, that looks like
    /// damage. So damage is believed only if `location` has had no more than the `moves` that it had before the work.
    #[doc(hidden)]
    pub fn unless_failed_over(self, location: &Location, moves: u64) -> Self {
        if self.severity() != Severity::Damage || location.moves() == moves {
            return self;
        }
        let cause =
            "the database went over to another server meanwhile, which does not have what was read before".into();
        Self::Store(indexledger_store::Error::System { action: format!("go on with {location}"), cause })
    }

    /// Whether a level differs only in that another version of the engine published it. That is no damage to the log,
    /// and a recalculation deals with it.
    pub fn is_of_another_engine(&self) -> bool {
        matches!(self, Self::OtherEngine(_) | Self::DoesNotRecalculate { by_other_engine: true, .. })
    }

    pub(crate) fn refused(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Refused(Invalid::new(cause, remedy))
    }

    pub(crate) fn missing(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Missing(Invalid::new(cause, remedy))
    }

    pub(crate) fn damaged(commit: CommitNumber, cause: impl Into<String>) -> Self {
        Self::Store(indexledger_store::Error::Damaged { commit, cause: cause.into() })
    }

    /// Names the index in an error of the engine's own.
    pub(crate) fn in_index(index: &IndexId) -> impl Fn(indexledger_engine::Error) -> Self + Copy + '_ {
        move |error| match error {
            indexledger_engine::Error::Obstacle(obstacle) => Self::Calculation { index: index.clone(), obstacle },
            unreadable => Self::from_facts(unreadable),
        }
    }

    /// Takes back an error that the engine only passed on.
    pub(crate) fn from_facts(error: indexledger_engine::Error) -> Self {
        let own = if let indexledger_engine::Error::Unreadable(source) = &error {
            source.downcast_ref::<Self>()
        } else {
            None
        };
        own.cloned().unwrap_or_else(|| {
            Self::Store(indexledger_store::Error::System { action: "read facts".into(), cause: error.to_string() })
        })
    }
}

impl From<Error> for indexledger_engine::Error {
    fn from(error: Error) -> Self {
        Self::Unreadable(Arc::new(error))
    }
}

impl From<Problems> for Error {
    fn from(problems: Problems) -> Self {
        Self::BadInput(problems)
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::BadInput(problem.into())
    }
}

//! Evidence that rests on neither the operator's keys nor the operator's clock (docs/witnesses.md).
//!
//! `attest` has witnesses cosign a checkpoint and an authority stamp it, and keeps the result in the log. `examine`
//! takes what the log keeps and what an auditor brings, and keeps of it what the auditor's own policy and roots vouch
//! for. Each signature that is left is a *sighting*: somebody saw so many commits at a time. `times` works out from the
//! sightings by when each commit existed. Start reading in `examine`.

mod attest;
mod examine;
mod times;

use std::time::Duration;

use indexledger_store::{Checkpoint, TimeRoots, TrustedKey, WitnessPolicy};

pub use self::attest::{AttestOptions, Attested};
pub use self::examine::Corroborated;
pub use self::times::{Existence, Wait};

/// Clocks differ, and a commit takes its time of recording when its command starts.
const CLOCK_TOLERANCE: Duration = Duration::from_secs(15 * 60);

/// What an auditor brings to a verification, from elsewhere than the ledger.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Evidence {
    /// The ledger must start with its commits.
    pub checkpoint: Option<Checkpoint>,
    /// An authority's answer for that checkpoint. It needs `roots`.
    pub stamp: Option<Vec<u8>>,
    /// More of them, each with its time stamp if it has one, such as all that a witness or a client has kept. They need
    /// no quorum. An operator cannot drop these, so they show a backdated commit where the ledger's own do not.
    pub more_checkpoints: Vec<(Checkpoint, Option<Vec<u8>>)>,
    /// A quorum of its witnesses must have cosigned some of the ledger.
    pub policy: Option<WitnessPolicy>,
    /// Signs the checkpoints that count, in place of the policy's logs.
    pub key: Option<TrustedKey>,
    /// An authority under one of them must have stamped some of the ledger.
    pub roots: Option<TimeRoots>,
    /// How far a time of recording may be from what others have signed. 15 minutes by default.
    pub clock_tolerance: Duration,
    /// Filled by [`Self::ask_witnesses`].
    last_seen: Option<Vec<(String, Result<Checkpoint, String>)>>,
}

impl Default for Evidence {
    fn default() -> Self {
        let (checkpoint, stamp, more_checkpoints, policy, key, roots, last_seen) = Default::default();
        Self { checkpoint, stamp, more_checkpoints, policy, key, roots, clock_tolerance: CLOCK_TOLERANCE, last_seen }
    }
}

impl Evidence {
    pub(crate) fn of(checkpoint: Option<&Checkpoint>) -> Self {
        Self { checkpoint: checkpoint.cloned(), ..Self::default() }
    }
}

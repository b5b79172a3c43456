//! How far the log says that it is witnessed and stamped. Only a verification with a policy and roots checks that.

use indexledger_model::Timestamp;
use indexledger_store::{Cosignature, Stamp, WitnessPolicy};
use schemars::JsonSchema;
use serde::Serialize;

use super::Extended;
use crate::Error;
use crate::history::{changes_after, kept_checkpoints};
use crate::ledger::Ledger;

/// Whoever has signed none of so many checkpoints in a row is no longer listed.
const CHECKPOINTS_READ: usize = 100;

/// The last checkpoint in the log that one witness or time-stamping authority has signed.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Witnessed {
    pub by: String,
    pub is_time_stamp: bool,
    pub commits: u64,
    pub time: Timestamp,
    /// How many commits have come since that do more than keep a checkpoint.
    pub later_changes: u64,
}

/// A checkpoint that the log keeps, with what others have signed.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Kept {
    pub signed: Extended,
    /// The answer of a time-stamping authority.
    pub stamp: Option<Vec<u8>>,
}

impl Ledger {
    pub(super) fn witnessed(&self) -> Result<Vec<Witnessed>, Error> {
        let mut listed: Vec<Witnessed> = Vec::new();
        for kept in kept_checkpoints(&self.parts).take(CHECKPOINTS_READ) {
            let kept = kept?;
            let stamp = kept.stamp.and_then(|stamp| Stamp::of_note(&stamp, &kept.note, None).ok());
            let cosigned =
                Cosignature::unchecked_in(&kept.note).into_iter().map(|(one, _)| (one.witness, false, one.time));
            for (by, is_time_stamp, time) in cosigned.chain(stamp.map(|stamp| (stamp.authority, true, stamp.time))) {
                if !listed.iter().any(|later| later.by == by) {
                    let (commits, later_changes) = (kept.head.commits, changes_after(&self.parts, kept.head.commits));
                    listed.push(Witnessed { by, is_time_stamp, commits, time, later_changes });
                }
            }
        }
        Ok(listed)
    }

    /// Of the kept checkpoints that leave no change out, the one with the most signatures.
    #[doc(hidden)]
    pub fn kept_checkpoint_of_all_changes(&self) -> Result<Option<Kept>, Error> {
        let mut of_all_changes = Vec::new();
        for kept in kept_checkpoints(&self.parts) {
            let kept = kept?;
            if changes_after(&self.parts, kept.commit.0.into()) > 0 {
                break;
            }
            of_all_changes.extend((changes_after(&self.parts, kept.head.commits) == 0).then_some(kept));
        }
        let best = of_all_changes
            .into_iter()
            .max_by_key(|kept| (Cosignature::unchecked_in(&kept.note).len(), kept.stamp.is_some(), kept.commit));
        best.map(|kept| Ok(Kept { signed: self.extends(&kept.open(self.log())?)?, stamp: kept.stamp })).transpose()
    }

    /// The last checkpoint that [`Self::attest`] has kept with a cosignature, or the last that meets a policy.
    pub fn kept_checkpoint(&self, policy: Option<&WitnessPolicy>) -> Result<Option<Kept>, Error> {
        for kept in kept_checkpoints(&self.parts) {
            let kept = kept?;
            let (own, note) = (kept.open(self.log())?, kept.note.as_bytes());
            let accepted = match policy {
                Some(policy) if !policy.accepts_signer(note, None)? => None,
                Some(policy) => policy.open(note, Some(&own.key.into())).ok(),
                None => Some(own).filter(|own| !Cosignature::unchecked_in(&own.note).is_empty()),
            };
            if let Some(checkpoint) = accepted {
                return Ok(Some(Kept { signed: self.extends(&checkpoint)?, stamp: kept.stamp }));
            }
        }
        Ok(None)
    }
}

//! The checkpoints that others have signed, as the log keeps them.

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::{CommitNumber, Record, RecordKind};
use indexledger_store::{Checkpoint, Log, TreeHead};

use super::{PartRef, Parts};
use crate::Error;

const ORIGIN: &str = "indexledger/";
pub(crate) const SIMULATED_ORIGIN: &str = "indexledger-simulated/";

/// The event `attestation`, read. Neither its cosignatures nor its stamp have been checked.
pub(crate) struct KeptCheckpoint {
    pub commit: CommitNumber,
    pub head: TreeHead,
    pub note: String,
    pub stamp: Option<Vec<u8>>,
}

impl KeptCheckpoint {
    /// Under the key that signed its commit.
    pub fn open(&self, log: &Log) -> Result<Checkpoint, Error> {
        let opened = Checkpoint::open(self.note.as_bytes(), &log.commit(self.commit)?.header.actor.key.into());
        opened.map_err(|error| Error::damaged(self.commit, error.to_string()))
    }
}

/// The name of a log in its checkpoints.
pub(crate) fn origin(log: &Log, simulated_clock: bool) -> Result<String, Error> {
    let start = if simulated_clock { SIMULATED_ORIGIN } else { ORIGIN };
    Ok(format!("{start}{}", log.commit(CommitNumber::FIRST)?.hash))
}

/// The newest first. Each is read only when it is asked for.
pub(crate) fn kept_checkpoints(parts: &Parts) -> impl Iterator<Item = Result<KeptCheckpoint, Error>> {
    Vec::from_iter(parts.of_kind(RecordKind::Attestation.as_str())).into_iter().rev().map(|part| read(parts, part))
}

fn read(parts: &Parts, part: &PartRef) -> Result<KeptCheckpoint, Error> {
    let (commit, records) = (part.commit, parts.records_in([part], Some)?);
    let [Record::Attestation(attestation)] = &Vec::from_iter(records.into_iter().map(|record| record.value))[..] else {
        return Err(Error::damaged(commit, "it holds more than one attestation"));
    };
    let head = TreeHead::of_note(attestation.checkpoint.as_bytes());
    let stamp = attestation.stamp.as_ref().map(|stamp| BASE64_STANDARD.decode(stamp)).transpose();
    Ok(KeptCheckpoint {
        commit,
        head: head.map_err(|error| Error::damaged(commit, error.to_string()))?,
        note: attestation.checkpoint.clone(),
        stamp: stamp.map_err(|_| Error::damaged(commit, "its time stamp is not in Base64"))?,
    })
}

/// A commit that keeps a checkpoint needs no witness of its own, or there would be no end to them.
pub(crate) fn is_attestation(parts: &Parts, commit: CommitNumber) -> bool {
    parts.of_commit(commit).iter().any(|part| part.is(RecordKind::Attestation))
}

/// How many commits come after the first so many, without those that only keep a checkpoint.
pub(crate) fn changes_after(parts: &Parts, commits: u64) -> u64 {
    let later = (1..=parts.last().0).rev().take_while(|number| u64::from(*number) > commits);
    later.filter(|number| !is_attestation(parts, CommitNumber(*number))).count() as u64
}

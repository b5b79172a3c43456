//! Copies of the log. A backup is itself a ledger, in a folder or a database.

use std::sync::Arc;

use indexledger_model::{CommitNumber, Digest};
use indexledger_store::{self as store, Checkpoint, Location, Log, Storage};
use serde::Serialize;

use super::Verified;
use crate::Error;
use crate::evidence::Evidence;
use crate::ledger::{Clock, Ledger};
use crate::operator::resolved;
use crate::write::check_is_no_file;

/// A backup that has been brought up to date and read back.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BackedUp {
    pub commits: u32,
    /// How many of them were new to it.
    pub copied: u32,
    pub head: Digest,
}

const NONE: CommitNumber = CommitNumber(0);

impl Ledger {
    /// Adds the commits that `backup` lacks, and checks every byte and signature there. It recalculates no level, so
    /// that a ledger can be saved whatever its engine.
    pub fn back_up(&self, backup: impl Into<Location>) -> Result<BackedUp, Error> {
        let backup = &backup.into();
        let is_within = backup
            .folder()
            .zip(self.location.folder())
            .is_some_and(|(backup, own)| resolved(backup).starts_with(resolved(own)));
        if is_within || check_is_no_file(backup).is_err() || backup.to_string() == self.location.to_string() {
            return Err(Error::refused(
                format!("{backup} is a file or lies within the ledger"),
                "name a place elsewhere, best on another disk",
            ));
        }
        let (target, in_backup) = (backup.storage_for_a_copy(), |error| in_backup(backup, error));
        let old = Log::open(target.clone()).map_err(in_backup)?;
        // Opened second, so that it is no older than the backup whoever else is writing.
        let log = Log::open(self.location.storage())?;
        let had = old.next_number().previous();
        log.check_does_not_lag(had.0.into())?;
        check_is_start(&old, &log, backup)?;
        old.check_after(NONE).map_err(in_backup)?;
        log.check_after(had)?;
        log.settle()?;
        target.prepare()?;
        log.copy_after(had, &*target)?;
        let (last, head) = log
            .head()
            .map(|head| (head.header.commit, head.hash))
            .ok_or_else(|| Error::NoLedger(self.location.clone()))?;
        read_back(target, had, last, head).map_err(in_backup)?;
        Ok(BackedUp { commits: last.0, copied: last.0 - had.0, head })
    }

    /// Verifies a backup, and copies it whole to a place that holds no ledger. Levels that another version of the
    /// engine published, and that this one does not give, do not stop it: the result lists them.
    pub fn restore(
        backup: impl Into<Location>,
        location: impl Into<Location>,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Verified, Error> {
        let (backup, location) = (&backup.into(), location.into());
        let target = location.storage_for_a_copy();
        if target.last()?.is_some() || !target.strays()?.is_empty() {
            return Err(Error::LedgerExists(location));
        }
        check_is_no_file(&location)?;
        let opened = Log::open_sound_start(backup.storage()).map_err(Error::from);
        let verified = opened
            .and_then(|(log, broken)| Self::verify_log(backup, Clock::System, log, broken, &Evidence::of(checkpoint)))
            .map_err(|error| match error {
                Error::Store(error) => in_backup(backup, error),
                other => other,
            })?;
        let last = CommitNumber(verified.commits);
        let log = Log::open(backup.storage())?.through(last)?;
        target.create_whole(&|staged| {
            log.copy_after(NONE, &*staged)?;
            read_back(staged, NONE, last, verified.head)
        })?;
        Ok(verified)
    }
}

/// Checks the commits after `had`, and that `last` has the hash `head`.
fn read_back(copy: Arc<dyn Storage>, had: CommitNumber, last: CommitNumber, head: Digest) -> Result<(), store::Error> {
    let copy = Log::open(copy)?.through(last)?;
    if copy.head().map(|commit| commit.hash) != Some(head) {
        return Err(store::Error::Damaged { commit: last, cause: "the copy is not the same as the original".into() });
    }
    copy.check_after(had)?;
    copy.settle()
}

fn check_is_start(backup: &Log, ledger: &Log, location: &Location) -> Result<(), Error> {
    let differs = |commit: &CommitNumber| ledger.hash(*commit) != backup.hash(*commit);
    let Some(commit) = (1..=backup.last().0).map(CommitNumber).find(differs) else { return Ok(()) };
    Err(Error::Diverged { backup: location.clone(), commit, is_ahead: commit > ledger.last() })
}

fn in_backup(location: &Location, error: store::Error) -> Error {
    match error {
        store::Error::Damaged { commit, cause } => Error::DamagedBackup { backup: location.clone(), commit, cause },
        other => other.into(),
    }
}

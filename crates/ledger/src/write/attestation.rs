//! Keeping a checkpoint that others have signed.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::{Attestation, CommitNumber, Record, Role};
use indexledger_store::{Checkpoint, Cosignature, Draft, Stamp};

use super::command::Command;
use super::transaction::PreparedCommit;
use crate::Error;
use crate::history::{Parts, changes_after, kept_checkpoints, push_records};
use crate::ledger::Ledger;
use crate::operator::Run;

impl Ledger {
    /// `None` if the log has the word of each of its witnesses, and of its authority, for the same changes already.
    pub(crate) fn keep_checkpoint(
        &mut self,
        checkpoint: &Checkpoint,
        stamp: Option<&Stamp>,
        run: Run,
    ) -> Result<Option<CommitNumber>, Error> {
        let stamp = stamp.map(|stamp| &stamp.bytes[..]);
        let written = self.write(run, Some(Role::Operator), |transaction| {
            let known = signers_on_record(&transaction.history.parts, checkpoint)?;
            if known.iter().any(|known| signers(&checkpoint.note, stamp).is_subset(known)) {
                return Ok((None, ()));
            }
            let (checkpoint, stamp) = (checkpoint.note.clone(), stamp.map(|stamp| BASE64_STANDARD.encode(stamp)));
            let mut draft = Draft::default();
            push_records(&mut draft, vec![Record::Attestation(Attestation { checkpoint, stamp })])?;
            Ok((Some(PreparedCommit::new(draft, Command::Checkpoint, "")), ()))
        });
        Ok(written?.0)
    }
}

/// The signers of each kept checkpoint that covers what this one does, under the same key.
fn signers_on_record(parts: &Parts, checkpoint: &Checkpoint) -> Result<Vec<BTreeSet<String>>, Error> {
    let (uncovered, mut known) = (changes_after(parts, checkpoint.commits), Vec::new());
    for kept in kept_checkpoints(parts) {
        let kept = kept?;
        if changes_after(parts, kept.commit.0.into()) > uncovered {
            break;
        }
        if changes_after(parts, kept.head.commits) <= uncovered && kept.open(&parts.log)?.key == checkpoint.key {
            known.push(signers(&kept.note, kept.stamp.as_deref()));
        }
    }
    Ok(known)
}

/// By their keys, since a name may have got a new one.
fn signers(note: &str, stamp: Option<&[u8]>) -> BTreeSet<String> {
    let authority = stamp.and_then(|stamp| Stamp::of_note(stamp, note, None).ok());
    let witnesses =
        Cosignature::unchecked_in(note).into_iter().map(|(line, key)| format!("{}+{key:08x}", line.witness));
    witnesses.chain(authority.map(|stamp| stamp.certificate.to_string())).collect()
}

//! A witness's answer to `add-checkpoint`.

use indexledger_model::Timestamp;
use signed_note::{Note, Signature};

use super::folder::{Cosigned, LogFolder};
use super::{Answer, Conflict, Submission, Witness, client};
use crate::{Checkpoint, Error, Reply, Tree, TreeHead, note};

/// A submission whose checkpoint the log has signed.
struct Signed {
    submission: Submission,
    head: TreeHead,
    note: Note,
    signature: Signature,
}

impl Witness {
    /// Cosigns a checkpoint that extends the last one, once that is on disk. An error is the witness's own failure.
    pub fn add_checkpoint(&self, body: &[u8], now: Timestamp) -> Result<Reply, Error> {
        let signed = match self.check_signature(body)? {
            Ok(signed) => signed,
            Err(refusal) => return Ok(refusal),
        };
        let log = self.log(&signed.head.origin);
        // Of two checkpoints that each extend the last, only one may be cosigned.
        let _lock = log.lock()?;
        let last = log.last()?;
        if let Some(last) = &last {
            keep_any_conflict(&log, &signed, last, now)?;
        }
        if let Some(refusal) = refusal(&signed, last.as_ref().map(|last| &last.head)) {
            return Ok(refusal);
        }
        let cosignature = self.key.cosign(signed.note.text(), now, &self.signer)?;
        log.keep(signed.head.commits, &note::written(signed.note.text(), &[signed.signature, cosignature.clone()])?)?;
        Ok(Reply::new(200, cosignature.to_bytes()))
    }

    /// Takes a checkpoint from a log in the same process.
    pub fn answer(&self, checkpoint: &Checkpoint, tree: &Tree, now: Timestamp) -> Answer {
        client::submit(&self.key, checkpoint, tree, |body| {
            self.add_checkpoint(body, now).map_err(|error| error.to_string())
        })
    }

    fn check_signature(&self, body: &[u8]) -> Result<Result<Signed, Reply>, Error> {
        let read = Submission::read(body).and_then(|submission| {
            let note = note::parse(submission.note.as_bytes())?;
            Ok((TreeHead::of_text(note.text())?, note, submission))
        });
        let (head, note, submission) = match read {
            Ok(read) => read,
            Err(error) => return Ok(Err(Reply::new(400, format!("{error}\n")))),
        };
        let keys = self.log(&head.origin).keys()?;
        if keys.is_empty() {
            return Ok(Err(Reply::new(404, "this witness does not follow that log\n")));
        }
        let signatures: Result<Vec<_>, _> = keys.iter().map(|key| key.signature_in(&note)).collect();
        Ok(match signatures.ok().and_then(|signatures| signatures.into_iter().flatten().next()) {
            Some(signature) => Ok(Signed { submission, head, note, signature }),
            None => Err(Reply::new(403, "the checkpoint has no valid signature by a key of that log\n")),
        })
    }
}

fn refusal(Signed { submission, head, .. }: &Signed, last: Option<&TreeHead>) -> Option<Reply> {
    let size = last.map_or(0, |last| last.commits);
    let is_proven = match last.filter(|last| last.commits > 0) {
        Some(last) => head.extends(last, &submission.proof),
        None => submission.proof.is_empty() && (head.commits > 0 || head.root == tlog_tiles::EMPTY_HASH.0),
    };
    if submission.earlier > head.commits {
        Some(Reply::new(400, "the old size is above the checkpoint's\n"))
    } else if submission.earlier != size {
        Some(Reply::new(409, format!("{size}\n")))
    } else {
        (!is_proven).then(|| Reply::new(422, "the checkpoint is not shown to extend the last one\n"))
    }
}

/// A checkpoint can be evidence whatever old size comes with it.
fn keep_any_conflict(log: &LogFolder, signed: &Signed, last: &Cosigned, now: Timestamp) -> Result<(), Error> {
    let Signed { submission, head, note, signature } = signed;
    let twin = log.at(head.commits)?.filter(|twin| twin.head != *head);
    let follows_the_last = submission.earlier == last.head.commits && (1..head.commits).contains(&last.head.commits);
    let (conflict, cosigned) = match &twin {
        Some(twin) => (Conflict::Fork, twin),
        None if head.commits < last.head.commits => (Conflict::Rollback, last),
        None if follows_the_last && !head.extends(&last.head, &submission.proof) => (Conflict::FailedProof, last),
        None => return Ok(()),
    };
    let refused =
        Submission { note: note::written(note.text(), std::slice::from_ref(signature))?, ..submission.clone() };
    tracing::info!(origin = head.origin, conflict = conflict.as_str(), "refused a checkpoint");
    log.keep_conflict(conflict, head, &format!("# Cosigned before\n{}\n# Refused at {now}\n{refused}", cosigned.note))
}

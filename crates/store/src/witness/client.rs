//! Asking the witnesses of a policy, all at once: for a cosignature, or for the last checkpoint that they have seen.

use std::thread;
use std::time::Duration;

use indexledger_model::Timestamp;

use super::policy::TrustedWitness;
use super::submission::size_in;
use super::{Submission, WitnessPolicy, origin_hash};
use crate::note::{self, NamedKey};
use crate::{Checkpoint, Cosignature, Error, Reply, ServiceUrl, Tree, TrustedKey};

/// The first learns the witness's size. Each further one is for another writer that has come between.
const MAX_SUBMISSIONS: usize = 4;

/// What a witness has made of a checkpoint.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Answer {
    /// With its line of the note.
    Cosigned(Timestamp, String),
    /// It has cosigned a checkpoint of so many commits, which are more than this one's.
    Ahead(u64),
    /// It has cosigned a checkpoint of so many commits, which this log does not start with.
    OtherHistory(u64),
    Failed(String),
}

impl Checkpoint {
    #[doc(hidden)]
    pub fn add_cosignature(&mut self, witness: &str, time: Timestamp, line: &str) {
        self.note.push_str(line);
        self.cosignatures.push(Cosignature { witness: witness.into(), time });
    }
}

#[doc(hidden)]
impl WitnessPolicy {
    /// Whether any witness can be contacted.
    pub fn has_urls(&self) -> bool {
        self.witnesses.iter().any(|witness| witness.url.is_some())
    }

    /// The answer of each witness that has a URL. `checkpoint` is of all of `tree`.
    pub fn submit(&self, checkpoint: &Checkpoint, tree: &Tree, limit: Duration) -> Vec<(String, Answer)> {
        self.ask_each(|witness, url| {
            submit(&witness.key, checkpoint, tree, |body| url.post("add-checkpoint", "text/plain", body, limit))
        })
    }

    /// The last checkpoint that each witness with a URL has cosigned for an origin, or why it gives none.
    pub fn last_seen(
        &self,
        origin: &str,
        key: Option<&TrustedKey>,
        limit: Duration,
    ) -> Vec<(String, Result<Checkpoint, String>)> {
        self.ask_each(|witness, url| {
            let reply = url.get(&format!("{}/checkpoint", origin_hash(origin)), limit)?;
            match reply.status {
                200 => {}
                404 => return Err("it has cosigned no checkpoint of this ledger, or does not hand them out".into()),
                _ => return Err(format!("{url} answers with {}", reply.summary())),
            }
            // With the log's own signature, a witness cannot make up another history.
            let checkpoint = self.open_without_quorum(&reply.body, key).map_err(|error| error.to_string())?;
            let is_its_own = checkpoint.cosignatures.iter().any(|cosignature| cosignature.witness == witness.name);
            if is_its_own && checkpoint.origin == origin {
                Ok(checkpoint)
            } else {
                Err(format!("{url} hands out a checkpoint that is of another ledger or lacks its cosignature"))
            }
        })
    }

    fn ask_each<T: Send>(&self, ask: impl Fn(&TrustedWitness, &ServiceUrl) -> T + Sync) -> Vec<(String, T)> {
        let reachable = self.witnesses.iter().filter_map(|witness| Some((witness, witness.url.as_ref()?)));
        thread::scope(|scope| {
            let ask = &ask;
            let start =
                |(witness, url)| (witness, url, thread::Builder::new().spawn_scoped(scope, move || ask(witness, url)));
            let asked = Vec::from_iter(reachable.map(start)).into_iter();
            // Where no thread can be had, the witness is asked from this one.
            Vec::from_iter(asked.map(|(witness, url, thread)| {
                let answer = thread.ok().and_then(|thread| thread.join().ok());
                (witness.name.clone(), answer.unwrap_or_else(|| ask(witness, url)))
            }))
        })
    }
}

/// Follows each 409 with a proof from the size that it names.
pub(super) fn submit(
    witness: &NamedKey,
    checkpoint: &Checkpoint,
    tree: &Tree,
    send: impl Fn(&[u8]) -> Result<Reply, String>,
) -> Answer {
    let mut earlier = 0;
    for _ in 0..MAX_SUBMISSIONS {
        let proof = tree.consistency(earlier).map_err(|error| error.to_string());
        let submission = proof.map(|proof| Submission { earlier, proof, note: checkpoint.note.clone() });
        let reply = match submission.and_then(|submission| send(submission.to_string().as_bytes())) {
            Ok(reply) => reply,
            Err(cause) => return Answer::Failed(cause),
        };
        let size = str::from_utf8(&reply.body).ok().and_then(|body| size_in(body.trim_end()));
        return match (reply.status, size) {
            (200, _) => cosignature_in(&reply.body, witness, checkpoint).unwrap_or_else(|| {
                Answer::Failed("its answer has no valid cosignature by the key that the policy gives it".into())
            }),
            (409, Some(size)) if size > checkpoint.commits => Answer::Ahead(size),
            (409, Some(size)) if size != earlier => {
                earlier = size;
                continue;
            }
            // Version 1.0 of the protocol answers another root of the same size with 409, and version 1.1 with 422.
            (409, _) if earlier == checkpoint.commits => Answer::OtherHistory(earlier),
            (422, _) if earlier > 0 => Answer::OtherHistory(earlier),
            (403 | 404, _) => Answer::Failed(format!(
                "it does not follow this ledger under this key (status {}); give it the verifier key {}",
                reply.status, checkpoint.verifier_key
            )),
            _ => Answer::Failed(format!("it answers with {}", reply.summary())),
        };
    }
    Answer::Failed("it names another size at each try".into())
}

/// Lines by other keys are left out.
fn cosignature_in(lines: &[u8], witness: &NamedKey, checkpoint: &Checkpoint) -> Option<Answer> {
    let read = || -> Result<_, Error> {
        let note = note::parse(&[checkpoint.note.as_bytes(), lines].concat())?;
        Ok(witness.cosigned_at(&note)?.zip(witness.signature_in(&note)?))
    };
    let (time, line) = read().ok()??;
    Some(Answer::Cosigned(time, String::from_utf8(line.to_bytes()).ok()?))
}

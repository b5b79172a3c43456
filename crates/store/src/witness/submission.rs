//! A checkpoint with the proof that it extends an earlier one: the body of `add-checkpoint`.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::Digest;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Checkpoint, Error};

const MAX_PROOF_LINES: usize = 63;

/// A checkpoint, with the proof that it extends one of an earlier size. Its text is what a witness takes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Submission {
    /// The number of commits of the earlier checkpoint.
    pub earlier: u64,
    /// SHA-256 hashes, as in RFC 6962, 2.1.2.
    pub proof: Vec<Digest>,
    pub note: String,
}

impl Submission {
    pub fn read(text: &[u8]) -> Result<Self, Error> {
        let read = || {
            let (start, note) = str::from_utf8(text).ok()?.split_once("\n\n")?;
            let mut lines = start.split('\n');
            let earlier = size_in(lines.next()?.strip_prefix("old ")?)?;
            let hash = |line| Some(Digest(BASE64_STANDARD.decode(line).ok()?.try_into().ok()?));
            let proof: Vec<_> = lines.map(hash).collect::<Option<_>>()?;
            (proof.len() <= MAX_PROOF_LINES).then(|| Self { earlier, proof, note: note.into() })
        };
        read().ok_or_else(|| {
            Error::unproven(
                "it is no consistency proof: a line `old N`, up to 63 hashes, an empty line and a checkpoint",
            )
        })
    }

    /// Checks that `later`, which was opened from this note, starts with the commits of `earlier`.
    pub fn check(&self, earlier: &Checkpoint, later: &Checkpoint) -> Result<(), Error> {
        let cause = if later.origin != earlier.origin {
            format!("the proof is of {}, and the checkpoint of {}", later.origin, earlier.origin)
        } else if self.earlier != earlier.commits {
            format!(
                "the proof starts from commit {}, and the checkpoint ends with commit {}",
                self.earlier, earlier.commits
            )
        } else if !later.head().extends(&earlier.head(), &self.proof) {
            format!("the proof does not lead from the checkpoint's {} commits to its own", earlier.commits)
        } else {
            return Ok(());
        };
        Err(Error::unproven(cause))
    }
}

/// In decimal, without a sign or leading zeros.
pub(super) fn size_in(text: &str) -> Option<u64> {
    text.parse().ok().filter(|size: &u64| size.to_string() == text)
}

impl fmt::Display for Submission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "old {}", self.earlier)?;
        self.proof.iter().try_for_each(|hash| writeln!(f, "{}", BASE64_STANDARD.encode(hash.0)))?;
        write!(f, "\n{}", self.note)
    }
}

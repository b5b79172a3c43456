//! The commits as an RFC 6962 tree, and its root as a C2SP tlog-checkpoint (docs/log-format.md, "Checkpoints").

use indexledger_model::{CommitNumber, Digest, PublicKey};
use schemars::JsonSchema;
use serde::Serialize;
use tlog_tiles::{Hash, HashReader};

use crate::{Cosignature, Error, Log, Signer, TrustedKey, note};

/// A signed statement of what a log held, whose signature has been checked.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The name of the log.
    pub origin: String,
    pub commits: u64,
    pub key: PublicKey,
    /// The same key, as other signed-note tools take it.
    pub verifier_key: String,
    /// The text to keep.
    pub note: String,
    /// Those of its cosignatures that have been checked, by the names that a witness policy gives their witnesses.
    pub cosignatures: Vec<Cosignature>,
    #[serde(skip)]
    root: [u8; 32],
}

/// What a checkpoint says, whoever has signed it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TreeHead {
    pub origin: String,
    pub commits: u64,
    pub(crate) root: [u8; 32],
}

impl TreeHead {
    pub fn of_note(note: &[u8]) -> Result<Self, Error> {
        Self::of_text(note::parse(note)?.text())
    }

    pub(crate) fn of_text(text: &[u8]) -> Result<Self, Error> {
        let body = tlog_tiles::Checkpoint::from_bytes(text)
            .map_err(|_| Error::unproven("the signed text is no checkpoint"))?;
        Ok(Self { origin: body.origin().into(), commits: body.size(), root: body.hash().0 })
    }

    /// Whether `proof` shows that this tree starts with an earlier one (RFC 6962, 2.1.2).
    pub fn extends(&self, earlier: &Self, proof: &[Digest]) -> bool {
        let proof = proof.iter().map(|step| Hash(step.0)).collect();
        self.origin == earlier.origin
            && tlog_tiles::check_tree(&proof, self.commits, Hash(self.root), earlier.commits, Hash(earlier.root))
                .is_ok()
    }
}

/// The commits of a log as a Merkle tree.
pub struct Tree {
    commits: u64,
    /// Every hash of it, in the order that `tlog_tiles` asks for.
    hashes: Vec<Hash>,
}

impl HashReader for Tree {
    fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<Hash>, tlog_tiles::Error> {
        let hash = |at: &u64| self.hashes.get(*at as usize).copied().ok_or(tlog_tiles::Error::IndexesNotInTree);
        indexes.iter().map(hash).collect()
    }
}

impl Tree {
    pub fn of(log: &Log) -> Result<Self, Error> {
        let mut tree = Self { commits: 0, hashes: Vec::new() };
        for commit in (1..=log.last().0).filter_map(|number| log.hash(CommitNumber(number))) {
            let hashes = tlog_tiles::stored_hashes(tree.commits, &commit.0, &tree).map_err(tree_error)?;
            tree.hashes.extend(hashes);
            tree.commits += 1;
        }
        Ok(tree)
    }

    /// Checks that the log starts with exactly the commits of a checkpoint.
    pub fn check_extends(&self, head: &TreeHead) -> Result<(), Error> {
        let (has, had) = (self.commits, head.commits);
        if has < had {
            let cause = format!(
                "the checkpoint is of {had} commits and the ledger ends with commit {has}, so it was cut off or is an \
                 older copy"
            );
            return Err(Error::unproven(cause));
        }
        if tlog_tiles::tree_hash(had, self).map_err(tree_error)?.0 != head.root {
            return Err(Error::unproven(format!(
                "commits 1 to {had} are not those of the checkpoint, so the history was rewritten"
            )));
        }
        Ok(())
    }

    /// The RFC 6962 proof that the log starts with the tree of its first so many commits. That of none needs no proof.
    pub fn consistency(&self, earlier: u64) -> Result<Vec<Digest>, Error> {
        if earlier == 0 {
            return Ok(Vec::new());
        }
        let path = tlog_tiles::prove_tree(self.commits, earlier, self).map_err(tree_error)?;
        Ok(path.into_iter().map(|hash| Digest(hash.0)).collect())
    }
}

fn tree_error(error: tlog_tiles::Error) -> Error {
    Error::system("hash the tree of commits", error)
}

impl Checkpoint {
    pub fn open(note: &[u8], key: &TrustedKey) -> Result<Self, Error> {
        let TreeHead { origin, commits, root } = TreeHead::of_text(&key.open(note)?)?;
        Ok(Self {
            verifier_key: key.for_origin(&origin).to_string(),
            origin,
            commits,
            key: key.public_key(),
            note: String::from_utf8_lossy(&note::parse(note)?.to_bytes()).into_owned(),
            cosignatures: Vec::new(),
            root,
        })
    }

    /// The verifier key under which a key signs the checkpoints of a log.
    #[doc(hidden)]
    pub fn verifier_key_of(origin: &str, key: PublicKey) -> String {
        TrustedKey::from(key).for_origin(origin).to_string()
    }

    #[doc(hidden)]
    pub fn head(&self) -> TreeHead {
        TreeHead { origin: self.origin.clone(), commits: self.commits, root: self.root }
    }

    /// Whether `path` leads from a commit with this hash and number to the root.
    pub(crate) fn includes(&self, commit: CommitNumber, hash: Digest, path: &[Digest]) -> bool {
        let (path, leaf) = (path.iter().map(|step| Hash(step.0)).collect(), tlog_tiles::record_hash(&hash.0));
        let place = u64::from(commit.0).checked_sub(1);
        place.is_some_and(|place| tlog_tiles::check_record(&path, self.commits, Hash(self.root), place, leaf).is_ok())
    }
}

impl Log {
    pub fn checkpoint(&self, origin: &str, signer: &Signer) -> Result<Checkpoint, Error> {
        // Nothing is signed for a log that has lost a commit.
        let commits = self.commits()?.len() as u64;
        let root = tlog_tiles::tree_hash(commits, &Tree::of(self)?).map_err(tree_error)?;
        let body = tlog_tiles::Checkpoint::new(origin, commits, root, "");
        let body = body.map_err(|error| Error::system("write a checkpoint", error))?;
        Checkpoint::open(note::sign(&body.to_bytes(), origin, signer)?.as_bytes(), &signer.public_key().into())
    }

    /// Checks that this log starts with exactly the commits of a checkpoint.
    pub fn check_extends(&self, checkpoint: &Checkpoint) -> Result<(), Error> {
        self.check_does_not_lag(checkpoint.commits)?;
        Tree::of(self)?.check_extends(&checkpoint.head())
    }

    /// The RFC 6962 proof that this log starts with the tree of its first so many commits.
    pub fn consistency(&self, earlier: CommitNumber) -> Result<Vec<Digest>, Error> {
        Tree::of(self)?.consistency(earlier.0.into())
    }

    /// The hashes between a commit and the root of a checkpoint that this log extends.
    pub(crate) fn path_to(&self, checkpoint: &Checkpoint, commit: CommitNumber) -> Result<Vec<Digest>, Error> {
        let place = u64::from(commit.previous().0);
        let path = tlog_tiles::prove_record(checkpoint.commits, place, &Tree::of(self)?).map_err(tree_error)?;
        Ok(path.into_iter().map(|hash| Digest(hash.0)).collect())
    }
}

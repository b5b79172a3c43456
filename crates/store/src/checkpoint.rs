//! The commits as an RFC 6962 tree, and its root as a C2SP tlog-checkpoint (docs/log-format.md, "Checkpoints").

use indexledger_model::{CommitNumber, Digest, PublicKey};
use schemars::JsonSchema;
use serde::Serialize;
use tlog_tiles::{Hash, HashReader};

use crate::note::{self, NamedKey};
use crate::{Error, Log, Signer, TrustedKey};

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
    #[serde(skip)]
    root: [u8; 32],
}

/// Every hash of the tree, in the order that `tlog_tiles` asks for.
struct Tree(Vec<Hash>);

impl HashReader for Tree {
    fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<Hash>, tlog_tiles::Error> {
        let hash = |at: &u64| self.0.get(*at as usize).copied().ok_or(tlog_tiles::Error::IndexesNotInTree);
        indexes.iter().map(hash).collect()
    }
}

impl Tree {
    fn of(log: &Log) -> Result<Self, Error> {
        let mut tree = Self(Vec::new());
        for (leaf, commit) in (0..).zip(log.commits()?) {
            let hashes = tlog_tiles::stored_hashes(leaf, &commit.hash.0, &tree).map_err(tree_error)?;
            tree.0.extend(hashes);
        }
        Ok(tree)
    }
}

fn tree_error(error: tlog_tiles::Error) -> Error {
    Error::system("hash the tree of commits", error)
}

impl Checkpoint {
    pub fn open(note: &[u8], key: &TrustedKey) -> Result<Self, Error> {
        let body = tlog_tiles::Checkpoint::from_bytes(&key.open(note)?)
            .map_err(|_| Error::unproven("the signed text is no checkpoint"))?;
        Ok(Self {
            origin: body.origin().into(),
            commits: body.size(),
            key: key.public_key(),
            verifier_key: NamedKey::new(body.origin(), key.public_key()).to_string(),
            note: String::from_utf8_lossy(&note::parse(note)?.to_bytes()).into_owned(),
            root: body.hash().0,
        })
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
        let commits = u64::from(self.last().0);
        let root = tlog_tiles::tree_hash(commits, &Tree::of(self)?).map_err(tree_error)?;
        let body = tlog_tiles::Checkpoint::new(origin, commits, root, "");
        let body = body.map_err(|error| Error::system("write a checkpoint", error))?;
        Checkpoint::open(note::sign(&body.to_bytes(), origin, signer)?.as_bytes(), &signer.public_key().into())
    }

    /// Checks that this log starts with exactly the commits of a checkpoint.
    pub fn check_extends(&self, checkpoint: &Checkpoint) -> Result<(), Error> {
        let (has, had) = (u64::from(self.last().0), checkpoint.commits);
        if has < had {
            let cause = format!(
                "the checkpoint is of {had} commits and the ledger ends with commit {has}, so it was cut off or is an \
                 older copy"
            );
            return Err(Error::unproven(cause));
        }
        if tlog_tiles::tree_hash(had, &Tree::of(self)?).map_err(tree_error)?.0 != checkpoint.root {
            return Err(Error::unproven(format!(
                "commits 1 to {had} are not those of the checkpoint, so the history was rewritten"
            )));
        }
        Ok(())
    }

    /// The RFC 6962 proof that this log starts with the tree of its first so many commits.
    pub fn consistency(&self, earlier: CommitNumber) -> Result<Vec<Digest>, Error> {
        let path =
            tlog_tiles::prove_tree(u64::from(self.last().0), earlier.0.into(), &Tree::of(self)?).map_err(tree_error)?;
        Ok(path.into_iter().map(|hash| Digest(hash.0)).collect())
    }

    /// The hashes between a commit and the root of a checkpoint that this log extends.
    pub(crate) fn path_to(&self, checkpoint: &Checkpoint, commit: CommitNumber) -> Result<Vec<Digest>, Error> {
        let place = u64::from(commit.previous().0);
        let path = tlog_tiles::prove_record(checkpoint.commits, place, &Tree::of(self)?).map_err(tree_error)?;
        Ok(path.into_iter().map(|hash| Digest(hash.0)).collect())
    }
}

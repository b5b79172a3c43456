//! The file that says what a pack is of, and what is in it.

use std::collections::BTreeMap;

use indexledger_ledger::{Checkpoint, Error, Ledger};
use indexledger_model::{CommitNumber, Digest, PublicKey};
use indexledger_tables::InputFile;
use serde::{Deserialize, Serialize};

use super::{Scope, cannot_write};

pub(super) const NAME: &str = "manifest.json";
pub(super) const FORMAT: u32 = 1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    /// The format of the pack.
    pub audit_pack: u32,
    /// The version of the program that made it.
    pub made_by: String,
    pub origin: String,
    /// The last commit that it knows of.
    pub commit: CommitNumber,
    /// Of the checkpoint. It says who claims to have signed, and is no reason for trust.
    pub key: PublicKey,
    #[serde(flatten)]
    pub scope: Scope,
    /// The hash of each file, by its path.
    pub files: BTreeMap<String, Digest>,
}

impl Manifest {
    pub(super) fn new(scope: Scope, ledger: &Ledger, checkpoint: &Checkpoint, files: &[InputFile]) -> Self {
        Self {
            audit_pack: FORMAT,
            made_by: env!("CARGO_PKG_VERSION").into(),
            origin: checkpoint.origin.clone(),
            commit: ledger.head(),
            key: checkpoint.key,
            scope,
            files: files.iter().map(|file| (file.name.clone(), Digest::of(&file.bytes))).collect(),
        }
    }

    pub(super) fn text(&self) -> Result<String, Error> {
        Ok(serde_json::to_string_pretty(self).map_err(cannot_write)? + "\n")
    }
}

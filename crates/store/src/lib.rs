//! The append-only log: atomic, hash-chained and signed commits of event lines (docs/log-format.md).
//!
//! The store does not know what an event means. It files lines by a kind and a range of days, so that a reader can
//! fetch and check just the part that it needs. It also has the evidence about a log that others can check:
//! checkpoints, receipts, the cosignatures of witnesses, and time stamps.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod agent;
mod checkpoint;
mod commit;
mod contents;
mod database;
mod disk;
mod draft;
mod error;
#[cfg(test)]
mod faults;
mod files;
mod frames;
mod header;
mod http;
mod location;
mod log;
mod note;
mod receipt;
mod sealed;
mod signer;
mod stamp;
mod storage;
mod witness;

pub use checkpoint::{Checkpoint, Tree, TreeHead};
pub use commit::{Commit, lines};
pub use contents::Outline;
pub use disk::name_new_file;
pub use draft::{Draft, LineWriter};
pub use error::Error;
pub use files::FileStorage;
pub use header::{Actor, FIRST_FORMAT, FORMAT, Header, Part, SignedHeader, Source};
pub use http::{Reply, ServiceUrl};
pub use location::{Location, hide_passwords};
pub use log::{Log, Provenance};
pub use note::{Cosignature, TrustedKey};
pub use receipt::{ProvenLine, Receipt};
pub use sealed::Sealed;
pub use signer::{KeyProof, Signer, can_sign, random_bytes};
pub use stamp::{Stamp, TimeRoots};
pub use storage::{Start, Storage};
pub use witness::{Answer, Conflict, FollowedLog, Submission, Witness, WitnessPolicy};

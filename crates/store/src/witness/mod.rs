//! Witnesses, as C2SP tlog-witness and tlog-policy have them (docs/witnesses.md).
//!
//! A *witness* remembers the last checkpoint that it has seen of a log, and *cosigns* a new one only if a proof shows
//! that it extends that one. A *witness policy* names the witnesses that somebody trusts, and the *quorum* of them that
//! a checkpoint needs. A *submission* is what a log sends. `client` is the log's side, and `cosigning` the witness's,
//! which keeps its state in a `folder`. Start reading in `cosigning`.

mod client;
mod cosigning;
mod folder;
mod policy;
mod submission;

pub use self::client::Answer;
pub use self::folder::{Conflict, FollowedLog, Witness};
pub use self::policy::WitnessPolicy;
pub use self::submission::Submission;

/// How a witness's addresses and folders name a log.
fn origin_hash(origin: &str) -> String {
    hex::encode(ring::digest::digest(&ring::digest::SHA256, origin.as_bytes()))
}

//! The views: what is kept on disk so that a command need not work it out again.
//!
//! The folder on disk is `views/`. It is a cache: every failure here is a miss, and nothing counts unless its hash is in
//! the log. A *snapshot* is the state of an index at a close, from which a replay can resume. Start reading in
//! `snapshots`.

mod contents;
mod database;
mod files;
mod snapshots;

pub(crate) use self::contents::open_log;
pub(crate) use self::snapshots::{ResidentSnapshots, SnapshotKey, Snapshots};

//! What is kept under `views/`. It is a cache: every failure here is a miss, and nothing counts unless its hash is in
//! the log.

mod contents;
mod database;
mod files;
mod snapshots;

pub(crate) use self::contents::open_log;
pub(crate) use self::snapshots::{Place, Resident, Snapshots};

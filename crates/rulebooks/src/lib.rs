//! What is built in: rule files and exchange calendars. The ledger copies them into its log, so they never touch a
//! result directly.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod calendars;
mod indices;
mod sectors;
mod vocabulary;

pub use calendars::calendars;
pub use indices::{indices, versions};
pub use vocabulary::{check_vocabulary, respell};

//! Every use case that makes a commit, one to a file.
//!
//! Each gives `Ledger::write` a function that prepares its commit from a `Transaction`: the history, the
//! keys and the time. The commit is checked as `verify` will check it, and only then appended. A *draft* is the events of
//! a commit that is not yet signed. `intake` turns files into checked rows, and `change` has the steps that corrections,
//! decisions and rules share. Start reading in `transaction`, then in `publish`.

mod approve;
mod attestation;
mod change;
mod command;
mod correct;
mod decide;
mod edit;
mod filings;
mod gate;
mod import;
mod init;
mod intake;
mod intraday;
mod keys;
mod publish;
mod rules;
#[cfg(test)]
mod tests;
mod transaction;

pub use self::change::{Changed, ChangedIndex, ChangedReview, DrawnIn, Terms};
pub use self::correct::CorrectRequest;
pub use self::gate::Held;
pub(crate) use self::gate::{Gate, Passed};
pub use self::import::{ImportOptions, Imported};
pub use self::init::InitOptions;
pub(crate) use self::init::check_is_no_file;
pub use self::intake::{FileSummary, Input};
pub use self::intraday::PublishedIntraday;
pub use self::publish::{PublishRequest, Published, PublishedIndex};
pub use self::rules::{RuleOptions, RuleSource};
pub(crate) use self::rules::{has_moved_on, with_parents};

//! Reading the files that users give.

pub mod forms;
mod identifiers;
mod import;
mod reconcile;
mod rule_files;

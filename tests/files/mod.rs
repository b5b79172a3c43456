//! Reading the files that users give.

mod forms;
mod identifiers;
mod import;
mod reconcile;
mod rule_files;

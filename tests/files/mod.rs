//! Reading the files that users give.

mod actions;
mod containers;
mod forms;
mod headers;
mod identifiers;
mod import;
mod limits;
mod members;
mod misreads;
mod options;
mod profiles;
mod reconcile;
mod rule_files;

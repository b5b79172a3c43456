//! End-to-end tests: the built program on real files, and the library where a test needs many ledgers.
#![allow(clippy::unwrap_used, clippy::panic, clippy::float_arithmetic)]

mod book;
mod random_market;
mod site;

mod actions;
mod command_line;
mod corrections;
mod currencies;
mod explain;
mod forgery;
mod format;
mod identifiers;
mod import;
mod properties;
mod publish;
mod reconcile;
mod views;

//! End-to-end tests: the built program on real files, and the library where a test needs many ledgers.
#![allow(clippy::unwrap_used, clippy::panic, clippy::float_arithmetic)]

mod cli;
mod engine;
mod evidence;
mod files;
mod ledger;
mod server;
mod support;

//! End-to-end tests: the built program on real files, and the library where a test needs many ledgers.
#![allow(clippy::unwrap_used, clippy::panic, clippy::float_arithmetic)]

mod backup;
mod book;
mod cluster;
mod evidence;
mod hostile;
mod outside;
mod processes;
mod report;

mod random_market;
mod served;
mod site;
mod swiss;

mod access;
mod actions;
mod api;
mod attribution;
mod coincidences;
mod command_line;
mod console;
mod corrections;
mod currencies;
mod decisions;
mod ethos;
mod explain;
mod failover;
mod files;
mod forgery;
mod format;
mod four_eyes;
mod identifiers;
mod import;
mod intraday;
mod intraday_record;
mod postgres;
mod premia;
mod properties;
mod publish;
mod real_estate;
mod reconcile;
mod review_properties;
mod rule_files;
mod select_dividend;
mod simulation;
mod six;
mod themes;
mod views;

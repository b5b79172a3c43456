//! End-to-end tests: the built program on real files, and the library where a test needs many ledgers.
#![allow(clippy::unwrap_used, clippy::panic, clippy::float_arithmetic)]

// What the tests stand on
mod book;
mod cluster;
mod random_market;
mod served;
mod site;
mod swiss;

mod access;
mod actions;
mod api;
mod attribution;
mod backup;
mod chained_returns;
mod coincidences;
mod collisions;
mod command_line;
mod console;
mod corrections;
mod currencies;
mod decisions;
mod ethos;
mod evidence;
mod explain;
mod failover;
mod files;
mod forgery;
mod format;
mod four_eyes;
mod frozen;
mod hostile;
mod identifiers;
mod import;
mod intraday;
mod intraday_record;
mod kept_reviews;
mod mended_engine;
mod outside;
mod postgres;
mod premia;
mod processes;
mod properties;
mod publish;
mod real_estate;
mod reconcile;
mod reference;
mod report;
mod review_properties;
mod rule_files;
mod select_dividend;
mod short_cuts;
mod six;
mod themes;
mod views;

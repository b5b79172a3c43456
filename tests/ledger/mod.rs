//! The record: publishing, correcting, approving, verifying and storing it.

mod backup;
mod chained_returns;
mod collisions;
mod corrections;
mod decisions;
mod evidence;
mod failover;
mod forgery;
mod format;
mod four_eyes;
mod frozen;
mod hostile;
mod intraday_record;
mod kept_reviews;
mod mended_engine;
mod moved_on;
mod outside;
mod planted_causes;
mod postgres;
mod processes;
mod publish;
mod short_cuts;
mod strict;
mod views;

//! The record: publishing, correcting, approving, verifying and storing it.

pub mod backup;
mod chained_returns;
mod collisions;
mod corrections;
mod decisions;
pub mod evidence;
mod failover;
mod forgery;
pub mod format;
pub mod four_eyes;
mod frozen;
mod hostile;
mod intraday_record;
mod kept_reviews;
mod mended_engine;
mod outside;
pub mod postgres;
pub mod processes;
mod publish;
mod short_cuts;
mod views;

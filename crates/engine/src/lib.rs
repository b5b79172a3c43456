//! Facts and rules in; compositions, divisors, levels and their reasons out (docs/calculation.md).
//!
//! The engine does no I/O, reads no clock and names no index. The same facts give the same digits on any machine.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod actions;
mod calculation;
mod calendar;
mod capping;
mod checks;
mod closing;
mod error;
mod facts;
mod holding;
mod index;
mod indicators;
mod intraday;
mod list;
mod lookback;
mod market;
mod memo;
mod notes;
mod opening;
mod policy;
mod preopen;
mod rates;
mod reasons;
mod schedule;
mod selection;
mod state;
mod statistics;
mod target_weights;
mod universe;

pub use calculation::{Calculation, Day};
pub use calendar::TradingDays;
pub use error::{Error, Obstacle};
pub use facts::{Close, Facts, Quote, Quoted, Slot, Turnover};
pub use index::Index;
pub use indicators::attribute_as_number;
pub use intraday::{LivePosition, LiveSource, Trading};
pub use memo::Memo;
pub use notes::{Note, Topic, Watch};
pub use opening::{Reweighting, Weighted};
pub use policy::propose;
pub use preopen::OpeningPosition;
pub use reasons::{Attributed, Contribution, DivisorChange, Position, PriceSource, Reasons, VariantReasons};
pub use schedule::ReviewDates;
pub use universe::Roster;

/// Recorded in each publication. It rises whenever the same facts could give other figures or warnings.
pub const VERSION: &str = "2";

/// What this version calculates otherwise than the one before, for the owner of a ledger whose levels it changes.
pub const MENDS: &[&str] = &[
    "a fact that was recorded anew while its correction was disregarded counts once, not twice",
    "a recalculation that was carried on is linked anew after a later correction",
];

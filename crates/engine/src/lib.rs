//! Facts and rules in; compositions, divisors, levels and their reasons out (docs/calculation.md).
//!
//! The engine does no I/O, reads no clock and names no index. The same facts give the same digits on any machine.
//!
//! Each folder uses only those before it: `inputs`, `actions`, `market`, `holdings`, `indicators`, `membership`,
//! `weighting`, `calculation`, and then `intraday` and `explain`.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod actions;
mod calculation;
mod error;
mod explain;
mod holdings;
mod indicators;
mod inputs;
mod intraday;
mod market;
mod membership;
#[cfg(test)]
mod test_market;
mod weighting;

pub use calculation::{Calculation, Day, Need, OpeningPosition, needs};
pub use error::{Error, Obstacle};
pub use explain::{
    Attributed, Contribution, DivisorChange, Exit, NewHolding, Position, PriceSource, Reasons, StepFigures, StepTerms,
    Valued, VariantReasons,
};
pub use holdings::{Note, Reweighting, Topic, Watch, Weighted};
pub use inputs::{Close, Facts, Index, Memo, Quote, Quoted, ReviewDates, Roster, Slot, TradingDays, Turnover, propose};
pub use intraday::{LivePosition, LiveSource, Trading};
pub use market::attribute_as_number;

/// Recorded in each publication. It rises whenever the same facts could give other figures or warnings.
pub const VERSION: &str = "2";

/// What this version calculates otherwise than the one before, for the owner of a ledger whose levels it changes.
pub const MENDS: &[&str] = &[
    "a fact that was recorded anew while its correction was disregarded counts once, not twice",
    "a recalculation that was carried on is linked anew after a later correction",
    "caps allow for a rights issue or buyback between the day of their closes and the review",
    "a weighting factor allows for a rights issue or buyback on the day before the one that rescales it",
    "a parent's share counts are rolled through the actions up to the day whose price they meet",
    "a spin-off's own shares row counts from the day after its first close, and no sooner or later",
    "a year's dividend has all payments of a company that pays more than four times a year",
    "under equal_up_to, an entrant reaches the mean weight also with entry steps or the attribution formula",
    "a holidays row opens a weekend day",
    "inputs that look wrong draw a warning, which changes no level",
];

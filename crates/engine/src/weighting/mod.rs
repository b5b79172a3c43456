//! How much an index holds of each member: shares, factors, target weights and caps.
//!
//! Nothing here changes a holding. Each rule is a function that reads an [`OpeningView`] and returns a [`Resize`] for
//! each member that it sets. `calculation/review.rs` calls them in their order, so start there. A member's *units* are
//! its shares × free float × factor × cap. An *entrant* is a member that joins in this opening, and a *kept* review is
//! one whose announced result a decision upholds.

mod attribution;
mod capping;
mod caps;
mod entry_steps;
mod factors;
mod indicator_factors;
mod joining;
mod joint_limits;
#[cfg(test)]
mod joint_limits_tests;
mod kept;
mod objectives;
mod ranks;
mod result;
mod risk_parity;
mod shares;
mod spin_offs;
mod targets;
#[cfg(test)]
mod tests;

use indexledger_model::Address;

pub(crate) use self::attribution::daily_weights;
pub(crate) use self::capping::group_of;
pub(crate) use self::caps::{caps_after_a_breach, caps_at_a_review, caps_now_due, caps_of_entrants, without_room};
pub(crate) use self::entry_steps::entry_steps;
pub(crate) use self::factors::{
    factors_of_the_day, without_reinvested_dividends, without_the_factors_of_the_old_version,
};
pub(crate) use self::joining::{resize_by_list, size_by_list, size_by_rules};
pub(crate) use self::kept::KeptReview;
pub(crate) use self::objectives::missed_objectives;
pub(crate) use self::result::{opening_weights, review_result};
pub(crate) use self::shares::{shares_at_a_review, shares_from_new_rows, shares_of_a_spin_off, shares_of_the_acquirer};
pub(crate) use self::spin_offs::weights_from_the_parent;
pub(crate) use self::targets::{targets_at_a_review, targets_of_entrants};
use crate::holdings::Cause;
use crate::market::Size;

/// A new size for one holding. It may be the size that the holding has.
#[derive(Debug, Clone)]
pub(crate) struct Resize<'f> {
    /// Among the holdings.
    pub place: usize,
    pub size: Size,
    pub cause: Cause<'f>,
    /// The facts behind it.
    pub events: Vec<Address>,
}

impl<'f> Resize<'f> {
    /// One that the rules alone give.
    pub fn new(place: usize, size: Size, cause: Cause<'f>) -> Self {
        Self { place, size, cause, events: Vec::new() }
    }

    pub fn citing(self, events: Vec<Address>) -> Self {
        Self { events, ..self }
    }
}

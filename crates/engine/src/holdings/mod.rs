//! What an index holds, its state at a close, and the record of what changed at an opening.
//!
//! A [`Holding`] is one member with its size and last price. The *worth* of the holdings is the sum of units × price ×
//! rate, and the level is that worth over the divisor. An *opening* is the step from one close to the start of the next
//! day, and [`Opening`] records each [`Adjustment`] made in it. The rules read an opening through an [`OpeningView`], and
//! leave their reasons and warnings in [`Remarks`]. A member's *place* is its position in the list of holdings.

mod holding;
mod notes;
mod opening;
mod state;
mod view;

pub(crate) use self::holding::{Holding, NOTIONAL_WORTH, PendingCap, Tenure, Valuation, position};
pub use self::notes::{Note, Topic, Watch};
pub(crate) use self::notes::{Notes, Remarks};
pub(crate) use self::opening::{Adjusted, Adjustment, Cause, Opening};
pub use self::opening::{Reweighting, Weighted};
pub(crate) use self::state::State;
pub(crate) use self::view::OpeningView;

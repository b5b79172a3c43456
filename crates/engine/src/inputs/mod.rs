//! What the engine is told: facts, the versions of an index's rules, its calendar and the dates of its reviews.
//!
//! [`Facts`] is the engine's only window on the world, so start there. An [`Index`] is one index's rules and decisions
//! over time. A [`Slot`] is an instrument as a small integer, and a [`Listing`] is an instrument that is known to
//! exist. Two things that the engine has worked out before also come in through `Facts`, which is why they are defined
//! here: a parent's [`Roster`], and the [`Memo`] of results that several indices share.

mod calendar;
mod facts;
mod index;
mod memo;
mod policy;
mod roster;
mod schedule;

pub use self::calendar::TradingDays;
pub(crate) use self::facts::Listing;
pub use self::facts::{Close, Facts, Quote, Quoted, Slot, Turnover};
pub use self::index::Index;
pub use self::memo::Memo;
pub(crate) use self::memo::{Average, CloseToClose, SharedResults};
pub use self::policy::propose;
pub use self::roster::Roster;
pub(crate) use self::roster::RosterMember;
pub use self::schedule::ReviewDates;
pub(crate) use self::schedule::{MONTHS_BETWEEN_SELECTIONS, last_list};

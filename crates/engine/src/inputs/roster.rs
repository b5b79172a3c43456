//! The members of a parent index, as its children are told them.

use std::sync::Arc;

use indexledger_model::{Date, Number};

use super::facts::Slot;

/// The members of an index at one close, as the indices derived from it see them.
#[derive(Debug, Clone)]
pub struct Roster {
    pub(crate) date: Date,
    pub(crate) members: Arc<[RosterMember]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RosterMember {
    pub(crate) slot: Slot,
    /// Where the index is weighted by them.
    pub(crate) shares: Option<(Number, Number)>,
    /// Where the index is weighted by one.
    pub(crate) factor: Option<Number>,
    /// A spin-off that is held only for its first close.
    pub(crate) is_passing: bool,
    pub(crate) is_extra: bool,
}

impl Roster {
    /// The close that it is of.
    pub fn date(&self) -> Date {
        self.date
    }
}

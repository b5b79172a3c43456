//! Who is in an index.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Screen, is_default};
use crate::text::words;
use crate::{IndexId, Number};

words! {
    /// Where the candidates come from.
    MemberSource, "a source of members", {
        /// The `members` rows of this index.
        List = "list",
        /// Every instrument, from its second trading day to its exit.
        Market = "market",
        /// The members of another index.
        Parent = "parent",
    }
}

/// The universe of an index, and when its members change.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Members {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub from: MemberSource,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<IndexId>,
    /// Indices whose members are candidates besides the parent's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plus: Vec<IndexId>,
    /// Indices whose members are left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub less: Vec<IndexId>,
    /// Those of the indices named in these rules that are given by `members` rows, and not calculated.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub supplied: Vec<IndexId>,
    /// The months whose review selects the members. Without any, they follow the universe and screens from day to day.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub months: Vec<u8>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub newcomers: Newcomers,
    /// Whether a member that leaves the universe stays until the next selection.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stay_until_review: bool,
    /// A candidate that passes all of these is spared the screens.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keep_if: Vec<Screen>,
}

impl Members {
    /// The indices whose members together are the universe.
    pub fn sources(&self) -> impl Iterator<Item = &IndexId> {
        self.parent.iter().chain(&self.plus)
    }
}

words! {
    /// What becomes of an instrument that joins the universe after a selection's cut-off.
    #[derive(Default)]
    Newcomers, "a way to treat newcomers", {
        /// It waits for the selection after.
        #[default]
        Wait = "wait",
        /// It is a candidate if it is in the universe on the selection's first day.
        AtSelection = "at-selection",
        /// It joins on the same day if it passes the screens (SIX rulebook 6.4).
        AtOnce = "at-once",
        /// A new listing joins on the same day if it passes the screens. Any other is treated as by `at-selection`.
        NewListings = "new-listings",
    }
}

/// A new listing that joins on its second trading day does so in equal steps, one a day (SIX rulebook 6.4).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EntrySteps {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub steps: u8,
    /// Only one that passes all of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub applies_if: Vec<Screen>,
}

/// What becomes of a company that a member spins off.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SpinOffs {
    /// Whether it stays until the next selection, and not just for its first close.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stay_until_review: bool,
    /// What it counts at until it trades, where the action gives no price.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_price: Option<Number>,
}

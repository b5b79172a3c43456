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
    /// Indices whose members are left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub less: Vec<IndexId>,
    /// Those of the indices named in these rules that are given by `members` rows, and not calculated.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub supplied: Vec<IndexId>,
    /// The months whose review selects the members. Without any, they follow the universe and screens from day to day.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub months: Vec<u8>,
    /// Whether a member that leaves the universe stays until the next selection.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stay_until_review: bool,
    /// A candidate that passes all of these is spared the screens.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keep_if: Vec<Screen>,
}

words! {
    /// What candidates are ranked by. Ties go to the larger, then to the first id.
    RankBy, "a ranking", {
        /// Free-float capitalisation at the cut-off.
        Size = "size",
        /// Its daily mean over twelve months.
        AverageSize = "average-size",
        /// Half the share in that mean, and half the share in twelve months' turnover (SIX rulebook 6.3).
        SizeAndTurnover = "size-and-turnover",
        /// The rating of `provider` at the cut-off.
        Rating = "rating",
    }
}

words! {
    /// How a new listing gets in between two selections.
    NewListings, "a way in for new listings", {
        /// At a review, if it ranks above the buffer over three months (SIX rulebook 6.4).
        FastEntry = "fast-entry",
        /// On joining the parent, if its size ranks above the buffer on the last list (SIX rulebook 7.7.3.2).
        BySize = "by-size",
    }
}

/// Picks a number of members from the candidates that pass the screens.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Selection {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub rank_by: RankBy,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub provider: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<u32>,
    /// In place of `count`: this fraction of the universe, rounded up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fraction: Option<Number>,
    /// The first and last rank within which members come before newcomers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buffer: Option<(u32, u32)>,
    /// Lists are drawn up at the end of these months, and the latest counts. Without any, at the review's cut-off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub list_months: Vec<u8>,
    /// Whether the best candidate of the latest list takes a leaver's place at once.
    #[serde(default, skip_serializing_if = "is_default")]
    pub replace_leavers: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new_listings: Option<NewListings>,
    /// An index whose members are always in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub includes: Option<IndexId>,
    /// An index whose members rank before all others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prefers: Option<IndexId>,
    /// A candidate that passes all of these must also rank above the buffer by turnover alone, or a member within it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub turnover_test_if: Vec<Screen>,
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

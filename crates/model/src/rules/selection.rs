//! How candidates are ranked, and how many of them are taken.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Score, Screen, is_default};
use crate::text::words;
use crate::{IndexId, Number};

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
        /// The `indicator`. A candidate without it is left out.
        Indicator = "indicator",
        /// The `score`. A candidate that lacks one of its indicators is left out.
        Score = "score",
    }
}

words! {
    /// How a new listing gets in between two selections.
    NewListings, "a way in for new listings", {
        /// At a review, if it ranks above the buffer over three months (SIX rulebook 6.4).
        FastEntry = "fast-entry",
        /// On joining the parent, if its size ranks above the buffer on the last list (SIX rulebook 7.7.3.2).
        BySize = "by-size",
        /// On its second trading day, if it ranks above the buffer on the last list (SIX rulebook 6.4). Other additions
        /// to the parent wait.
        SecondDay = "second-day",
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
    pub indicator: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Score>,
    /// Whether the lowest indicator or score is the best.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ascending: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub one_per_issuer: Option<OnePerIssuer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<u32>,
    /// Whether too few candidates are all taken, and are no error.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allow_fewer: bool,
    /// In place of `count`: this fraction of the universe, rounded up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fraction: Option<Number>,
    /// In place of `count`: the best candidates, until they have this fraction of the size of all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Number>,
    /// The two fractions between which members come before newcomers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage_buffer: Option<(Number, Number)>,
    /// An attribute. The count, fraction or coverage and its buffer then hold among those with each of its values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per: Option<String>,
    /// The first and last rank within which members come before newcomers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buffer: Option<(u32, u32)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hurdle: Option<Hurdle>,
    /// Lists are drawn up at the end of these months, and the latest counts. Without any, at the review's cut-off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub list_months: Vec<u8>,
    /// Whether the best candidate of the latest list takes a leaver's place.
    #[serde(default, skip_serializing_if = "is_default")]
    pub replace_leavers: bool,
    /// Whether that waits for the next review.
    #[serde(default, skip_serializing_if = "is_default")]
    pub defer_replacement: bool,
    /// Whether those who were on the list when it was drawn up come before any later candidate.
    #[serde(default, skip_serializing_if = "is_default")]
    pub replace_as_drawn_up: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new_listings: Option<NewListings>,
    /// Whether a spin-off is placed like a new listing, after its first close.
    #[serde(default, skip_serializing_if = "is_default")]
    pub place_spin_offs: bool,
    /// Whether one that has waited out its parent's `grace` is sized on the day that it met the criterion.
    #[serde(default, skip_serializing_if = "is_default")]
    pub size_when_qualified: bool,
    /// An index whose members are always in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub includes: Option<IndexId>,
    /// An index whose members rank before all others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prefers: Option<IndexId>,
    /// A candidate that passes all of these must also rank above the buffer by turnover alone, or a member within it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub turnover_test_if: Vec<Screen>,
    /// The attribute with the fraction that a candidate's turnover on file is of its whole. That test then ranks by
    /// the whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turnover_share: Option<String>,
}

words! {
    /// Which of an issuer's instruments stays on a list.
    OnePerIssuer, "a choice among an issuer's instruments", {
        BestRanked = "best-ranked",
        Largest = "largest",
    }
}

/// What a candidate needs to displace a member (SIX rulebook 7.24.3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Hurdle {
    /// Its indicator must exceed the smallest member's by this fraction or more,
    pub margin: Number,
    /// at so many selections in a row, as far as it was a candidate at them.
    pub selections: u8,
}

/// Narrows the candidates that pass the screens to those that the selection ranks.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shortlist {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// The months whose review draws it up. Without any, each selection does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub months: Vec<u8>,
    pub rank_by: RankBy,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub indicator: Option<String>,
    /// The most that it holds.
    pub count: u32,
    /// The first and last rank within which the members of `members_of` come before others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buffer: Option<(u32, u32)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members_of: Vec<IndexId>,
    /// As for a selection.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub list_months: Vec<u8>,
    /// The index whose members are ranked, if that is not the universe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub list_of: Option<IndexId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub one_per_issuer: Option<OnePerIssuer>,
}

/// What a selection or a shortlist ranks by.
#[derive(Debug, Clone, Copy)]
pub struct Ranking<'a> {
    pub by: RankBy,
    pub provider: Option<&'a String>,
    pub indicator: Option<&'a String>,
    pub score: Option<&'a Score>,
    pub ascending: bool,
}

impl Selection {
    pub fn ranking(&self) -> Ranking<'_> {
        let (provider, indicator, score) = (self.provider.as_ref(), self.indicator.as_ref(), self.score.as_ref());
        Ranking { by: self.rank_by, provider, indicator, score, ascending: self.ascending }
    }
}

impl Shortlist {
    pub fn ranking(&self) -> Ranking<'_> {
        Ranking { by: self.rank_by, provider: None, indicator: self.indicator.as_ref(), score: None, ascending: false }
    }
}

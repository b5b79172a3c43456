//! How much of each member an index holds.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{DayRule, Screen, is_default};
use crate::Number;
use crate::text::words;

/// What a member's price is multiplied by, before factors and caps.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Weighting {
    pub by: WeightingBy,
}

words! {
    WeightingBy, "a weighting", {
        /// One share of each.
        Price = "price",
        /// Shares times free float (SIX rulebook 4.1.1).
        FreeFloatCap = "free-float-cap",
        /// The factor of its `members` row (SIX rulebook 4.1.2).
        Factor = "factor",
    }
}

words! {
    /// When a `shares` row counts.
    #[derive(Default)]
    Follow, "a way to follow shares", {
        /// From its date.
        #[default]
        Rows = "rows",
        /// From the first review that takes effect on or after its date, unless the change is large.
        Reviews = "reviews",
        /// From the first review whose cut-off is on or after its date. A takeover for stock adds to the acquirer.
        CutOffs = "cut-offs",
    }
}

/// How the numbers of shares and the free floats are kept up.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ShareRule {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub follow: Follow,
    /// Between reviews, a row counts at once if the shares move by this fraction or more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub large_change: Option<Number>,
    /// Or if the free float moves by this much or more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub large_free_float_change: Option<Number>,
}

words! {
    /// Where factors come from.
    FactorSource, "a source of factors", {
        /// `eff` rows, each from its date. Zero excludes.
        Eff = "eff",
        /// Even steps from zero for the worst rating to `best`, set at each review.
        Rating = "rating",
    }
}

/// Multiplies each member's holding by a factor of its own.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Factors {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub from: FactorSource,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub provider: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best: Option<Number>,
}

words! {
    /// How a member's weight must stand to its weight in the universe.
    Stance, "an objective", {
        NotOverweight = "not-overweight",
        Underweight = "underweight",
    }
}

/// What a set of factors is meant to achieve. A miss draws a warning.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Objective {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// The months at whose review it is checked. It is also checked on the base date.
    pub months: Vec<u8>,
    pub applies_if: Vec<Screen>,
    pub must_be: Stance,
}

/// Limits the weight of each issuer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Capping {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// A fraction of the index.
    pub limit: Number,
    /// Whether each instrument is capped alone, and not together with its issuer's others.
    #[serde(default, skip_serializing_if = "is_default")]
    pub by_instrument: bool,
    /// The months whose review sets the caps.
    pub months: Vec<u8>,
    /// The day whose closes the caps are worked out from.
    pub prices: DayRule,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest: Option<Largest>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breach: Option<Breach>,
}

/// A higher limit for the largest issuers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Largest {
    pub count: u32,
    pub limit: Number,
    /// They are named at each selection, by their mean size over so many months to the date of its list.
    pub average_months: u8,
}

/// When caps are set anew between reviews.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Breach {
    /// So many members
    pub members: u32,
    /// each weigh more than this at a close.
    pub above: Number,
    /// The caps from that close count so many calculation days later.
    pub after_days: u8,
}

//! How much of each member an index holds.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{DayRule, Screen};
use crate::text::words;
use crate::{IndexId, Number};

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
        /// A weighting factor (SIX rulebook 4.1.2): that of its `members` row, or the one that `targets` give.
        Factor = "factor",
        /// Every day starts from the same weights, in proportion to factor times cap (SIX rulebook 4.2).
        Attribution = "attribution",
    }
}

words! {
    /// Where target weights come from.
    TargetSource, "a source of weights", {
        Equal = "equal",
        /// The `weights`, in the order in which the members rank.
        Rank = "rank",
        /// The members contribute alike to the volatility (SIX rulebook 7.17.4.2).
        RiskParity = "risk-parity",
        /// The parents contribute alike to the tracking error, and each brings its own weights (7.17.4.3).
        RiskParityOfParents = "risk-parity-of-parents",
    }
}

/// Sets the weighting factors at each review.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Targets {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub from: TargetSource,
    /// The day at whose closes the members have their target weights.
    pub prices: DayRule,
    /// One for each rank, from the first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub weights: Vec<Number>,
    /// The number of weekly returns, to the cut-off, that risk is measured on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weeks: Option<u16>,
    /// The index that the tracking error is measured against.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub against: Option<IndexId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_least: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_most: Option<Number>,
    /// No member weighs more than so many times its weight by size, with the sizes capped at `at_most`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub times_size: Option<Number>,
    /// What the squared changes of weight count for, beside the squared deviations from equal risk.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turnover_penalty: Option<Number>,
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
    /// The values of the attribute `kind` that float in full, whatever their rows say (SIX rulebook 5.1.2).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub full_float_kinds: Vec<String>,
}

words! {
    /// Where factors come from.
    FactorSource, "a source of factors", {
        /// `eff` rows, each from its date. Zero excludes.
        Eff = "eff",
        /// Even steps from zero for the worst rating to `best`, set at each review.
        Rating = "rating",
        /// Its share in the members' sum of the `indicator`, set at the reviews of `months`.
        Indicator = "indicator",
        /// The values of an `attribute`, each from its date, such as a provider's own capping factors.
        Attribute = "attribute",
    }
}

impl FactorSource {
    /// Whether reviews set the factors. Otherwise each counts from the date of its row.
    pub fn is_set_by_reviews(self) -> bool {
        match self {
            Self::Rating | Self::Indicator => true,
            Self::Eff | Self::Attribute => false,
        }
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub indicator: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attribute: Option<String>,
    /// Without any, each review.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub months: Vec<u8>,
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

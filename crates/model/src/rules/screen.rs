//! Tests that a candidate passes or fails.

use std::cmp::Ordering;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::text::words;

words! {
    /// A figure that the engine knows of every candidate.
    Figure, "a figure", {
        FreeFloat = "free_float",
        /// Its share in the free-float capitalisation of the universe.
        ParentWeight = "parent_weight",
        /// All its shares, whether they float or not, times its price, in the index's currency.
        MarketValue = "market_value",
    }
}

/// One subject (`attribute`, `rating`, `revenue`, `figure` or `indicator`), and the limits that it must keep to.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Screen {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// An attribute, or the instrument's `exchange`, `country` or `currency`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attribute: Option<String>,
    /// The provider of a rating. An unrated candidate fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rating: Option<String>,
    /// The provider of the percentages of revenue from `activities`. Where there is none, it is zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revenue: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub figure: Option<Figure>,
    /// One of the rules' indicators. A candidate without it fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub indicator: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub activities: Vec<String>,
    /// Whether the limit is on the sum of the activities, and not on each.
    #[serde(skip_serializing_if = "is_default")]
    pub together: bool,
    /// An attribute's value where it has none. Without this, an absent attribute passes only `none_of`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default: Option<String>,
    /// Whether an absent attribute draws a warning, for a candidate that has passed the screens before this one.
    #[serde(skip_serializing_if = "is_default")]
    pub expected: bool,
    /// Values that say too little, and count as absent.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub too_broad: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub one_of: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub none_of: Vec<String>,
    /// For codes whose first digits name a wider class.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub starts_with: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_least: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub above: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_most: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub below: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grace: Option<Grace>,
    /// The screen is only for candidates that pass all of these.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub applies_if: Vec<Screen>,
    /// A candidate that passes all of these is spared the screen.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unless: Vec<Screen>,
}

/// How long the free float must stay on the other side of the limit before that counts (SIX rulebook 7.2.3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Grace {
    pub months: u8,
    pub then_trading_days: u8,
}

/// What a screen looks at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject<'a> {
    Attribute(&'a str),
    Rating(&'a str),
    Revenue(&'a str),
    Figure(Figure),
    Indicator(&'a str),
}

type Passes = fn(Ordering) -> bool;

impl Screen {
    /// `None` unless there is exactly one.
    pub fn subject(&self) -> Option<Subject<'_>> {
        let given = [
            self.attribute.as_deref().map(Subject::Attribute),
            self.rating.as_deref().map(Subject::Rating),
            self.revenue.as_deref().map(Subject::Revenue),
            self.figure.map(Subject::Figure),
            self.indicator.as_deref().map(Subject::Indicator),
        ];
        let mut given = given.into_iter().flatten();
        given.next().filter(|_| given.next().is_none())
    }

    /// Each limit in words, with the orderings of a value against it that pass.
    pub fn limits(&self) -> impl Iterator<Item = (&'static str, &str, Passes)> {
        let limits: [(_, _, Passes); 4] = [
            ("at least", &self.at_least, Ordering::is_ge),
            ("above", &self.above, Ordering::is_gt),
            ("at most", &self.at_most, Ordering::is_le),
            ("below", &self.below, Ordering::is_lt),
        ];
        limits.into_iter().filter_map(|(words, limit, passes)| Some((words, limit.as_deref()?, passes)))
    }
}

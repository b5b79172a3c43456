//! Numbers that are worked out for each candidate, to screen, rank or weight it by.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::Number;
use crate::text::words;

words! {
    /// What the engine can work out from closes, shares and actions. Money is in the index's currency.
    Measure, "a measure", {
        Price = "price",
        /// Free-float capitalisation.
        Size = "size",
        /// Its daily mean over `months`.
        AverageSize = "average-size",
        /// The mean turnover of a trading day over `months`.
        DailyTurnover = "daily-turnover",
        /// Whole months since the first close, up to `months`.
        History = "history",
        /// A year's regular dividends for one share, paid or announced.
        Dividend = "dividend",
        /// How many of the last `years` calendar years have a regular dividend, paid or announced.
        DividendYears = "dividend-years",
        /// The gross return over `weeks`.
        Return = "return",
        /// The sum of the weekly residuals of a CAPM regression on the parent, over their standard deviation.
        ResidualReturn = "residual-return",
        /// The standard deviation of weekly gross returns.
        Volatility = "volatility",
        /// The weekly loss that is not exceeded with `confidence`.
        ValueAtRisk = "value-at-risk",
        /// That of weekly gross returns with the parent's.
        Correlation = "correlation",
    }
}

words! {
    /// How an attribute that is money, in the instrument's currency, is given.
    Unit, "a unit", {
        Amount = "amount",
        /// It is adjusted for the splits since its date.
        PerShare = "per-share",
    }
}

words! {
    /// The last step of an indicator.
    Transform, "a transform", {
        /// The natural logarithm.
        Log = "log",
        /// The place among the candidates that have a value, from 1 for the largest.
        Rank = "rank",
        /// That place over their number.
        RankShare = "rank-share",
    }
}

/// An `attribute` or a `measure`, as of a review's cut-off.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Indicator {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attribute: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure: Option<Measure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub years: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub months: Option<u8>,
    /// The `months` end with the last of these before the cut-off.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub list_months: Vec<u8>,
    /// Whether a candidate that was listed after those months counts with its days since.
    #[serde(skip_serializing_if = "is_default")]
    pub or_since_listing: bool,
    /// The period starts so many weeks before the cut-off,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weeks: Option<u16>,
    /// and leaves out so many at its end.
    #[serde(skip_serializing_if = "is_default")]
    pub skip_weeks: u16,
    /// The weeks to the cut-off that a regression is fitted on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit_weeks: Option<u16>,
    /// The benchmark of the `interest` rows that give a regression its risk-free rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub risk_free: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Number>,
    /// Another indicator, which this one is divided by.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub over: Option<String>,
    /// Whether a value of zero or less counts as none.
    #[serde(skip_serializing_if = "is_default")]
    pub positive: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transform: Option<Transform>,
}

/// A weighted mean of z-scores (SIX rulebook 7.17.3.2.1).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Score {
    /// Each indicator's weight, relative to the others'.
    pub weights: std::collections::BTreeMap<String, Number>,
    /// Values beyond this percentile, at either end, are set to it first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub winsorise: Number,
}

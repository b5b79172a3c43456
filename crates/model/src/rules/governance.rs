//! How an index is corrected, and how far ahead its changes are announced.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::{read_from_text, written_as_text};
use crate::{ExclusionGround, Invalid, Number, Treatment};

/// When a correction restates published levels (SIX rulebook 9.2).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Policy {
    /// The clause that the policy follows, for notices.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// Restate if the first day affected is at most this many calculation days before the correction.
    pub window_days: u32,
    /// Restate if any published level moves by this many basis points or more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub significant_bp: Option<Number>,
    /// The treatment in every other case.
    pub otherwise: Treatment,
}

/// The least time between recording a change and its first day, once the index is being published.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Notice {
    /// For a new version of the rules.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rules: Option<Period>,
    /// For an inclusion, an exclusion or a `members` row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub members: Option<Period>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest: Option<LargestNotice>,
    /// For an `eff` row, from the day on which it was announced.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factors: Option<Period>,
    /// For postponing a review.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub postponement: Option<Period>,
    /// For ending the index.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<Period>,
}

/// The notice for excluding one of the largest members, as of the last published close.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LargestNotice {
    pub count: u32,
    pub exclusion: Period,
    /// With this, an exclusion that states another ground needs only the usual notice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ground: Option<ExclusionGround>,
}

impl LargestNotice {
    /// An exclusion that states no ground needs the longer notice.
    pub fn applies_to(self, stated: Option<ExclusionGround>) -> bool {
        self.ground.zip(stated).is_none_or(|(own, stated)| own == stated)
    }
}

/// "5 trading days" or "2 months".
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Period {
    TradingDays(u8),
    Months(u8),
}

impl FromStr for Period {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text.split_once(' ').map(|(count, unit)| (count.parse(), unit)) {
            Some((Ok(count), "trading day" | "trading days")) => Ok(Self::TradingDays(count)),
            Some((Ok(count), "month" | "months")) => Ok(Self::Months(count)),
            _ => Err(Invalid::new(
                format!("\"{text}\" is not a period"),
                "write one like \"5 trading days\" or \"2 months\"",
            )),
        }
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, unit) = match *self {
            Self::TradingDays(count) => (count, "trading day"),
            Self::Months(count) => (count, "month"),
        };
        write!(f, "{count} {unit}{}", if count == 1 { "" } else { "s" })
    }
}

written_as_text!(Period, "^[0-9]+ (trading day|month)s?$", "Like 5 trading days or 2 months.");
read_from_text!(Period);

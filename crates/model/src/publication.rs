//! What the ledger published, and the warnings that went with it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::rules::is_default;
use crate::{Date, Digest, Divisor, Figures, IndexId, InstrumentId, Level, Number, Variant, Warning};

/// The levels of one index on one day. A later one for that day is a restatement.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Publication {
    pub index: IndexId,
    pub date: Date,
    pub levels: Vec<VariantLevel>,
    /// What the holdings are worth. Over a divisor, it gives the unrounded level.
    pub worth: Number,
    #[serde(default, skip_serializing_if = "is_default")]
    #[doc(hidden)]
    pub moves: Moves,
    /// The result of a review that selects, caps or sets factors or shares, on its first day.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub review: Option<ReviewResult>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    /// The operator's reason for publishing despite a `tenfold_move` or an `anomaly`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accepted: Option<String>,
    /// The version of the index's rules.
    pub rules: String,
    /// The version of the engine that calculated it.
    pub engine: String,
    /// The hash of the index's holdings, prices and divisors at the close.
    #[doc(hidden)]
    pub state: Digest,
}

#[doc(hidden)]
impl Publication {
    /// The first log format whose readers understand it.
    pub fn format(&self) -> u64 {
        self.warnings.iter().map(Warning::format).max().unwrap_or(1)
    }

    /// Whether both give the same levels and divisors from the same holdings, under the same version of the rules.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.closes_like(other) && self.moves == other.moves && self.review == other.review
    }

    /// The same, without regard to how the day came to its holdings.
    pub fn closes_like(&self, other: &Self) -> bool {
        (&self.levels, self.worth, self.state, &self.rules) == (&other.levels, other.worth, other.state, &other.rules)
    }

    pub fn figures(&self, variant: Variant) -> Option<Figures> {
        let found = self.levels.iter().find(|level| level.variant == variant)?;
        Some(Figures { level: found.level, divisor: found.divisor })
    }
}

/// The members that a day has and the one before had not, and the other way round.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Moves {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub joined: Vec<InstrumentId>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left: Vec<InstrumentId>,
}

/// What a review settles, which is what funds trade on.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct ReviewResult(pub Vec<ReviewMember>);

/// A member after a review. A factor or cap of 1 is left out.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReviewMember {
    pub instrument: InstrumentId,
    /// Its shares and free float, or its weighting factor and 1, where the review fixes them. They are as of the day on
    /// which it does, before the actions since.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shares: Option<(Number, Number)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cap: Option<Number>,
}

/// The level and divisor of one return variant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct VariantLevel {
    pub variant: Variant,
    pub level: Level,
    pub divisor: Divisor,
}

/// Takes back a published day that a restatement shows was no calculation day.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Withdrawal {
    pub index: IndexId,
    pub date: Date,
}

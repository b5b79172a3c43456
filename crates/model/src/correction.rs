//! Changes to facts of the past, and what was decided about the levels published from them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::words;
use crate::{
    Address, Citation, CommitNumber, Date, Divisor, Fact, IndexId, Level, Moves, Number, ReviewResult, Variant,
};

/// A new version of a fact. The commit's reason says why.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Amendment {
    /// The last event with this fact's key: the fact, an amendment or a retraction.
    pub supersedes: Citation,
    pub fact: Fact,
}

/// A fact that never held. The commit's reason says why.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Retraction {
    pub retracts: Citation,
    /// The fact as it stood.
    pub fact: Fact,
}

words! {
    /// What a correction does to an index.
    Treatment, "a treatment", {
        /// Published levels are superseded from the first day affected.
        Restate = "restate",
        /// Published levels stand, and the next one steps to the corrected series.
        CatchUp = "catch-up",
        /// Published levels stand, and the corrected holdings go on from the last one without a step.
        CarryOn = "carry-on",
    }
}

words! {
    /// The clause of a policy that gives a proposal.
    Ground, "a clause of the policy", {
        Window = "window_days",
        Significant = "significant_bp",
        Otherwise = "otherwise",
    }
}

/// What an index's policy proposes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolicyProposal {
    pub treatment: Treatment,
    pub ground: Ground,
}

/// How the facts of this commit are treated in one index whose published days they change.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Correction {
    pub index: IndexId,
    pub treatment: Treatment,
    /// Absent where the rules have no policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyProposal>,
    /// Whether the operator chose the treatment, against the proposal or for want of one.
    pub discretionary: bool,
    /// The last day that was published when the correction was made.
    pub last_published: Date,
    /// The facts bring back days that were withdrawn from the end of the series, and `last_published` is the last of
    /// them. Since format 2.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reinstates: bool,
}

/// Events of an earlier correction that left an index's days standing. In that index they count on every day on which
/// this commit does. Since format 2.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DrawIn {
    pub index: IndexId,
    /// The commit that holds the earlier `correction` event.
    pub correction: CommitNumber,
    /// In the order of the log. Without any, the whole correction counts, as if it had been restated.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<Address>,
}

impl DrawIn {
    pub fn is_whole(&self) -> bool {
        self.events.is_empty()
    }
}

/// What the facts of this commit change in the published days of one index, whatever the treatment.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Impact {
    pub index: IndexId,
    pub days: Vec<DayImpact>,
}

/// A day whose levels, divisors or holdings change.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DayImpact {
    pub date: Date,
    pub variants: Vec<VariantImpact>,
    /// Where other members join or leave.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub moves: Option<Sides<Moves>>,
    /// Where a review has another result. A side without a review has no members.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub review: Option<Sides<ReviewResult>>,
}

/// Something before and after a correction.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sides<T> {
    pub old: T,
    pub new: T,
}

impl<T: PartialEq> Sides<T> {
    pub fn differing(old: T, new: T) -> Option<Self> {
        (old != new).then_some(Self { old, new })
    }
}

/// A correction of the calculation itself: every published day is worked out again by this version of the engine.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Recalculation {
    pub engine: String,
}

/// One variant before and after. A side is absent where the day or variant exists only on the other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct VariantImpact {
    pub variant: Variant,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old: Option<Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<Figures>,
}

impl VariantImpact {
    /// The new level against the old, in basis points of the old.
    pub fn deviation_bp(&self) -> Option<Number> {
        self.new?.level.0.deviation_bp(self.old?.level.0).ok()
    }
}

/// A level with its divisor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Figures {
    pub level: Level,
    pub divisor: Divisor,
}

//! What a diagnosis has found, and how sure it is.

use indexledger_model::{Date, InstrumentId, Level, Number};
use schemars::JsonSchema;
use serde::Serialize;

use super::TestCommand;
use crate::queries::Reconciled;

/// The differences in one variant of one index, and what may have caused them.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Diagnosis {
    #[serde(flatten)]
    pub reconciled: Reconciled,
    /// Every day that both sides have.
    pub gaps: Vec<Gap>,
    /// In the order of their first days.
    pub episodes: Vec<Episode>,
    /// Set if there were too many episodes to examine all.
    pub unexamined_from: Option<Date>,
}

/// Both levels of a day.
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Gap {
    pub date: Date,
    pub ours: Level,
    pub theirs: Level,
    /// Ours less theirs.
    pub difference: Number,
}

/// Days on which the difference changes by more than rounding can.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Episode {
    pub first: Date,
    pub last: Date,
    pub shape: Shape,
    /// The largest difference that it adds, ours less theirs, in index points.
    pub largest: Number,
    /// What is left of that on its last day.
    pub lasting: Number,
    /// It stands out from an unexplained drift, so a cause fits only as closely as that drift allows.
    pub is_within_a_drift: bool,
    pub verdict: Verdict,
    /// The most probable first.
    pub causes: Vec<Cause>,
}

/// How a difference runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape {
    /// It goes again, or nine tenths of it do.
    Passing,
    /// It comes within a day or two, and stays.
    Step,
    /// It keeps changing.
    Drift,
    /// It is there on the first day that both sides have.
    Offset,
    /// It comes on the last day that both sides have, so nothing shows whether it stays.
    Recent,
    /// The levels differ only as far as rounding goes.
    Rounding,
}

/// How much the levels can tell. Even the best is no proof, and does not say which side is right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The first cause gives their levels, and is unlikely to do so by chance.
    Likely,
    /// The first cause gives their levels, but chance could do that too.
    Possible,
    /// Several causes give their levels.
    Several,
    /// No cause gives their levels, and those listed explain a part.
    Partly,
    Unexplained,
}

/// A change to our facts or rules that has been tried.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cause {
    pub kind: CauseKind,
    pub instrument: Option<InstrumentId>,
    /// It completes "Their levels come out if".
    pub description: String,
    /// Whether it gives their level on every day of the episode.
    pub fits: bool,
    /// The fraction of the episode's daily changes that it accounts for.
    pub explained: Number,
    /// The largest difference that is left with it, in index points.
    pub remains: Number,
    /// How many of its figures were chosen to fit.
    pub fitted_figures: usize,
    /// How many other members would do as well, each with a figure of its own.
    pub other_members: usize,
    /// Absent where no command tests it.
    pub test: Option<TestCommand>,
}

/// What a cause changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CauseKind {
    ActionLeftOut,
    ActionDoubled,
    ActionMoved,
    ActionInverted,
    /// Another amount, price or type.
    ActionTerms,
    /// One that is not on record.
    ActionMissing,
    StaleClose,
    /// Another price where our ledger has no close, or the same one again.
    CarriedPrice,
    WrongClose,
    RateOfAnotherDay,
    WrongRate,
    MembersMoved,
    SharesMoved,
    ReviewMoved,
    /// Other shares, or no membership.
    Holding,
    TaxRate,
    DividendMethod,
    Rounding,
    /// A correction of ours that left the published levels standing.
    StandingCorrection,
    /// They have levels of ours that were later restated.
    MissedRestatement,
    /// Another variant, or other days.
    OtherSeries,
}

impl Gap {
    pub(super) fn of(date: Date, ours: Level, theirs: Level) -> Option<Self> {
        Some(Self { date, ours, theirs, difference: ours.0.minus(theirs.0).ok()? })
    }
}

impl Episode {
    /// For days that differ although every ratio is within one band.
    pub(super) fn of_rounding(reconciled: &Reconciled) -> Option<Self> {
        let differing = || reconciled.findings.iter().filter_map(|finding| Some((finding.date, finding.difference?)));
        let cause = Cause {
            kind: CauseKind::Rounding,
            instrument: None,
            description: "our unrounded levels are rounded to as many places as theirs have".into(),
            fits: true,
            explained: Number::ONE,
            remains: Number::ZERO,
            fitted_figures: 0,
            other_members: 0,
            test: None,
        };
        Some(Self {
            first: differing().next()?.0,
            last: differing().next_back()?.0,
            shape: Shape::Rounding,
            largest: differing().map(|(_, difference)| difference).max_by_key(|difference| difference.abs())?,
            lasting: Number::ZERO,
            is_within_a_drift: false,
            verdict: Verdict::Likely,
            causes: vec![cause],
        })
    }
}

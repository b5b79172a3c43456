//! What a change does, as told to the operator, the approver and the clients.

use std::collections::BTreeMap;

use indexledger_model::{
    CommitNumber, Date, DrawIn, Impact, IndexId, KeyGrant, PolicyProposal, ReviewResult, Sides, Treatment, Waiver,
    Warning,
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::{ChangedFact, History, recorded_facts_of};

/// What a correction, decision, rule version or key recorded, or would record.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Changed {
    /// Absent if nothing was new, or in a dry run.
    pub commit: Option<CommitNumber>,
    /// It counts only once another key approves it.
    pub is_proposal: bool,
    /// The same proposal, if it was made before and is still pending.
    pub waiting_in: Option<CommitNumber>,
    pub facts: Vec<ChangedFact>,
    /// What it brings into published days of the corrections that had left them standing.
    pub draws_in: Vec<DrawnIn>,
    pub keys: Vec<KeyGrant>,
    /// Every published day is worked out again by this version of the engine.
    pub recalculates: Option<String>,
    /// Reviews, past or announced, whose results change. Funds have traded on these, or are about to.
    pub reviews: Vec<ChangedReview>,
    /// The indices whose published days change.
    pub indices: Vec<ChangedIndex>,
    #[doc(hidden)]
    pub waivers: Vec<Waiver>,
    pub warnings: Vec<String>,
}

impl Changed {
    pub fn is_empty(&self) -> bool {
        self.facts.is_empty() && self.draws_in.is_empty() && self.keys.is_empty() && self.recalculates.is_none()
    }
}

/// Facts of an earlier correction that count in some indices wherever this change does.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DrawnIn {
    /// The commit that left the days standing.
    pub correction: CommitNumber,
    /// Nothing of it stays out.
    pub is_whole: bool,
    pub indices: Vec<IndexId>,
    pub facts: Vec<ChangedFact>,
}

/// A review with another result or another first day.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangedReview {
    pub index: IndexId,
    pub effective: Date,
    /// Its first day before the change, if that was another.
    pub moved_from: Option<Date>,
    /// It has been announced, and has not yet taken effect in a published day.
    pub is_coming: bool,
    #[doc(hidden)]
    pub result: Sides<ReviewResult>,
}

impl ChangedReview {
    /// Whether a decision to keep it would make a difference: it takes place on both sides, with other results.
    pub fn can_be_kept(&self) -> bool {
        let Sides { old, new } = &self.result;
        !old.0.is_empty() && !new.0.is_empty() && old != new
    }
}

/// What a correction means for one index.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangedIndex {
    pub name: String,
    pub impact: Impact,
    /// The decimal places of its levels.
    pub places: u8,
    pub last_published: Date,
    #[doc(hidden)]
    pub policy: Option<PolicyProposal>,
    /// The policy's reason, with its figures and its section of the rulebook.
    pub clause: Option<String>,
    /// Absent only in a dry run, where there is no policy and none was given.
    pub treatment: Option<Treatment>,
    /// The warnings that the corrected days bring and the published ones did not have.
    pub warnings: Vec<(Date, Warning)>,
}

/// The past reviews that an impact changes. One that leaves a day and turns up on the next such day has moved.
pub(crate) fn reviews_in(impact: &Impact) -> Vec<ChangedReview> {
    let mut reviews: Vec<ChangedReview> = Vec::new();
    for (effective, result) in impact.days.iter().filter_map(|day| Some((day.date, day.review.clone()?))) {
        match reviews.last_mut() {
            Some(earlier) if earlier.result.new.0.is_empty() && result.old.0.is_empty() => {
                (earlier.moved_from, earlier.effective) = (Some(earlier.effective), effective);
                earlier.result.new = result.new;
            }
            Some(earlier) if earlier.result.old.0.is_empty() && result.new.0.is_empty() => {
                (earlier.moved_from, earlier.result.old) = (Some(effective), result.old);
            }
            _ => reviews.push(ChangedReview {
                index: impact.index.clone(),
                effective,
                moved_from: None,
                is_coming: false,
                result,
            }),
        }
    }
    reviews
}

/// The facts behind some draw-ins, once for all indices that draw the same ones in.
pub(crate) fn drawn_in(history: &History, draw_ins: &[DrawIn]) -> Result<Vec<DrawnIn>, Error> {
    let mut groups: BTreeMap<_, Vec<IndexId>> = BTreeMap::new();
    for draw_in in draw_ins {
        groups.entry((draw_in.correction, &draw_in.events)).or_default().push(draw_in.index.clone());
    }
    let mut drawn = Vec::new();
    for ((correction, events), indices) in groups {
        let mut facts = recorded_facts_of(history, history.proposals.content_of(correction).unwrap_or(correction))?;
        facts.retain(|fact| events.is_empty() || events.binary_search(&fact.address).is_ok());
        let facts = facts.into_iter().map(|fact| fact.value).collect();
        drawn.push(DrawnIn { correction, is_whole: events.is_empty(), indices, facts });
    }
    Ok(drawn)
}

//! What a change does, as told to the operator, the approver and the clients.

use std::fmt;

use indexledger_model::{
    Address, CommitNumber, Date, Event, Fact, Impact, IndexId, KeyGrant, PolicyProposal, Recorded, ReviewResult, Sides,
    Treatment, Waiver, Warning,
};
use indexledger_tables::differences;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::{History, Standing};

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
    #[doc(hidden)]
    pub facts: Vec<ChangedFact>,
    #[doc(hidden)]
    pub keys: Vec<KeyGrant>,
    /// Every published day is worked out again by this version of the engine.
    pub recalculates: Option<String>,
    /// Reviews, past or announced, whose results change. Funds have traded on these, or are about to.
    #[doc(hidden)]
    pub reviews: Vec<ChangedReview>,
    /// The indices whose published days change.
    pub indices: Vec<ChangedIndex>,
    #[doc(hidden)]
    pub waivers: Vec<Waiver>,
    pub warnings: Vec<String>,
}

impl Changed {
    pub fn is_empty(&self) -> bool {
        self.facts.is_empty() && self.keys.is_empty() && self.recalculates.is_none()
    }
}

/// A fact before and after. A new fact has no old version, and a retracted one no new.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangedFact {
    pub supersedes: Option<Address>,
    pub old: Option<Fact>,
    pub new: Option<Fact>,
}

impl ChangedFact {
    pub fn fact(&self) -> Option<&Fact> {
        self.new.as_ref().or(self.old.as_ref())
    }
}

impl fmt::Display for ChangedFact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut differences = differences(self.old.as_ref(), self.new.as_ref());
        let is_amendment = self.old.is_some() && self.new.is_some();
        match self.fact() {
            Some(Fact::Rules(_) | Fact::Calendar(_)) if !is_amendment => differences.clear(),
            Some(Fact::Decision(_)) => {
                differences.retain(|(column, ..)| ["price", "factor", "until"].contains(&column.as_str()))
            }
            _ => {}
        }
        f.write_str(if is_amendment {
            "Change"
        } else if self.old.is_some() {
            "Retract"
        } else {
            "Add"
        })?;
        self.fact().iter().try_for_each(|fact| write!(f, " {fact}"))?;
        self.supersedes.iter().try_for_each(|address| write!(f, " (event {address})"))?;
        for (at, (column, old, new)) in differences.iter().enumerate() {
            write!(f, "{} {column} ", if at == 0 { ':' } else { ',' })?;
            let [or_none_old, or_none_new] = [old, new].map(|value| if value.is_empty() { "none" } else { value });
            if is_amendment { write!(f, "{or_none_old} → {or_none_new}")? } else { write!(f, "{old}{new}")? }
        }
        Ok(())
    }
}

/// A review with another result.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangedReview {
    pub index: IndexId,
    pub effective: Date,
    /// It has been announced, and has not yet taken effect in a published day.
    pub is_coming: bool,
    pub result: Sides<ReviewResult>,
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

/// The facts that one commit holds, each with the version that it supersedes.
pub(crate) fn facts_of(history: &History, commit: CommitNumber) -> Result<Vec<ChangedFact>, Error> {
    let mut facts = Vec::new();
    for part in history.parts.of_commit(commit).iter().filter(|part| part.fact_kind().is_some()) {
        let new = history.parts.facts(part)?.into_iter();
        facts.extend(new.map(|fact| ChangedFact { supersedes: None, old: None, new: Some(fact.value) }));
    }
    let revisions = history.versions.of_commit(commit);
    let mut cited = history.parts.cite(revisions.iter().map(|revision| revision.value.cites.address))?;
    for Recorded { value: revision, .. } in revisions {
        let address = revision.cites.address;
        let old = match (history.versions.revision(address), cited.remove(&address)) {
            (Some(old), _) => (old.standing == Standing::Holds).then(|| old.fact.clone()),
            (None, Some((_, Event::Fact(fact)))) => Some(fact),
            (None, _) => None,
        };
        let new = (revision.standing == Standing::Holds).then(|| revision.fact.clone());
        facts.push(ChangedFact { supersedes: Some(address), old, new });
    }
    Ok(facts)
}

/// The past reviews that an impact changes.
pub(crate) fn reviews_in(impact: &Impact) -> impl Iterator<Item = ChangedReview> {
    impact.days.iter().filter_map(|day| {
        Some(ChangedReview {
            index: impact.index.clone(),
            effective: day.date,
            is_coming: false,
            result: day.review.clone()?,
        })
    })
}

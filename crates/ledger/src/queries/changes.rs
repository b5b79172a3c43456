//! Corrections, decisions and proposals as they were recorded.

use indexledger_model::{CommitNumber, Record, RecordKind};
use schemars::JsonSchema;
use serde::Serialize;

use super::browse::CommitSummary;
use crate::Error;
use crate::history::{History, ProposalState, facts_of};
use crate::ledger::Ledger;
use crate::write::Changed;

/// A change with the commits that made it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RecordedChange {
    /// The commit that holds its facts.
    pub made: CommitSummary,
    /// For a proposal, the commit that approved it.
    pub approved: Option<CommitSummary>,
    pub rejected: Option<CommitSummary>,
    /// A proposal's reason for accepting moves by a factor of ten or more.
    pub accepted: Option<String>,
    pub change: Changed,
}

impl RecordedChange {
    /// Whether it is a proposal that waits for an approver.
    pub fn is_pending(&self) -> bool {
        self.change.is_proposal && self.approved.is_none() && self.rejected.is_none()
    }
}

impl Ledger {
    /// The change that a commit made, proposed or approved.
    pub fn change(&self, commit: CommitNumber) -> Result<RecordedChange, Error> {
        self.commit(commit)?;
        let history = self.history()?;
        self.change_in(&history, history.proposals.content_of(commit).unwrap_or(commit))
    }

    /// Every proposal, from the first.
    pub fn proposals(&self) -> Result<Vec<RecordedChange>, Error> {
        let history = self.history()?;
        history.proposals.states.keys().map(|proposal| self.change_in(&history, *proposal)).collect()
    }

    /// The commit from which a commit's events count: itself, or its approval. `None` for a proposal without one.
    pub fn counts_from(&self, commit: CommitNumber) -> Result<Option<CommitNumber>, Error> {
        let proposals = &self.history()?.proposals;
        Ok(proposals.counts(commit).then(|| proposals.counts_from(commit)))
    }

    /// The proposals that wait for an approver, from the first.
    pub fn pending(&self) -> Result<Vec<CommitSummary>, Error> {
        let history = self.history()?;
        let pending = history.proposals.states.iter().filter(|(_, state)| **state == ProposalState::Pending);
        pending.map(|(proposal, _)| self.commit(*proposal)).collect()
    }

    pub(crate) fn change_in(&self, history: &History, content: CommitNumber) -> Result<RecordedChange, Error> {
        let (approved, rejected) = match history.proposals.states.get(&content) {
            Some(ProposalState::Approved(commit)) => (Some(self.commit(*commit)?), None),
            Some(ProposalState::Rejected(commit)) => (None, Some(self.commit(*commit)?)),
            _ => (None, None),
        };
        let mut change = history.recorded_change(content)?;
        change.facts = facts_of(history, content)?;
        let own = history.parts.of_commit(content).iter().filter(|part| part.is(RecordKind::Proposal));
        let accepted = history
            .parts
            .records_in(own, |record| {
                if let Record::Proposal(proposed_terms) = record { proposed_terms.accepted } else { None }
            })?
            .pop();
        Ok(RecordedChange {
            made: self.commit(content)?,
            approved,
            rejected,
            accepted: accepted.map(|reason| reason.value),
            change,
        })
    }
}

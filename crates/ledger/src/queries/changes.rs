//! Corrections, decisions and proposals as they were recorded.

use indexledger_model::{CommitNumber, Record, RecordKind};
use schemars::JsonSchema;
use serde::Serialize;

use crate::change::report::{drawn_in, reviews_in};
use crate::change::treat::judged;
use crate::history::{Fate, History, facts_of};
use crate::{Changed, CommitSummary, Error, Ledger};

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
    pub fn is_pending(&self) -> bool {
        self.change.is_proposal && self.approved.is_none() && self.rejected.is_none()
    }
}

#[doc(hidden)]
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
        history.proposals.fates.keys().map(|proposal| self.change_in(&history, *proposal)).collect()
    }

    /// The commit from which a commit's events count: itself, or its approval. `None` for a proposal without one.
    pub fn counts_from(&self, commit: CommitNumber) -> Result<Option<CommitNumber>, Error> {
        let proposals = &self.history()?.proposals;
        Ok(proposals.counts(commit).then(|| proposals.counts_from(commit)))
    }

    /// The proposals that wait for an approver, from the first.
    pub fn pending(&self) -> Result<Vec<CommitSummary>, Error> {
        let history = self.history()?;
        let pending = history.proposals.fates.iter().filter(|(_, fate)| **fate == Fate::Pending);
        pending.map(|(proposal, _)| self.commit(*proposal)).collect()
    }

    pub(crate) fn change_in(&self, history: &History, content: CommitNumber) -> Result<RecordedChange, Error> {
        let (approved, rejected) = match history.proposals.fates.get(&content) {
            Some(Fate::Approved(commit)) => (Some(self.commit(*commit)?), None),
            Some(Fate::Rejected(commit)) => (None, Some(self.commit(*commit)?)),
            _ => (None, None),
        };
        let mut change = history.recorded_change(content)?;
        change.facts = facts_of(history, content)?;
        let own = history.parts.of_commit(content).iter().filter(|part| part.is(RecordKind::Proposal));
        let accepted = history
            .parts
            .records_in(own, |record| if let Record::Proposal(wishes) = record { wishes.accepted } else { None })?
            .pop();
        Ok(RecordedChange {
            made: self.commit(content)?,
            approved,
            rejected,
            accepted: accepted.map(|of| of.value),
            change,
        })
    }
}

impl History {
    /// All but the facts of the change that a commit holds. Of an approved proposal, the treatments are the approval's.
    pub(crate) fn recorded_change(&self, content: CommitNumber) -> Result<Changed, Error> {
        let settled =
            Some(self.proposals.counts_from(content)).filter(|_| self.proposals.counts(content)).unwrap_or(content);
        let records = |commit, kinds: &[RecordKind]| {
            self.parts.records_in(
                self.parts.of_commit(commit).iter().filter(|part| kinds.iter().any(|kind| part.is(*kind))),
                Some,
            )
        };
        let mut changed = Changed {
            commit: Some(content),
            is_proposal: self.proposals.fates.contains_key(&content),
            ..Changed::default()
        };
        let (before, mut corrections, mut draw_ins) = (self.known(settled.previous()), Vec::new(), Vec::new());
        let detected = self.parts.log.commit(content)?.header.recorded.date();
        let own = records(content, &[RecordKind::Key, RecordKind::Recalculation])?;
        for record in own.into_iter().chain(records(
            settled,
            &[RecordKind::DrawIn, RecordKind::Correction, RecordKind::Impact, RecordKind::Waiver],
        )?) {
            match record.value {
                Record::Key(grant) => changed.keys.push(grant),
                Record::Recalculation(by) => changed.recalculates = Some(by.engine),
                Record::Waiver(waiver) => changed.waivers.push(waiver),
                Record::DrawIn(draw_in) => draw_ins.push(draw_in),
                Record::Correction(correction) => corrections.push(correction),
                Record::Impact(impact) => {
                    let Some(correction) = corrections.iter().find(|correction| correction.index == impact.index)
                    else {
                        continue;
                    };
                    changed.reviews.extend(reviews_in(&impact));
                    let mut index = judged(&before, impact, correction.last_published, detected)?;
                    index.treatment = Some(correction.treatment);
                    changed.indices.push(index);
                }
                _ => {}
            }
        }
        Ok(Changed { draws_in: drawn_in(self, &draw_ins)?, ..changed })
    }
}

//! The steps that every change to the facts goes through.
//!
//! 1. `stage`: the rows become a draft. A *staged* history is one that ends with that draft.
//! 2. `compose` and `builds_on`: the draft *draws in* the parts of standing corrections that it builds on, and each index
//!    is replayed with it.
//! 3. `treat` and `waivers`: the correction policies and the notice periods are applied.
//! 4. [`StagedChange::finish`]: it becomes a commit, in a four-eyes ledger first a proposal.
//!
//! Start reading in `prepare`.

mod batch;
mod builds_on;
mod compose;
mod intraday;
mod keep;
mod prepare;
mod recorded;
mod report;
pub(super) mod stage;
mod terms;
mod treat;
mod waivers;

use indexledger_model::{CommitNumber, Proposal, Record};
use indexledger_store::{Draft, Source};

pub(super) use self::compose::{Composed, compose};
pub(super) use self::intraday::outdated_intraday;
pub(super) use self::prepare::{ChangeRequest, prepare_change};
pub use self::report::{Changed, ChangedIndex, ChangedReview, DrawnIn};
pub use self::terms::Terms;
pub(super) use self::treat::{coming_reviews, treat};
pub(super) use self::waivers::waivers;
use super::command::Command;
use super::transaction::{PreparedCommit, Transaction};
use crate::Error;
use crate::history::{ProposalState, push_records};

/// Facts and revisions, with what the operator asks for them.
pub(crate) struct StagedChange {
    pub draft: Draft,
    pub command: Command,
    pub reason: String,
    pub sources: Vec<Source>,
    pub proposed_terms: Proposal,
}

impl StagedChange {
    /// The commit for this change and the `records` that follow from it. In a four-eyes ledger that may be a proposal,
    /// which publishes nothing yet, or none at all if the same proposal is waiting already.
    pub fn finish(
        mut self,
        transaction: &Transaction,
        mut records: Vec<Record>,
        changed: &mut Changed,
    ) -> Result<Option<PreparedCommit>, Error> {
        if transaction.four_eyes {
            let mut whole = self.draft.clone();
            push_records(&mut whole, records.clone())?;
            let parts = transaction.history.parts.successor(transaction.history.parts.log.clone(), Some(whole));
            changed.is_proposal = self.command == Command::Correct
                || transaction.keys.needs_approval(&parts, parts.last(), transaction.actor.unwrap_or_default())?;
        }
        if changed.is_proposal {
            transaction.snapshots.forget();
            records
                .retain(|record| !matches!(record, Record::Publication(_) | Record::Withdrawal(_) | Record::Waiver(_)));
            records.push(Record::Proposal(self.proposed_terms));
        }
        push_records(&mut self.draft, records)?;
        if let Some(waiting) = pending_twin(transaction, &self.draft)? {
            changed.waiting_in = Some(waiting);
            return Ok(None);
        }
        Ok(Some(PreparedCommit {
            sources: self.sources,
            ..PreparedCommit::new(self.draft, self.command, &self.reason)
        }))
    }
}

/// A proposal of the same events that can still be approved.
fn pending_twin(transaction: &Transaction, draft: &Draft) -> Result<Option<CommitNumber>, Error> {
    for (commit, _) in
        transaction.history.proposals.states.iter().filter(|(_, state)| **state == ProposalState::Pending)
    {
        let header = &transaction.history.parts.log.commit(*commit)?.header;
        if header.parts == draft.parts() && transaction.keys.active(header.actor.key).is_some() {
            return Ok(Some(*commit));
        }
    }
    Ok(None)
}

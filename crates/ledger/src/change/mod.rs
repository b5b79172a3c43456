//! Every change to the facts goes the same way: it is staged as a draft, it draws in what it builds on of standing
//! corrections, each index is replayed with it, the policies and notice periods are applied, and it is recorded, in a
//! four-eyes ledger first as a proposal. Start reading in `settle`.

pub(crate) mod approve;
mod batch;
mod builds_on;
mod compose;
pub(crate) mod correct;
pub(crate) mod decide;
mod edit;
pub(crate) mod impact;
pub(crate) mod import;
mod intraday;
mod keep;
pub(crate) mod key_changes;
pub(crate) mod notice;
pub(crate) mod report;
pub(crate) mod rules;
mod settle;
mod stage;
pub(crate) mod treat;

use indexledger_model::{CommitNumber, Proposal, Record};
use indexledger_store::{Draft, Source};

use self::report::Changed;
use crate::Error;
use crate::desk::{Desk, Pending};
use crate::history::{Fate, push_records};

/// Facts and revisions, with what the operator asks for them.
pub(crate) struct Change {
    pub draft: Draft,
    pub command: &'static str,
    pub reason: String,
    pub sources: Vec<Source>,
    pub wishes: Proposal,
}

impl Change {
    /// The commit for this change and the `records` that follow from it. In a four-eyes ledger that may be a proposal,
    /// which publishes nothing yet, or none at all if the same proposal is waiting already.
    pub fn finish(
        mut self,
        desk: &Desk,
        mut records: Vec<Record>,
        changed: &mut Changed,
    ) -> Result<Option<Pending>, Error> {
        if desk.four_eyes {
            let mut whole = self.draft.clone();
            push_records(&mut whole, records.clone())?;
            let parts = desk.history.parts.successor(desk.history.parts.log.clone(), Some(whole));
            changed.is_proposal = self.command == "correct"
                || desk.keys.needs_approval(&parts, parts.last(), desk.actor.unwrap_or_default())?;
        }
        if changed.is_proposal {
            desk.snapshots.forget();
            records
                .retain(|record| !matches!(record, Record::Publication(_) | Record::Withdrawal(_) | Record::Waiver(_)));
            records.push(Record::Proposal(self.wishes));
        }
        push_records(&mut self.draft, records)?;
        if let Some(waiting) = pending_twin(desk, &self.draft)? {
            changed.waiting_in = Some(waiting);
            return Ok(None);
        }
        Ok(Some(Pending { sources: self.sources, ..Pending::new(self.draft, self.command, &self.reason) }))
    }
}

/// A proposal of the same events that can still be approved.
fn pending_twin(desk: &Desk, draft: &Draft) -> Result<Option<CommitNumber>, Error> {
    for (commit, _) in desk.history.proposals.fates.iter().filter(|(_, fate)| **fate == Fate::Pending) {
        let header = &desk.history.parts.log.commit(*commit)?.header;
        if header.parts == draft.parts() && desk.keys.active(header.actor.key).is_some() {
            return Ok(Some(*commit));
        }
    }
    Ok(None)
}

//! Which commits are proposals, and from when each counts.

use std::collections::BTreeMap;

use indexledger_model::{CommitNumber, Record, RecordKind, Recorded};

use super::parts::Parts;
use crate::Error;

/// What has become of a proposal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ProposalState {
    Pending,
    Approved(CommitNumber),
    Rejected(CommitNumber),
}

const NEVER: CommitNumber = CommitNumber(u32::MAX);

pub(crate) struct Proposals {
    pub states: BTreeMap<CommitNumber, ProposalState>,
    /// The proposal that each approval is for.
    approved: BTreeMap<CommitNumber, CommitNumber>,
    /// By commit number. Every price read asks for it.
    counts_from: Vec<CommitNumber>,
}

impl Proposals {
    pub fn read(parts: &Parts) -> Result<Self, Error> {
        let marked = parts.of_kind(RecordKind::Proposal.as_str());
        let mut states: BTreeMap<_, _> = marked.map(|part| (part.commit, ProposalState::Pending)).collect();
        let verdicts = parts.records(&[RecordKind::Approval, RecordKind::Rejection], Some)?;
        let mut approved = BTreeMap::new();
        for Recorded { address, value } in verdicts {
            let (verdict, state) = match value {
                Record::Approval(verdict) => (verdict, ProposalState::Approved(address.commit)),
                Record::Rejection(verdict) => (verdict, ProposalState::Rejected(address.commit)),
                _ => continue,
            };
            let is_it = parts.log.hash(verdict.proposal) == Some(verdict.hash);
            let was_pending = verdict.proposal < address.commit
                && states.insert(verdict.proposal, state) == Some(ProposalState::Pending);
            let is_alone = matches!(state, ProposalState::Rejected(_))
                || approved.insert(address.commit, verdict.proposal).is_none();
            if !(is_it && was_pending && is_alone) {
                return Err(Error::damaged(
                    address.commit,
                    format!("event {address} does not name one pending proposal"),
                ));
            }
        }
        let from = |commit| match states.get(&commit) {
            None => commit,
            Some(ProposalState::Approved(approval)) => *approval,
            Some(_) => NEVER,
        };
        let counts_from = (0..=parts.last().0).map(CommitNumber).map(from).collect();
        Ok(Self { states, approved, counts_from })
    }

    /// The commit from which a commit's events count: itself, or its approval. Beyond every commit if there is none.
    pub fn counts_from(&self, commit: CommitNumber) -> CommitNumber {
        self.counts_from.get(commit.0 as usize).copied().unwrap_or(NEVER)
    }

    pub fn counts(&self, commit: CommitNumber) -> bool {
        self.counts_from(commit) != NEVER
    }

    /// The commit that holds the facts which come into force with this one. `None` for a proposal.
    pub fn content_of(&self, commit: CommitNumber) -> Option<CommitNumber> {
        (!self.states.contains_key(&commit)).then(|| self.approved.get(&commit).copied().unwrap_or(commit))
    }
}

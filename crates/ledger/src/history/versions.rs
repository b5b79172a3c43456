//! Which event supersedes which.
//!
//! The first version of a fact is a plain event, filed by its kind and day. Later versions and retractions cite the
//! event before them. They are few, so all are read at once, and no reader has to match keys.

use indexledger_model::{Address, Citation, CommitNumber, Fact, FactKind, Record, RecordKind, Recorded};
use rustc_hash::FxHashMap;

use super::parts::Parts;
use crate::Error;

/// Whether a version of a fact holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Validity {
    Holds,
    Retracted,
}

/// An amendment or a retraction.
#[derive(Debug, Clone)]
pub(crate) struct Revision {
    pub cites: Citation,
    pub validity: Validity,
    pub fact: Fact,
}

#[derive(Debug, Default)]
pub(crate) struct Versions {
    /// In the order of their addresses.
    pub revisions: Vec<Recorded<Revision>>,
    successors: FxHashMap<Address, Vec<Address>>,
}

impl Versions {
    pub fn read(parts: &Parts) -> Result<Self, Error> {
        let revisions = parts.records(&[RecordKind::Amendment, RecordKind::Retraction], |record| {
            let (cites, validity, fact) = match record {
                Record::Amendment(amendment) => (amendment.supersedes, Validity::Holds, amendment.fact),
                Record::Retraction(retraction) => (retraction.retracts, Validity::Retracted, retraction.fact),
                _ => return None,
            };
            Some(Revision { cites, validity, fact })
        })?;
        let mut successors: FxHashMap<Address, Vec<Address>> = FxHashMap::default();
        for Recorded { address, value } in &revisions {
            if value.cites.address.commit >= address.commit {
                return Err(Error::damaged(
                    address.commit,
                    format!("event {address} cites an event that is not earlier"),
                ));
            }
            successors.entry(value.cites.address).or_default().push(*address);
        }
        Ok(Self { revisions, successors })
    }

    pub fn successors(&self, address: Address) -> &[Address] {
        self.successors.get(&address).map_or(&[], Vec::as_slice)
    }

    pub fn revision(&self, address: Address) -> Option<&Revision> {
        let found = self.revisions.binary_search_by_key(&address, |revision| revision.address);
        found.ok().map(|at| &self.revisions[at].value)
    }

    pub fn of_commit(&self, commit: CommitNumber) -> &[Recorded<Revision>] {
        let rest = &self.revisions[self.revisions.partition_point(|revision| revision.address.commit < commit)..];
        &rest[..rest.partition_point(|revision| revision.address.commit == commit)]
    }

    /// The facts of a kind that amendments hold.
    pub fn amended(&self, kind: FactKind) -> impl Iterator<Item = Recorded<Fact>> + use<'_> {
        let wanted = move |revision: &Revision| revision.validity == Validity::Holds && revision.fact.kind() == kind;
        let revisions = self.revisions.iter().filter(move |revision| wanted(&revision.value));
        revisions.map(|revision| Recorded { address: revision.address, value: revision.value.fact.clone() })
    }

    /// Every version of every fact of a kind.
    pub fn all_of(&self, parts: &Parts, kind: FactKind) -> Result<Vec<Recorded<Fact>>, Error> {
        let mut facts = Vec::new();
        for part in parts.of_kind(kind.as_str()) {
            facts.extend(parts.facts(part)?);
        }
        facts.extend(self.amended(kind));
        Ok(facts)
    }
}

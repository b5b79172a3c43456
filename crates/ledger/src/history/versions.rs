//! Which event supersedes which.
//!
//! The first version of a fact is a plain event, filed by its kind and day. Later versions and retractions cite the
//! event before them. They are few, so all are read at once, and no reader has to match keys.

use indexledger_model::{
    Address, Amendment, Citation, CommitNumber, Date, Event, Fact, FactKind, Record, RecordKind, Recorded,
};
use rustc_hash::FxHashMap;

use super::Parts;
use crate::Error;

/// Whether a version of a fact holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Holds,
    Retracted,
}

/// An amendment or a retraction.
#[derive(Debug, Clone)]
pub(crate) struct Revision {
    pub cites: Citation,
    pub standing: Standing,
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
            let (cites, standing, fact) = match record {
                Record::Amendment(amendment) => (amendment.supersedes, Standing::Holds, amendment.fact),
                Record::Retraction(retraction) => (retraction.retracts, Standing::Retracted, retraction.fact),
                _ => return None,
            };
            Some(Revision { cites, standing, fact })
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
        let wanted = move |revision: &Revision| revision.standing == Standing::Holds && revision.fact.kind() == kind;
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

    /// The first day on which a commit's revisions can bear on an index, by the old versions or the new.
    pub fn reach(&self, parts: &Parts, commit: CommitNumber, announcements: bool) -> Result<Date, Error> {
        let (mut reach, mut moved, reach_of) =
            (Date::MAX, Vec::new(), |fact: &Fact| reach_with(parts, fact, announcements));
        for Recorded { value, .. } in self.of_commit(commit) {
            reach = reach.min(reach_of(&value.fact)?);
            // Where the key has no date, any earlier version may have had another. So it is with an announcement.
            let mut earlier = Some(value.cites.address)
                .filter(|_| value.fact.key().date.is_none() || announcements && value.fact.kind() == FactKind::Action);
            while let Some(address) = earlier {
                let revision = self.revision(address);
                match revision {
                    Some(revision) => reach = reach.min(reach_of(&revision.fact)?),
                    None => moved.push(address),
                }
                earlier = revision.map(|revision| revision.cites.address);
            }
        }
        for (_, event) in parts.cite(moved)?.into_values() {
            if let Event::Fact(fact) = event {
                reach = reach.min(reach_of(&fact)?);
            }
        }
        Ok(reach)
    }
}

/// A decision to disregard an action reaches as far back as that action does.
pub(super) fn reach_with(parts: &Parts, fact: &Fact, announcements: bool) -> Result<Date, Error> {
    let input = if let Fact::Decision(decision) = fact { decision.input.filter(|_| announcements) } else { None };
    let own = reach_of(fact, announcements);
    Ok(match input.map(|input| parts.event(input.address)).transpose()?.flatten() {
        Some(Event::Fact(input) | Event::Record(Record::Amendment(Amendment { fact: input, .. }))) => {
            own.min(reach_of(&input, true))
        }
        _ => own,
    })
}

/// Rules may be a parent's, so theirs is a reach for every index.
pub(crate) fn reach_of(fact: &Fact, announcements: bool) -> Date {
    match fact {
        Fact::Action(action) if announcements => action.known_from(),
        Fact::Rules(version) => version.definition.effective.unwrap_or(Date::MIN),
        _ => fact.date().unwrap_or(Date::MIN),
    }
}

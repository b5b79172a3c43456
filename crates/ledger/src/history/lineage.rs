//! Which changes are changes of one and the same fact.
//!
//! The versions of a key cite each other. But a fact whose date is corrected gets another key: the log has a retraction
//! and a new fact, and nothing that ties them. A *family* is all the keys that one fact has had.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{
    Action, Address, Amendment, CommitNumber, Date, Event, Fact, FactKey, FactKind, InstrumentId, Record, Recorded,
};

use super::History;
use super::changed_facts::{ChangedFact, recorded_facts_of};
use super::facts_as_of::FactsAsOf;
use super::reach::reach_of;
use super::versions::Validity;
use crate::Error;

/// Two actions of one type so near to each other may be one action, moved.
pub(crate) const NEAR_DAYS: i64 = 30;

/// What an event does to the facts that hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    Adds,
    Amends,
    Removes,
}

/// One event, as a change of one fact. A decision to disregard an input counts as the removal of that input.
pub(crate) struct FactChange {
    pub address: Address,
    /// The commit from which it counts.
    pub commit: CommitNumber,
    /// The event that holds `fact`: this one, or the one that it disregards.
    pub version: Address,
    /// The version that it supersedes or disregards.
    pub replaces: Option<Address>,
    pub fact: Fact,
    pub effect: Effect,
    pub reach: Date,
    /// Of an action: the earlier versions under its key.
    earlier_terms: Vec<Action>,
}

/// The changes of some commits, in the order in which they came into force.
pub(crate) struct Lineage {
    pub changes: Vec<FactChange>,
    /// For each change, the place of its family in `families`.
    family_of: Vec<usize>,
    families: Vec<Vec<usize>>,
}

impl Lineage {
    /// Reads these commits, and each later one that retracts something, since that may have moved a fact on.
    pub fn read(history: &History, mut commits: BTreeSet<CommitNumber>) -> Result<Self, Error> {
        let (first, announcements) = (commits.first().copied(), history.reads_announcements()?);
        let retractions = history.versions.revisions.iter().filter(|event| event.value.validity == Validity::Retracted);
        let retracting = retractions.map(|event| history.proposals.counts_from(event.address.commit));
        commits.extend(retracting.filter(|commit| first < Some(*commit) && *commit <= history.parts.last()));
        let mut changes = Vec::new();
        for commit in commits {
            let Some(content) = history.proposals.content_of(commit) else { continue };
            for event in recorded_facts_of(history, content)? {
                if let Some(change) = FactChange::new(history, commit, event, announcements)? {
                    changes.push(FactChange { earlier_terms: earlier_terms(history, &change)?, ..change });
                }
            }
        }
        let family_of = number_families(&changes);
        let mut families = vec![Vec::new(); changes.len()];
        family_of.iter().enumerate().for_each(|(change, family)| families[*family].push(change));
        Ok(Self { changes, family_of, families })
    }

    /// The places of all changes of the fact that one change is about, its own included.
    pub fn family(&self, change: usize) -> &[usize] {
        &self.families[self.family_of[change]]
    }

    /// Whether two changes were of one family when the later one was made. Families grow together afterwards where one
    /// fact takes a key that another has left.
    pub fn were_related(&self, earlier: usize, later: usize) -> bool {
        let known_then = self.changes.partition_point(|change| change.commit <= self.changes[later].commit);
        let family_of = number_families(&self.changes[..known_then]);
        family_of[earlier] == family_of[later]
    }
}

impl FactChange {
    fn new(
        history: &History,
        commit: CommitNumber,
        Recorded { address, value: event }: Recorded<ChangedFact>,
        announcements: bool,
    ) -> Result<Option<Self>, Error> {
        let sides = event.old.iter().chain(&event.new);
        let reach = sides.map(|fact| reach_of(fact, announcements)).min().unwrap_or(Date::MAX);
        let (fact, effect) = match (event.old, event.new) {
            (None, Some(new)) => (new, Effect::Adds),
            (Some(_), Some(new)) => (new, Effect::Amends),
            (Some(old), None) => (old, Effect::Removes),
            (None, None) => return Ok(None),
        };
        let (version, replaces) = (address, event.supersedes);
        let own = Self { address, commit, version, replaces, fact, effect, reach, earlier_terms: Vec::new() };
        let Fact::Decision(decision) = &own.fact else { return Ok(Some(own)) };
        let Some(version) = decision.input.map(|input| input.address) else { return Ok(Some(own)) };
        Ok(Some(match history.parts.event(version)? {
            Some(Event::Fact(fact) | Event::Record(Record::Amendment(Amendment { fact, .. }))) => {
                let effect = if effect == Effect::Removes { Effect::Adds } else { Effect::Removes };
                Self { version, replaces: Some(version), reach: reach_of(&fact, announcements), fact, effect, ..own }
            }
            _ => own,
        }))
    }

    /// Whether neither it nor the input that it disregards has a later version.
    pub fn is_current_in(&self, known: &FactsAsOf) -> bool {
        known.is_current(self.address) && known.is_current(self.version)
    }

    /// The instrument that its fact is about, and the other one that an action names.
    pub fn instruments(&self) -> impl Iterator<Item = &InstrumentId> {
        let other = if let Fact::Action(action) = &self.fact { action.other.as_ref() } else { None };
        self.fact.instrument().into_iter().chain(other)
    }
}

/// For each change, the place of the first change of its family.
fn number_families(changes: &[FactChange]) -> Vec<usize> {
    let mut first_of_key: BTreeMap<FactKey, usize> = BTreeMap::new();
    let mut earlier: Vec<usize> =
        changes.iter().enumerate().map(|(at, change)| *first_of_key.entry(change.fact.key()).or_insert(at)).collect();
    let mut pairs = moves_within_commits(changes);
    let mut family_of = Vec::new();
    // A family that grows has more terms by which another action can be known as its next move.
    loop {
        for (left, right) in pairs {
            let (left, right) = (first_of_family(&earlier, left), first_of_family(&earlier, right));
            earlier[left.max(right)] = left.min(right);
        }
        let grown = Vec::from_iter((0..changes.len()).map(|at| first_of_family(&earlier, at)));
        if grown == family_of {
            return family_of;
        }
        family_of = grown;
        pairs = actions_on_two_days(changes, &family_of);
    }
}

fn first_of_family(earlier: &[usize], mut at: usize) -> usize {
    while earlier[at] != at {
        at = earlier[at];
    }
    at
}

/// The places of what one commit removes and adds, in the order of their dates.
#[derive(Default)]
struct Exchange {
    removed: Vec<usize>,
    added: Vec<usize>,
}

fn exchanges<'a, K: Ord>(
    changes: &'a [FactChange],
    group_of: impl Fn(&'a FactChange) -> K,
) -> impl Iterator<Item = Exchange> {
    let mut groups: BTreeMap<K, Exchange> = BTreeMap::new();
    for (at, change) in changes.iter().enumerate() {
        match change.effect {
            Effect::Adds => groups.entry(group_of(change)).or_default().added.push(at),
            Effect::Removes => groups.entry(group_of(change)).or_default().removed.push(at),
            Effect::Amends => {}
        }
    }
    groups.into_values().filter(|group| !group.removed.is_empty() && !group.added.is_empty()).map(|mut group| {
        group.removed.sort_by_key(|at| changes[*at].fact.date());
        group.added.sort_by_key(|at| changes[*at].fact.date());
        group
    })
}

/// A commit that removes one fact of a kind and adds one has moved it, whichever column of its key differs. Where it
/// has several, those of one instrument are paired in the order of their dates, or else all count as one.
fn moves_within_commits(changes: &[FactChange]) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for Exchange { removed, added } in exchanges(changes, |change| (change.commit, change.fact.kind())) {
        if let ([removed], [added]) = (&removed[..], &added[..]) {
            pairs.push((*removed, *added));
        }
    }
    let by_instrument = exchanges(changes, |change| (change.commit, change.fact.kind(), change.fact.instrument()));
    for Exchange { removed, added } in by_instrument {
        if removed.len() == added.len() {
            pairs.extend(removed.into_iter().zip(added));
        } else {
            pairs.extend(removed.iter().chain(&added).map(|at| (removed[0], *at)));
        }
    }
    pairs
}

/// An action has moved if it is removed, and a key on a nearby day has or had its terms. That also finds a move in two
/// commits, and one onto the key of another action. The terms that it was given after a move count as its own too.
fn actions_on_two_days(changes: &[FactChange], family_of: &[usize]) -> Vec<(usize, usize)> {
    let removals = changes.iter().zip(family_of).filter(|(change, _)| change.effect == Effect::Removes);
    let families_with_a_removal: BTreeSet<usize> = removals.map(|(_, family)| *family).collect();
    let mut by_instrument: BTreeMap<&InstrumentId, Vec<(usize, &Action)>> = BTreeMap::new();
    for (at, change) in changes.iter().enumerate() {
        if let Fact::Action(action) = &change.fact {
            by_instrument.entry(&action.instrument).or_default().push((at, action));
        }
    }
    let mut pairs = Vec::new();
    for actions in by_instrument.values() {
        for (moved, old) in actions.iter().filter(|(at, _)| families_with_a_removal.contains(&family_of[*at])) {
            let took_its_terms = |(at, action): &&(usize, &Action)| {
                let own = (changes[*at].effect != Effect::Removes).then_some(*action);
                own.into_iter().chain(&changes[*at].earlier_terms).any(|new| is_same_action(old, new))
            };
            pairs.extend(actions.iter().filter(took_its_terms).map(|(at, _)| (*moved, *at)));
        }
    }
    pairs
}

/// The versions of an action before the one that `change` holds, from the latest.
fn earlier_terms(history: &History, change: &FactChange) -> Result<Vec<Action>, Error> {
    let (mut terms, mut version) = (Vec::new(), change.replaces.filter(|_| change.fact.kind() == FactKind::Action));
    while let Some(address) = version {
        let revision = history.versions.revision(address);
        let event = match revision {
            Some(revision) => Some(Event::Fact(revision.fact.clone())),
            None => history.parts.event(address)?,
        };
        // A removal cites the very version that it holds.
        let is_earlier = change.effect != Effect::Removes || Some(address) != change.replaces;
        if let Some(Event::Fact(Fact::Action(action))) = event.filter(|_| is_earlier) {
            terms.push(*action);
        }
        version = revision.map(|revision| revision.cites.address);
    }
    Ok(terms)
}

fn is_same_action(old: &Action, new: &Action) -> bool {
    let is_near = (old.ex_date.plus_days(-NEAR_DAYS)..=old.ex_date.plus_days(NEAR_DAYS)).contains(&new.ex_date);
    let moved =
        Action { ex_date: new.ex_date, reference: new.reference.clone(), announced: new.announced, ..old.clone() };
    is_near && moved == *new
}

//! What the ledger says at one commit and not at an earlier one.

use std::collections::BTreeMap;

use indexledger_model::{Address, CommitNumber, Date, Figures, IndexId, Recorded, Variant};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::{ChangedFact, History, recorded_facts_of};
use crate::ledger::{KnownAt, Ledger};

/// The net change between two commits. What was changed and changed back is not in it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Difference {
    pub from: CommitNumber,
    pub to: CommitNumber,
    pub facts: Vec<ChangedFact>,
    pub levels: Vec<ChangedLevel>,
}

/// An official level that is new, restated or withdrawn.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangedLevel {
    pub index: IndexId,
    pub date: Date,
    pub variant: Variant,
    /// The decimal places of the index's levels.
    pub places: u8,
    pub old: Option<Figures>,
    pub new: Option<Figures>,
}

impl Ledger {
    /// The facts and levels that have changed, from an earlier point to the ledger's last commit.
    pub fn diff(&self, since: KnownAt) -> Result<Difference, Error> {
        let (from, to, history) = (self.known_at(since)?.head(), self.head(), self.history()?);
        let mut levels = Vec::new();
        for index in history.latest().indices()? {
            levels.extend(changed_levels(&history, &index, from, to)?);
        }
        Ok(Difference { from, to, facts: changed_facts(&history, from, to)?, levels })
    }
}

fn changed_facts(history: &History, from: CommitNumber, to: CommitNumber) -> Result<Vec<ChangedFact>, Error> {
    // Each change, and where the later version of its fact will find it
    let (mut changes, mut open): (Vec<ChangedFact>, BTreeMap<Address, usize>) = Default::default();
    for content in (from.0 + 1..=to.0).filter_map(|commit| history.proposals.content_of(CommitNumber(commit))) {
        for Recorded { address, value: change } in recorded_facts_of(history, content)? {
            let at = change.supersedes.and_then(|old| open.remove(&old)).unwrap_or(changes.len());
            match changes.get_mut(at) {
                Some(first) => first.new = change.new,
                None => changes.push(change),
            }
            if !history.versions.successors(address).is_empty() {
                open.insert(address, at);
            }
        }
    }
    changes.retain(|change| change.old != change.new);
    Ok(changes)
}

fn changed_levels(
    history: &History,
    index: &IndexId,
    from: CommitNumber,
    to: CommitNumber,
) -> Result<Vec<ChangedLevel>, Error> {
    let places =
        history.latest().rule_versions(index)?.last().map_or(0, |version| version.value.definition.rounding.level);
    let mut sides: BTreeMap<(Date, Variant), [Option<Figures>; 2]> = BTreeMap::new();
    for (side, commit) in [from, to].into_iter().enumerate() {
        for day in history.published(index, commit).official(Date::MIN, Date::MAX)? {
            for variant in day.value.levels.iter().map(|level| level.variant) {
                sides.entry((day.value.date, variant)).or_default()[side] = day.value.figures(variant);
            }
        }
    }
    let changed = sides.into_iter().filter(|(_, [old, new])| old != new);
    Ok(changed
        .map(|((date, variant), [old, new])| ChangedLevel { index: index.clone(), date, variant, places, old, new })
        .collect())
}

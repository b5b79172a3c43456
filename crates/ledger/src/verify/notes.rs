//! What the first release could write and this one does not. Such a log verifies, and its owner is told.

use std::collections::BTreeSet;

use indexledger_model::{Address, CommitNumber, Correction, Date, IndexId, Recorded, Treatment};
use indexledger_store::FIRST_FORMAT;

use crate::Error;
use crate::history::{Effect, FactChange, FactsAsOf, History, Lineage, Omissions, Validity};
use crate::invariants::events::adds_rules_with_a_blank_reason;

const FIRST_ENGINE: &str = "1";

pub(super) fn gather(history: &History) -> Result<Vec<String>, Error> {
    let mut notes = Vec::new();
    for commit in history.parts.log.commits()? {
        if adds_rules_with_a_blank_reason(&history.parts, commit)? {
            notes.push(format!(
                "commit {} records rules anew and has a blank reason, which the first release allowed; no level \
                 depends on that",
                commit.header.commit
            ));
        }
    }
    for repeat in &history.repeats {
        notes.push(format!(
            "event {} follows the disregarded event {} without citing it, as the first release wrote it; it counts as \
             the next version of that fact",
            repeat.by, repeat.replaced
        ));
    }
    notes.extend(facts_that_count_twice(history)?);
    Ok(notes)
}

/// A standing correction has moved a fact, a later correction has moved it again, and did not draw the first move in.
/// The days that were left standing then have the fact on its first and on its last date.
fn facts_that_count_twice(history: &History) -> Result<Vec<String>, Error> {
    let standing: Vec<Recorded<Correction>> = (history.latest().indices()?.iter())
        .flat_map(|index| history.published(index, history.parts.last()).standing_corrections().cloned())
        .collect();
    let Some(first) = standing.iter().map(|correction| correction.address.commit).min() else { return Ok(Vec::new()) };
    let commits = history.corrections.iter().map(|correction| correction.address.commit);
    let lineage = Lineage::read(history, commits.filter(|commit| *commit >= first).collect())?;
    let mut notes = BTreeSet::new();
    for correction in standing {
        notes.extend(doubled_by(history, &lineage, &correction)?);
    }
    Ok(notes.into_iter().collect())
}

fn doubled_by(history: &History, lineage: &Lineage, correction: &Recorded<Correction>) -> Result<Vec<String>, Error> {
    let (commit, Correction { index, last_published, treatment, .. }) = (correction.address.commit, &correction.value);
    let through = history.parts.last();
    let omissions = match treatment {
        // The level that it is linked to lacks only this correction.
        Treatment::CarryOn => Omissions::new(history, index, through, vec![commit]),
        _ => history.published(index, through).omissions_on(*last_published, through),
    };
    let known = FactsAsOf { omissions, ..history.latest() };
    let is_among_those_days = |change: &FactChange| change.fact.date() <= Some(*last_published);
    let mut notes = Vec::new();
    for (at, removal) in lineage.changes.iter().enumerate() {
        let is_overlooked = removal.commit == commit
            && removal.effect == Effect::Removes
            && is_among_those_days(removal)
            && !known.sees_event(removal.address)
            && removal.replaces.is_some_and(|removed| still_holds(&known, removed));
        if !is_overlooked {
            continue;
        }
        let twin = lineage.family(at).iter().map(|later| (*later, &lineage.changes[*later])).find(|(later, other)| {
            other.commit > commit
                && other.effect == Effect::Adds
                && other.fact.key() != removal.fact.key()
                && is_among_those_days(other)
                && known.holds(other.version)
                && has_corrected(history, index, other.commit)
                && removal.is_current_in(&history.as_of(other.commit))
                && lineage.were_related(at, *later)
        });
        if let Some((_, twin)) = twin
            && is_by_the_first_release(history, index, twin.commit)?
        {
            let days = if *treatment == Treatment::CarryOn { ", and through its link after that day" } else { "" };
            notes.push(format!(
                "{index} counts one fact twice up to {last_published}{days}: as the {}, which commit {commit} moved, \
                 and as the {} (event {}); to mend that, run: indexledger correct --restate {commit} --reason \"...\"",
                removal.fact, twin.fact, twin.version
            ));
        }
    }
    Ok(notes)
}

/// A later release has judged for itself whether its commit builds on a standing correction. A commit does not name its
/// release, so this goes by its format and by the engine that had last published the index.
fn is_by_the_first_release(history: &History, index: &IndexId, commit: CommitNumber) -> Result<bool, Error> {
    let publications = history.published(index, commit).versions(Date::MIN, Date::MAX)?;
    let last = publications.into_iter().max_by_key(|publication| publication.address);
    Ok(history.parts.log.commit(commit)?.header.format == FIRST_FORMAT
        && last.is_some_and(|publication| publication.value.engine == FIRST_ENGINE))
}

/// Whether this version of a fact holds, or an earlier one does because this one is hidden too.
fn still_holds(known: &FactsAsOf, version: Address) -> bool {
    let versions = &known.history.versions;
    let mut chain = std::iter::successors(Some(version), |later| Some(versions.revision(*later)?.cites.address));
    chain.any(|version| {
        known.holds(version) && versions.revision(version).is_none_or(|revision| revision.validity == Validity::Holds)
    })
}

fn has_corrected(history: &History, index: &IndexId, commit: CommitNumber) -> bool {
    history.corrections.iter().any(|correction| correction.address.commit == commit && correction.value.index == *index)
}

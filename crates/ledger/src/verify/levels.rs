//! Walks the commits and calculates again what each published, from states that it worked out itself. It steps back
//! only where a commit's facts reach into published days.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{Date, FactKind, IndexId, RecordKind, Recorded};
use indexledger_store::Commit;

use super::audit::{Audit, Claims};
use crate::Error;
use crate::history::History;
use crate::views::Snapshots;

#[derive(Default)]
pub(super) struct Tally {
    /// The last published day of each index.
    pub indices: BTreeMap<IndexId, Date>,
    pub levels: u64,
    pub intraday_levels: u64,
    pub corrections: u64,
    pub engines: BTreeSet<String>,
    /// For each index, its first publication by an earlier engine that this one does not give.
    pub excused: BTreeMap<IndexId, String>,
}

pub(super) fn check(history: &History) -> Result<Tally, Error> {
    let (snapshots, mut tally) = (Snapshots::default(), Tally::default());
    // A proposal's figures are checked when they come into force.
    let commits: Vec<_> = history
        .parts
        .log
        .commits()?
        .into_iter()
        .filter(|commit| !history.proposals.fates.contains_key(&commit.header.commit))
        .collect();
    let mut rest = &commits[..];
    while !rest.is_empty() {
        let run = rest.split_off(..quiet_run(history, rest, &tally)?.max(1)).unwrap_or_default();
        // Only on its own can a commit be blamed, or be excused for its engine.
        if run.len() == 1 || check_run(history, run, &snapshots, &mut tally).is_err() {
            run.iter().try_for_each(|commit| check_run(history, &[commit], &snapshots, &mut tally))?;
        }
    }
    Ok(tally)
}

/// How many of the first commits only add market data after all that is published, or publish. The days of such a run
/// follow from its last commit just as from their own, so one replay serves them all.
fn quiet_run(history: &History, commits: &[&Commit], tally: &Tally) -> Result<usize, Error> {
    use FactKind::{Action, Attribute, Fx, Interest, Involvement, Price, Rating, Shares, Tax, Tick};
    let mut published = tally.indices.values().max().copied();
    for (at, commit) in commits.iter().enumerate() {
        let parts = history.parts.of_commit(commit.header.commit);
        let publications = || parts.iter().filter(|part| part.is(RecordKind::Publication));
        let data = parts.iter().filter(|part| {
            matches!(
                part.fact_kind(),
                Some(Price | Shares | Fx | Action | Tax | Rating | Involvement | Attribute | Interest | Tick)
            )
        });
        if data.count() + publications().count() < parts.len()
            || Some(history.reach(commit.header.commit)?) <= published
        {
            return Ok(at);
        }
        published = published.max(publications().filter_map(|part| Some(part.days?.1)).max());
    }
    Ok(commits.len())
}

/// Checks one commit, or a quiet run as if it were its last. A failure leaves the tally as it was.
fn check_run(history: &History, run: &[&Commit], snapshots: &Snapshots, tally: &mut Tally) -> Result<(), Error> {
    let Some(commit) = run.last() else { return Ok(()) };
    let (number, audit) = (commit.header.commit, Audit { history, commit, snapshots });
    let (mut claims, reach) = (audit.claims(run)?, history.reach(number)?);
    for (index, _) in tally.indices.iter().filter(|(_, last)| reach <= **last) {
        claims.entry(index.clone()).or_default();
    }
    let check =
        |&(index, claims): &(&IndexId, &Claims)| audit.check_index(index, claims, tally.indices.get(index).copied());
    let checked: Vec<_> =
        history.known(number, Vec::new()).parents_first(&Vec::from_iter(&claims), |(index, _)| index, check);
    for ((index, claims), checked) in claims.iter().zip(checked) {
        checked.or_else(|error| {
            if run.len() > 1 { Err(error) } else { audit.excuse(index, claims, audit.blame(error), &mut tally.excused) }
        })?;
    }
    tally.intraday_levels += super::intraday::check(history, number, snapshots)?;
    audit.check_approval(&claims)?;
    audit.check_waivers().map_err(|error| audit.blame(error))?;
    history.rosters.clear();
    for (index, claims) in claims {
        tally.corrections += claims.corrections.len() as u64;
        for Recorded { value: day, .. } in claims.publications {
            tally.levels += day.levels.len() as u64;
            tally.engines.insert(day.engine);
        }
        match history.published(&index, number).last_day()? {
            Some(last) => tally.indices.insert(index, last),
            None => tally.indices.remove(&index),
        };
    }
    Ok(())
}

//! Walks the commits and calculates again what each published, from states that it worked out itself. It steps back
//! only where a commit's facts reach into published days.

use std::collections::BTreeMap;

use indexledger_model::{Date, FactKind, IndexId, RecordKind};
use indexledger_store::Commit;

use super::audit::Audit;
use super::engines::Engines;
use super::intraday;
use crate::Error;
use crate::cache::Snapshots;
use crate::history::History;

#[derive(Default)]
pub(crate) struct Tally {
    /// The last published day of each index.
    pub indices: BTreeMap<IndexId, Date>,
    pub levels: u64,
    pub intraday_levels: u64,
    pub corrections: u64,
    pub engines: Engines,
}

pub(crate) fn check(history: &History) -> Result<Tally, Error> {
    let (snapshots, mut tally) = (Snapshots::default(), Tally::default());
    // A proposal's figures are checked when they come into force.
    let commits: Vec<_> = history
        .parts
        .log
        .commits()?
        .into_iter()
        .filter(|commit| !history.proposals.states.contains_key(&commit.header.commit))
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
    let mut published = tally.indices.values().max().copied();
    for (at, commit) in commits.iter().enumerate() {
        let parts = history.parts.of_commit(commit.header.commit);
        let publications = || parts.iter().filter(|part| part.is(RecordKind::Publication));
        let data = parts.iter().filter(|part| part.fact_kind().is_some_and(FactKind::is_market_data));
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
    let (number, audit) = (commit.header.commit, Audit { history, commit, snapshots, new_days: &[] });
    let claims = audit.claims(run, &tally.indices)?;
    tally.engines.begin(history, number);
    let mut to_check = Vec::from_iter(&claims);
    to_check.retain(|(index, claims)| !tally.engines.builds_on_a_difference(index, claims));
    for ((index, claims), checked) in to_check.iter().zip(audit.check_indices(&to_check, &tally.indices)) {
        match (checked, tally.engines.other_engine_behind(index, claims)) {
            (Err(error), Some(engine)) if run.len() == 1 => {
                tally.engines.put_down_to(&engine, error, history, number)?
            }
            (checked, _) => checked?,
        }
    }
    for day in intraday::check(history, number, snapshots)? {
        tally.intraday_levels += day.levels;
        day.outcome.or_else(|error| tally.engines.put_down_to(&day.engine, error, history, number))?;
    }
    match audit.check_procedure(&claims) {
        // The notice for one of the largest members takes a replay, which meets a difference that is already noted.
        Err(error) if error.is_of_another_engine() => {}
        checked => checked?,
    }
    history.worked_out.clear();
    for (index, claims) in claims {
        tally.corrections += claims.corrections.len() as u64;
        tally.levels += claims.publications.iter().map(|day| day.value.levels.len() as u64).sum::<u64>();
        tally.engines.note_publications(&index, &claims);
        match history.published(&index, number).last_day()? {
            Some(last) => tally.indices.insert(index, last),
            None => tally.indices.remove(&index),
        };
    }
    Ok(())
}

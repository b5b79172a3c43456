//! Checks that intraday values are those that the log gave just before they were published.

use indexledger_engine::VERSION;
use indexledger_model::{CommitNumber, Intraday, Record, RecordKind};

use super::objections::objections_to_intraday;
use crate::Error;
use crate::cache::Snapshots;
use crate::history::History;
use crate::replay::Series;

/// The values of one index on one day.
pub(crate) struct CheckedDay {
    /// The version that published them.
    pub engine: String,
    pub levels: u64,
    pub outcome: Result<(), Error>,
}

pub(crate) fn check(history: &History, commit: CommitNumber, snapshots: &Snapshots) -> Result<Vec<CheckedDay>, Error> {
    let parts = history.parts.of_commit(commit).iter().filter(|part| part.is(RecordKind::Intraday));
    let claims = history
        .parts
        .records_in(parts, |record| if let Record::Intraday(values) = record { Some(*values) } else { None })?;
    let mut claims: Vec<Intraday> = claims.into_iter().map(|claim| claim.value).collect();
    claims.sort_by(|left, right| (left.date, &left.index).cmp(&(right.date, &right.index)));
    let days: Vec<&[Intraday]> =
        claims.chunk_by(|left, right| (left.date, &left.index) == (right.date, &right.index)).collect();
    let known = history.as_of(commit.previous());
    let check = |claims: &&[Intraday]| {
        let values = claims.iter().flat_map(|claim| claim.values.iter().chain(&claim.settlement));
        CheckedDay {
            engine: claims[0].engine.clone(),
            levels: values.map(|value| value.levels.len() as u64).sum(),
            outcome: check_day(history, commit, claims, snapshots),
        }
    };
    Ok(known.parents_first(&days, |day| &day[0].index, check))
}

fn check_day(history: &History, commit: CommitNumber, claims: &[Intraday], snapshots: &Snapshots) -> Result<(), Error> {
    let (index, date, by_other_engine) =
        (&claims[0].index, claims[0].date, claims.iter().all(|claim| claim.engine != VERSION));
    let fault =
        |cause: String| Error::DoesNotRecalculate { index: index.clone(), date, commit, cause, by_other_engine };
    let due = match Series::official(history.published(index, commit.previous()), snapshots).publishable(date) {
        Err(error @ (Error::Refused(_) | Error::Calculation { .. })) => return Err(fault(error.to_string())),
        due => due?,
    };
    let values = |events| {
        Vec::from_iter(<[Intraday]>::iter(events).flat_map(|event| event.values.iter().chain(&event.settlement)))
    };
    if let Some((theirs, _)) = values(claims).into_iter().zip(values(&due)).find(|(theirs, ours)| theirs != ours) {
        return Err(fault(format!("the intraday value of {} is not the one that the ticks give", theirs.time)));
    }
    let agrees = |(claim, ours): (&Intraday, Intraday)| {
        let warnings = if by_other_engine { claim.warnings.clone() } else { ours.warnings };
        *claim == Intraday { accepted: claim.accepted.clone(), engine: claim.engine.clone(), warnings, ..ours }
    };
    if claims.len() != due.len() || !claims.iter().zip(due).all(agrees) {
        return Err(fault("its intraday values, spreads or warnings are not those that were due".into()));
    }
    match claims.iter().flat_map(objections_to_intraday).next() {
        Some(objection) => Err(fault(format!("its intraday values were published although {}", objection.cause))),
        None => Ok(()),
    }
}

//! The members of parent indices from day to day, worked out once for all the indices derived from them.
//!
//! A child needs its parent under its own view of the facts, which may hide other corrections than the parent's own
//! history does. So the parent is calculated again here, and not read from its publications.

use indexledger_engine::{Calculation, Error, Index, Roster, Watch};
use indexledger_model::{Date, IndexId};

use super::series::Series;
use crate::history::{FactsAsOf, Stop, VouchedSnapshots};

/// A calculation that stopped no longer ago than this is nearer than a month's snapshot would be.
const NEAR_DAYS: i64 = 10;

/// Takes note of a parent's members as its own calculation passes a day. `earlier` is what the day before returned.
pub(super) fn note_roster(
    known: &FactsAsOf,
    calculation: &Calculation,
    earlier: Option<(Date, Roster)>,
) -> (Date, Roster) {
    let (date, roster) = (calculation.date(), calculation.roster(earlier.as_ref().map(|(_, roster)| roster)));
    let between =
        earlier.iter().flat_map(|(day, roster)| day.next().through(date.previous()).map(|day| (day, roster.clone())));
    known.history.worked_out.add_rosters(known, &calculation.rules().id, between.chain([(date, roster.clone())]));
    (date, roster)
}

/// A parent's members on a day. It is calculated up to there unless that has been done.
pub(super) fn roster_on(known: &FactsAsOf, id: &IndexId, date: Date) -> Result<Roster, Error> {
    let worked_out = &known.history.worked_out;
    let mut last = match worked_out.last_roster(known, id, date) {
        Some((day, roster)) if day == date => return Ok(roster),
        before => before.map(|(_, roster)| roster),
    };
    let (stop, index) = (worked_out.last_stop(known, id, date), Index::new(known, id)?);
    let through = date.max(index.base_date());
    let mut calculation = start(known, id, index, stop.as_ref(), through).map_err(|error| error.within(id))?;
    let (mut days, mut day) = (Vec::new(), calculation.date());
    while day <= through {
        let has_moved = calculation.advance(day).map_err(|error| error.within(id))?.is_some();
        if has_moved || days.is_empty() {
            last = Some(calculation.roster(last.as_ref()));
        }
        days.extend(last.clone().map(|roster| (day, roster)));
        day = day.next();
    }
    let roster = last.unwrap_or_else(|| calculation.roster(None));
    worked_out.add_rosters(known, id, days.into_iter().chain([(date, roster.clone())]));
    let reached = Stop { date: calculation.date(), state: calculation.snapshot() };
    worked_out.add_stop(known, id, reached, stop.map(|stop| stop.date));
    Ok(roster)
}

/// From the nearest of: where the last calculation stopped, a snapshot that a publication vouches for, and the base.
fn start<'k>(
    known: &'k FactsAsOf,
    id: &IndexId,
    index: Index<'k>,
    stop: Option<&Stop>,
    date: Date,
) -> Result<Calculation<'k>, Error> {
    let stopped = stop.map(|stop| Calculation::resume(index.clone(), &stop.state)).transpose()?.flatten();
    let is_near = stop.is_some_and(|stop| date <= stop.date.plus_days(NEAR_DAYS));
    let vouched = match known.snapshots.filter(|_| !is_near) {
        Some(VouchedSnapshots { snapshots, vouched_through }) => {
            let series = Series {
                published: known.history.published(id, vouched_through),
                facts_through: known.through,
                snapshots,
            };
            series.resume(known, &index, date)?
        }
        None => None,
    };
    match stopped.into_iter().chain(vouched).max_by_key(Calculation::date) {
        Some(calculation) => Ok(calculation),
        None => Ok(Calculation::start(index, Watch::Nobody)?.0),
    }
}

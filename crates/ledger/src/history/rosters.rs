//! The members of parent indices from day to day, worked out once for all the indices derived from them.
//!
//! A child needs its parent under its own view of the facts, which may hide other corrections than the parent's own
//! history does. So the parent is calculated again here, and not read from its publications.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_engine::{Calculation, Error, Index, Memo, Roster, Watch};
use indexledger_model::{CommitNumber, Date, IndexId};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{Hidden, Known};
use crate::replay::Series;

/// A calculation that stopped no longer ago than this is nearer than a month's snapshot would be.
const NEAR_DAYS: i64 = 10;

type Sight = (CommitNumber, Hidden);
type View = (IndexId, CommitNumber, Hidden);

#[derive(Default)]
struct Timeline {
    /// For every calendar day that has been passed.
    days: BTreeMap<Date, Roster>,
    /// The states at which earlier calculations stopped.
    stops: BTreeMap<Date, Vec<u8>>,
}

#[derive(Default)]
pub(crate) struct Rosters {
    /// The lock is never held during a calculation, which may need a grandparent or lend its thread to another index.
    timelines: Mutex<FxHashMap<View, Timeline>>,
    /// What else the engine has worked out, for each view of the facts.
    memos: Mutex<FxHashMap<Sight, Arc<Memo>>>,
}

impl Rosters {
    pub fn clear(&self) {
        self.timelines.lock().clear();
        self.memos.lock().clear();
    }

    /// Takes over what was worked out as of one commit for a later one, for the days that nothing between can reach.
    pub fn inherit(&self, earlier: &Self, (old, new): (CommitNumber, CommitNumber), reach: Date) {
        for ((index, _, hidden), timeline) in
            earlier.timelines.lock().iter().filter(|((_, through, _), _)| *through == old)
        {
            let days = timeline.days.range(..reach).filter(|(_, roster)| roster.date() < reach);
            let days = days.map(|(day, roster)| (*day, roster.clone())).collect();
            self.timelines
                .lock()
                .insert((index.clone(), new, hidden.clone()), Timeline { days, stops: BTreeMap::new() });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.timelines.lock().is_empty()
    }

    pub fn memo(&self, known: &Known) -> Arc<Memo> {
        let mut memos = self.memos.lock();
        memos.entry((known.through, known.omissions.hidden.clone())).or_default().clone()
    }

    /// Takes note of an index's members as its own calculation passes a day.
    pub fn pass(&self, known: &Known, calculation: &Calculation, earlier: Option<(Date, Roster)>) -> (Date, Roster) {
        let (date, roster) = (calculation.date(), calculation.roster(earlier.as_ref().map(|(_, roster)| roster)));
        let between = earlier
            .iter()
            .flat_map(|(day, roster)| day.next().through(date.previous()).map(|day| (day, roster.clone())));
        let view = (calculation.rules().id.clone(), known.through, known.omissions.hidden.clone());
        self.timelines.lock().entry(view).or_default().days.extend(between.chain([(date, roster.clone())]));
        (date, roster)
    }

    pub fn get(&self, known: &Known, id: &IndexId, date: Date) -> Result<Roster, Error> {
        let view = (id.clone(), known.through, known.omissions.hidden.clone());
        let (stop, mut last) = match self.timelines.lock().get(&view) {
            Some(timeline) => match timeline.days.range(..=date).next_back() {
                Some((day, roster)) if *day == date => return Ok(roster.clone()),
                before => {
                    let stop = timeline.stops.range(..=date).next_back().map(|(day, state)| (*day, state.clone()));
                    (stop, before.map(|(_, roster)| roster.clone()))
                }
            },
            None => (None, None),
        };
        let index = Index::new(known, id)?;
        let through = date.max(index.base_date());
        let mut calculation = start(known, (id, index), stop.as_ref(), through).map_err(|error| error.within(id))?;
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
        let mut timelines = self.timelines.lock();
        let timeline = timelines.entry(view).or_default();
        timeline.days.extend(days.into_iter().chain([(date, roster.clone())]));
        stop.into_iter().for_each(|(day, _)| drop(timeline.stops.remove(&day)));
        timeline.stops.insert(calculation.date(), calculation.snapshot());
        Ok(roster)
    }
}

/// From the nearest of: where the last calculation stopped, a snapshot that a publication vouches for, and the base.
fn start<'k>(
    known: &'k Known,
    (id, index): (&IndexId, Index<'k>),
    stop: Option<&(Date, Vec<u8>)>,
    date: Date,
) -> Result<Calculation<'k>, Error> {
    let stopped = stop.map(|(_, state)| Calculation::resume(index.clone(), state)).transpose()?.flatten();
    let is_near = stop.is_some_and(|(day, _)| date <= day.plus_days(NEAR_DAYS));
    let vouched = match known.snapshots.filter(|_| !is_near) {
        Some((snapshots, settled)) => {
            let series =
                Series { published: known.history.published(id, settled), facts_through: known.through, snapshots };
            series.resume(known, &index, date)?
        }
        None => None,
    };
    match stopped.into_iter().chain(vouched).max_by_key(Calculation::date) {
        Some(calculation) => Ok(calculation),
        None => Ok(Calculation::start(index, Watch::Nobody)?.0),
    }
}

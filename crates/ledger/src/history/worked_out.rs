//! What the engine has worked out from a history, kept in memory for the next index that needs it.
//!
//! Two indices may omit different corrections, so everything is kept under the facts that it follows from.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_engine::{Memo, Roster};
use indexledger_model::{CommitNumber, Date, IndexId};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::facts_as_of::FactsAsOf;
use super::omissions::Hidden;

/// Two views of a history with the same key have the same facts.
#[derive(Clone, PartialEq, Eq, Hash)]
struct FactsKey {
    through: CommitNumber,
    hidden: Hidden,
}

impl FactsKey {
    fn new(known: &FactsAsOf) -> Self {
        Self { through: known.through, hidden: known.omissions.hidden.clone() }
    }
}

/// Where an earlier calculation of a parent stopped.
pub(crate) struct Stop {
    pub date: Date,
    pub state: Vec<u8>,
}

/// The members of one parent index.
#[derive(Default)]
struct Timeline {
    /// For every calendar day that has been passed.
    days: BTreeMap<Date, Roster>,
    stops: BTreeMap<Date, Vec<u8>>,
}

#[derive(Default)]
pub(crate) struct WorkedOut {
    /// The lock is never held during a calculation, which may need a grandparent or lend its thread to another index.
    timelines: Mutex<FxHashMap<(IndexId, FactsKey), Timeline>>,
    memos: Mutex<FxHashMap<FactsKey, Arc<Memo>>>,
}

impl WorkedOut {
    pub fn clear(&self) {
        self.timelines.lock().clear();
        self.memos.lock().clear();
    }

    /// Takes over what was worked out as of the commit `old` for the commit `new`, for the days before `reach`.
    pub fn inherit(&self, earlier: &Self, old: CommitNumber, new: CommitNumber, reach: Date) {
        for ((index, key), timeline) in earlier.timelines.lock().iter().filter(|((_, key), _)| key.through == old) {
            let days = timeline.days.range(..reach).filter(|(_, roster)| roster.date() < reach);
            let days = days.map(|(day, roster)| (*day, roster.clone())).collect();
            let key = FactsKey { through: new, ..key.clone() };
            self.timelines.lock().insert((index.clone(), key), Timeline { days, stops: BTreeMap::new() });
        }
    }

    pub fn has_rosters(&self) -> bool {
        !self.timelines.lock().is_empty()
    }

    pub fn memo(&self, known: &FactsAsOf) -> Arc<Memo> {
        self.memos.lock().entry(FactsKey::new(known)).or_default().clone()
    }

    /// The last roster of a parent up to a day, with the calendar day that it is kept for.
    pub fn last_roster(&self, known: &FactsAsOf, parent: &IndexId, through: Date) -> Option<(Date, Roster)> {
        let timelines = self.timelines.lock();
        let (day, roster) =
            timelines.get(&(parent.clone(), FactsKey::new(known)))?.days.range(..=through).next_back()?;
        Some((*day, roster.clone()))
    }

    pub fn last_stop(&self, known: &FactsAsOf, parent: &IndexId, through: Date) -> Option<Stop> {
        let timelines = self.timelines.lock();
        let (date, state) =
            timelines.get(&(parent.clone(), FactsKey::new(known)))?.stops.range(..=through).next_back()?;
        Some(Stop { date: *date, state: state.clone() })
    }

    pub fn add_rosters(&self, known: &FactsAsOf, parent: &IndexId, days: impl IntoIterator<Item = (Date, Roster)>) {
        self.timelines.lock().entry((parent.clone(), FactsKey::new(known))).or_default().days.extend(days);
    }

    /// `resumed_from` is the stop that this one takes the place of.
    pub fn add_stop(&self, known: &FactsAsOf, parent: &IndexId, stop: Stop, resumed_from: Option<Date>) {
        let mut timelines = self.timelines.lock();
        let stops = &mut timelines.entry((parent.clone(), FactsKey::new(known))).or_default().stops;
        if let Some(earlier) = resumed_from {
            stops.remove(&earlier);
        }
        stops.insert(stop.date, stop.state);
    }
}

//! One history for all queries on a state of the ledger.

use std::sync::Arc;

use indexledger_model::{CommitNumber, Date};
use parking_lot::Mutex;

use super::History;
use super::parts::Parts;
use crate::Error;

/// Holds the history of one log, which is built when it is first asked for.
#[derive(Default)]
pub(crate) struct SharedHistory(Mutex<Held>);

#[derive(Default)]
enum Held {
    #[default]
    Nothing,
    /// The history of a longer or shorter log, from which to take the events that it has read.
    Predecessor(Arc<History>),
    Own(Arc<History>),
}

impl SharedHistory {
    pub fn get(&self, parts: &Arc<Parts>) -> Result<Arc<History>, Error> {
        let mut held = self.0.lock();
        let earlier = match &*held {
            Held::Own(own) => return Ok(own.clone()),
            Held::Predecessor(earlier) => Some(&**earlier),
            Held::Nothing => None,
        };
        let own = Arc::new(History::after(earlier, parts.clone())?);
        if let Some(earlier) = earlier.filter(|earlier| earlier.worked_out.has_rosters() && own.extends(earlier)) {
            let (old, new) = (earlier.parts.last(), own.parts.last());
            let reach = (old.0 + 1..=new.0)
                .try_fold(Date::MAX, |reach, commit| own.reach(CommitNumber(commit)).map(|own| own.min(reach)))?;
            own.worked_out.inherit(&earlier.worked_out, old, new, reach);
        }
        *held = Held::Own(own.clone());
        Ok(own)
    }

    /// For a longer or shorter log.
    pub fn successor(&self) -> Arc<Self> {
        let held = match &*self.0.lock() {
            Held::Own(history) | Held::Predecessor(history) => Held::Predecessor(history.clone()),
            Held::Nothing => Held::Nothing,
        };
        Arc::new(Self(Mutex::new(held)))
    }
}

//! One history for all queries on a state of the ledger.

use std::sync::Arc;

use indexledger_model::{CommitNumber, Date};
use parking_lot::Mutex;

use super::{History, Parts};
use crate::Error;

/// Holds the history of one log. Until that is first asked for, it holds another one to take read events from.
#[derive(Default)]
pub(crate) struct Kept(Mutex<(Option<Arc<History>>, bool)>);

impl Kept {
    pub fn get(&self, parts: &Arc<Parts>) -> Result<Arc<History>, Error> {
        let mut held = self.0.lock();
        if let (Some(own), true) = &*held {
            return Ok(own.clone());
        }
        let own = Arc::new(History::after(held.0.as_deref(), parts.clone())?);
        if let Some(earlier) = held.0.as_deref().filter(|earlier| !earlier.rosters.is_empty() && own.extends(earlier)) {
            let (old, new) = (earlier.parts.last(), own.parts.last());
            let reach = (old.0 + 1..=new.0)
                .try_fold(Date::MAX, |reach, commit| own.reach(CommitNumber(commit)).map(|own| own.min(reach)))?;
            own.rosters.inherit(&earlier.rosters, (old, new), reach);
        }
        *held = (Some(own.clone()), true);
        Ok(own)
    }

    /// For a longer or shorter log.
    pub fn heir(&self) -> Arc<Self> {
        Arc::new(Self(Mutex::new((self.0.lock().0.clone(), false))))
    }
}

//! States of indices to resume from: the first calculation day of each month, and the last one published.
//!
//! A snapshot is used only if its hash is the `state` of a publication in the log, so where it was kept is no matter.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indexledger_model::{Date, IndexId};

use crate::views::Views;

/// Which of an index's snapshots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    /// The one for the month of this day.
    Month(Date),
    Latest,
}

/// The snapshots of this process, in front of those in the views.
#[derive(Default)]
pub(crate) struct Snapshots(Mutex<Inner>);

#[derive(Default)]
struct Inner {
    own: BTreeMap<String, Vec<u8>>,
    ledger: Option<PathBuf>,
    /// Opened at the first miss.
    views: Option<Option<Views>>,
}

impl Snapshots {
    pub fn with_views(ledger: &Path) -> Self {
        Self(Mutex::new(Inner { ledger: Some(ledger.to_owned()), ..Inner::default() }))
    }

    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, index: &IndexId, place: Place) -> Option<Vec<u8>> {
        let (key, inner) = (key(index, place), &mut *self.lock());
        inner.own.get(&key).cloned().or_else(|| {
            let ledger = inner.ledger.as_ref()?;
            inner.views.get_or_insert_with(|| Views::open(ledger, false)).as_mut()?.get(&key)
        })
    }

    pub fn keep(&self, index: &IndexId, states: impl IntoIterator<Item = (Place, Vec<u8>)>) {
        self.lock().own.extend(states.into_iter().map(|(place, state)| (key(index, place), state)));
    }

    /// Drops the states of days that will not be published after all.
    pub fn forget(&self) {
        self.lock().own.clear();
    }

    /// Writes this process's snapshots to the views, if they can be written.
    pub fn save(self) {
        let Inner { own, ledger, views } = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        if let Some(ledger) = ledger.filter(|_| !own.is_empty())
            && let Some(mut views) = views.flatten().or_else(|| Views::open(&ledger, true))
        {
            views.put(own.iter().map(|(key, state)| (key.as_str(), state.as_slice())));
        }
    }
}

fn key(index: &IndexId, place: Place) -> String {
    match place {
        Place::Month(date) => format!("state/{index}/{}", date.first_of_month()),
        Place::Latest => format!("state/{index}/latest"),
    }
}

//! States of indices to resume from: the first calculation day of each month, each day that is slow to calculate, and
//! the last one published.
//!
//! A snapshot is used only if its hash is the `state` of a publication in the log, so where it was kept is no matter.
//! Its key names the engine's version: to go on from another version's state would pass that version's errors on.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexledger_engine::VERSION;
use indexledger_model::{Date, Digest, IndexId};
use parking_lot::Mutex;

use super::database::{Database, packed};
use super::files;

const LATEST: &str = "latest-";

/// Which of an index's snapshots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SnapshotKey {
    /// The one for the month of this day.
    Month(Date),
    Day(Date),
    Latest,
}

impl SnapshotKey {
    /// Where a day's state is kept, if it is.
    pub fn of(date: Date, day: &indexledger_engine::Day) -> Option<Self> {
        day.starts_month.then_some(Self::Month(date)).or(day.was_costly.then_some(Self::Day(date)))
    }
}

/// The snapshots of this process, in front of those in the views.
#[derive(Default)]
pub(crate) struct Snapshots(Mutex<Inner>);

#[derive(Default)]
struct Inner {
    own: BTreeMap<IndexId, States>,
    ledger: Option<PathBuf>,
    /// Opened at the first miss.
    views: Option<Option<Database>>,
    resident: Option<Arc<ResidentSnapshots>>,
}

type States = BTreeMap<String, Vec<u8>>;

/// The snapshots of a process that runs for long. It reads each index's from the views once, and never holds them open.
#[derive(Default)]
pub(crate) struct ResidentSnapshots {
    indices: Mutex<BTreeMap<IndexId, States>>,
    /// Two threads would lock each other out of the views.
    at_the_views: Mutex<()>,
}

impl ResidentSnapshots {
    fn get(&self, ledger: &Path, index: &IndexId, key: &str) -> Option<Vec<u8>> {
        let known = || self.indices.lock().get(index).map(|states| states.get(key).cloned());
        known().or_else(|| {
            let _turn = self.at_the_views.lock();
            known().or_else(|| {
                let states = Database::open(ledger, false).and_then(|mut views| views.under(&prefix(index)));
                self.indices.lock().entry(index.clone()).or_insert(states.unwrap_or_default());
                known()
            })
        })?
    }
}

impl Snapshots {
    pub fn with_views(ledger: Option<PathBuf>, resident: Option<Arc<ResidentSnapshots>>) -> Self {
        Self(Mutex::new(Inner { ledger, resident, ..Inner::default() }))
    }

    pub fn get(&self, index: &IndexId, place: SnapshotKey) -> Option<Vec<u8>> {
        let (key, inner) = (key(index, place), &mut *self.0.lock());
        inner.own.get(index).and_then(|states| states.get(&key).cloned()).or_else(|| {
            let ledger = inner.ledger.as_ref()?;
            match &inner.resident {
                _ if place == SnapshotKey::Latest => files::read(ledger, &key),
                Some(resident) => resident.get(ledger, index, &key),
                None => inner.views.get_or_insert_with(|| Database::open(ledger, false)).as_mut()?.get(&key),
            }
        })
    }

    pub fn keep(&self, index: &IndexId, states: impl IntoIterator<Item = (SnapshotKey, Vec<u8>)>) {
        for (place, state) in states {
            self.0.lock().own.entry(index.clone()).or_default().insert(key(index, place), state);
        }
    }

    /// Drops the states of days that will not be published after all.
    pub fn forget(&self) {
        self.0.lock().own.clear();
    }

    /// Keeps this process's snapshots for later, if the views can be written. A resident process writes them only
    /// after a commit, so that its queries do not lock other commands out.
    pub fn save(self, has_committed: bool) {
        let Inner { own, ledger, views, resident } = self.0.into_inner();
        if let Some(ledger) = ledger.filter(|_| !own.is_empty() && (has_committed || resident.is_none())) {
            let states = own.values().flatten().map(|(key, state)| (key.as_str(), state.as_slice()));
            let (latest, dated): (Vec<_>, Vec<_>) = states.partition(|(key, _)| key.starts_with(LATEST));
            latest.into_iter().for_each(|(name, state)| files::write(&ledger, name, state));
            let dated = packed(dated);
            let _turn = resident.as_ref().map(|resident| resident.at_the_views.lock());
            if !dated.is_empty()
                && let Some(mut views) = views.flatten().or_else(|| Database::open(&ledger, true))
            {
                views.put(dated);
            }
        }
        if let Some(resident) = resident {
            for (index, states) in own {
                resident.indices.lock().entry(index).and_modify(|known| known.extend(states));
            }
        }
    }
}

fn prefix(index: &IndexId) -> String {
    format!("state/{VERSION}/{index}/")
}

fn key(index: &IndexId, place: SnapshotKey) -> String {
    match place {
        SnapshotKey::Month(date) => format!("{}{}", prefix(index), date.first_of_month()),
        SnapshotKey::Day(date) => format!("{}day/{date}", prefix(index)),
        // A file's name
        SnapshotKey::Latest => format!("{LATEST}{:.16}", Digest::of(prefix(index).as_bytes())),
    }
}

//! What all requests share: above all the ledger, which other processes may write to at any time.

use std::collections::VecDeque;
use std::sync::Arc;

use indexledger_ledger::{DayStatus, Error, Key, KnownAt, Ledger};
use parking_lot::Mutex;
use tokio::sync::{Semaphore, watch};

use super::Options;
use super::metrics::Metrics;
use super::people::People;
use super::verification::Verifier;
use crate::problem::Problem;

/// How many earlier states of the ledger stay ready for the next question.
const PASTS_KEPT: usize = 8;
const MAX_STREAMS: usize = 64;

/// The ledger at its last commit.
pub struct Latest {
    pub ledger: Ledger,
    pub keys: Vec<Key>,
    /// Today's, once it has been asked for. Each scrape of the metrics asks.
    status: Mutex<Option<Arc<DayStatus>>>,
}

impl Latest {
    fn new(ledger: Ledger) -> Result<Self, Error> {
        Ok(Self { keys: ledger.keys()?, ledger, status: Mutex::default() })
    }

    pub fn status_today(&self) -> Result<Arc<DayStatus>, Error> {
        let (today, mut kept) = (self.ledger.today(), self.status.lock());
        match kept.clone().filter(|status| status.date == today) {
            Some(status) => Ok(status),
            None => Ok(kept.insert(self.ledger.status(Some(today))?.into()).clone()),
        }
    }
}

pub struct App {
    pub options: Options,
    pub people: People,
    pub metrics: Metrics,
    pub verifier: Verifier,
    pub streams: Arc<Semaphore>,
    pub stopping: watch::Sender<bool>,
    lanes: [Arc<Semaphore>; 3],
    now: Mutex<Arc<Latest>>,
    catching_up: Mutex<()>,
    pasts: Mutex<VecDeque<Arc<Ledger>>>,
}

/// Requests queue by their kind of work, so that a report cannot hold up a level.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    Quick,
    Long,
    Write,
}

impl App {
    pub fn new(ledger: Ledger, options: Options) -> Result<Self, Error> {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        Ok(Self {
            options,
            people: People::default(),
            metrics: Metrics::new(),
            verifier: Verifier::default(),
            streams: Arc::new(Semaphore::new(MAX_STREAMS)),
            stopping: watch::Sender::new(false),
            lanes: [2 * cores, 2, 1].map(|at_once| Arc::new(Semaphore::new(at_once))),
            now: Mutex::new(Arc::new(Latest::new(ledger.resident())?)),
            catching_up: Mutex::default(),
            pasts: Mutex::default(),
        })
    }

    pub fn lane(&self, lane: Lane) -> Arc<Semaphore> {
        self.lanes[lane as usize].clone()
    }

    /// Without a look at the storage.
    pub fn last_seen(&self) -> Arc<Latest> {
        self.now.lock().clone()
    }

    /// With every commit that had been acknowledged when this was called.
    pub fn now(&self) -> Result<Arc<Latest>, Problem> {
        let seen = self.last_seen();
        if seen.ledger.is_current()? {
            return Ok(seen);
        }
        let _turn = self.catching_up.lock();
        let seen = self.last_seen();
        if seen.ledger.is_current()? {
            return Ok(seen);
        }
        let now = Arc::new(Latest::new(seen.ledger.caught_up()?)?);
        *self.now.lock() = now.clone();
        Ok(now)
    }

    /// `None` if that is the last commit.
    pub fn past(&self, now: &Latest, point: KnownAt) -> Result<Option<Arc<Ledger>>, Problem> {
        let (then, mut pasts) = (now.ledger.known_at(point)?, self.pasts.lock());
        if then.head() == now.ledger.head() {
            return Ok(None);
        }
        let kept = pasts.iter().position(|past| past.head() == then.head()).and_then(|at| pasts.remove(at));
        pasts.push_front(kept.unwrap_or_else(|| Arc::new(then)));
        pasts.truncate(PASTS_KEPT);
        Ok(pasts.front().cloned())
    }
}

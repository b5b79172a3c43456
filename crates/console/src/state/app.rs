//! What all requests share: above all the ledger, which other processes may write to at any time.

use std::collections::VecDeque;
use std::sync::Arc;

use indexledger_ledger::{DayStatus, Error, Key, KnownAt, Ledger, StoreError};
use parking_lot::Mutex;
use tokio::sync::{Semaphore, watch};

use super::Options;
use super::lookout::{Lookout, keep_looking};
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
    pub(super) fn new(ledger: Ledger) -> Result<Self, Error> {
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
    pub lookout: Lookout,
    lanes: [Arc<Semaphore>; 4],
    pasts: Mutex<VecDeque<Arc<Ledger>>>,
}

/// Requests queue by their kind of work, so that a report cannot hold up a level.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    Quick,
    Long,
    Write,
    /// For what needs nothing but memory, and has to be answered whatever else is stuck.
    Health,
}

impl App {
    pub fn new(ledger: Ledger, options: Options) -> Result<Arc<Self>, Error> {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        let app = Arc::new(Self {
            options,
            people: People::default(),
            metrics: Metrics::new(),
            verifier: Verifier::default(),
            streams: Arc::new(Semaphore::new(MAX_STREAMS)),
            stopping: watch::Sender::new(false),
            lanes: [2 * cores, 2, 1, 2].map(|at_once| Arc::new(Semaphore::new(at_once))),
            lookout: Lookout::new(ledger)?,
            pasts: Mutex::default(),
        });
        let watched = Arc::downgrade(&app);
        let started = std::thread::Builder::new().spawn(move || keep_looking(watched));
        started
            .map(|_| app)
            .map_err(|error| StoreError::System { action: "serve".into(), cause: error.to_string() }.into())
    }

    pub fn lane(&self, lane: Lane) -> Arc<Semaphore> {
        self.lanes[lane as usize].clone()
    }

    /// Does some work with the ledger. What looks like damage is none if the database failed over meanwhile.
    pub fn doubting_damage<T>(&self, work: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
        let location = self.lookout.last().latest.ledger.location().clone();
        let moves = location.moves();
        work().map_err(|problem| match problem.is_damage() && location.moves() != moves {
            true => Problem::unavailable("the database went over to another server meanwhile"),
            false => problem,
        })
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

//! The one thread that asks the storage for new commits, so that no request ever waits on it without limit.
//!
//! A request waits for a *look* that starts after it has come, and many requests share one. A new commit is taken up only
//! once it is durable. While a look fails, nothing of the ledger is given out and no token is judged.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};
use std::time::Duration;

use indexledger_ledger::{Error, Ledger, StoreError};
use parking_lot::{Condvar, Mutex};
use tokio::sync::watch;
use tokio::time::timeout;

use super::{App, Latest};
use crate::problem::Problem;

/// Without requests. A commit is thus known to be durable even if the standby goes away before the next of them.
const BETWEEN_LOOKS: Duration = Duration::from_millis(200);
/// How long a request waits for a look when the one before has failed.
const PATIENCE_IN_TROUBLE: Duration = Duration::from_secs(1);

/// What one look at the storage has found.
#[derive(Clone)]
pub struct Look {
    /// It answers all requests up to this one.
    asked: u64,
    /// The last state that was read and durable.
    pub latest: Arc<Latest>,
    /// Why `latest` may not be the ledger as it is now.
    pub trouble: Option<Problem>,
}

pub struct Lookout {
    asked: Mutex<u64>,
    wake: Condvar,
    last: watch::Sender<Look>,
    /// Set while it waits for a new commit to become durable.
    is_confirming: Mutex<bool>,
}

impl Lookout {
    pub fn new(ledger: Ledger) -> Result<Self, Error> {
        // A commit that is not durable must not become the one that later ones have to follow from.
        ledger.await_durability()?;
        let first = Look { asked: 0, latest: Arc::new(Latest::new(ledger.resident())?), trouble: None };
        Ok(Self {
            asked: Mutex::new(0),
            wake: Condvar::new(),
            last: watch::Sender::new(first),
            is_confirming: Mutex::new(false),
        })
    }

    /// Without a new look.
    pub fn last(&self) -> Look {
        self.last.borrow().clone()
    }

    /// With every commit that had been acknowledged when this was called, or else with the trouble.
    pub async fn look(&self, patience: Duration) -> Look {
        let (mut looks, is_in_trouble) = (self.last.subscribe(), self.last.borrow().trouble.is_some());
        let own = {
            let mut asked = self.asked.lock();
            *asked += 1;
            *asked
        };
        self.wake.notify_one();
        let patience = if is_in_trouble { patience.min(PATIENCE_IN_TROUBLE) } else { patience };
        if let Ok(Ok(look)) = timeout(patience, looks.wait_for(|look| look.asked >= own)).await {
            return look.clone();
        }
        let last = self.last();
        let trouble = match *self.is_confirming.lock() {
            true => Problem::behind("the last commit is not yet confirmed as durable"),
            false => last.trouble.unwrap_or_else(|| Problem::unavailable("the ledger's storage does not answer")),
        };
        Look { trouble: Some(trouble), ..last }
    }

    fn look_once(&self, seen: &Arc<Latest>) -> Result<Arc<Latest>, Error> {
        seen.ledger.location().storage().check_is_fresh()?;
        let latest =
            if seen.ledger.is_current()? { seen.clone() } else { Arc::new(Latest::new(seen.ledger.caught_up()?)?) };
        *self.is_confirming.lock() = true;
        let confirmed = latest.ledger.await_durability();
        *self.is_confirming.lock() = false;
        confirmed.map(|()| latest)
    }

    /// Gives whether it has ended a trouble.
    fn wait_and_look(&self) -> bool {
        let before = self.last();
        let asked = {
            let mut asked = self.asked.lock();
            self.wake.wait_while_for(&mut asked, |asked| *asked == before.asked, BETWEEN_LOOKS);
            *asked
        };
        let location = before.latest.ledger.location();
        let moves = location.moves();
        let found = catch_unwind(AssertUnwindSafe(|| {
            self.look_once(&before.latest).map_err(|error| error.unless_failed_over(location, moves))
        }));
        let (latest, trouble) = match found {
            Ok(Ok(latest)) => (latest, None),
            // It is our own login that is refused, and not the client's.
            Ok(Err(Error::Store(StoreError::Refused(invalid)))) => {
                (before.latest.clone(), Some(Problem::unavailable(&invalid.cause)))
            }
            Ok(Err(error)) => (before.latest.clone(), Some(Problem::from(error))),
            Err(_) => (before.latest.clone(), Some(Problem::unavailable("reading the ledger broke off"))),
        };
        let has_recovered = before.trouble.is_some() && trouble.is_none();
        match (&trouble, &before.trouble) {
            (Some(new), old) if old.as_ref().is_none_or(|old| old.kind != new.kind) => tracing::warn!("{}", new.detail),
            _ if has_recovered => tracing::warn!("the ledger is served again, at commit {}", latest.ledger.head()),
            _ => {}
        }
        let has_failed = trouble.is_some();
        self.last.send_replace(Look { asked, latest, trouble });
        if has_failed {
            // Requests must not make it hammer a database that is coming back.
            std::thread::sleep(BETWEEN_LOOKS);
        }
        has_recovered
    }
}

/// Until the server is gone.
pub fn keep_looking(app: Weak<App>) {
    while let Some(app) = app.upgrade() {
        if app.lookout.wait_and_look() && app.verifier.state().has_broken_off() {
            app.verify();
        }
    }
}

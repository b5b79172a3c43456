//! Verifies the whole ledger in the background, and remembers how that went.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::SystemTime;

use indexledger_ledger::Verified;
use indexledger_model::Timestamp;
use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Serialize;

use super::{App, Look};
use crate::problem::Problem;

/// The server's own last run of `verify`.
#[derive(Clone, Default, Serialize, JsonSchema)]
pub struct Verification {
    /// Whether another is under way.
    pub running: bool,
    pub finished: Option<Timestamp>,
    /// Set if it found nothing wrong.
    pub verified: Option<Verified>,
    pub failure: Option<Problem>,
}

impl Verification {
    pub fn damage(&self) -> Option<&Problem> {
        self.failure.as_ref().filter(|failure| failure.is_damage())
    }

    /// It says nothing about the ledger, and is worth repeating.
    pub fn has_broken_off(&self) -> bool {
        self.failure.as_ref().is_some_and(has_broken_off)
    }
}

fn has_broken_off(failure: &Problem) -> bool {
    !failure.is_damage() && !failure.is_of_another_engine()
}

#[derive(Default)]
pub struct Verifier(Mutex<Arc<Verification>>);

impl Verifier {
    pub fn state(&self) -> Arc<Verification> {
        self.0.lock().clone()
    }

    fn finish(&self, outcome: Result<Verified, Problem>) {
        let mut state = self.0.lock();
        // Only a run that finds the log sound clears damage. One that could not be completed does not.
        let failure =
            outcome.clone().err().map(|new| state.damage().filter(|_| has_broken_off(&new)).cloned().unwrap_or(new));
        *state = Arc::new(Verification {
            running: false,
            finished: Some(SystemTime::now().into()),
            verified: outcome.ok(),
            failure,
        });
    }
}

impl App {
    /// Nothing is signed on top of known damage.
    pub fn check_is_sound(&self) -> Result<(), Problem> {
        self.verifier.state().damage().cloned().map_or(Ok(()), Err)
    }

    /// Starts a verification, unless one is under way.
    pub fn verify(self: &Arc<Self>) {
        if std::mem::replace(&mut Arc::make_mut(&mut self.verifier.0.lock()).running, true) {
            return;
        }
        let app = self.clone();
        // It gets half the cores, and threads of its own, so that no request waits for its work.
        let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2));
        match rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build() {
            Ok(pool) => pool.spawn(move || {
                let Look { latest, trouble, .. } = app.lookout.last();
                let verify = || trouble.map_or_else(|| Ok(latest.ledger.verify_again()?), Err);
                let outcome = catch_unwind(AssertUnwindSafe(|| app.doubting_damage(verify)));
                app.verifier
                    .finish(outcome.unwrap_or_else(|_| Err(Problem::unavailable("the verification broke off"))));
            }),
            Err(error) => {
                self.verifier.finish(Err(Problem::unavailable(format!("the verification cannot start: {error}"))))
            }
        }
    }
}

pub async fn verify_repeatedly(app: Arc<App>) {
    while let Some(pause) = app.options.verify_every {
        app.verify();
        tokio::time::sleep(pause).await;
    }
}

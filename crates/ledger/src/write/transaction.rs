//! The one way in which every use case writes.

use std::sync::Arc;
use std::time::Duration;

use indexledger_model::{CommitNumber, Date, Role, Timestamp};
use indexledger_store::{self as store, Draft, Provenance, Source};

use super::command::Command;
use crate::cache::Snapshots;
use crate::history::History;
use crate::invariants::{KeyChanges, Keys};
use crate::ledger::{Clock, Ledger};
use crate::operator::Run;
use crate::replay::NewDays;
use crate::{Error, invariants};

/// How often a writer that lost the race for a commit number checks its work again and retries.
const MAX_ATTEMPTS: u64 = 40;

/// The commit that a use case wants to make.
pub(crate) struct PreparedCommit {
    pub draft: Draft,
    pub command: Command,
    pub reason: String,
    pub sources: Vec<Source>,
    /// What a commit without facts has replayed to publish it. The check of the draft need not replay that again.
    pub new_days: Vec<Arc<NewDays>>,
}

impl PreparedCommit {
    pub fn new(draft: Draft, command: Command, reason: &str) -> Self {
        Self { draft, command, reason: reason.to_owned(), sources: Vec::new(), new_days: Vec::new() }
    }
}

/// What a use case works with while it prepares its commit.
pub(crate) struct Transaction<'a> {
    pub history: &'a History,
    pub snapshots: &'a Snapshots,
    pub now: Timestamp,
    /// In UTC.
    pub today: Date,
    pub four_eyes: bool,
    pub keys: &'a Keys,
    /// The writer's name. A dry run has none.
    pub actor: Option<&'a str>,
}

impl Ledger {
    /// Prepares a commit against the log as it stands, checks it as `verify` will, and appends it. If another writer
    /// comes first, it starts again.
    pub(crate) fn write<T>(
        &mut self,
        run: Run,
        role: Option<Role>,
        prepare: impl FnMut(&Transaction) -> Result<(Option<PreparedCommit>, T), Error>,
    ) -> Result<(Option<CommitNumber>, T), Error> {
        let moves = self.location.moves();
        self.write_until_stored(run, role, prepare).map_err(|error| error.unless_failed_over(&self.location, moves))
    }

    fn write_until_stored<T>(
        &mut self,
        run: Run,
        role: Option<Role>,
        mut prepare: impl FnMut(&Transaction) -> Result<(Option<PreparedCommit>, T), Error>,
    ) -> Result<(Option<CommitNumber>, T), Error> {
        let (mut attempt, is_real) = (1, matches!(run, Run::As(_)) && !self.is_rehearsing);
        if is_real {
            self.location.storage().await_the_primary()?;
        }
        loop {
            // Even "nothing new" must be judged against the latest commit.
            let latest = Self { is_pinned: self.is_pinned, is_rehearsing: self.is_rehearsing, ..self.caught_up()? };
            let moved = (self.is_pinned && latest.head() != self.head())
                .then(|| Error::Moved { from: self.head(), to: latest.head() });
            let (snapshots, now) = (latest.snapshots(), latest.now()?);
            let prepared = latest.log().checking_for_gaps(|| {
                let history = &*latest.history()?;
                let keys = &KeyChanges::read(&history.parts, &history.proposals)?.after(latest.head());
                let signing = match run {
                    Run::As(operator) => Some((operator, keys.authorise(operator.public_key(), role)?.name.clone())),
                    Run::Dry => None,
                };
                let (four_eyes, actor) = (self.genesis.four_eyes, signing.as_ref().map(|(_, name)| name.as_str()));
                let transaction =
                    Transaction { history, snapshots: &snapshots, now, today: now.date(), four_eyes, keys, actor };
                prepare(&transaction).map(|prepared| (signing, prepared))
            });
            let is_done = matches!(prepared, Ok((_, (None, _))));
            if let Some(moved) = moved.filter(|_| !is_done) {
                return Err(moved);
            }
            *self = latest;
            let (signing, (pending, report)) = prepared?;
            let (Some(PreparedCommit { draft, command, reason, sources, new_days }), Some((operator, actor))) =
                (pending, signing.filter(|_| is_real))
            else {
                // "Nothing new" acknowledges a commit whose own writer may have failed at the last step.
                if is_real {
                    self.log().settle()?;
                }
                return Ok((None, report));
            };
            let provenance = Provenance { recorded: now, actor, command: command.as_str().into(), reason, sources };
            let sealed = self.log().seal(&draft, provenance, &operator.signer)?;
            drop(draft);
            invariants::check_draft(Some(&*self.history()?), sealed.log(), &snapshots, &new_days)?;
            match sealed.store() {
                Err(store::Error::Taken { commit }) if attempt < MAX_ATTEMPTS => {
                    tracing::info!(commit = commit.0, attempt, "another writer came first");
                    std::thread::sleep(Duration::from_millis(u64::from(store::random_bytes()?[0]) * attempt / 32));
                    attempt += 1;
                }
                stored => {
                    let log = stored?;
                    let commit = log.last();
                    (self.parts, self.history) = (self.parts.successor(log, None).into(), self.history.successor());
                    snapshots.save(true);
                    return Ok((Some(commit), report));
                }
            }
        }
    }

    /// A system clock that steps back only holds the log's time still. A simulated one that does so is a mistake.
    fn now(&self) -> Result<Timestamp, Error> {
        let now = self.clock.now();
        match self.log().head().map(|head| head.header.recorded).filter(|last| *last > now) {
            Some(last) if self.clock != Clock::System => Err(Error::ClockBehind { now, last }),
            last => Ok(last.unwrap_or(now)),
        }
    }
}

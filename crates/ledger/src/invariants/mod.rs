//! What must hold of every commit. `verify` applies these checks to a whole log. Each writer applies the same ones to
//! its own commit, signed and in its final bytes, before it stores it: nothing can be taken out of the log again.
//!
//! - `events`: the bytes, the signature, and each event by itself
//! - `versions`: each key has one chain of versions
//! - `keys`, `names`, `authority` and `approval`: the signer's role, and four eyes
//! - `attestations`: a checkpoint that the log keeps is its own
//! - `notice` and `objections`: what an operator may overrule only with a reason
//! - `audit` and `intraday`: the commit publishes exactly what its facts give, and owns up to what they change
//! - `levels` and `engines`: the same for a whole log, which several versions of the engine may have written
//!
//! A commit's *claims* are its publications, withdrawals and corrections. Start reading in [`check_draft`].

mod approval;
pub(crate) mod attestations;
mod audit;
pub(crate) mod authority;
mod claims;
mod engines;
pub(crate) mod events;
mod intraday;
mod keys;
pub(crate) mod levels;
pub(crate) mod names;
mod notice;
mod objections;
pub(crate) mod versions;

use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_model::CommitNumber;
use indexledger_store::{self as store, Log};

pub(crate) use self::approval::as_proposed;
use self::audit::Audit;
pub use self::keys::Key;
pub(crate) use self::keys::{KeyChanges, Keys};
pub(crate) use self::notice::short_notices;
pub(crate) use self::objections::{
    check_reason, objections_to_day, objections_to_intraday, objections_to_restatement, record_acceptance,
    strict_objections_to_day, tenfold_moves,
};
use crate::Error;
use crate::cache::Snapshots;
use crate::error::Severity;
use crate::history::History;
use crate::replay::NewDays;

/// Which commits are checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// All of them. The flaws that the first release wrote are let pass in log format 1.
    Log,
    /// One that is about to be stored. Nothing is let pass.
    Draft(CommitNumber),
}

/// Checks the last commit of a log before it is stored. `before` is the history without it, unless it is the first.
pub(crate) fn check_draft(
    before: Option<&History>,
    log: &Log,
    snapshots: &Snapshots,
    new_days: &[Arc<NewDays>],
) -> Result<(), Error> {
    let history = before.map_or_else(|| History::new(log.clone()), |before| before.continued_in(log.clone()));
    history.and_then(|history| check_last_commit(&history, snapshots, new_days)).map_err(|error| match &error {
        Error::Store(store::Error::Damaged { commit, .. }) | Error::DoesNotRecalculate { commit, .. }
            if *commit < log.last() =>
        {
            error
        }
        _ if error.severity() == Severity::System => error,
        Error::Store(store::Error::Damaged { cause, .. }) => Error::FaultyDraft { cause: cause.clone() },
        _ => Error::FaultyDraft { cause: error.to_string() },
    })
}

fn check_last_commit(history: &History, snapshots: &Snapshots, new_days: &[Arc<NewDays>]) -> Result<(), Error> {
    let (log, number) = (&history.parts.log, history.parts.last());
    let (commit, scope) = (log.commit(number)?, Scope::Draft(number));
    events::check_draft(history, commit)?;
    versions::check(history, scope)?;
    let keys = KeyChanges::read(&history.parts, &history.proposals)?;
    let genesis = History::genesis(log)?;
    authority::check_commit(history, &keys, commit, genesis.four_eyes, scope)?;
    attestations::check(history, &genesis, scope)?;
    // A proposal's figures are checked when they come into force.
    if history.proposals.states.contains_key(&number) {
        return Ok(());
    }
    let mut last_published = BTreeMap::new();
    for index in history.as_of(number.previous()).indices()? {
        let last = history.published(&index, number.previous()).last_day()?;
        last_published.extend(last.map(|last| (index, last)));
    }
    let audit = Audit { history, commit, snapshots, new_days };
    let claims = audit.claims(&[commit], &last_published)?;
    audit.check_indices(&Vec::from_iter(&claims), &last_published).into_iter().collect::<Result<(), _>>()?;
    intraday::check(history, number, snapshots)?.into_iter().try_for_each(|day| day.outcome)?;
    audit.check_procedure(&claims)
}

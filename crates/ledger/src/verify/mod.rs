//! The audit, and the use cases that rest on it: the report, backups and restores.
//!
//! A verification applies the invariants to a whole log: every byte, hash and signature is checked, and every published
//! level is calculated again. It reads no view. *Damage* is whatever breaks an invariant. A *note* is about something that
//! an earlier release wrote and this one would not. Start reading in [`Ledger::verify`].

mod backup;
mod keys;
mod notes;
mod report;

use std::collections::BTreeSet;

use indexledger_model::{CommitNumber, Digest, Genesis, RecordKind};
use indexledger_store::{self as store, Checkpoint, Commit, Location, Log};
use schemars::JsonSchema;
use serde::Serialize;

pub use self::backup::BackedUp;
pub use self::keys::{KeyCommit, KeyFindings};
pub use self::report::{EsgFigure, ListedFact, Lists, Report};
use crate::Error;
use crate::error::EngineDifference;
use crate::evidence::{Corroborated, Evidence};
use crate::history::History;
use crate::invariants::levels::Tally;
use crate::invariants::{Scope, attestations, authority, events, levels, versions};
use crate::ledger::{Clock, Ledger};
use crate::queries::Extended;

/// What a verification that found nothing wrong has covered.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Verified {
    pub commits: u32,
    pub events: u64,
    pub indices: usize,
    /// One for each variant of each published day, restated ones included.
    pub levels: u64,
    /// One for each variant of each intraday or settlement value.
    pub intraday_levels: u64,
    /// One for each index that a correction changed.
    pub corrections: u64,
    /// The versions of the engine that published.
    pub engines: BTreeSet<String>,
    /// The hash of the last commit, which pins all before it.
    pub head: Digest,
    pub simulated_clock: bool,
    /// Every correction, decision, rule version and key had the approval of a second key, but for what `keys` lists.
    pub four_eyes: bool,
    pub keys: KeyFindings,
    /// What an earlier engine published and this one does not give, and the commit that dealt with it.
    pub superseded_engines: Vec<String>,
    /// The same where no commit has yet. Only a restored ledger has any, since a verification fails on them.
    pub awaiting_recalculation: Vec<EngineDifference>,
    /// What the first release wrote and this one would not, and what to do about it.
    pub notes: Vec<String>,
    /// Files under `log/` that are no commits.
    pub strays: Vec<String>,
    /// Without one, a cut-off tail or a history rewritten with the ledger's own keys is not ruled out.
    pub checkpoint: Option<Extended>,
    /// How many more checkpoints it was checked against.
    pub more_checkpoints: usize,
    /// Absent without a witness policy or roots for time stamps.
    pub corroborated: Option<Corroborated>,
}

impl Verified {
    /// Fails if this release does not give every level that is still in force.
    pub(crate) fn by_this_engine(self) -> Result<Self, Error> {
        if self.awaiting_recalculation.is_empty() {
            Ok(self)
        } else {
            Err(Error::OtherEngine(self.awaiting_recalculation))
        }
    }
}

impl Ledger {
    /// Checks a ledger from its first commit and fails at the first that is wrong. It writes nothing.
    pub fn verify(location: impl Into<Location>, clock: Clock) -> Result<Verified, Error> {
        Self::verify_with(location, clock, None)
    }

    /// Checks as [`Self::verify`] does, and also that the ledger starts with the commits of a checkpoint.
    pub fn verify_with(
        location: impl Into<Location>,
        clock: Clock,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Verified, Error> {
        Self::verify_against(location, clock, &Evidence::of(checkpoint))
    }

    /// Checks as [`Self::verify`] does, and also that the ledger and its times fit what others have signed.
    pub fn verify_against(location: impl Into<Location>, clock: Clock, evidence: &Evidence) -> Result<Verified, Error> {
        let location = &location.into();
        let (log, broken) = Log::open_sound_start(location.storage())?;
        let verified = Self::verify_log(location, clock, log, broken, evidence)?.by_this_engine()?;
        match verified.corroborated.as_ref().filter(|corroborated| !corroborated.contradictions.is_empty()) {
            Some(corroborated) => Err(Error::ContradictedTimes(corroborated.contradictions.clone())),
            None => Ok(verified),
        }
    }

    /// Checks the log as it is stored now, whatever this process has read of it before.
    pub fn verify_again(&self) -> Result<Verified, Error> {
        Self::verify(&self.location, self.clock)
    }

    /// `broken` is the damage that ends the log. What another engine published does not make it fail.
    pub(crate) fn verify_log(
        location: &Location,
        clock: Clock,
        log: Log,
        broken: Option<store::Error>,
        evidence: &Evidence,
    ) -> Result<Verified, Error> {
        let Some(head) = log.head() else { return Err(broken.map_or(Error::NoLedger(location.clone()), Error::from)) };
        let genesis = History::genesis(&log)?;
        clock.check(genesis.simulated_clock)?;

        let (tally, history) = match broken.is_none().then(|| all_at_once(&log, &genesis)).flatten() {
            Some(checked) => checked,
            None => stage_by_stage(&log, &genesis, broken.map(Error::from))?,
        };
        let (ledger, (keys, notes_on_keys)) =
            (Self::of(location, clock, log.clone())?, keys::gather(&history, genesis.four_eyes)?);
        Ok(Verified {
            commits: head.header.commit.0,
            events: log.commits()?.into_iter().map(Commit::event_count).sum(),
            indices: tally.indices.len(),
            levels: tally.levels,
            intraday_levels: tally.intraday_levels,
            corrections: tally.corrections,
            engines: tally.engines.versions,
            head: head.hash,
            simulated_clock: genesis.simulated_clock,
            four_eyes: genesis.four_eyes,
            keys,
            superseded_engines: tally.engines.recalculated.into_values().collect(),
            awaiting_recalculation: tally.engines.awaiting_recalculation.into_values().collect(),
            notes: [notes::gather(&history)?, notes_on_keys].concat(),
            strays: location.storage().strays()?,
            checkpoint: evidence.checkpoint.as_ref().map(|checkpoint| ledger.extends(checkpoint)).transpose()?,
            more_checkpoints: evidence.more_checkpoints.len(),
            corroborated: ledger.examine(evidence)?,
        })
    }
}

/// The quick way for a sound log: the checks share what they read. `None` if any of them fails.
fn all_at_once(log: &Log, genesis: &Genesis) -> Option<(Tally, History)> {
    // The replay would go on to that day, whatever the other checks find meanwhile.
    let publishes_ahead = |Commit { header, .. }: &Commit| {
        let publications = header.parts.iter().filter(|part| part.kind == RecordKind::Publication.as_str());
        publications.filter_map(|part| part.days).any(|(_, last)| last > header.recorded.date())
    };
    if log.commits().ok()?.into_iter().any(publishes_ahead) {
        return None;
    }
    let history = History::new(log.clone()).ok()?;
    authority::check(&history, genesis).ok()?;
    attestations::check(&history, genesis, Scope::Log).ok()?;
    let content = || levels::check(&history).and_then(|tally| versions::check(&history, Scope::Log).map(|()| tally));
    let (tally, form) = rayon::join(content, || events::check_log(log, Some(&history)));
    Some((form.and(tally).ok()?, history))
}

/// Finds the first fault. A stage may find one before that of the last stage, so it looks only at the commits before.
fn stage_by_stage(log: &Log, genesis: &Genesis, mut fault: Option<Error>) -> Result<(Tally, History), Error> {
    let sound = |fault: &Option<Error>| {
        fault.as_ref().and_then(faulty_commit).map_or(Ok(log.clone()), |bad| log.through(bad.previous()))
    };
    let note = |fault: &mut Option<Error>, checked: Result<(), Error>| match checked {
        Err(error) if faulty_commit(&error).is_none() => Err(error),
        checked => {
            *fault = checked.err().or(fault.take());
            Ok(())
        }
    };
    note(&mut fault, events::check_log(log, None))?;
    let check_versions = |history: &History| versions::check(history, Scope::Log);
    let check_attestations = |history: &History| attestations::check(history, genesis, Scope::Log);
    let check_authority = |history: &History| authority::check(history, genesis);
    for check in [&check_versions as &dyn Fn(&History) -> _, &check_authority, &check_attestations] {
        let checked = History::new(sound(&fault)?).and_then(|history| check(&history));
        note(&mut fault, checked)?;
    }
    let history = History::new(sound(&fault)?)?;
    let tally = levels::check(&history)?;
    fault.map_or(Ok((tally, history)), Err)
}

fn faulty_commit(error: &Error) -> Option<CommitNumber> {
    match error {
        Error::Store(store::Error::Damaged { commit, .. }) => Some(*commit),
        _ => None,
    }
}

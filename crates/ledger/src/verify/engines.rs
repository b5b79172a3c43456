//! Levels that another version of the engine published and this one does not give. A release that mends a calculation
//! causes them, so they are no damage to the log. A recalculation puts the difference on record.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use indexledger_engine::{MENDS, VERSION};
use indexledger_model::{CommitNumber, Date, IndexId};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::History;
use crate::invariants::Claims;
use crate::wording::few;

const INDICES_NAMED: usize = 8;

/// The first day of an index on which this release does not give what another version of the engine published.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EngineDifference {
    pub index: IndexId,
    pub date: Date,
    pub commit: CommitNumber,
    /// The version that published it.
    pub engine: String,
    pub cause: String,
}

impl EngineDifference {
    /// What this release's engine calculates otherwise than the one before it.
    pub const MENDS: &[&str] = MENDS;

    /// Whether a later release published it.
    pub fn is_from_a_newer_engine(&self) -> bool {
        self.engine.parse::<u64>().ok() > VERSION.parse().ok()
    }

    /// Names the engines and the indices.
    pub fn summary(differences: &[Self]) -> String {
        let engines = Vec::from_iter(BTreeSet::from_iter(differences.iter().map(|difference| &*difference.engine)));
        let indices = Vec::from_iter(differences.iter().map(|difference| &difference.index));
        format!(
            "every hash and signature holds, but this release's engine, version {VERSION}, does not give the levels \
             that engine version {} published for {}",
            engines.join(" and "),
            few(&indices, INDICES_NAMED)
        )
    }
}

impl fmt::Display for EngineDifference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}: {} (commit {})", self.index, self.date, self.cause, self.commit)
    }
}

/// Which versions of the engine stand behind the commits so far, and where this one parts from them.
#[derive(Default)]
pub(crate) struct Engines {
    /// All that published.
    pub versions: BTreeSet<String>,
    /// The differences that no recalculation has dealt with.
    pub awaiting_recalculation: BTreeMap<IndexId, EngineDifference>,
    /// For each index, its first difference that a recalculation has dealt with.
    pub recalculated: BTreeMap<IndexId, String>,
    /// For each index, the version that last published or recalculated it.
    latest: BTreeMap<IndexId, String>,
    /// The indices with a difference since the last recalculation.
    differing: BTreeSet<IndexId>,
}

impl Engines {
    /// A commit that recalculates makes its engine answer for every index.
    pub(super) fn begin(&mut self, history: &History, commit: CommitNumber) {
        for (_, recalculation) in history.recalculations.iter().filter(|(from, _)| *from == commit) {
            self.latest.values_mut().for_each(|engine| engine.clone_from(&recalculation.engine));
            self.differing.clear();
        }
    }

    pub(super) fn note_publications(&mut self, index: &IndexId, claims: &Claims) {
        for run in claims.publications.chunk_by(|left, right| left.value.engine == right.value.engine) {
            self.versions.insert(run[0].value.engine.clone());
            self.latest.insert(index.clone(), run[0].value.engine.clone());
        }
    }

    /// The version that made these claims, unless it is this one. A commit that publishes nothing names none, so it
    /// counts as of the version before it.
    pub(super) fn other_engine_behind(&self, index: &IndexId, claims: &Claims) -> Option<String> {
        let mut named = claims.publications.iter().map(|day| &day.value.engine);
        let engine = named.clone().next().or_else(|| self.latest.get(index))?;
        (engine != VERSION && named.all(|engine| engine != VERSION)).then(|| engine.clone())
    }

    /// What another engine went on to build on a difference cannot be held against the log.
    pub(super) fn builds_on_a_difference(&self, index: &IndexId, claims: &Claims) -> bool {
        self.differing.contains(index) && self.other_engine_behind(index, claims).is_some()
    }

    /// Notes the fault of a commit as a difference between `engine` and this version. Any other error is passed on.
    pub(super) fn put_down_to(
        &mut self,
        engine: &str,
        error: Error,
        history: &History,
        checked: CommitNumber,
    ) -> Result<(), Error> {
        let Error::DoesNotRecalculate { index, date, commit, cause, .. } = error.clone() else { return Err(error) };
        if engine == VERSION {
            return Err(error);
        }
        self.differing.insert(index.clone());
        let later = history.recalculations.iter().filter(|(from, recalculation)| {
            checked < *from && *from <= history.parts.last() && recalculation.engine != engine
        });
        match later.map(|(from, _)| from).max() {
            Some(recalculation) => {
                let note = || format!("{error}; the recalculation in commit {recalculation} dealt with that");
                self.recalculated.entry(index).or_insert_with(note);
            }
            None => {
                let difference = EngineDifference { index: index.clone(), date, commit, engine: engine.into(), cause };
                self.awaiting_recalculation.entry(index).or_insert(difference);
            }
        }
        Ok(())
    }
}

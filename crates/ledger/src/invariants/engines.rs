//! Levels that another version of the engine published and this one does not give. A release that mends a calculation
//! causes them, so they are no damage to the log. A recalculation puts the difference on record.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_engine::VERSION;
use indexledger_model::{CommitNumber, IndexId};

use super::claims::Claims;
use crate::Error;
use crate::error::EngineDifference;
use crate::history::History;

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
    pub(crate) fn begin(&mut self, history: &History, commit: CommitNumber) {
        for (_, recalculation) in history.recalculations.iter().filter(|(from, _)| *from == commit) {
            self.latest.values_mut().for_each(|engine| engine.clone_from(&recalculation.engine));
            self.differing.clear();
        }
    }

    pub(crate) fn note_publications(&mut self, index: &IndexId, claims: &Claims) {
        for run in claims.publications.chunk_by(|left, right| left.value.engine == right.value.engine) {
            self.versions.insert(run[0].value.engine.clone());
            self.latest.insert(index.clone(), run[0].value.engine.clone());
        }
    }

    /// The version that made these claims, unless it is this one. A commit that publishes nothing names none, so it
    /// counts as of the version before it.
    pub(crate) fn other_engine_behind(&self, index: &IndexId, claims: &Claims) -> Option<String> {
        let mut named = claims.publications.iter().map(|day| &day.value.engine);
        let engine = named.clone().next().or_else(|| self.latest.get(index))?;
        (engine != VERSION && named.all(|engine| engine != VERSION)).then(|| engine.clone())
    }

    /// What another engine went on to build on a difference cannot be held against the log.
    pub(crate) fn builds_on_a_difference(&self, index: &IndexId, claims: &Claims) -> bool {
        self.differing.contains(index) && self.other_engine_behind(index, claims).is_some()
    }

    /// Notes the fault of a commit as a difference between `engine` and this version. Any other error is passed on.
    pub(crate) fn put_down_to(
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

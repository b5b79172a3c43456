//! From a difference between two series of levels to its likely cause (docs/diagnosis.md).
//!
//! The ratio of their level to ours stays within a *band* while the two agree but for rounding. A day on which it
//! cannot is a *break*, and breaks close together make an *episode*. For each episode, `causes` proposes *hypotheses*:
//! small *edits* of our facts or rules. A *trial* replays one, and its *reach* is the first day on which it no longer
//! gives their level. Nothing here is written, and no float touches an index. Start reading in `search`.

#![allow(clippy::float_arithmetic)]

mod causes;
mod comparison;
mod hypothesis;
mod inquiry;
mod outcome;
mod ranking;
mod scene;
mod search;
mod supposed;
mod test_command;
mod track;
mod trial;

use std::collections::BTreeMap;

use indexledger_model::{Date, Level, Number};
use indexledger_tables::InputFile;

use self::comparison::Comparison;
pub use self::outcome::{Cause, CauseKind, Diagnosis, Episode, Gap, Shape, Verdict};
pub use self::test_command::{TestCommand, TestFile};
use self::track::Track;
use crate::Error;
use crate::ledger::Ledger;
use crate::queries::{ReconcileOptions, Reconciled};
use crate::replay::Replayer;

/// A cause may lie so many calculation days before the difference shows.
const DAYS_BEFORE: usize = 8;

impl Ledger {
    /// Reconciles, and looks for the cause of each difference by replaying what could have caused it. It writes
    /// nothing.
    pub fn diagnose(&self, file: &InputFile, options: &ReconcileOptions) -> Result<Vec<Diagnosis>, Error> {
        let compared = self.compare_levels(file, options)?;
        self.replaying(|replayer| {
            let diagnose = |(reconciled, theirs)| diagnose(replayer, reconciled, &theirs, options.tolerance);
            compared.into_iter().map(diagnose).collect()
        })
    }
}

fn diagnose(
    replayer: &Replayer,
    reconciled: Reconciled,
    theirs: &BTreeMap<Date, Level>,
    tolerance: Number,
) -> Result<Diagnosis, Error> {
    let (index, variant) = (reconciled.index.clone(), reconciled.variant);
    let series = replayer.series(&index);
    let mut days = series.published.official(Date::MIN, theirs.keys().next_back().copied().unwrap_or(Date::MIN))?;
    days.retain(|day| day.value.figures(variant).is_some());
    let first = days.iter().position(|day| theirs.contains_key(&day.value.date)).unwrap_or(days.len());
    let days = Vec::from_iter(days[first.saturating_sub(DAYS_BEFORE)..].iter().map(|day| &day.value));
    let gap =
        |day: &&indexledger_model::Publication| Gap::of(day.date, day.figures(variant)?.level, *theirs.get(&day.date)?);
    let gaps = Vec::from_iter(days.iter().filter_map(gap));
    if reconciled.findings.iter().all(|finding| finding.difference.is_none()) {
        return Ok(Diagnosis { reconciled, gaps, episodes: Vec::new(), unexamined_from: None });
    }
    let comparison = Comparison::new(&days, theirs, &gaps, reconciled.places, tolerance);
    let known = series.known_on(Date::MAX.previous());
    let (mut episodes, unexamined_from) = search::episodes(Track::new(&series, &known, &days, variant)?, comparison)?;
    if episodes.is_empty() {
        episodes.extend(Episode::of_rounding(&reconciled));
    }
    Ok(Diagnosis { reconciled, gaps, episodes, unexamined_from })
}

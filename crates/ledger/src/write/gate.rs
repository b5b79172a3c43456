//! How far each index can be published, where one that fails is not to hold back the others.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use indexledger_engine::{Index, Obstacle};
use indexledger_model::{Date, IndexId, Publication};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::error::Objection;
use crate::invariants::{objections_to_day, record_acceptance, strict_objections_to_day};
use crate::replay::{Replayed, Replayer, Series};

/// Days so far beyond the last prices are looked at only if all before them pass, as in a long disruption.
const DAYS_BEYOND_PRICES: i64 = 7;

/// The first day of an index that cannot go out. The days after it wait too.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Held {
    pub date: Date,
    /// The parent that cannot go out on that day.
    pub waits_for: Option<IndexId>,
    /// The index's own. Empty if it only waits for its parent.
    pub objections: Vec<Objection>,
}

/// What the unpublished days have to pass.
#[derive(Clone, Copy)]
pub(crate) struct Gate<'a> {
    pub through: Date,
    pub is_strict: bool,
    pub accept: Option<&'a str>,
}

/// The unpublished days of one index that pass, up to the first that does not.
pub(crate) struct Passed {
    pub replayed: Replayed,
    pub held: Option<Held>,
}

impl Gate<'_> {
    /// Records the operator's reason on the day if it needs one, and says what still speaks against it.
    pub fn objections(
        &self,
        series: &Series,
        day: &mut Publication,
        unpriced: &[Date],
    ) -> Result<Vec<Objection>, Error> {
        record_acceptance(day, self.accept, None);
        if !self.is_strict {
            return Ok(objections_to_day(day, unpriced.contains(&day.date)));
        }
        if day.accepted.is_none() {
            day.accepted = reason_given_for_a_parent(series, day)?;
        }
        Ok(strict_objections_to_day(day, unpriced.contains(&day.date)))
    }

    /// In the order of the indices. A child stops where its parent does.
    pub fn pass_each(&self, replayer: &Replayer, indices: &[IndexId]) -> Result<Vec<Passed>, Error> {
        let (known, held_from) = (replayer.history.latest(), Mutex::new(BTreeMap::<IndexId, Date>::new()));
        let held_from = || held_from.lock().unwrap_or_else(PoisonError::into_inner);
        let last_prices = known.last_day_with_prices()?;
        let pass = |id: &IndexId| {
            let series = replayer.series(id);
            let mut passed = self.pass(&series, last_prices)?;
            if let Ok(index) = Index::new(&known, id) {
                let waits = self.first_wait(&series, &index, &held_from().clone())?;
                if let Some((date, parent)) =
                    waits.filter(|(date, _)| passed.held.as_ref().is_none_or(|own| *date <= own.date))
                {
                    let objections = passed.held.filter(|own| own.date == date).map(|own| own.objections);
                    let held = Held { date, waits_for: Some(parent), objections: objections.unwrap_or_default() };
                    passed = self.up_to(&series, held)?;
                }
            }
            held_from().extend(passed.held.as_ref().map(|held| (id.clone(), held.date)));
            Ok(passed)
        };
        known.parents_first(indices, |id| id, pass).into_iter().collect()
    }

    /// The first unpublished day of an index on which one of its parents is held.
    fn first_wait(
        &self,
        series: &Series,
        index: &Index,
        held_from: &BTreeMap<IndexId, Date>,
    ) -> Result<Option<(Date, IndexId)>, Error> {
        let (from, mut waits) = (first_unpublished(series)?, Vec::new());
        for (parent, held) in held_from {
            if let Some(day) = first_day_from(index, from.max(*held), self.through)
                && [day, self.through].iter().any(|day| index.rules_on(*day).parents().any(|own| own == parent))
            {
                waits.push((day, parent.clone()));
            }
        }
        Ok(waits.into_iter().min())
    }

    fn pass(&self, series: &Series, last_prices: Option<Date>) -> Result<Passed, Error> {
        let (from, base) = (first_unpublished(series)?, base_date(series)?);
        let near = last_prices.unwrap_or(base).max(base).max(from).plus_days(DAYS_BEYOND_PRICES);
        let passed = self.pass_through(series, near.min(self.through))?;
        if passed.held.is_none() && near < self.through { self.pass_through(series, self.through) } else { Ok(passed) }
    }

    fn pass_through(&self, series: &Series, through: Date) -> Result<Passed, Error> {
        let (from, mut replayed) = (first_unpublished(series)?, Replayed::default());
        let outcome = series.replay_into(from, through, &mut replayed);
        for day in &mut replayed.publications {
            let objections = self.objections(series, day, &replayed.unpriced)?;
            if !objections.is_empty() {
                return self.up_to(series, Held { date: day.date, waits_for: None, objections });
            }
        }
        let Err(error) = outcome else { return Ok(Passed { replayed, held: None }) };
        let (id, known) = (series.published.index, series.known_on(Date::MAX));
        let after = replayed.publications.last().map_or(from, |last| last.date.next()).max(base_date(series)?);
        let date = Index::new(&known, id).map_or(Some(after), |index| first_day_from(&index, after, through));
        let objection = |date| match &error {
            Error::Calculation { obstacle, .. } => {
                // The objection has the day already.
                let cause = Obstacle { date: obstacle.date.filter(|day| *day != date), ..*obstacle.clone() };
                Ok(Objection {
                    instruments: Vec::from_iter(obstacle.instrument.clone()),
                    ..Objection::new(id, date, cause, &obstacle.remedy)
                })
            }
            _ if error.is_of_another_engine() => Ok(Objection::new(
                id,
                date,
                &error,
                "put the difference on record with `Ledger::correct(--recalculate)`",
            )),
            _ => Err(error.clone()),
        };
        match date.filter(|date| *date <= through) {
            Some(date) => self.up_to(series, Held { date, waits_for: None, objections: vec![objection(date)?] }),
            // No day of it is due, so it holds nothing back yet.
            None => objection(after).map(|_| Passed { replayed: Replayed::default(), held: None }),
        }
    }

    /// The days before a held one, which have all passed.
    fn up_to(&self, series: &Series, held: Held) -> Result<Passed, Error> {
        let (from, known) = (first_unpublished(series)?, series.known_on(Date::MAX));
        let first =
            Index::new(&known, series.published.index).ok().and_then(|index| first_day_from(&index, from, held.date));
        let has_earlier_days = first.is_some_and(|first| first < held.date);
        let mut replayed =
            if has_earlier_days { series.replay(from, held.date.previous())? } else { Replayed::default() };
        for day in &mut replayed.publications {
            self.objections(series, day, &replayed.unpriced)?;
        }
        Ok(Passed { replayed, held: Some(held) })
    }
}

/// The reason with which a parent, or one of its own parents, went out on that day despite all that looks wrong about
/// this one. A crash that is real is accepted once, and not for each index of a family.
fn reason_given_for_a_parent(series: &Series, day: &Publication) -> Result<Option<String>, Error> {
    let doubtful =
        Vec::from_iter(day.warnings.iter().filter(|warning| warning.is_tenfold() || warning.anomaly().is_some()));
    if doubtful.is_empty() {
        return Ok(None);
    }
    let (known, mut family, mut next) = (series.published.history.latest(), vec![series.published.index], 0);
    while let Some(index) = family.get(next).copied() {
        let official = known.history.published(index, known.through).on(day.date)?.map(|official| &official.value);
        if let Some(Publication { accepted: Some(reason), warnings, .. }) = official
            && doubtful.iter().all(|own| warnings.iter().any(|accepted| accepted.covers(own)))
        {
            return Ok(Some(reason.clone()));
        }
        for parent in known.rule_versions(index)?.into_iter().flat_map(|version| version.value.definition.parents()) {
            family.extend((!family.contains(&parent)).then_some(parent));
        }
        next += 1;
    }
    Ok(None)
}

/// The day after the last published one.
pub(crate) fn first_unpublished(series: &Series) -> Result<Date, Error> {
    Ok(series.published.last_day()?.map_or(Date::MIN, Date::next))
}

fn base_date(series: &Series) -> Result<Date, Error> {
    let versions = series.published.history.latest().rule_versions(series.published.index)?;
    Ok(versions.first().map_or(Date::MIN, |first| first.value.definition.base.date))
}

/// The first day in a range that is to have a level, or of which the calendar cannot tell.
fn first_day_from(index: &Index, from: Date, through: Date) -> Option<Date> {
    let (base, through) = (index.base_date(), index.end().map_or(through, |end| end.min(through)));
    from.max(base).through(through).find(|day| *day == base || index.is_calculation_day(*day).unwrap_or(true))
}

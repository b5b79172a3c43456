//! Replaying a hypothesis, for as many days as it takes to tell how well it does.

use std::ops::ControlFlow;

use super::hypothesis::{Change, Hypothesis};
use super::inquiry::Inquiry;
use super::supposed::Edit;
use crate::Error;

/// A hypothesis that has missed a day is given up unless it explains so much of the first days.
const LEAST_EXPLAINED: f64 = 0.25;
const FIRST_DAYS: usize = 2;

#[derive(Clone)]
pub(super) struct Trial {
    pub hypothesis: Hypothesis,
    /// Ours with it. Beyond the days that were replayed, they keep their last ratio to ours.
    pub levels: Vec<f64>,
    /// The first day on which it does not give their level, or the number of days.
    pub reach: usize,
    pub explained: f64,
}

impl Inquiry<'_> {
    /// `None` if it cannot be calculated, or explains too little.
    pub fn try_out(&self, hypothesis: Hypothesis) -> Result<Option<Trial>, Error> {
        let levels = match &hypothesis.change {
            Change::Factors(factors, _) => {
                Some(self.track.ours.iter().zip(factors).map(|(ours, by)| ours * by).collect())
            }
            Change::Throughout(edit) if !self.is_worth_a_whole_replay(edit)? => None,
            Change::Throughout(edit)
            | Change::Cumulative(edit)
            | Change::Passing(edit, _)
            | Change::Lasting(edit, _) => self.replay(edit, &hypothesis.change)?,
        };
        let Some(levels) = levels else { return Ok(None) };
        let (first, mut band) = (hypothesis.change.first_day(), self.bands[hypothesis.change.first_day()]);
        let agrees = |day: &usize| self.comparison.carried(band, *day, levels[*day]).map(|next| band = next).is_some();
        let reach = first + (first..levels.len()).take_while(agrees).count();
        let explained = self.explained(&levels, self.last_measured()).unwrap_or(0.0);
        let is_of_use = reach > self.start() || reach == self.start() && explained >= LEAST_EXPLAINED;
        Ok(is_of_use.then_some(Trial { hypothesis, levels, reach, explained }))
    }

    /// The fraction of the episode's movement up to a day that these levels are without. `None` if it is all too slow
    /// to show from one day to the next.
    fn explained(&self, levels: &[f64], last: usize) -> Option<f64> {
        let [left, all] = [levels, &self.track.ours].map(|levels| self.comparison.movement(levels, self.start(), last));
        (all > 0.0).then(|| 1.0 - left / all)
    }

    fn last_of_the_first_days(&self) -> usize {
        (self.start() + FIRST_DAYS).min(self.last_measured())
    }

    /// Tries an edit on the days of the scene alone.
    fn is_worth_a_whole_replay(&self, edit: &Edit) -> Result<bool, Error> {
        let (mut levels, last) = (self.track.ours.clone(), self.last_of_the_first_days());
        // The first day of a scene has no state before it.
        let first = if self.scene.first == 0 { 0 } else { self.scene.first + 1 };
        let is_calculated = self.track.try_out(edit, first, |day, level| {
            levels[day] = level;
            if day < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(is_calculated
            && levels != self.track.ours
            && self.explained(&levels, last).is_none_or(|share| share >= LEAST_EXPLAINED))
    }

    fn replay(&self, edit: &Edit, change: &Change) -> Result<Option<Vec<f64>>, Error> {
        let (ours, first) = (&self.track.ours, change.first_day());
        let (mut levels, mut band, mut last, mut is_hopeless) = (ours.clone(), Some(self.bands[first]), first, false);
        let is_calculated = self.track.try_out(edit, first, |day, level| {
            (levels[day], last, band) = (level, day, band.and_then(|band| self.comparison.carried(band, day, level)));
            is_hopeless = band.is_none()
                && (day < self.start()
                    || day == self.last_of_the_first_days()
                        && self.explained(&levels, day).is_none_or(|share| share < LEAST_EXPLAINED));
            let is_pending = day < self.last_measured()
                || band.is_some() && (change.goes_on_acting() || day <= self.last_day_of(edit));
            if is_pending && !is_hopeless { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        let ratio = levels[last] / ours[last];
        levels[last + 1..].iter_mut().for_each(|level| *level *= ratio);
        Ok((is_calculated && !is_hopeless).then_some(levels))
    }

    fn last_day_of(&self, edit: &Edit) -> usize {
        let facts = edit.added.iter().chain(edit.removed.iter().map(|fact| &fact.value));
        facts.filter_map(|fact| fact.date()).max().map_or(0, |date| self.comparison.place_of(date))
    }
}

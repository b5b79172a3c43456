//! One episode under examination: what causes are proposed from, and how a figure is fitted to it.

use std::ops::{ControlFlow, RangeInclusive};

use indexledger_engine::Facts;
use indexledger_model::{Date, Number, Rules};

use super::DAYS_BEFORE;
use super::comparison::{Band, Comparison};
use super::scene::Scene;
use super::supposed::Edit;
use super::track::Track;
use crate::Error;

/// The most days of an episode that hypotheses are picked by, and that a partial one is measured on.
const DAYS_LOOKED_AT: usize = 40;

pub(super) struct Inquiry<'a> {
    pub track: &'a Track<'a>,
    pub comparison: &'a Comparison,
    pub scene: Scene,
    /// The band before each day.
    pub bands: &'a [Band],
    /// From the episode's first to the last of the series.
    pub breaks: &'a [usize],
    /// How many of them are the episode's own.
    pub own_breaks: usize,
}

impl<'a> Inquiry<'a> {
    /// The first and last day of the scene for some breaks. Those of later episodes may be one slow drift with the
    /// first.
    pub fn days_around(comparison: &Comparison, breaks: &[usize]) -> (usize, usize) {
        let near = breaks.iter().rfind(|day| **day <= breaks[0] + DAYS_LOOKED_AT).unwrap_or(&breaks[0]);
        let last_agreed = comparison.compared_before(breaks[0]).unwrap_or(breaks[0]);
        (last_agreed.saturating_sub(DAYS_BEFORE), (near + 2).min(comparison.len() - 1))
    }

    pub fn start(&self) -> usize {
        self.breaks[0]
    }

    pub fn last_break(&self) -> usize {
        self.breaks[self.own_breaks - 1]
    }

    /// The last day that a hypothesis is measured on.
    pub fn last_measured(&self) -> usize {
        (self.last_break() + 2).min(Self::last_measured_from(self.start())).min(self.comparison.len() - 1)
    }

    pub fn last_measured_from(start: usize) -> usize {
        start + DAYS_LOOKED_AT
    }

    pub fn band(&self) -> Band {
        self.bands[self.start()]
    }

    pub fn date(&self, day: usize) -> Date {
        self.comparison.dates[day]
    }

    pub fn facts(&self) -> &'a dyn Facts {
        self.track.known
    }

    pub fn rules(&self) -> Result<&'a Rules, Error> {
        let (versions, date) = (self.track.known.rule_versions(self.track.index())?, self.date(self.start()));
        let in_force = versions.iter().rfind(|version| version.value.definition.first_day() <= date);
        Ok(&in_force.unwrap_or(&versions[0]).value.definition)
    }

    /// The days since the last on which the two agreed, up to the first break.
    pub fn days_of_the_first_break(&self) -> RangeInclusive<usize> {
        self.comparison.compared_before(self.start()).map_or(self.start(), |day| day + 1)..=self.start()
    }

    /// The date after which a fact counts from this day or later.
    pub fn eve_of(&self, day: usize) -> Date {
        day.checked_sub(1).map_or(self.date(day).previous(), |before| self.date(before))
    }

    /// What our level of a day would have to be multiplied by, from the least to the most.
    pub fn wanted_factors(&self, day: usize) -> Option<Band> {
        let (own, before) = (self.comparison.band_on(day, self.track.ours[day])?, self.band());
        let noise = self.comparison.noise * (1 + day.saturating_sub(self.start())) as f64;
        Some(Band { low: own.low / before.high - noise, high: own.high / before.low + noise })
    }

    /// How far theirs has moved away from ours on the first day, as a fraction.
    pub fn first_move(&self) -> f64 {
        self.wanted_factors(self.start()).map_or(0.0, |factors| factors.middle() - 1.0)
    }

    /// Whether the first move is so near to rounding that any member at any figure would give it.
    pub fn is_barely_visible(&self) -> bool {
        let first_move = self.comparison.move_on(self.start(), &self.track.ours);
        self.own_breaks <= 2 && first_move.is_some_and(|(change, rounding)| change.abs() <= 2.0 * rounding)
    }

    /// The figure, near `guess`, with which an edit gives their levels on as many of some days as can be.
    pub fn fit(
        &self,
        days: RangeInclusive<usize>,
        guess: f64,
        edit: impl Fn(Number) -> Edit,
    ) -> Result<Option<Number>, Error> {
        let (mut figure, mut range) = (guess, None);
        // Levels are nearly linear in each such figure, so a second round settles it.
        for _ in 0..2 {
            let other = figure + figure.abs().max(1e-3) * 1e-3;
            let levels = [figure, other].map(|figure| self.levels_with(&days, figure, &edit));
            let [Ok(Some(levels)), Ok(Some(other_levels))] = &levels else {
                return levels.into_iter().try_for_each(|levels| levels.map(drop)).map(|()| None);
            };
            let slopes =
                levels.iter().zip(other_levels).map(|(level, moved)| (moved - level) / level / (other - figure));
            range = self.range_of_figure(days.clone().zip(levels.iter().copied().zip(slopes)), figure);
            let Some(range) = range else { return Ok(None) };
            figure = range.middle();
        }
        Ok(range.and_then(roundest_in))
    }

    fn levels_with(
        &self,
        days: &RangeInclusive<usize>,
        figure: f64,
        edit: impl Fn(Number) -> Edit,
    ) -> Result<Option<Vec<f64>>, Error> {
        let (Ok(figure), mut levels) = (Number::from_float(figure, 10), Vec::new()) else { return Ok(None) };
        let is_calculated = self.track.try_out(&edit(figure), *days.start(), |day, level| {
            levels.push(level);
            if day < *days.end() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(is_calculated.then_some(levels))
    }

    /// Each day comes with its level at `figure`, and the fraction by which that grows with the figure.
    fn range_of_figure(&self, days: impl Iterator<Item = (usize, (f64, f64))>, figure: f64) -> Option<Band> {
        let mut range: Option<Band> = None;
        for (day, (level, slope)) in days.filter(|(day, (_, slope))| *day >= self.start() && slope.is_normal()) {
            let Some(Band { low, high }) = self.wanted_factors(day) else { continue };
            let [one, other] = [low, high].map(|factor| figure + (factor * self.track.ours[day] / level - 1.0) / slope);
            let own = Band { low: one.min(other), high: one.max(other) };
            let Some(both) = range.map_or(Some(own), |range| range.within(own)) else { break };
            range = Some(both);
        }
        range
    }
}

/// The number with the fewest digits in the middle of a range. The edges fit only just.
pub(super) fn roundest_in(range: Band) -> Option<Number> {
    let (middle, leeway) = (range.middle(), 0.4 * (range.high - range.low));
    let rounded = |places: i32| (places, (middle * 10_f64.powi(places)).round() / 10_f64.powi(places));
    let (places, figure) =
        (-12..=10).map(rounded).find(|(places, figure)| (figure - middle).abs() <= leeway || *places == 10)?;
    Number::from_float(figure, places.max(0) as u8).ok()
}

//! Their levels, and where a series of ours parts from them by more than rounding.
//!
//! Days go by their places in `dates`. A *ratio* is their level over ours.

use std::collections::BTreeMap;

use indexledger_model::{Date, Level, Number, Publication};

use super::{Gap, Shape};

/// So many compared days without a break end an episode.
const QUIET_DAYS: usize = 3;
/// A difference that goes within so many days is one episode with its coming, however quiet the days between.
const DAYS_TO_RETURN: usize = 25;
/// A float holds no more of a level than this.
const LEAST_MARGIN: f64 = 1e-11;

#[derive(Clone)]
pub(super) struct Comparison {
    pub dates: Vec<Date>,
    theirs: Vec<Option<f64>>,
    /// The decimal places of their levels.
    pub places: u8,
    /// How far their level may be from the truth, in points.
    margin: f64,
    /// How far the ratio may wander in a day. 0 except within a drift that is unexplained.
    pub noise: f64,
    /// The days of episodes that have been dealt with. They may have any ratio.
    excused: Vec<bool>,
}

/// The ratios that fit every day since the last break.
#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    pub low: f64,
    pub high: f64,
}

impl Band {
    const EQUAL: Self = Self { low: 1.0, high: 1.0 };

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    pub fn within(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) })
            .filter(|both| both.low <= both.high)
    }
}

impl Comparison {
    pub fn new(
        days: &[&Publication],
        theirs: &BTreeMap<Date, Level>,
        gaps: &[Gap],
        our_places: u8,
        tolerance: Number,
    ) -> Self {
        let places_of = |level: Level| (0..28).find(|places| level.0.rounded(*places) == level.0).unwrap_or(28);
        let shown = theirs.values().map(|level| places_of(*level)).max().unwrap_or(our_places);
        // Round levels need not have been rounded, unless ours have more digits on those days.
        let finer = gaps.iter().filter(|gap| places_of(gap.ours) > shown).count();
        let places = if finer >= 5 && 2 * finer >= gaps.len() { shown } else { shown.max(our_places) };
        Self {
            dates: days.iter().map(|day| day.date).collect(),
            theirs: days.iter().map(|day| Some(theirs.get(&day.date)?.0.to_float())).collect(),
            places,
            margin: (0.5 * 0.1_f64.powi(places.into())).max(tolerance.to_float()),
            noise: 0.0,
            excused: vec![false; days.len()],
        }
    }

    pub fn len(&self) -> usize {
        self.dates.len()
    }

    /// The first day on or after a date.
    pub fn place_of(&self, date: Date) -> usize {
        self.dates.partition_point(|own| *own < date)
    }

    pub fn is_compared(&self, day: usize) -> bool {
        self.theirs[day].is_some()
    }

    pub fn compared_before(&self, day: usize) -> Option<usize> {
        (0..day).rev().find(|day| self.is_compared(*day))
    }

    pub fn excuse(&mut self, first: usize, last: usize) {
        self.excused[first..=last].fill(true);
    }

    /// The ratios that their rounded level allows.
    pub fn band_on(&self, day: usize, ours: f64) -> Option<Band> {
        let theirs = self.theirs[day]?;
        let margin = self.margin + theirs.abs() * LEAST_MARGIN;
        Some(Band { low: (theirs - margin) / ours, high: (theirs + margin) / ours })
    }

    /// The band after a day, or `None` if the day is a break.
    pub fn carried(&self, band: Band, day: usize, ours: f64) -> Option<Band> {
        let band = Band { low: band.low * (1.0 - self.noise), high: band.high * (1.0 + self.noise) };
        match self.band_on(day, ours) {
            None => Some(band),
            Some(own) if self.excused[day] => Some(own),
            Some(own) => band.within(own),
        }
    }

    /// The band before each day, and the breaks.
    pub fn follow(&self, ours: &[f64]) -> (Vec<Band>, Vec<usize>) {
        let (mut band, mut bands, mut breaks) = (Band::EQUAL, Vec::new(), Vec::new());
        for (day, level) in ours.iter().enumerate() {
            bands.push(band);
            band = self.carried(band, day, *level).unwrap_or_else(|| {
                breaks.push(day);
                self.band_on(day, *level).unwrap_or(band)
            });
        }
        (bands, breaks)
    }

    /// How many of these breaks make the first episode. `before` is the band before them.
    pub fn breaks_of_first_episode(&self, ours: &[f64], breaks: &[usize], before: Band) -> usize {
        let has_returned = |day: usize| self.band_on(day, ours[day]).and_then(|own| own.within(before)).is_some();
        let belongs = |pair: &[usize]| {
            let quiet = (pair[0] + 1..pair[1]).filter(|day| self.is_compared(*day)).count();
            let returns = has_returned(pair[1]) && pair[1] - breaks[0] <= DAYS_TO_RETURN;
            // A drift may cross its start. A difference that has gone for a day has ended.
            if has_returned(pair[0]) { quiet == 0 && pair[0] - breaks[0] > 2 } else { quiet < QUIET_DAYS || returns }
        };
        1 + breaks.windows(2).take_while(|pair| belongs(pair)).count()
    }

    /// The change of the ratio since the day compared before, as a fraction, and as much as rounding could make of it.
    pub fn move_on(&self, day: usize, ours: &[f64]) -> Option<(f64, f64)> {
        let before =
            self.compared_before(day).and_then(|before| self.band_on(before, ours[before])).unwrap_or(Band::EQUAL);
        let own = self.band_on(day, ours[day])?;
        let rounding = ((own.high - own.low) + (before.high - before.low)) / 2.0 / before.middle().abs();
        Some((own.middle() / before.middle() - 1.0, rounding + self.noise))
    }

    /// The sum of the moves of some days, as far as they are beyond rounding.
    pub fn movement(&self, ours: &[f64], first: usize, last: usize) -> f64 {
        let moves = (first..=last).filter_map(|day| self.move_on(day, ours));
        moves.map(|(change, rounding)| (change.abs() - rounding).max(0.0)).sum()
    }

    /// Ours less theirs in points, beyond what the two differed by before.
    pub fn added_difference(&self, day: usize, ours: f64, before: Band) -> Option<f64> {
        Some(ours * before.middle() - self.theirs[day]?)
    }

    pub fn largest_added_difference(&self, ours: &[f64], first: usize, last: usize, before: Band) -> f64 {
        let differences = (first..=last).filter_map(|day| self.added_difference(day, ours[day], before));
        differences.max_by(|left, right| left.abs().total_cmp(&right.abs())).unwrap_or(0.0)
    }

    pub fn shape(&self, ours: &[f64], breaks: &[usize], before: Band) -> Shape {
        let (Some(&first), Some(&last)) = (breaks.first(), breaks.last()) else { return Shape::Rounding };
        let lasting = self.added_difference(last, ours[last], before).unwrap_or(0.0).abs();
        let has_gone =
            lasting <= (2.0 * self.margin).max(0.1 * self.largest_added_difference(ours, first, last, before).abs());
        let moves = Vec::from_iter(breaks.iter().filter_map(|day| Some(self.move_on(*day, ours)?.0.abs())));
        let has_one_large_move = moves.iter().any(|change| *change >= 0.8 * moves.iter().sum::<f64>());
        match breaks.len() {
            2.. if has_gone && (breaks.len() <= 10 || last - first <= DAYS_TO_RETURN) => Shape::Passing,
            1 if self.compared_before(first).is_none() => Shape::Offset,
            1 if (first + 1..self.len()).all(|day| !self.is_compared(day)) => Shape::Recent,
            1 | 2 if last - first <= QUIET_DAYS => Shape::Step,
            _ if has_one_large_move => Shape::Step,
            _ => Shape::Drift,
        }
    }
}

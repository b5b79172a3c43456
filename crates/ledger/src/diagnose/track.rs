//! Our own series, with the causes accepted so far, and the states from which a trial can start.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use indexledger_engine::{self as engine, Calculation, Index, Watch};
use indexledger_model::{IndexId, Publication, Variant};

use super::supposed::{Edit, Supposed};
use crate::Error;
use crate::history::FactsAsOf;
use crate::replay::Series;

/// A replay keeps the state before every so many days.
const DAYS_BETWEEN_STATES: usize = 16;

pub(super) struct Track<'a> {
    pub series: &'a Series<'a>,
    /// With every correction, also those that have left published days standing.
    pub known: &'a FactsAsOf<'a>,
    pub days: &'a [&'a Publication],
    pub variant: Variant,
    /// Unrounded. At first they are the official levels.
    pub ours: Vec<f64>,
    /// The official level over the replayed one. It changes only where a correction has left days standing.
    pub standing: Vec<f64>,
    /// The edits that change what the index holds, and that every later trial builds on.
    accepted: Edit,
    /// What `known` and `accepted` give. A trial moves `ours` in proportion to how it moves these.
    replayed: Vec<f64>,
    /// Before the day at each place. The base date has none.
    states: BTreeMap<usize, Vec<u8>>,
}

/// The unrounded level of a publication.
pub(super) fn level_in(day: &Publication, variant: Variant) -> Option<f64> {
    Some(day.worth.over(day.figures(variant)?.divisor.0).ok()?.to_float())
}

impl<'a> Track<'a> {
    pub fn new(
        series: &'a Series<'a>,
        known: &'a FactsAsOf<'a>,
        days: &'a [&'a Publication],
        variant: Variant,
    ) -> Result<Self, Error> {
        let ours = Vec::from_iter(days.iter().map(|day| level_in(day, variant).unwrap_or(f64::NAN)));
        let (first, mut states) =
            (days.first().map(|day| day.date).unwrap_or(indexledger_model::Date::MIN), BTreeMap::new());
        states.extend(series.at_close(&series.known_on(first), first.previous())?.map(|close| (0, close.snapshot())));
        let (standing, accepted, replayed) = (Vec::new(), Edit::default(), ours.clone());
        let mut track = Self { series, known, days, variant, ours, standing, accepted, replayed, states };
        track.replay_from(0)?;
        track.standing =
            track.ours.iter().zip(&track.replayed).map(|(official, replayed)| official / replayed).collect();
        Ok(track)
    }

    pub fn index(&self) -> &'a IndexId {
        self.series.published.index
    }

    /// Makes an edit that goes on acting part of our series, so that later trials build on it.
    pub fn accept_edit(&mut self, edit: Edit, from: usize) -> Result<(), Error> {
        let before = self.replayed.clone();
        self.accepted = std::mem::take(&mut self.accepted).and(edit);
        self.states.retain(|day, _| *day <= from);
        self.replay_from(from)?;
        self.ours.iter_mut().zip(before.iter().zip(&self.replayed)).for_each(|(ours, (old, new))| *ours *= new / old);
        Ok(())
    }

    fn replay_from(&mut self, from: usize) -> Result<(), Error> {
        let (mut levels, mut states) = (Vec::new(), Vec::new());
        let (Some(first), Some(last)) = (self.days.get(from), self.days.last()) else { return Ok(()) };
        let walked = self.known.history.reading_ahead(first.date, last.date, |ahead| {
            self.walk(&Edit::default(), from, |day, close| {
                ahead.help_through(close.date().next());
                levels.push(self.level_at(close)?);
                states.extend(((day + 1) % DAYS_BETWEEN_STATES == 0).then(|| (day + 1, close.snapshot())));
                Ok(ControlFlow::Continue(()))
            })
        });
        walked.map_err(Error::in_index(self.index()))?;
        self.replayed.splice(from.., levels);
        self.states.extend(states);
        Ok(())
    }

    /// Hands over each close from `first` to `last`, and keeps their states for the trials to come.
    pub fn visit(
        &mut self,
        first: usize,
        last: usize,
        mut visit: impl FnMut(&Calculation) -> Result<(), engine::Error>,
    ) -> Result<(), Error> {
        let mut states = Vec::new();
        let walked = self.walk(&Edit::default(), first, |day, close| {
            states.push((day + 1, close.snapshot()));
            visit(close).map(|()| if day < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        });
        walked.map_err(Error::in_index(self.index()))?;
        self.states.retain(|day, _| day % DAYS_BETWEEN_STATES == 0);
        self.states.extend(states);
        Ok(())
    }

    /// Hands over each day's level under an edit, from a day on. `false` if the edit cannot be calculated.
    pub fn try_out(
        &self,
        edit: &Edit,
        from: usize,
        mut visit: impl FnMut(usize, f64) -> ControlFlow<()>,
    ) -> Result<bool, Error> {
        let scaled = |day: usize, close: &Calculation| {
            self.level_at(close).map(|level| self.ours[day] * level / self.replayed[day])
        };
        match self.walk(edit, from, |day, close| Ok(visit(day, scaled(day, close)?))) {
            Err(engine::Error::Obstacle(_)) => Ok(false),
            walked => walked.map(|()| true).map_err(Error::from_facts),
        }
    }

    fn level_at(&self, close: &Calculation) -> Result<f64, engine::Error> {
        let own = close.unrounded_levels()?.into_iter().find(|(variant, _)| *variant == self.variant);
        Ok(own.map_or(f64::NAN, |(_, level)| level.to_float()))
    }

    fn walk(
        &self,
        edit: &Edit,
        from: usize,
        mut visit: impl FnMut(usize, &Calculation) -> Result<ControlFlow<()>, engine::Error>,
    ) -> Result<(), engine::Error> {
        let facts = Supposed::new(self.known, &[&self.accepted, edit]);
        let index = Index::new(&facts, self.index())?;
        let state = self.states.range(..=from).next_back();
        let place = self.days.first().and_then(|day| day.levels.iter().position(|own| own.variant == self.variant));
        let resumed = state.map(|(_, state)| Calculation::resume_variant(index.clone(), state, place.unwrap_or(0)));
        let (start, mut close) = match state.zip(resumed.transpose()?.flatten()) {
            Some(((day, _), close)) => (*day, close),
            None => (0, Calculation::start(index, Watch::Nobody)?.0),
        };
        for (day, publication) in self.days.iter().enumerate().skip(start) {
            while close.advance(publication.date)?.is_some() {}
            if day >= from && visit(day, &close)?.is_break() {
                break;
            }
        }
        Ok(())
    }
}

//! Through the episodes, from the first to the last.
//!
//! A likely cause is accepted, so that the next episode is what it leaves. The days of any other episode are excused.

use std::ops::RangeInclusive;

use indexledger_model::{Date, Number};
use rayon::prelude::*;

use super::comparison::{Band, Comparison};
use super::hypothesis::{Change, Hypothesis};
use super::inquiry::Inquiry;
use super::ranking::Ranking;
use super::scene::{Scene, median};
use super::track::Track;
use super::trial::Trial;
use super::{Cause, Episode, Shape, TestCommand, Verdict, causes};
use crate::Error;

const MAX_EPISODES: usize = 200;
const MAX_CAUSES: usize = 5;
/// A drift of so many breaks is searched for days that stand out from it, by so many times its median daily move.
const BREAKS_OF_A_LONG_DRIFT: usize = 10;
const STANDS_OUT: f64 = 8.0;
/// Unexplained steps of at most so many units of the last place are one slow drift, if they are no further apart in
/// days.
const SMALL_STEP: f64 = 4.0;
const DAYS_BETWEEN_SMALL_STEPS: i64 = 45;

struct Search<'a> {
    track: Track<'a>,
    episodes: Vec<Episode>,
    unexamined_from: Option<Date>,
}

/// Also returns the day from which there were too many.
pub(super) fn episodes(track: Track, mut comparison: Comparison) -> Result<(Vec<Episode>, Option<Date>), Error> {
    let (mut search, all_days) =
        (Search { track, episodes: Vec::new(), unexamined_from: None }, 0..=comparison.len() - 1);
    search.go_through(&mut comparison, all_days)?;
    search.episodes.sort_by_key(|episode| (episode.first, episode.is_within_a_drift));
    Ok((with_slow_drifts_joined(search.episodes, comparison.places), search.unexamined_from))
}

impl Search<'_> {
    fn go_through(&mut self, comparison: &mut Comparison, days: RangeInclusive<usize>) -> Result<(), Error> {
        let mut from = *days.start();
        loop {
            let (bands, mut breaks) = comparison.follow(&self.track.ours);
            breaks.retain(|day| *day >= from);
            let Some(&start) = breaks.first().filter(|start| days.contains(start)) else { return Ok(()) };
            if self.episodes.len() >= MAX_EPISODES {
                self.unexamined_from.get_or_insert(comparison.dates[start]);
                return Ok(());
            }
            let ranking = self.examine(comparison, &bands, &breaks)?;
            let (breaks, last) = (&breaks[..ranking.breaks], breaks[ranking.breaks - 1]);
            self.episodes.push(self.episode(comparison, &ranking, breaks, bands[start]));
            from = last + 1;
            match (ranking.verdict, ranking.trials.into_iter().next()) {
                (Verdict::Likely, Some(best)) => self.accept(best)?,
                (verdict, _) => {
                    let is_unexplained = matches!(verdict, Verdict::Partly | Verdict::Unexplained);
                    if is_unexplained && breaks.len() >= BREAKS_OF_A_LONG_DRIFT && comparison.noise == 0.0 {
                        self.look_within(comparison, start..=last)?;
                    }
                    comparison.excuse(start, last);
                }
            }
        }
    }

    fn look_within(&mut self, comparison: &Comparison, drift: RangeInclusive<usize>) -> Result<(), Error> {
        let moves = drift.clone().filter_map(|day| Some(comparison.move_on(day, &self.track.ours)?.0.abs()));
        let mut loose = comparison.clone();
        loose.noise = (STANDS_OUT * median(moves)).max(f64::EPSILON);
        // The first day has been examined.
        loose.excuse(*drift.start(), *drift.start());
        self.go_through(&mut loose, drift)
    }

    fn examine(&mut self, comparison: &Comparison, bands: &[Band], breaks: &[usize]) -> Result<Ranking, Error> {
        let (first, last) = Inquiry::days_around(comparison, breaks);
        let scene = Scene::new(&mut self.track, first, last)?;
        let (track, start) = (&self.track, breaks[0]);
        let own_breaks = comparison.breaks_of_first_episode(&track.ours, breaks, bands[start]);
        let inquiry = Inquiry { track, comparison, scene, bands, breaks, own_breaks };
        let mut trials = try_all(&inquiry, causes::without_a_fitted_figure(&inquiry)?)?;
        let mut ranking = inquiry.rank(trials.clone());
        let was_there_before = comparison.compared_before(start).is_none()
            && comparison.shape(&track.ours, &breaks[..own_breaks], bands[start]) != Shape::Passing;
        if ranking.verdict == Verdict::Likely && ranking.breaks >= own_breaks {
            return Ok(ranking);
        }
        // A difference that the first day has already is older than anything that could be tried.
        if was_there_before && ranking.fitting == 0 {
            return Ok(Ranking { verdict: Verdict::Unexplained, trials: Vec::new(), fitting: 0, breaks: 1 });
        }
        if !was_there_before {
            trials.extend(try_all(&inquiry, causes::with_a_fitted_figure(&inquiry)?)?);
            ranking = inquiry.rank(trials);
        }
        // Within a drift, nearly anything fits loosely.
        if comparison.noise > 0.0 && ranking.verdict != Verdict::Likely {
            ranking = Ranking { verdict: Verdict::Unexplained, trials: Vec::new(), fitting: 0, ..ranking };
        }
        Ok(ranking)
    }

    fn accept(&mut self, Trial { hypothesis, levels, .. }: Trial) -> Result<(), Error> {
        let from = hypothesis.change.first_day();
        match hypothesis.change {
            Change::Lasting(edit, _) | Change::Throughout(edit) | Change::Cumulative(edit) => {
                self.track.accept_edit(edit, from)
            }
            Change::Passing(..) | Change::Factors(..) => {
                self.track.ours = levels;
                Ok(())
            }
        }
    }

    fn episode(&self, comparison: &Comparison, ranking: &Ranking, breaks: &[usize], before: Band) -> Episode {
        let (ours, first, last) = (&self.track.ours, breaks[0], breaks[breaks.len() - 1]);
        let points = |points: f64| Number::from_float(points, comparison.places.min(8)).unwrap_or_default();
        let cause = |(place, Trial { hypothesis, levels, explained, .. }): (usize, &Trial)| {
            let fits = place < ranking.fitting;
            let measured = last.min(Inquiry::last_measured_from(first));
            let name =
                format!("{}-{}-{}-{}", self.track.index(), self.track.variant, comparison.dates[first], place + 1);
            Cause {
                kind: hypothesis.kind,
                instrument: hypothesis.instrument.clone(),
                description: hypothesis.description.clone(),
                fits,
                explained: if fits {
                    Number::ONE
                } else {
                    Number::from_float(explained.min(0.99), 2).unwrap_or_default()
                },
                remains: if fits {
                    Number::ZERO
                } else {
                    points(comparison.largest_added_difference(levels, first, measured, before))
                },
                fitted_figures: hypothesis.fitted_figures,
                other_members: hypothesis.other_members,
                test: TestCommand::of(&hypothesis.change, &name),
            }
        };
        Episode {
            first: comparison.dates[first],
            last: comparison.dates[last],
            shape: comparison.shape(ours, breaks, before),
            largest: points(comparison.largest_added_difference(ours, first, last, before)),
            lasting: points(comparison.added_difference(last, ours[last], before).unwrap_or(0.0)),
            is_within_a_drift: comparison.noise > 0.0,
            verdict: ranking.verdict,
            causes: ranking.trials.iter().take(MAX_CAUSES).enumerate().map(cause).collect(),
        }
    }
}

/// Two hypotheses may come to the same edit, or be told in the same words.
fn try_all(inquiry: &Inquiry, hypotheses: Vec<Hypothesis>) -> Result<Vec<Trial>, Error> {
    let mut distinct: Vec<Hypothesis> = Vec::new();
    for new in hypotheses {
        let is_the_same = |old: &Hypothesis| {
            old.description == new.description || old.change.edit().is_some() && old.change.edit() == new.change.edit()
        };
        if !distinct.iter().any(is_the_same) {
            distinct.push(new);
        }
    }
    distinct.into_par_iter().with_max_len(1).filter_map(|hypothesis| inquiry.try_out(hypothesis).transpose()).collect()
}

/// A drift too slow to show from day to day comes as one small step after another.
fn with_slow_drifts_joined(episodes: Vec<Episode>, places: u8) -> Vec<Episode> {
    let is_small = |episode: &Episode| {
        episode.verdict != Verdict::Likely
            && !episode.is_within_a_drift
            && episode.largest.abs().to_float() <= SMALL_STEP * 0.1_f64.powi(places.into())
    };
    let runs = episodes.chunk_by(|one, next| {
        is_small(one) && is_small(next) && next.first <= one.last.plus_days(DAYS_BETWEEN_SMALL_STEPS)
    });
    let joined = |run: &[Episode]| match run {
        [first, _, .., last] => {
            let lasting = Number::sum(run.iter().map(|episode| episode.lasting)).unwrap_or_default();
            let largest = run.iter().map(|episode| episode.largest).chain([lasting]).max_by_key(|points| points.abs());
            let (shape, verdict, largest) = (Shape::Drift, Verdict::Unexplained, largest.unwrap_or_default());
            vec![Episode { last: last.last, shape, largest, lasting, verdict, causes: Vec::new(), ..first.clone() }]
        }
        _ => run.to_vec(),
    };
    runs.flat_map(joined).collect()
}

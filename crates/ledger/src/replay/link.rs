//! The link of a correction that was carried on.
//!
//! After its last published day the divisors are set anew, to meet the level that the series has there without it. The
//! link is worked out afresh each time, so it follows a later restatement.

use indexledger_model::{CommitNumber, Date, Number, Publication, Recorded, Treatment, Variant};

use super::series::Series;
use crate::Error;
use crate::history::{FactsAsOf, Omissions};

type Levels = Vec<(Variant, Number)>;

pub(crate) struct Link<'a> {
    series: &'a Series<'a>,
    known: &'a FactsAsOf<'a>,
    correction: CommitNumber,
    /// It is made after this day's close.
    pub date: Date,
}

impl<'a> Link<'a> {
    /// A link sets the divisors whatever they were, so only the last one counts.
    pub fn last_in(series: &'a Series<'a>, known: &'a FactsAsOf<'a>) -> Option<Self> {
        let standing = series.published.standing_corrections();
        let carried_on = standing.filter(|correction| correction.value.treatment == Treatment::CarryOn);
        let (date, correction) = carried_on
            .map(|Recorded { address, value }| (value.last_published, address.commit))
            .filter(|(_, commit)| known.sees(*commit) && !known.omissions.restated.contains(commit))
            .max()?;
        Some(Self { series, known, correction, date })
    }

    /// The unrounded levels to meet.
    pub fn levels(&self) -> Result<Levels, Error> {
        let Self { series, known, correction, .. } = *self;
        let left_out = [&known.omissions.left_out[..], &[correction]].concat();
        let omissions = Omissions::new(known.history, series.published.index, known.through, left_out);
        let close = FactsAsOf { omissions, ..known.clone() };
        let levels = series.at_close(&close, self.date)?.map(|close| close.unrounded_levels()).transpose();
        let levels = levels.map_err(Error::in_index(series.published.index))?.unwrap_or_default();
        let recalculates = known.history.recalculations.iter().any(|(commit, _)| *commit == correction);
        if recalculates { self.as_by_the_earlier_engine(levels) } else { Ok(levels) }
    }

    /// Without a recalculation, the day has the figures of the engine before it. Those can only be read from its
    /// publication, so the levels are scaled by what that differs from this engine. A restatement of the day ends that.
    fn as_by_the_earlier_engine(&self, levels: Levels) -> Result<Levels, Error> {
        let Series { published, facts_through, snapshots } = *self.series;
        let ours_in = |series: Series| Ok::<_, Error>(series.replay(self.date, self.date)?.publications.pop());
        let Some(Recorded { value: theirs, .. }) = published.on(self.date)? else { return Ok(levels) };
        let Some(ours) = ours_in(Series::official(published, snapshots))? else { return Ok(levels) };
        let is_being_restated = facts_through > published.through
            && (published.gets_a_new_engine_with(facts_through)
                || !ours_in(*self.series)?.is_some_and(|changed| changed.agrees_with(&ours)));
        if is_being_restated || ours.closes_like(theirs) {
            return Ok(levels);
        }
        let scaled = |(at, (variant, level)): (usize, (Variant, Number))| {
            let unrounded =
                |day: &Publication| day.levels.get(at).map_or(Ok(level), |figures| day.worth.over(figures.divisor.0));
            Ok((variant, unrounded(theirs)?.times(level.over(unrounded(&ours)?)?)?))
        };
        levels.into_iter().enumerate().map(scaled).collect::<Result<_, _>>().map_err(Error::in_index(published.index))
    }
}

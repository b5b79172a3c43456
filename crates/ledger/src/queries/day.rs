//! One day of an index, replayed with its reasons.

use indexledger_engine::{Calculation, Index, Position, Reasons, Watch};
use indexledger_model::{Address, Currency, Date, IndexId, Publication, Recorded, RuleVersion, WeightingBy};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::FactsAsOf;
use crate::ledger::Ledger;
use crate::replay::{Replayer, Series, disagreement};

/// The members of an index at a close.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Composition {
    pub currency: Currency,
    #[doc(hidden)]
    pub weighting: WeightingBy,
    /// The index starts elsewhere than its rule file says.
    pub rebased: bool,
    /// Absent if the day is not yet published.
    pub publication: Option<Address>,
    /// From the largest weight.
    pub positions: Vec<Position>,
}

pub(crate) struct ReplayedDay {
    pub rules: Recorded<RuleVersion>,
    pub calculated: Publication,
    pub official: Option<Recorded<Publication>>,
    pub reasons: Reasons,
    /// The day before as it is published, or else as it would be.
    pub previous: Option<Publication>,
}

impl Ledger {
    /// The official composition at a day's close. A day that is not yet published is calculated as it would be.
    pub fn composition(&self, index: &IndexId, date: Date) -> Result<Composition, Error> {
        self.replaying(|replayer| {
            let series = replayer.series(index);
            let known = series.known_on(date);
            let official = check_day(&series, &known, date)?;
            let close = series
                .at_close(&known, date)?
                .ok_or_else(|| Error::missing(format!("{index} has no close on {date}"), "choose a later day"))?;
            let (rules, mut positions) =
                (&close.index().rule_version_on(date).value, close.positions().map_err(Error::in_index(index))?);
            positions.sort_by_key(|position| std::cmp::Reverse(position.weight));
            let (currency, weighting, publication) =
                (rules.definition.currency, rules.definition.weighting.by, official.map(|official| official.address));
            Ok(Composition { currency, weighting, rebased: rules.is_rebased(), publication, positions })
        })
    }
}

/// Refuses a day that has no level and can have none yet. Returns its publication.
fn check_day<'a>(
    series: &Series<'a>,
    known: &FactsAsOf,
    date: Date,
) -> Result<Option<&'a Recorded<Publication>>, Error> {
    let (id, official) = (series.published.index, series.published.on(date)?);
    known.history.latest().rule_versions(id)?;
    let failed = Error::in_index(id);
    let index = Index::new(known, id).map_err(failed)?;
    if date < index.base_date() {
        return Err(Error::missing(
            format!("{id} starts on {}, after {date}", index.base_date()),
            "choose a later day",
        ));
    }
    if let Some(end) = index.end().filter(|end| *end < date) {
        return Err(Error::missing(format!("{id} ended on {end}"), "choose an earlier day"));
    }
    if date > index.base_date() && !index.is_calculation_day(date).map_err(failed)? {
        let before = index.day_before(date).max(index.base_date());
        return Err(Error::missing(
            format!("{id} is not calculated on {date}"),
            format!("the last close before it is that of {before}"),
        ));
    }
    if official.is_none() && known.last_day_with_prices()? < Some(date) {
        return Err(Error::missing(
            format!("{id} is not published for {date}, and there are no prices for that day"),
            "choose an earlier day",
        ));
    }
    Ok(official)
}

pub(crate) fn replay_day(replayer: &Replayer, id: &IndexId, date: Date) -> Result<ReplayedDay, Error> {
    let series = replayer.series(id);
    let (known, failed) = (series.known_on(date), Error::in_index(id));
    let official = check_day(&series, &known, date)?.cloned();
    let before = series.at_close(&known, date.previous())?;
    let (calculation, day) = match before.clone() {
        Some(mut calculation) => calculation.advance(date).map(|day| (calculation, day.unwrap_or_default())),
        None => Index::new(&known, id).and_then(|index| Calculation::start(index, Watch::Nobody)),
    }
    .map_err(failed)?;
    let calculated = calculation.publication(&day).map_err(failed)?;
    if let Some(official) = official.as_ref().filter(|official| !official.value.agrees_with(&calculated)) {
        return Err(disagreement(official, &calculated));
    }
    let previous = match (series.published.last_before(date)?, &before) {
        (Some(published), Some(before)) if official.is_some() || published.value.date == before.date() => {
            Some(published.value.clone())
        }
        (_, before) => {
            before.as_ref().map(|before| before.publication(&Default::default())).transpose().map_err(failed)?
        }
    };
    Ok(ReplayedDay {
        rules: calculation.index().rule_version_on(date).clone(),
        calculated,
        reasons: calculation.reasons(before.as_ref(), &day).map_err(failed)?,
        official,
        previous,
    })
}

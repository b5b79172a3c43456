//! The days on which a divisor changed, and why.

use std::collections::BTreeMap;

use indexledger_engine::DivisorChange;
use indexledger_model::{Address, Date, IndexId, InstrumentId, VariantLevel};
use schemars::JsonSchema;
use serde::Serialize;

use super::levels::LevelsQuery;
use crate::Error;
use crate::ledger::Ledger;
use crate::replay::Replayer;

/// A day whose divisors are not those of the day before.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DivisorDay {
    pub date: Date,
    pub levels: Vec<VariantLevel>,
    /// Each cause, with the instruments that it met and the events behind it.
    pub causes: BTreeMap<String, (Vec<InstrumentId>, Vec<Address>)>,
    /// A correction that left the earlier levels standing takes effect.
    pub is_corrected: bool,
}

impl Ledger {
    /// The published days of a range on which a divisor changed. It replays the range.
    pub fn divisors(&self, index: &IndexId, from: Option<Date>, to: Option<Date>) -> Result<Vec<DivisorDay>, Error> {
        let levels = self.levels(index, &LevelsQuery { from, to, ..Default::default() })?;
        let Some((first, last)) = levels.first().zip(levels.last()) else { return Ok(Vec::new()) };
        self.replaying(|replayer| divisor_days(replayer, index, first.date, last.date))
    }
}

pub(crate) fn divisor_days(
    replayer: &Replayer,
    index: &IndexId,
    from: Date,
    to: Date,
) -> Result<Vec<DivisorDay>, Error> {
    let series = replayer.series(index);
    let (mut steps, failed) = (BTreeMap::<Date, Vec<DivisorChange>>::new(), Error::in_index(index));
    let mut previous = series.published.last_before(from)?;
    // The base date has no day before it.
    for (start, end) in series.stretches(if previous.is_some() { from } else { from.next() }, to) {
        let known = series.known_on(start);
        let Some(mut calculation) = series.at_close(&known, start.previous())? else { continue };
        replayer
            .history
            .reading_ahead(start, end, |_| {
                loop {
                    let before = calculation.clone();
                    let Some(day) = calculation.advance(end)? else { return Ok(()) };
                    steps.insert(calculation.date(), before.changes_of_divisors(&day)?);
                }
            })
            .map_err(failed)?;
    }
    let mut days = Vec::new();
    for day in series.published.official(from, to)? {
        let Some(before) = previous.replace(day).map(|before| &before.value) else { continue };
        if before.levels.iter().map(|figures| figures.divisor).eq(day
            .value
            .levels
            .iter()
            .map(|figures| figures.divisor))
        {
            continue;
        }
        let mut causes: BTreeMap<String, (Vec<_>, Vec<_>)> = BTreeMap::new();
        for step in steps.remove(&day.value.date).into_iter().flatten().filter(|step| !step.change_of_worth.is_zero()) {
            let (instruments, events) = causes.entry(step.cause).or_default();
            if !instruments.contains(&step.instrument) {
                instruments.push(step.instrument);
                events.extend(step.events);
            }
        }
        let is_corrected =
            series.published.standing_corrections().any(|correction| correction.value.last_published == before.date);
        days.push(DivisorDay { date: day.value.date, levels: day.value.levels.clone(), causes, is_corrected });
    }
    Ok(days)
}

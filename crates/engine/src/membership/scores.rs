//! Ranking by an indicator, or by a weighted mean of z-scores (SIX rulebook 7.17.3.2.1).

use std::collections::BTreeMap;

use indexledger_model::{Address, Date, Number, Ranking};

use crate::Error;
use crate::indicators::{Gaps, Readings, decimal, read_indicator, z_scores};
use crate::inputs::Slot;
use crate::market::{Candidates, Market};

/// As many as a z-score has.
const SCORE_PLACES: u8 = 10;

/// What a candidate is ranked by, and how that came about.
#[derive(Debug, Clone, Default)]
pub(crate) struct Working {
    pub value: Number,
    pub text: String,
    pub events: Vec<Address>,
}

/// For each candidate that has every indicator.
pub(super) fn score_workings<'f>(
    market: Market<'_, 'f>,
    ranking: Ranking,
    candidates: &Candidates<'f>,
    date: Date,
    gaps: &mut Gaps,
) -> Result<BTreeMap<Slot, Working>, Error> {
    let mut read = |name: &str| {
        let readings = read_indicator(market, name, candidates, date)?;
        for (slot, candidate) in candidates {
            readings.lacking.get(slot).into_iter().for_each(|what| gaps.add(what, candidate.listing.id()));
        }
        match readings.lacking.values().next().filter(|_| readings.values.is_empty()) {
            Some(what) => Err(Error::new(
                format!("it ranks by {name}, and no candidate has the {what} for that on {date}"),
                "import it: fundamentals as attributes, a history as prices",
            )),
            None => Ok(readings),
        }
    };
    let Some(score) = ranking.score else {
        let name = ranking.indicator.map_or("", String::as_str);
        let working =
            |value: Number, events| Working { value, text: format!("{name} {}", value.significant(12)), events };
        return Ok(read(name)?
            .values
            .into_iter()
            .map(|(slot, reading)| (slot, working(reading.value, reading.events)))
            .collect());
    };
    let total = Number::sum(score.weights.values().copied())?;
    let mut workings: BTreeMap<Slot, Working> = candidates.keys().map(|slot| (*slot, Working::default())).collect();
    for (name, weight) in &score.weights {
        let Readings { values, .. } = read(name)?;
        let floats: Vec<f64> = values.values().map(|reading| reading.value.to_float()).collect();
        workings.retain(|slot, _| values.contains_key(slot));
        for ((slot, reading), z) in values.into_iter().zip(z_scores(&floats, score.winsorise.to_float())) {
            let (Some(working), z) = (workings.get_mut(&slot), decimal(z)?) else { continue };
            let and = if working.text.is_empty() { "" } else { ", " };
            working.text +=
                &format!("{and}{weight}/{total} × z {} for {name} {}", z.rounded(6), reading.value.significant(6));
            working.value = working.value.plus(z.times(*weight)?)?;
            working.events.extend(reading.events);
        }
    }
    for working in workings.values_mut() {
        working.value = working.value.over(total)?.rounded(SCORE_PLACES);
        working.text = format!("score {} from {}", working.value.rounded(6), working.text);
    }
    Ok(workings)
}

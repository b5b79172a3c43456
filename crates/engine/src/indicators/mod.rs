//! The indicators of a rule file: fundamentals, dividends, returns and risk, for a set of candidates as of one day.
//!
//! Start at [`read_indicator`]. A [`Reading`] is one candidate's value. A candidate whose data are missing has none, and
//! [`Gaps`] turn that into a warning. `statistics` is the only place in the engine that uses floats.

mod attributes;
mod dividends;
mod risk;
mod statistics;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexledger_model::{Address, Date, Indicator, InstrumentId, Measure, Number, Transform, Warning};

use self::attributes::{attribute_reading, in_index_currency};
use self::dividends::{dividend_years, yearly_dividend};
use self::risk::prepare_statistic;
pub(crate) use self::statistics::decimal;
pub(crate) use self::statistics::moments::{add_scaled, covariances, less, z_scores};
pub(crate) use self::statistics::parity::{Failure, ParityProblem};
pub(crate) use self::statistics::returns::Returns;
use crate::Error;
use crate::inputs::{Average, Slot, last_list};
use crate::market::{Candidate, Candidates, Market};

/// One candidate's value.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    pub value: Number,
    /// The attributes, dividends and the close behind it. A statistic's many closes are not listed.
    pub events: Vec<Address>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Readings {
    pub values: BTreeMap<Slot, Reading>,
    /// What each candidate without the data lacks. One whose quotient or logarithm does not exist lacks nothing.
    pub lacking: BTreeMap<Slot, String>,
}

/// Candidates by what they lack.
#[derive(Debug, Default)]
pub(crate) struct Gaps(BTreeMap<String, Vec<InstrumentId>>);

impl Gaps {
    pub fn add(&mut self, what: &str, id: &InstrumentId) {
        let ids = self.0.entry(what.to_owned()).or_default();
        if !ids.contains(id) {
            ids.push(id.clone());
        }
    }

    pub fn warnings(self) -> impl Iterator<Item = Warning> {
        self.0.into_iter().map(|(what, instruments)| Warning::NoData { what, instruments })
    }
}

pub(crate) fn read_indicator<'f>(
    market: Market<'_, 'f>,
    name: &str,
    candidates: &Candidates<'f>,
    date: Date,
) -> Result<Readings, Error> {
    let unknown = || Error::new(format!("there is no indicator {name}"), "define it in the rules");
    let indicator = market.rules.indicators.get(name).ok_or_else(unknown)?;
    let (mut values, mut readings) = (measured(market, indicator, candidates, date)?, Readings::default());
    let mut divisors =
        indicator.over.as_ref().map(|other| read_indicator(market, other, candidates, date)).transpose()?;
    for (&slot, candidate) in candidates {
        let Some(mut reading) = values.remove(&slot) else {
            readings.lacking.insert(slot, source(indicator));
            continue;
        };
        if let Some(divisors) = &mut divisors {
            readings.lacking.extend(divisors.lacking.remove_entry(&slot));
            let Some(divisor) = divisors.values.remove(&slot).filter(|divisor| !divisor.value.is_zero()) else {
                continue;
            };
            let quotient = reading.value.over(divisor.value);
            reading.value = quotient.map_err(|error| Error::from(error).about(candidate.listing.id()))?;
            reading.events.extend(divisor.events);
        }
        if reading.value.is_positive() || !indicator.positive && indicator.transform != Some(Transform::Log) {
            readings.values.insert(slot, reading);
        }
    }
    indicator.transform.map_or(Ok(()), |transform| transformed(&mut readings.values, transform))?;
    Ok(readings)
}

fn measured<'f>(
    market: Market<'_, 'f>,
    indicator: &Indicator,
    candidates: &Candidates<'f>,
    date: Date,
) -> Result<BTreeMap<Slot, Reading>, Error> {
    let plain = |value| Some(Reading { value, events: Vec::new() });
    let months = indicator.months.unwrap_or_default();
    let Some(measure) = indicator.measure else {
        return each(candidates, |candidate| attribute_reading(market, candidate.listing, indicator, date));
    };
    match measure {
        Measure::Price => each(candidates, |Candidate { listing, .. }| {
            let Some(mut last) = market.last_price(listing, date)? else { return Ok(None) };
            let value = in_index_currency(market, listing, last.price, date, &mut last.events)?;
            Ok(Some(Reading { value, events: last.events }))
        }),
        Measure::Size => each(candidates, |candidate| market.capitalisation(candidate, date).map(plain)),
        Measure::AverageSize | Measure::DailyTurnover => {
            let end = last_list(&indicator.list_months, date).filter(|_| date != market.index.base_date());
            let is_size = measure == Measure::AverageSize;
            let averages = market.averages(candidates, months, end.unwrap_or(date), !is_size)?;
            // Without any turnover at all, the column is missing.
            let has_data = is_size || averages.values().any(|average| average.turnover.is_positive());
            each(candidates, |candidate| {
                let average = match averages.get(&candidate.listing.slot) {
                    None if indicator.or_since_listing => {
                        average_since_listing(market, candidate, months, date, !is_size)?
                    }
                    average => average.copied(),
                };
                let average = average.filter(|_| has_data);
                Ok(average.and_then(|average| plain(if is_size { average.size } else { average.daily_turnover })))
            })
        }
        Measure::History => each(candidates, |candidate| months_of_history(market, candidate, months, date).map(plain)),
        Measure::Dividend => each(candidates, |candidate| yearly_dividend(market, candidate.listing, date).map(Some)),
        Measure::DividendYears => each(candidates, |candidate| {
            dividend_years(market, candidate.listing, indicator.years.unwrap_or_default(), date).map(Some)
        }),
        Measure::Return
        | Measure::ResidualReturn
        | Measure::Volatility
        | Measure::ValueAtRisk
        | Measure::Correlation => {
            let statistic = prepare_statistic(market, indicator, date)?;
            each(candidates, |candidate| Ok(statistic.of(candidate.listing)?.map(decimal).transpose()?.and_then(plain)))
        }
    }
}

/// Up to the close before `date`, which is the last that is known when a new listing joins.
fn average_since_listing<'f>(
    market: Market<'_, 'f>,
    candidate: Candidate<'f>,
    months: u8,
    date: Date,
    with_turnover: bool,
) -> Result<Option<Average>, Error> {
    let (slot, day_before) = (candidate.listing.slot, market.index.day_before(date));
    let end = if market.has_traded(candidate.listing, day_before)? { day_before } else { date };
    Ok(market.averages(&[(slot, candidate)].into(), months, end, with_turnover)?.get(&slot).copied())
}

fn months_of_history<'f>(
    market: Market<'_, 'f>,
    candidate: Candidate<'f>,
    most: u8,
    date: Date,
) -> Result<Number, Error> {
    let reaches = |months: u16| market.has_traded(candidate.listing, date.plus_months(-i32::from(months)));
    let (mut low, mut high) = (0, u16::from(most));
    // Most have it all, and each miss is a search through the whole past.
    let mut middle = high;
    while low < high {
        if reaches(middle)? {
            low = middle
        } else {
            high = middle - 1
        }
        middle = (low + high).div_ceil(2);
    }
    Ok(i64::from(low).into())
}

fn each<'f>(
    candidates: &Candidates<'f>,
    read: impl Fn(Candidate<'f>) -> Result<Option<Reading>, Error>,
) -> Result<BTreeMap<Slot, Reading>, Error> {
    let mut readings = BTreeMap::new();
    for (&slot, &candidate) in candidates {
        readings.extend(
            read(candidate).map_err(|error| error.about(candidate.listing.id()))?.map(|reading| (slot, reading)),
        );
    }
    Ok(readings)
}

/// The data that an indicator is worked out from.
fn source(indicator: &Indicator) -> String {
    match (&indicator.attribute, indicator.fit_weeks.or(indicator.weeks), indicator.measure) {
        (Some(attribute), ..) => attribute.clone(),
        (_, Some(weeks), _) => format!("price history of {weeks} weeks"),
        (.., Some(Measure::DailyTurnover)) => "turnover".into(),
        (.., Some(Measure::AverageSize)) => "size for the selection list".into(),
        _ => "close".into(),
    }
}

fn transformed(readings: &mut BTreeMap<Slot, Reading>, transform: Transform) -> Result<(), Error> {
    let count = Number::from_count(readings.len());
    let mut ranked: Vec<&mut Reading> = readings.values_mut().collect();
    ranked.sort_by_key(|reading| Reverse(reading.value));
    for (rank, reading) in (1..).map(Number::from_count).zip(ranked) {
        reading.value = match transform {
            Transform::Log => decimal(libm::log(reading.value.to_float()))?,
            Transform::Rank => rank,
            Transform::RankShare => rank.over(count)?,
        };
    }
    Ok(())
}

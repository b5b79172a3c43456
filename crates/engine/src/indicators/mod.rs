//! The indicators of a rule file, for a set of candidates as of one day.

mod attributes;
mod dividends;
mod risk;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexledger_model::{Address, Date, Indicator, InstrumentId, Measure, Number, Transform, Warning};

pub use self::attributes::attribute_as_number;
use crate::Error;
use crate::facts::Slot;
use crate::market::Market;
use crate::schedule::last_list;
use crate::statistics::decimal;
use crate::universe::{Candidate, Candidates};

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

impl<'f> Market<'_, 'f> {
    pub fn readings(&self, name: &str, candidates: &Candidates<'f>, date: Date) -> Result<Readings, Error> {
        let unknown = || Error::new(format!("there is no indicator {name}"), "define it in the rules");
        let indicator = self.rules.indicators.get(name).ok_or_else(unknown)?;
        let (mut values, mut readings) = (self.measured(indicator, candidates, date)?, Readings::default());
        let mut divisors = indicator.over.as_ref().map(|other| self.readings(other, candidates, date)).transpose()?;
        for (&slot, candidate) in candidates {
            let Some(mut reading) = values.remove(&slot) else {
                readings.lacking.insert(slot, source(indicator));
                continue;
            };
            if let Some(divisors) = &mut divisors {
                readings.lacking.extend(divisors.lacking.remove_entry(&slot));
                let Some(divisor) = divisors.values.remove(&slot).filter(|of| !of.value.is_zero()) else { continue };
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

    fn measured(
        &self,
        indicator: &Indicator,
        candidates: &Candidates<'f>,
        date: Date,
    ) -> Result<BTreeMap<Slot, Reading>, Error> {
        let plain = |value| Some(Reading { value, events: Vec::new() });
        let months = indicator.months.unwrap_or_default();
        let Some(measure) = indicator.measure else {
            return each(candidates, |of| self.attribute_reading(of.listing, indicator, date));
        };
        match measure {
            Measure::Price => each(candidates, |Candidate { listing, .. }| {
                let Some(mut last) = self.last_price(listing, date)? else { return Ok(None) };
                let value = self.in_index_currency(listing, last.price, date, &mut last.events)?;
                Ok(Some(Reading { value, events: last.events }))
            }),
            Measure::Size => each(candidates, |of| self.capitalisation(of, date).map(plain)),
            Measure::AverageSize | Measure::DailyTurnover => {
                let end = last_list(&indicator.list_months, date).filter(|_| date != self.index.base_date());
                let is_size = measure == Measure::AverageSize;
                let averages = self.averages(candidates, (months, end.unwrap_or(date)), !is_size)?;
                // Without any turnover at all, the column is missing.
                let has_data = is_size || averages.values().any(|average| average.turnover.is_positive());
                each(candidates, |of| {
                    let average = averages.get(&of.listing.slot).filter(|_| has_data);
                    Ok(average.and_then(|of| plain(if is_size { of.size } else { of.daily_turnover })))
                })
            }
            Measure::History => each(candidates, |of| self.months_of_history(of, months, date).map(plain)),
            Measure::Dividend => each(candidates, |of| self.yearly_dividend(of.listing, date).map(Some)),
            Measure::DividendYears => each(candidates, |of| {
                self.dividend_years(of.listing, indicator.years.unwrap_or_default(), date).map(Some)
            }),
            Measure::Return
            | Measure::ResidualReturn
            | Measure::Volatility
            | Measure::ValueAtRisk
            | Measure::Correlation => {
                let statistic = self.statistic(indicator, date)?;
                each(candidates, |of| Ok(statistic.of(of.listing)?.map(decimal).transpose()?.and_then(plain)))
            }
        }
    }

    fn months_of_history(&self, candidate: Candidate<'f>, most: u8, date: Date) -> Result<Number, Error> {
        let reaches = |months: u16| self.has_traded(candidate.listing, date.plus_months(-i32::from(months)));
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
}

fn each<'f>(
    candidates: &Candidates<'f>,
    read: impl Fn(Candidate<'f>) -> Result<Option<Reading>, Error>,
) -> Result<BTreeMap<Slot, Reading>, Error> {
    let mut readings = BTreeMap::new();
    for (&slot, &candidate) in candidates {
        readings.extend(read(candidate).map_err(|error| error.about(candidate.listing.id()))?.map(|of| (slot, of)));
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

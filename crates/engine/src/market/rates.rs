//! Exchange rates: direct, inverted or crossed, and carried where a day has none.

use indexledger_model::{Address, Currency, Date, Number};

use super::{Market, rounded};
use crate::Error;

const RECENT_DAYS: i64 = 10;

/// What one unit of a currency is worth in another.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Rate {
    pub value: Number,
    /// The date of the oldest rate used.
    pub since: Date,
    pub events: Vec<Address>,
}

/// A rate as a fraction, so that a cross takes a single division.
struct Route {
    above: Number,
    below: Number,
    since: Date,
    events: Vec<Address>,
}

impl Route {
    fn then(self, next: Self) -> Result<Self, Error> {
        Ok(Self {
            above: self.above.times(next.above)?,
            below: self.below.times(next.below)?,
            since: self.since.min(next.since),
            events: [self.events, next.events].concat(),
        })
    }
}

/// Keeps `best` unless `other` is strictly newer.
fn newer(best: Option<Route>, other: Option<Route>) -> Option<Route> {
    let since = |route: &Option<Route>| route.as_ref().map(|route| route.since);
    if since(&other) > since(&best) { other } else { best }
}

impl Market<'_, '_> {
    /// The rate that turns a price in `currency` into the index's currency.
    pub fn rate(&self, currency: Currency, date: Date) -> Result<Rate, Error> {
        let (from, to) = (currency.major(), self.rules.currency);
        let route = self.route(from, to, date)?.ok_or_else(|| no_rate(from, to, date))?;
        let value = rounded(route.above.over(route.below)?, self.rules.rounding.rate);
        if value.is_zero() {
            return Err(Error::new(format!("the rate of {from} rounds to zero"), "round rates to more places"));
        }
        Ok(Rate { value: value.times(currency.unit())?, since: route.since, events: route.events })
    }

    /// The other ways from a major currency to the index's by the rates of one day, each with the currency that it
    /// crosses through.
    pub fn other_rates(
        &self,
        from: Currency,
        date: Date,
        used: &Rate,
    ) -> Result<Vec<(Option<Currency>, Number)>, Error> {
        let (to, after, mut rates) = (self.rules.currency, date.previous(), Vec::new());
        if let Some(row) = self.facts.last_rate(to, from, after, date)?.filter(|row| used.events != [row.address]) {
            rates.push((None, Number::ONE.over(row.value.rate)?));
        }
        for common in self.facts.currencies(after, date)?.into_iter().filter(|common| ![from, to].contains(common)) {
            if let Some(first) = self.leg(from, common, after, date)?
                && let Some(second) = self.leg(common, to, after, date)?
                && let cross = first.then(second)?
                && cross.events != used.events
            {
                rates.push((Some(common), cross.above.over(cross.below)?));
            }
        }
        Ok(rates)
    }

    /// An amount in another currency. The addresses of the rates used are added to `events`.
    pub fn convert(
        &self,
        amount: Number,
        from: Currency,
        to: Currency,
        date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        if from == to {
            return Ok(amount);
        }
        let (start, end, home) = (from.major(), to.major(), self.rules.currency);
        let route = match self.route(start, end, date)? {
            Some(route) => route,
            None => {
                let legs = self.route(start, home, date)?.zip(self.route(home, end, date)?);
                let (first, second) = legs.ok_or_else(|| no_rate(start, end, date))?;
                first.then(second)?
            }
        };
        events.extend(route.events);
        Ok(amount.times(from.unit())?.times(route.above)?.over(route.below.times(to.unit())?)?)
    }

    /// The newest way from one currency to another. Of equally new ones: direct, inverted, then crossed through the
    /// first currency in the alphabet.
    fn route(&self, from: Currency, to: Currency, date: Date) -> Result<Option<Route>, Error> {
        if from == to {
            return Ok(Some(Route { above: Number::ONE, below: Number::ONE, since: date, events: Vec::new() }));
        }
        // A way within the last days is newer than any other, so older rates need not be read.
        for after in [date.previous(), date.plus_days(-RECENT_DAYS), Date::MIN] {
            if let Some(route) = self.route_after(from, to, after, date)? {
                return Ok(Some(route));
            }
        }
        Ok(None)
    }

    fn route_after(&self, from: Currency, to: Currency, after: Date, date: Date) -> Result<Option<Route>, Error> {
        let (mut best, is_of_the_day) = (self.leg(from, to, after, date)?, |best: &Option<Route>| {
            best.as_ref().is_some_and(|route| route.since == date)
        });
        let commons = if is_of_the_day(&best) { Vec::new() } else { self.facts.currencies(after, date)? };
        for common in commons.into_iter().filter(|common| ![from, to].contains(common)) {
            if !is_of_the_day(&best)
                && let Some((first, second)) =
                    self.leg(from, common, after, date)?.zip(self.leg(common, to, after, date)?)
            {
                best = newer(best, Some(first.then(second)?));
            }
        }
        Ok(best)
    }

    fn leg(&self, from: Currency, to: Currency, after: Date, date: Date) -> Result<Option<Route>, Error> {
        let route = |above, below, since, address| Route { above, below, since, events: vec![address] };
        let direct = self.facts.last_rate(from, to, after, date)?;
        let inverse = self.facts.last_rate(to, from, direct.map_or(after, |row| row.value.date), date)?;
        let inverse = inverse.map(|row| route(Number::ONE, row.value.rate, row.value.date, row.address));
        Ok(inverse.or_else(|| direct.map(|row| route(row.value.rate, Number::ONE, row.value.date, row.address))))
    }
}

fn no_rate(from: Currency, to: Currency, date: Date) -> Error {
    let remedy = match from.as_minor_unit() {
        Some(minor) => format!("if {from} stands for a hundredth of {}, correct it to {minor}", minor.major()),
        None => format!("import an fx file with {from} against {to}, or with both against a third currency"),
    };
    Error::new(format!("there is no exchange rate from {from} to {to} on or before {date}"), remedy)
}

//! An index during the day: the opening's holdings and divisors, at the prices of the ticks (SIX rulebook 5.2 and 7.9.2,
//! Solactive guideline 1.4).

mod book;
mod hours;
mod rates;

use indexledger_model::{
    Address, Currency, Date, Divisor, InstrumentId, IntradayValue, Level, Number, Recorded, Rules, Session, TickKind,
    Timestamp, Warning,
};
use serde::Serialize;

use self::book::{Book, Line, Side};
use self::hours::Hours;
use crate::calculation::{new_divisors, open, published};
use crate::facts::Quote;
use crate::market::Market;
use crate::{Calculation, Error, Watch};

/// One day's values, as far as its ticks are known.
#[derive(Debug, Clone)]
pub struct Trading {
    /// The time of the last tick that is known, of any instrument. `None` if the session has none.
    pub latest: Option<Timestamp>,
    pub ends: Timestamp,
    /// At the start, and then at each time at which a tick bears on the index. Empty if none does.
    pub values: Vec<IntradayValue>,
    /// As it would be if no more trades came.
    pub settlement: Option<IntradayValue>,
    /// Each with the time from which it holds.
    pub warnings: Vec<(Timestamp, Warning)>,
}

impl Trading {
    /// The decimal places of a spread.
    pub const SPREAD_PLACES: u8 = 6;
}

/// A member at one moment.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LivePosition {
    pub instrument: InstrumentId,
    /// Shares times free float, factor and cap.
    pub units: Number,
    pub price: Number,
    pub source: LiveSource,
    pub currency: Currency,
    pub rate: Number,
    pub value: Number,
    /// The ticks behind its price and rate.
    pub events: Vec<Address>,
}

/// Where a member's price comes from during the day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LiveSource {
    Trade,
    Bid,
    /// Adjusted for the day's actions.
    PreviousClose,
}

/// A day that has been opened.
struct Floor<'a, 'f> {
    rules: &'f Rules,
    hours: Hours,
    divisors: Vec<Divisor>,
    book: Book<'a, 'f>,
    ticks: Vec<&'f Recorded<Quote>>,
    latest: Option<Timestamp>,
}

impl<'f> Calculation<'f> {
    /// The values of `date`, which is the calculation day after this close.
    pub fn trading(&self, date: Date) -> Result<Trading, Error> {
        self.open_floor(date).and_then(|floor| floor.trade(self.date())).map_err(|error| error.on(date))
    }

    /// The members at a moment of that day, or without one at their settlement prices; and the divisors.
    pub fn positions_at(
        &self,
        date: Date,
        time: Option<Timestamp>,
    ) -> Result<(Vec<LivePosition>, Vec<Divisor>), Error> {
        let at_time = |mut floor: Floor| {
            for tick in floor.ticks.iter().take_while(|tick| Some(tick.value.time) <= time.or(floor.hours.settles)) {
                floor.book.take(tick)?;
            }
            let positions = floor.book.lines.iter().map(|line| position(line, &floor.book, time.is_none()));
            Ok((positions.collect::<Result<_, Error>>()?, floor.divisors))
        };
        self.open_floor(date).and_then(at_time).map_err(|error| error.on(date))
    }

    fn open_floor(&self, date: Date) -> Result<Floor<'_, 'f>, Error> {
        let (market, previous, mut holdings) =
            (Market::on(&self.index, date), self.date(), self.state.holdings.clone());
        let no_session =
            || Error::new("its rules have no intraday calculation", "add a version with an [intraday] block");
        let session: &Session = market.rules.intraday.as_ref().ok_or_else(no_session)?;
        let opening = open(&self.index, &mut holdings, Some(&self.valuation), (previous, date), Watch::Nobody)?;
        let divisors = new_divisors(&self.state.divisors, (&opening, self.valuation.total), market.rules)?;
        let hours = market.hours(session, date)?;
        let mut book = Book::new(market, session, hours);
        for holding in &holdings {
            let listing = holding.listing;
            let prices = || {
                let closed = market.facts.last_close(listing.slot, previous, date.previous())?.is_some();
                let later = if closed { market.price_at_opening(listing, date)? } else { None };
                Ok((
                    later.unwrap_or(opening.prices_of(holding).gross()),
                    market.rate(listing.currency(), previous)?.value,
                ))
            };
            book.hold(listing, holding.units(), prices().map_err(|error: Error| error.about(listing.id()))?)?;
        }
        let (ticks, latest) = market.ticks(session, &hours, date)?;
        Ok(Floor { rules: market.rules, hours, divisors, book, latest: latest.filter(|_| !ticks.is_empty()), ticks })
    }
}

impl Floor<'_, '_> {
    fn trade(mut self, previous: Date) -> Result<Trading, Error> {
        let (Hours { starts, settles, ends, .. }, ticks) = (self.hours, std::mem::take(&mut self.ticks));
        let (mut values, mut settlement, mut any) = (Vec::new(), None, false);
        for moment in ticks.chunk_by(|left, right| left.value.time == right.value.time) {
            let time = moment[0].value.time;
            if time > starts && values.is_empty() {
                values.push(self.value(starts)?);
            }
            if settlement.is_none() && settles.is_some_and(|settles| time > settles) {
                settlement = self.settlement()?;
            }
            let mut bears = false;
            for tick in moment {
                bears |= self.book.take(tick)?;
            }
            if bears && time > starts {
                values.push(self.value(time)?);
            }
            any |= bears;
        }
        if values.is_empty() {
            values.push(self.value(starts)?);
        }
        values.retain(|_| any);
        let settlement = settlement.map_or_else(|| self.settlement(), |fixed| Ok(Some(fixed)))?.filter(|_| any);
        let warnings = self.gaps(previous).into_iter().map(|gap| (starts, gap)).chain(self.book.warnings).collect();
        Ok(Trading { latest: self.latest, ends, values, settlement, warnings })
    }

    fn levels(&self, worth: Number) -> Result<Vec<Level>, Error> {
        self.divisors.iter().map(|divisor| Ok(published(worth.over(divisor.0)?, self.rules))).collect()
    }

    fn plain(&self, time: Timestamp, side: Side) -> Result<IntradayValue, Error> {
        let (levels, (bid, ask, spread)) = (self.levels(self.book.worth(side)?)?, Default::default());
        Ok(IntradayValue { time, levels, bid, ask, spread })
    }

    fn settlement(&self) -> Result<Option<IntradayValue>, Error> {
        self.hours.settles.map(|time| self.plain(time, Side::Settlement)).transpose()
    }

    fn value(&self, time: Timestamp) -> Result<IntradayValue, Error> {
        let mut value = self.plain(time, Side::Level)?;
        if self.book.has_quotes {
            let (bid, ask) = (self.book.worth(Side::Bid)?, self.book.worth(Side::Ask)?);
            // Running sums differ in their last digits where no price does.
            let spread = ask.minus(bid)?.times(200.into())?.over(ask.plus(bid)?).unwrap_or_default();
            (value.bid, value.ask) = (self.levels(bid)?, self.levels(ask)?);
            value.spread = Some(spread.rounded(Trading::SPREAD_PLACES));
        }
        Ok(value)
    }

    /// What no tick so far has given.
    fn gaps(&self, previous: Date) -> Vec<Warning> {
        let pots =
            self.book.pots.iter().filter(|pot| pot.ticks.is_empty() && pot.currency.major() != self.rules.currency);
        let mut gaps: Vec<_> =
            pots.map(|pot| Warning::CarriedRate { currency: pot.currency.major(), since: previous }).collect();
        let mut lacking = |what: &str, lacks: &dyn Fn(&Line) -> bool| {
            let instruments: Vec<_> =
                self.book.lines.iter().filter(|line| lacks(line)).map(|line| line.listing.id().clone()).collect();
            gaps.extend((!instruments.is_empty()).then(|| Warning::NoData { what: what.into(), instruments }));
        };
        lacking("tick with a price", &|line| line.last.is_none());
        lacking("bid or no ask", &|line| self.book.has_quotes && !(line.has_bid && line.has_ask));
        gaps
    }
}

fn position(line: &Line, book: &Book, settles: bool) -> Result<LivePosition, Error> {
    let (side, tick) = if settles {
        (Side::Settlement, line.first.map(|tick| (TickKind::Trade, tick)))
    } else {
        (Side::Level, line.last)
    };
    let (pot, price) = (&book.pots[line.pot], line.prices[side as usize]);
    let source = match tick {
        Some((TickKind::Trade, _)) => LiveSource::Trade,
        Some(_) => LiveSource::Bid,
        None => LiveSource::PreviousClose,
    };
    Ok(LivePosition {
        instrument: line.listing.id().clone(),
        units: line.units,
        price,
        source,
        currency: pot.currency,
        rate: pot.rate,
        value: line.units.times(price)?.times(pot.rate)?,
        events: tick.map(|(_, tick)| tick).into_iter().chain(pot.ticks.iter().copied()).collect(),
    })
}

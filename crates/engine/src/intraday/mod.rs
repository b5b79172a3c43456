//! An index during the day: the opening's holdings and divisors, at the prices of the ticks (SIX rulebook 5.2 and
//! 7.9.2, Solactive guideline 1.4).
//!
//! Start at [`Calculation::trading`]. A *tick* is a trade, bid or ask at one time, and a *session* the hours in which
//! ticks count. The `Book` keeps each member's latest prices and a running total for each currency, so that a tick costs
//! the same in an index of any size.

mod book;
mod rates;

use indexledger_model::{
    Address, Currency, Date, Digest, Divisor, InstrumentId, IntradayValue, Level, Number, Session, TickKind, Timestamp,
    Warning,
};
use schemars::JsonSchema;
use serde::Serialize;

use self::book::{Book, Line, Side};
use crate::Error;
use crate::calculation::{Calculation, new_divisors, open, payouts, published, total_paid};
use crate::holdings::Watch;
use crate::market::{Hours, Market};

/// One day's values, as far as its ticks are known.
#[derive(Debug, Clone)]
pub struct Trading {
    /// The hash of the holdings, their opening prices and rates, and the divisors.
    pub opening: Digest,
    /// The time of the last tick of a member, or of its currency once a member has ticked. It may be after the session.
    pub latest: Option<Timestamp>,
    pub ends: Timestamp,
    /// At the start, and then at each time at which a tick bears on the index.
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
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LivePosition {
    pub instrument: InstrumentId,
    /// Shares times free float, factor and cap.
    pub units: Number,
    pub price: Number,
    pub source: LiveSource,
    /// Of the tick behind the price.
    pub time: Option<Timestamp>,
    /// What it counts at in the bid and ask indices, where there are any.
    pub bid: Option<Number>,
    pub ask: Option<Number>,
    pub currency: Currency,
    pub rate: Number,
    pub value: Number,
    /// The ticks behind its price, quotes and rate.
    pub events: Vec<Address>,
}

/// Where a member's price comes from during the day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LiveSource {
    Trade,
    Bid,
    /// Adjusted for the day's actions.
    PreviousClose,
}

/// A day that has been opened.
struct OpenDay<'a, 'f> {
    hours: Hours,
    divisors: Vec<Divisor>,
    /// For each variant, the dividends that it reinvests at the close, at the previous close's rates.
    dividends: Vec<Number>,
    book: Book<'a, 'f>,
    market: Market<'a, 'f>,
    session: &'f Session,
    date: Date,
}

impl<'f> Calculation<'f> {
    /// The values of `date`, which is the calculation day after this close.
    pub fn trading(&self, date: Date) -> Result<Trading, Error> {
        self.open_day(date).and_then(|day| day.trade(self.date())).map_err(|error| error.on(date))
    }

    /// The hash of what that day's values start from.
    pub fn opening_digest(&self, date: Date) -> Result<Digest, Error> {
        self.open_day(date).map(|day| day.digest()).map_err(|error| error.on(date))
    }

    /// The members at a moment of that day, or without one at their settlement prices; and the divisors.
    pub fn positions_at(
        &self,
        date: Date,
        time: Option<Timestamp>,
    ) -> Result<(Vec<LivePosition>, Vec<Divisor>), Error> {
        let at_time = |mut day: OpenDay<'_, 'f>| {
            let [ticks, _] = day.market.ticks(day.session, &day.hours, date)?;
            for tick in ticks.into_iter().take_while(|tick| Some(tick.value.time) <= time.or(day.hours.settles)) {
                day.book.take(tick)?;
            }
            let positions = day.book.lines.iter().map(|line| live_position(line, &day.book, time.is_none()));
            Ok((positions.collect::<Result<_, Error>>()?, day.divisors))
        };
        self.open_day(date).and_then(at_time).map_err(|error| error.on(date))
    }

    fn open_day(&self, date: Date) -> Result<OpenDay<'_, 'f>, Error> {
        let (market, previous, mut holdings) =
            (Market::on(&self.index, date), self.date(), self.state.holdings.clone());
        let no_session =
            || Error::new("its rules have no intraday calculation", "add a version with an [intraday] block");
        let session: &Session = market.rules.intraday.as_ref().ok_or_else(no_session)?;
        let (opening, _) = open(&self.index, &mut holdings, Some(&self.valuation), previous, date, Watch::Nobody)?;
        let divisors = new_divisors(&self.state.divisors, &opening, self.valuation.total, market.rules)?;
        let hours = market.hours(session, date)?;
        let mut book = Book::new(market, session, hours);
        for holding in &holdings {
            let listing = holding.listing;
            let prices = || {
                let closed = market.facts.last_close(listing.slot, previous, date.previous())?.is_some();
                let later = if closed { market.price_at_opening(listing, date)? } else { None };
                let price = later.unwrap_or(opening.prices_of(holding).gross());
                Ok([
                    if closed { price } else { holding.price },
                    price,
                    market.rate(listing.currency(), previous)?.value,
                ])
            };
            book.hold(listing, holding.units(), prices().map_err(|error: Error| error.about(listing.id()))?)?;
        }
        let payouts = payouts(&opening, &holdings, |listing| Ok(market.rate(listing.currency(), previous)?.value))?;
        let dividends =
            market.rules.variants.iter().map(|variant| total_paid(&payouts, *variant)).collect::<Result<_, _>>()?;
        Ok(OpenDay { market, session, date, hours, divisors, dividends, book })
    }
}

impl OpenDay<'_, '_> {
    fn digest(&self) -> Digest {
        let mut bytes = Vec::new();
        self.divisors.iter().for_each(|divisor| bytes.extend(divisor.0.to_bytes()));
        self.dividends.iter().filter(|paid| !paid.is_zero()).for_each(|paid| bytes.extend(paid.to_bytes()));
        for line in &self.book.lines {
            let id = line.listing.id().as_str();
            bytes.extend([id.len() as u8].into_iter().chain(id.bytes()));
            for number in [line.units, line.opening, self.book.totals[line.total_place].opening_rate] {
                bytes.extend(number.to_bytes());
            }
        }
        Digest::of(&bytes)
    }

    fn trade(mut self, previous: Date) -> Result<Trading, Error> {
        let (Hours { starts, settles, ends, .. }, [ticks, outside]) =
            (self.hours, self.market.ticks(self.session, &self.hours, self.date)?);
        let (mut values, mut settlement, mut latest, mut warnings) = (Vec::new(), None, None, Vec::new());
        // A moment after all others settles what no tick has.
        let moments = ticks
            .chunk_by(|left, right| left.value.time == right.value.time)
            .map(|moment| (Some(moment[0].value.time), moment));
        for (time, moment) in moments.chain([(None, &[][..])]) {
            let is_after = |then| time.is_none_or(|time| time > then);
            if values.is_empty() && is_after(starts) {
                values.push(self.value(starts)?);
                warnings.extend(self.carried_rates(previous).map(|warning| (starts, warning)));
            }
            if let Some(settles) = settles.filter(|settles| settlement.is_none() && is_after(*settles)) {
                settlement = Some(self.plain(settles, Side::Settlement)?);
                warnings.extend(
                    self.lacking("trade in the settlement window", |line| line.first.is_none())
                        .map(|gap| (settles, gap)),
                );
            }
            let mut bears = false;
            for tick in moment {
                let is_used = self.book.take(tick)?;
                latest = time.filter(|_| self.book.holds(tick) || is_used && latest.is_some()).or(latest);
                bears |= is_used;
            }
            if let Some(time) = time.filter(|time| bears && *time > starts) {
                values.push(self.value(time)?);
            }
        }
        let outside: Vec<_> = outside.into_iter().filter(|tick| self.book.holds(tick)).map(|tick| tick.value).collect();
        let trades =
            outside.iter().filter(|tick| tick.kind == TickKind::Trade && self.session.opens.is_some()).count() as u64;
        let crossed = values.iter().find(|value| value.spread.is_some_and(Number::is_negative));
        warnings.extend(crossed.map(|IntradayValue { time, .. }| (*time, Warning::CrossedQuotes { time: *time })));
        let has_quotes = self.book.has_quotes;
        let gaps = [
            self.lacking("tick with a price", |line| line.last.is_none()),
            self.lacking("bid or no ask", |line| has_quotes && line.bid.and(line.ask).is_none()),
            (trades > 0).then_some(Warning::TradesOutsideSession { trades }),
        ];
        warnings.extend(gaps.into_iter().flatten().map(|gap| (starts, gap)));
        let latest = latest.map(|latest| outside.last().map_or(latest, |tick| tick.time.max(latest)));
        warnings.append(&mut self.book.warnings);
        Ok(Trading { opening: self.digest(), latest, ends, values, settlement, warnings })
    }

    fn levels(&self, worth: Number) -> Result<Vec<Level>, Error> {
        let level = |(divisor, dividends): (&Divisor, &Number)| {
            Ok(published(worth.plus(*dividends)?.over(divisor.0)?, self.market.rules))
        };
        self.divisors.iter().zip(&self.dividends).map(level).collect()
    }

    fn plain(&self, time: Timestamp, side: Side) -> Result<IntradayValue, Error> {
        let (levels, (bid, ask, spread)) = (self.levels(self.book.worth(side)?)?, Default::default());
        Ok(IntradayValue { time, levels, bid, ask, spread })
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

    fn carried_rates(&self, since: Date) -> impl Iterator<Item = Warning> {
        let foreign =
            self.book.totals.iter().filter(|in_currency| in_currency.currency.major() != self.market.rules.currency);
        foreign
            .filter(|in_currency| in_currency.ticks.is_empty())
            .map(move |in_currency| Warning::CarriedRate { currency: in_currency.currency.major(), since })
    }

    fn lacking(&self, what: &str, lacks: impl Fn(&Line) -> bool) -> Option<Warning> {
        let instruments: Vec<_> =
            self.book.lines.iter().filter(|line| lacks(line)).map(|line| line.listing.id().clone()).collect();
        (!instruments.is_empty()).then(|| Warning::NoData { what: what.into(), instruments })
    }
}

fn live_position(line: &Line, book: &Book, settles: bool) -> Result<LivePosition, Error> {
    let (side, tick) = if settles { (Side::Settlement, line.first) } else { (Side::Level, line.last) };
    let (in_currency, price, has_quotes) =
        (&book.totals[line.total_place], line.prices[side as usize], book.has_quotes && !settles);
    let source = match tick.map(|tick| tick.value.kind) {
        Some(TickKind::Trade) => LiveSource::Trade,
        Some(_) => LiveSource::Bid,
        None => LiveSource::PreviousClose,
    };
    let [bid, ask] = [Side::Bid, Side::Ask].map(|side| has_quotes.then_some(line.prices[side as usize]));
    let quotes = [line.bid, line.ask].into_iter().flatten().filter(|_| has_quotes);
    Ok(LivePosition {
        instrument: line.listing.id().clone(),
        units: line.units,
        price,
        source,
        time: tick.map(|tick| tick.value.time),
        bid,
        ask,
        currency: in_currency.currency,
        rate: in_currency.rate,
        value: line.units.times(price)?.times(in_currency.rate)?,
        events: tick
            .map(|tick| tick.address)
            .into_iter()
            .chain(quotes)
            .chain(in_currency.ticks.iter().copied())
            .collect(),
    })
}

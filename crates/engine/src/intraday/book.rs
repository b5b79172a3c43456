//! The holdings at the prices of the moment. Each currency has running sums, which a tick changes by one member's
//! difference. So a tick costs the same however many members there are.

use indexledger_model::{Address, Currency, Number, OutOfRange, Recorded, Session, TickKind, Timestamp, Warning};

use super::rates::LiveRates;
use crate::Error;
use crate::actions::shown;
use crate::calculation::{is_large_move, missing_step};
use crate::inputs::{Listing, Quote, Quoted};
use crate::market::{Hours, Market, rounded, sets_price};

/// The sets of prices that the holdings are valued at.
#[derive(Debug, Clone, Copy)]
pub(super) enum Side {
    Level,
    Bid,
    Ask,
    /// The first trades.
    Settlement,
}

const SIDES: usize = 4;

#[derive(Clone)]
pub(super) struct Line<'f> {
    pub listing: Listing<'f>,
    pub units: Number,
    /// The previous close, adjusted as for the gross variant.
    pub opening: Number,
    /// By side. A side without a price of its own has the level's.
    pub prices: [Number; SIDES],
    /// Before the day's actions.
    previous: Number,
    /// The tick behind the level's price.
    pub last: Option<&'f Recorded<Quote>>,
    /// Its first trade.
    pub first: Option<&'f Recorded<Quote>>,
    pub bid: Option<Address>,
    pub ask: Option<Address>,
    /// For each kind of tick
    outliers: [Outliers; 3],
    pub total_place: usize,
}

/// The members of one currency.
pub(super) struct CurrencyTotal {
    pub currency: Currency,
    sums: [Number; SIDES],
    pub opening_rate: Number,
    pub rate: Number,
    /// The ticks behind the rate, once it has any.
    pub ticks: Vec<Address>,
    outliers: Outliers,
}

/// The last price that was reported as too far from the opening. A run of such ticks is reported once.
#[derive(Clone, Copy, Default)]
struct Outliers(Option<(Number, bool)>);

impl Outliers {
    /// `warning` is made only of a tick that is out of range.
    fn check(
        &mut self,
        from: Number,
        to: Number,
        warning: impl FnOnce() -> Warning,
    ) -> Result<Option<Warning>, OutOfRange> {
        if !is_large_move(from, to)? {
            // Each run that needs a reason is reported.
            self.0 = self.0.filter(|(_, was_tenfold)| !was_tenfold);
            return Ok(None);
        }
        let warning = warning();
        let is_news = match self.0 {
            Some((reported, was_tenfold)) => is_large_move(reported, to)? || warning.is_tenfold() && !was_tenfold,
            None => true,
        };
        self.0 = is_news.then_some((to, warning.is_tenfold())).or(self.0);
        Ok(is_news.then_some(warning))
    }
}

pub(super) struct Book<'a, 'f> {
    market: Market<'a, 'f>,
    session: &'f Session,
    hours: Hours,
    pub lines: Vec<Line<'f>>,
    /// Each slot's line.
    places: Vec<Option<u32>>,
    pub totals: Vec<CurrencyTotal>,
    rates: LiveRates,
    pub has_quotes: bool,
    /// Each with the time from which it holds.
    pub warnings: Vec<(Timestamp, Warning)>,
}

impl<'a, 'f> Book<'a, 'f> {
    pub fn new(market: Market<'a, 'f>, session: &'f Session, hours: Hours) -> Self {
        let (lines, totals, rates, warnings) = Default::default();
        let places = vec![None; market.facts.slots() as usize];
        Self { market, session, hours, lines, places, totals, rates, has_quotes: false, warnings }
    }

    /// Adds a member at its opening price and the previous close's rate.
    pub fn hold(
        &mut self,
        listing: Listing<'f>,
        units: Number,
        [previous, price, rate]: [Number; 3],
    ) -> Result<(), OutOfRange> {
        let currency = listing.currency();
        let total_place =
            self.totals.iter().position(|in_currency| in_currency.currency == currency).unwrap_or_else(|| {
                let (sums, ticks) = Default::default();
                self.totals.push(CurrencyTotal {
                    currency,
                    sums,
                    opening_rate: rate,
                    rate,
                    ticks,
                    outliers: Outliers::default(),
                });
                self.totals.len() - 1
            });
        self.totals[total_place].sums = [self.totals[total_place].sums[0].plus(units.times(price)?)?; SIDES];
        self.places[listing.slot.0 as usize] = Some(self.lines.len() as u32);
        let (last, first, bid, ask, outliers) = Default::default();
        self.lines.push(Line {
            listing,
            units,
            opening: price,
            prices: [price; SIDES],
            previous,
            last,
            first,
            bid,
            ask,
            outliers,
            total_place,
        });
        Ok(())
    }

    pub fn worth(&self, side: Side) -> Result<Number, OutOfRange> {
        self.totals.iter().try_fold(Number::ZERO, |total, in_currency| {
            total.plus(in_currency.sums[side as usize].times(in_currency.rate)?)
        })
    }

    pub fn holds(&self, tick: &Recorded<Quote>) -> bool {
        let Quoted::Instrument(slot) = tick.value.subject else { return false };
        self.places.get(slot.0 as usize).is_some_and(Option::is_some)
    }

    /// Returns whether the tick bears on the index.
    pub fn take(&mut self, tick: &'f Recorded<Quote>) -> Result<bool, Error> {
        match tick.value.subject {
            Quoted::Pair(base, quote) => self.take_rate((base, quote), tick),
            Quoted::Instrument(slot) => match self.places.get(slot.0 as usize).copied().flatten() {
                Some(at) => self
                    .take_price(at as usize, tick)
                    .map_err(|error| error.about(self.lines[at as usize].listing.id())),
                None => Ok(false),
            },
        }
    }

    fn take_price(&mut self, at: usize, tick: &'f Recorded<Quote>) -> Result<bool, Error> {
        let (line, Quote { kind, time, .. }) = (&mut self.lines[at], tick.value);
        let (price, last) = (self.market.counted(tick.value.price), line.last.map(|last| last.value.kind));
        let (is_price, is_quote) =
            (sets_price(self.session, kind, last), self.session.spreads && kind != TickKind::Trade);
        let is_first_trade = kind == TickKind::Trade && last != Some(TickKind::Trade);
        let moves = [
            (Side::Level, is_price),
            (Side::Bid, is_quote && kind == TickKind::Bid || is_price && self.session.spreads && line.bid.is_none()),
            (Side::Ask, is_quote && kind == TickKind::Ask || is_price && self.session.spreads && line.ask.is_none()),
            (Side::Settlement, is_first_trade && Some(time) <= self.hours.settles),
        ];
        for side in moves.into_iter().filter(|(_, moves)| *moves).map(|(side, _)| side as usize) {
            let sum = &mut self.totals[line.total_place].sums[side];
            *sum = sum.plus(line.units.times(price.minus(line.prices[side])?)?)?;
            line.prices[side] = price;
        }
        match kind {
            TickKind::Trade => line.first = line.first.or(Some(tick)),
            TickKind::Bid => line.bid = Some(tick.address),
            TickKind::Ask => line.ask = Some(tick.address),
        }
        line.last = is_price.then_some(tick).or(line.last);
        self.has_quotes |= is_quote;
        // A default price says nothing about what the first trade should be.
        if (is_price || is_quote) && Some(line.opening) > self.market.rules.spin_offs.default_price {
            let (id, from) = (line.listing.id(), line.opening);
            let warning =
                || Warning::TickMove { instrument: id.clone(), tick: kind, time, from: shown(from), to: price };
            let unadjusted = if is_first_trade { missing_step(id, line.previous, from, price)? } else { None };
            let found = line.outliers[kind as usize].check(from, price, warning)?.into_iter().chain(unadjusted);
            self.warnings.extend(found.map(|warning| (time, warning)));
        }
        Ok(is_price || is_quote)
    }

    fn take_rate(&mut self, currencies: (Currency, Currency), tick: &'f Recorded<Quote>) -> Result<bool, Error> {
        let (rules, mut bears) = (self.market.rules, false);
        self.rates.take(currencies, tick)?;
        for in_currency in self.totals.iter_mut().filter(|in_currency| in_currency.currency.major() != rules.currency) {
            let found = self.rates.between(in_currency.currency.major(), rules.currency)?;
            let Some((rate, ticks)) = found.filter(|(_, ticks)| ticks.contains(&tick.address)) else { continue };
            (in_currency.rate, in_currency.ticks, bears) =
                (rounded(rate, rules.rounding.rate).times(in_currency.currency.unit())?, ticks, true);
            let (Quote { kind, time, .. }, [from, to]) =
                (tick.value, [in_currency.opening_rate, in_currency.rate].map(shown));
            if let Ok(instrument) = format!("{}/{}", in_currency.currency, rules.currency).parse() {
                let found = in_currency.outliers.check(from, to, || Warning::TickMove {
                    instrument,
                    tick: kind,
                    time,
                    from,
                    to,
                })?;
                self.warnings.extend(found.map(|warning| (time, warning)));
            }
        }
        Ok(bears)
    }
}

//! The holdings at the prices of the moment. Each currency has running sums, which a tick changes by one member's
//! difference. So a tick costs the same however many members there are.

use indexledger_model::{Address, Currency, Number, OutOfRange, Recorded, Session, TickKind, Timestamp, Warning};

use super::hours::{Hours, sets_price};
use super::rates::LiveRates;
use crate::facts::{Listing, Quote, Quoted};
use crate::market::{Market, rounded};
use crate::{Error, checks};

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
    /// The tick behind the level's price.
    pub last: Option<(TickKind, Address)>,
    /// Its first trade.
    pub first: Option<Address>,
    pub has_bid: bool,
    pub has_ask: bool,
    /// The furthest that it has been reported to stray: 1 for a large move, 2 for a tenfold one.
    strayed: u8,
    pub pot: usize,
}

/// The members of one currency.
pub(super) struct Pot {
    pub currency: Currency,
    sums: [Number; SIDES],
    pub opening_rate: Number,
    pub rate: Number,
    /// The ticks behind the rate, once it has any.
    pub ticks: Vec<Address>,
    has_strayed: bool,
}

pub(super) struct Book<'a, 'f> {
    market: Market<'a, 'f>,
    session: &'f Session,
    hours: Hours,
    pub lines: Vec<Line<'f>>,
    /// Each slot's line.
    places: Vec<Option<u32>>,
    pub pots: Vec<Pot>,
    rates: LiveRates,
    pub has_quotes: bool,
    /// Each with the time from which it holds.
    pub warnings: Vec<(Timestamp, Warning)>,
}

impl<'a, 'f> Book<'a, 'f> {
    pub fn new(market: Market<'a, 'f>, session: &'f Session, hours: Hours) -> Self {
        let (lines, pots, rates, warnings) = Default::default();
        let places = vec![None; market.facts.slots() as usize];
        Self { market, session, hours, lines, places, pots, rates, has_quotes: false, warnings }
    }

    /// Adds a member at its opening price and the previous close's rate.
    pub fn hold(
        &mut self,
        listing: Listing<'f>,
        units: Number,
        (price, rate): (Number, Number),
    ) -> Result<(), OutOfRange> {
        let currency = listing.currency();
        let pot = self.pots.iter().position(|pot| pot.currency == currency).unwrap_or_else(|| {
            let (sums, ticks) = Default::default();
            self.pots.push(Pot { currency, sums, opening_rate: rate, rate, ticks, has_strayed: false });
            self.pots.len() - 1
        });
        self.pots[pot].sums = [self.pots[pot].sums[0].plus(units.times(price)?)?; SIDES];
        self.places[listing.slot.0 as usize] = Some(self.lines.len() as u32);
        let (prices, has_bid, has_ask) = ([price; SIDES], false, false);
        self.lines.push(Line {
            listing,
            units,
            opening: price,
            prices,
            last: None,
            first: None,
            has_bid,
            has_ask,
            strayed: 0,
            pot,
        });
        Ok(())
    }

    pub fn worth(&self, side: Side) -> Result<Number, OutOfRange> {
        self.pots.iter().try_fold(Number::ZERO, |total, pot| total.plus(pot.sums[side as usize].times(pot.rate)?))
    }

    /// Returns whether the tick bears on the index.
    pub fn take(&mut self, tick: &Recorded<Quote>) -> Result<bool, Error> {
        match tick.value.of {
            Quoted::Pair(base, quote) => self.take_rate((base, quote), tick),
            Quoted::Instrument(slot) => match self.places.get(slot.0 as usize).copied().flatten() {
                Some(at) => self
                    .take_price(at as usize, tick)
                    .map_err(|error| error.about(self.lines[at as usize].listing.id())),
                None => Ok(false),
            },
        }
    }

    fn take_price(&mut self, at: usize, tick: &Recorded<Quote>) -> Result<bool, Error> {
        let (line, Quote { kind, time, .. }) = (&mut self.lines[at], tick.value);
        let (price, last) = (self.market.counted(tick.value.price), line.last.map(|(kind, _)| kind));
        let (is_price, is_quote) =
            (sets_price(self.session, kind, last), self.session.spreads && kind != TickKind::Trade);
        let is_first_trade = kind == TickKind::Trade && last != Some(TickKind::Trade);
        let moves = [
            (Side::Level, is_price),
            (Side::Bid, is_quote && kind == TickKind::Bid || is_price && self.session.spreads && !line.has_bid),
            (Side::Ask, is_quote && kind == TickKind::Ask || is_price && self.session.spreads && !line.has_ask),
            (Side::Settlement, is_first_trade && Some(time) <= self.hours.settles),
        ];
        for side in moves.into_iter().filter(|(_, moves)| *moves).map(|(side, _)| side as usize) {
            let sum = &mut self.pots[line.pot].sums[side];
            *sum = sum.plus(line.units.times(price.minus(line.prices[side])?)?)?;
            line.prices[side] = price;
        }
        line.first = line.first.or(is_first_trade.then_some(tick.address));
        line.last = is_price.then_some((kind, tick.address)).or(line.last);
        (line.has_bid, line.has_ask) = (line.has_bid || kind == TickKind::Bid, line.has_ask || kind == TickKind::Ask);
        self.has_quotes |= is_quote;
        // A default price says nothing about what the first trade should be.
        let is_checked = (is_price || is_quote) && Some(line.opening) > self.market.rules.spin_offs.default_price;
        if is_checked && let Some(warning) = checks::price_move(line.listing.id(), line.opening, price)? {
            let strayed = if matches!(warning, Warning::TenfoldMove { .. }) { 2 } else { 1 };
            self.warnings.extend((strayed > line.strayed).then_some((time, warning)));
            line.strayed = line.strayed.max(strayed);
        }
        Ok(is_price || is_quote)
    }

    fn take_rate(&mut self, currencies: (Currency, Currency), tick: &Recorded<Quote>) -> Result<bool, Error> {
        let (rules, mut bears) = (self.market.rules, false);
        self.rates.take(currencies, tick)?;
        for pot in self.pots.iter_mut().filter(|pot| pot.currency.major() != rules.currency) {
            let found = self.rates.between(pot.currency.major(), rules.currency)?;
            let Some((rate, ticks)) = found.filter(|(_, ticks)| ticks.contains(&tick.address)) else { continue };
            (pot.rate, pot.ticks, bears) =
                (rounded(rate, rules.rounding.rate).times(pot.currency.unit())?, ticks, true);
            if let Some(warning) =
                checks::rate_move(pot.currency, pot.opening_rate, pot.rate)?.filter(|_| !pot.has_strayed)
            {
                self.warnings.push((tick.value.time, warning));
                pot.has_strayed = true;
            }
        }
        Ok(bears)
    }
}

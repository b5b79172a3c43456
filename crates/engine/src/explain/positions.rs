//! The members at a close, each with the events behind it.

use indexledger_model::{Address, Currency, Date, InstrumentId, MemberSource, Number, OutOfRange, WeightingBy};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::calculation::Calculation;
use crate::holdings::{Holding, Tenure};
use crate::inputs::Slot;
use crate::market::{Market, Size};
use crate::membership::{ListChange, list_changes};
use crate::weighting::size_by_list;

/// More rows than a daily feed could send between two reviews.
const MAX_WAITING_ROWS: usize = 400;

/// A member at a close.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Position {
    pub instrument: InstrumentId,
    /// The listed shares, the weighting factor, or one in a price-weighted index.
    pub shares: Number,
    pub free_float: Number,
    /// From an EFF, a rating or an indicator, times the part that has joined of a new listing.
    pub factor: Number,
    pub cap: Number,
    pub price: Number,
    pub currency: Currency,
    /// Turns the price into the index's currency.
    pub rate: Number,
    pub value: Number,
    /// A fraction of the index.
    pub weight: Number,
    #[doc(hidden)]
    pub source: PriceSource,
    /// The events behind its price, rate, size and membership.
    pub events: Vec<Address>,
}

/// A member's figures alone, which are quicker to get than a [`Position`] with its events.
#[derive(Debug, Clone)]
pub struct Valued {
    pub instrument: InstrumentId,
    pub slot: Slot,
    pub currency: Currency,
    pub shares: Number,
    pub free_float: Number,
    pub price: Number,
    /// In the index's currency.
    pub value: Number,
}

/// Where a member's price comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PriceSource {
    Close,
    /// The close of that day, adjusted for the actions since.
    CarriedFrom(Date),
    /// Its last tick of that day, for want of a close, adjusted for the actions since.
    Tick(Date),
    /// A spin-off's, until its first close.
    Reference,
}

impl<'f> Calculation<'f> {
    /// In the order of their ids.
    pub fn valued_members(&self) -> Result<Vec<Valued>, Error> {
        let valued = |holding: &Holding<'f>| {
            let (listing, price, Size { shares, free_float, .. }) = (holding.listing, holding.price, holding.size());
            let (slot, currency) = (listing.slot, listing.currency());
            let value = holding.units().times(price)?.times(self.valuation.rate(currency).ok_or(OutOfRange)?.value)?;
            Ok(Valued { instrument: listing.id().clone(), slot, currency, shares, free_float, price, value })
        };
        self.state.holdings.iter().map(valued).collect()
    }

    /// The members at this close, in the order of their ids.
    pub fn positions(&self) -> Result<Vec<Position>, Error> {
        let market = Market::on(&self.index, self.date());
        let rows = list_changes(market, Date::MIN, self.date())?;
        let position = |holding: &Holding<'f>| {
            let (listing, Size { shares, free_float, cap, .. }) = (holding.listing, holding.size());
            let factor = holding.size().shown_factor()?;
            let rate = self.valuation.rate(listing.currency()).ok_or(OutOfRange)?;
            let value = holding.units().times(holding.price)?.times(rate.value)?;
            let (source, mut events) = self.price_source(market, holding)?;
            events.extend(&rate.events);
            let entry = rows.get(listing.id()).filter(|_| market.rules.members.from == MemberSource::List);
            events.extend(entry.map(|entry| entry.address));
            self.size_events(market, holding, entry, &mut events)?;
            events.push(listing.address());
            let (instrument, currency, weight) =
                (listing.id().clone(), listing.currency(), value.over(self.valuation.total)?);
            let (price, rate) = (holding.price, rate.value);
            Ok(Position {
                instrument,
                shares,
                free_float,
                factor,
                cap,
                price,
                currency,
                rate,
                value,
                weight,
                source,
                events,
            })
        };
        self.state.holdings.iter().map(position).collect()
    }

    /// The row that its shares or factor come from, and the actions since. A later row may be waiting for a review.
    fn size_events(
        &self,
        market: Market<'_, 'f>,
        holding: &Holding<'f>,
        entry: Option<&ListChange>,
        events: &mut Vec<Address>,
    ) -> Result<(), Error> {
        let (listing, date, own) = (holding.listing, self.date(), holding.size());
        match (market.rules.weighting.by, entry) {
            (WeightingBy::Factor, Some(entry @ ListChange { factor: Some(_), .. })) if market.rules.takes_factors() => {
                size_by_list(market, listing, entry, date, events)?;
            }
            (WeightingBy::FreeFloatCap, _) => {
                let mut through = date;
                for _ in 0..MAX_WAITING_ROWS {
                    let Some(row) = market.facts.last_shares(listing.id(), through)? else { break };
                    through = row.value.date.previous();
                    let mut used = Vec::new();
                    let is_it = |size: Size| {
                        (size.shares.significant(20), size.free_float) == (own.shares.significant(20), own.free_float)
                    };
                    if market.size_by_row(listing, row, date, &mut used).is_ok_and(is_it) {
                        events.extend(used);
                        break;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn price_source(
        &self,
        market: Market<'_, 'f>,
        holding: &Holding<'f>,
    ) -> Result<(PriceSource, Vec<Address>), Error> {
        let last = market.last_price(holding.listing, self.date())?.filter(|_| holding.tenure != Tenure::AwaitingClose);
        let (source, mut events) = match last {
            Some(last) if last.closed == self.date() => (PriceSource::Close, last.events),
            Some(last) => (PriceSource::CarriedFrom(last.closed), last.events),
            None => (PriceSource::Reference, Vec::new()),
        };
        if source != PriceSource::Close && holding.tenure != Tenure::AwaitingClose {
            let since = if let PriceSource::CarriedFrom(closed) = source { closed } else { self.date().previous() };
            if let Some((day, tick)) =
                market.last_tick_since(holding.listing, since.max(self.index.base_date()), self.date())?
            {
                return Ok((PriceSource::Tick(day), vec![tick]));
            }
        }
        if holding.tenure != Tenure::Member || source == PriceSource::Reference {
            events.extend(market.facts.spin_off_of(holding.listing.id(), self.date())?.map(|record| record.address));
        }
        Ok((source, events))
    }
}

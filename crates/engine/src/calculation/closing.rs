//! The day's closes, and the prices carried where there are none (SIX rulebook 5.2.2, Solactive guideline 1.4).

use indexledger_model::{Date, Number, Rules, Warning};

use super::checks::{missing_step, price_move};
use crate::Error;
use crate::holdings::{Holding, Opening, Tenure};
use crate::market::Market;

/// How the members came by their prices. Each is given by its place among the holdings, in order.
#[derive(Default)]
pub(crate) struct Closed {
    /// Those without a close.
    pub carried: Vec<usize>,
    /// Those that count at their last tick.
    pub ticked: Vec<usize>,
    /// Those whose close is the price that they had.
    pub unchanged: Vec<usize>,
    /// Those with a close after an action or far from the last, each with the price that it had. A spin-off's first
    /// close is not among them.
    pub steps: Vec<(usize, Number)>,
}

impl Closed {
    /// A tick is no close.
    pub fn has_close(&self, place: usize) -> bool {
        self.carried.binary_search(&place).is_err() && self.ticked.binary_search(&place).is_err()
    }
}

/// Sets each holding's price.
pub(crate) fn close<'f>(
    market: Market<'_, 'f>,
    previous: Date,
    date: Date,
    holdings: &mut [Holding<'f>],
    opening: &Opening,
    warnings: &mut Vec<Warning>,
) -> Result<Closed, Error> {
    let all_closes = market.facts.closes(date)?;
    let mut closes = all_closes.as_slice();
    let (mut closed, mut ticks) = (Closed::default(), None);
    // A move of no more than one in so many parts is within both the fixed limit and that of the rules.
    let parts = Number::ONE.over(market.rules.checks.price_move)?.ceiling().clamp(4, u8::MAX.into()) as u8;
    let mut adjusted = opening.adjusted.keys().peekable();
    for (place, holding) in holdings.iter_mut().enumerate() {
        let (slot, id) = (holding.listing.slot, holding.listing.id());
        if closes.first().is_some_and(|close| close.value.slot < slot) {
            // Slots are distinct, so its close lies no further on than this, and just there if all have one.
            let most = ((slot.0 - closes[0].value.slot.0) as usize).min(closes.len() - 1);
            let is_there = closes[most].value.slot == slot;
            closes = &closes[if is_there { most } else { closes.partition_point(|close| close.value.slot < slot) }..];
        }
        let price = match closes.split_first() {
            Some((close, later)) if close.value.slot == slot => {
                closes = later;
                let price = market.counted(close.value.price);
                if price == holding.price {
                    closed.unchanged.push(place);
                }
                while adjusted.next_if(|other| **other < slot).is_some() {}
                // An ordinary day, with nothing to warn of
                if adjusted.peek() != Some(&&slot)
                    && holding.tenure == Tenure::Member
                    && !price.is_zero()
                    && price.strays_from(holding.price, parts) == Ok(false)
                {
                    holding.price = price;
                    continue;
                }
                Ok(Some(price))
            }
            _ => {
                if ticks.is_none() {
                    ticks = Some(market.last_ticks(date)?);
                }
                if let Some(tick) = ticks.as_ref().and_then(|ticks| ticks.get(&slot)) {
                    closed.ticked.push(place);
                    Ok(Some(market.counted(tick.value.price)))
                } else {
                    closed.carried.push(place);
                    // Its exchange may have been open on a day without a level.
                    let after = opening.spun_off_on(slot).map_or(previous, Date::previous);
                    market.last_price_after(holding.listing, after, date).map(|last| last.map(|last| last.price))
                }
            }
        };
        if holding.tenure != Tenure::AwaitingClose && matches!(price, Ok(Some(_))) {
            closed.steps.push((place, holding.price));
        }
        price
            .and_then(|price| set_price(holding, price, market.rules, opening, warnings))
            .map_err(|error| error.about(id))?;
    }
    Ok(closed)
}

fn set_price(
    holding: &mut Holding,
    close: Option<Number>,
    rules: &Rules,
    opening: &Opening,
    warnings: &mut Vec<Warning>,
) -> Result<(), Error> {
    let adjusted = opening.adjusted.get(&holding.listing.slot);
    let expected = adjusted.map_or(holding.price, |adjusted| adjusted.prices.gross());
    holding.price = close.unwrap_or(expected);
    let Some(close) = close else { return Ok(()) };
    if close.is_zero() {
        return Err(Error::new("its close rounds to zero", "round prices to more places"));
    }
    let id = holding.listing.id();
    // A default price says nothing about what the first close should be.
    if holding.tenure != Tenure::AwaitingClose || rules.spin_offs.default_price.is_none_or(|price| expected > price) {
        warnings.extend(price_move(id, expected, close)?);
    }
    if let Some(adjusted) = adjusted {
        warnings.extend(missing_step(id, adjusted.previous, expected, close)?);
    }
    if holding.tenure == Tenure::AwaitingClose {
        holding.tenure = Tenure::Leaving;
    }
    Ok(())
}

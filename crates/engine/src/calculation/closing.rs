//! The day's closes, and the prices carried where there are none (SIX rulebook 5.2.2, Solactive guideline 1.4).

use indexledger_model::{Date, InstrumentId, Number, Rules, Warning};

use super::checks::{is_large_move, missing_step, price_move};
use crate::Error;
use crate::holdings::{Holding, Opening, Tenure};
use crate::market::Market;

/// The members without a close.
#[derive(Default)]
pub(crate) struct Unpriced {
    pub carried: Vec<InstrumentId>,
    /// Those that count at their last tick.
    pub ticked: Vec<InstrumentId>,
}

/// Sets each holding's price.
pub(crate) fn close<'f>(
    market: Market<'_, 'f>,
    previous: Date,
    date: Date,
    holdings: &mut [Holding<'f>],
    opening: &Opening,
    warnings: &mut Vec<Warning>,
) -> Result<Unpriced, Error> {
    let all_closes = market.facts.closes(date)?;
    let mut closes = all_closes.as_slice();
    let (mut unpriced, mut ticks) = (Unpriced::default(), None);
    let mut adjusted = opening.adjusted.keys().peekable();
    for holding in holdings {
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
                while adjusted.next_if(|other| **other < slot).is_some() {}
                // An ordinary day, with nothing to warn of
                if adjusted.peek() != Some(&&slot)
                    && holding.tenure == Tenure::Member
                    && !price.is_zero()
                    && is_large_move(holding.price, price) == Ok(false)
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
                    unpriced.ticked.push(id.clone());
                    Ok(Some(market.counted(tick.value.price)))
                } else {
                    unpriced.carried.push(id.clone());
                    // Its exchange may have been open on a day without a level.
                    let after = opening.spun_off_on(slot).map_or(previous, Date::previous);
                    market.last_price_after(holding.listing, after, date).map(|last| last.map(|last| last.price))
                }
            }
        };
        price
            .and_then(|price| set_price(holding, price, market.rules, opening, warnings))
            .map_err(|error| error.about(id))?;
    }
    Ok(unpriced)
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

//! Rights issues, and buybacks as their mirror image (SIX rulebook 4.3.3).

use indexledger_model::{Action, ActionType, Address, Date, Number, OutOfRange};

use super::{Terms, ratio, shown};
use crate::Error;
use crate::facts::Listing;
use crate::market::Market;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rights {
    held: Number,
    /// Negative in a buyback.
    issued: Number,
    price: Number,
}

impl Rights {
    pub(super) fn new(action: &Action, price: Number) -> Result<Self, Error> {
        let (held, received) = ratio(action)?;
        Ok(Self { held, issued: if action.kind == ActionType::Buyback { received.negated() } else { received }, price })
    }

    /// Holders subscribe only below the market, and tender only above it.
    pub(super) fn is_taken_up(&self, market_price: Number) -> bool {
        if self.issued.is_positive() { self.price < market_price } else { self.price > market_price }
    }

    pub(super) fn adjusted(&self, price: Number) -> Result<Number, OutOfRange> {
        self.held.times(price)?.plus(self.issued.times(self.price)?)?.over(self.held.plus(self.issued)?)
    }

    pub(super) fn shares(&self, shares: Number) -> Result<Number, OutOfRange> {
        shares.times(self.held.plus(self.issued)?)?.over(self.held)
    }

    pub(super) fn formula(&self, price: Number) -> String {
        let (held, sign, issued) = (self.held, if self.issued.is_positive() { '+' } else { '-' }, self.issued.abs());
        format!("({held} × {} {sign} {issued} × {}) / ({held} {sign} {issued})", shown(price), shown(self.price))
    }
}

impl<'f> Market<'_, 'f> {
    /// A weighting factor after an action that applies after the close of `cum_date`.
    ///
    /// Rights rescale it by price over adjusted price, at the close one calculation day earlier, so that funds can
    /// follow. A split between those two closes is taken out of that price, because the terms refer to the new shares.
    pub fn rescaled_factor(
        &self,
        listing: Listing<'f>,
        (terms, factor): (Terms, Number),
        cum_date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        let Terms::Rights(rights) = terms else { return Ok(terms.shares(factor)?) };
        let fixing_date = match self.index.day_before(cum_date) {
            // A new listing has no close that early.
            date if self.facts.last_close(listing.slot, Date::MIN, date)?.is_none() => cum_date,
            date => date,
        };
        let price = self.price_in_later_shares(listing, (fixing_date, cum_date), events)?.ok_or_else(|| {
            Error::new("it has no close at which to rescale its weighting factor", format!("import that of {cum_date}"))
        })?;
        let adjusted = rights.adjusted(price)?;
        if !adjusted.is_positive() {
            let cause = format!("at the close of {fixing_date}, {} is not above zero", rights.formula(price));
            return Err(Error::new(cause, "check the buyback's price and ratio"));
        }
        Ok(factor.times(price)?.over(adjusted)?)
    }
}

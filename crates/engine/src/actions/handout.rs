//! Shares of another company: a distribution of listed ones (SIX rulebook 4.3.1), or a spin-off (4.3.4.3).

use indexledger_model::{Action, ActionType, Address, Date, Number, OutOfRange};

use super::{ratio, required, shown};
use crate::Error;
use crate::facts::Listing;
use crate::market::Market;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Handout {
    held: Number,
    received: Number,
    /// What one of the other shares is worth.
    pub price: Number,
}

impl Handout {
    pub(super) fn adjusted(&self, price: Number) -> Result<Number, OutOfRange> {
        price.minus(self.received_for(self.price)?)
    }

    /// B/A of a number.
    pub fn received_for(&self, held: Number) -> Result<Number, OutOfRange> {
        held.times(self.received)?.over(self.held)
    }

    pub(super) fn formula(&self, price: Number) -> String {
        format!("{} - {} × {} / {}", shown(price), shown(self.price), self.received, self.held)
    }
}

impl<'f> Market<'_, 'f> {
    pub fn handout(
        &self,
        listing: Listing<'f>,
        action: &Action,
        cum_date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Handout, Error> {
        let (held, received) = ratio(action)?;
        let other = self.other(action)?;
        let price = if action.kind == ActionType::Distribution {
            let last = self.last_price(other, cum_date)?.ok_or_else(|| {
                Error::new(
                    format!("it hands out shares of {}, which has no close on or before {cum_date}", other.id()),
                    "import that close; for shares that are not yet listed, the type is spin_off",
                )
            })?;
            events.extend(last.events);
            self.convert(last.price, (other.currency(), listing.currency()), cum_date, events)?
        } else if action.price.is_some() {
            self.in_own_currency(listing, action, action.price, cum_date, events)?
        } else if let Some(price) = self.rules.spin_offs.default_price {
            price
        } else {
            let cause = format!("the spin-off of {} has no reference price", other.id());
            return Err(Error::new(cause, "correct the action with the price at which the new shares are to count"));
        };
        Ok(Handout { held, received, price })
    }

    pub fn other(&self, action: &Action) -> Result<Listing<'f>, Error> {
        self.listing(required(action, action.other.as_ref())?)
    }
}

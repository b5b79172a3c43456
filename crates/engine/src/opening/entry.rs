//! How an instrument joins: at its previous close, adjusted for the day's actions like a member's.

use indexledger_model::{Action, Address, Number, Recorded};

use super::{Cause, Opener};
use crate::Error;
use crate::actions::{ByVariant, in_order};
use crate::facts::Listing;
use crate::holding::{Holding, Size, Tenure};

impl<'f> Opener<'_, 'f> {
    pub(super) fn admit(&mut self, listing: Listing<'f>, size: Size, mut events: Vec<Address>) -> Result<(), Error> {
        let price = self.entry_price(listing, &mut events)?;
        let mut actions = self.market.facts.actions_of(listing.id(), self.previous, self.date)?;
        actions.retain(|record| !record.value.kind.is_exit());
        let mut prices = ByVariant::all(price);
        for record in in_order(actions).0 {
            let applied = self.market.apply(listing, record, prices, self.footing())?;
            prices = applied.after;
            events.extend(applied.events);
        }
        let holding = Holding::new(listing, size, price, Tenure::Member)?;
        self.adjusted(&holding).prices = prices;
        self.insert(holding, Cause::Added, events).map(drop)
    }

    /// The last close, or for a company that has been spun off and has none, its reference price.
    fn entry_price(&self, listing: Listing<'f>, events: &mut Vec<Address>) -> Result<Number, Error> {
        if let Some(last) = self.market.last_price(listing, self.previous)? {
            self.market.check_still_listed(listing, last.closed, self.date)?;
            events.extend(last.events);
            return Ok(last.price);
        }
        let Some(Recorded { address, value: action @ Action { price: Some(price), .. } }) =
            self.market.facts.spin_off_of(listing.id(), self.date)?
        else {
            let cause = format!("it joins at its close of {}, but has none on or before that day", self.previous);
            return Err(Error::new(cause, "import that close, or add it on the day after its first close"));
        };
        events.push(*address);
        let currency = action.currency.unwrap_or(self.market.listing(&action.instrument)?.currency());
        self.market.convert(*price, (currency, listing.currency()), self.previous, events)
    }
}

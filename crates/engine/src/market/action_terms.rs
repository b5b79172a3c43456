//! The terms of a corporate action in figures: in its instrument's currency, with the tax and prices of its day.

use indexledger_model::{Action, ActionType, Address, Date, Number, Recorded, Variant};

use super::Market;
use crate::Error;
use crate::actions::{ActionTerms, Applied, ByVariant, Dividend, Handout, Rights, required};
use crate::inputs::Listing;

impl<'f> Market<'_, 'f> {
    /// Adjusts prices for an action that is no exit. Amounts convert at the rates of `cum_date`. Unless `with_tax`, no tax
    /// rate is needed, and the net price follows the gross one.
    pub fn apply(
        &self,
        listing: Listing<'f>,
        record: &Recorded<Action>,
        before: ByVariant,
        cum_date: Date,
        with_tax: bool,
    ) -> Result<Applied, Error> {
        let action = &record.value;
        let mut events = vec![record.address];
        let terms = match action.kind {
            ActionType::Dividend | ActionType::SpecialDividend => {
                Some(ActionTerms::Dividend(self.dividend(listing, action, cum_date, with_tax, &mut events)?))
            }
            ActionType::Distribution | ActionType::SpinOff => {
                Some(ActionTerms::Handout(self.handout(listing, action, cum_date, &mut events)?))
            }
            ActionType::Rights | ActionType::Buyback => {
                let terms =
                    Rights::new(action, self.in_own_currency(listing, action, action.price, cum_date, &mut events)?)?;
                terms.is_taken_up(before.gross()).then_some(ActionTerms::Rights(terms))
            }
            ActionType::Split | ActionType::StockDividend => ActionTerms::of_split(action)?,
            ActionType::Merger | ActionType::Delisting | ActionType::Nationalisation | ActionType::Insolvency => None,
        };
        let after = terms.map_or(Ok(before), |terms| {
            ByVariant::try_from_fn(|variant| terms.adjusted(variant, before.of(variant)))
        })?;
        if let Some(terms) = terms.filter(|_| !after.gross().is_positive()) {
            let sum = terms.formula(Variant::Gross, before.gross()).unwrap_or_default();
            let (kind, address, result) = (action.kind, record.address, after.gross().significant(12));
            let cause = format!("the {kind} in event {address} leaves a price of {sum} = {result}, not above zero");
            return Err(Error::new(cause, "check its amount, ratio and currency, and the close before it"));
        }
        Ok(Applied { terms, before, after, is_reinvested_at_close: false, events })
    }

    /// An action's `amount` or `price` in the currency of `listing`.
    pub fn in_own_currency(
        &self,
        listing: Listing<'f>,
        action: &Action,
        amount: Option<Number>,
        cum_date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        let own = listing.currency();
        self.convert(required(action, amount)?, action.currency.unwrap_or(own), own, cum_date, events)
    }

    fn dividend(
        &self,
        listing: Listing<'f>,
        action: &Action,
        cum_date: Date,
        with_tax: bool,
        events: &mut Vec<Address>,
    ) -> Result<Dividend, Error> {
        let amount = self.in_own_currency(listing, action, action.amount, cum_date, events)?;
        let tax_rate = match action.tax_rate {
            _ if !with_tax => Number::ZERO,
            Some(rate) => rate,
            None => self.withholding_tax(listing, action.ex_date, events)?,
        };
        Ok(Dividend::new(action, amount, tax_rate))
    }

    fn withholding_tax(&self, listing: Listing<'f>, ex_date: Date, events: &mut Vec<Address>) -> Result<Number, Error> {
        let Some(country) = &listing.record.value.country else {
            return Err(Error::new(
                "the net variant needs the withholding tax on a dividend, and the instrument has no country",
                "correct the instrument with its country, or give the dividend a tax_rate",
            ));
        };
        let row = self.facts.last_tax_rate(country, ex_date)?.ok_or_else(|| {
            Error::new(
                format!("the net variant needs the withholding tax of {country}, and none holds on {ex_date}"),
                format!("import a tax file with a rate for {country}, even if it is 0"),
            )
        })?;
        events.extend([listing.address(), row.address]);
        Ok(row.value.rate)
    }

    pub fn handout(
        &self,
        listing: Listing<'f>,
        action: &Action,
        cum_date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Handout, Error> {
        let other = self.other(action)?;
        let price = if action.kind == ActionType::Distribution {
            let last = self.last_price(other, cum_date)?.ok_or_else(|| {
                Error::new(
                    format!("it hands out shares of {}, which has no close on or before {cum_date}", other.id()),
                    "import that close; for shares that are not yet listed, the type is spin_off",
                )
            })?;
            events.extend(last.events);
            self.convert(last.price, other.currency(), listing.currency(), cum_date, events)?
        } else if action.price.is_some() {
            self.in_own_currency(listing, action, action.price, cum_date, events)?
        } else if let Some(price) = self.rules.spin_offs.default_price {
            price
        } else {
            let cause = format!("the spin-off of {} has no reference price", other.id());
            return Err(Error::new(cause, "correct the action with the price at which the new shares are to count"));
        };
        Handout::new(action, price)
    }

    pub fn other(&self, action: &Action) -> Result<Listing<'f>, Error> {
        self.listing(required(action, action.other.as_ref())?)
    }

    /// A weighting factor after an action that applies after the close of `cum_date`.
    ///
    /// Rights rescale it by price over adjusted price, at the close one calculation day earlier, so that funds can
    /// follow. That price is adjusted for any change of the share count between those two closes, because the terms refer
    /// to the new shares.
    pub fn rescaled_factor(
        &self,
        listing: Listing<'f>,
        terms: ActionTerms,
        factor: Number,
        cum_date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        let ActionTerms::Rights(rights) = terms else { return Ok(terms.shares(factor)?) };
        let fixing_date = match self.index.day_before(cum_date) {
            // A new listing has no close that early.
            date if self.facts.last_close(listing.slot, Date::MIN, date)?.is_none() => cum_date,
            date => date,
        };
        let price = self.price_in_later_shares(listing, fixing_date, cum_date, events)?.ok_or_else(|| {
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

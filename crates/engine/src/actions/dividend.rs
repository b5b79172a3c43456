//! Regular and special dividends (SIX rulebook 4.3.1).

use indexledger_model::{Action, ActionType, Address, Date, Number, OutOfRange, Variant};

use super::shown;
use crate::Error;
use crate::facts::Listing;
use crate::market::Market;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Dividend {
    amount: Number,
    tax_rate: Number,
    /// A special dividend is reinvested in the price variant too.
    special: bool,
}

impl Dividend {
    pub(super) fn adjusted(&self, variant: Variant, price: Number) -> Result<Number, OutOfRange> {
        match variant {
            Variant::Price if !self.special => Ok(price),
            Variant::Net => price.minus(self.amount.times(Number::ONE.minus(self.tax_rate)?)?),
            Variant::Price | Variant::Gross => price.minus(self.amount),
        }
    }

    pub(super) fn formula(&self, variant: Variant, price: Number) -> Option<String> {
        let (price, amount) = (shown(price), shown(self.amount));
        match variant {
            Variant::Price if !self.special => None,
            Variant::Net => Some(format!("{price} - {amount} × (1 - {})", self.tax_rate)),
            Variant::Price | Variant::Gross => Some(format!("{price} - {amount}")),
        }
    }
}

impl<'f> Market<'_, 'f> {
    pub(super) fn dividend(
        &self,
        listing: Listing<'f>,
        action: &Action,
        (cum_date, net): (Date, bool),
        events: &mut Vec<Address>,
    ) -> Result<Dividend, Error> {
        let amount = self.in_own_currency(listing, action, action.amount, cum_date, events)?;
        let tax_rate = match action.tax_rate {
            _ if !net => Number::ZERO,
            Some(rate) => rate,
            None => self.withholding_tax(listing, action.ex_date, events)?,
        };
        Ok(Dividend { amount, tax_rate, special: action.kind == ActionType::SpecialDividend })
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
}

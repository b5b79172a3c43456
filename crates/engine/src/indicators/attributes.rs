//! Attributes: as words, as numbers, and as money.

use indexledger_model::{Address, Date, Indicator, Number, Unit};

use super::Reading;
use crate::Error;
use crate::facts::Listing;
use crate::market::Market;

impl<'f> Market<'_, 'f> {
    /// A dated value, or else the one in the instrument's own row.
    pub fn attribute(&self, listing: Listing<'f>, name: &str, date: Date) -> Result<(Option<&'f str>, Address), Error> {
        if let Some(row) = self.facts.last_attribute(listing.id(), name, date)? {
            return Ok((Some(&row.value.value), row.address));
        }
        let instrument = &listing.record.value;
        let value = match name {
            "exchange" => instrument.exchange.as_ref().map(|exchange| exchange.as_str()),
            "country" => instrument.country.as_ref().map(|country| country.as_str()),
            "currency" => Some(instrument.currency.as_str()),
            _ => instrument.attributes.get(name).map(String::as_str),
        };
        Ok((value, listing.address()))
    }

    pub(super) fn attribute_reading(
        &self,
        listing: Listing<'f>,
        indicator: &Indicator,
        date: Date,
    ) -> Result<Option<Reading>, Error> {
        let name = indicator.attribute.as_deref().unwrap_or_default();
        let (Some(text), event) = self.attribute(listing, name, date)? else { return Ok(None) };
        let (mut value, mut events) = (attribute_as_number(name, text)?, vec![event]);
        if indicator.unit == Some(Unit::PerShare) {
            let since = self.facts.last_attribute(listing.id(), name, date)?.map(|row| row.value.date);
            let adjusted = self.in_later_shares(listing, value, (since.unwrap_or(Date::MIN), date), &mut events)?;
            if since.is_none() && adjusted != value {
                let cause = format!("its {name} has no date, so it may be from before or after a split");
                return Err(Error::new(cause, "import it as a row of an attributes file"));
            }
            value = adjusted;
        }
        if indicator.unit.is_some() {
            value = self.in_index_currency(listing, value, date, &mut events)?;
        }
        Ok(Some(Reading { value, events }))
    }

    pub(super) fn in_index_currency(
        &self,
        listing: Listing<'f>,
        amount: Number,
        date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        let rate = self.rate(listing.currency(), date)?;
        events.extend(rate.events);
        Ok(amount.times(rate.value)?)
    }
}

/// Reads `20%` as 0.2.
pub fn attribute_as_number(name: &str, value: &str) -> Result<Number, Error> {
    let not_a_number = |_| Error::new(format!("its {name} is {value}, which is not a number"), "correct the attribute");
    let number = value.trim_end_matches('%').trim_end().parse::<Number>().map_err(not_a_number)?;
    Ok(if value.ends_with('%') { number.over(100.into())? } else { number })
}

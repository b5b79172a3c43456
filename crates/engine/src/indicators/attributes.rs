//! Attributes: as words, as numbers, and as money.

use indexledger_model::{Address, Date, Indicator, Number, Unit};

use super::Reading;
use crate::Error;
use crate::inputs::Listing;
use crate::market::{Market, attribute_as_number};

pub(super) fn attribute_reading<'f>(
    market: Market<'_, 'f>,
    listing: Listing<'f>,
    indicator: &Indicator,
    date: Date,
) -> Result<Option<Reading>, Error> {
    let name = indicator.attribute.as_deref().unwrap_or_default();
    let (Some(text), event) = market.attribute(listing, name, date)? else { return Ok(None) };
    let (mut value, mut events) = (attribute_as_number(name, text)?, vec![event]);
    if indicator.unit == Some(Unit::PerShare) {
        let since = market.facts.last_attribute(listing.id(), name, date)?.map(|row| row.value.date);
        let adjusted = market.in_later_shares(listing, value, since.unwrap_or(Date::MIN), date, &mut events)?;
        if since.is_none() && adjusted != value {
            let cause = format!("its {name} has no date, so it may be from before or after a split");
            return Err(Error::new(cause, "import it as a row of an attributes file"));
        }
        value = adjusted;
    }
    if indicator.unit.is_some() {
        value = in_index_currency(market, listing, value, date, &mut events)?;
    }
    Ok(Some(Reading { value, events }))
}

pub(super) fn in_index_currency<'f>(
    market: Market<'_, 'f>,
    listing: Listing<'f>,
    amount: Number,
    date: Date,
    events: &mut Vec<Address>,
) -> Result<Number, Error> {
    let rate = market.rate(listing.currency(), date)?;
    events.extend(rate.events);
    Ok(amount.times(rate.value)?)
}

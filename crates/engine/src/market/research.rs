//! What is known of a company beside its price: attributes, ratings and Ethos Final Factors.

use indexledger_model::{Address, Date, Number};

use super::Market;
use crate::Error;
use crate::inputs::Listing;

/// How far back a spin-off of a spin-off looks for a factor.
const MAX_GENERATIONS: usize = 8;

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

    /// The value of an attribute that members are grouped by, in capitals, so that a vendor's case makes no second group.
    pub fn group_value(&self, listing: Listing<'f>, name: &str, date: Date) -> Result<Option<String>, Error> {
        let value = self.own_or_inherited(listing, date, |listing, date| Ok(self.attribute(listing, name, date)?.0))?;
        Ok(value.map(str::to_ascii_uppercase))
    }

    /// A rating's step on its scale from the worst, its name and its event.
    pub fn rating(
        &self,
        listing: Listing<'f>,
        provider: &str,
        date: Date,
    ) -> Result<Option<(usize, &'f str, Address)>, Error> {
        let Some(row) = self.facts.last_rating(listing.id(), provider, date)? else { return Ok(None) };
        let step = self.step_of(provider, &row.value.rating).ok_or_else(|| {
            let cause =
                format!("its rating {} in event {} is not on the scale of {provider}", row.value.rating, row.address);
            Error::new(cause, "correct the rating, or the scale in the rules").about(listing.id())
        })?;
        Ok(Some((step, &row.value.rating, row.address)))
    }

    pub fn step_of(&self, provider: &str, rating: &str) -> Option<usize> {
        self.rules.scales.get(provider)?.iter().position(|step| step.eq_ignore_ascii_case(rating))
    }

    /// A review in which nobody is rated has not been given its data.
    pub fn require_ratings(
        &self,
        mut listings: impl Iterator<Item = Listing<'f>>,
        provider: &str,
        date: Date,
    ) -> Result<(), Error> {
        let rated = listings.find_map(|listing| self.facts.last_rating(listing.id(), provider, date).transpose());
        rated.map(|rated| rated.map(drop)).unwrap_or_else(|| {
            let cause = format!("no candidate has a rating from {provider} on or before {date}");
            Err(Error::new(cause, format!("import a ratings file with the provider {provider}")))
        })
    }

    /// Its own last Ethos Final Factor (EFF), or else an inherited one. On one day, a row for this index comes before a
    /// general one.
    pub fn eff(&self, listing: Listing<'f>, date: Date) -> Result<Option<(Number, Address)>, Error> {
        self.own_or_inherited(listing, date, |listing, date| {
            let rows = self.facts.effs_of(listing.id(), date)?.into_iter();
            let own = rows.filter(|row| row.value.index.as_ref().is_none_or(|index| *index == self.rules.id));
            Ok(own
                .max_by_key(|row| (row.value.date, row.value.index.is_some()))
                .map(|row| (row.value.eff, row.address)))
        })
    }

    /// An attribute that is a factor or a cap: its own, or else an inherited one.
    pub fn factor_in(
        &self,
        listing: Listing<'f>,
        attribute: &str,
        date: Date,
    ) -> Result<Option<(Number, Address)>, Error> {
        self.own_or_inherited(listing, date, |listing, date| {
            let (Some(text), event) = self.attribute(listing, attribute, date)? else { return Ok(None) };
            let factor = attribute_as_number(attribute, text).map_err(|error| error.about(listing.id()))?;
            if factor.is_negative() {
                let cause = format!("its {attribute} in event {event} is {text}, and a factor cannot be negative");
                return Err(Error::new(cause, "correct the attribute").about(listing.id()));
            }
            Ok(Some((factor, event)))
        })
    }

    /// A spin-off without a value has the one that its parent company had when it was spun off.
    fn own_or_inherited<T>(
        &self,
        mut listing: Listing<'f>,
        mut date: Date,
        own: impl Fn(Listing<'f>, Date) -> Result<Option<T>, Error>,
    ) -> Result<Option<T>, Error> {
        for _ in 0..MAX_GENERATIONS {
            if let Some(value) = own(listing, date)? {
                return Ok(Some(value));
            }
            let Some(spin_off) = self.facts.spin_off_of(listing.id(), date)? else { break };
            (listing, date) = (self.listing(&spin_off.value.instrument)?, spin_off.value.ex_date.previous());
        }
        Ok(None)
    }
}

/// Reads `20%` as 0.2.
pub fn attribute_as_number(name: &str, value: &str) -> Result<Number, Error> {
    let not_a_number = |_| Error::new(format!("its {name} is {value}, which is not a number"), "correct the attribute");
    let number = value.trim_end_matches('%').trim_end().parse::<Number>().map_err(not_a_number)?;
    Ok(if value.ends_with('%') { number.over(100.into())? } else { number })
}

//! What is known of a company beside its price: attributes, ratings and Ethos Final Factors.

use indexledger_model::{Address, Date, Number};

use super::Market;
use crate::Error;
use crate::inputs::Listing;

/// How far back a spin-off of a spin-off looks for an EFF.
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

    /// Its own last Ethos Final Factor (EFF), or else the one that its parent company had when it was spun off. On one day, a row for this
    /// index comes before a general one.
    pub fn eff(&self, mut listing: Listing<'f>, mut date: Date) -> Result<Option<(Number, Address)>, Error> {
        let facts = self.facts;
        for _ in 0..MAX_GENERATIONS {
            let rows = facts.effs_of(listing.id(), date)?.into_iter();
            let own = rows.filter(|row| row.value.index.as_ref().is_none_or(|index| *index == self.rules.id));
            if let Some(row) = own.max_by_key(|row| (row.value.date, row.value.index.is_some())) {
                return Ok(Some((row.value.eff, row.address)));
            }
            let Some(spin_off) = facts.spin_off_of(listing.id(), date)? else { break };
            (listing, date) = (self.listing(&spin_off.value.instrument)?, spin_off.value.ex_date.previous());
        }
        Ok(None)
    }
}

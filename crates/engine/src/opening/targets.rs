//! Weighting factors that give the members their target weights (SIX rulebook 4.1.2, 7.17.4 and 7.20.4).

use std::collections::BTreeMap;

use indexledger_model::{Date, Number, Variant, WeightingBy};

use super::{Cause, Opener};
use crate::Error;
use crate::facts::Listing;
use crate::holding::{Holding, Size};
use crate::notes::Topic;
use crate::schedule::ReviewDates;
use crate::target_weights::{Target, Weigher};
use crate::universe::Candidate;

/// What the holdings are worth at the closes that the factors come from. The divisor makes up for it.
const NOTIONAL: i64 = 1_000_000_000;

impl<'f> Opener<'_, 'f> {
    /// `old` are the holdings before the review.
    pub(super) fn review_targets(&mut self, review: &ReviewDates, old: &[Holding<'f>]) -> Result<(), Error> {
        let Some((targets, date)) = self.rules.targets.as_ref().zip(review.weighting) else { return Ok(()) };
        let price = |listing| self.fixing_price(listing, date).map_err(|error| error.about(listing.id()));
        let members =
            self.traded().map(|of| (of.listing.slot, Candidate { listing: of.listing, size: None })).collect();
        let previous = old.iter().filter(|_| !self.is_base()).map(|of| (of.listing.slot, of.size().shares)).collect();
        let weigher =
            Weigher { market: self.today(), targets, members, cut_off: review.cut_off, date: self.date, price: &price };
        let mut weights = weigher.weights(&previous)?;
        let places = self.traded_places();
        let (mean, mut factors) = (Number::ONE.over(Number::from_count(places.len().max(1)))?, BTreeMap::new());
        for at in places {
            let listing = self.holdings[at].listing;
            let unplaced = || Target { weight: mean, why: "the mean, since no parent holds it".into() };
            let target = weights.remove(&listing.slot).unwrap_or_else(unplaced);
            factors.insert(at, (target.weight.times(NOTIONAL.into())?.over(price(listing)?)?, target));
        }
        for (at, (factor, Target { weight, why })) in factors {
            let text = || format!("its target weight at the closes of {date} is {}: {why}", weight.significant(10));
            if let Some(note) =
                self.record.notes.add(self.holdings[at].listing, (Topic::Weight, &targets.section), &[], text)
            {
                note.figure = Some(weight);
            }
            self.resize(at, Size::whole(factor), Cause::Target, Vec::new())?;
        }
        Ok(())
    }

    /// What one unit of today's weighting factor cost at the close of `date`, in the index's currency. One that had no
    /// close by then counts at its opening price.
    fn fixing_price(&self, listing: Listing<'f>, date: Date) -> Result<Number, Error> {
        let today = self.today();
        let Some(last) = today.last_price(listing, date)? else {
            let held = self.held(listing.id().as_str());
            return held.map_or(Ok(Number::ZERO), |at| self.opening_price(&self.holdings[at], Variant::Gross));
        };
        let units = today.rolled(listing, (WeightingBy::Factor, Number::ONE), (date, self.date), &mut Vec::new())?;
        Ok(last.price.times(today.rate(listing.currency(), date)?.value)?.over(units)?)
    }

    /// Whoever joins without a review gets the others' mean weight.
    pub(super) fn size_entrants(&mut self) -> Result<(), Error> {
        let Some(targets) = &self.rules.targets else { return Ok(()) };
        let has_joined = |at: &usize| self.has_joined(self.holdings[*at].listing.slot);
        let (entrants, others): (Vec<usize>, Vec<usize>) = self.traded_places().into_iter().partition(has_joined);
        if entrants.is_empty() {
            return Ok(());
        }
        let mut worth = if others.is_empty() { NOTIONAL.into() } else { Number::ZERO };
        for holding in others.iter().map(|at| &self.holdings[*at]) {
            worth = worth.plus(holding.units().times(self.opening_price(holding, Variant::Gross)?)?)?;
        }
        for at in entrants {
            let mean = worth.over(Number::from_count(others.len().max(1)))?;
            let factor = mean.over(self.opening_price(&self.holdings[at], Variant::Gross)?)?;
            let text = || "it joins between reviews, at the mean weight of the others".into();
            self.record.notes.add(self.holdings[at].listing, (Topic::Weight, &targets.section), &[], text);
            self.resize(at, Size::whole(factor), Cause::Target, Vec::new())?;
        }
        Ok(())
    }
}

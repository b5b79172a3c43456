//! Weighting factors that give the members their target weights (SIX rulebook 4.1.2, 7.17.4 and 7.20.4).

use std::collections::BTreeMap;

use indexledger_model::{Date, Number, Targets, Variant, WeightingBy};

use super::review::RESULT_DIGITS;
use super::{Cause, Opener};
use crate::Error;
use crate::facts::Listing;
use crate::holding::{Holding, Size};
use crate::indicators::Gaps;
use crate::notes::Topic;
use crate::schedule::ReviewDates;
use crate::selection::ranking::Entry;
use crate::statistics::returns::Returns;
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
            factors.insert(
                at,
                (target.weight.times(NOTIONAL.into())?.over(price(listing)?)?.significant(RESULT_DIGITS), target),
            );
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

    /// Risk parity could not weight them.
    pub(super) fn drop_without_returns(&mut self, list: &mut Vec<Entry<'f>>, cut_off: Date) -> Result<(), Error> {
        let Some(targets @ Targets { weeks: Some(weeks), .. }) = &self.rules.targets else { return Ok(()) };
        let (returns, mut gaps) = (Returns::to(self.today(), cut_off)?, Gaps::default());
        for at in (0..list.len()).rev() {
            let listing = list[at].candidate.listing;
            if returns.weekly(listing, *weeks, 0)?.is_none() {
                let text =
                    || format!("its risk is measured over {weeks} weeks, and a month or more of them has no close");
                self.record.notes.add(listing, (Topic::ScreenFailed, &targets.section), &[], text);
                gaps.add(&format!("unbroken price history of {weeks} weeks"), listing.id());
                list.remove(at);
            }
        }
        self.record.warnings.extend(gaps.warnings());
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
        let (mut entrants, mut others) = self.entrants_and_others();
        if let Some(kept) = self.kept_at_each_step {
            others.extend(entrants.extract_if(.., |at| kept.member(self.holdings[*at].listing).is_some()));
        }
        if entrants.is_empty() {
            return Ok(());
        }
        let mean = if others.is_empty() { NOTIONAL.into() } else { self.mean_worth(&others)? };
        for at in entrants {
            let factor = mean.over(self.opening_price(&self.holdings[at], Variant::Gross)?)?;
            let text = || "it joins between reviews, at the mean weight of the others".into();
            self.record.notes.add(self.holdings[at].listing, (Topic::Weight, &targets.section), &[], text);
            self.resize(at, Size::whole(factor), Cause::Target, Vec::new())?;
        }
        Ok(())
    }
}

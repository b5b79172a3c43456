//! A new listing that joins in equal steps (SIX rulebook 6.4).

use indexledger_model::{EntrySteps, Number};

use super::{Cause, Opener};
use crate::Error;
use crate::facts::Listing;
use crate::holding::Size;
use crate::notes::Topic;
use crate::selection::screens::Screener;
use crate::universe::Candidate;

impl<'f> Opener<'_, 'f> {
    pub(super) fn take_entry_steps(&mut self) -> Result<(), Error> {
        let Some(entry) = self.rules.entry.as_ref().filter(|_| !self.is_base()) else { return Ok(()) };
        let steps = Number::from(i64::from(entry.steps));
        let joined = self.record.adjustments.iter().filter(|of| matches!(of.cause, Cause::Added));
        let joined: Vec<_> = joined.map(|of| of.listing.slot).collect();
        for at in 0..self.holdings.len() {
            let (listing, size) = (self.holdings[at].listing, self.holdings[at].size());
            let step = if size.part != Number::ONE {
                size.part.times(steps)?.rounded(0).plus(Number::ONE)?.min(steps)
            } else if joined.contains(&listing.slot) && self.joins_in_steps(listing, entry)? {
                Number::ONE
            } else {
                continue;
            };
            let text = || format!("as a new listing it joins in {steps} equal steps, and this is step {step}");
            self.record.notes.add(listing, (Topic::Weight, &entry.section), &[], text);
            self.resize(at, Size { part: step.over(steps)?, ..size }, Cause::EntryStep, Vec::new())?;
        }
        Ok(())
    }

    fn joins_in_steps(&self, listing: Listing<'f>, entry: &EntrySteps) -> Result<bool, Error> {
        let (today, candidate) = (self.today(), Candidate { listing, size: None });
        let alone = [(listing.slot, candidate)].into();
        Ok(Screener::new(today, &alone, self.date).all(candidate, &entry.applies_if, false)?.passes
            && today.is_new_listing(listing, self.previous)?
            && today.facts.spin_off_of(listing.id(), self.date)?.is_none())
    }
}

//! The members of an index that takes them from `members` rows and decisions.

use indexledger_model::{Change, Date, DecisionType, Warning, WeightingBy};

use super::{Cause, Opener};
use crate::Error;
use crate::checks::unused_factors;
use crate::holding::{Holding, Size, Tenure};
use crate::list::{Entry, LastEntries};

impl<'f> Opener<'_, 'f> {
    pub(super) fn follow_the_list(&mut self) -> Result<(), Error> {
        let entries = self.today().list_entries(self.previous, self.date)?;
        for (id, entry) in &entries {
            self.apply_entry(entry).map_err(|error| error.about(id))?;
        }
        self.record.warnings.extend(unused_factors(self.rules, &entries));
        while let Some(at) = self.holdings.iter().position(|holding| holding.tenure == Tenure::Leaving) {
            self.remove(at, Cause::SpinOffLeaves, Vec::new())?;
        }
        Ok(())
    }

    fn apply_entry(&mut self, entry: &Entry<'f>) -> Result<(), Error> {
        let id = entry.instrument;
        match (entry.change, self.held(id.as_str())) {
            (Change::Add, None) => {
                let (listing, mut events) = (self.market.listing(id)?, vec![entry.address]);
                let size = self.today().size(listing, entry, self.date, &mut events)?;
                self.admit(listing, size, events)
            }
            (Change::Add, Some(at)) => self.add_again(at, entry),
            (Change::Remove, Some(at)) => self.remove(at, Cause::Removed, vec![entry.address]).map(drop),
            (Change::Remove, None) => {
                let was_listed = self.today().list_entries(Date::MIN, self.previous)?.contains_key(id);
                let left_today = self.record.adjustments.iter().any(|adjustment| adjustment.listing.id() == id);
                if !left_today && !was_listed {
                    self.record.warnings.push(Warning::RemovedNonMember { instrument: id.clone() });
                }
                Ok(())
            }
        }
    }

    /// A row that adds what is held gives it a new factor, or keeps a spin-off for good.
    fn add_again(&mut self, at: usize, entry: &Entry<'f>) -> Result<(), Error> {
        let Holding { listing, tenure, .. } = self.holdings[at];
        self.holdings[at].tenure = Tenure::Member;
        let has_own_size = match self.rules.weighting.by {
            WeightingBy::Price => false,
            WeightingBy::Factor | WeightingBy::Attribution => entry.factor.is_some() && self.rules.takes_factors(),
            WeightingBy::FreeFloatCap => {
                tenure != Tenure::Member && self.market.facts.last_shares(listing.id(), self.date)?.is_some()
            }
        };
        if has_own_size { self.size_anew(at, entry) } else { Ok(()) }
    }

    fn size_anew(&mut self, at: usize, entry: &Entry<'f>) -> Result<(), Error> {
        let (listing, mut events) = (self.holdings[at].listing, vec![entry.address]);
        let size = self.today().size(listing, entry, self.date, &mut events)?;
        if self.rules.weighting.by == WeightingBy::Attribution {
            return self.resize(at, Size { factor: size.factor, ..self.holdings[at].size() }, Cause::Factor, events);
        }
        self.set_shares(at, size, Cause::Reweighted, events)
    }

    /// A new version of the rules weights in another way. A spin-off that is only passing through leaves.
    pub(super) fn reweight(&mut self) -> Result<(), Error> {
        let entries: LastEntries = self.today().list_entries(Date::MIN, self.date)?;
        let address = self.market.index.rule_version_on(self.date).address;
        for at in (0..self.holdings.len()).rev() {
            let Holding { listing, tenure, .. } = self.holdings[at];
            if tenure != Tenure::Member {
                self.remove(at, Cause::SpinOffLeaves, Vec::new())?;
                continue;
            }
            let unlisted =
                Entry { date: self.date, instrument: listing.id(), change: Change::Add, factor: None, address };
            self.size_anew(at, entries.get(listing.id()).unwrap_or(&unlisted))
                .map_err(|error| error.about(listing.id()))?;
        }
        Ok(())
    }

    /// A member that is excluded at a price leaves as it would by an exit, also from the indices that follow that one.
    pub(super) fn apply_priced_exclusions(&mut self) -> Result<(), Error> {
        for decision in self.market.facts.decisions()?.into_iter().filter(|of| of.value.kind == DecisionType::Exclude) {
            let is_due = self.previous < decision.value.date
                && decision.value.date <= self.date
                && self.market.index.line_on(self.date)?.iter().any(|index| decision.value.is_for(index));
            let held = decision.value.instrument.as_ref().and_then(|id| self.held(id.as_str()));
            if let (true, Some(at), price @ Some(_)) = (is_due, held, decision.value.price) {
                // Another parent may still hold it.
                if !decision.value.is_for(&self.rules.id)
                    && self.today().universe(self.date)?.contains_key(&self.holdings[at].listing.slot)
                {
                    continue;
                }
                self.leave_at(at, price, Cause::Excluded(price), vec![decision.address])?;
            }
        }
        Ok(())
    }
}

//! `shares` rows, and changes of members and factors.

use std::collections::BTreeMap;

use indexledger_model::{Action, Address, Change, Date, Membership, Number, Recorded, Warning, WeightingBy};

use super::{Cause, Opener};
use crate::Error;
use crate::actions::{ByVariant, in_order};
use crate::base::LastRows;
use crate::checks::unused_factors;
use crate::facts::Listing;
use crate::holding::{Holding, Tenure};

impl<'f> Opener<'_, 'f> {
    pub(super) fn apply_shares_rows(&mut self) -> Result<(), Error> {
        if self.market.rules.weighting.by != WeightingBy::FreeFloatCap {
            return Ok(());
        }
        let rows = self.market.facts.shares(self.previous, self.date)?;
        let last_rows: BTreeMap<_, _> = rows.into_iter().map(|row| (&row.value.instrument, row)).collect();
        for (id, row) in last_rows {
            let Some(at) = self.held(id.as_str()) else { continue };
            let mut events = Vec::new();
            let size = self.market.size_by_row(self.holdings[at].listing, row, self.date, &mut events);
            size.and_then(|size| self.resize(at, size, Cause::SharesRow, events)).map_err(|error| error.about(id))?;
        }
        Ok(())
    }

    pub(super) fn apply_member_rows(&mut self, actions: &[&'f Recorded<Action>]) -> Result<(), Error> {
        let rows = self.market.last_member_rows(self.previous, self.date)?;
        for (id, row) in &rows {
            self.apply_member_row(row, actions).map_err(|error| error.about(id))?;
        }
        self.record.warnings.extend(unused_factors(self.rules, &rows));
        while let Some(at) = self.holdings.iter().position(|holding| holding.tenure == Tenure::Leaving) {
            self.remove(at, Cause::SpinOffLeaves, Vec::new())?;
        }
        if self.rules.weighting.by != self.market.rules.weighting.by {
            self.reweight(&self.market.last_member_rows(Date::MIN, self.date)?)?;
        }
        Ok(())
    }

    fn apply_member_row(&mut self, row: &Recorded<Membership>, actions: &[&'f Recorded<Action>]) -> Result<(), Error> {
        let id = &row.value.instrument;
        match (row.value.change, self.held(id.as_str())) {
            (Change::Add, None) => self.add(row, actions),
            (Change::Add, Some(at)) => self.add_again(at, row),
            (Change::Remove, Some(at)) => self.remove(at, Cause::Removed, vec![row.address]).map(drop),
            (Change::Remove, None) => {
                let earlier = self.market.facts.members(&self.rules.id, Date::MIN, row.value.date.previous())?;
                let left_today = self.record.adjustments.iter().any(|adjustment| adjustment.listing.id() == id);
                if !left_today && !earlier.iter().any(|row| row.value.instrument == *id) {
                    self.record.warnings.push(Warning::RemovedNonMember { instrument: id.clone() });
                }
                Ok(())
            }
        }
    }

    /// An entrant counts at its previous close, adjusted for the day's actions like a member's.
    fn add(&mut self, row: &Recorded<Membership>, actions: &[&'f Recorded<Action>]) -> Result<(), Error> {
        let listing = Listing::find(self.market.facts, row.value.instrument.as_str())?;
        let mut events = vec![row.address];
        let price = self.entry_price(listing, actions, &mut events)?;
        let own = actions.iter().copied().filter(|record| record.value.instrument == *listing.id());
        let mut prices = ByVariant::all(price);
        for record in in_order(own.filter(|record| !record.value.kind.is_exit()).collect()).0 {
            let applied = self.market.apply(listing, record, prices, self.footing())?;
            prices = applied.after;
            events.extend(applied.events);
        }
        let size = self.market.size(listing, (self.rules.weighting.by, &row.value), self.date, &mut events)?;
        let holding = Holding::new(listing, size, price, Tenure::Member)?;
        self.adjusted(&holding).prices = prices;
        self.insert(holding, Cause::Added, events).map(drop)
    }

    /// The last close, or for a company that is spun off this day and has none, its reference price.
    fn entry_price(
        &self,
        listing: Listing<'f>,
        actions: &[&'f Recorded<Action>],
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        if let Some(last) = self.market.last_price(listing, self.previous)? {
            self.market.check_still_listed(listing, last.closed, self.date)?;
            events.extend(last.events);
            return Ok(last.price);
        }

        let Some(Recorded { address, value: action @ Action { price: Some(price), .. } }) =
            actions.iter().find(|record| record.value.spins_off(listing.id()))
        else {
            let cause = format!("it joins at its close of {}, but has none on or before that day", self.previous);
            return Err(Error::new(cause, "import that close, or add it on the day after its first close"));
        };
        events.push(*address);
        let parent = Listing::find(self.market.facts, action.instrument.as_str())?;
        let currency = action.currency.unwrap_or(parent.currency());
        self.market.convert(*price, (currency, listing.currency()), self.previous, events)
    }

    /// A row that adds what is held gives it a new factor, or keeps a spin-off for good.
    fn add_again(&mut self, at: usize, row: &Recorded<Membership>) -> Result<(), Error> {
        let Holding { listing, tenure, .. } = self.holdings[at];
        self.holdings[at].tenure = Tenure::Member;
        let by = self.rules.weighting.by;
        let has_own_size = match by {
            WeightingBy::Price => false,
            WeightingBy::Factor => row.value.factor.is_some(),
            WeightingBy::FreeFloatCap => {
                tenure != Tenure::Member && self.market.facts.last_shares(listing.id(), self.date)?.is_some()
            }
        };
        if has_own_size { self.size_anew(at, row) } else { Ok(()) }
    }

    fn size_anew(&mut self, at: usize, row: &Recorded<Membership>) -> Result<(), Error> {
        let (listing, mut events) = (self.holdings[at].listing, vec![row.address]);
        let size = self.market.size(listing, (self.rules.weighting.by, &row.value), self.date, &mut events)?;
        self.resize(at, size, Cause::Reweighted, events)
    }

    /// A new version of the rules weights in another way. A spin-off that is only passing through leaves.
    fn reweight(&mut self, rows: &LastRows<'f>) -> Result<(), Error> {
        for at in (0..self.holdings.len()).rev() {
            let Holding { listing, tenure, .. } = self.holdings[at];
            match rows.get(listing.id()).filter(|_| tenure == Tenure::Member) {
                Some(row) => self.size_anew(at, row).map_err(|error| error.about(listing.id()))?,
                None => drop(self.remove(at, Cause::SpinOffLeaves, Vec::new())?),
            }
        }
        Ok(())
    }
}

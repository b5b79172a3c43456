//! Members join and leave, as the list or the rules of membership say.

use indexledger_model::{
    Action, Address, Change, Date, MemberSource, Number, Recorded, ReviewResult, Warning, WeightingBy,
};

use super::opener::Opener;
use crate::Error;
use crate::actions::{ByVariant, in_order};
use crate::holdings::{Cause, Holding, OpeningView, Tenure, Topic, position};
use crate::inputs::{Listing, ReviewDates};
use crate::market::Size;
use crate::membership::{ListChange, Members, choose_members, list_changes, unused_factors};
use crate::weighting::{resize_by_list, shares_of_a_spin_off, size_by_list, size_by_rules};

impl<'f> Opener<'_, 'f> {
    /// Returns the takeovers that the review's shares have to allow for.
    pub fn set_members(
        &mut self,
        review: Option<&ReviewDates>,
        kept: Option<&ReviewResult>,
    ) -> Result<Vec<&'f Recorded<Action>>, Error> {
        let (source, is_base) = (self.rules.members.from, self.view().is_base());
        if source == MemberSource::List {
            return if is_base { Ok(()) } else { self.follow_the_list() }.map(|()| Vec::new());
        }
        let mut takeovers = Vec::new();
        if is_base && !self.holdings.is_empty() {
            for holding in self.holdings.iter() {
                let text = || "a members row of the base date puts it in the starting composition".into();
                self.remarks.notes.add(holding.listing, Topic::Membership, &None, &[], text);
            }
        } else {
            let members = self.ask(|opening, remarks| choose_members(opening, review, kept, remarks))?;
            self.move_to(&members)?;
            takeovers = members.takeovers;
        }
        let unused_rows = self.market.facts.members(&self.rules.id, self.previous, self.date)?;
        let instruments = Vec::from_iter(unused_rows.iter().map(|row| row.value.instrument.clone()));
        self.remarks.warnings.extend((!instruments.is_empty()).then_some(Warning::UnusedMemberRows { instruments }));
        Ok(takeovers)
    }

    /// A spin-off that has not traded yet stays, whoever is chosen.
    fn move_to(&mut self, members: &Members<'f>) -> Result<(), Error> {
        for place in (0..self.holdings.len()).rev() {
            match (members.chosen.contains_key(&self.holdings[place].listing.slot), self.holdings[place].tenure) {
                (true, Tenure::Leaving) => {
                    self.holdings[place].tenure = Tenure::Member;
                    self.resize_all(shares_of_a_spin_off(self.view(), place)?)?;
                }
                (true, Tenure::Member | Tenure::AwaitingClose) => self.holdings[place].tenure = Tenure::Member,
                (false, Tenure::Member) => drop(self.remove(place, Cause::Removed, Vec::new())?),
                (false, Tenure::Leaving) => drop(self.remove(place, Cause::SpinOffLeaves, Vec::new())?),
                (false, Tenure::AwaitingClose) => {}
            }
        }
        for &candidate in members.chosen.values() {
            if position(self.holdings, candidate.listing.slot).is_err() {
                let mut events = Vec::new();
                size_by_rules(self.view(), candidate, &mut events)
                    .and_then(|size| self.admit(candidate.listing, size, events))
                    .map_err(|error| error.about(candidate.listing.id()))?;
            }
        }
        self.holdings.iter_mut().for_each(|holding| holding.is_extra = members.extras.contains(&holding.listing.slot));
        Ok(())
    }

    fn follow_the_list(&mut self) -> Result<(), Error> {
        let changes = list_changes(self.view().today(), self.previous, self.date)?;
        for (id, change) in &changes {
            self.apply_list_change(change).map_err(|error| error.about(id))?;
        }
        self.remarks.warnings.extend(unused_factors(self.rules, &changes));
        while let Some(place) = self.holdings.iter().position(|holding| holding.tenure == Tenure::Leaving) {
            self.remove(place, Cause::SpinOffLeaves, Vec::new())?;
        }
        Ok(())
    }

    fn apply_list_change(&mut self, change: &ListChange<'f>) -> Result<(), Error> {
        let (id, market) = (change.instrument, self.view().today());
        match (change.change, self.view().held(id.as_str())) {
            (Change::Add, None) => {
                let (listing, mut events) = (market.listing(id)?, vec![change.address]);
                let size = size_by_list(market, listing, change, self.date, &mut events)?;
                self.admit(listing, size, events)
            }
            (Change::Add, Some(place)) => self.add_again(place, change),
            (Change::Remove, Some(place)) => self.remove(place, Cause::Removed, vec![change.address]).map(drop),
            (Change::Remove, None) => {
                let was_listed = list_changes(market, Date::MIN, self.previous)?.contains_key(id);
                let left_today = self.record.adjustments.iter().any(|adjustment| adjustment.listing.id() == id);
                if !left_today && !was_listed {
                    self.remarks.warnings.push(Warning::RemovedNonMember { instrument: id.clone() });
                }
                Ok(())
            }
        }
    }

    /// A row that adds what is held gives it a new factor, or keeps a spin-off for good.
    fn add_again(&mut self, place: usize, change: &ListChange<'f>) -> Result<(), Error> {
        let Holding { listing, tenure, .. } = self.holdings[place];
        self.holdings[place].tenure = Tenure::Member;
        let has_own_size = match self.rules.weighting.by {
            WeightingBy::Price => false,
            WeightingBy::Factor | WeightingBy::Attribution => change.factor.is_some() && self.rules.takes_factors(),
            WeightingBy::FreeFloatCap => {
                tenure != Tenure::Member && self.market.facts.last_shares(listing.id(), self.date)?.is_some()
            }
        };
        if has_own_size { self.resize(resize_by_list(self.view(), place, change)?) } else { Ok(()) }
    }

    /// An instrument joins at its previous close, adjusted for the day's actions like a member's.
    fn admit(&mut self, listing: Listing<'f>, size: Size, mut events: Vec<Address>) -> Result<(), Error> {
        let price = entry_price(self.view(), listing, &mut events)?;
        let mut actions = self.market.facts.actions_of(listing.id(), self.previous, self.date)?;
        actions.retain(|record| !record.value.kind.is_exit());
        let holding = Holding::new(listing, size, price, Tenure::Member)?;
        // It may have left earlier in this opening, and its actions apply once.
        let adjusted = self.record.adjusted_mut(&holding);
        (adjusted.prices, adjusted.cum_dividend) = (ByVariant::all(price), None);
        for record in in_order(actions).0 {
            events.extend(self.adjust_prices(&holding, record)?.events);
        }
        self.insert(holding, Cause::Added, events).map(drop)
    }
}

/// The last close, or for a company that has been spun off and has none, its reference price.
fn entry_price<'f>(
    opening: OpeningView<'_, 'f>,
    listing: Listing<'f>,
    events: &mut Vec<Address>,
) -> Result<Number, Error> {
    let OpeningView { market, previous, date, .. } = opening;
    if let Some(last) = market.last_price(listing, previous)? {
        market.check_still_listed(listing, last.closed, date)?;
        events.extend(last.events);
        return Ok(last.price);
    }
    let Some(Recorded { address, value: action @ Action { price: Some(price), .. } }) =
        market.facts.spin_off_of(listing.id(), date)?
    else {
        let cause = format!("it joins at its close of {previous}, but has none on or before that day");
        return Err(Error::new(cause, "import that close, or add it on the day after its first close"));
    };
    events.push(*address);
    let currency = action.currency.unwrap_or(market.listing(&action.instrument)?.currency());
    market.convert(*price, currency, listing.currency(), previous, events)
}

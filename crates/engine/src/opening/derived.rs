//! The members of an index that derives them from a universe.

use std::collections::BTreeMap;

use indexledger_model::{
    Date, Decision, DecisionType, MemberSource, NewListings, Newcomers, Recorded, ReviewResult, Screen, Selection,
    Subject, Warning, WeightingBy,
};

use super::{Cause, Opener};
use crate::Error;
use crate::facts::{Listing, Slot};
use crate::holding::{Size, Tenure, position};
use crate::notes::{Topic, Watch};
use crate::schedule::{MONTHS_BETWEEN_SELECTIONS, ReviewDates};
use crate::selection::screens::Screener;
use crate::universe::{Candidate, Candidates};

/// The inclusions and exclusions that are in force.
pub(super) type Rulings<'f> = BTreeMap<Slot, (Listing<'f>, &'f Recorded<Decision>)>;

impl<'f> Opener<'_, 'f> {
    pub(super) fn derive_members(
        &mut self,
        review: Option<&ReviewDates>,
        kept: Option<&ReviewResult>,
    ) -> Result<(), Error> {
        let (members, selection) = (&self.rules.members, review.filter(|review| review.selects));
        let rulings = self.rulings()?;
        // A large supplied universe is costly to read every day, and on most days nothing depends on it.
        let is_idle = members.stay_until_review
            && selection.is_none()
            && self.rules.selection.is_none()
            && rulings.is_empty()
            && members.newcomers != Newcomers::AtOnce;
        let universe = if is_idle && self.record.notes.watch == Watch::Nobody {
            Candidates::new()
        } else if selection.is_some() && members.from == MemberSource::Market {
            // A selection is also for those that did not trade on the day before.
            let mut all = self.today().universe(self.date)?;
            let traded = self.today().universe(self.previous)?;
            all.retain(|slot, _| traded.contains_key(slot));
            all
        } else {
            self.today().universe_at_opening(self.holdings, self.previous, self.date)?
        };
        // A review that does not select can still take in a new listing or a deferred replacement.
        let takes_in = |of: &Selection| of.defer_replacement || of.new_listings == Some(NewListings::FastEntry);
        let is_kept = kept.is_some() && self.rules.selection.as_ref().is_some_and(takes_in);
        let mut target = match (selection, kept) {
            _ if members.months.is_empty() => self.screen_daily(&universe)?,
            (Some(_), Some(kept)) => self.as_kept(kept, &universe)?,
            (Some(review), None) => self.select(review, &universe, &rulings)?,
            (None, Some(kept)) if is_kept => {
                let mut target = self.as_kept(kept, &universe)?;
                target.retain(|slot, _| members.stay_until_review || universe.contains_key(slot));
                target
            }
            (None, _) => {
                let mut target = self.survivors(&universe);
                if members.newcomers == Newcomers::AtOnce {
                    target.append(&mut self.admit_newcomers(self.new_today(&universe)?, &universe)?);
                }
                target
            }
        };
        target.retain(|slot, _| !is_excluded(&rulings, *slot));
        if kept.is_none() || selection.is_none() {
            self.keep_up_the_count(
                &mut target,
                (&universe, &rulings),
                review.filter(|review| !review.selects && !is_kept),
            )?;
        }
        let extras = self.apply_inclusions(&mut target, &universe, &rulings)?;
        self.drop_zero_effs(&mut target)?;
        self.note_outsiders(&universe);
        self.move_to(&target)?;
        self.holdings.iter_mut().for_each(|holding| holding.is_extra = extras.contains(&holding.listing.slot));
        Ok(())
    }

    pub(super) fn is_member(&self, slot: Slot) -> bool {
        position(self.holdings, slot).is_ok_and(|at| self.holdings[at].tenure == Tenure::Member)
    }

    fn screen_daily(&mut self, universe: &Candidates<'f>) -> Result<Candidates<'f>, Error> {
        let (today, previous) = (self.today(), self.previous);
        if self.rules.screens.is_empty() {
            return Ok(universe.clone());
        }
        self.check_data(universe, self.date)?;
        let has_grace = self.rules.screens.iter().any(|screen| screen.grace.is_some());
        let earlier = if has_grace && !self.is_base() { today.universe(previous)? } else { Candidates::new() };
        let (screener, mut passed) = (Screener::new(today, universe, self.date), Candidates::new());
        for (&slot, &candidate) in universe {
            let is_extra = position(self.holdings, slot).is_ok_and(|at| self.holdings[at].is_extra);
            let standing = (self.is_member(slot) && !is_extra, !earlier.contains_key(&slot));
            let with_grace = |screen: &Screen, finding| {
                screener.with_grace((candidate.listing, screen), standing, previous, finding)
            };
            if screener.admits(candidate, &mut self.record.notes, with_grace)? {
                passed.insert(slot, candidate);
            }
        }
        self.record.warnings.extend(screener.gaps.take().warnings());
        Ok(passed)
    }

    /// Those who were no candidates on the day before.
    fn new_today(&self, universe: &Candidates<'f>) -> Result<Vec<Candidate<'f>>, Error> {
        let today = self.today();
        let earlier = self.rules.members.parent.as_ref().map(|_| today.universe(self.previous)).transpose()?;
        let mut new = Vec::new();
        for (slot, candidate) in universe {
            let is_new = match &earlier {
                Some(earlier) => !earlier.contains_key(slot),
                None => today.is_new_listing(candidate.listing, self.previous)?,
            };
            new.extend(is_new.then_some(*candidate));
        }
        Ok(new)
    }

    /// Those of the newcomers that pass the screens on today's data.
    pub(super) fn admit_newcomers(
        &mut self,
        new: Vec<Candidate<'f>>,
        universe: &Candidates<'f>,
    ) -> Result<Candidates<'f>, Error> {
        let (screener, mut passed) = (Screener::new(self.today(), universe, self.date), Candidates::new());
        for candidate in new {
            if screener.admits(candidate, &mut self.record.notes, |_, finding| Ok(finding))? {
                let text = || "as a newcomer to the universe, it is in without waiting for a cut-off".into();
                self.record.notes.add(candidate.listing, (Topic::Membership, &self.rules.members.section), &[], text);
                passed.insert(candidate.listing.slot, candidate);
            }
        }
        self.record.warnings.extend(screener.gaps.take().warnings());
        Ok(passed)
    }

    /// A screen without any data to work on would pass or fail everybody, unseen.
    pub(super) fn check_data(&mut self, universe: &Candidates<'f>, date: Date) -> Result<(), Error> {
        let (today, mut providers) = (self.today(), BTreeMap::new());
        let listings = || universe.values().map(|candidate| candidate.listing);
        let is_selection = self.is_base() || !self.rules.members.months.is_empty();
        for screen in self.rules.screens.iter().filter(|_| !universe.is_empty()) {
            let (what, instruments): (_, Vec<_>) = match screen.subject() {
                Some(Subject::Rating(provider)) => {
                    today.require_ratings(listings(), provider, date)?;
                    let unrated =
                        listings().filter(|of| is_selection && matches!(today.rating(*of, provider, date), Ok(None)));
                    (format!("{provider} rating"), unrated.map(|listing| listing.id().clone()).collect())
                }
                Some(Subject::Revenue(provider)) if is_selection => {
                    let has_any = providers.entry(provider).or_insert(false);
                    for (listing, activity) in
                        listings().flat_map(|of| screen.activities.iter().map(move |activity| (of, activity)))
                    {
                        *has_any = *has_any
                            || today.facts.last_involvement(listing.id(), (provider, activity), date)?.is_some();
                    }
                    continue;
                }
                Some(Subject::Attribute("exchange")) => {
                    let is_new = |of: &Listing<'f>| {
                        self.is_base() || matches!(today.has_traded(*of, self.previous.previous()), Ok(false))
                    };
                    let nowhere = listings().filter(|of| of.record.value.exchange.is_none() && is_new(of));
                    ("exchange".into(), nowhere.map(|listing| listing.id().clone()).collect())
                }
                _ => continue,
            };
            self.record.warnings.extend((!instruments.is_empty()).then_some(Warning::NoData { what, instruments }));
        }
        for (provider, _) in providers.into_iter().filter(|(_, has_any)| !has_any) {
            let instruments = listings().map(|listing| listing.id().clone()).collect();
            self.record.warnings.push(Warning::NoData { what: format!("{provider} involvement"), instruments });
        }
        Ok(())
    }

    fn as_kept(&mut self, kept: &ReviewResult, universe: &Candidates<'f>) -> Result<Candidates<'f>, Error> {
        let mut target = Candidates::new();
        for member in &kept.0 {
            let listing = self.market.listing(&member.instrument)?;
            if !self.market.has_left(listing, self.date)? {
                target.insert(listing.slot, candidate_in(universe, listing));
            }
        }
        let count = self.rules.selection.as_ref().and_then(|selection| selection.count).unwrap_or_default() as usize;
        for holding in self.holdings.iter().filter(|holding| holding.is_extra) {
            if target.len() > count {
                target.remove(&holding.listing.slot);
            }
        }
        Ok(target)
    }

    /// Between selections: the members that are still candidates, and a spin-off that the rules keep.
    fn survivors(&mut self, universe: &Candidates<'f>) -> Candidates<'f> {
        let (rules, mut target) = (self.rules, Candidates::new());
        for holding in self.holdings.iter() {
            let listing = holding.listing;
            let stays = match holding.tenure {
                _ if holding.is_extra => false,
                Tenure::Member => rules.members.stay_until_review || universe.contains_key(&listing.slot),
                Tenure::Leaving => rules.spin_offs.stay_until_review,
                Tenure::AwaitingClose => false,
            };
            target.extend(stays.then(|| (listing.slot, candidate_in(universe, listing))));
            if holding.tenure == Tenure::Leaving {
                let text = || {
                    format!(
                        "as a spin-off it {}",
                        if stays { "stays until the next selection" } else { "leaves after its first close" }
                    )
                };
                self.record.notes.add(listing, (Topic::Membership, &rules.members.section), &[], text);
            }
        }
        target
    }

    /// Each instrument's last inclusion or exclusion. One without an end holds until a selection can take account of
    /// it.
    fn rulings(&self) -> Result<Rulings<'f>, Error> {
        let index = self.market.index;
        let mut decisions: Vec<_> =
            index.decisions(DecisionType::Include).chain(index.decisions(DecisionType::Exclude)).collect();
        decisions.sort_by_key(|decision| decision.value.date);
        let mut rulings = Rulings::new();
        for decision in decisions.into_iter().filter(|decision| decision.value.date <= self.date) {
            let Decision { date, until, kind, instrument: Some(id), .. } = &decision.value else { continue };
            let listing = self.market.listing(id)?;
            let has_lapsed = match until {
                // On the day after its end, it still explains why the instrument leaves.
                Some(until) => *until < self.previous,
                None if self.rules.members.months.is_empty() => false,
                None => {
                    let reviews = index.reviews(*date, self.date.min(date.plus_months(MONTHS_BETWEEN_SELECTIONS)))?;
                    // A list from before an exclusion knows nothing of its cause.
                    let seen = |review: &ReviewDates| {
                        review.list.filter(|_| *kind == DecisionType::Exclude).unwrap_or(review.cut_off)
                    };
                    reviews.iter().any(|review| review.selects && seen(review) >= *date)
                }
            };
            if has_lapsed {
                rulings.remove(&listing.slot)
            } else {
                rulings.insert(listing.slot, (listing, decision))
            };
        }
        Ok(rulings)
    }

    /// Returns those who are in by decision alone.
    fn apply_inclusions(
        &mut self,
        target: &mut Candidates<'f>,
        universe: &Candidates<'f>,
        rulings: &Rulings<'f>,
    ) -> Result<Vec<Slot>, Error> {
        let mut extras = Vec::new();
        for (&slot, &(listing, Recorded { address, value: decision })) in rulings {
            let has_ended = decision.until.is_some_and(|until| until < self.date);
            let is_in = decision.kind == DecisionType::Include && !has_ended;
            if is_in
                && !target.contains_key(&slot)
                && self.market.exit(listing, decision.date.previous(), self.date)?.is_none()
            {
                target.insert(slot, candidate_in(universe, listing));
                extras.push(slot);
            }
            let verb = if has_ended {
                "its inclusion has ended"
            } else if is_in {
                "it is included"
            } else {
                "it is excluded"
            };
            let text = || format!("{verb}, by the decision from {}: {}", decision.date, decision.reason);
            self.record.notes.add(listing, (Topic::Membership, &None), &[*address], text);
        }
        Ok(extras)
    }

    fn note_outsiders(&mut self, universe: &Candidates<'f>) {
        let members = &self.rules.members;
        let watched: Vec<Listing> = match self.record.notes.watch {
            Watch::Nobody => Vec::new(),
            Watch::One(slot) => Listing::at(self.market.facts, slot).into_iter().collect(),
            Watch::Everybody => {
                // A shortlist also ranks those who have left since it was drawn up.
                let ranked = self.record.notes.entries.iter().filter(|note| note.topic == Topic::Rank);
                let ranked = ranked.filter_map(|note| self.market.listing(&note.instrument).ok());
                let all = self.holdings.iter().map(|holding| holding.listing).chain(ranked);
                BTreeMap::from_iter(all.map(|listing| (listing.slot, listing))).into_values().collect()
            }
        };
        let holds = |index, slot| {
            self.today().members_of(index, self.date, true).is_ok_and(|members| members.contains_key(&slot))
        };
        let mut notes = Vec::new();
        for listing in watched.into_iter().filter(|listing| !universe.contains_key(&listing.slot)) {
            notes.push((
                listing,
                match (members.less.iter().find(|other| holds(other, listing.slot)), &members.parent) {
                    (Some(other), _) => format!("it is a member of {other}, whose members are left out"),
                    (None, Some(_)) => format!(
                        "it is no member of {}",
                        Vec::from_iter(members.sources().map(|of| of.as_str())).join(" or ")
                    ),
                    (None, None) => "it had no close on the day before, or has left the market".into(),
                },
            ));
        }
        for (listing, text) in notes {
            self.record.notes.add(listing, (Topic::Universe, &members.section), &[], || text);
        }
    }

    /// A spin-off that has not traded yet stays whatever the target says.
    fn move_to(&mut self, target: &Candidates<'f>) -> Result<(), Error> {
        for at in (0..self.holdings.len()).rev() {
            match (target.contains_key(&self.holdings[at].listing.slot), self.holdings[at].tenure) {
                (true, _) => self.holdings[at].tenure = Tenure::Member,
                (false, Tenure::Member) => drop(self.remove(at, Cause::Removed, Vec::new())?),
                (false, Tenure::Leaving) => drop(self.remove(at, Cause::SpinOffLeaves, Vec::new())?),
                (false, Tenure::AwaitingClose) => {}
            }
        }
        for &Candidate { listing, size } in target.values() {
            if position(self.holdings, listing.slot).is_err() {
                let mut events = Vec::new();
                let size = match (self.rules.weighting.by, size) {
                    // Targets and the attribution formula set theirs once they know all members.
                    (WeightingBy::Price | WeightingBy::Factor | WeightingBy::Attribution, _) => {
                        Ok(Size::whole(indexledger_model::Number::ONE))
                    }
                    (_, Some(size)) => Ok(size),
                    (_, None) => self.market.last_size(listing, self.date, &mut events),
                };
                size.and_then(|size| self.admit(listing, size, events)).map_err(|error| error.about(listing.id()))?;
            }
        }
        Ok(())
    }
}

pub(super) fn is_excluded(rulings: &Rulings, slot: Slot) -> bool {
    rulings.get(&slot).is_some_and(|(_, ruling)| ruling.value.kind == DecisionType::Exclude)
}

/// With the parent's figures, where it has any.
pub(super) fn candidate_in<'f>(universe: &Candidates<'f>, listing: Listing<'f>) -> Candidate<'f> {
    universe.get(&listing.slot).copied().unwrap_or(Candidate { listing, size: None })
}

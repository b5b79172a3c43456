//! Keeping the number of members between selections (SIX rulebook 6.4).

use indexledger_model::{Date, NewListings, Newcomers, Selection};

use super::buffer::Buffer;
use super::decisions::is_excluded;
use super::new_listings::entrants_to_place;
use super::ranking::{LIST_MONTHS, Ranked};
use super::selection::{ListDays, Selector, too_few};
use super::universe::candidate_in;
use crate::Error;
use crate::holdings::{Notes, OpeningView, Topic};
use crate::inputs::{ReviewDates, Slot, last_list};
use crate::market::{Candidate, Candidates};

/// A fast entry must rank high enough over so many months.
const FAST_ENTRY_MONTHS: u8 = 3;
/// And it must have been listed so many trading days before those months began.
const FAST_ENTRY_LEAD_DAYS: usize = 5;

/// Who has to go when there is one too many.
struct Places<'a, 'f> {
    selection: &'f Selection,
    count: usize,
    list: &'a [Ranked<'f>],
    /// The members of the index that this one includes. They never go.
    included: &'a Candidates<'f>,
}

impl<'f> Selector<'_, 'f> {
    /// Lets in those who cannot wait for the next selection, and replaces leavers. `review` is one that does not select.
    pub fn keep_up_the_count(
        &mut self,
        chosen: &mut Candidates<'f>,
        review: Option<&ReviewDates>,
    ) -> Result<(), Error> {
        let opening = self.opening;
        let Some(selection @ Selection { count: Some(count), .. }) = &opening.rules.selection else { return Ok(()) };
        let buffer = Buffer::new(selection.buffer, *count as usize);
        let count = buffer.count + self.included_extras(selection, opening.date)?;
        let has_shrunk = count < buffer.count + self.included_extras(selection, opening.previous)?;
        if let Some(review) = review.filter(|_| selection.new_listings == Some(NewListings::FastEntry)) {
            self.let_in_fast_entries(selection, chosen, review)?;
        }
        let included = self.included(selection)?;
        let missing = Vec::from_iter(included.keys().copied().filter(|slot| self.could_join(chosen, *slot)));
        let entrants = entrants_to_place(opening, selection, self.universe)?;
        let replaces = selection.replace_leavers && (review.is_some() || !selection.defer_replacement);
        let is_full = chosen.len() >= count || !replaces;
        if missing.is_empty() && entrants.is_empty() && is_full && !has_shrunk {
            return Ok(());
        }
        let days = self.days_of_the_last_list(selection)?;
        let list = self.list_without_notes(selection, days)?;
        let places = Places { selection, count, list: &list, included: &included };
        if let Some(other) = &selection.includes {
            missing.iter().for_each(|slot| self.take_in(chosen, &places, *slot, format!("it is a member of {other}")));
        }
        for (rank, entrant) in (1..=buffer.direct).zip(&list).filter(|(_, ranked)| entrants.contains(&ranked.slot())) {
            let reason = format!("as a new listing it ranks {rank} by size on the list of {}", days.end);
            self.take_in(chosen, &places, entrant.slot(), reason);
        }
        let notes = &mut self.remarks.notes;
        while has_shrunk && chosen.len() > count && places.drop_lowest(chosen, "an inclusion has ended", notes) {}
        if replaces { self.replace_leavers(chosen, &places, days.end) } else { Ok(()) }
    }

    fn replace_leavers(
        &mut self,
        chosen: &mut Candidates<'f>,
        places: &Places<'_, 'f>,
        end: Date,
    ) -> Result<(), Error> {
        let Places { selection, count, list, .. } = *places;
        let mut list = Vec::from_iter((1..).zip(list));
        if selection.replace_as_drawn_up && chosen.len() < count {
            let drawn_up = self.candidates_of_the_list(end)?;
            list.sort_by_key(|(_, ranked)| !drawn_up.contains_key(&ranked.slot()));
        }
        for (rank, ranked) in list {
            let listing = ranked.candidate.listing;
            let has_its_issuer = selection.one_per_issuer.is_some()
                && chosen.values().any(|member| member.listing.issuer() == listing.issuer());
            if chosen.len() < count && !chosen.contains_key(&listing.slot) && !has_its_issuer {
                chosen.insert(listing.slot, candidate_in(self.universe, listing));
                let text =
                    || format!("it replaces a leaver, as the best candidate on the list of {end}, at rank {rank}");
                self.remarks.notes.add(listing, Topic::Membership, &selection.section, &[], text);
            }
        }
        if chosen.len() < count && !selection.allow_fewer { Err(too_few(chosen.len(), count, end)) } else { Ok(()) }
    }

    /// Those who were ranked when the list of `end` was drawn up. A selection may have added its newcomers to it.
    fn candidates_of_the_list(&self, end: Date) -> Result<Candidates<'f>, Error> {
        let market = self.opening.today();
        let mut candidates = market.universe(end)?;
        if market.rules.members.newcomers != Newcomers::Wait {
            let selection = market.index.last_review(self.opening.date, |review| review.selects)?;
            candidates.append(&mut market.universe(selection.effective.max(end))?);
        }
        Ok(candidates)
    }

    fn could_join(&self, chosen: &Candidates<'f>, slot: Slot) -> bool {
        self.universe.contains_key(&slot) && !chosen.contains_key(&slot) && !is_excluded(self.decided, slot)
    }

    fn included(&self, selection: &Selection) -> Result<Candidates<'f>, Error> {
        let members = |index| self.opening.today().members_of(index, self.opening.date, false);
        Ok(selection.includes.as_ref().map(members).transpose()?.unwrap_or_default())
    }

    /// Whoever is on top of the count in an index that this one includes, is on top of the count here too.
    fn included_extras(&self, selection: &Selection, date: Date) -> Result<usize, Error> {
        let extras =
            selection.includes.as_ref().map(|index| self.opening.today().extras_of(index, date)).transpose()?;
        Ok(extras.iter().flatten().filter(|slot| self.universe.contains_key(slot)).count())
    }

    fn days_of_the_last_list(&self, selection: &Selection) -> Result<ListDays, Error> {
        let OpeningView { market, rules, previous, date, .. } = self.opening;
        Ok(match last_list(&selection.list_months, date) {
            Some(end) => ListDays { months: LIST_MONTHS, end: end.max(rules.base.date), cut_off: previous },
            None => {
                let cut_off = market.index.last_review(date, |review| review.selects)?.cut_off;
                ListDays { months: LIST_MONTHS, end: cut_off, cut_off }
            }
        })
    }

    /// Screens that are applied only to find a replacement say nothing about the other members.
    fn list_without_notes(&mut self, selection: &'f Selection, days: ListDays) -> Result<Vec<Ranked<'f>>, Error> {
        let notes = std::mem::take(&mut self.remarks.notes);
        let eligible = self.eligible(selection, days);
        self.remarks.notes = notes;
        Ok(eligible?.list)
    }

    /// A listing that no selection has seen yet gets in at a review if it has ranked above the buffer for three months.
    fn let_in_fast_entries(
        &mut self,
        selection: &'f Selection,
        chosen: &mut Candidates<'f>,
        review: &ReviewDates,
    ) -> Result<(), Error> {
        let (market, date) = (self.opening.today(), self.opening.date);
        let index = market.index;
        let deadline = |review: &ReviewDates| {
            let start = review.scheduled.first_of_month().plus_months(-i32::from(FAST_ENTRY_MONTHS));
            (0..=FAST_ENTRY_LEAD_DAYS).fold(start, |day, _| index.day_before(day))
        };
        let earlier_reviews = index.reviews(date.plus_months(-13).max(index.base_date()), date)?;
        let seen_by = earlier_reviews.iter().rfind(|review| review.selects).map_or(index.base_date(), deadline);
        let mut unseen = Vec::new();
        for (slot, Candidate { listing, .. }) in
            self.universe.iter().filter(|(slot, _)| self.could_join(chosen, **slot))
        {
            if !market.has_traded(*listing, seen_by)? && market.has_traded(*listing, deadline(review))? {
                unseen.push(*slot);
            }
        }
        if unseen.is_empty() {
            return Ok(());
        }
        let end = review.scheduled.first_of_month().previous();
        let buffer = Buffer::new(selection.buffer, selection.count.unwrap_or_default() as usize);
        let days = ListDays { months: FAST_ENTRY_MONTHS, end, cut_off: review.cut_off };
        let (list, included) = (self.list_without_notes(selection, days)?, self.included(selection)?);
        let count = buffer.count + self.included_extras(selection, date)?;
        let places = Places { selection, count, list: &list, included: &included };
        for (rank, entrant) in (1..=buffer.direct).zip(&list).filter(|(_, ranked)| unseen.contains(&ranked.slot())) {
            let reason = format!("as a new listing it ranks {rank} over the three months to {end}");
            self.take_in(chosen, &places, entrant.slot(), reason);
        }
        Ok(())
    }

    /// Where that makes too many, the member that ranks lowest leaves.
    fn take_in(&mut self, chosen: &mut Candidates<'f>, places: &Places<'_, 'f>, slot: Slot, reason: String) {
        let Some(&entrant) = self.universe.get(&slot).filter(|_| !chosen.contains_key(&slot)) else { return };
        let (notes, text) = (&mut self.remarks.notes, || format!("it joins, because {reason}"));
        notes.add(entrant.listing, Topic::Membership, &places.selection.section, &[], text);
        if chosen.len() >= places.count {
            places.drop_lowest(chosen, &format!("{} joins", entrant.listing.id()), notes);
        }
        chosen.insert(slot, entrant);
    }
}

impl<'f> Places<'_, 'f> {
    /// False if nobody can go.
    fn drop_lowest(&self, chosen: &mut Candidates<'f>, cause: &str, notes: &mut Notes) -> bool {
        let rank = |slot: &Slot| self.list.iter().position(|ranked| ranked.slot() == *slot).unwrap_or(usize::MAX);
        let lowest = chosen.keys().copied().filter(|slot| !self.included.contains_key(slot)).max_by_key(rank);
        let Some(leaver) = lowest.and_then(|slot| chosen.remove(&slot)) else { return false };
        let text = || format!("it ranks lowest, and is one too many since {cause}");
        notes.add(leaver.listing, Topic::Membership, &self.selection.section, &[], text);
        true
    }
}

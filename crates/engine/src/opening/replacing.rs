//! Keeping the number of members between selections (SIX rulebook 6.4).

use indexledger_model::{Date, NewListings, Selection};

use super::Opener;
use super::derived::{candidate_in, is_excluded};
use super::selecting::{Field, LIST_MONTHS, too_few};
use crate::Error;
use crate::facts::Slot;
use crate::notes::Topic;
use crate::schedule::{ReviewDates, last_list};
use crate::selection::buffer::Buffer;
use crate::selection::ranking::Entry;
use crate::universe::Candidates;

/// A fast entry must rank high enough over so many months.
const FAST_ENTRY_MONTHS: u8 = 3;
/// And it must have been listed so many trading days before those months began.
const FAST_ENTRY_LEAD_DAYS: usize = 5;

impl<'f> Opener<'_, 'f> {
    /// Lets in those who cannot wait for the next selection, and replaces leavers.
    pub(super) fn keep_up_the_count(
        &mut self,
        target: &mut Candidates<'f>,
        field: Field<'_, 'f>,
        review: Option<&ReviewDates>,
    ) -> Result<(), Error> {
        let Some(selection @ Selection { count: Some(count), .. }) = &self.rules.selection else { return Ok(()) };
        let ((universe, rulings), buffer) = (field, Buffer::new(selection.buffer, *count as usize));
        let [extras_before, extras] =
            [self.previous, self.date].map(|date| self.extras_within(selection, universe, date));
        let count = buffer.count + extras?;
        let has_shrunk = count < buffer.count + extras_before?;
        if let Some(review) = review.filter(|_| selection.new_listings == Some(NewListings::FastEntry)) {
            self.fast_entry(selection, target, field, review)?;
        }
        let bound = match &selection.includes {
            Some(other) => self.today().members_of(other, self.date, false)?,
            None => Candidates::new(),
        };
        let is_open =
            |slot: &Slot| universe.contains_key(slot) && !target.contains_key(slot) && !is_excluded(rulings, *slot);
        let missing: Vec<Slot> = bound.keys().copied().filter(is_open).collect();
        let entrants = self.new_in_universe(selection, universe)?;
        let replaces = selection.replace_leavers && (review.is_some() || !selection.defer_replacement);
        let is_full = target.len() >= count || !replaces;
        if missing.is_empty() && entrants.is_empty() && is_full && !has_shrunk {
            return Ok(());
        }
        let (end, cut_off) = match last_list(&selection.list_months, self.date) {
            Some(end) => (end.max(self.rules.base.date), self.previous),
            None => {
                self.market.index.last_review(self.date, |review| review.selects).map(|of| (of.cut_off, of.cut_off))?
            }
        };
        let list = self.quietly(|opener| opener.list(selection, field, (LIST_MONTHS, end), cut_off))?.0;
        let mut arrivals: Vec<_> = missing
            .iter()
            .map(|slot| (*slot, selection.includes.iter().map(|other| format!("it is a member of {other}")).collect()))
            .collect();
        for (rank, entry) in
            (1..=buffer.direct).zip(&list).filter(|(_, entry)| entrants.contains(&entry.candidate.listing.slot))
        {
            arrivals.push((
                entry.candidate.listing.slot,
                format!("as a new listing it ranks {rank} by size on the list of {end}"),
            ));
        }
        self.take_in(target, universe, arrivals, (&list, &bound, count));
        while has_shrunk && target.len() > count && self.drop_lowest(target, (&list, &bound), "an inclusion has ended")
        {
        }
        for (rank, entry) in (1..).zip(&list).filter(|_| replaces) {
            let listing = entry.candidate.listing;
            let has_issuer =
                selection.one_per_issuer.is_some() && target.values().any(|of| of.listing.issuer() == listing.issuer());
            if target.len() < count && !target.contains_key(&listing.slot) && !has_issuer {
                target.insert(listing.slot, candidate_in(universe, listing));
                let text =
                    || format!("it replaces a leaver, as the best candidate on the list of {end}, at rank {rank}");
                self.record.notes.add(listing, (Topic::Membership, &selection.section), &[], text);
            }
        }
        if replaces && target.len() < count && !selection.allow_fewer {
            Err(too_few(target.len(), count, end))
        } else {
            Ok(())
        }
    }

    /// Whoever is on top of the count in an index that this one includes, is on top of the count here too.
    fn extras_within(&self, selection: &Selection, universe: &Candidates<'f>, date: Date) -> Result<usize, Error> {
        let extras = selection.includes.as_ref().map(|other| self.today().extras_of(other, date)).transpose()?;
        Ok(extras.iter().flatten().filter(|slot| universe.contains_key(slot)).count())
    }

    /// Screens that are applied only to find a replacement say nothing about the other members.
    fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let notes = std::mem::take(&mut self.record.notes);
        let done = work(self);
        self.record.notes = notes;
        done
    }

    /// Those who have joined the universe today, other than by a spin-off, where the rules place them by size.
    fn new_in_universe(&self, selection: &Selection, universe: &Candidates<'f>) -> Result<Vec<Slot>, Error> {
        if selection.new_listings != Some(NewListings::BySize) || self.is_base() {
            return Ok(Vec::new());
        }
        let (earlier, mut entrants) = (self.today().universe(self.previous)?, Vec::new());
        for (slot, candidate) in universe.iter().filter(|(slot, _)| !earlier.contains_key(slot)) {
            entrants
                .extend(self.market.facts.spin_off_of(candidate.listing.id(), self.date)?.is_none().then_some(*slot));
        }
        Ok(entrants)
    }

    /// A listing that no selection has seen yet gets in at a review if it has ranked above the buffer for three months.
    fn fast_entry(
        &mut self,
        selection: &'f Selection,
        target: &mut Candidates<'f>,
        field: Field<'_, 'f>,
        review: &ReviewDates,
    ) -> Result<(), Error> {
        let (index, today, (universe, rulings)) = (self.market.index, self.today(), field);
        let deadline = |review: &ReviewDates| {
            let start = review.scheduled.first_of_month().plus_months(-i32::from(FAST_ENTRY_MONTHS));
            (0..=FAST_ENTRY_LEAD_DAYS).fold(start, |day, _| index.day_before(day))
        };
        let selections = index.reviews(self.date.plus_months(-13).max(index.base_date()), self.date)?;
        let seen_by = selections.iter().rfind(|review| review.selects).map_or(index.base_date(), deadline);
        let mut fresh = Vec::new();
        for (slot, candidate) in
            universe.iter().filter(|(slot, _)| !target.contains_key(slot) && !is_excluded(rulings, **slot))
        {
            if !today.has_traded(candidate.listing, seen_by)?
                && today.has_traded(candidate.listing, deadline(review))?
            {
                fresh.push(*slot);
            }
        }
        if fresh.is_empty() {
            return Ok(());
        }
        let (end, buffer) = (
            review.scheduled.first_of_month().previous(),
            Buffer::new(selection.buffer, selection.count.unwrap_or_default() as usize),
        );
        let list = self.quietly(|opener| opener.list(selection, field, (FAST_ENTRY_MONTHS, end), review.cut_off))?.0;
        let high = (1..=buffer.direct).zip(&list).filter(|(_, entry)| fresh.contains(&entry.candidate.listing.slot));
        let arrivals = high.map(|(rank, entry)| {
            (entry.candidate.listing.slot, format!("as a new listing it ranks {rank} over the three months to {end}"))
        });
        let bound = selection.includes.as_ref().map(|other| today.members_of(other, self.date, false)).transpose()?;
        let count = buffer.count + self.extras_within(selection, universe, self.date)?;
        self.take_in(target, universe, arrivals.collect(), (&list, &bound.unwrap_or_default(), count));
        Ok(())
    }

    /// Adds each arrival. Where that makes too many, the member that ranks lowest and is not `bound` leaves.
    fn take_in(
        &mut self,
        target: &mut Candidates<'f>,
        universe: &Candidates<'f>,
        arrivals: Vec<(Slot, String)>,
        (list, bound, count): (&[Entry<'f>], &Candidates<'f>, usize),
    ) {
        let section = self.rules.selection.as_ref().and_then(|selection| selection.section.clone());
        for (slot, reason) in arrivals {
            let Some(&arrival) = universe.get(&slot).filter(|_| !target.contains_key(&slot)) else { continue };
            self.record
                .notes
                .add(arrival.listing, (Topic::Membership, &section), &[], || format!("it joins, because {reason}"));
            if target.len() >= count {
                self.drop_lowest(target, (list, bound), &format!("{} joins", arrival.listing.id()));
            }
            target.insert(slot, arrival);
        }
    }

    /// False if all are `bound`.
    fn drop_lowest(
        &mut self,
        target: &mut Candidates<'f>,
        (list, bound): (&[Entry<'f>], &Candidates<'f>),
        cause: &str,
    ) -> bool {
        let section = self.rules.selection.as_ref().and_then(|selection| selection.section.clone());
        let rank =
            |slot: &Slot| list.iter().position(|entry| entry.candidate.listing.slot == *slot).unwrap_or(usize::MAX);
        let lowest = target.keys().copied().filter(|slot| !bound.contains_key(slot)).max_by_key(rank);
        let Some(leaver) = lowest.and_then(|slot| target.remove(&slot)) else { return false };
        let text = || format!("it ranks lowest, and is one too many since {cause}");
        self.record.notes.add(leaver.listing, (Topic::Membership, &section), &[], text);
        true
    }
}

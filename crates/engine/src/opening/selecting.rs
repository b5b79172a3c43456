//! Selecting members at a review, and keeping their number between reviews (SIX rulebook 6.3 and 6.4).

use indexledger_model::{ActionType, Date, Follow, NewListings, Number, Selection};

use super::Opener;
use super::derived::{Rulings, candidate_in, is_excluded};
use crate::Error;
use crate::facts::Slot;
use crate::notes::Topic;
use crate::schedule::{ReviewDates, last_list};
use crate::selection::buffer::Buffer;
use crate::selection::ranking::{Entry, sort};
use crate::selection::screens::Screener;
use crate::universe::{Candidate, Candidates};

const LIST_MONTHS: u8 = 12;
/// A fast entry must rank high enough over so many months.
const FAST_ENTRY_MONTHS: u8 = 3;
/// And it must have been listed so many trading days before those months began.
const FAST_ENTRY_LEAD_DAYS: usize = 5;

/// The universe today, and the decisions that bind the choice.
type Field<'a, 'f> = (&'a Candidates<'f>, &'a Rulings<'f>);

impl<'f> Opener<'_, 'f> {
    pub(super) fn select(
        &mut self,
        review: &ReviewDates,
        universe: &Candidates<'f>,
        rulings: &Rulings<'f>,
    ) -> Result<Candidates<'f>, Error> {
        let Some(selection) = &self.rules.selection else {
            let passed = self.screened(&self.today().universe(review.cut_off)?, universe, review.cut_off)?;
            for candidate in passed.values() {
                let text = || format!("it is selected on the data of {}", review.cut_off);
                self.record.notes.add(candidate.listing, (Topic::Membership, &self.rules.members.section), &[], text);
            }
            return Ok(passed);
        };
        let end = review.list.unwrap_or(review.cut_off);
        let (list, candidates) = self.list(selection, (universe, rulings), (LIST_MONTHS, end), review.cut_off)?;
        let count = match (selection.count, selection.fraction) {
            (Some(count), _) => count as usize,
            (None, fraction) => fraction.unwrap_or_default().times(Number::from_count(candidates))?.ceiling(),
        };
        if list.len() < count {
            return Err(too_few(list.len(), count, end));
        }
        let buffer = Buffer::new(selection, count);
        let is_member: Vec<bool> = list.iter().map(|entry| self.is_member(entry.candidate.listing.slot)).collect();
        let mut target = Candidates::new();
        for (at, is_selected) in buffer.select(&is_member).into_iter().enumerate() {
            let (listing, rank) = (list[at].candidate.listing, at + 1);
            target.extend(is_selected.then(|| (listing.slot, candidate_in(universe, listing))));
            let (figures, verdict) =
                (|| list[at].figures(selection.rank_by), || buffer.verdict(rank, is_member[at], is_selected));
            let text =
                || format!("it ranks {rank} of {} on the list of {end} ({}): {}", list.len(), figures(), verdict());
            if let Some(note) = self.record.notes.add(listing, (Topic::Rank, &selection.section), &[], text) {
                note.rank = Some(rank);
            }
        }
        Ok(target)
    }

    /// Those of an earlier universe that are still there and pass the screens on the data of `cut_off`.
    fn screened(
        &mut self,
        then: &Candidates<'f>,
        universe: &Candidates<'f>,
        cut_off: Date,
    ) -> Result<Candidates<'f>, Error> {
        self.check_data(then, cut_off)?;
        let (rules, screener, mut passed) = (self.rules, Screener::new(self.today(), then, cut_off), Candidates::new());
        for (&slot, &candidate) in then {
            let exit = self.market.exit(candidate.listing, cut_off, self.date)?;
            let is_there = universe.contains_key(&slot) || rules.members.stay_until_review && exit.is_none();
            // Only fixed shares need to know of a selected company that has been taken over since.
            let merger =
                exit.filter(|exit| exit.value.kind == ActionType::Merger && rules.shares.follow == Follow::CutOffs);
            if (is_there || merger.is_some())
                && screener.admits(candidate, &mut self.record.notes, |_, finding| Ok(finding))?
            {
                match merger {
                    Some(merger) => self.mergers_since_cut_off.push(merger),
                    None => drop(passed.insert(slot, candidate_in(universe, candidate.listing))),
                }
            }
        }
        for candidate in universe.values().filter(|candidate| !then.contains_key(&candidate.listing.slot)) {
            let text = || "it was no candidate yet when the review's data was cut off".into();
            self.record.notes.add(candidate.listing, (Topic::Membership, &rules.members.section), &[], text);
        }
        Ok(passed)
    }

    /// The list of `end`, less those who cannot be chosen today. Also the size of the universe on that day.
    fn list(
        &mut self,
        selection: &'f Selection,
        (universe, rulings): Field<'_, 'f>,
        (months, end): (u8, Date),
        cut_off: Date,
    ) -> Result<(Vec<Entry<'f>>, usize), Error> {
        let today = self.today();
        let mut then = today.universe(end)?;
        let mut list = today.list((selection, &then), (months, end), &mut self.record.warnings)?;
        let candidates = then.len();
        if selection.new_listings == Some(NewListings::BySize) {
            // Those who came after the list are placed by their last size.
            for (&slot, &candidate) in universe
                .iter()
                .filter(|(slot, _)| !list.iter().any(|of| of.candidate.listing.slot == **slot))
                .collect::<Vec<_>>()
            {
                let size = today.capitalisation(Candidate { size: None, ..candidate }, self.previous)?;
                list.push(Entry {
                    candidate,
                    size,
                    turnover: Number::ZERO,
                    score: Number::ZERO,
                    is_preferred: false,
                    turnover_rank: 0,
                });
                then.insert(slot, candidate);
            }
        }
        if let Some(preferred) = &selection.prefers {
            let preferred = today.members_of(preferred, self.date, false)?;
            list.iter_mut()
                .for_each(|entry| entry.is_preferred = preferred.contains_key(&entry.candidate.listing.slot));
        }
        sort(&mut list);
        let passed = self.screened(&then, universe, cut_off)?;
        list.retain(|entry| {
            passed.contains_key(&entry.candidate.listing.slot) && !is_excluded(rulings, entry.candidate.listing.slot)
        });
        self.test_turnover(selection, &mut list, Screener::new(today, &then, cut_off))?;
        Ok((list, candidates))
    }

    /// An instrument that trades mostly elsewhere must also rank high by turnover alone (SIX rulebook 7.9.3.2).
    fn test_turnover(
        &mut self,
        selection: &Selection,
        list: &mut Vec<Entry<'f>>,
        screener: Screener<'_, 'f>,
    ) -> Result<(), Error> {
        let buffer = Buffer::new(selection, selection.count.unwrap_or_default() as usize);
        for at in (0..list.len()).rev().filter(|_| !selection.turnover_test_if.is_empty()) {
            let Entry { candidate, turnover_rank, .. } = list[at];
            let limit = if self.is_member(candidate.listing.slot) { buffer.last } else { buffer.direct };
            let tested =
                screener.all(candidate, &selection.turnover_test_if, self.record.notes.watches(candidate.listing))?;
            if tested.passes && turnover_rank > limit {
                let text = || {
                    format!("it ranks {turnover_rank} by turnover and needs {limit} or better, because {}", tested.text)
                };
                self.record.notes.add(
                    candidate.listing,
                    (Topic::ScreenFailed, &selection.section),
                    &tested.events,
                    text,
                );
                list.remove(at);
            }
        }
        Ok(())
    }

    /// Lets in those who cannot wait for the next selection, and replaces leavers.
    pub(super) fn keep_up_the_count(
        &mut self,
        target: &mut Candidates<'f>,
        field: Field<'_, 'f>,
        review: Option<&ReviewDates>,
    ) -> Result<(), Error> {
        let Some(selection @ Selection { count: Some(count), .. }) = &self.rules.selection else { return Ok(()) };
        let ((universe, rulings), buffer) = (field, Buffer::new(selection, *count as usize));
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
        let is_full = target.len() >= count || !selection.replace_leavers;
        if missing.is_empty() && entrants.is_empty() && is_full && !has_shrunk {
            return Ok(());
        }
        let end = last_list(&selection.list_months, self.date).unwrap_or(self.previous).max(self.rules.base.date);
        let list = self.quietly(|opener| opener.list(selection, field, (LIST_MONTHS, end), opener.previous))?.0;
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
        for (rank, entry) in (1..).zip(&list).filter(|_| selection.replace_leavers) {
            let listing = entry.candidate.listing;
            if target.len() < count && !target.contains_key(&listing.slot) {
                target.insert(listing.slot, candidate_in(universe, listing));
                let text =
                    || format!("it replaces a leaver, as the best candidate on the list of {end}, at rank {rank}");
                self.record.notes.add(listing, (Topic::Membership, &selection.section), &[], text);
            }
        }
        if selection.replace_leavers && target.len() < count { Err(too_few(target.len(), count, end)) } else { Ok(()) }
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
            Buffer::new(selection, selection.count.unwrap_or_default() as usize),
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

fn too_few(candidates: usize, count: usize, end: Date) -> Error {
    Error::new(
        format!("it needs {count} members, and the list of {end} has only {candidates} eligible candidates"),
        "import the instruments, closes and shares of the whole universe",
    )
}

//! Selecting members at a review (SIX rulebook 6.3).

use indexledger_model::{ActionType, Date, Follow, NewListings, Newcomers, Number, Selection};

use super::Opener;
use super::derived::{Rulings, candidate_in, is_excluded};
use crate::Error;
use crate::notes::Topic;
use crate::schedule::ReviewDates;
use crate::selection::buffer::Buffer;
use crate::selection::ranking::{Entry, sort};
use crate::selection::screens::Screener;
use crate::universe::{Candidate, Candidates};

pub(super) const LIST_MONTHS: u8 = 12;

/// The universe today, and the decisions that bind the choice.
pub(super) type Field<'a, 'f> = (&'a Candidates<'f>, &'a Rulings<'f>);

impl<'f> Opener<'_, 'f> {
    pub(super) fn select(
        &mut self,
        review: &ReviewDates,
        universe: &Candidates<'f>,
        rulings: &Rulings<'f>,
    ) -> Result<Candidates<'f>, Error> {
        let Some(selection) = &self.rules.selection else {
            let then = self.today().universe(review.cut_off)?;
            let mut passed = self.screened(&then, universe, review.cut_off)?;
            for candidate in passed.values() {
                let text = || format!("it is selected on the data of {}", review.cut_off);
                self.record.notes.add(candidate.listing, (Topic::Membership, &self.rules.members.section), &[], text);
            }
            if self.rules.members.newcomers != Newcomers::Wait {
                let late = universe.values().filter(|candidate| !then.contains_key(&candidate.listing.slot));
                passed.append(&mut self.admit_newcomers(late.copied().collect(), universe)?);
            }
            return Ok(passed);
        };
        let end = review.list.unwrap_or(review.cut_off);
        let (list, candidates) = self.list(selection, (universe, rulings), (LIST_MONTHS, end), review.cut_off)?;
        let count = match (selection.count, selection.fraction) {
            (Some(count), _) => count as usize,
            (None, fraction) => fraction.unwrap_or_default().times(Number::from_count(candidates))?.ceiling(),
        };
        if list.len() < count && !selection.allow_fewer {
            return Err(too_few(list.len(), count, end));
        }
        let buffer = Buffer::new(selection.buffer, count);
        let is_member: Vec<bool> = list.iter().map(|entry| self.is_member(entry.candidate.listing.slot)).collect();
        let hurdle = selection.hurdle.zip(selection.indicator.as_deref()).filter(|_| !self.is_base());
        let short = hurdle.map(|hurdle| self.short_of(hurdle, &list, review)).transpose()?.unwrap_or_default();
        let mut selected = buffer.select(&is_member);
        if !short.is_empty() {
            // Those who fall short of a hurdle only fill places that are left.
            let mut order: Vec<usize> = (0..list.len()).collect();
            order.sort_by_key(|at| short.contains_key(&list[*at].candidate.listing.slot));
            order.into_iter().enumerate().for_each(|(place, at)| selected[at] = place < count);
        }
        let mut target = Candidates::new();
        for (at, is_selected) in selected.into_iter().enumerate() {
            let (listing, rank) = (list[at].candidate.listing, at + 1);
            target.extend(is_selected.then(|| (listing.slot, candidate_in(universe, listing))));
            let verdict = || match short.get(&listing.slot) {
                Some(reason) if rank <= count && !is_selected => reason.clone(),
                _ if rank > count && is_selected && !short.is_empty() => {
                    "a better candidate falls short of the hurdle".into()
                }
                _ => buffer.verdict(rank, is_member[at], is_selected),
            };
            let (entry, count) = (&list[at], list.len());
            let text = || {
                format!(
                    "it ranks {rank} of {count} on the list of {end} ({}): {}",
                    entry.figures(selection.rank_by),
                    verdict()
                )
            };
            if let Some(note) = self.record.notes.add(listing, (Topic::Rank, &selection.section), entry.events(), text)
            {
                (note.rank, note.figure) = (Some(rank), entry.working.as_ref().map(|working| working.value));
            }
        }
        Ok(target)
    }

    /// Those of an earlier universe that are still there and pass the screens on the data of `cut_off`.
    pub(super) fn screened(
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
        self.record.warnings.extend(screener.gaps.take().warnings());
        let waits = rules.members.newcomers == Newcomers::Wait;
        for candidate in universe.values().filter(|candidate| waits && !then.contains_key(&candidate.listing.slot)) {
            let text = || "it was no candidate yet when the review's data was cut off".into();
            self.record.notes.add(candidate.listing, (Topic::Membership, &rules.members.section), &[], text);
        }
        Ok(passed)
    }

    /// The list of `end`, less those who cannot be chosen today. Also the size of the universe on that day.
    pub(super) fn list(
        &mut self,
        selection: &'f Selection,
        (universe, rulings): Field<'_, 'f>,
        (months, end): (u8, Date),
        cut_off: Date,
    ) -> Result<(Vec<Entry<'f>>, usize), Error> {
        let today = self.today();
        let mut then = today.universe(end)?;
        let (candidates, shortlist) = (then.len(), self.rules.shortlist.as_ref());
        if self.rules.members.newcomers != Newcomers::Wait {
            universe.iter().for_each(|(slot, late)| _ = then.entry(*slot).or_insert(Candidate { size: None, ..*late }));
        }
        if let Some(kept) = shortlist.map(|shortlist| self.shortlisted(shortlist)).transpose()? {
            then.retain(|slot, _| kept.contains_key(slot));
            if then.is_empty() {
                let cause = format!("no candidate of {end} has passed its screens onto the shortlist");
                return Err(Error::new(
                    cause,
                    "import the data that its screens and indicators need, as `rules show` lists them",
                ));
            }
        }
        let mut list = today.list((selection.ranking(), &then), (months, end), &mut self.record.warnings)?;
        let is_listed =
            |candidate: &&Candidate| list.iter().any(|of| of.candidate.listing.slot == candidate.listing.slot);
        for candidate in
            then.values().filter(|of| self.record.notes.watches(of.listing) && !is_listed(of)).collect::<Vec<_>>()
        {
            let text = || format!("it lacks what the list of {end} ranks by");
            self.record.notes.add(candidate.listing, (Topic::ScreenFailed, &selection.section), &[], text);
        }
        if selection.new_listings == Some(NewListings::BySize) {
            // Those who came after the list are placed by their last size.
            for (&slot, &candidate) in universe
                .iter()
                .filter(|(slot, _)| !list.iter().any(|of| of.candidate.listing.slot == **slot))
                .collect::<Vec<_>>()
            {
                let size = today.capitalisation(Candidate { size: None, ..candidate }, self.previous)?;
                list.push(Entry::by_size(candidate, size));
                then.insert(slot, candidate);
            }
        }
        if let Some(preferred) = &selection.prefers {
            let preferred = today.members_of(preferred, self.date, false)?;
            list.iter_mut()
                .for_each(|entry| entry.is_preferred = preferred.contains_key(&entry.candidate.listing.slot));
        }
        sort(&mut list);
        // A shortlist has had the screens.
        let passed = if shortlist.is_some() { universe.clone() } else { self.screened(&then, universe, cut_off)? };
        list.retain(|entry| {
            passed.contains_key(&entry.candidate.listing.slot) && !is_excluded(rulings, entry.candidate.listing.slot)
        });
        self.drop_without_returns(&mut list, cut_off)?;
        self.keep_one_per_issuer(&mut list, selection.one_per_issuer, &selection.section);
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
        let buffer = Buffer::new(selection.buffer, selection.count.unwrap_or_default() as usize);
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
}

pub(super) fn too_few(candidates: usize, count: usize, end: Date) -> Error {
    Error::new(
        format!("it needs {count} members, and the list of {end} has only {candidates} eligible candidates"),
        "import the instruments, closes and shares of the whole universe",
    )
}

//! Selecting members at a review (SIX rulebook 6.3).

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{Action, Date, Newcomers, Number, Recorded, Selection, Targets};

use super::buffer::Buffer;
use super::decisions::{Decided, is_excluded};
use super::hurdle::short_of_the_hurdle;
use super::new_listings::late_entries;
use super::quotas::select_by_quotas;
use super::ranking::{LIST_MONTHS, Ranked, keep_one_per_issuer, rank_by_whole_turnover, ranked_list, sort_by_rank};
use super::screening::{screen_at_cut_off, screen_newcomers};
use super::screens::Screener;
use super::shortlist::shortlisted;
use super::universe::candidate_in;
use crate::Error;
use crate::holdings::{Notes, OpeningView, Remarks, Topic};
use crate::indicators::{Gaps, Returns};
use crate::inputs::ReviewDates;
use crate::market::{Candidate, Candidates, Market};

/// Chooses among the candidates of one opening, at a selection and between selections.
pub(super) struct Selector<'a, 'f> {
    pub opening: OpeningView<'a, 'f>,
    pub universe: &'a Candidates<'f>,
    pub decided: &'a Decided<'f>,
    pub remarks: &'a mut Remarks,
    /// Those that the screenings so far have met.
    pub takeovers: Vec<&'f Recorded<Action>>,
}

/// The days whose data a list is drawn up from.
#[derive(Clone, Copy)]
pub(super) struct ListDays {
    /// Candidates are ranked over so many months to the close of `end`.
    pub months: u8,
    pub end: Date,
    /// They are screened on this day's data.
    pub cut_off: Date,
}

/// Those who can be chosen today, from the best.
pub(super) struct Eligible<'f> {
    pub list: Vec<Ranked<'f>>,
    /// On the last day of the list, before any screen.
    pub universe_size: usize,
}

impl<'f> Selector<'_, 'f> {
    pub fn select(&mut self, review: &ReviewDates) -> Result<Candidates<'f>, Error> {
        match &self.opening.rules.selection {
            Some(selection) => self.select_by_rank(selection, review),
            None => self.select_all_that_pass(review.cut_off),
        }
    }

    fn select_all_that_pass(&mut self, cut_off: Date) -> Result<Candidates<'f>, Error> {
        let (rules, earlier) = (&self.opening.rules.members, self.opening.today().universe(cut_off)?);
        let mut chosen = self.screened(&earlier, cut_off)?;
        for candidate in chosen.values() {
            let text = || format!("it is selected on the data of {cut_off}");
            self.remarks.notes.add(candidate.listing, Topic::Membership, &rules.section, &[], text);
        }
        if rules.newcomers != Newcomers::Wait {
            let late = self.universe.values().filter(|candidate| !earlier.contains_key(&candidate.listing.slot));
            chosen.append(&mut screen_newcomers(self.opening, late.copied().collect(), self.universe, self.remarks)?);
        }
        Ok(chosen)
    }

    fn select_by_rank(&mut self, selection: &'f Selection, review: &ReviewDates) -> Result<Candidates<'f>, Error> {
        let end = review.list.unwrap_or(review.cut_off);
        let Eligible { list, universe_size } =
            self.eligible(selection, ListDays { months: LIST_MONTHS, end, cut_off: review.cut_off })?;
        if selection.per.is_some() || selection.coverage.is_some() {
            let selected = select_by_quotas(self.opening, selection, &list, review, self.remarks)?;
            return Ok(selected
                .into_iter()
                .map(|listing| (listing.slot, candidate_in(self.universe, listing)))
                .collect());
        }
        let count = match (selection.count, selection.fraction) {
            (Some(count), _) => count as usize,
            (None, fraction) => fraction.unwrap_or_default().times(Number::from_count(universe_size))?.ceiling(),
        };
        if list.len() < count && !selection.allow_fewer {
            return Err(too_few(list.len(), count, end));
        }
        let buffer = Buffer::new(selection.buffer, count);
        let is_member = Vec::from_iter(list.iter().map(|ranked| self.opening.is_member(ranked.slot())));
        let short = match selection.hurdle.zip(selection.indicator.as_deref()).filter(|_| !self.opening.is_base()) {
            Some((hurdle, indicator)) => short_of_the_hurdle(self.opening, hurdle, indicator, &list, *review)?,
            None => BTreeMap::new(),
        };
        let mut is_selected = buffer.select(&is_member);
        if !short.is_empty() {
            // Those who fall short of a hurdle only fill places that are left.
            let mut order = Vec::from_iter(0..list.len());
            order.sort_by_key(|at| short.contains_key(&list[*at].slot()));
            order.into_iter().enumerate().for_each(|(turn, at)| is_selected[at] = turn < count);
        }
        let mut chosen = Candidates::new();
        for (at, (ranked, is_selected)) in list.iter().zip(is_selected).enumerate() {
            let (listing, rank) = (ranked.candidate.listing, at + 1);
            chosen.extend(is_selected.then(|| (listing.slot, candidate_in(self.universe, listing))));
            let text = || {
                let verdict = match short.get(&listing.slot) {
                    Some(reason) if rank <= count && !is_selected => reason.clone(),
                    _ if rank > count && is_selected && !short.is_empty() => {
                        "a better candidate falls short of the hurdle".into()
                    }
                    _ => buffer.verdict(rank, is_member[at], is_selected),
                };
                let figures = ranked.figures(selection.rank_by);
                format!("it ranks {rank} of {} on the list of {end} ({figures}): {verdict}", list.len())
            };
            if let Some(note) = self.remarks.notes.add(listing, Topic::Rank, &selection.section, ranked.events(), text)
            {
                (note.rank, note.figure) = (Some(rank), ranked.working.as_ref().map(|working| working.value));
            }
        }
        Ok(chosen)
    }

    fn screened(&mut self, earlier: &Candidates<'f>, cut_off: Date) -> Result<Candidates<'f>, Error> {
        let screened = screen_at_cut_off(self.opening, earlier, self.universe, cut_off, self.remarks)?;
        self.takeovers.extend(screened.takeovers);
        Ok(screened.passed)
    }

    pub fn eligible(&mut self, selection: &'f Selection, days: ListDays) -> Result<Eligible<'f>, Error> {
        let (market, rules) = (self.opening.today(), self.opening.rules);
        let mut candidates = market.universe(days.end)?;
        let universe_size = candidates.len();
        if rules.members.newcomers != Newcomers::Wait {
            for (slot, late) in self.universe {
                candidates.entry(*slot).or_insert(Candidate::plain(late.listing));
            }
        }
        if let Some(shortlist) = &rules.shortlist {
            let shortlist = shortlisted(self.opening, shortlist, self.remarks)?;
            self.takeovers.extend(shortlist.takeovers);
            candidates.retain(|slot, _| shortlist.passed.contains_key(slot));
            if candidates.is_empty() {
                return Err(Error::new(
                    format!("no candidate of {} has passed its screens onto the shortlist", days.end),
                    "import the data that its screens and indicators need, as its rules name them",
                ));
            }
        }
        let mut list = self.rank(selection, &mut candidates, days)?;
        // A shortlist has had the screens.
        let passed =
            if rules.shortlist.is_some() { self.universe.clone() } else { self.screened(&candidates, days.cut_off)? };
        list.retain(|ranked| passed.contains_key(&ranked.slot()) && !is_excluded(self.decided, ranked.slot()));
        drop_without_returns(market, &mut list, days.cut_off, self.remarks)?;
        keep_one_per_issuer(&mut list, selection.one_per_issuer, &selection.section, &mut self.remarks.notes);
        let screener = Screener::new(market, &candidates, days.cut_off);
        drop_low_turnover(self.opening, selection, &mut list, screener, &mut self.remarks.notes)?;
        Ok(Eligible { list, universe_size })
    }

    /// Where the rules place later listings by their last size, they join the list and the `candidates`.
    fn rank(
        &mut self,
        selection: &'f Selection,
        candidates: &mut Candidates<'f>,
        days: ListDays,
    ) -> Result<Vec<Ranked<'f>>, Error> {
        let ListDays { months, end, cut_off } = days;
        let (market, Remarks { notes, warnings }) = (self.opening.today(), &mut *self.remarks);
        let mut list = ranked_list(market, selection.ranking(), candidates, months, end, warnings)?;
        let listed = BTreeSet::from_iter(list.iter().map(Ranked::slot));
        for (_, candidate) in candidates.iter().filter(|(slot, _)| !listed.contains(slot)) {
            let text = || format!("it lacks what the list of {end} ranks by");
            notes.add(candidate.listing, Topic::ScreenFailed, &selection.section, &[], text);
        }
        if let Some(attribute) = &selection.turnover_share {
            rank_by_whole_turnover(market, &mut list, attribute, cut_off)?;
        }
        let late = self.universe.values().filter(|candidate| !listed.contains(&candidate.listing.slot));
        for entry in late_entries(self.opening, selection, late.copied().collect(), &list, end)? {
            candidates.insert(entry.slot(), entry.candidate);
            list.push(entry);
        }
        if let Some(preferred) = &selection.prefers {
            let preferred = market.members_of(preferred, self.opening.date, false)?;
            list.iter_mut().for_each(|ranked| ranked.is_preferred = preferred.contains_key(&ranked.slot()));
        }
        sort_by_rank(&mut list);
        Ok(list)
    }
}

/// Risk parity could not weight them.
fn drop_without_returns<'f>(
    market: Market<'_, 'f>,
    list: &mut Vec<Ranked<'f>>,
    cut_off: Date,
    remarks: &mut Remarks,
) -> Result<(), Error> {
    let Some(targets @ Targets { weeks: Some(weeks), .. }) = &market.rules.targets else { return Ok(()) };
    let (returns, mut gaps) = (Returns::to(market, cut_off)?, Gaps::default());
    for at in (0..list.len()).rev() {
        let listing = list[at].candidate.listing;
        if returns.weekly(listing, *weeks, 0)?.is_none() {
            let text = || format!("its risk is measured over {weeks} weeks, and a month or more of them has no close");
            remarks.notes.add(listing, Topic::ScreenFailed, &targets.section, &[], text);
            gaps.add(&format!("unbroken price history of {weeks} weeks"), listing.id());
            list.remove(at);
        }
    }
    remarks.warnings.extend(gaps.warnings());
    Ok(())
}

/// An instrument that trades mostly elsewhere must also rank high by turnover alone (SIX rulebook 7.9.3.2).
fn drop_low_turnover<'f>(
    opening: OpeningView<'_, 'f>,
    selection: &Selection,
    list: &mut Vec<Ranked<'f>>,
    screener: Screener<'_, 'f>,
    notes: &mut Notes,
) -> Result<(), Error> {
    let buffer = Buffer::new(selection.buffer, selection.count.unwrap_or_default() as usize);
    for at in (0..list.len()).rev().filter(|_| !selection.turnover_test_if.is_empty()) {
        let Ranked { candidate, turnover_rank, .. } = list[at];
        let limit = if opening.is_member(candidate.listing.slot) { buffer.last } else { buffer.direct };
        let is_tested = screener.all(candidate, &selection.turnover_test_if, notes.watches(candidate.listing))?;
        if is_tested.passes && turnover_rank > limit {
            let because = &is_tested.text;
            let text =
                || format!("it ranks {turnover_rank} by turnover and needs {limit} or better, because {because}");
            notes.add(candidate.listing, Topic::ScreenFailed, &selection.section, &is_tested.events, text);
            list.remove(at);
        }
    }
    Ok(())
}

pub(super) fn too_few(candidates: usize, count: usize, end: Date) -> Error {
    Error::new(
        format!("it needs {count} members, and the list of {end} has only {candidates} eligible candidates"),
        "import the instruments, closes and shares of the whole universe",
    )
}

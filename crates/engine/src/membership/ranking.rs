//! The selection list: candidates from the best down (SIX rulebook 6.3).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexledger_model::{Date, Number, OnePerIssuer, RankBy, Ranking, Warning};

use super::scores::{Working, score_workings};
use crate::Error;
use crate::holdings::{Notes, Topic};
use crate::indicators::Gaps;
use crate::inputs::{Average, Slot};
use crate::market::{Candidate, Candidates, Market};

/// A list ranks on the data of so many months.
pub(super) const LIST_MONTHS: u8 = 12;

/// A candidate on a list.
#[derive(Debug, Clone)]
pub(crate) struct Ranked<'f> {
    pub candidate: Candidate<'f>,
    pub size: Number,
    pub turnover: Number,
    /// What it is ranked by, from the highest, before size and id.
    pub score: Number,
    /// Behind an indicator or a score.
    pub working: Option<Working>,
    pub is_preferred: bool,
    /// Its place by turnover alone, from 1.
    pub turnover_rank: usize,
}

impl<'f> Ranked<'f> {
    pub fn by_size(candidate: Candidate<'f>, size: Number) -> Self {
        let (turnover, score, working) = Default::default();
        Self { candidate, size, turnover, score, working, is_preferred: false, turnover_rank: 0 }
    }

    pub fn slot(&self) -> Slot {
        self.candidate.listing.slot
    }

    pub fn events(&self) -> &[indexledger_model::Address] {
        self.working.as_ref().map_or(&[], |working| &working.events)
    }

    /// What it is ranked by, in words.
    pub fn figures(&self, by: RankBy) -> String {
        let (size, turnover) = (self.size.rounded(0), self.turnover.rounded(0));
        match by {
            RankBy::Size => format!("size {size}"),
            RankBy::AverageSize => format!("mean size {size}"),
            RankBy::SizeAndTurnover => {
                format!("score {} from mean size {size} and turnover {turnover}", self.score.significant(6))
            }
            RankBy::Indicator | RankBy::Score => {
                self.working.as_ref().map(|working| working.text.clone()).unwrap_or_default()
            }
            RankBy::Rating => format!("rating at step {} of its scale, size {size}", self.score),
        }
    }
}

pub(crate) fn sort_by_rank(list: &mut [Ranked]) {
    list.sort_by_key(|entry| (Reverse((entry.is_preferred, entry.score, entry.size)), entry.candidate.listing.slot));
}

/// Ranks a universe on the data of so many months to the close of `end`.
pub(crate) fn ranked_list<'f>(
    market: Market<'_, 'f>,
    ranking: Ranking,
    universe: &Candidates<'f>,
    months: u8,
    end: Date,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Ranked<'f>>, Error> {
    let (by, mut gaps) = (ranking.by, Gaps::default());
    let averages = match by {
        RankBy::AverageSize | RankBy::SizeAndTurnover => {
            Some(market.averages(universe, months, end, by == RankBy::SizeAndTurnover)?)
        }
        RankBy::Size | RankBy::Rating | RankBy::Indicator | RankBy::Score => None,
    };
    let mut list = Vec::new();
    for (slot, &candidate) in universe {
        let average = match &averages {
            Some(averages) => averages.get(slot).copied(),
            None => Some(Average { size: market.capitalisation(candidate, end)?, ..Average::default() }),
        };
        list.extend(
            average.map(|average| Ranked { turnover: average.turnover, ..Ranked::by_size(candidate, average.size) }),
        );
    }
    if list.iter().all(|entry| entry.size.is_zero()) {
        let cause = format!("no candidate has closes and shares for the selection list of {end}");
        return Err(Error::new(cause, format!("import them for the {months} months to that day")));
    }
    match (by, ranking.provider) {
        (RankBy::SizeAndTurnover, _) => score_by_size_and_turnover(&mut list, months, end, warnings)?,
        (RankBy::Rating, Some(provider)) => {
            market.require_ratings(universe.values().map(|candidate| candidate.listing), provider, end)?;
            for entry in &mut list {
                let rating = market.rating(entry.candidate.listing, provider, end)?;
                entry.score = Number::from_count(rating.map_or(0, |(step, ..)| step + 1));
                if rating.is_none() {
                    gaps.add(&format!("{provider} rating"), entry.candidate.listing.id());
                }
            }
        }
        (RankBy::Indicator | RankBy::Score, _) => {
            let mut workings = score_workings(market, ranking, universe, end, &mut gaps)?;
            list.retain_mut(|entry| {
                entry.working = workings.remove(&entry.candidate.listing.slot);
                let value = entry.working.as_ref().map_or(Number::ZERO, |working| working.value);
                entry.score = if ranking.ascending { value.negated() } else { value };
                entry.working.is_some()
            });
        }
        _ => {}
    }
    warnings.extend(gaps.warnings());
    sort_by_rank(&mut list);
    Ok(list)
}

/// Some members from the best, with those that cannot be ranked last. A score depends on the others, so the whole
/// universe is ranked.
pub(crate) fn in_order_of_rank<'f>(
    market: Market<'_, 'f>,
    ranking: Ranking,
    members: &Candidates<'f>,
    end: Date,
) -> Result<Vec<Slot>, Error> {
    let mut candidates = members.clone();
    if market.rules.selection.is_some() {
        candidates.append(&mut market.universe(end)?);
    }
    let list = ranked_list(market, ranking, &candidates, LIST_MONTHS, end, &mut Vec::new())?;
    let ranks: BTreeMap<Slot, usize> = list.iter().map(Ranked::slot).zip(0..).collect();
    let mut order = Vec::from_iter(members.keys().copied());
    order.sort_by_key(|slot| ranks.get(slot).copied().unwrap_or(usize::MAX));
    Ok(order)
}

/// Ranks by the turnover of all exchanges, where an attribute says which fraction of that is on file.
pub(super) fn rank_by_whole_turnover<'f>(
    market: Market<'_, 'f>,
    list: &mut [Ranked<'f>],
    attribute: &str,
    date: Date,
) -> Result<(), Error> {
    let mut order = Vec::new();
    for (at, entry) in list.iter().enumerate() {
        let share = market.factor_in(entry.candidate.listing, attribute, date)?.map(|(share, _)| share);
        let share = share.filter(|share| share.is_positive()).map_or(Number::ONE, |share| share.min(Number::ONE));
        order.push((Reverse((entry.turnover.over(share)?, entry.size)), entry.slot(), at));
    }
    order.sort();
    (1..).zip(order).for_each(|(rank, (.., at))| list[at].turnover_rank = rank);
    Ok(())
}

fn score_by_size_and_turnover(
    list: &mut [Ranked],
    months: u8,
    end: Date,
    warnings: &mut Vec<Warning>,
) -> Result<(), Error> {
    let size = Number::sum(list.iter().map(|entry| entry.size))?;
    let turnover = Number::sum(list.iter().map(|entry| entry.turnover))?;
    if turnover.is_zero() {
        let cause = format!("the selection list of {end} ranks by turnover, and no candidate has any");
        return Err(Error::new(
            cause,
            format!(
                "import or correct the prices of the {months} months to that day with a turnover column; the first \
                 five days of a listing do not count"
            ),
        ));
    }
    let idle = list.iter().filter(|entry| entry.turnover.is_zero()).map(|entry| entry.candidate.listing.id().clone());
    let instruments: Vec<_> = idle.collect();
    if !instruments.is_empty() {
        warnings.push(Warning::NoData { what: "turnover".into(), instruments });
    }
    list.sort_by_key(|entry| (Reverse((entry.turnover, entry.size)), entry.candidate.listing.slot));
    for (rank, entry) in (1..).zip(list) {
        entry.turnover_rank = rank;
        entry.score = entry.size.over(size)?.plus(entry.turnover.over(turnover)?)?.over(2.into())?;
    }
    Ok(())
}

pub(super) fn keep_one_per_issuer(
    list: &mut Vec<Ranked>,
    rule: Option<OnePerIssuer>,
    section: &Option<String>,
    notes: &mut Notes,
) {
    let Some(rule) = rule else { return };
    let mut chosen = BTreeMap::new();
    for Ranked { candidate, size, .. } in list.iter() {
        let (best, best_size) = chosen.entry(candidate.listing.issuer()).or_insert((candidate.listing, *size));
        if rule == OnePerIssuer::Largest && *size > *best_size {
            (*best, *best_size) = (candidate.listing, *size);
        }
    }
    list.retain(|ranked| {
        let listing = ranked.candidate.listing;
        let (best, _) = chosen[listing.issuer()];
        if best.slot != listing.slot {
            let text = || format!("only the {rule} instrument of an issuer counts, and that is {}", best.id());
            notes.add(listing, Topic::ScreenFailed, section, &[], text);
        }
        best.slot == listing.slot
    });
}

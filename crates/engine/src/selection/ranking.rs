//! The selection list: candidates from the best down (SIX rulebook 6.3).

use std::cmp::Reverse;

use indexledger_model::{Date, Number, RankBy, Ranking, Warning};

use super::averages::Average;
use super::scores::Working;
use crate::Error;
use crate::indicators::Gaps;
use crate::market::Market;
use crate::universe::{Candidate, Candidates};

/// A candidate on a list.
#[derive(Debug, Clone)]
pub(crate) struct Entry<'f> {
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

impl<'f> Entry<'f> {
    pub fn by_size(candidate: Candidate<'f>, size: Number) -> Self {
        let (turnover, score, working) = Default::default();
        Self { candidate, size, turnover, score, working, is_preferred: false, turnover_rank: 0 }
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
            RankBy::Indicator | RankBy::Score => self.working.as_ref().map(|of| of.text.clone()).unwrap_or_default(),
            RankBy::Rating => format!("rating at step {} of its scale, size {size}", self.score),
        }
    }
}

pub(crate) fn sort(list: &mut [Entry]) {
    list.sort_by_key(|entry| (Reverse((entry.is_preferred, entry.score, entry.size)), entry.candidate.listing.slot));
}

impl<'f> Market<'_, 'f> {
    /// Ranks a universe on the data of so many months to the close of `end`.
    pub fn list(
        &self,
        (ranking, universe): (Ranking, &Candidates<'f>),
        (months, end): (u8, Date),
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Entry<'f>>, Error> {
        let (by, mut gaps) = (ranking.by, Gaps::default());
        let averages = match by {
            RankBy::AverageSize | RankBy::SizeAndTurnover => {
                Some(self.averages(universe, (months, end), by == RankBy::SizeAndTurnover)?)
            }
            RankBy::Size | RankBy::Rating | RankBy::Indicator | RankBy::Score => None,
        };
        let mut list = Vec::new();
        for (slot, &candidate) in universe {
            let average = match &averages {
                Some(averages) => averages.get(slot).copied(),
                None => Some(Average { size: self.capitalisation(candidate, end)?, ..Average::default() }),
            };
            list.extend(average.map(|of| Entry { turnover: of.turnover, ..Entry::by_size(candidate, of.size) }));
        }
        if list.iter().all(|entry| entry.size.is_zero()) {
            let cause = format!("no candidate has closes and shares for the selection list of {end}");
            return Err(Error::new(cause, format!("import them for the {months} months to that day")));
        }
        match (by, ranking.provider) {
            (RankBy::SizeAndTurnover, _) => score_by_size_and_turnover(&mut list, (months, end), warnings)?,
            (RankBy::Rating, Some(provider)) => {
                self.require_ratings(universe.values().map(|candidate| candidate.listing), provider, end)?;
                for entry in &mut list {
                    let rating = self.rating(entry.candidate.listing, provider, end)?;
                    entry.score = Number::from_count(rating.map_or(0, |(step, ..)| step + 1));
                    if rating.is_none() {
                        gaps.add(&format!("{provider} rating"), entry.candidate.listing.id());
                    }
                }
            }
            (RankBy::Indicator | RankBy::Score, _) => {
                let mut workings = self.workings(ranking, (universe, end), &mut gaps)?;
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
        sort(&mut list);
        Ok(list)
    }
}

fn score_by_size_and_turnover(
    list: &mut [Entry],
    (months, end): (u8, Date),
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

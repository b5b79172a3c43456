//! Mean size and total turnover over a period (SIX rulebook 6.3).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexledger_model::{Date, Number, Sum};

use super::Market;
use super::candidates::{Candidate, Candidates};
use crate::Error;
use crate::inputs::{Average, Slot};

/// The first days of a new listing are not typical, and are left out of its turnover.
const DAYS_LEFT_OUT: usize = 5;

#[derive(Default)]
struct Tally {
    price: Option<Number>,
    units: Option<Number>,
    is_new: bool,
    days: usize,
    sized_days: usize,
    size: Sum,
    turnover: Sum,
}

impl<'f> Market<'_, 'f> {
    /// Over so many months to the close of `end`. A candidate without a price and shares in that time is left out.
    pub fn averages(
        &self,
        candidates: &Candidates<'f>,
        months: u8,
        end: Date,
        with_turnover: bool,
    ) -> Result<Arc<BTreeMap<Slot, Average>>, Error> {
        let start = end.next().plus_months(-i32::from(months));
        let days: Vec<Date> = start.through(end).filter(|day| self.index.is_trading_day(*day)).collect();
        let sample = (candidates.keys().copied().collect(), days, with_turnover);
        self.shared_results()?
            .averages
            .get(sample, |(_, days, _)| self.averages_over(candidates, days, with_turnover).map(Arc::new))
    }

    fn averages_over(
        &self,
        candidates: &Candidates<'f>,
        days: &[Date],
        with_turnover: bool,
    ) -> Result<BTreeMap<Slot, Average>, Error> {
        let mut tallies: BTreeMap<Slot, Tally> = candidates.keys().map(|slot| (*slot, Tally::default())).collect();
        let mut previous = None;
        for &day in days {
            self.tally_day(candidates, &mut tallies, previous.replace(day), day, with_turnover)?;
        }
        let mut averages = BTreeMap::new();
        for (slot, tally) in tallies.into_iter().filter(|(_, tally)| tally.sized_days > 0) {
            let turnover = match tally.days.saturating_sub(DAYS_LEFT_OUT) {
                counted @ 1.. if tally.is_new => {
                    tally.turnover.total().over(Number::from_count(counted))?.times(Number::from_count(days.len()))?
                }
                _ => tally.turnover.total(),
            };
            let size = tally.size.total().over(Number::from_count(tally.sized_days))?;
            averages.insert(
                slot,
                Average { size, turnover, daily_turnover: turnover.over(Number::from_count(days.len()))? },
            );
        }
        Ok(averages)
    }

    fn tally_day(
        &self,
        candidates: &Candidates<'f>,
        tallies: &mut BTreeMap<Slot, Tally>,
        previous: Option<Date>,
        day: Date,
        with_turnover: bool,
    ) -> Result<(), Error> {
        // Only a row or an action changes a candidate's shares, or its price without a trade.
        let after = previous.unwrap_or(day);
        let (rows, actions) = (self.facts.shares(after, day)?, self.facts.actions(after, day)?);
        let touched =
            rows.iter().map(|row| &row.value.instrument).chain(actions.iter().map(|action| &action.value.instrument));
        let touched: BTreeSet<Slot> = touched.filter_map(|id| self.facts.slot(id.as_str())).collect();
        let (closes, turnovers) =
            (self.facts.closes(day)?, if with_turnover { self.facts.turnovers(day)? } else { Vec::new() });
        for (candidate, tally) in
            candidates.values().zip(tallies.values_mut()).filter(|(candidate, _)| candidate.listing.listed() <= day)
        {
            let (listing, had_price) = (candidate.listing, tally.price.is_some());
            let is_stale = previous.is_none() || touched.contains(&listing.slot);
            match closes.binary_search_by_key(&listing.slot, |close| close.value.slot) {
                Ok(at) => tally.price = Some(self.counted(closes[at].value.price)),
                Err(_) if is_stale => tally.price = self.last_price(listing, day)?.map(|last| last.price),
                Err(_) => {}
            }
            let Some(price) = tally.price else { continue };
            if is_stale || !had_price {
                tally.units = self.units_on(*candidate, day).map_err(|error| error.about(listing.id()))?;
                tally.is_new |= !had_price && previous.is_some();
            }
            let rate = self.rate(listing.currency(), day).map_err(|error| error.about(listing.id()))?.value;
            tally.days += 1;
            if let Some(units) = tally.units {
                tally.size.add_product(units.times(price)?, rate)?;
                tally.sized_days += 1;
            }
            if let Ok(at) = turnovers.binary_search_by_key(&listing.slot, |turnover| turnover.value.slot)
                && (!tally.is_new || tally.days > DAYS_LEFT_OUT)
            {
                tally.turnover.add_product(turnovers[at].value.amount, rate)?;
            }
        }
        Ok(())
    }

    /// Its floating shares. A spin-off without a row of its own has those that it came with.
    fn units_on(&self, candidate: Candidate<'f>, day: Date) -> Result<Option<Number>, Error> {
        let listing = candidate.listing;
        let size = match self.facts.last_shares(listing.id(), day)? {
            Some(row) => Some(self.size_by_row(listing, row, day, &mut Vec::new())?),
            None => self.inherited_size(listing, day, &mut Vec::new())?,
        };
        Ok(size.map(|size| size.units()).transpose()?)
    }
}

//! When a `shares` row counts (SIX rulebook 4.3.4.4 and 5.1, Solactive guideline 3.1).

use std::collections::BTreeMap;

use indexledger_model::{Action, ActionType, Date, Follow, InstrumentId, Number, OutOfRange, Recorded, WeightingBy};

use super::{Cause, Opener};
use crate::Error;
use crate::holding::{Size, Tenure};

impl<'f> Opener<'_, 'f> {
    /// The rows dated since the previous close.
    pub(super) fn apply_shares_rows(&mut self, actions: &[&'f Recorded<Action>]) -> Result<(), Error> {
        let follow = self.rules.shares.follow;
        if self.market.rules.weighting.by != WeightingBy::FreeFloatCap || follow == Follow::CutOffs {
            return Ok(());
        }
        let rows = self.market.facts.shares(self.previous, self.date)?;
        let last_rows: BTreeMap<_, _> = rows.into_iter().map(|row| (&row.value.instrument, row)).collect();
        for (id, row) in last_rows {
            let Some(at) = self.held(id.as_str()) else { continue };
            let mut apply = || {
                let mut events = Vec::new();
                let size = self.market.size_by_row(self.holdings[at].listing, row, self.date, &mut events)?;
                let acquires =
                    actions.iter().any(|of| of.value.kind == ActionType::Merger && of.value.other.as_ref() == Some(id));
                if follow == Follow::Rows || acquires || self.is_large_change(self.holdings[at].size(), size)? {
                    self.set_shares(at, size, Cause::SharesRow, events)?;
                }
                Ok(())
            };
            apply().map_err(|error: Error| error.about(id))?;
        }
        Ok(())
    }

    fn is_large_change(&self, old: Size, new: Size) -> Result<bool, OutOfRange> {
        let (shares, free_float) =
            (new.shares.minus(old.shares)?.over(old.shares)?, new.free_float.minus(old.free_float)?);
        // A split into thirds must not turn a change of exactly 10% into one just short of it.
        let reaches =
            |change: Number, limit: Option<Number>| limit.is_some_and(|limit| change.abs().rounded(20) >= limit);
        Ok(reaches(shares, self.rules.shares.large_change)
            || reaches(free_float, self.rules.shares.large_free_float_change))
    }

    /// At a review, each member takes its last row up to the day that the rules name.
    pub(super) fn review_shares(&mut self, cut_off: Date, since: &[&'f Recorded<Action>]) -> Result<(), Error> {
        let through = match self.rules.shares.follow {
            Follow::Rows => return Ok(()),
            Follow::Reviews => self.date,
            Follow::CutOffs => cut_off,
        };
        let mut sizes = Vec::new();
        for holding in self.holdings.iter().filter(|holding| holding.tenure == Tenure::Member) {
            if let Some(row) = self.market.facts.last_shares(holding.listing.id(), through)? {
                let mut events = Vec::new();
                let size = self.market.size_by_row(holding.listing, row, self.date, &mut events);
                sizes.push((holding.listing.id(), size.map_err(|error| error.about(holding.listing.id()))?, events));
            }
        }
        for (id, mut size, mut events) in sizes {
            for merger in since.iter().filter(|merger| merger.value.other.as_ref() == Some(id)) {
                size.shares = size.shares.plus(self.shares_for_target(merger, cut_off, id)?.over(size.free_float)?)?;
                events.push(merger.address);
            }
            if let Some(at) = self.held(id.as_str()) {
                self.set_shares(at, size, Cause::SharesReviewed, events).map_err(|error| error.about(id))?;
            }
        }
        Ok(())
    }

    /// The floating shares that a takeover for stock since the cut-off has added to the acquirer, as of today.
    fn shares_for_target(
        &self,
        merger: &Recorded<Action>,
        cut_off: Date,
        acquirer: &InstrumentId,
    ) -> Result<Number, Error> {
        let (action, market) = (&merger.value, self.market);
        let (target, acquirer) = (market.listing(&action.instrument)?, market.listing(acquirer)?);
        let row = market.facts.last_shares(target.id(), cut_off)?;
        let (Some(row), Some((held, received))) = (row, action.held.zip(action.received)) else {
            return Ok(Number::ZERO);
        };
        let floating = market.size_by_row(target, row, action.ex_date, &mut Vec::new())?.units()?;
        let gained = (WeightingBy::FreeFloatCap, floating.times(received)?.over(held)?);
        market.rolled(acquirer, gained, (action.ex_date, self.date), &mut Vec::new())
    }

    /// Where shares are fixed between reviews, the acquirer gets those that the index is paid in.
    pub(super) fn absorb(&mut self, merger: &'f Recorded<Action>, target_units: Number) -> Result<(), Error> {
        let action = &merger.value;
        let acquirer = action.other.as_ref().and_then(|other| self.held(other.as_str()));
        if let (Follow::CutOffs, ActionType::Merger, Some(at), Some((held, received))) =
            (self.rules.shares.follow, action.kind, acquirer, action.held.zip(action.received))
        {
            let size = self.holdings[at].size();
            let gained =
                target_units.times(received)?.over(held)?.over(Size { shares: Number::ONE, ..size }.units()?)?;
            self.resize(
                at,
                Size { shares: size.shares.plus(gained)?, ..size },
                Cause::Acquires(action),
                vec![merger.address],
            )?;
        }
        Ok(())
    }
}

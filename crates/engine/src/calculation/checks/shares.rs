//! Share counts and free floats, on the day on which a new one starts to count or decides a selection.

use indexledger_model::{ActionType, Anomaly, Date, Number, Sign, WeightingBy};

use super::{Checker, Found, anomaly, change, spread};
use crate::Error;
use crate::holdings::{Adjustment, Cause};
use crate::inputs::Listing;
use crate::market::Size;

/// A row may follow an action by so many days: it is delivered late, or waits for the quarter's review.
const DAYS_TO_FOLLOW: i64 = 100;
/// A smaller action is lost among the everyday changes of a share count.
const LEAST_ACTION_PERCENT: i64 = 2;
/// No takeover or offer explains a change by this factor.
const BEYOND_ANY_ACTION: i64 = 3;

impl<'f> Checker<'_, 'f> {
    pub(super) fn check_shares(&self, found: &mut Found) -> Result<(), Error> {
        for adjustment in &self.opening.adjustments {
            let sizes = match self.old_and_new(adjustment) {
                Err(Error::Obstacle(_)) => None,
                sizes => sizes?,
            };
            if let Some((old, new)) = sizes {
                found.keep(self.odd_shares(adjustment, old, new))?;
                found.keep(self.odd_free_float(adjustment, old, new))?;
            }
        }
        Ok(())
    }

    /// The sizes to compare, if the adjustment sets one or may have been decided by one.
    fn old_and_new(&self, adjustment: &Adjustment<'f>) -> Result<Option<(Size, Size)>, Error> {
        let is_weighted_by_them = self.market.rules.weighting.by == WeightingBy::FreeFloatCap;
        match adjustment.cause {
            Cause::SharesRow | Cause::SharesReviewed if is_weighted_by_them => {
                Ok(adjustment.before.zip(adjustment.after))
            }
            Cause::Added if is_weighted_by_them || self.selects_by_rank() => self.recent_change(adjustment.listing),
            Cause::Removed if self.selects_by_rank() => {
                let is_checked_before =
                    |new: Size| adjustment.before.is_some_and(|held| held.with_shares_of(new) == held);
                Ok(self.recent_change(adjustment.listing)?.filter(|(_, new)| !is_checked_before(*new)))
            }
            _ => Ok(None),
        }
    }

    /// An instrument's sizes by its last row before the recent ones, or else its first, and by its last row.
    fn recent_change(&self, listing: Listing<'f>) -> Result<Option<(Size, Size)>, Error> {
        let facts = self.market.facts;
        let last = facts.last_shares(listing.id(), self.date)?.filter(|row| row.value.date > self.recently());
        let Some(last) = last else { return Ok(None) };
        let earlier = match facts.last_shares(listing.id(), self.recently())? {
            Some(earlier) => earlier,
            None => facts.shares_of(listing.id(), self.date)?.first().copied().unwrap_or(last),
        };
        let size = |row| self.market.size_by_row(listing, row, self.date, &mut Vec::new());
        Ok(Some((size(earlier)?, size(last)?)))
    }

    fn odd_shares(&self, adjustment: &Adjustment<'f>, old: Size, new: Size) -> Result<Option<Anomaly>, Error> {
        let listing = adjustment.listing;
        let (instrument, from, to) = (listing.id().clone(), old.shares.significant(12), new.shares.significant(12));
        let sign = if let Some((action, ex_date)) = self.ignored_action(listing, old.shares, new.shares)? {
            Sign::SharesIgnoreAction { instrument, action, ex_date, from, to }
        } else if spread(old.shares, new.shares)? >= self.limits().shares_change
            && !self.is_explained(listing, old.shares, new.shares)?
        {
            Sign::SharesJump { instrument, from, to }
        } else {
            return Ok(None);
        };
        anomaly(sign, self.change_of_weight(adjustment, old, new)?)
    }

    fn odd_free_float(&self, adjustment: &Adjustment<'f>, old: Size, new: Size) -> Result<Option<Anomaly>, Error> {
        let (from, to) = (old.free_float, new.free_float);
        let has_doubled = from != to && from.max(to) >= from.min(to).times(2.into())?;
        if !has_doubled && to.minus(from)?.abs() < self.limits().free_float_change {
            return Ok(None);
        }
        let sign = Sign::FreeFloatJump { instrument: adjustment.listing.id().clone(), from, to };
        anomaly(sign, self.change_of_weight(adjustment, old, new)?)
    }

    fn recently(&self) -> Date {
        self.date.plus_days(-DAYS_TO_FOLLOW)
    }

    /// A recent action that the new count takes back, to within a tenth of what the action changed.
    fn ignored_action(
        &self,
        listing: Listing<'f>,
        old: Number,
        new: Number,
    ) -> Result<Option<(ActionType, Date)>, Error> {
        let least = Number::scaled(LEAST_ACTION_PERCENT, 2);
        if spread(old, new)? < least {
            return Ok(None);
        }
        let actions = self.market.facts.actions_of(listing.id(), self.recently(), self.date)?;
        for action in actions.iter().rev().map(|record| &record.value).filter(|action| action.kind.changes_shares()) {
            let (by, ex_date) = (WeightingBy::FreeFloatCap, action.ex_date);
            let with_it = self.market.rolled(listing, by, new, ex_date.previous(), ex_date, &mut Vec::new())?;
            if change(old, with_it)?.abs().times(10.into())? < spread(new, with_it)?.min(Number::ONE) {
                return Ok(Some((action.kind, ex_date)));
            }
        }
        Ok(None)
    }

    /// A takeover explains a rise. So does a rights issue, and a buyback a fall, where the price made the index pass
    /// over the offer.
    fn is_explained(&self, listing: Listing<'f>, old: Number, new: Number) -> Result<bool, Error> {
        if old.max(new) >= old.min(new).times(BEYOND_ANY_ACTION.into())? {
            return Ok(false);
        }
        let offer = if new > old { ActionType::Rights } else { ActionType::Buyback };
        for action in self.market.facts.actions(self.recently(), self.date)?.iter().map(|record| &record.value) {
            if action.kind == ActionType::Merger && action.other.as_ref() == Some(listing.id()) && new > old {
                return Ok(true);
            }
            if action.kind == offer && action.instrument == *listing.id() {
                let (by, ex_date) = (WeightingBy::FreeFloatCap, action.ex_date);
                if self.market.rolled(listing, by, old, ex_date.previous(), ex_date, &mut Vec::new())? == old {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// At the previous closes, with all other members as they were. Where the size may have decided who is a member,
    /// it is the whole weight.
    fn change_of_weight(&self, adjustment: &Adjustment<'f>, old: Size, new: Size) -> Result<Number, Error> {
        let held = adjustment.after.filter(|_| adjustment.before.is_some() || !self.selects_by_rank());
        let Some(held) = held else { return self.weight_moved_by(adjustment) };
        let value = |size| held.with_shares_of(size).units()?.times(adjustment.prices.gross())?.times(adjustment.rate);
        let (old, new) = (value(old)?, value(new)?);
        let total = self.previous_valuation.unwrap_or(self.valuation).total;
        let others = if adjustment.before.is_some() { total.minus(old)?.max(Number::ZERO) } else { total };
        let weight = |value: Number| value.over(value.plus(others)?);
        Ok(weight(new)?.minus(weight(old)?)?)
    }
}

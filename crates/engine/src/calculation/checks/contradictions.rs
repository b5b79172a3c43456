//! Actions that the first close after them does not bear out.

use std::collections::BTreeSet;

use indexledger_model::{Action, ActionType, Anomaly, Date, Number, Recorded, Sign, Variant};

use super::{Checker, Found, anomaly, change, short};
use crate::Error;
use crate::actions::ByVariant;
use crate::holdings::{Holding, Tenure, position};

/// A close so far from what a visible action implies contradicts it, whichever way it lies.
const CONTRADICTION_PERCENT: i64 = 15;
/// The longest that an action waits for its first close: a week of holidays between two weekends.
const DAYS_TO_A_CLOSE: i64 = 10;

impl<'f> Checker<'_, 'f> {
    /// A member's actions after a day, in the order in which they apply. A price index makes nothing of a dividend.
    pub(super) fn actions_that_count(
        &self,
        holding: &Holding<'f>,
        after: Date,
    ) -> Result<Vec<&'f Recorded<Action>>, Error> {
        let mut actions = self.market.actions_by_day(holding.listing, after, self.date)?;
        actions.retain(|record| {
            self.market.rules.variants != [Variant::Price] || record.value.kind != ActionType::Dividend
        });
        Ok(actions)
    }

    /// Judges the members whose price was carried across an ex-date and who have a close again, and returns their places.
    pub(super) fn check_first_closes_after_actions(&self, found: &mut Found) -> Result<BTreeSet<usize>, Error> {
        let (facts, mut judged) = (self.market.facts, BTreeSet::new());
        for action in facts.actions(self.date.plus_days(-DAYS_TO_A_CLOSE), self.previous)? {
            let slot =
                facts.slot(action.value.instrument.as_str()).filter(|slot| !self.opening.adjusted.contains_key(slot));
            let Some(place) = slot.and_then(|slot| position(self.holdings, slot).ok()) else { continue };
            let holding = &self.holdings[place];
            if self.closed.has_close(place)
                && action.value.ex_date > self.market.index.base_date()
                && facts.last_close(holding.listing.slot, action.value.ex_date.previous(), self.previous)?.is_none()
                && judged.insert(place)
            {
                found.keep(self.first_close_after_actions(holding))?;
            }
        }
        Ok(judged)
    }

    fn first_close_after_actions(&self, holding: &Holding<'f>) -> Result<Option<Anomaly>, Error> {
        let last = self.market.facts.last_close(holding.listing.slot, Date::MIN, self.previous)?;
        let Some((last, implied)) = last.zip(self.market.price_at_opening(holding.listing, self.date)?) else {
            return Ok(None);
        };
        self.close_against_actions(
            holding,
            &self.actions_that_count(holding, last.value.date)?,
            last.value.price,
            implied,
        )
    }

    /// `previous` is the price before the `actions`, and `implied` the one after them.
    pub(super) fn close_against_actions(
        &self,
        holding: &Holding<'f>,
        actions: &[&'f Recorded<Action>],
        previous: Number,
        implied: Number,
    ) -> Result<Option<Anomaly>, Error> {
        let Some(last) = actions.last() else { return self.price_jump(holding, previous) };
        if let Some((spin_off, child)) = self.spun_off_today(actions) {
            return self.parent_and_child(holding, spin_off, child, previous, implied);
        }
        let (least, close) = (self.limits().action_step, holding.price);
        let contradicted = |action: &Action, previous| {
            let (instrument, action) = (holding.listing.id().clone(), action.kind);
            let sign = Sign::ActionContradicted {
                instrument,
                action,
                previous: short(previous),
                implied: short(implied),
                close,
            };
            anomaly(sign, self.effect_of(holding, implied, close)?)
        };
        if !self.moves_by_itself(holding, implied, least.min(self.limits().price_move))? {
            return Ok(None);
        }
        for record in actions {
            let alone = self.market.apply(holding.listing, record, ByVariant::all(previous), self.previous, false)?;
            let without_it = implied.times(previous.over(alone.after.gross())?)?;
            let fits_better = close.minus(without_it)?.abs() < close.minus(implied)?.abs();
            if change(without_it, implied)?.abs() >= least
                && fits_better
                && self.moves_by_itself(holding, implied, least)?
            {
                return contradicted(&record.value, without_it);
            }
        }
        if change(previous, implied)?.abs() >= least && self.moves_by_itself(holding, implied, self.wide_limit())? {
            return contradicted(&last.value, previous);
        }
        self.price_jump(holding, implied)
    }

    fn wide_limit(&self) -> Number {
        Number::scaled(CONTRADICTION_PERCENT, 2).max(self.limits().action_step)
    }

    /// With the new company, if the index holds it.
    fn spun_off_today(&self, actions: &[&'f Recorded<Action>]) -> Option<(&'f Action, &Holding<'f>)> {
        let spin_off = actions.iter().map(|record| &record.value).find(|action| action.kind == ActionType::SpinOff)?;
        let slot = self.market.facts.slot(spin_off.other.as_ref()?.as_str())?;
        self.opening.spun_off_on(slot)?;
        Some((spin_off, &self.holdings[position(self.holdings, slot).ok()?]))
    }

    /// A reference price is only an estimate, so the parent is judged together with the company that it spins off.
    fn parent_and_child(
        &self,
        parent: &Holding<'f>,
        action: &Action,
        child: &Holding<'f>,
        previous: Number,
        implied: Number,
    ) -> Result<Option<Anomaly>, Error> {
        let joined = self.opening.adjustments.iter().find(|step| step.listing.slot == child.listing.slot);
        let reference = joined.map_or(child.price, |step| step.prices.gross());
        let per_share = |price| Ok::<_, Error>(self.value_at(child, price)?.over(self.value_at(parent, Number::ONE)?)?);
        // What the parent should close at, given what the new company is worth.
        let implied = implied.plus(per_share(reference)?)?.minus(per_share(child.price)?)?;
        let limit = if child.tenure == Tenure::AwaitingClose { self.wide_limit() } else { self.limits().action_step };
        if parent.price.minus(implied)?.over(previous)?.abs() <= limit {
            return Ok(None);
        }
        let (instrument, close) = (parent.listing.id().clone(), parent.price);
        let sign = Sign::ActionContradicted {
            instrument,
            action: action.kind,
            previous: short(previous),
            implied: short(implied),
            close,
        };
        anomaly(sign, self.effect_of(parent, implied, close)?)
    }
}

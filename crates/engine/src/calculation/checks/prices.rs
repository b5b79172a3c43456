//! Closes that do not follow from the day before and from the day's actions, and members that leave oddly.

use indexledger_model::{Action, ActionType, Anomaly, Number, Sign, Variant};

use super::{Checker, Found, anomaly, change, short};
use crate::Error;
use crate::actions::in_order;
use crate::holdings::{Adjusted, Adjustment, Cause, Holding, position};

/// However the others moved, no more than this is put down to the market. A whole file in the wrong unit is no rally.
const LARGEST_MARKET_MOVE_PERCENT: i64 = 10;
/// A close so far from what a visible action implies contradicts it, whichever way it lies.
const CONTRADICTION_PERCENT: i64 = 15;

impl<'f> Checker<'_, 'f> {
    pub(super) fn check_prices(&self, found: &mut Found) -> Result<(), Error> {
        for (slot, adjusted) in &self.opening.adjusted {
            if let Ok(place) = position(self.holdings, *slot) {
                self.check_member_with_actions(place, adjusted, found)?;
            }
        }
        for &(place, expected) in &self.closed.steps {
            let holding = &self.holdings[place];
            if !self.opening.adjusted.contains_key(&holding.listing.slot) {
                found.keep(self.price_jump(holding, expected))?;
            }
        }
        self.opening.adjustments.iter().try_for_each(|adjustment| found.keep(self.odd_exit(adjustment)))
    }

    /// A member gets one anomaly at most, that with the plainest cause.
    fn check_member_with_actions(&self, place: usize, adjusted: &Adjusted, found: &mut Found) -> Result<(), Error> {
        let (holding, implied) = (&self.holdings[place], adjusted.prices.gross());
        let (mut actions, _) =
            in_order(self.market.facts.actions_of(holding.listing.id(), self.previous, self.date)?);
        let counts_dividends = self.market.rules.variants != [Variant::Price];
        actions.retain(|record| {
            !record.value.kind.is_exit() && (counts_dividends || record.value.kind != ActionType::Dividend)
        });
        let before = found.anomalies.len();
        found.keep(self.repeated_action(holding, &actions, adjusted))?;
        if found.anomalies.len() == before {
            found.keep(self.order_of_terms(holding, &actions, adjusted))?;
        }
        let has_close = self.closed.steps.binary_search_by_key(&place, |(place, _)| *place).is_ok();
        if found.anomalies.len() > before || !has_close {
            return Ok(());
        }
        let Some(main) = actions.last().map(|record| &record.value) else {
            return found.keep(self.price_jump(holding, adjusted.previous));
        };
        if let Some(spin_off) = actions.iter().find(|record| record.value.kind == ActionType::SpinOff) {
            return found.keep(self.jump_with_spin_off(holding, &spin_off.value, adjusted));
        }
        found.keep(self.contradicted_action(holding, main, adjusted))?;
        if found.anomalies.len() == before { found.keep(self.price_jump(holding, implied)) } else { Ok(()) }
    }

    fn price_jump(&self, holding: &Holding<'f>, expected: Number) -> Result<Option<Anomaly>, Error> {
        if !self.moves_by_itself(holding, expected, self.limits().price_move)? {
            return Ok(None);
        }
        let (instrument, from, to) = (holding.listing.id().clone(), short(expected), holding.price);
        anomaly(Sign::PriceJump { instrument, from, to }, self.effect_of(holding, expected, to)?)
    }

    fn contradicted_action(
        &self,
        holding: &Holding<'f>,
        action: &Action,
        adjusted: &Adjusted,
    ) -> Result<Option<Anomaly>, Error> {
        let (previous, implied, close) = (adjusted.previous, adjusted.prices.gross(), holding.price);
        let least = self.limits().action_step;
        if change(previous, implied)?.abs() < least {
            return Ok(None);
        }
        let has_stayed = close.minus(previous)?.abs() < close.minus(implied)?.abs();
        let limit = if has_stayed { least } else { Number::scaled(CONTRADICTION_PERCENT, 2).max(least) };
        if !self.moves_by_itself(holding, implied, limit)? {
            return Ok(None);
        }
        let (instrument, action) = (holding.listing.id().clone(), action.kind);
        let effect = self.effect_of(holding, implied, close)?;
        anomaly(
            Sign::ActionContradicted { instrument, action, previous: short(previous), implied: short(implied), close },
            effect,
        )
    }

    /// A reference price is only an estimate, so the parent is judged together with the company that it spins off.
    fn jump_with_spin_off(
        &self,
        parent: &Holding<'f>,
        action: &Action,
        adjusted: &Adjusted,
    ) -> Result<Option<Anomaly>, Error> {
        let implied = adjusted.prices.gross();
        let Ok(child) = position(self.holdings, self.market.other(action)?.slot).map(|place| &self.holdings[place])
        else {
            return self.contradicted_action(parent, action, adjusted);
        };
        let joined = self.opening.adjustments.iter().find(|step| step.listing.slot == child.listing.slot);
        let reference = joined.map_or(child.price, |step| step.prices.gross());
        let per_share = |price| Ok::<_, Error>(self.value_at(child, price)?.over(self.value_at(parent, Number::ONE)?)?);
        let (before, after) = (implied.plus(per_share(reference)?)?, parent.price.plus(per_share(child.price)?)?);
        if change(before, after)?.abs() <= Number::scaled(CONTRADICTION_PERCENT, 2).max(self.limits().action_step) {
            return Ok(None);
        }
        let (instrument, close) = (parent.listing.id().clone(), parent.price);
        let (previous, implied) = (short(adjusted.previous), short(before.minus(per_share(child.price)?)?));
        let sign = Sign::ActionContradicted { instrument, action: action.kind, previous, implied, close };
        anomaly(sign, self.effect_of(parent, before, after)?)
    }

    /// Whether a close lies more than `limit` from the expected price, also once the others' move is taken out.
    fn moves_by_itself(&self, holding: &Holding<'f>, expected: Number, limit: Number) -> Result<bool, Error> {
        let own_move = change(expected, holding.price)?;
        if own_move.abs() <= limit || self.holdings.len() == 1 {
            return Ok(own_move.abs() > limit);
        }
        let others_before = self.worth_at_opening()?.minus(self.value_at(holding, expected)?)?;
        let others_now = self.valuation.total.minus(self.value_at(holding, holding.price)?)?;
        if !others_before.is_positive() {
            return Ok(true);
        }
        let most = Number::scaled(LARGEST_MARKET_MOVE_PERCENT, 2);
        let market_move = change(others_before, others_now)?.clamp(most.negated(), most);
        let beyond_the_market = own_move.minus(market_move)?;
        Ok(beyond_the_market.is_positive() == own_move.is_positive() && beyond_the_market.abs() > limit)
    }

    /// A takeover at a price far from the market's, or the exit that leaves the index empty. Any other exit may well
    /// be at a token price.
    fn odd_exit(&self, adjustment: &Adjustment<'f>) -> Result<Option<Anomaly>, Error> {
        let (Cause::Exit(action, price), Some(previous)) = (&adjustment.cause, self.previous_valuation) else {
            return Ok(None);
        };
        let (instrument, close) = (action.instrument.clone(), adjustment.prices.gross());
        if let Some(price) = price.filter(|_| action.kind == ActionType::Merger)
            && change(close, price)?.abs() > self.limits().price_move
        {
            let sign = Sign::ExitPrice { instrument, close: short(close), price: short(price) };
            return anomaly(sign, adjustment.borne.over(previous.total)?);
        }
        if !self.holdings.is_empty() {
            return Ok(None);
        }
        let weight = adjustment.change.gross().plus(adjustment.borne)?.over(previous.total)?;
        anomaly(Sign::LastMemberLeft { instrument, action: action.kind }, weight.abs())
    }
}

//! Closes that do not follow from the day before, and members that join or leave at odd prices.

use indexledger_model::{ActionType, Anomaly, Number, Sign};

use super::{Checker, Found, anomaly, change, short};
use crate::Error;
use crate::holdings::{Adjusted, Adjustment, Cause, Holding, position};

/// A larger move of the others is not put down to the market: a whole file in the wrong unit is no rally.
const LARGEST_MARKET_MOVE_PERCENT: i64 = 10;

impl<'f> Checker<'_, 'f> {
    pub(super) fn check_prices(&self, found: &mut Found) -> Result<(), Error> {
        let mut judged = self.check_first_closes_after_actions(found)?;
        for (slot, adjusted) in &self.opening.adjusted {
            if let Ok(place) = position(self.holdings, *slot) {
                self.check_member_with_actions(place, adjusted, found)?;
                judged.insert(place);
            }
        }
        for &(place, expected) in self.closed.steps.iter().filter(|(place, _)| !judged.contains(place)) {
            found.keep(self.price_jump(&self.holdings[place], expected))?;
        }
        for adjustment in &self.opening.adjustments {
            found.keep(self.odd_exit(adjustment))?;
            found.keep(self.selected_on_a_jump(adjustment))?;
        }
        Ok(())
    }

    /// A member gets one anomaly at most, that with the plainest cause.
    fn check_member_with_actions(&self, place: usize, adjusted: &Adjusted, found: &mut Found) -> Result<(), Error> {
        let (holding, previous, implied) = (&self.holdings[place], adjusted.previous, adjusted.prices.gross());
        let actions = self.actions_that_count(holding, self.previous)?;
        let has_close = self.closed.steps.binary_search_by_key(&place, |(place, _)| *place).is_ok();
        let _has_one = found.keep(self.repeated_action(holding, &actions, adjusted))?
            || found.keep(self.order_of_terms(holding, &actions, adjusted))?
            || found.keep(self.odd_rate_of_an_action(holding, &actions, adjusted))?
            || has_close && found.keep(self.close_against_actions(holding, &actions, previous, implied))?;
        Ok(())
    }

    /// An entrant's close was not checked while it was no member. One that was far out on the cut-off alone may have
    /// won it its place.
    fn selected_on_a_jump(&self, adjustment: &Adjustment<'f>) -> Result<Option<Anomaly>, Error> {
        let (market, listing) = (self.market, adjustment.listing);
        if !matches!(adjustment.cause, Cause::Added) || !self.selects_by_rank() {
            return Ok(None);
        }
        let Some(cut_off) = market.index.review_due(self.previous, self.date)?.map(|review| review.cut_off) else {
            return Ok(None);
        };
        let Some((from, last)) = market.price_at_opening(listing, cut_off)?.zip(market.last_price(listing, cut_off)?)
        else {
            return Ok(None);
        };
        let as_of_today =
            market.price_in_later_shares(listing, cut_off, self.date, &mut Vec::new())?.unwrap_or(last.price);
        let is_far = |from, to| Ok::<_, Error>(change(from, to)? > self.limits().price_move);
        let has_come_back = cut_off >= self.previous || is_far(adjustment.prices.gross(), as_of_today)?;
        if !is_far(from, last.price)? || !has_come_back {
            return Ok(None);
        }
        let (instrument, from, to) = (listing.id().clone(), short(from), short(last.price));
        anomaly(Sign::SelectedOnAJump { instrument, cut_off, from, to }, self.weight_moved_by(adjustment)?)
    }

    pub(super) fn price_jump(&self, holding: &Holding<'f>, expected: Number) -> Result<Option<Anomaly>, Error> {
        if !self.moves_by_itself(holding, expected, self.limits().price_move)? {
            return Ok(None);
        }
        let (instrument, from, to) = (holding.listing.id().clone(), short(expected), holding.price);
        anomaly(Sign::PriceJump { instrument, from, to }, self.effect_of(holding, expected, to)?)
    }

    /// Whether a close lies more than `limit` from the expected price, also once the others' move is taken out.
    pub(super) fn moves_by_itself(
        &self,
        holding: &Holding<'f>,
        expected: Number,
        limit: Number,
    ) -> Result<bool, Error> {
        let own_move = change(expected, holding.price)?;
        if own_move.abs() <= limit || self.holdings.len() == 1 {
            return Ok(own_move.abs() > limit);
        }
        let others_before = self.worth_at_opening()?.minus(self.value_at(holding, expected)?)?;
        let others_now = self.valuation.total.minus(self.value_at(holding, holding.price)?)?;
        if !others_before.is_positive() {
            return Ok(true);
        }
        let market_move = change(others_before, others_now)?;
        if market_move.abs() > Number::scaled(LARGEST_MARKET_MOVE_PERCENT, 2) {
            return Ok(true);
        }
        let beyond_the_market = own_move.minus(market_move)?;
        Ok(beyond_the_market.is_positive() == own_move.is_positive() && beyond_the_market.abs() > limit)
    }

    /// An exit at a price far from the market's, unless it writes an insolvent company off; or the exit that leaves the
    /// index empty.
    fn odd_exit(&self, adjustment: &Adjustment<'f>) -> Result<Option<Anomaly>, Error> {
        let (Cause::Exit(action, price), Some(previous)) = (&adjustment.cause, self.previous_valuation) else {
            return Ok(None);
        };
        let (instrument, close) = (action.instrument.clone(), adjustment.prices.gross());
        if let Some(price) = price.filter(|price| action.kind != ActionType::Insolvency || *price > close)
            && change(close, price)?.abs() > self.limits().price_move
        {
            let sign = Sign::ExitPrice { instrument, close: short(close), price: short(price) };
            return anomaly(sign, adjustment.borne.over(previous.total)?);
        }
        if !self.holdings.is_empty() {
            return Ok(None);
        }
        anomaly(Sign::LastMemberLeft { instrument, action: action.kind }, self.weight_moved_by(adjustment)?.abs())
    }
}

//! Actions that look wrong beside the member's other actions.

use indexledger_model::{Action, Anomaly, Number, Recorded, Sign, Variant};

use super::{Checker, anomaly, short, spread};
use crate::Error;
use crate::actions::{ActionTerms, ByVariant};
use crate::holdings::{Adjusted, Holding};

/// Two vendors may round one action's terms differently.
const SAME_TERMS_PERCENT: i64 = 1;

impl<'f> Checker<'_, 'f> {
    /// `actions` are those of this opening, in the order in which they apply.
    pub(super) fn repeated_action(
        &self,
        holding: &Holding<'f>,
        actions: &[&'f Recorded<Action>],
        adjusted: &Adjusted,
    ) -> Result<Option<Anomaly>, Error> {
        let listing = holding.listing;
        for (at, record) in actions.iter().enumerate() {
            let since = record.value.ex_date.plus_days(-i64::from(self.limits().repeat_days));
            let published = self.market.facts.actions_of(listing.id(), since.previous(), self.previous)?;
            for earlier in published.iter().chain(&actions[..at]) {
                if !is_repeat(&earlier.value, &record.value)? {
                    continue;
                }
                let previous = adjusted.previous;
                let applied = self.market.apply(listing, record, ByVariant::all(previous), self.previous, false)?;
                let (implied, last) = (applied.after.gross(), adjusted.prices.gross());
                // Without the repeat, the day would have opened so much higher.
                let effect = self.effect_of(holding, last, last.times(previous.over(implied)?)?)?;
                let (instrument, action, first) = (listing.id().clone(), record.value.kind, earlier.value.ex_date);
                let (previous, implied) = (short(previous), short(implied));
                return anomaly(Sign::ActionRepeated { instrument, action, first, previous, implied }, effect);
            }
        }
        Ok(None)
    }

    /// Works the day's actions through again with the splits before the offer.
    pub(super) fn order_of_terms(
        &self,
        holding: &Holding<'f>,
        actions: &[&'f Recorded<Action>],
        adjusted: &Adjusted,
    ) -> Result<Option<Anomaly>, Error> {
        let has_split = actions.iter().any(|record| record.value.kind.only_recuts_shares());
        let Some(offer) = actions.iter().find(|record| has_split && record.value.kind.is_offer()) else {
            return Ok(None);
        };
        let price_after = |actions: &[&'f Recorded<Action>]| {
            let apply = |prices, record: &&Recorded<Action>| {
                self.market.apply(holding.listing, record, prices, self.previous, false).map(|applied| applied.after)
            };
            actions.iter().try_fold(ByVariant::all(adjusted.previous), apply).map(|prices| prices.gross())
        };
        let mut offers_last = actions.to_vec();
        offers_last.sort_by_key(|record| record.value.kind.is_offer());
        let (implied, otherwise) = (price_after(actions)?, price_after(&offers_last)?);
        let (instrument, action, close) = (holding.listing.id().clone(), offer.value.kind, short(holding.price));
        let sign =
            Sign::OrderOfTerms { instrument, action, implied: short(implied), otherwise: short(otherwise), close };
        anomaly(sign, self.effect_of(holding, implied, otherwise)?)
    }
}

/// Vendors differ in what they call a split or a bonus issue, and a regular or a special dividend. But two equal
/// payments on one day, of different types or taxed differently, are common.
fn is_repeat(earlier: &Action, later: &Action) -> Result<bool, Error> {
    let is_alike = |left: Option<Number>, right: Option<Number>| match left.zip(right) {
        Some((left, right)) if left != right && left.min(right).is_positive() => {
            Ok(spread(left, right)? <= Number::scaled(SAME_TERMS_PERCENT, 2))
        }
        _ => Ok::<_, Error>(left == right),
    };
    if let Some((first, second)) = ActionTerms::of_split(earlier)?.zip(ActionTerms::of_split(later)?) {
        let [first, second] = [first, second].map(|split| split.adjusted(Variant::Gross, Number::ONE));
        let (first, second) = (first?.minus(Number::ONE)?, second?.minus(Number::ONE)?);
        return Ok(first.is_positive() == second.is_positive() && is_alike(Some(first.abs()), Some(second.abs()))?);
    }
    let are_payments = earlier.kind.is_cash_dividend() && later.kind.is_cash_dividend();
    let is_same_kind = match earlier.ex_date == later.ex_date {
        true => (earlier.kind, earlier.tax_rate) == (later.kind, later.tax_rate),
        false => earlier.kind == later.kind || are_payments,
    };
    let ratio =
        |action: &Action| action.received.zip(action.held).map(|(received, held)| received.over(held)).transpose();
    Ok(is_same_kind
        && earlier.other == later.other
        && earlier.currency.zip(later.currency).is_none_or(|(first, second)| first == second)
        && is_alike(earlier.amount, later.amount)?
        && is_alike(earlier.price, later.price)?
        && is_alike(ratio(earlier)?, ratio(later)?)?)
}

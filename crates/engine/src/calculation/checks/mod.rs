//! What looks wrong about a day, although it can be calculated (docs/checks.md).
//!
//! A [`Checker`] looks at a day that has closed, and finds its *anomalies*: inputs that are probably wrong, by the
//! thresholds of the rules, and that weigh enough to matter. Each kind of input has a file. A check reads no fact of a
//! later day, so a day gets the same warnings whether it is published that evening or years later. It never stops a
//! calculation. Start reading in [`Checker::anomalies`].

mod actions;
mod contradictions;
mod coverage;
mod fixed_limits;
mod prices;
mod rates;
mod shares;
mod stray_rows;

use indexledger_model::{Anomaly, Date, Number, Sign, Thresholds, Variant, Warning};

pub(super) use self::coverage::is_holiday_for_a_member;
pub(crate) use self::fixed_limits::{is_large_move, missing_step};
pub(super) use self::fixed_limits::{price_move, rate_warnings};
use super::closing::Closed;
use crate::Error;
use crate::holdings::{Adjustment, Holding, Opening, Valuation};
use crate::market::Market;

const BASIS_POINTS: i64 = 10_000;

/// A day that has closed.
pub(super) struct Checker<'a, 'f> {
    pub market: Market<'a, 'f>,
    /// The previous calculation day. For the base date, the trading day before it.
    pub previous: Date,
    pub date: Date,
    /// The base date has none.
    pub previous_valuation: Option<&'a Valuation>,
    pub opening: &'a Opening<'f>,
    pub closed: &'a Closed,
    /// At their closes.
    pub holdings: &'a [Holding<'f>],
    pub valuation: &'a Valuation,
    /// A holiday, a disruption or the lack of every close says already why the day's prices are not its own.
    pub expects_closes: bool,
}

/// The anomalies of a day so far.
struct Found {
    least_effect_bp: Number,
    anomalies: Vec<Anomaly>,
}

impl Found {
    /// Keeps what one check has found if it matters, and says whether it did. A check that lacks a fact, or whose
    /// figures are out of range, finds nothing.
    fn keep(&mut self, checked: Result<Option<Anomaly>, Error>) -> Result<bool, Error> {
        let matters = |anomaly: &Anomaly| anomaly.effect_bp.is_none_or(|effect| effect.abs() >= self.least_effect_bp);
        let anomaly = match checked {
            Ok(anomaly) => anomaly.filter(matters),
            Err(Error::Obstacle(_)) => None,
            Err(unreadable) => return Err(unreadable),
        };
        Ok(anomaly.map(|anomaly| self.anomalies.push(anomaly)).is_some())
    }
}

impl<'f> Checker<'_, 'f> {
    pub fn anomalies(&self) -> Result<impl Iterator<Item = Warning> + use<>, Error> {
        let mut found = Found { least_effect_bp: self.limits().least_effect_bp, anomalies: Vec::new() };
        if self.expects_closes {
            self.check_coverage(&mut found)?;
        }
        self.check_rates(&mut found)?;
        if self.previous_valuation.is_some() {
            self.check_prices(&mut found)?;
            self.check_shares(&mut found)?;
        }
        self.check_stray_rows(&mut found)?;
        Ok(found.anomalies.into_iter().map(|anomaly| Warning::Anomaly(anomaly.into())))
    }

    fn limits(&self) -> &'f Thresholds {
        &self.market.rules.checks
    }

    /// What a holding is worth at a price, in the index's currency.
    fn value_at(&self, holding: &Holding, price: Number) -> Result<Number, Error> {
        let rate = self.valuation.rate(holding.listing.currency()).map_or(Number::ONE, |rate| rate.value);
        Ok(holding.units().times(price)?.times(rate)?)
    }

    /// The weight of some holdings at the close.
    fn weight_of<'h>(&self, holdings: impl IntoIterator<Item = &'h Holding<'f>>) -> Result<Number, Error>
    where
        'f: 'h,
    {
        let add = |sum: Number, holding: &Holding| Ok::<_, Error>(sum.plus(self.value_at(holding, holding.price)?)?);
        Ok(holdings.into_iter().try_fold(Number::ZERO, add)?.over(self.valuation.total)?)
    }

    /// The weight that a member brings or, below zero, takes away.
    fn weight_moved_by(&self, adjustment: &Adjustment) -> Result<Number, Error> {
        let previous = self.previous_valuation.unwrap_or(self.valuation).total;
        let total = if adjustment.before.is_some() { previous } else { self.worth_at_opening()? };
        Ok(adjustment.change.gross().plus(adjustment.borne)?.over(total)?)
    }

    /// Whether the figures of candidates decide who is a member.
    fn selects_by_rank(&self) -> bool {
        self.market.rules.selection.is_some()
    }

    /// The holdings at their adjusted prices. For the base date, at its close.
    fn worth_at_opening(&self) -> Result<Number, Error> {
        let Some(previous) = self.previous_valuation else { return Ok(self.valuation.total) };
        Ok(self.opening.new_worth(self.opening.old_worth(previous.total)?, Variant::Gross)?)
    }

    /// The fraction by which the level moves when a member's price goes from one figure to another.
    fn effect_of(&self, holding: &Holding, from: Number, to: Number) -> Result<Number, Error> {
        Ok(self.value_at(holding, to.minus(from)?)?.over(self.worth_at_opening()?)?)
    }
}

/// `effect` is a fraction.
fn anomaly(sign: Sign, effect: Number) -> Result<Option<Anomaly>, Error> {
    Ok(Some(Anomaly { sign, effect_bp: Some(effect.times(BASIS_POINTS.into())?.rounded(1)) }))
}

/// By what fraction of `from` it differs.
fn change(from: Number, to: Number) -> Result<Number, Error> {
    Ok(to.minus(from)?.over(from)?)
}

/// By what fraction the larger exceeds the smaller.
fn spread(left: Number, right: Number) -> Result<Number, Error> {
    change(left.min(right), left.max(right))
}

/// A figure for a sentence.
fn short(figure: Number) -> Number {
    figure.significant(7)
}

//! The record of a day, put into words and figures. It reads what the calculation did, and redoes none of it.
//!
//! Start at [`Calculation::reasons`]. A [`Position`] is a member at a close, a [`DivisorChange`] one step of an opening,
//! and a [`Contribution`] what one instrument added to the level.

mod divisors;
mod positions;
mod step_figures;

use std::collections::BTreeMap;

use indexledger_model::{Address, Divisor, InstrumentId, Level, Number, OutOfRange, Variant, WeightingBy};
use schemars::JsonSchema;
use serde::Serialize;

pub use self::divisors::DivisorChange;
pub use self::positions::{Position, PriceSource, Valued};
pub use self::step_figures::{Exit, NewHolding, StepFigures, StepTerms};
use crate::Error;
use crate::calculation::{Calculation, Day, published};
use crate::holdings::{Holding, Opening, position};
use crate::market::{Market, Size};

/// Why an index stood where it did at one close.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Reasons {
    pub positions: Vec<Position>,
    /// The sum of the positions' values.
    pub worth: Number,
    pub variants: Vec<VariantReasons>,
    /// Only under the attribution formula, and not on the base date.
    pub attribution: Vec<Attributed>,
}

/// A member's term in the attribution formula (SIX rulebook 4.2.1): weight × (price / (previous × adjustment) - 1).
/// Prices are in the index's currency.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Attributed {
    pub instrument: InstrumentId,
    pub weight: Number,
    pub previous: Number,
    pub adjustment: Number,
    pub price: Number,
    pub term: Number,
}

/// One variant's way from the previous close to this one.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct VariantReasons {
    pub variant: Variant,
    pub level: Level,
    pub unrounded: Number,
    pub divisor: Divisor,
    /// The unrounded level that the day started from. The base date has none.
    pub start: Option<Number>,
    pub changes: Vec<DivisorChange>,
    /// In index points. They add up to `unrounded` less `start`, but for the effect of a rounded divisor.
    pub contributions: Vec<Contribution>,
}

/// What one instrument added to the level.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Contribution {
    pub instrument: InstrumentId,
    pub points: Number,
    /// The events behind its worth at the previous close.
    pub events: Vec<Address>,
}

impl<'f> Calculation<'f> {
    /// The reasons for this close, from the `day` that led to it and the calculation as it stood before that day.
    pub fn reasons(&self, previous: Option<&Self>, day: &Day<'f>) -> Result<Reasons, Error> {
        let positions = self.positions()?;
        let (mut variants, earlier) = (Vec::new(), previous.map(Self::positions).transpose()?.unwrap_or_default());
        for (at, (variant, unrounded)) in self.unrounded_levels()?.into_iter().enumerate() {
            let (level, divisor) = (published(unrounded, self.rules()), self.state.divisors[at]);
            let (changes, contributions) = (Vec::new(), Vec::new());
            let mut reasons =
                VariantReasons { variant, level, unrounded, divisor, start: None, changes, contributions };
            if let Some((previous, &old_divisor)) = previous.and_then(|old| Some((old, old.state.divisors.get(at)?))) {
                reasons.start = Some(previous.valuation.total.over(old_divisor.0)?);
                reasons.changes = previous.divisor_changes(day, at)?;
                reasons.contributions = contributions_of(
                    &earlier,
                    &positions,
                    day,
                    variant,
                    old_divisor,
                    day.reinvestment.as_ref().map_or(divisor, |closing| closing.divisors_at_opening[at]),
                )?;
            }
            variants.push(reasons);
        }
        let by_attribution = self.rules().weighting.by == WeightingBy::Attribution;
        let attribution = previous.filter(|_| by_attribution).map(|previous| self.attribution(previous, &day.opening));
        Ok(Reasons {
            positions,
            worth: self.valuation.total,
            variants,
            attribution: attribution.transpose()?.unwrap_or_default(),
        })
    }

    fn attribution(&self, previous: &Self, opening: &Opening) -> Result<Vec<Attributed>, Error> {
        let (worth, market) = (opening.old_worth(previous.valuation.total)?, Market::on(&self.index, previous.date()));
        let variant = self.rules().variants.first().copied().unwrap_or(Variant::Gross);
        let term = |holding: &Holding<'f>| {
            let (listing, earlier) = (holding.listing, &previous.state.holdings);
            let (before, adjusted) = match opening.adjusted.get(&listing.slot) {
                Some(adjusted) => (adjusted.previous, adjusted.prices.of(variant)),
                None => position(earlier, listing.slot)
                    .map(|at| (earlier[at].price, earlier[at].price))
                    .map_err(|_| OutOfRange)?,
            };
            let old_rate = market.rate(listing.currency(), previous.date())?.value;
            let price = holding.price.times(self.valuation.rate(listing.currency()).ok_or(OutOfRange)?.value)?;
            let weight = holding.units().times(adjusted)?.times(old_rate)?.over(worth)?.rounded(20);
            let term = price.over(adjusted.times(old_rate)?)?.minus(Number::ONE)?.times(weight).unwrap_or_default();
            let (instrument, adjustment) = (listing.id().clone(), adjusted.over(before)?);
            Ok(Attributed { instrument, weight, previous: before.times(old_rate)?, adjustment, price, term })
        };
        self.state.holdings.iter().map(term).collect()
    }
}

/// Each member's worth at the close, with any dividend that counts then, less its worth at the opening, and each leaver's gain or loss on its exit.
fn contributions_of(
    earlier: &[Position],
    positions: &[Position],
    day: &Day,
    variant: Variant,
    old_divisor: Divisor,
    divisor_at_opening: Divisor,
) -> Result<Vec<Contribution>, Error> {
    let (opening, payouts) = (&day.opening, day.reinvestment.iter().flat_map(|closing| &closing.payouts));
    let paid: BTreeMap<_, _> = payouts.map(|payout| (payout.listing.id(), payout.amount.of(variant))).collect();
    let before = |id: &InstrumentId| earlier.binary_search_by(|old| old.instrument.cmp(id)).ok().map(|at| &earlier[at]);
    let contribution = |id: &InstrumentId, old: Option<&Position>, points| Contribution {
        instrument: id.clone(),
        points,
        events: old.map(|old| old.events.clone()).unwrap_or_default(),
    };
    let last_adjustments: BTreeMap<_, _> =
        opening.adjustments.iter().map(|adjustment| (adjustment.listing.id(), adjustment)).collect();
    let mut contributions = Vec::new();
    for (at, &Position { ref instrument, shares, free_float, factor, cap, ref value, .. }) in
        positions.iter().enumerate()
    {
        let old = earlier.get(at).filter(|old| old.instrument == *instrument).or_else(|| before(instrument));
        let opened = match last_adjustments.get(instrument) {
            Some(last) => Size { shares, free_float, factor, cap, part: Number::ONE }
                .units()?
                .times(last.prices.of(variant))?
                .times(last.rate)?,
            None => old.map_or(*value, |old| old.value),
        };
        // A remainder in the 28th digit is too small to divide.
        contributions.push(contribution(
            instrument,
            old,
            value
                .minus(opened)?
                .plus(paid.get(instrument).copied().unwrap_or_default())?
                .over(divisor_at_opening.0)
                .unwrap_or_default(),
        ));
    }
    for exit in opening.adjustments.iter().filter(|adjustment| !adjustment.borne.is_zero()) {
        contributions.push(contribution(exit.listing.id(), before(exit.listing.id()), exit.borne.over(old_divisor.0)?));
    }
    Ok(contributions)
}

//! The performance attribution formula (SIX rulebook 4.2).
//!
//! Each day the index holds I × g / p′ of a member: the previous level, times its weight, over its adjusted previous
//! close. At today's prices those holdings are worth I × (1 + Σ g × (p / p′ - 1)), which is the formula. So it needs no
//! divisor, and all that is built on holdings serves it too.

use indexledger_model::{Number, Variant};

use super::Resize;
use crate::Error;
use crate::holdings::{Cause, Holding, OpeningView};
use crate::market::Size;

/// `level` is the previous one, with each leaver at its exit price.
pub(crate) fn daily_weights<'f>(opening: OpeningView<'_, 'f>, level: Number) -> Result<Vec<Resize<'f>>, Error> {
    let weight = |holding: &Holding| holding.size().factor.times(holding.size().cap);
    let total = Number::sum(opening.holdings.iter().map(weight).collect::<Result<Vec<_>, _>>()?)?;
    let variant = opening.rules.variants.first().copied().unwrap_or(Variant::Gross);
    let mut resizes = Vec::new();
    for (place, holding) in opening.holdings.iter().enumerate().filter(|_| total.is_positive()) {
        let shares = level.over(total)?.over(opening.opening_price(holding, variant)?)?;
        resizes.push(Resize::new(place, Size { shares, ..holding.size() }, Cause::DailyWeight));
    }
    Ok(resizes)
}

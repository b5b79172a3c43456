//! The divisor: how it makes up for an opening, and how small it may be.

use indexledger_model::{Divisor, Number, Rules, Variant, WeightingBy};

use crate::Error;
use crate::holdings::Opening;
use crate::market::rounded;

/// A number has 28 decimal places at most, so a smaller divisor would have fewer than 18 digits.
const MIN_DIVISOR_PLACES: u8 = 10;

pub(crate) fn new_divisors(
    old: &[Divisor],
    opening: &Opening,
    previous_worth: Number,
    rules: &Rules,
) -> Result<Vec<Divisor>, Error> {
    let old_worth = opening.old_worth(previous_worth)?;
    if !old_worth.is_positive() {
        return Err(Error::new("every member has left at a price of zero", "check the exit prices"));
    }
    if rules.weighting.by == WeightingBy::Attribution {
        return Ok(old.to_vec());
    }
    let new = |(divisor, variant): (&Divisor, &Variant)| {
        checked_divisor(chained(*divisor, opening.new_worth(old_worth, *variant)?, old_worth)?, rules)
    };
    old.iter().zip(&rules.variants).map(new).collect()
}

/// Divides first, because the product could overflow.
pub(crate) fn chained(divisor: Divisor, new_worth: Number, old_worth: Number) -> Result<Number, Error> {
    Ok(divisor.0.times(new_worth.over(old_worth)?)?)
}

pub(super) fn checked_divisor(exact: Number, rules: &Rules) -> Result<Divisor, Error> {
    let divisor = rounded(exact, rules.rounding.divisor);
    if divisor < Number::scaled(1, MIN_DIVISOR_PLACES) {
        return Err(Error::new(
            format!("the divisor would be {divisor}, too small to give exact levels"),
            "check the day's actions and shares; or use larger factors, a lower base level or more decimal places",
        ));
    }
    Ok(Divisor(divisor))
}

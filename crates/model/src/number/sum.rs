//! The sum over an index's members, which every day of every index needs.

use super::{Digits, Number, OutOfRange, power};

/// A running sum of products. Past 28 digits each step rounds, so the caller fixes the order of the terms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sum(pub(super) Digits);

impl Sum {
    /// Quickest where `right` is the one with few digits.
    #[inline(always)]
    pub fn add_product(&mut self, left: Number, right: Number) -> Result<(), OutOfRange> {
        let missing = self.0.scale.wrapping_sub(left.scale() + right.scale());
        if let Some(right) = right.short().filter(|_| left.high as u64 >> 8 == 0 && missing <= 9) {
            let term = u128::from(left.low) * u128::from(right * power(missing));
            let sum = term.wrapping_add(self.0.units as u128);
            if (term | sum) >> 96 == 0 {
                self.0.units = sum as i128;
                return Ok(());
            }
        }
        self.add_any_product(left, right)
    }

    fn add_any_product(&mut self, left: Number, right: Number) -> Result<(), OutOfRange> {
        let exact = left.digits().times(right.digits()).and_then(|product| self.0.plus(product));
        let rounded = || self.0.decimal().checked_add(left.decimal().checked_mul(right.decimal())?).map(Digits::of);
        self.0 = exact.or_else(rounded).ok_or(OutOfRange)?;
        Ok(())
    }

    pub fn total(self) -> Number {
        self.0.into()
    }
}

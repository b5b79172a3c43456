//! The performance attribution formula (SIX rulebook 4.2).
//!
//! Each day the index holds I × g / p′ of a member: the previous level, times its weight, over its adjusted previous
//! close. At today's prices those holdings are worth I × (1 + Σ g × (p / p′ - 1)), which is the formula. So it needs no
//! divisor, and all that is built on holdings serves it too.

use indexledger_model::{Number, Variant};

use super::{Cause, Opener};
use crate::Error;
use crate::holding::{Holding, Size};

impl Opener<'_, '_> {
    pub(super) fn restore_daily_weights(&mut self) -> Result<(), Error> {
        let worth = match self.valuation {
            Some(valuation) => self.record.old_worth(valuation.total)?,
            None => self.rules.base.level.map_or(Number::ONE, |level| level.0),
        };
        let weight = |holding: &Holding| holding.size().factor.times(holding.size().cap);
        let total = Number::sum(self.holdings.iter().map(weight).collect::<Result<Vec<_>, _>>()?)?;
        let variant = self.rules.variants.first().copied().unwrap_or(Variant::Gross);
        for at in (0..self.holdings.len()).filter(|_| total.is_positive()) {
            let shares = worth.over(total)?.over(self.opening_price(&self.holdings[at], variant)?)?;
            self.resize(at, Size { shares, ..self.holdings[at].size() }, Cause::DailyWeight, Vec::new())?;
        }
        Ok(())
    }
}

//! Regular and special dividends (SIX rulebook 4.3.1).

use indexledger_model::{Action, ActionType, Number, OutOfRange, Variant};

use super::shown;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Dividend {
    pub amount: Number,
    pub tax_rate: Number,
    /// A special dividend is reinvested in the price variant too.
    special: bool,
}

impl Dividend {
    pub fn new(action: &Action, amount: Number, tax_rate: Number) -> Self {
        Self { amount, tax_rate, special: action.kind == ActionType::SpecialDividend }
    }

    pub(super) fn adjusted(&self, variant: Variant, price: Number) -> Result<Number, OutOfRange> {
        match variant {
            Variant::Price if !self.special => Ok(price),
            Variant::Net => price.minus(self.amount.times(Number::ONE.minus(self.tax_rate)?)?),
            Variant::Price | Variant::Gross => price.minus(self.amount),
        }
    }

    pub(super) fn formula(&self, variant: Variant, price: Number) -> Option<String> {
        let (price, amount) = (shown(price), shown(self.amount));
        match variant {
            Variant::Price if !self.special => None,
            Variant::Net => Some(format!("{price} - {amount} × (1 - {})", self.tax_rate)),
            Variant::Price | Variant::Gross => Some(format!("{price} - {amount}")),
        }
    }
}

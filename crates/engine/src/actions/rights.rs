//! Rights issues, and buybacks as their mirror image (SIX rulebook 4.3.3).

use indexledger_model::{Action, ActionType, Number, OutOfRange};

use super::{ratio, shown};
use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rights {
    held: Number,
    /// Negative in a buyback.
    issued: Number,
    pub price: Number,
}

impl Rights {
    pub fn new(action: &Action, price: Number) -> Result<Self, Error> {
        let (held, received) = ratio(action)?;
        Ok(Self { held, issued: if action.kind == ActionType::Buyback { received.negated() } else { received }, price })
    }

    /// Holders subscribe only below the market, and tender only above it.
    pub fn is_taken_up(&self, market_price: Number) -> bool {
        if self.issued.is_positive() { self.price < market_price } else { self.price > market_price }
    }

    pub fn adjusted(&self, price: Number) -> Result<Number, OutOfRange> {
        self.held.times(price)?.plus(self.issued.times(self.price)?)?.over(self.held.plus(self.issued)?)
    }

    pub(super) fn shares(&self, shares: Number) -> Result<Number, OutOfRange> {
        shares.times(self.held.plus(self.issued)?)?.over(self.held)
    }

    pub fn formula(&self, price: Number) -> String {
        let (held, sign, issued) = (self.held, if self.issued.is_positive() { '+' } else { '-' }, self.issued.abs());
        format!("({held} × {} {sign} {issued} × {}) / ({held} {sign} {issued})", shown(price), shown(self.price))
    }
}

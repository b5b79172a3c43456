//! Shares of another company: a distribution of listed ones (SIX rulebook 4.3.1), or a spin-off (4.3.4.3).

use indexledger_model::{Action, Number, OutOfRange};

use super::{ratio, shown};
use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Handout {
    held: Number,
    received: Number,
    /// What one of the other shares is worth.
    pub price: Number,
}

impl Handout {
    pub fn new(action: &Action, price: Number) -> Result<Self, Error> {
        let (held, received) = ratio(action)?;
        Ok(Self { held, received, price })
    }

    pub(super) fn adjusted(&self, price: Number) -> Result<Number, OutOfRange> {
        price.minus(self.received_for(self.price)?)
    }

    /// B/A of a number.
    pub fn received_for(&self, held: Number) -> Result<Number, OutOfRange> {
        held.times(self.received)?.over(self.held)
    }

    pub(super) fn formula(&self, price: Number) -> String {
        format!("{} - {} × {} / {}", shown(price), shown(self.price), self.received, self.held)
    }
}

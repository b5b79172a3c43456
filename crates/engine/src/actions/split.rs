//! Splits and stock dividends (SIX rulebook 4.3.2).

use indexledger_model::{Action, ActionType, Number, OutOfRange};

use super::{ratio, shown};
use crate::Error;

/// So many shares before become so many after.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Split {
    before: Number,
    after: Number,
}

impl Split {
    /// `None` for every other type of action.
    pub(super) fn new(action: &Action) -> Result<Option<Self>, Error> {
        let (held, after) = match action.kind {
            ActionType::Split => ratio(action)?,
            ActionType::StockDividend => {
                let (held, received) = ratio(action)?;
                (held, held.plus(received)?)
            }
            ActionType::Dividend
            | ActionType::SpecialDividend
            | ActionType::Distribution
            | ActionType::SpinOff
            | ActionType::Rights
            | ActionType::Buyback
            | ActionType::Merger
            | ActionType::Delisting
            | ActionType::Nationalisation
            | ActionType::Insolvency => return Ok(None),
        };
        Ok(Some(Self { before: held, after }))
    }

    pub(super) fn adjusted(&self, price: Number) -> Result<Number, OutOfRange> {
        price.times(self.before)?.over(self.after)
    }

    pub(super) fn shares(&self, shares: Number) -> Result<Number, OutOfRange> {
        shares.times(self.after)?.over(self.before)
    }

    pub(super) fn formula(&self, price: Number) -> String {
        format!("{} × {} / {}", shown(price), self.before, self.after)
    }
}

//! An index during an opening, for the rules of membership and weighting to read.

use indexledger_model::{Date, Number, Rules, Variant};

use super::holding::{Holding, Tenure, position};
use super::opening::{Cause, Opening};
use crate::Error;
use crate::inputs::Slot;
use crate::market::Market;

/// The base date has an opening too, in which it is its own previous day.
#[derive(Clone, Copy)]
pub(crate) struct OpeningView<'a, 'f> {
    /// Under the rules of the previous close.
    pub market: Market<'a, 'f>,
    pub previous: Date,
    pub date: Date,
    /// The rules of the new day.
    pub rules: &'f Rules,
    /// As the steps so far have left them, with the prices of the previous close.
    pub holdings: &'a [Holding<'f>],
    /// Those steps.
    pub record: &'a Opening<'f>,
}

impl<'a, 'f> OpeningView<'a, 'f> {
    /// The market under the rules of the new day.
    pub fn today(&self) -> Market<'a, 'f> {
        Market { rules: self.rules, ..self.market }
    }

    pub fn is_base(&self) -> bool {
        self.previous == self.date
    }

    /// Where the members that have had a close stand among the holdings.
    pub fn traded_places(&self) -> Vec<usize> {
        (0..self.holdings.len()).filter(|at| self.holdings[*at].tenure != Tenure::AwaitingClose).collect()
    }

    /// Those places, by whether the member has joined today.
    pub fn entrants_and_others(&self) -> (Vec<usize>, Vec<usize>) {
        self.traded_places().into_iter().partition(|at| self.has_joined(self.holdings[*at].listing.slot))
    }

    pub fn mean_worth(&self, places: &[usize]) -> Result<Number, Error> {
        let mut worth = Number::ZERO;
        for holding in places.iter().map(|at| &self.holdings[*at]) {
            worth = worth.plus(holding.units().times(self.opening_price(holding, Variant::Gross)?)?)?;
        }
        Ok(worth.over(Number::from_count(places.len()))?)
    }

    /// What one unit of a holding is worth at the opening, in the index's currency.
    pub fn opening_price(&self, holding: &Holding<'f>, variant: Variant) -> Result<Number, Error> {
        let rate = self
            .market
            .rate(holding.listing.currency(), self.previous)
            .map_err(|error| error.about(holding.listing.id()))?;
        Ok(self.record.prices_of(holding).of(variant).times(rate.value)?)
    }

    pub fn has_joined(&self, slot: Slot) -> bool {
        self.record
            .adjustments
            .iter()
            .any(|adjustment| adjustment.listing.slot == slot && matches!(adjustment.cause, Cause::Added))
    }

    /// Its place among the holdings.
    pub fn held(&self, id: &str) -> Option<usize> {
        position(self.holdings, self.market.facts.slot(id)?).ok()
    }

    /// The members that have had a close.
    pub fn traded(&self) -> impl Iterator<Item = &'a Holding<'f>> + use<'a, 'f> {
        self.holdings.iter().filter(|holding| holding.tenure != Tenure::AwaitingClose)
    }

    /// Whether it is held, and not only as a spin-off.
    pub fn is_member(&self, slot: Slot) -> bool {
        position(self.holdings, slot).is_ok_and(|at| self.holdings[at].tenure == Tenure::Member)
    }

    /// Whether only a decision holds it.
    pub fn is_extra(&self, slot: Slot) -> bool {
        position(self.holdings, slot).is_ok_and(|at| self.holdings[at].is_extra)
    }
}

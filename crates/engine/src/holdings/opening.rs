//! The record of an opening: each change of a holding, and what it does to the index's worth (SIX rulebook 4.1.3).

use std::collections::BTreeMap;

use indexledger_model::{Action, Address, Date, InstrumentId, Moves, Number, OutOfRange, ReviewResult, Variant};
use schemars::JsonSchema;
use serde::Serialize;

use super::holding::{Holding, NOTIONAL_WORTH};
use crate::actions::{Applied, ByVariant};
use crate::inputs::{Listing, ReviewDates, Slot};
use crate::market::Size;

/// Why a holding changes.
#[derive(Debug, Clone)]
pub(crate) enum Cause<'f> {
    Action(&'f Action, Applied),
    /// With the price that it leaves at, if the action gives one.
    Exit(&'f Action, Option<Number>),
    /// By decision, with the price that it leaves at.
    Excluded(Option<Number>),
    /// It takes over another member for stock.
    Acquires(&'f Action),
    SharesReviewed,
    Factor,
    Cap,
    Target,
    EntryStep,
    /// The attribution formula starts each day from the same weights.
    DailyWeight,
    /// A review takes out what dividends have been reinvested in the member.
    Rebalanced,
    /// Its issuer's cap leaves no room for it.
    NoRoom,
    /// A review is kept as it was announced.
    Kept,
    SpinOffJoins(&'f Action),
    SpinOffLeaves,
    SharesRow,
    Added,
    Removed,
    /// A new factor, or a new way of weighting.
    Reweighted,
}

/// One change of a holding.
#[derive(Debug, Clone)]
pub(crate) struct Adjustment<'f> {
    pub listing: Listing<'f>,
    pub cause: Cause<'f>,
    /// `None` if it joins.
    pub before: Option<Size>,
    /// `None` if it leaves.
    pub after: Option<Size>,
    /// The adjusted prices once the change is made.
    pub prices: ByVariant,
    pub rate: Number,
    /// The change in the index's worth that the divisor makes up for.
    pub change: ByVariant,
    /// The change in the index's worth that the level bears: an exit price less the last close.
    pub borne: Number,
    pub events: Vec<Address>,
}

/// A member's prices between the close and the opening.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Adjusted {
    pub previous: Number,
    pub previous_units: Number,
    pub prices: ByVariant,
    /// Where regular dividends are reinvested at the close: the prices with those still in them.
    pub cum_dividend: Option<ByVariant>,
}

/// The record of one opening.
#[derive(Debug, Clone, Default)]
pub(crate) struct Opening<'f> {
    pub adjustments: Vec<Adjustment<'f>>,
    /// The members whose prices an action has met.
    pub adjusted: BTreeMap<Slot, Adjusted>,
    pub review: Option<ReviewResult>,
    /// Only where everybody is watched.
    pub reweighting: Option<Reweighting>,
    /// The index had no member at the previous close, and so a [`NOTIONAL_WORTH`].
    pub was_empty: bool,
    pub is_empty: bool,
}

impl Opening<'_> {
    pub fn prices_of(&self, holding: &Holding) -> ByVariant {
        self.adjusted.get(&holding.listing.slot).map_or(ByVariant::all(holding.price), |adjusted| adjusted.prices)
    }

    /// The prices at which the opening counts a holding. A dividend that waits for the close does not lower them.
    pub fn counted_prices_of(&self, holding: &Holding) -> ByVariant {
        let adjusted = self.adjusted.get(&holding.listing.slot);
        adjusted.and_then(|adjusted| adjusted.cum_dividend).unwrap_or_else(|| self.prices_of(holding))
    }

    pub fn adjusted_mut(&mut self, holding: &Holding) -> &mut Adjusted {
        let (previous, previous_units) = (holding.price, holding.units());
        let untouched = Adjusted { previous, previous_units, prices: ByVariant::all(previous), cum_dividend: None };
        self.adjusted.entry(holding.listing.slot).or_insert(untouched)
    }

    /// The ex-date of a spin-off that joins in this opening. No earlier close counts for it.
    pub fn spun_off_on(&self, slot: Slot) -> Option<Date> {
        self.adjustments.iter().find_map(|adjustment| match adjustment.cause {
            Cause::SpinOffJoins(action) if adjustment.listing.slot == slot => Some(action.ex_date),
            _ => None,
        })
    }

    pub fn moves(&self) -> Moves {
        let mut sides: BTreeMap<&InstrumentId, (bool, bool)> = BTreeMap::new();
        for Adjustment { listing, before, after, .. } in
            self.adjustments.iter().filter(|adjustment| adjustment.before.is_some() != adjustment.after.is_some())
        {
            sides.entry(listing.id()).or_insert((before.is_some(), false)).1 = after.is_some();
        }
        let those = |change| sides.iter().filter(|(_, sides)| **sides == change).map(|(id, _)| (*id).clone()).collect();
        Moves { joined: those((false, true)), left: those((true, false)) }
    }

    /// The old holdings at the previous closes, with each leaver at its exit price.
    pub fn old_worth(&self, previous: Number) -> Result<Number, OutOfRange> {
        self.adjustments.iter().try_fold(previous, |worth, adjustment| worth.plus(adjustment.borne))
    }

    /// The new holdings at adjusted prices.
    pub fn new_worth(&self, old_worth: Number, variant: Variant) -> Result<Number, OutOfRange> {
        if self.is_empty {
            return Ok(NOTIONAL_WORTH.into());
        }
        let start = if self.was_empty { Number::ZERO } else { old_worth };
        self.adjustments.iter().try_fold(start, |worth, adjustment| worth.plus(adjustment.change.of(variant)))
    }
}

/// A review's members before and after, weighted at the closes at which it is implemented.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reweighting {
    pub dates: ReviewDates,
    pub before: Vec<Weighted>,
    pub after: Vec<Weighted>,
}

/// A member on one side of a review.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Weighted {
    pub instrument: InstrumentId,
    pub weight: Number,
    pub factor: Number,
    pub cap: Number,
}

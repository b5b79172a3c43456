//! From one close to the next opening: actions, then shares, then members, and what they do to the index's worth
//! (SIX rulebook 4.1.3). Everything here counts at the previous close's prices and rates.

mod actions;
mod attribution;
mod caps;
mod derived;
mod entry;
mod factors;
mod hurdle;
mod indicator_factors;
mod kept;
mod list;
mod replacing;
mod review;
mod selecting;
mod shares;
mod shortlist;
mod spin_offs;
mod steps;
mod targets;

use std::borrow::Cow;
use std::collections::BTreeMap;

use indexledger_model::{
    Action, Address, Date, InstrumentId, Moves, Number, OutOfRange, Recorded, ReviewResult, Rules, Variant, Warning,
};

use self::kept::KeptReview;
pub use self::review::{Reweighting, Weighted};
use crate::Error;
use crate::actions::{Applied, ByVariant};
use crate::facts::{Listing, Slot};
use crate::holding::{Holding, Size, Tenure, Valuation, position};
use crate::market::Market;
use crate::notes::Notes;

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
    /// The holding before and after. `None` is outside the index.
    pub sizes: (Option<Size>, Option<Size>),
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
}

/// The record of one opening.
#[derive(Debug, Clone, Default)]
pub(crate) struct Opening<'f> {
    pub adjustments: Vec<Adjustment<'f>>,
    /// The members whose prices an action has met.
    pub adjusted: BTreeMap<Slot, Adjusted>,
    pub warnings: Vec<Warning>,
    pub review: Option<ReviewResult>,
    /// Only where everybody is watched.
    pub reweighting: Option<Reweighting>,
    pub notes: Notes,
}

impl Opening<'_> {
    pub fn prices_of(&self, holding: &Holding) -> ByVariant {
        self.adjusted.get(&holding.listing.slot).map_or(ByVariant::all(holding.price), |adjusted| adjusted.prices)
    }

    /// The ex-date of a spin-off that joins in this opening. No earlier close counts for it.
    pub fn spun_off_on(&self, slot: Slot) -> Option<Date> {
        self.adjustments.iter().find_map(|of| match of.cause {
            Cause::SpinOffJoins(action) if of.listing.slot == slot => Some(action.ex_date),
            _ => None,
        })
    }

    pub fn moves(&self) -> Moves {
        let mut sides: BTreeMap<&InstrumentId, (bool, bool)> = BTreeMap::new();
        for Adjustment { listing, sizes: (before, after), .. } in
            self.adjustments.iter().filter(|of| of.sizes.0.is_some() != of.sizes.1.is_some())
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
        self.adjustments.iter().try_fold(old_worth, |worth, adjustment| worth.plus(adjustment.change.of(variant)))
    }
}

/// An opening under way. The base date has one too, in which it is its own previous day.
pub(crate) struct Opener<'a, 'f> {
    /// The market of the previous close.
    pub market: Market<'a, 'f>,
    pub valuation: Option<&'a Valuation>,
    pub previous: Date,
    pub date: Date,
    /// The rules of the new day.
    pub rules: &'f Rules,
    pub holdings: &'a mut Vec<Holding<'f>>,
    pub record: Opening<'f>,
    /// The takeovers of companies that a review selected at its cut-off.
    pub mergers_since_cut_off: Vec<&'f Recorded<Action>>,
    /// Set while the steps of a kept review are under way.
    pub kept_at_each_step: Option<KeptReview<'f>>,
}

impl<'a, 'f> Opener<'a, 'f> {
    /// Changes the holdings, but leaves the prices of the previous close in them.
    pub fn open(mut self) -> Result<Opening<'f>, Error> {
        let actions = self.market.facts.actions(self.previous, self.date)?;
        self.apply_actions(&actions)?;
        self.apply_priced_exclusions()?;
        self.apply_shares_rows(&actions)?;
        self.compose(self.due_review()?.as_ref())?;
        Ok(self.record)
    }

    /// The market under the rules of the new day.
    fn today(&self) -> Market<'a, 'f> {
        Market { rules: self.rules, ..self.market }
    }

    fn is_base(&self) -> bool {
        self.previous == self.date
    }

    /// Where the members that have had a close stand among the holdings.
    fn traded_places(&self) -> Vec<usize> {
        (0..self.holdings.len()).filter(|at| self.holdings[*at].tenure != Tenure::AwaitingClose).collect()
    }

    /// Those places, by whether the member has joined today.
    fn entrants_and_others(&self) -> (Vec<usize>, Vec<usize>) {
        self.traded_places().into_iter().partition(|at| self.has_joined(self.holdings[*at].listing.slot))
    }

    fn mean_worth(&self, places: &[usize]) -> Result<Number, Error> {
        let mut worth = Number::ZERO;
        for holding in places.iter().map(|at| &self.holdings[*at]) {
            worth = worth.plus(holding.units().times(self.opening_price(holding, Variant::Gross)?)?)?;
        }
        Ok(worth.over(Number::from_count(places.len()))?)
    }

    /// What one unit of a holding is worth at the opening, in the index's currency.
    fn opening_price(&self, holding: &Holding<'f>, variant: Variant) -> Result<Number, Error> {
        let rate = self
            .market
            .rate(holding.listing.currency(), self.previous)
            .map_err(|error| error.about(holding.listing.id()))?;
        Ok(self.record.prices_of(holding).of(variant).times(rate.value)?)
    }

    fn has_joined(&self, slot: Slot) -> bool {
        self.record.adjustments.iter().any(|of| of.listing.slot == slot && matches!(of.cause, Cause::Added))
    }

    /// Gives a holding other shares and another free float, and leaves it its factor and cap.
    fn set_shares(&mut self, at: usize, new: Size, cause: Cause<'f>, events: Vec<Address>) -> Result<(), Error> {
        self.resize(
            at,
            Size { shares: new.shares, free_float: new.free_float, ..self.holdings[at].size() },
            cause,
            events,
        )
    }

    fn held(&self, id: &str) -> Option<usize> {
        position(self.holdings, self.market.facts.slot(id)?).ok()
    }

    /// The previous day, and whether the net variant is calculated.
    fn footing(&self) -> (Date, bool) {
        (self.previous, self.rules.variants.contains(&Variant::Net))
    }

    /// Records a change of one holding from `prices` to its adjusted prices as they now stand.
    fn note(
        &mut self,
        (before, after): (Option<Holding<'f>>, Option<Holding<'f>>),
        prices: Option<ByVariant>,
        cause: Cause<'f>,
        mut events: Vec<Address>,
    ) -> Result<&mut Adjustment<'f>, Error> {
        let holding = after.or(before).ok_or(OutOfRange)?;
        let currency = holding.listing.currency();
        let rate = match self.valuation.and_then(|valuation| valuation.rate(currency)) {
            Some(rate) => Cow::Borrowed(rate),
            None => Cow::Owned(self.market.rate(currency, self.previous)?),
        };
        events.extend(&rate.events);
        let rate = rate.value;
        let new_prices = self.record.prices_of(&holding);
        let old_prices = prices.unwrap_or(new_prices);
        let [old_units, new_units] = [before, after].map(|side| side.map_or(Number::ZERO, |holding| holding.units()));
        let change = |variant| {
            new_units.times(new_prices.of(variant))?.minus(old_units.times(old_prices.of(variant))?)?.times(rate)
        };
        let is_alike = [old_prices, new_prices].iter().all(|prices| *prices == ByVariant::all(prices.gross()));
        let change = if is_alike { ByVariant::all(change(Variant::Gross)?) } else { ByVariant::try_from_fn(change)? };
        let adjustments = &mut self.record.adjustments;
        adjustments.push(Adjustment {
            listing: holding.listing,
            cause,
            sizes: (before.map(|holding| holding.size()), after.map(|holding| holding.size())),
            prices: new_prices,
            rate,
            change,
            borne: Number::ZERO,
            events,
        });
        let last = adjustments.len() - 1;
        Ok(&mut adjustments[last])
    }

    fn resize(&mut self, at: usize, size: Size, cause: Cause<'f>, mut events: Vec<Address>) -> Result<(), Error> {
        let before = self.holdings[at];
        let size = self.size_after_step(before.listing, size, &cause, &mut events)?;
        if size != before.size() {
            self.holdings[at].resize(size)?;
            self.note((Some(before), Some(self.holdings[at])), None, cause, events)?;
        }
        Ok(())
    }

    fn insert(
        &mut self,
        holding: Holding<'f>,
        cause: Cause<'f>,
        events: Vec<Address>,
    ) -> Result<&mut Adjustment<'f>, Error> {
        let at = position(self.holdings, holding.listing.slot).unwrap_or_else(|free| free);
        self.holdings.insert(at, holding);
        self.note((None, Some(holding)), None, cause, events)
    }

    fn remove(&mut self, at: usize, cause: Cause<'f>, events: Vec<Address>) -> Result<&mut Adjustment<'f>, Error> {
        let holding = self.holdings.remove(at);
        self.note((Some(holding), None), None, cause, events)
    }
}

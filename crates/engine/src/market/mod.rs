//! Prices, shares, rates and research data as of a day, as one index counts them.
//!
//! Everything here is a method of [`Market`], which pairs the facts with one version of an index's rules. It knows
//! nothing of what the index holds. A figure that is missing on a day is *carried*: taken from an earlier day, and
//! adjusted for the corporate actions since. A [`Candidate`] is an instrument that the index could hold, and all of them
//! together are its *universe*. Many methods take `events`, to which they add the addresses of the facts that they used.

mod action_terms;
mod averages;
mod candidates;
mod prices;
mod rates;
mod research;
mod session;
mod sizes;

use std::sync::Arc;

use indexledger_model::{Date, InstrumentId, Number, Rules};

pub(crate) use self::candidates::{Candidate, Candidates};
pub(crate) use self::rates::Rate;
pub use self::research::attribute_as_number;
pub(crate) use self::session::{Hours, sets_price};
pub(crate) use self::sizes::Size;
use crate::Error;
use crate::inputs::{Facts, Index, Listing, SharedResults};

/// Gives prices, rates and terms in the currency and with the rounding of one version of the rules.
#[derive(Clone, Copy)]
pub(crate) struct Market<'a, 'f> {
    pub index: &'a Index<'f>,
    pub facts: &'f dyn Facts,
    pub rules: &'f Rules,
    /// How many look-ups of a last price are under way, each for a distribution met by the one before.
    pub depth: u8,
}

impl<'a, 'f> Market<'a, 'f> {
    pub fn on(index: &'a Index<'f>, date: Date) -> Self {
        Self { index, facts: index.facts, rules: index.rules_on(date), depth: 0 }
    }

    pub fn listing(&self, id: &InstrumentId) -> Result<Listing<'f>, Error> {
        Listing::find(self.facts, id.as_str())
    }

    pub fn shared_results(&self) -> Result<Arc<SharedResults>, Error> {
        self.facts.memo().for_rules(self.rules)
    }

    /// A close as the index counts it (Solactive guideline 4.2).
    pub fn counted(&self, close: Number) -> Number {
        rounded(close, self.rules.rounding.price)
    }
}

pub(crate) fn rounded(number: Number, places: Option<u8>) -> Number {
    places.map_or(number, |places| number.rounded(places))
}

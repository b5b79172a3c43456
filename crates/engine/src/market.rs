//! The facts, as one index sees them on one day.

use indexledger_model::{Date, InstrumentId, Number, Rules};

use crate::facts::Listing;
use crate::{Error, Facts, Index};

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

    /// A close as the index counts it (Solactive guideline 4.2).
    pub fn counted(&self, close: Number) -> Number {
        rounded(close, self.rules.rounding.price)
    }
}

pub(crate) fn rounded(number: Number, places: Option<u8>) -> Number {
    places.map_or(number, |places| number.rounded(places))
}

//! The next calculation day before its first trade.

use indexledger_model::{Currency, Date, Divisor, InstrumentId, Number, Variant};
use schemars::JsonSchema;
use serde::Serialize;

use super::opener::open;
use super::{Calculation, new_divisors};
use crate::Error;
use crate::holdings::Watch;
use crate::market::{Market, Size};

/// A member as one variant holds it at an opening.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct OpeningPosition {
    pub date: Date,
    pub variant: Variant,
    pub instrument: InstrumentId,
    pub weight: Number,
    /// The listed shares, the weighting factor, or one in a price-weighted index.
    pub shares: Number,
    pub free_float: Number,
    pub factor: Number,
    pub cap: Number,
    /// The previous close, adjusted for the day's actions.
    pub price: Number,
    pub currency: Currency,
    /// That of the previous close.
    pub rate: Number,
    pub divisor: Divisor,
}

impl Calculation<'_> {
    /// By variant and instrument. Empty if the index has ended.
    pub fn next_opening(&self) -> Result<Vec<OpeningPosition>, Error> {
        let Some(date) = self.index.next_day(self.date(), self.date().plus_months(1))? else { return Ok(Vec::new()) };
        self.opening_on(date).map_err(|error| error.on(date))
    }

    fn opening_on(&self, date: Date) -> Result<Vec<OpeningPosition>, Error> {
        let (mut holdings, rules, market) =
            (self.state.holdings.clone(), self.index.rules_on(date), Market::on(&self.index, self.date()));
        let (opening, _) = open(&self.index, &mut holdings, Some(&self.valuation), self.date(), date, Watch::Nobody)?;
        let (divisors, mut positions) =
            (new_divisors(&self.state.divisors, &opening, self.valuation.total, rules)?, Vec::new());
        for (&variant, divisor) in rules.variants.iter().zip(divisors) {
            let total = opening.new_worth(opening.old_worth(self.valuation.total)?, variant)?;
            for holding in &holdings {
                let (Size { shares, free_float, cap, .. }, currency) = (holding.size(), holding.listing.currency());
                let factor = holding.size().shown_factor()?;
                let (price, rate) =
                    (opening.counted_prices_of(holding).of(variant), market.rate(currency, self.date())?.value);
                let (instrument, weight) =
                    (holding.listing.id().clone(), holding.units().times(price)?.times(rate)?.over(total)?);
                positions.push(OpeningPosition {
                    date,
                    variant,
                    instrument,
                    weight,
                    shares,
                    free_float,
                    factor,
                    cap,
                    price,
                    currency,
                    rate,
                    divisor,
                });
            }
        }
        Ok(positions)
    }
}

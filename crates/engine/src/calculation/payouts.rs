//! Regular dividends that are reinvested at the close of their ex-date.
//!
//! The day's level is (worth at the close + dividends) / divisor of the opening. The divisor then falls, so that the worth
//! alone gives that level.

use indexledger_model::{Address, Divisor, Number, OutOfRange, Rules, Variant};

use super::divisors::{chained, checked_divisor};
use crate::Error;
use crate::actions::ByVariant;
use crate::holdings::{Holding, Opening, position};
use crate::inputs::Listing;

/// The dividends of one member.
#[derive(Debug, Clone)]
pub(crate) struct Payout<'f> {
    pub listing: Listing<'f>,
    pub units: Number,
    /// For one share after the day's actions, in the member's currency.
    pub per_share: ByVariant,
    pub rate: Number,
    /// In the index's currency.
    pub amount: ByVariant,
    pub events: Vec<Address>,
}

/// They are paid on the holdings of the ex-date: to an entrant, and not to a leaver. `rate` converts them.
pub(crate) fn payouts<'f>(
    opening: &Opening<'f>,
    holdings: &[Holding<'f>],
    rate: impl Fn(Listing<'f>) -> Result<Number, Error>,
) -> Result<Vec<Payout<'f>>, Error> {
    let mut payouts = Vec::new();
    for (slot, adjusted) in &opening.adjusted {
        let (Some(cum_dividend), Ok(place)) = (adjusted.cum_dividend, position(holdings, *slot)) else { continue };
        let (listing, units) = (holdings[place].listing, holdings[place].units());
        let per_share = ByVariant::try_from_fn(|variant| cum_dividend.of(variant).minus(adjusted.prices.of(variant)))?;
        let rate = rate(listing)?;
        let amount = ByVariant::try_from_fn(|variant| units.times(per_share.of(variant))?.times(rate))?;
        let own_steps = opening.adjustments.iter().filter(|step| step.listing.slot == *slot);
        let events = own_steps.flat_map(|step| step.events.iter().copied()).collect();
        payouts.push(Payout { listing, units, per_share, rate, amount, events });
    }
    Ok(payouts)
}

pub(crate) fn total_paid(payouts: &[Payout], variant: Variant) -> Result<Number, OutOfRange> {
    Number::sum(payouts.iter().map(|payout| payout.amount.of(variant)))
}

pub(super) fn divisors_after(
    payouts: &[Payout],
    at_opening: &[Divisor],
    worth: Number,
    rules: &Rules,
) -> Result<Vec<Divisor>, Error> {
    let lowered = |(divisor, variant): (&Divisor, &Variant)| {
        checked_divisor(chained(*divisor, worth, worth.plus(total_paid(payouts, *variant)?)?)?, rules)
    };
    at_opening.iter().zip(&rules.variants).map(lowered).collect()
}

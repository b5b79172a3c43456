//! The warnings whose limits are the same for every index, and which hold however little a member weighs.

use indexledger_model::{Currency, Date, InstrumentId, Number, OutOfRange, Warning};

use crate::actions::shown;
use crate::holdings::Valuation;

/// Whether `to` lies more than 25% from `from`.
#[inline]
pub(crate) fn is_large_move(from: Number, to: Number) -> Result<bool, OutOfRange> {
    to.strays_from(from, 4)
}

/// Compares a close with the previous one as adjusted for the day's actions.
pub(crate) fn price_move(id: &InstrumentId, expected: Number, close: Number) -> Result<Option<Warning>, OutOfRange> {
    if !is_large_move(expected, close)? {
        return Ok(None);
    }
    let (instrument, from, to) = (id.clone(), shown(expected), close);
    Ok(Some(if expected.min(close).times(10.into())? <= expected.max(close) {
        Warning::TenfoldMove { instrument, from, to }
    } else {
        Warning::LargeMove { instrument, from, to }
    }))
}

/// Closes that a vendor has already adjusted show no step on the ex-date. A step under 4% cannot be told from an
/// ordinary day's move.
pub(crate) fn missing_step(
    id: &InstrumentId,
    previous: Number,
    implied: Number,
    close: Number,
) -> Result<Option<Warning>, OutOfRange> {
    let visible = implied.minus(previous)?.abs().times(25.into())? >= previous;
    let stayed = close.minus(previous)?.abs() < close.minus(implied)?.abs();
    let (previous, implied) = (shown(previous), shown(implied));
    Ok((visible && stayed).then(|| Warning::ActionNotInPrice { instrument: id.clone(), previous, implied, close }))
}

fn rate_move(currency: Currency, from: Number, to: Number) -> Result<Option<Warning>, OutOfRange> {
    Ok(is_large_move(from, to)?.then(|| Warning::LargeRateMove { currency, from: shown(from), to: shown(to) }))
}

pub(crate) fn rate_warnings(
    previous: Option<&Valuation>,
    valuation: &Valuation,
    date: Date,
) -> Result<Vec<Warning>, OutOfRange> {
    let mut warnings = Vec::new();
    for (currency, rate) in &valuation.rates {
        if rate.since < date {
            warnings.push(Warning::CarriedRate { currency: currency.major(), since: rate.since });
        }
        if let Some(old) = previous.and_then(|previous| previous.rate(*currency)) {
            warnings.extend(rate_move(*currency, old.value, rate.value)?);
        }
    }
    warnings.dedup();
    Ok(warnings)
}

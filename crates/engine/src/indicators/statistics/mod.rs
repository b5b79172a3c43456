//! The only place for floats. They use the four operations, square roots and `libm`, in a fixed order, so every machine
//! gets the same bits. Results are rounded to decimals before they reach an index.

#![allow(clippy::float_arithmetic)]

pub(crate) mod moments;
pub(crate) mod parity;
pub(crate) mod returns;

use indexledger_model::{Number, OutOfRange};

/// Of indicators, scores and weights.
const PLACES: u8 = 10;

pub(crate) fn decimal(float: f64) -> Result<Number, OutOfRange> {
    Number::from_float(float, PLACES)
}

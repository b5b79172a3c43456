//! Exact decimals. This is the only module that touches `rust_decimal`, whose operators panic on overflow, whose
//! `round_dp` rounds half to even and whose `from_str` drops digits.

mod compact;
mod digits;
mod sum;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use rust_decimal::{Decimal, RoundingStrategy};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};

pub use self::compact::Compact;
use self::digits::{Digits, power};
pub use self::sum::Sum;
use crate::Invalid;
use crate::text::written_as_text;

/// A decimal of up to 28 digits, without trailing zeros, so that one value has one form.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Number {
    /// The lower 64 bits of its digits.
    low: u64,
    /// The others with their sign, and then a byte for the decimal places.
    high: i64,
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.digits()
            .aligned(other.digits())
            .map_or_else(|| self.decimal().cmp(&other.decimal()), |(left, right, _)| left.cmp(&right))
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A result too large or too small for a [`Number`], or a division by zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a result is too large or too small for 28 digits")]
pub struct OutOfRange;

impl Number {
    /// The text with zeros added up to `places` decimals. It never cuts a digit.
    pub fn padded(self, places: u8) -> String {
        let missing = usize::from(places).saturating_sub(self.scale() as usize);
        let mut text = self.digits().text(&mut [0; _]).to_owned();
        text.extend(
            (missing > 0 && self.scale() == 0).then_some('.').into_iter().chain(std::iter::repeat_n('0', missing)),
        );
        text
    }
}

#[doc(hidden)]
impl Number {
    pub const ZERO: Self = Self { low: 0, high: 0 };
    pub const ONE: Self = Self { low: 1, high: 0 };

    /// Of digits without trailing zeros.
    #[inline(always)]
    fn new(Digits { units, scale }: Digits) -> Self {
        Self { low: units as u64, high: ((units >> 64) as i64) << 8 | i64::from(scale) }
    }

    #[inline(always)]
    fn digits(self) -> Digits {
        Digits { units: i128::from(self.high >> 8) << 64 | i128::from(self.low), scale: self.scale() }
    }

    #[inline(always)]
    fn scale(self) -> u32 {
        (self.high as u8).into()
    }

    /// Its digits, if it is like most prices: not negative, of less than 2^32 units and with up to seven places.
    #[inline(always)]
    fn short(self) -> Option<u64> {
        (self.low >> 32 | self.high as u64 >> 3 == 0).then_some(self.low)
    }

    fn decimal(self) -> Decimal {
        self.digits().decimal()
    }

    /// `units` × 10^-`places`, for constants: `Number::scaled(25, 2)` is 0.25.
    pub fn scaled(units: i64, places: u8) -> Self {
        Digits { units: units.into(), scale: u32::from(places).min(Decimal::MAX_SCALE) }.into()
    }

    pub fn from_count(count: usize) -> Self {
        Self::new(Digits { units: count as i128, scale: 0 })
    }

    /// Adds in the order given.
    pub fn sum(numbers: impl IntoIterator<Item = Self>) -> Result<Self, OutOfRange> {
        numbers.into_iter().try_fold(Self::ZERO, Self::plus)
    }

    #[inline]
    pub fn plus(self, other: Self) -> Result<Self, OutOfRange> {
        let exact = self.digits().plus(other.digits());
        exact.map_or_else(|| Self::checked(self.decimal().checked_add(other.decimal())), |sum| Ok(sum.into()))
    }

    #[inline]
    pub fn minus(self, other: Self) -> Result<Self, OutOfRange> {
        let exact = self.digits().plus(other.negated().digits());
        exact.map_or_else(
            || Self::checked(self.decimal().checked_sub(other.decimal())),
            |difference| Ok(difference.into()),
        )
    }

    #[inline]
    pub fn times(self, other: Self) -> Result<Self, OutOfRange> {
        let rounded = || {
            Self::checked(
                self.decimal()
                    .checked_mul(other.decimal())
                    .filter(|product| !product.is_zero() || self.is_zero() || other.is_zero()),
            )
        };
        self.digits().times(other.digits()).map_or_else(rounded, |product| Ok(product.into()))
    }

    pub fn over(self, other: Self) -> Result<Self, OutOfRange> {
        if other == Self::ONE {
            return Ok(self);
        }
        Self::checked(
            self.decimal().checked_div(other.decimal()).filter(|quotient| !quotient.is_zero() || self.is_zero()),
        )
    }

    fn checked(result: Option<Decimal>) -> Result<Self, OutOfRange> {
        result.map(|value| Digits::of(value).into()).ok_or(OutOfRange)
    }

    /// Whether it lies further from `reference` than one in so many `parts` of that.
    #[inline(always)]
    pub fn strays_from(self, reference: Self, parts: u8) -> Result<bool, OutOfRange> {
        let Some((own, other)) = self.short().zip(reference.short()) else {
            return Ok(self.minus(reference)?.abs().times(i64::from(parts).into())? > reference);
        };
        let (own, other) = (own * power(reference.scale()), other * power(self.scale()));
        Ok(own.abs_diff(other) * u64::from(parts) > other)
    }

    /// Rounds half away from zero.
    pub fn rounded(self, places: u8) -> Self {
        if self.scale() <= places.into() {
            return self;
        }
        Digits::of(self.decimal().round_dp_with_strategy(places.into(), RoundingStrategy::MidpointAwayFromZero)).into()
    }

    /// Rounds half away from zero to a number of significant digits, but never within the whole part. For display.
    pub fn significant(self, digits: u8) -> Self {
        let length = self.digits().units.unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
        let places = self.scale().saturating_sub(length.saturating_sub(digits.into()));
        self.rounded(u8::try_from(places).unwrap_or(u8::MAX))
    }

    /// The text of [`Self::significant`] with at least `places` decimals. Those decimals are the number's own, also
    /// where they lie beyond `digits`.
    pub fn shortened(self, digits: u8, places: u8) -> String {
        let short = self.significant(digits);
        if short.scale() >= places.into() { short } else { self.rounded(places) }.padded(places)
    }

    /// How far `self` lies from `reference`, in basis points of the reference.
    pub fn deviation_bp(self, reference: Self) -> Result<Self, OutOfRange> {
        self.minus(reference)?.over(reference)?.times(Self::from(10_000))
    }

    /// The next whole number that is not below it, as a count.
    pub fn ceiling(self) -> usize {
        usize::try_from(self.decimal().ceil().normalize().mantissa()).unwrap_or_default()
    }

    /// The nearest float, for statistics. Rust's conversions of text round correctly, and so alike on every machine.
    pub fn to_float(self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    /// A result of statistics, rounded to so many places.
    pub fn from_float(float: f64, places: u8) -> Result<Self, OutOfRange> {
        format!("{float:.*}", usize::from(places)).parse().map_err(|_| OutOfRange)
    }

    #[inline]
    pub fn abs(self) -> Self {
        if self.is_negative() { self.negated() } else { self }
    }

    pub fn negated(self) -> Self {
        Self::new(Digits { units: -self.digits().units, ..self.digits() })
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self == Self::ZERO
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.high < 0
    }

    /// Writes 13 bytes at the start of at least 16, and returns what follows them: the number of decimals, plus 128 if
    /// negative, and then the digits as a 96-bit little-endian integer.
    #[inline(always)]
    pub fn write_bytes(self, room: &mut [u8]) -> &mut [u8] {
        let first = self.scale() as u8 | if self.is_negative() { 0x80 } else { 0 };
        room[..16].copy_from_slice(&(self.digits().units.unsigned_abs() << 8 | u128::from(first)).to_le_bytes());
        &mut room[13..]
    }

    pub fn to_bytes(self) -> [u8; 13] {
        let mut room = [0; 16];
        self.write_bytes(&mut room);
        let [bytes @ .., _, _, _] = room;
        bytes
    }

    pub fn from_bytes(bytes: [u8; 13]) -> Option<Self> {
        let mut digits = [0; 16];
        digits[..12].copy_from_slice(&bytes[1..]);
        let sign = if bytes[0] & 0x80 == 0 { 1 } else { -1 };
        let value = Decimal::try_from_i128_with_scale(sign * i128::from_le_bytes(digits), (bytes[0] & 0x7f).into());
        Self::checked(value.ok()).ok()
    }
}

impl From<Digits> for Number {
    #[inline]
    fn from(digits: Digits) -> Self {
        Self::new(digits.trimmed())
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(value: i64) -> Self {
        Self::new(Digits { units: value.into(), scale: 0 })
    }
}

impl FromStr for Number {
    type Err = Invalid;

    /// Takes an optional minus, digits and an optional fraction. Separators and exponents are refused.
    fn from_str(text: &str) -> Result<Self, Invalid> {
        if let Some((compact, _)) = Compact::read(text.as_bytes()).filter(|(_, length)| *length == text.len()) {
            return Ok(compact.into());
        }
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        if whole.len() + fraction.len() == 0 || !digits(whole) || !digits(fraction) {
            return Err(Invalid::new(
                format!("\"{text}\" is not a number"),
                "write digits with a decimal point and no other signs, as in 1234.50",
            ));
        }
        let zeros = fraction.len() - fraction.trim_end_matches('0').len();
        let trimmed = if whole.is_empty() { text } else { &text[..text.len() - zeros] };
        Self::checked(Decimal::from_str_exact(trimmed).ok())
            .map_err(|_| Invalid::new(format!("{text} has more than 28 digits"), "check the value, or round it"))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.digits().text(&mut [0; _]))
    }
}

written_as_text!(
    Number,
    "^-?[0-9]+(\\.[0-9]+)?$",
    "An exact decimal of up to 28 digits. The log has no trailing zeros."
);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Exact;

        impl de::Visitor<'_> for Exact {
            type Value = Number;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number in quotes, as in \"0.25\", so that no digit is lost")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Number, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Number, E> {
                Ok(value.into())
            }
        }

        deserializer.deserialize_any(Exact)
    }
}

/// An index level as published: rounded by the index's rules.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Level(pub Number);

/// What the value of an index's holdings is divided by to give its level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Divisor(pub Number);

impl fmt::Display for Divisor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

//! Sums and products in plain integers, where no digit is lost. The library gives the same digits there, but is not
//! inlined and is several times slower. Whatever needs rounding is left to it.

use rust_decimal::Decimal;

const MAX_SCALE: u32 = Decimal::MAX_SCALE;

const POWERS: [i64; 19] = {
    let (mut powers, mut at) = ([1; 19], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

#[inline(always)]
pub(super) fn power(of_ten: u32) -> u64 {
    POWERS[of_ten as usize] as u64
}

/// `units` × 10^-`scale`, with less than 2^96 units.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Digits {
    pub units: i128,
    pub scale: u32,
}

/// `None` if the product might not leave room for a sum.
#[inline(always)]
fn product(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => (left.unsigned_abs().leading_zeros() + right.unsigned_abs().leading_zeros() >= 131).then(|| left * right),
    }
}

impl Digits {
    #[inline(always)]
    pub fn of(value: Decimal) -> Self {
        Self { units: value.mantissa(), scale: value.scale() }
    }

    #[inline(always)]
    pub fn decimal(self) -> Decimal {
        let size = self.units.unsigned_abs();
        Decimal::from_parts(size as u32, (size >> 32) as u32, (size >> 64) as u32, self.units < 0, self.scale)
    }

    #[inline(always)]
    fn fitting(units: i128, scale: u32) -> Option<Self> {
        (units.unsigned_abs() >> 96 == 0 && scale <= MAX_SCALE).then_some(Self { units, scale })
    }

    /// The units of both at the larger scale, and that scale.
    #[inline(always)]
    pub fn aligned(self, other: Self) -> Option<(i128, i128, u32)> {
        let scale = self.scale.max(other.scale);
        let raised = |number: Self| product(number.units, (*POWERS.get((scale - number.scale) as usize)?).into());
        Some((raised(self)?, raised(other)?, scale))
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Option<Self> {
        let (left, right, scale) = self.aligned(other)?;
        Self::fitting(left + right, scale)
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Option<Self> {
        Self::fitting(product(self.units, other.units)?, self.scale + other.scale)
    }

    /// Without trailing zeros.
    #[inline]
    pub fn trimmed(mut self) -> Self {
        if let Ok(mut units) = i64::try_from(self.units) {
            while self.scale > 0 && units % 10 == 0 {
                (units, self.scale) = (units / 10, self.scale - 1);
            }
            return Self { units: units.into(), ..self };
        }
        let mut size = self.units.unsigned_abs();
        while self.scale > 0 && size & 1 == 0 && size.is_multiple_of(10) {
            (size, self.scale) = (size / 10, self.scale - 1);
        }
        Self { units: size as i128 * self.units.signum(), ..self }
    }

    /// It ends the buffer. Returns where it starts.
    #[inline]
    pub fn spell(self, buffer: &mut [u8; 32]) -> usize {
        const SPLIT: u128 = POWERS[18] as u128;
        let size = self.units.unsigned_abs();
        let (mut rest, mut high) =
            u64::try_from(size).map_or_else(|_| ((size % SPLIT) as u64, (size / SPLIT) as u64), |low| (low, 0));
        let (mut start, mut count) = (buffer.len(), 0);
        while rest > 0 || high > 0 || count <= self.scale {
            if count == self.scale && count > 0 {
                start -= 1;
                buffer[start] = b'.';
            }
            (start, count) = (start - 1, count + 1);
            (buffer[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
            if count == 18 && high > 0 {
                (rest, high) = (high, 0);
            }
        }
        if self.units < 0 {
            start -= 1;
            buffer[start] = b'-';
        }
        start
    }

    pub fn text(self, buffer: &mut [u8; 32]) -> &str {
        let start = self.spell(buffer);
        str::from_utf8(&buffer[start..]).unwrap_or_default()
    }
}

//! The numbers that come by the million, in half the room.

use super::{Digits, Number};

const SCALE_BITS: u32 = 5;
const MAX_DIGITS: usize = 17;

/// A number of up to 17 digits that is not negative, as the bits of a `u64`. They are all zero only for zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Compact(pub u64);

impl Compact {
    /// Reads digits with an optional fraction from the start of a text, and says how many bytes they take.
    #[inline]
    pub fn read(text: &[u8]) -> Option<(Self, usize)> {
        let (mut units, mut length, mut point) = (0_u64, 0, None);
        for byte in text {
            match byte {
                b'0'..=b'9' => units = units.wrapping_mul(10).wrapping_add(u64::from(byte - b'0')),
                b'.' if point.is_none() => point = Some(length),
                _ => break,
            }
            length += 1;
        }
        let mut scale = point.map_or(0, |point| length - point - 1);
        if length == 0
            || length - usize::from(point.is_some()) > MAX_DIGITS
            || point.is_some_and(|at| at == 0 || scale == 0)
        {
            return None;
        }
        while scale > 0 && units.is_multiple_of(10) {
            (units, scale) = (units / 10, scale - 1);
        }
        Some((Self(units << SCALE_BITS | scale as u64), length))
    }

    /// As [`Self::read`], but only in the one spelling that the log has: without needless zeros.
    #[inline]
    pub fn read_canonical(text: &[u8]) -> Option<(Self, usize)> {
        Self::read(text).filter(|(number, length)| {
            let has_leading_zero = *length > 1 && text[0] == b'0' && text[1] != b'.';
            !has_leading_zero && (text[length - 1] != b'0' || number.places() == 0 && !text[..*length].contains(&b'.'))
        })
    }

    #[inline]
    pub fn places(self) -> u32 {
        (self.0 % (1 << SCALE_BITS)) as u32
    }

    #[inline]
    fn digits(self) -> Digits {
        Digits { units: (self.0 >> SCALE_BITS).into(), scale: self.places().min(MAX_DIGITS as u32) }
    }

    #[inline]
    pub fn write(self, text: &mut Vec<u8>) {
        let mut buffer = [0; _];
        let start = self.digits().spell(&mut buffer);
        text.extend_from_slice(&buffer[start..]);
    }
}

impl From<Compact> for Number {
    #[inline]
    fn from(number: Compact) -> Self {
        Self(number.digits().decimal())
    }
}

//! The numbers that come by the million, in half the room.

use super::{Digits, Number};

const SCALE_BITS: u32 = 5;
const MAX_DIGITS: usize = 17;

/// A number of up to 17 digits that is not negative, as the bits of a `u64`. They are all zero only for zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Compact(pub u64);

/// A byte in each of the eight places of a word.
const fn each(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The digits and places of a number at the start of a text, and how many bytes it takes.
#[inline(always)]
fn scan(text: &[u8]) -> Option<(u64, usize, usize)> {
    text.first_chunk().and_then(|word| scan_word(u64::from_le_bytes(*word))).or_else(|| scan_bytes(text))
}

/// For a number with a point that ends within eight bytes, as most prices do. A loop would guess its length wrong on
/// every other line.
#[inline(always)]
fn scan_word(word: u64) -> Option<(u64, usize, usize)> {
    let values = word ^ each(b'0');
    let others = (((values & each(0x7f)) + each(0x76)) | values) & each(0x80);
    let (point, end) = (others.trailing_zeros() / 8, (others & others.wrapping_sub(1)).trailing_zeros() / 8);
    if end > 7 || point == 0 || end == point + 1 || (word >> (8 * point)) as u8 != b'.' {
        return None;
    }
    let whole = (1 << (8 * point)) - 1;
    let digits = (values & whole | values >> 8 & !whole) << (8 * (9 - end));
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((((fours & 0xffff) * 10_000 + (fours >> 32)), (end - point - 1) as usize, end as usize))
}

fn scan_bytes(text: &[u8]) -> Option<(u64, usize, usize)> {
    let (mut units, mut length, mut point) = (0_u64, 0, None);
    for byte in text {
        match byte {
            b'0'..=b'9' => units = units.wrapping_mul(10).wrapping_add(u64::from(byte - b'0')),
            b'.' if point.is_none() => point = Some(length),
            _ => break,
        }
        length += 1;
    }
    let places = point.map_or(0, |point| length - point - 1);
    let fits = (1..=MAX_DIGITS).contains(&(length - usize::from(point.is_some())));
    (fits && point.is_none_or(|at| at > 0 && places > 0)).then_some((units, places, length))
}

impl Compact {
    /// In the place of a number that is not given.
    pub const NONE: Self = Self(u64::MAX);

    /// Reads digits with an optional fraction from the start of a text, and says how many bytes they take.
    #[inline(always)]
    pub fn read(text: &[u8]) -> Option<(Self, usize)> {
        let (mut units, mut places, length) = scan(text)?;
        while places > 0 && units.is_multiple_of(10) {
            (units, places) = (units / 10, places - 1);
        }
        Some((Self(units << SCALE_BITS | places as u64), length))
    }

    /// As [`Self::read`], but only in the one spelling that the log has: without needless zeros.
    #[inline(always)]
    pub fn read_canonical(text: &[u8]) -> Option<(Self, usize)> {
        let (units, places, length) = scan(text)?;
        let has_needless_zero =
            text[0] == b'0' && length > 1 && text[1] != b'.' || places > 0 && text[length - 1] == b'0';
        (!has_needless_zero).then_some((Self(units << SCALE_BITS | places as u64), length))
    }

    #[inline]
    pub fn places(self) -> u32 {
        (self.0 % (1 << SCALE_BITS)) as u32
    }

    #[inline]
    fn digits(self) -> Digits {
        Digits { units: (self.0 >> SCALE_BITS).into(), scale: self.places().min(MAX_DIGITS as u32) }
    }

    #[inline(always)]
    pub fn write(self, text: &mut Vec<u8>) {
        let (units, places) = (self.0 >> SCALE_BITS, self.places());
        if units >= 10_000_000 || places > 6 {
            let mut buffer = [0; _];
            let start = self.digits().spell(&mut buffer);
            return text.extend_from_slice(&buffer[start..]);
        }
        // All eight digits at once, from the first in the lowest byte
        let fours = (units / 10_000) | ((units % 10_000) << 32);
        let hundreds = ((fours * 5243) >> 19) & 0x0000_007f_0000_007f;
        let pairs = hundreds | (fours - hundreds * 100) << 16;
        let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = tens | (pairs - tens * 10) << 8;
        let count = (8 - digits.trailing_zeros() / 8).max(places + 1);
        let (digits, point) = ((digits | each(b'0')) >> (8 * (8 - count)), 8 * (count - places));
        let whole = (1 << point) - 1;
        let end = text.len() + (count + u32::from(places > 0)) as usize;
        text.extend_from_slice(&(digits & whole | u64::from(b'.') << point | (digits & !whole) << 8).to_le_bytes());
        text.truncate(end);
    }
}

impl From<Compact> for Number {
    #[inline]
    fn from(number: Compact) -> Self {
        Self::new(number.digits())
    }
}

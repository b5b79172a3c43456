//! An index at one close: all that the next day needs besides the facts. Its bytes are part of the log format,
//! because each publication holds their hash (docs/log-format.md, "The state").

use indexledger_model::{Date, Divisor, Number};

use super::holding::{Holding, PendingCap, Tenure};
use crate::inputs::{Facts, Listing};
use crate::market::Size;

const DATE_BYTES: usize = 10;
/// With the longest id, every optional number, and the slack that writing a number needs.
const ROOM_FOR_A_HOLDING: usize = 384;
const TENURES: [Tenure; 3] = [Tenure::Member, Tenure::AwaitingClose, Tenure::Leaving];

const TENURE_BITS: u8 = 3;
const AMONG_LARGEST: u8 = 4;
const SCALED: u8 = 8;
const PENDING: u8 = 16;
const EXTRA: u8 = 32;
const IN_STEPS: u8 = 64;

#[derive(Debug, Clone)]
pub(crate) struct State<'f> {
    pub date: Date,
    /// One for each variant of the rules.
    pub divisors: Vec<Divisor>,
    /// In the order of their ids.
    pub holdings: Vec<Holding<'f>>,
}

impl<'f> State<'f> {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(2 * ROOM_FOR_A_HOLDING + 56 * self.holdings.len());
        bytes.extend(self.date.to_string().bytes());
        bytes.push(self.divisors.len() as u8);
        self.divisors.iter().for_each(|divisor| bytes.extend(divisor.0.to_bytes()));
        let mut end = bytes.len();
        for holding in &self.holdings {
            if bytes.len() < end + ROOM_FOR_A_HOLDING {
                bytes.resize(bytes.capacity().max(end + ROOM_FOR_A_HOLDING), 0);
            }
            end += ROOM_FOR_A_HOLDING - write(holding, &mut bytes[end..end + ROOM_FOR_A_HOLDING]).len();
        }
        bytes.truncate(end);
        bytes
    }

    pub fn date_in(bytes: &[u8]) -> Option<Date> {
        Reader(bytes).date()
    }

    /// `None` if the bytes are no state, or one of other instruments than `facts` knows.
    pub fn from_bytes(bytes: &[u8], facts: &'f dyn Facts) -> Option<Self> {
        let mut reader = Reader(bytes);
        let date = reader.date()?;
        let divisors = (0..reader.byte()?).map(|_| reader.number().map(Divisor)).collect::<Option<_>>()?;
        let mut holdings = Vec::new();
        while let Some(length) = reader.byte() {
            let listing = Listing::find(facts, reader.text(length.into())?).ok()?;
            if reader.text(3)? != listing.currency().as_str() {
                return None;
            }
            let (shares, free_float, price, flags) =
                (reader.number()?, reader.number()?, reader.number()?, reader.byte()?);
            let (factor, cap) =
                if flags & SCALED == 0 { (Number::ONE, Number::ONE) } else { (reader.number()?, reader.number()?) };
            let part = if flags & IN_STEPS == 0 { Number::ONE } else { reader.number()? };
            let tenure = *TENURES.get(usize::from(flags & TENURE_BITS))?;
            let mut holding =
                Holding::new(listing, Size { shares, free_float, factor, cap, part }, price, tenure).ok()?;
            holding.is_among_largest = flags & AMONG_LARGEST != 0;
            holding.is_extra = flags & EXTRA != 0;
            if flags & PENDING != 0 {
                holding.pending = Some(PendingCap { in_days: reader.byte()?, cap: reader.number()? });
            }
            holdings.push(holding);
        }
        Some(Self { date, divisors, holdings })
    }
}

/// Returns the room that is left. This runs for every member on every day, so it does without a growing vector.
#[inline(always)]
fn write<'a>(holding: &Holding, mut room: &'a mut [u8]) -> &'a mut [u8] {
    let put = |bytes: &[u8], room: &'a mut [u8]| {
        room[..bytes.len()].copy_from_slice(bytes);
        &mut room[bytes.len()..]
    };
    let (id, size) = (holding.listing.id().as_str().as_bytes(), holding.size());
    let (is_scaled, is_in_steps) = (size.is_scaled(), size.part != Number::ONE);
    let flag = |is_set: bool, flag: u8| u8::from(is_set) * flag;
    let marks = flag(holding.is_among_largest, AMONG_LARGEST) | flag(holding.is_extra, EXTRA);
    let more = flag(is_scaled, SCALED) | flag(is_in_steps, IN_STEPS) | flag(holding.pending.is_some(), PENDING);
    room = put(&[id.len() as u8], room);
    room = put(id, room);
    room = put(&holding.listing.currency().to_bytes(), room);
    room = size.shares.write_bytes(room);
    room = size.free_float.write_bytes(room);
    room = holding.price.write_bytes(room);
    room = put(&[holding.tenure as u8 | marks | more], room);
    if is_scaled {
        room = size.cap.write_bytes(size.factor.write_bytes(room));
    }
    if is_in_steps {
        room = size.part.write_bytes(room);
    }
    if let Some(PendingCap { in_days, cap }) = holding.pending {
        room = cap.write_bytes(put(&[in_days], room));
    }
    room
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn text(&mut self, length: usize) -> Option<&'a str> {
        str::from_utf8(self.0.split_off(..length)?).ok()
    }

    fn date(&mut self) -> Option<Date> {
        self.text(DATE_BYTES)?.parse().ok()
    }

    fn number(&mut self) -> Option<Number> {
        Number::from_bytes(self.0.split_off(..13)?.try_into().ok()?)
    }
}

//! An index at one close: all that the next day needs besides the facts. Its bytes are part of the log format,
//! because each publication holds their hash (docs/log-format.md, "The state").

use indexledger_model::{Date, Divisor, Number};

use crate::Facts;
use crate::facts::Listing;
use crate::holding::{Holding, PendingCap, Size, Tenure};

const DATE_BYTES: usize = 10;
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
        let mut bytes = Vec::with_capacity(64 + 56 * self.holdings.len());
        bytes.extend(self.date.to_string().bytes());
        bytes.push(self.divisors.len() as u8);
        self.divisors.iter().for_each(|divisor| divisor.0.write_bytes(&mut bytes));
        for holding in &self.holdings {
            let (id, size) = (holding.listing.id().as_str().as_bytes(), holding.size());
            bytes.push(id.len() as u8);
            bytes.extend(id);
            bytes.extend_from_slice(&holding.listing.currency().to_bytes());
            size.shares.write_bytes(&mut bytes);
            size.free_float.write_bytes(&mut bytes);
            holding.price.write_bytes(&mut bytes);
            let (is_scaled, is_in_steps) = (size.is_scaled(), size.part != Number::ONE);
            let flag = |is_set: bool, flag: u8| u8::from(is_set) * flag;
            let marks = flag(holding.is_among_largest, AMONG_LARGEST) | flag(holding.is_extra, EXTRA);
            let more = flag(is_scaled, SCALED) | flag(is_in_steps, IN_STEPS) | flag(holding.pending.is_some(), PENDING);
            bytes.push(holding.tenure as u8 | marks | more);
            if is_scaled {
                size.factor.write_bytes(&mut bytes);
                size.cap.write_bytes(&mut bytes);
            }
            if is_in_steps {
                size.part.write_bytes(&mut bytes);
            }
            if let Some(PendingCap { in_days, cap }) = holding.pending {
                bytes.push(in_days);
                cap.write_bytes(&mut bytes);
            }
        }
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

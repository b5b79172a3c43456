//! The line of a price in the log, written and read without serde. Prices outnumber all other events a hundred to one.
//! Whatever this does not take is left to serde, and a test holds the two to the same bytes.

use crate::{Compact, Date, InstrumentId};

const OPENS: &[u8; 18] = b"{\"price\":{\"date\":\"";
const INSTRUMENT: &[u8; 16] = b"\",\"instrument\":\"";
const CLOSE: &[u8; 11] = b"\",\"close\":\"";
const TURNOVER: &[u8; 14] = b"\",\"turnover\":\"";
const CLOSES: &[u8; 4] = b"\"}}\n";

/// A price whose id needs no escapes, and whose numbers are compact.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PriceLine<'a> {
    pub date: &'a [u8; 10],
    pub instrument: &'a [u8],
    pub close: Compact,
    pub turnover: Option<Compact>,
}

impl<'a> PriceLine<'a> {
    /// Whether an id is written as it is.
    pub fn takes(id: &InstrumentId) -> bool {
        !id.as_str().contains(['"', '\\'])
    }

    pub fn spell(date: Date) -> [u8; 10] {
        date.to_string().as_bytes().try_into().unwrap_or_default()
    }

    #[inline(always)]
    pub fn write(&self, text: &mut Vec<u8>) {
        text.extend_from_slice(OPENS);
        text.extend_from_slice(self.date);
        text.extend_from_slice(INSTRUMENT);
        text.extend_from_slice(self.instrument);
        text.extend_from_slice(CLOSE);
        self.close.write(text);
        if let Some(turnover) = self.turnover {
            text.extend_from_slice(TURNOVER);
            turnover.write(text);
        }
        text.extend_from_slice(CLOSES);
    }

    /// The line that starts a text, if it is canonical, and the text after it. The caller checks the day and the id.
    #[inline(always)]
    pub fn read(text: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (date, rest) = text.strip_prefix(OPENS)?.split_first_chunk()?;
        let rest = rest.strip_prefix(INSTRUMENT)?;
        let (instrument, rest) = rest.split_at(rest.iter().position(|byte| matches!(byte, b'"' | b'\\'))?);
        let rest = rest.strip_prefix(CLOSE)?;
        let (close, length) = Compact::read_canonical(rest)?;
        let rest = &rest[length..];
        if let Some(rest) = rest.strip_prefix(CLOSES) {
            return Some((Self { date, instrument, close, turnover: None }, rest));
        }
        let rest = rest.strip_prefix(TURNOVER)?;
        let (turnover, length) = Compact::read_canonical(rest)?;
        Some((Self { date, instrument, close, turnover: Some(turnover) }, rest[length..].strip_prefix(CLOSES)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Fact, Price};

    #[test]
    fn it_takes_just_the_lines_that_serde_would_write() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut figure = || {
            (0..random.usize(1..11))
                .map(|_| random.choice(b"00012345678.9".map(char::from)).unwrap())
                .collect::<String>()
        };
        for round in 0..20_000 {
            let (close, turnover) = (figure(), (round % 2 == 0).then(&mut figure));
            let more = turnover.as_ref().map(|turnover| format!(",\"turnover\":\"{turnover}\"")).unwrap_or_default();
            let line = format!(
                "{{\"price\":{{\"date\":\"2024-06-14\",\"instrument\":\"É 1\",\"close\":\"{close}\"{more}}}}}\n"
            );
            let fact = serde_json::from_str::<Fact>(&line)
                .ok()
                .filter(|fact| serde_json::to_string(fact).unwrap() + "\n" == line);
            let read = PriceLine::read(line.as_bytes()).map(|(own, _)| {
                let mut written = Vec::new();
                own.write(&mut written);
                assert_eq!(written, line.as_bytes());
                let (date, instrument) = ("2024-06-14".parse().unwrap(), "É 1".parse().unwrap());
                Fact::Price(Price { date, instrument, close: own.close.into(), turnover: own.turnover.map(Into::into) })
            });
            assert_eq!(read, fact, "{line}");
        }
    }
}

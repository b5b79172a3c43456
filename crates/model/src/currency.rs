//! Currencies, and the minor units that some exchanges quote in.

use std::fmt;
use std::str::FromStr;

use crate::text::{read_from_text, written_as_text};
use crate::{Invalid, Number};

/// Pence, agorot and South African cents, each with the currency of which it is a hundredth. `ILA` and `ZAC` are not
/// among them: log format 1 takes those as currencies with rates of their own.
const MINOR_UNITS: [(&[u8; 3], &[u8; 3]); 4] = [(b"GBp", b"GBP"), (b"GBX", b"GBP"), (b"ILa", b"ILS"), (b"ZAc", b"ZAR")];

/// An ISO 4217 code in capitals, or a minor unit: `GBp` or `GBX` for pence, `ILa` for agorot, `ZAc` for South African cents.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Currency([u8; 3]);

#[doc(hidden)]
impl Currency {
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }

    #[inline]
    pub fn to_bytes(self) -> [u8; 3] {
        self.0
    }

    pub fn is_minor(self) -> bool {
        self.major() != self
    }

    /// The currency that exchange rates are quoted in: for a minor unit the major one, else this one.
    pub fn major(self) -> Self {
        MINOR_UNITS.iter().find(|(minor, _)| **minor == self.0).map_or(self, |(_, major)| Self(**major))
    }

    /// The minor unit that some vendors write like this, in capitals.
    pub fn as_minor_unit(self) -> Option<Self> {
        let minor = MINOR_UNITS.iter().find(|(minor, _)| minor.eq_ignore_ascii_case(&self.0));
        minor.map(|(minor, _)| Self(**minor)).filter(|minor| *minor != self && minor.major() != self)
    }

    /// The first log format whose readers understand it.
    pub fn format(self) -> u64 {
        if self.is_minor() && self.major().as_str() != "GBP" { 2 } else { 1 }
    }

    /// What one unit is worth in the major currency.
    pub fn unit(self) -> Number {
        if self.is_minor() { Number::scaled(1, 2) } else { Number::ONE }
    }
}

impl FromStr for Currency {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match <[u8; 3]>::try_from(text.as_bytes()) {
            Ok(code) if Self(code).is_minor() => Ok(Self(code)),
            // Vendors write other minor units so too, and capitals would turn them into a currency without rates.
            Ok(code @ [a, b, _])
                if a.is_ascii_uppercase() && b.is_ascii_uppercase() && code[2].is_ascii_lowercase() =>
            {
                let cause = format!("{text} looks like a minor unit, and only GBp, ILa and ZAc are known");
                Err(Invalid::new(cause, "give the amounts in the major currency, with its code in capitals"))
            }
            Ok(code) if code.iter().all(u8::is_ascii_alphabetic) => {
                Ok(Self(code.map(|byte| byte.to_ascii_uppercase())))
            }
            _ => Err(Invalid::new(format!("\"{text}\" is not a currency"), "write three letters, as in CHF")),
        }
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

written_as_text!(Currency, "^([A-Z]{3}|GBp|ILa|ZAc)$", "An ISO 4217 code, or a minor unit: GBp, GBX, ILa or ZAc.");
read_from_text!(Currency);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pence_stay_pence_and_other_codes_ignore_case() {
        for (text, code, pence) in [("GBp", "GBp", true), ("gbx", "GBX", true), ("gbp", "GBP", false)] {
            let currency: Currency = text.parse().unwrap();
            assert_eq!((currency.as_str(), currency.is_minor(), currency.major().as_str()), (code, pence, "GBP"));
        }
        assert!("USd".parse::<Currency>().is_err());
    }
}

//! Currencies, and pence as a hundredth of the pound.

use std::fmt;
use std::str::FromStr;

use crate::text::{read_from_text, written_as_text};
use crate::{Invalid, Number};

/// An ISO 4217 code in capitals, or `GBp` or `GBX` for pence.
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

    pub fn is_pence(self) -> bool {
        matches!(&self.0, b"GBp" | b"GBX")
    }

    /// The currency that exchange rates are quoted in: the pound for pence, else this one.
    pub fn major(self) -> Self {
        if self.is_pence() { Self(*b"GBP") } else { self }
    }

    /// What one unit is worth in the major currency.
    pub fn unit(self) -> Number {
        if self.is_pence() { Number::scaled(1, 2) } else { Number::ONE }
    }
}

impl FromStr for Currency {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match <[u8; 3]>::try_from(text.as_bytes()) {
            Ok(code) if &code == b"GBp" => Ok(Self(code)),
            // Vendors write other minor units so too, and capitals would turn them into a currency without rates.
            Ok(code @ [a, b, _])
                if a.is_ascii_uppercase() && b.is_ascii_uppercase() && code[2].is_ascii_lowercase() =>
            {
                let cause = format!("{text} looks like a minor unit, and the only one known is pence (GBp)");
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

written_as_text!(Currency, "^([A-Z]{3}|GBp)$", "An ISO 4217 code, or GBp or GBX for pence.");
read_from_text!(Currency);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pence_stay_pence_and_other_codes_ignore_case() {
        for (text, code, pence) in [("GBp", "GBp", true), ("gbx", "GBX", true), ("gbp", "GBP", false)] {
            let currency: Currency = text.parse().unwrap();
            assert_eq!((currency.as_str(), currency.is_pence(), currency.major().as_str()), (code, pence, "GBP"));
        }
        assert!("USd".parse::<Currency>().is_err());
    }
}

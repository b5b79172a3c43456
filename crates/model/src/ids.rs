//! Names of instruments, indices, calendars and countries.

use std::fmt;
use std::str::FromStr;

use compact_str::CompactString;

use crate::Invalid;
use crate::text::{read_from_text, written_as_text};

const MAX_ID_BYTES: usize = 64;

macro_rules! id {
    ($(#[$meta:meta])* $type:ident, $read:expr, $pattern:literal, $description:literal) => {
        #[doc = $description]
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $type(CompactString);

        impl $type {
            #[inline]
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $type {
            type Err = Invalid;

            fn from_str(text: &str) -> Result<Self, Invalid> {
                $read(text).map(Self)
            }
        }

        impl std::borrow::Borrow<str> for $type {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }

        written_as_text!($type, $pattern, $description);
        read_from_text!($type);
    };
}

id!(InstrumentId, instrument, "^.{1,64}$", "The user's lasting id of an instrument. Letter case matters.");
id!(IndexId, |text| code(text, "an index id"), "^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$", "An index. Kept in capitals.");
id!(
    CalendarId,
    |text| code(text, "a calendar or exchange"),
    "^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$",
    "A calendar, or the exchange that follows it. Kept in capitals."
);
id!(Country, country, "^[A-Z]{2}$", "A country, by its ISO 3166-1 code of two letters.");

impl IndexId {
    /// Whether a slip of the finger could have made it of `other`: a character more, less, wrong or out of turn, or
    /// other punctuation. Two single letters are two names.
    #[doc(hidden)]
    pub fn is_a_slip_for(&self, other: &Self) -> bool {
        let letters = |id: &Self| id.0.chars().filter(char::is_ascii_alphanumeric).collect::<String>();
        let is_one_edit = self.0.len().max(other.0.len()) > 1 && strsim::osa_distance(&self.0, &other.0) == 1;
        is_one_edit || self != other && letters(self) == letters(other)
    }
}

impl CalendarId {
    /// Whether this is the calendar of all days from Monday to Friday.
    pub fn is_weekdays(&self) -> bool {
        self.0 == "WEEKDAYS"
    }
}

fn instrument(text: &str) -> Result<CompactString, Invalid> {
    if text.is_empty() || text.len() > MAX_ID_BYTES || text.trim() != text || text.contains(char::is_control) {
        let remedy = format!("use 1 to {MAX_ID_BYTES} characters, with no control character and no space at the ends");
        return Err(Invalid::new(format!("\"{text}\" is not an instrument id"), remedy));
    }
    Ok(text.into())
}

fn code(text: &str, noun: &str) -> Result<CompactString, Invalid> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '_' | '-');
    if !text.starts_with(|c: char| c.is_ascii_alphanumeric()) || text.len() > MAX_ID_BYTES || !text.chars().all(allowed)
    {
        let remedy = format!("use up to {MAX_ID_BYTES} letters, digits, points, hyphens and underscores");
        return Err(Invalid::new(format!("\"{text}\" is not {noun}"), remedy));
    }
    Ok(text.chars().map(|c| c.to_ascii_uppercase()).collect())
}

fn country(text: &str) -> Result<CompactString, Invalid> {
    if text.len() != 2 || !text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return Err(Invalid::new(format!("\"{text}\" is not a country code"), "write two letters, as in CH"));
    }
    Ok(text.to_ascii_uppercase().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn index_ids_ignore_case_and_instrument_ids_keep_it() {
        assert_eq!("spi-Esg".parse::<IndexId>(), "SPI-ESG".parse());
        assert_ne!("Nesn".parse::<InstrumentId>(), "NESN".parse());
    }

    #[test]
    fn a_slip_is_one_edit_or_other_punctuation() {
        let is_slip =
            |typed: &str, meant: &str| typed.parse::<IndexId>().unwrap().is_a_slip_for(&meant.parse().unwrap());
        assert!(is_slip("T.", "T") && is_slip("SIM", "SMI") && is_slip("SPI_ESG_25", "SPI-ESG-25"));
        assert!(!is_slip("T", "T") && !is_slip("U", "T") && !is_slip("SPI-ESG", "SPI"));
    }

    #[test]
    fn ids_hold_nothing_that_could_act_on_a_terminal_or_path() {
        assert!("A\u{1b}[2J".parse::<InstrumentId>().is_err());
        assert!("../x".parse::<IndexId>().is_err());
        assert!("".parse::<CalendarId>().is_err());
    }
}

//! Numbers as people write them.

use std::fmt;
use std::str::FromStr;

use indexledger_model::Invalid;

use super::signs::CurrencySign;

const MAX_EXPONENT: usize = 40;

/// What stands between the whole part of a number and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    Point,
    Comma,
}

impl FromStr for DecimalMark {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text.to_lowercase().as_str() {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(Invalid::new(format!("\"{text}\" is not a decimal mark"), "write point or comma")),
        }
    }
}

impl fmt::Display for DecimalMark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Point { "a decimal point" } else { "a decimal comma" })
    }
}

pub(crate) fn plain_minus(text: &str) -> String {
    text.replace(['\u{2212}', '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}', '\u{2014}'], "-")
}

/// The number with only a minus, digits and a point, and any percent sign at its end.
pub(crate) fn plain(text: &str, mark: DecimalMark) -> Option<String> {
    let text = plain_minus(Some(text).filter(|text| text.len() <= crate::limits::MAX_CELL_BYTES)?);
    let (text, percent) = text.strip_suffix('%').map_or((text.as_str(), ""), |rest| (rest.trim_end(), "%"));
    let (sign, text) = text.strip_prefix('-').map_or(("", text.strip_prefix('+').unwrap_or(text)), |rest| ("-", rest));
    let text = CurrencySign::split_off(text).1.trim();
    let (text, exponent) = match text.split_once(['e', 'E']) {
        Some((text, exponent)) => {
            (text, exponent.parse::<isize>().ok().filter(|by| by.unsigned_abs() <= MAX_EXPONENT)?)
        }
        None => (text, 0),
    };
    let (decimal, grouping) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let separator =
        whole.chars().find(|c| *c == grouping || c.is_whitespace() || matches!(c, '\'' | '’' | '‘' | '´' | 'ʼ'));
    let groups: Vec<&str> = whole.split(separator.unwrap_or(decimal)).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let digits = groups.concat() + fraction;
    if separator.is_some() && !is_grouped || digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let places = fraction.len() as isize - exponent;
    let digits =
        format!("{digits:0>width$}{}", "0".repeat((-places).max(0) as usize), width = places.max(0) as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places.max(0) as usize);
    let fraction = fraction.trim_end_matches('0');
    Some(format!("{sign}{whole}{}{fraction}{percent}", if fraction.is_empty() { "" } else { "." }))
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::plain;

    #[test]
    fn each_spelling_fits_only_its_marks() {
        let cases = [
            ("1'234.50", "1234.5", ""),
            ("1’234.50", "1234.5", ""),
            ("1.234,50", "", "1234.5"),
            ("1\u{a0}234,50 €", "", "1234.5"),
            ("$40.20", "40.2", ""),
            ("−35 %", "-35%", "-35%"),
            ("1.2E+09", "1200000000", ""),
            ("2,5e-3", "", "0.0025"),
            ("1,234", "1234", "1.234"),
            ("0.125", "0.125", ""),
            ("12,34,567", "", ""),
            ("1,234'567", "", ""),
            ("22.61M", "", ""),
            ("ca. 5", "", ""),
            ("1e999", "", ""),
            (".", "", ""),
        ];
        for (text, with_point, with_comma) in cases {
            assert_eq!(
                [Point, Comma].map(|mark| plain(text, mark).unwrap_or_default()),
                [with_point, with_comma],
                "{text}"
            );
        }
    }
}

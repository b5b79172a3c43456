//! Currency signs and codes beside a figure, or in its heading.

use std::fmt;

use indexledger_model::Currency;

/// Each sign with the currencies that it can stand for. A sign comes before any shorter one that it starts or ends
/// with.
const SYMBOLS: [(&str, &str); 14] = [
    ("US$", "USD"),
    ("HK$", "HKD"),
    ("C$", "CAD"),
    ("A$", "AUD"),
    ("R$", "BRL"),
    ("$", "USD CAD AUD NZD HKD SGD TWD MXN CLP ARS COP"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("¥", "JPY CNY"),
    ("₹", "INR"),
    ("Rs.", RUPEES),
    ("Rs", RUPEES),
    ("Re.", RUPEES),
    ("Fr.", "CHF"),
];
const RUPEES: &str = "INR PKR LKR NPR MUR";
/// Not any three capitals: MIO and TSD are no currencies.
const CODES: [&str; 18] = [
    "CHF", "EUR", "USD", "GBP", "GBp", "GBX", "JPY", "CAD", "AUD", "HKD", "SEK", "NOK", "DKK", "INR", "CNY", "SGD",
    "NZD", "PLN",
];

/// What a file says about the currency of a figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CurrencySign {
    Code(Currency),
    /// With the codes that it can stand for.
    Symbol(&'static str, &'static str),
}

impl CurrencySign {
    /// A pound is not a penny.
    pub fn fits(self, currency: Currency) -> bool {
        match self {
            Self::Code(own) => (own.major(), own.is_minor()) == (currency.major(), currency.is_minor()),
            Self::Symbol(_, codes) => codes.split(' ').any(|code| code == currency.as_str()),
        }
    }

    fn spelt(text: &str) -> Option<Self> {
        let symbol =
            SYMBOLS.iter().find(|(symbol, _)| *symbol == text).map(|(symbol, codes)| Self::Symbol(symbol, codes));
        symbol.or_else(|| CODES.contains(&text).then(|| text.parse().ok().map(Self::Code))?)
    }

    /// A word of a sentence, which has lost its point and may be in any case.
    pub(crate) fn of_word(word: &str) -> Option<Self> {
        let is_it = |sign: &&str| sign.trim_end_matches('.').eq_ignore_ascii_case(word);
        Self::spelt(word).or_else(|| Self::spelt(spellings().find(is_it)?))
    }

    /// The sign at either end of a figure, and the rest of the figure.
    pub(crate) fn split_off(figure: &str) -> (Option<Self>, &str) {
        let is_bare = [figure.chars().next(), figure.chars().next_back()].iter().flatten().all(char::is_ascii_digit);
        let split = |sign| Some((Self::spelt(sign), figure.strip_prefix(sign).or(figure.strip_suffix(sign))?));
        (!is_bare).then(|| spellings().find_map(split)).flatten().unwrap_or((None, figure))
    }

    /// As in "Amount (USD)" or "Dividend in €".
    pub(crate) fn in_heading(heading: &str) -> Option<Self> {
        heading.split([' ', '(', ')', '[', ']', '_', '/', ',']).find_map(Self::spelt)
    }
}

fn spellings() -> impl Iterator<Item = &'static str> {
    SYMBOLS.into_iter().map(|(symbol, _)| symbol).chain(CODES)
}

impl fmt::Display for CurrencySign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Code(currency) => currency.fmt(f),
            Self::Symbol(symbol, _) => symbol.fmt(f),
        }
    }
}

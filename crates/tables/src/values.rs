//! Cells that are read otherwise than by their type's own spelling.

use std::str::FromStr;

use indexledger_model::{Change, Invalid, Number, TickKind};

use crate::spelling::folded;
use crate::spelling::numbers::plain_minus;

/// A line of text.
pub(crate) struct Text(pub String);

impl FromStr for Text {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        if text.contains(char::is_control) {
            let cause = "it holds a line break or a control character";
            return Err(Invalid::new(cause, "remove that, or look for a quote that is not closed"));
        }
        Ok(Self(text.to_owned()))
    }
}

impl Text {
    pub fn rating(self) -> String {
        plain_minus(&self.0).to_uppercase().replace(" -", "-").replace(" +", "+")
    }

    /// A spreadsheet writes flags in capitals, and in its own language.
    pub fn attribute(self) -> String {
        match self.0.to_lowercase().as_str() {
            "true" | "wahr" | "vrai" => "true".into(),
            "false" | "falsch" | "faux" => "false".into(),
            _ => self.0,
        }
    }
}

/// A change of members, under any of its usual names.
pub(crate) struct AnyChange(pub Change);

impl FromStr for AnyChange {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        const ADD: &str = "add added addition in include included inclusion inclusionintoindex entry enter entrant \
         join joined joiner aufnahme zugang eintritt entree ajout";
        const REMOVE: &str = "remove removed removal delete deleted deletion drop dropped out exclude excluded \
         exclusion exclusionfromindex exit leave left leaver ausschluss streichung abgang austritt sortie";
        let word = folded(text);
        let is_among = |words: &str| words.split_ascii_whitespace().any(|own| own == word);
        let remedy = "say what it means with the option `means = WORDS=add`, remove or none; rows that list a whole \
            composition need the option `where` and the option `map = change=`";
        match (is_among(ADD), is_among(REMOVE)) {
            (true, _) => Ok(Self(Change::Add)),
            (_, true) => Ok(Self(Change::Remove)),
            _ => Err(Invalid::new(format!("\"{text}\" is not a change of members"), remedy)),
        }
    }
}

/// A yes or no.
pub(crate) struct Flag(pub bool);

impl FromStr for Flag {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text.to_lowercase().as_str() {
            "1" | "1.0" | "true" | "yes" | "y" | "x" | "wahr" | "ja" | "vrai" | "oui" => Ok(Self(true)),
            "0" | "0.0" | "false" | "no" | "n" | "falsch" | "nein" | "faux" | "non" => Ok(Self(false)),
            _ => Err(Invalid::new(format!("\"{text}\" is not a yes or no"), "write 1 or 0")),
        }
    }
}

/// A number that may be written with a percent sign.
pub(crate) struct Fraction(pub Number);

impl FromStr for Fraction {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let Some(percent) = text.strip_suffix('%') else { return text.parse().map(Self) };
        let fraction = percent.trim_end().parse::<Number>()?.over(100.into());
        fraction.map(Self).map_err(|error| Invalid::new(error.to_string(), "round it"))
    }
}

/// A number of percent, with or without the sign.
pub(crate) struct Percent(pub Number);

impl FromStr for Percent {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        text.strip_suffix('%').unwrap_or(text).trim_end().parse().map(Self)
    }
}

/// A kind of tick, under any of its usual names.
pub(crate) struct AnyTick(pub TickKind);

impl FromStr for AnyTick {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let own = |word: &str| match word {
            "last" | "paid" | "bezahlt" => Ok(TickKind::Trade),
            "geld" | "bestbid" => Ok(TickKind::Bid),
            "offer" | "brief" | "bestask" => Ok(TickKind::Ask),
            _ => text.parse(),
        };
        text.parse().or_else(|_| own(&folded(text))).map(Self)
    }
}

pub(crate) struct Count(pub u64);

impl FromStr for Count {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        text.parse()
            .map(Self)
            .map_err(|_| Invalid::new(format!("\"{text}\" is not a whole number"), "write digits only"))
    }
}

//! Cells that are read otherwise than by their type's own spelling.

use std::str::FromStr;

use indexledger_model::{ActionType, Invalid, Number, TickKind};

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

/// A type of action, under any of its usual names.
pub(crate) struct AnyAction(pub ActionType);

impl FromStr for AnyAction {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        if let Ok(kind) = text.parse() {
            return Ok(Self(kind));
        }
        let word = folded(text);
        let own = ActionType::ALL.iter().find(|kind| folded(kind.as_str()) == word).map_or(text, |kind| kind.as_str());
        let own = match word.as_str() {
            "cashdividend" | "dividende" => "dividend",
            "sonderdividende" | "dividendeexceptionnel" => "special_dividend",
            "stocksplit" | "aktiensplit" => "split",
            "rightsissue" => "rights",
            "nationalization" => "nationalisation",
            _ => own,
        };
        own.parse().map(Self)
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

//! When an index is reviewed.

use std::fmt;
use std::str::FromStr;

use chrono::Weekday;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::{read_from_text, words, written_as_text};
use crate::{CalendarId, Invalid};

const ORDINALS: [&str; 4] = ["first", "second", "third", "fourth"];
const WEEKDAYS: [&str; 5] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"];

/// A review is implemented after a close, and counts from the next calculation day.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Schedule {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub months: Vec<u8>,
    /// The scheduled day of implementation.
    pub day: DayRule,
    pub if_closed: IfClosed,
    /// Exchanges that must all have a full session on that day, besides the index's own calendar being open.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub open_at: Vec<CalendarId>,
    /// The day whose data the review uses.
    pub cut_off: DayRule,
    /// By default, the cut-off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub announced: Option<DayRule>,
}

words! {
    /// Where the implementation moves if its day is closed.
    IfClosed, "a direction", {
        Earlier = "earlier",
        Later = "later",
    }
}

/// A day in a review's month, or before its scheduled day.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DayRule {
    /// "third Friday"
    Nth(u8, Weekday),
    /// "first trading day"
    FirstTradingDay,
    /// "last trading day"
    LastTradingDay,
    /// "last trading day of the month before"
    EndOfMonthBefore,
    /// "day 1"
    OfMonth(u8),
    /// "7 trading days before"
    TradingDaysBefore(u8),
    /// "8 days before"
    DaysBefore(u8),
    /// "20 weekdays before"
    WeekdaysBefore(u8),
}

impl FromStr for DayRule {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let position = |names: &[&str], word: &str| names.iter().position(|name| name.eq_ignore_ascii_case(word));
        let rule = match text.split(' ').collect::<Vec<_>>()[..] {
            ["first", "trading", "day"] => Some(Self::FirstTradingDay),
            ["last", "trading", "day"] => Some(Self::LastTradingDay),
            ["last", "trading", "day", "of", "the", "month", "before"] => Some(Self::EndOfMonthBefore),
            ["day", number] => number.parse().ok().filter(|number| (1..=28).contains(number)).map(Self::OfMonth),
            [count, "trading", "days" | "day", "before"] => count.parse().ok().map(Self::TradingDaysBefore),
            [count, "days" | "day", "before"] => count.parse().ok().map(Self::DaysBefore),
            [count, "weekdays" | "weekday", "before"] => count.parse().ok().map(Self::WeekdaysBefore),
            [ordinal, weekday] => position(&ORDINALS, ordinal)
                .zip(position(&WEEKDAYS, weekday).and_then(|day| Weekday::try_from(day as u8).ok()))
                .map(|(nth, weekday)| Self::Nth(nth as u8 + 1, weekday)),
            _ => None,
        };
        rule.ok_or_else(|| {
            let remedy =
                "write one like \"third Friday\", \"first trading day\", \"8 days before\" or \"20 weekdays before\"";
            Invalid::new(format!("\"{text}\" is not a day"), remedy)
        })
    }
}

impl fmt::Display for DayRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Nth(nth, weekday) => {
                let ordinal = ORDINALS.get(usize::from(nth).wrapping_sub(1)).ok_or(fmt::Error)?;
                write!(f, "{ordinal} {}", WEEKDAYS.get(weekday as usize).ok_or(fmt::Error)?)
            }
            Self::FirstTradingDay => f.write_str("first trading day"),
            Self::LastTradingDay => f.write_str("last trading day"),
            Self::EndOfMonthBefore => f.write_str("last trading day of the month before"),
            Self::OfMonth(number) => write!(f, "day {number}"),
            Self::TradingDaysBefore(days) => write!(f, "{days} trading days before"),
            Self::DaysBefore(days) => write!(f, "{days} days before"),
            Self::WeekdaysBefore(days) => write!(f, "{days} weekdays before"),
        }
    }
}

written_as_text!(
    DayRule,
    "^[A-Za-z0-9 ]+$",
    "Like third Friday, first trading day, 8 days before or 20 weekdays before."
);
read_from_text!(DayRule);

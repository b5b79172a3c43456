//! The days on which an exchange is closed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::words;
use crate::{CalendarId, Date};

/// A built-in calendar, copied into the log so that no later release can change a result. Its key is `calendar`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Calendar {
    pub calendar: CalendarId,
    pub from: Date,
    pub to: Date,
    /// Weekdays without trading, in order.
    pub closed: Vec<Date>,
    /// Weekdays with a short session, in order.
    pub early_close: Vec<Date>,
}

words! {
    /// What is special about a day.
    HolidayKind, "a kind of holiday", {
        Closed = "closed",
        EarlyClose = "early_close",
        /// Trading takes place although it is a weekend, or the built-in calendar says otherwise.
        Open = "open",
    }
}

/// One day of a calendar. It overrides the built-in calendar. Its key is `date` and `calendar`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Holiday {
    pub date: Date,
    pub calendar: CalendarId,
    pub kind: HolidayKind,
}

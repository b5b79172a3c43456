//! What files do not say themselves.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use indexledger_model::{Currency, Date, InstrumentId, Invalid, Number, Zone};
use wildmatch::WildMatch;

use crate::{DateSpelling, DecimalMark, InputKind};

/// How files are read.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    pub kind: Option<InputKind>,
    /// For a file without an `instrument` column.
    pub instrument: Option<InstrumentId>,
    /// For a file without a `date` or `ex_date` column.
    pub date: Option<Date>,
    /// For a file without a `base` column.
    pub base: Option<Currency>,
    /// For a file without a `quote` column.
    pub quote: Option<Currency>,
    /// For a file without a `benchmark` column.
    pub benchmark: Option<String>,
    /// The zone of times without an offset, and the one in which a date with a time has its day.
    pub zone: Option<Zone>,
    pub sheet: Option<String>,
    /// Our columns, each with its heading in the file. An empty heading leaves the column out.
    pub map: Vec<(String, String)>,
    pub dates: Option<DateSpelling>,
    pub decimal: Option<DecimalMark>,
    /// Our columns that the file lacks, each with its value.
    pub fill: Vec<(String, String)>,
    /// Picks rows: a heading, and a value with `*` for any text. A heading that ends in `!` leaves such rows out.
    pub r#where: Vec<(String, String)>,
    /// Our columns, each with what its figures are multiplied by.
    pub scale: Vec<(String, Number)>,
    /// The file's words for a type of action or a change of members, each with ours. `none` leaves such rows out.
    pub means: Vec<(String, String)>,
    /// A minus sign before a close marks the middle of bid and ask, and a close of zero is none.
    pub signed_closes: bool,
    pub ratio: Option<RatioOrder>,
    pub end_dates: Option<EndDates>,
    /// Rules out a reading of serial dates that lies years ahead.
    #[doc(hidden)]
    pub today: Option<Date>,
    /// Counts up while files are read, for whoever shows progress.
    #[doc(hidden)]
    pub rows_read: Arc<AtomicUsize>,
}

impl ReadOptions {
    pub(crate) fn filled_in(&self, column: &str) -> Option<&str> {
        self.fill.iter().rfind(|(own, _)| own == column).map(|(_, value)| value.as_str())
    }

    pub(crate) fn scale_of(&self, column: &str) -> Option<Number> {
        self.scale.iter().rfind(|(own, _)| own == column).map(|(_, scale)| *scale)
    }

    /// What the file's words stand for. `None` if their row is to be left out.
    pub(crate) fn meaning_of<'a>(&'a self, words: &'a str) -> Option<&'a str> {
        let stated = self.means.iter().find(|(theirs, _)| pattern(theirs).matches(words));
        match stated.map(|(_, ours)| ours.as_str()) {
            Some("none") => None,
            stated => Some(stated.unwrap_or(words)),
        }
    }
}

/// `*` is any text and `?` any character. Letter case is ignored.
pub(crate) fn pattern(text: &str) -> WildMatch {
    WildMatch::new_case_insensitive(text)
}

/// Which way round a file writes a ratio such as 1:10.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RatioOrder {
    /// 2:1 and 2 both give two new shares for one.
    NewFirst,
    /// 1:2 and 0.5 both give two new shares for one.
    OldFirst,
}

impl FromStr for RatioOrder {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let found = [Self::NewFirst, Self::OldFirst].into_iter().find(|order| order.to_string() == text);
        found.ok_or_else(|| Invalid::new(format!("\"{text}\" is not an order of a ratio"), "write new:old or old:new"))
    }
}

impl fmt::Display for RatioOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::NewFirst { "new:old" } else { "old:new" })
    }
}

/// What the end of a membership is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EndDates {
    /// The member still counts on that day.
    LastDayIn,
    /// It no longer counts on that day.
    FirstDayOut,
}

impl FromStr for EndDates {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let found = [Self::LastDayIn, Self::FirstDayOut].into_iter().find(|meaning| meaning.to_string() == text);
        let remedy = "write last-day-in or first-day-out";
        found.ok_or_else(|| Invalid::new(format!("\"{text}\" is not a meaning of an end date"), remedy))
    }
}

impl fmt::Display for EndDates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::LastDayIn { "last-day-in" } else { "first-day-out" })
    }
}

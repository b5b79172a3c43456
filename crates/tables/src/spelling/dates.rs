//! Dates as people write them.

use std::fmt;
use std::str::FromStr;

use indexledger_model::{Date, Invalid};

use super::folded;

/// English, German and French. Any start of three letters or more will do that fits only one month.
const MONTHS: [&[&str]; 12] = [
    &["january", "januar", "janner", "janvier"],
    &["february", "februar", "fevrier"],
    &["march", "marz", "maerz", "mrz", "mars"],
    &["april", "avril"],
    &["may", "mai"],
    &["june", "juni", "juin"],
    &["july", "juli", "juillet"],
    &["august", "aout"],
    &["september", "septembre"],
    &["october", "oktober", "octobre"],
    &["november", "novembre"],
    &["december", "dezember", "decembre"],
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Two-digit years from this one on are of the 20th century, as in POSIX.
const PIVOT_YEAR: u32 = 69;
const MILLISECONDS_A_DAY: i64 = 86_400_000;

/// How a column spells its dates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateSpelling {
    YearFirst,
    DayFirst,
    MonthFirst,
    MonthNames,
    /// Days since the start of a spreadsheet's epoch.
    Serial1900,
    Serial1904,
}

impl FromStr for DateSpelling {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let found = Self::ALL.into_iter().find(|spelling| spelling.option_value().eq_ignore_ascii_case(text));
        found.ok_or_else(|| {
            Invalid::new(
                format!("\"{text}\" is not a spelling of dates"),
                "write dmy, mdy or ymd; or 1900 or 1904 for a spreadsheet's serial numbers",
            )
        })
    }
}

impl fmt::Display for DateSpelling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::YearFirst => "the year first",
            Self::DayFirst => "the day first",
            Self::MonthFirst => "the month first",
            Self::MonthNames => "month names",
            Self::Serial1900 => "serial numbers from 1900",
            Self::Serial1904 => "serial numbers from 1904",
        })
    }
}

impl DateSpelling {
    pub(crate) const ALL: [Self; 6] =
        [Self::YearFirst, Self::DayFirst, Self::MonthFirst, Self::MonthNames, Self::Serial1900, Self::Serial1904];

    pub(crate) fn option_value(self) -> &'static str {
        ["ymd", "dmy", "mdy", "names", "1900", "1904"][self as usize]
    }

    /// A time of day is left aside.
    pub(crate) fn read(self, text: &str) -> Option<Date> {
        let text = without_time(text).filter(|text| text.len() <= 40)?;
        let fields: Vec<&str> = text.split(['-', '/', '.', ' ', ',']).filter(|field| !field.is_empty()).collect();
        let (year, month, day) = match (self, &fields[..]) {
            // Midnight in milliseconds since 1970, as pandas writes a day in JSON
            (Self::YearFirst, [all]) if all.len() == 13 => {
                let time = all.parse::<i64>().ok().filter(|time| time % MILLISECONDS_A_DAY == 0)?;
                return Some(Date::new(1970, 1, 1)?.plus_days(time / MILLISECONDS_A_DAY));
            }
            (Self::YearFirst, [all]) if all.len() == 8 => (all.get(..4)?, number(all.get(4..6)?)?, all.get(6..)?),
            (Self::YearFirst, [year, month, day])
            | (Self::DayFirst, [day, month, year])
            | (Self::MonthFirst, [month, day, year]) => (*year, number(month)?, *day),
            (Self::MonthNames, [day, month, year] | [_, day, month, year])
                if fields.len() == 3 || is_weekday(fields[0]) =>
            {
                match (month_named(day), month_named(month)) {
                    (Some(named), _) => (*year, named, *month),
                    (_, named) if day.len() == 4 => (*day, named?, *year),
                    (_, named) => (*year, named?, *day),
                }
            }
            (Self::Serial1900 | Self::Serial1904, [days] | [days, _])
                if days.len() == 5 && !text.contains(['-', '/', ' ']) =>
            {
                let epoch = if self == Self::Serial1900 {
                    Date::new(1900, 1, 1)?.plus_days(i64::from(number(days)?) - 2)
                } else {
                    Date::new(1904, 1, 1)?.plus_days(number(days)?.into())
                };
                return fields.iter().all(|field| field.bytes().all(|byte| byte.is_ascii_digit())).then_some(epoch);
            }
            _ => return None,
        };
        let year = match (year.len(), number(year)?) {
            (4, year) => year,
            (2, year) => year + if year < PIVOT_YEAR { 2000 } else { 1900 },
            _ => return None,
        };
        Date::new(year as i32, month, number(day).filter(|_| day.len() <= 2)?)
    }

    /// Nobody writes 06.14.2024 or 24/06/14 without being told so.
    pub(crate) fn is_usual_for(self, text: &str) -> bool {
        match self {
            Self::MonthFirst => !text.get(..3).is_some_and(|start| start.contains('.')),
            Self::YearFirst => !text.get(..3).is_some_and(|start| start.contains(['.', '/'])),
            _ => true,
        }
    }
}

/// Whether it is a date in any spelling but a serial number.
pub(crate) fn is_date(text: &str) -> bool {
    DateSpelling::ALL[..4].iter().any(|spelling| spelling.read(text).is_some())
}

pub(crate) fn is_date_or_serial(text: &str) -> bool {
    DateSpelling::ALL.iter().any(|spelling| spelling.read(text).is_some())
}

/// Midnight east of Greenwich, written in UTC, falls on the day before: in central Europe late, and else on a Sunday.
pub(crate) fn may_be_next_day(text: &str) -> bool {
    let Some((day, time)) = text.split_at_checked(11).filter(|_| text.ends_with('Z') || text.ends_with("+00:00"))
    else {
        return false;
    };
    let is_sunday = || {
        DateSpelling::YearFirst
            .read(&day[..day.len() - 1])
            .is_some_and(|day| day.is_weekend() && !day.next().is_weekend())
    };
    time.starts_with("22:00:00") || time.starts_with("23:00:00") || day.is_ascii() && time >= "11" && is_sunday()
}

fn without_time(text: &str) -> Option<&str> {
    let Some((before, _)) = text.split_once(':') else { return Some(text) };
    before.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix([' ', 'T'])
}

fn number(digits: &str) -> Option<u32> {
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?
}

fn is_weekday(word: &str) -> bool {
    word.len() >= 3 && WEEKDAYS.iter().any(|day| day.starts_with(&word.to_lowercase()))
}

fn month_named(word: &str) -> Option<u32> {
    let word =
        Some(word).filter(|word| word.starts_with(char::is_alphabetic)).map(folded).filter(|word| word.len() >= 3)?;
    let mut fitting = (1..).zip(MONTHS).filter(|(_, names)| names.iter().any(|name| name.starts_with(&word)));
    fitting.next().filter(|_| fitting.next().is_none()).map(|(month, _)| month)
}

#[cfg(test)]
mod tests {
    use super::DateSpelling;

    #[test]
    fn each_date_has_only_its_readings() {
        let cases = [
            ("2024-12-31T17:30:00+01:00", "ymd 2024-12-31"),
            ("1715558400000", "ymd 2024-05-13"),
            ("20241231", "ymd 2024-12-31"),
            ("31.12.2024 5:30 PM", "dmy 2024-12-31"),
            ("1/2/1990", "dmy 1990-02-01, mdy 1990-01-02"),
            ("12/31/99", "mdy 1999-12-31"),
            ("09/Jul/26", "names 2026-07-09"),
            ("Tue, Dec 31, 2024", "names 2024-12-31"),
            ("1. März 2024", "names 2024-03-01"),
            ("2 févr. 2024", "names 2024-02-02"),
            ("2 jui 2024", ""),
            ("45292.5", "1900 2024-01-01, 1904 2028-01-02"),
            ("2023-02-29", ""),
            ("Dec 2024", ""),
        ];
        for (text, readings) in cases {
            let found = DateSpelling::ALL
                .iter()
                .filter_map(|spelling| Some(format!("{} {}", spelling.option_value(), spelling.read(text)?)));
            assert_eq!(found.collect::<Vec<_>>().join(", "), readings, "{text}");
        }
    }
}

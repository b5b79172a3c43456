//! The ways in which a holiday's day is found.

use chrono::{Datelike, NaiveDate, TimeDelta, Weekday};

/// The rules name only days that exist, which the tests of each calendar would show otherwise.
pub(super) fn date(year: i32, month: u32, day: u32) -> NaiveDate {
    NaiveDate::from_ymd_opt(year, month, day).unwrap_or_default()
}

pub(super) fn shifted(day: NaiveDate, days: i64) -> NaiveDate {
    day + TimeDelta::days(days)
}

pub(super) fn nth(n: u8, weekday: Weekday, year: i32, month: u32) -> NaiveDate {
    NaiveDate::from_weekday_of_month_opt(year, month, weekday, n).unwrap_or_default()
}

pub(super) fn last(weekday: Weekday, year: i32, month: u32) -> NaiveDate {
    NaiveDate::from_weekday_of_month_opt(year, month, weekday, 5).unwrap_or_else(|| nth(4, weekday, year, month))
}

/// Moves a Saturday and a Sunday by so many days each.
pub(super) fn off_weekend(day: NaiveDate, saturday: i64, sunday: i64) -> NaiveDate {
    match day.weekday() {
        Weekday::Sat => shifted(day, saturday),
        Weekday::Sun => shifted(day, sunday),
        _ => day,
    }
}

/// Those of a list of days that fall in the year.
pub(super) fn in_year(year: i32, days: &[(i32, u32, u32)]) -> impl Iterator<Item = NaiveDate> {
    days.iter().filter(move |day| day.0 == year).map(|&(year, month, day)| date(year, month, day))
}

/// Easter Sunday, by Gauss's rule with the constants that hold from 1900 to 2099.
pub(super) fn easter(year: i32) -> NaiveDate {
    let to_full_moon = (19 * (year % 19) + 24) % 30;
    let to_sunday = (2 * (year % 4) + 4 * (year % 7) + 6 * to_full_moon + 5) % 7;
    let week_early = to_sunday == 6 && (to_full_moon == 29 || to_full_moon == 28 && year % 19 > 10);
    shifted(date(year, 3, 22), i64::from(to_full_moon + to_sunday - if week_early { 7 } else { 0 }))
}

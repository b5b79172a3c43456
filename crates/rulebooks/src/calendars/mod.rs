//! Exchange calendars, as holiday rules plus one-off closures. Years to come hold no one-off closure.

mod days;
mod europe;
mod new_york;
mod tokyo;

use std::ops::RangeInclusive;

use chrono::NaiveDate;
use indexledger_model::{Calendar, Date};

use self::days::date;

const YEARS: RangeInclusive<i32> = 2000..=2035;

/// The special days of one year. Weekends among them are dropped later, and a closure beats an early close.
#[derive(Default)]
struct Year {
    closed: Vec<NaiveDate>,
    early_close: Vec<NaiveDate>,
}

type YearRule = fn(i32) -> Year;

const EXCHANGES: [(&str, YearRule); 5] = [
    ("XEUR", europe::eurex),
    ("XLON", europe::london),
    ("XNYS", new_york::year),
    ("XSWX", europe::zurich),
    ("XTKS", tokyo::year),
];

/// Every built-in calendar, by its exchange's ISO 10383 code.
pub fn calendars() -> Vec<Calendar> {
    let build = |(code, rule): (&str, YearRule)| {
        let years: Vec<Year> = YEARS.map(rule).collect();
        let closed = weekdays(years.iter().flat_map(|year| &year.closed));
        let mut early_close = weekdays(years.iter().flat_map(|year| &year.early_close));
        early_close.retain(|day| !closed.contains(day));
        let (from, to) = (date(*YEARS.start(), 1, 1).into(), date(*YEARS.end(), 12, 31).into());
        Some(Calendar { calendar: code.parse().ok()?, from, to, closed, early_close })
    };
    EXCHANGES.into_iter().filter_map(build).collect()
}

fn weekdays<'a>(days: impl Iterator<Item = &'a NaiveDate>) -> Vec<Date> {
    let mut days: Vec<Date> = days.map(|day| Date::from(*day)).filter(|day| !day.is_weekend()).collect();
    days.sort();
    days.dedup();
    days
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;
    use std::path::Path;

    use super::*;

    fn kind_of(code: &str, day: &str) -> &'static str {
        let calendar = calendars().into_iter().find(|calendar| calendar.calendar.as_str() == code).unwrap();
        let day = day.parse().unwrap();
        match (calendar.closed.contains(&day), calendar.early_close.contains(&day)) {
            (true, _) => "closed",
            (_, true) => "early_close",
            _ => "open",
        }
    }

    #[test]
    fn moving_and_shifted_holidays_fall_where_the_exchanges_had_them() {
        for (code, day, kind) in [
            ("XSWX", "2008-03-21", "closed"),      // Good Friday
            ("XSWX", "2024-05-09", "closed"),      // Ascension Day
            ("XEUR", "2024-05-09", "open"),        // not at Eurex
            ("XNYS", "2021-12-24", "closed"),      // Christmas on a Saturday
            ("XNYS", "2021-12-31", "open"),        // New Year on a Saturday is not made up for
            ("XNYS", "2021-06-18", "open"),        // Juneteenth counts from 2022
            ("XNYS", "2024-11-29", "early_close"), // the day after Thanksgiving
            ("XLON", "2021-12-28", "closed"),      // Boxing Day on a Sunday
            ("XLON", "2023-12-22", "early_close"), // the last session before Christmas
            ("XTKS", "2015-09-22", "closed"),      // between two holidays
            ("XTKS", "2020-05-06", "closed"),      // in place of Sunday the 3rd
        ] {
            assert_eq!(kind_of(code, day), kind, "{code} {day}");
        }
    }

    #[test]
    #[ignore = "needs a folder of reference calendars in INDEXLEDGER_REFERENCE_CALENDARS"]
    fn every_day_agrees_with_the_reference_calendars() {
        let folder = std::env::var("INDEXLEDGER_REFERENCE_CALENDARS").unwrap();
        assert_eq!(calendars().len(), EXCHANGES.len());
        for calendar in calendars() {
            let mut ours = String::from("date,kind\n");
            for day in calendar.from.through(calendar.to) {
                for (days, kind) in [(&calendar.closed, "closed"), (&calendar.early_close, "early_close")] {
                    if days.contains(&day) {
                        writeln!(ours, "{day},{kind}").unwrap();
                    }
                }
            }
            let theirs =
                std::fs::read_to_string(Path::new(&folder).join(format!("{}.csv", calendar.calendar))).unwrap();
            let only = |left: &str, right: &str| -> Vec<String> {
                left.lines().filter(|line| !right.contains(line)).map(str::to_owned).collect()
            };
            assert_eq!((only(&ours, &theirs), only(&theirs, &ours)), (vec![], vec![]), "{}", calendar.calendar);
        }
    }
}

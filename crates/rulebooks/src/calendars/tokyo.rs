//! The Tokyo Stock Exchange: Japan's national holidays, and 31 December to 3 January.

use chrono::Weekday::{Mon, Sun};
use chrono::{Datelike, NaiveDate};

use super::Year;
use super::days::{date, in_year, nth, shifted};

pub(super) fn year(year: i32) -> Year {
    let holidays = national_holidays(year);
    let mut closed = holidays.clone();
    for &day in &holidays {
        // A holiday on a Sunday is made up for on the next day that is none.
        if day.weekday() == Sun {
            closed.extend(day.iter_days().find(|later| !holidays.contains(later)));
        }
        // A day between two holidays is one too.
        if holidays.contains(&shifted(day, 2)) {
            closed.push(shifted(day, 1));
        }
    }
    closed.extend([date(year, 1, 2), date(year, 1, 3), date(year, 12, 31)]);
    closed.extend(in_year(year, &[(2020, 10, 1)])); // the trading system failed for the whole day
    Year { closed, ..Year::default() }
}

fn national_holidays(year: i32) -> Vec<NaiveDate> {
    let day = |month, day| date(year, month, day);
    let mut days = vec![
        day(1, 1),
        nth(2, Mon, year, 1), // Coming of Age Day
        day(2, 11),           // National Foundation Day
        day(3, equinox(year, 20_843_100)),
        day(4, 29),
        day(5, 3),
        day(5, 5),
        if year < 2003 { day(9, 15) } else { nth(3, Mon, year, 9) }, // Respect for the Aged Day
        day(9, equinox(year, 23_248_800)),
        day(11, 3),
        day(11, 23),
    ];
    days.extend((year >= 2007).then(|| day(5, 4))); // Greenery Day
    // Marine, Sports and Mountain Day, moved twice for the Olympic Games
    days.extend(match year {
        ..2003 => vec![day(7, 20), nth(2, Mon, year, 10)],
        2003..2016 => vec![nth(3, Mon, year, 7), nth(2, Mon, year, 10)],
        2020 => vec![day(7, 23), day(7, 24), day(8, 10)],
        2021 => vec![day(7, 22), day(7, 23), day(8, 8)],
        _ => vec![nth(3, Mon, year, 7), nth(2, Mon, year, 10), day(8, 11)],
    });
    // The Emperor's Birthday; in the year of the succession, the accession and the enthronement instead
    days.extend(match year {
        ..2019 => vec![day(12, 23)],
        2019 => vec![day(5, 1), day(10, 22)],
        _ => vec![day(2, 23)],
    });
    days
}

/// The day of the month of an equinox in Japan, from its moment in 1980 in millionths of a day. A year is 0.242194
/// days longer than 365, and each leap day takes one back.
fn equinox(year: i32, in_1980: i32) -> u32 {
    let years = year - 1980;
    ((in_1980 + 242_194 * years) / 1_000_000 - years / 4).unsigned_abs()
}

//! The New York Stock Exchange.

use chrono::Datelike;
use chrono::Weekday::{Mon, Thu, Wed};

use super::Year;
use super::days::{date, easter, in_year, last, nth, off_weekend, shifted};

const ONE_OFF_CLOSURES: &[(i32, u32, u32)] = &[
    // The attacks of 11 September
    (2001, 9, 11),
    (2001, 9, 12),
    (2001, 9, 13),
    (2001, 9, 14),
    // Hurricane Sandy
    (2012, 10, 29),
    (2012, 10, 30),
    // Days of mourning for Presidents Reagan, Ford, Bush and Carter
    (2004, 6, 11),
    (2007, 1, 2),
    (2018, 12, 5),
    (2025, 1, 9),
];

pub(super) fn year(year: i32) -> Year {
    let nearest_weekday = |month, day| off_weekend(date(year, month, day), -1, 1);
    let thanksgiving = nth(4, Thu, year, 11);
    let mut closed = vec![
        // New Year on a Saturday closes nothing: the Friday ends the accounting year.
        off_weekend(date(year, 1, 1), 0, 1),
        nth(3, Mon, year, 1), // Martin Luther King Day
        nth(3, Mon, year, 2), // Washington's Birthday
        shifted(easter(year), -2),
        last(Mon, year, 5), // Memorial Day
        nearest_weekday(7, 4),
        nth(1, Mon, year, 9), // Labor Day
        thanksgiving,
        nearest_weekday(12, 25),
    ];
    closed.extend((year >= 2022).then(|| nearest_weekday(6, 19))); // Juneteenth
    closed.extend(in_year(year, ONE_OFF_CLOSURES));

    // Before 2013, a Thursday 4 July shortened the Friday after it and not the Wednesday before.
    let july = if year < 2013 && date(year, 7, 3).weekday() == Wed { 5 } else { 3 };
    let mut early_close = vec![date(year, 7, july), shifted(thanksgiving, 1), date(year, 12, 24)];
    early_close.extend(in_year(year, &[(2003, 12, 26)]));
    Year { closed, early_close }
}

//! Eurex, SIX Swiss Exchange and the London Stock Exchange.

use chrono::Weekday::Mon;

use super::Year;
use super::days::{date, easter, in_year, last, nth, off_weekend, shifted};

/// New Year, Good Friday, Easter Monday, Labour Day, 24 to 26 December and New Year's Eve.
pub(super) fn eurex(year: i32) -> Year {
    let fixed = [(1, 1), (5, 1), (12, 24), (12, 25), (12, 26), (12, 31)].map(|(month, day)| date(year, month, day));
    let moving = [-2, 1].map(|days| shifted(easter(year), days));
    Year { closed: [&fixed[..], &moving].concat(), ..Year::default() }
}

/// The days of Eurex, and Berchtold's Day, Ascension Day, Whit Monday and the Swiss National Day.
pub(super) fn zurich(year: i32) -> Year {
    let mut days = eurex(year);
    days.closed.extend([date(year, 1, 2), shifted(easter(year), 39), shifted(easter(year), 50), date(year, 8, 1)]);
    days
}

/// England's bank holidays, and a half day before Christmas and before New Year.
pub(super) fn london(year: i32) -> Year {
    let early_may = match year {
        2020 => date(year, 5, 8), // moved to the 75th anniversary of VE Day
        _ => nth(1, Mon, year, 5),
    };
    let spring = match year {
        2002 | 2012 => date(year, 6, 4), // moved for the Golden and Diamond Jubilees
        2022 => date(year, 6, 2),        // and for the Platinum Jubilee
        _ => last(Mon, year, 5),
    };
    let mut closed = vec![
        off_weekend(date(year, 1, 1), 2, 1),
        shifted(easter(year), -2),
        shifted(easter(year), 1),
        early_may,
        spring,
        last(Mon, year, 8),
        off_weekend(date(year, 12, 25), 2, 2),
        off_weekend(date(year, 12, 26), 2, 2),
    ];
    closed.extend(in_year(
        year,
        &[
            (2002, 6, 3),  // Golden Jubilee
            (2011, 4, 29), // royal wedding
            (2012, 6, 5),  // Diamond Jubilee
            (2022, 6, 3),  // Platinum Jubilee
            (2022, 9, 19), // state funeral of Elizabeth II
            (2023, 5, 8),  // coronation of Charles III
        ],
    ));
    Year { closed, early_close: [24, 31].map(|day| off_weekend(date(year, 12, day), -1, -2)).to_vec() }
}

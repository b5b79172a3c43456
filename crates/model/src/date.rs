//! The two time axes: a [`Date`] in the market, and the [`Timestamp`] at which the ledger learnt something.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::SystemTime;

use chrono::{DateTime, Datelike, Months, NaiveDate, SecondsFormat, SubsecRound, TimeDelta, Utc, Weekday};
use serde::{Deserialize, Deserializer, de};

use crate::Invalid;
use crate::text::{read_from_text, written_as_text};

/// Wide enough for any index, and narrow enough to catch placeholders such as 0001-01-01 and 9999-12-31.
const YEARS: RangeInclusive<i32> = 1850..=2199;

/// The first of these years, in days of the common era.
const FIRST_DAY: i32 = 675_334;

/// A day in the market.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(NaiveDate);

#[doc(hidden)]
impl Date {
    /// Before every date that can be written.
    pub const MIN: Self = Self(NaiveDate::MIN);
    /// After every date that can be written.
    pub const MAX: Self = Self(NaiveDate::MAX);

    pub fn new(year: i32, month: u32, day: u32) -> Option<Self> {
        NaiveDate::from_ymd_opt(year, month, day).filter(|_| YEARS.contains(&year)).map(Self)
    }

    /// Days since 1 January 1850, so that they sort and count as integers.
    pub fn number(self) -> u32 {
        (self.0.num_days_from_ce() - FIRST_DAY).max(0) as u32
    }

    pub fn from_number(number: u32) -> Self {
        NaiveDate::from_num_days_from_ce_opt(FIRST_DAY.saturating_add_unsigned(number)).map_or(Self::MAX, Self)
    }

    /// Year, month and day as one number: 20240614.
    pub fn digits(self) -> u32 {
        self.0.year().unsigned_abs() * 10_000 + self.0.month() * 100 + self.0.day()
    }

    #[inline]
    pub fn from_digits(digits: u32) -> Option<Self> {
        Self::new((digits / 10_000) as i32, digits / 100 % 100, digits % 100)
    }

    pub fn plus_days(self, days: i64) -> Self {
        let moved = TimeDelta::try_days(days).and_then(|delta| self.0.checked_add_signed(delta));
        moved.map_or(if days < 0 { Self::MIN } else { Self::MAX }, Self)
    }

    pub fn next(self) -> Self {
        self.0.succ_opt().map_or(self, Self)
    }

    pub fn previous(self) -> Self {
        self.0.pred_opt().map_or(self, Self)
    }

    /// Every day from this one to `last`.
    pub fn through(self, last: Self) -> impl Iterator<Item = Self> {
        self.0.iter_days().map(Self).take_while(move |day| *day <= last)
    }

    pub fn is_weekend(self) -> bool {
        self.0.weekday().number_from_monday() > 5
    }

    /// Months since the year 0. Equal for the days of one month.
    pub fn month_number(self) -> i32 {
        self.0.year() * 12 + self.0.month0() as i32
    }

    pub fn year(self) -> i32 {
        self.0.year()
    }

    /// From 1 to 12.
    pub fn month(self) -> u8 {
        self.0.month() as u8
    }

    /// The same day of the month, or the month's last where it has no such day.
    pub fn plus_months(self, months: i32) -> Self {
        let step = Months::new(months.unsigned_abs());
        let moved = if months < 0 { self.0.checked_sub_months(step) } else { self.0.checked_add_months(step) };
        moved.map_or(self, Self)
    }

    /// The first, second, third or fourth such weekday of this day's month.
    pub fn nth_weekday(self, nth: u8, weekday: Weekday) -> Self {
        NaiveDate::from_weekday_of_month_opt(self.0.year(), self.0.month(), weekday, nth).map_or(self, Self)
    }

    pub fn first_of_month(self) -> Self {
        self.0.with_day(1).map_or(self, Self)
    }
}

impl From<NaiveDate> for Date {
    fn from(date: NaiveDate) -> Self {
        Self(date)
    }
}

impl FromStr for Date {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let digits = |bytes: &[u8]| {
            bytes.iter().try_fold(0, |sum, byte| byte.is_ascii_digit().then(|| sum * 10 + u32::from(byte - b'0')))
        };
        let parts = match text.as_bytes() {
            [year @ .., b'-', m1, m2, b'-', d1, d2] if year.len() == 4 => {
                (digits(year), digits(&[*m1, *m2]), digits(&[*d1, *d2]))
            }
            _ => (None, None, None),
        };
        let (Some(year), Some(month), Some(day)) = parts else {
            return Err(Invalid::new(format!("\"{text}\" is not a date"), "write year-month-day, as in 2024-06-14"));
        };
        Self::new(year as i32, month, day).ok_or_else(|| {
            let remedy = format!("write a real day between the years {} and {}", YEARS.start(), YEARS.end());
            Invalid::new(format!("there is no day {text}"), remedy)
        })
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year @ 1000..=9999, month, day) = (self.0.year() as u32, self.0.month(), self.0.day()) else {
            return self.0.fmt(f);
        };
        let digit = |number: u32, place: u32| b'0' + (number / place % 10) as u8;
        let [a, b, c, d] = [1000, 100, 10, 1].map(|place| digit(year, place));
        let text = [a, b, c, d, b'-', digit(month, 10), digit(month, 1), b'-', digit(day, 10), digit(day, 1)];
        f.write_str(str::from_utf8(&text).unwrap_or_default())
    }
}

written_as_text!(Date, "^[0-9]{4}-[0-9]{2}-[0-9]{2}$", "A day, as year-month-day.");

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Day;

        impl<'de> de::Visitor<'de> for Day {
            type Value = Date;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a date, as in 2024-06-14")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Date, E> {
                text.parse().map_err(E::custom)
            }

            // TOML hands an unquoted date to serde as a map.
            fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Date, A::Error> {
                let date = toml::value::Datetime::deserialize(de::value::MapAccessDeserializer::new(map))?;
                self.visit_str(&date.to_string())
            }
        }

        deserializer.deserialize_any(Day)
    }
}

/// A moment in UTC, to the microsecond.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(DateTime<Utc>);

#[doc(hidden)]
impl Timestamp {
    /// The UTC day.
    pub fn date(self) -> Date {
        Date(self.0.date_naive())
    }

    pub fn at(date: Date, hour: u8, minute: u8) -> Self {
        let time = TimeDelta::minutes(i64::from(hour) * 60 + i64::from(minute));
        let midnight = date.0.and_time(chrono::NaiveTime::MIN).and_utc();
        Self(midnight.checked_add_signed(time).unwrap_or(midnight))
    }

    /// Since 1970.
    pub fn seconds(self) -> i64 {
        self.0.timestamp()
    }

    /// Since 1970. `None` beyond the years that a date can have.
    pub fn from_seconds(seconds: u64) -> Option<Self> {
        Self::from_micros(i64::try_from(seconds).ok()?.checked_mul(1_000_000)?)
    }

    /// Since 1970.
    pub(crate) fn micros(self) -> i64 {
        self.0.timestamp_micros()
    }

    pub(crate) fn from_micros(micros: i64) -> Option<Self> {
        DateTime::from_timestamp_micros(micros).filter(|time| YEARS.contains(&time.year())).map(Self)
    }

    /// The last microsecond of a UTC day.
    pub fn end_of(date: Date) -> Self {
        let next = Self::at(date, 24, 0).0;
        Self(next.checked_sub_signed(TimeDelta::microseconds(1)).unwrap_or(next))
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        Self(DateTime::<Utc>::from(time).trunc_subsecs(6))
    }
}

impl FromStr for Timestamp {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let time = DateTime::parse_from_rfc3339(text).ok().map(|time| time.to_utc().trunc_subsecs(6));
        time.filter(|time| YEARS.contains(&time.year())).map(Self).ok_or_else(|| {
            Invalid::new(format!("\"{text}\" is not a time"), "write it with its zone, as in 2024-06-14T18:30:00Z")
        })
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let whole = self.0.timestamp_subsec_nanos() == 0;
        f.write_str(&self.0.to_rfc3339_opts(if whole { SecondsFormat::Secs } else { SecondsFormat::Micros }, true))
    }
}

written_as_text!(Timestamp, "^[0-9-]{10}T[0-9:]{8}(\\.[0-9]{6})?Z$", "A moment in UTC, in the form of RFC 3339.");
read_from_text!(Timestamp);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_iso_days_are_dates() {
        assert_eq!(Date::from_number(0), Date::new(1850, 1, 1).unwrap());
        assert_eq!("2024-02-29".parse::<Date>().ok(), Date::new(2024, 2, 29));
        for text in ["0000-00-00", "2023-02-29", "9999-12-31", "2024-6-14", "14.06.2024", "2024-06-1x", "é24-06-14"] {
            assert!(text.parse::<Date>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_time_is_kept_in_utc() {
        let time: Timestamp = "2024-06-15T01:30:00.5+02:00".parse().unwrap();
        assert_eq!(time.to_string(), "2024-06-14T23:30:00.500000Z");
        assert_eq!(Timestamp::end_of(time.date()).to_string(), "2024-06-14T23:59:59.999999Z");
        assert!("2024-06-14T23:30:00".parse::<Timestamp>().is_err());
    }
}

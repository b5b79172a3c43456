//! Local time. This is the only file that touches `jiff`.

use std::fmt;
use std::str::FromStr;

use chrono::{NaiveTime, Timelike};
use jiff::civil;
use jiff::tz::TimeZone;

use crate::text::{read_from_text, written_as_text};
use crate::{Date, Invalid, Timestamp};

/// A time on a clock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeOfDay(NaiveTime);

impl FromStr for TimeOfDay {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let time = text.parse::<NaiveTime>().ok().filter(|time| time.nanosecond() < 1_000_000_000);
        let remedy = "write hours, minutes and seconds, as in 09:02:15";
        time.map(Self).ok_or_else(|| Invalid::new(format!("\"{text}\" is not a time of day"), remedy))
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

written_as_text!(TimeOfDay, "^[0-9]{2}:[0-9]{2}(:[0-9]{2}(\\.[0-9]+)?)?$", "A time on a clock, as in 09:02:15.");
read_from_text!(TimeOfDay);

/// A time zone. Rules spell theirs out as a POSIX rule, so that no database of zones touches a result.
#[derive(Clone)]
pub struct Zone {
    text: String,
    rule: TimeZone,
}

#[doc(hidden)]
impl Zone {
    /// A zone by its IANA name, for reading files. The times that it gives are recorded in UTC.
    pub fn named(name: &str) -> Result<Self, Invalid> {
        let unknown = |_| Invalid::new(format!("\"{name}\" is not a time zone"), "write one like Europe/Zurich or UTC");
        Ok(Self { text: name.to_owned(), rule: TimeZone::get(name).map_err(unknown)? })
    }

    /// Fails for a time that a change of the clocks skips or repeats.
    pub fn moment(&self, date: Date, time: TimeOfDay) -> Result<Timestamp, Invalid> {
        let unclear = || {
            let cause = format!("{date} {time} is skipped or repeated when the clocks change in {self}");
            Invalid::new(cause, "give another time, or one with its offset")
        };
        let local: civil::DateTime = format!("{date}T{time}").parse().map_err(|_| unclear())?;
        let moment = self.rule.to_ambiguous_timestamp(local).unambiguous().map_err(|_| unclear())?;
        Timestamp::from_micros(moment.as_microsecond()).ok_or_else(unclear)
    }

    /// In the form of RFC 3339, with the offset that holds at that moment.
    pub fn local(&self, time: Timestamp) -> String {
        let Ok(moment) = jiff::Timestamp::from_microsecond(time.micros()) else { return time.to_string() };
        let local = moment.display_with_offset(self.rule.to_offset(moment));
        if moment.subsec_nanosecond() == 0 { local.to_string() } else { format!("{local:.6}") }
    }
}

impl PartialEq for Zone {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Zone {}

impl FromStr for Zone {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let remedy = "write a POSIX rule, such as \"CET-1CEST,M3.5.0,M10.5.0/3\" for Zurich or \"UTC0\"";
        let rule =
            TimeZone::posix(text).map_err(|_| Invalid::new(format!("\"{text}\" is not a zone's rule"), remedy))?;
        Ok(Self { text: text.to_owned(), rule })
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

written_as_text!(Zone, "^.+$", "A time zone as a POSIX rule, like CET-1CEST,M3.5.0,M10.5.0/3.");
read_from_text!(Zone);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_for_zurich_is_that_of_the_database_on_every_day_of_the_calendars() {
        let (rule, named) =
            ("CET-1CEST,M3.5.0,M10.5.0/3".parse::<Zone>().unwrap(), Zone::named("Europe/Zurich").unwrap());
        for day in Date::new(2000, 1, 1).unwrap().through(Date::new(2035, 12, 31).unwrap()) {
            let nine = "09:00".parse().unwrap();
            assert_eq!(rule.moment(day, nine), named.moment(day, nine));
        }
        let summer = rule.moment(Date::new(2024, 4, 2).unwrap(), "09:00:00.25".parse().unwrap()).unwrap();
        assert_eq!(
            [summer.to_string(), rule.local(summer)],
            ["2024-04-02T07:00:00.250000Z", "2024-04-02T09:00:00.250000+02:00"]
        );
    }

    #[test]
    fn a_skipped_or_repeated_time_is_refused() {
        let zurich = Zone::named("Europe/Zurich").unwrap();
        for day in ["2024-03-31", "2024-10-27"] {
            assert!(zurich.moment(day.parse().unwrap(), "02:30".parse().unwrap()).is_err());
        }
    }
}

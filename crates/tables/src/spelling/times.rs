//! Moments as feeds and spreadsheets write them. Neither a zone nor an order of day and month is ever guessed.

use indexledger_model::{Date, Invalid, TimeOfDay, Timestamp, Zone};

use super::DateSpelling;
use crate::ReadOptions;

/// `date` is from the row's own column, or from an option.
pub(crate) fn moment(text: &str, date: Option<Date>, options: &ReadOptions) -> Result<Timestamp, Invalid> {
    let fault = |cause: &str, remedy: &str| Invalid::new(format!("time: \"{text}\" {cause}"), remedy);
    let no_time = || fault("is not a time", "write one like 2024-06-14T09:00:01+02:00");
    if date.is_none()
        && let Ok(plain) = text.parse()
    {
        return Ok(plain);
    }
    let (day, clock) = day_and_clock(text).ok_or_else(no_time)?;
    let day = match (day.trim_end_matches([' ', ',']), date) {
        ("", date) => date.ok_or_else(|| fault("has no day", "give the option `date`, or a column date"))?,
        (day, _) => only_day(day, options.dates).ok_or_else(|| {
            fault("has no clear day", "give the option `dates = dmy` or the option `dates = mdy`, or correct it")
        })?,
    };
    if date.is_some_and(|date| date != day) {
        return Err(fault("is on another day than its date", "correct one of them"));
    }
    match (clock_and_offset(clock).ok_or_else(no_time)?, &options.zone) {
        ((clock, ""), Some(zone)) => zone.moment(day, clock),
        ((_, ""), None) => {
            Err(fault("has no offset from UTC", "give the file's zone, as with the option `zone = Europe/Zurich`"))
        }
        ((clock, offset), _) => with_offset(day, clock, offset).ok_or_else(no_time),
    }
}

/// The day in a zone of a cell that is written with `day` and a time. `is_utc` says that of a time without an offset.
///
/// A time without an offset is in the zone already. So is midnight under any offset, by which vendors mean a whole day.
pub(crate) fn day_in(zone: &Zone, text: &str, day: Date, is_utc: bool) -> Date {
    let moment = || {
        let (clock, offset) = clock_and_offset(day_and_clock(text)?.1)?;
        let offset = if offset.is_empty() && is_utc { "Z" } else { offset };
        with_offset(day, Some(clock).filter(|clock| Ok(*clock) != "00:00".parse())?, offset)
    };
    moment().and_then(|moment| zone.local(moment).get(..10)?.parse().ok()).unwrap_or(day)
}

/// Seconds or milliseconds since 1970, written out.
pub(crate) fn from_epoch(digits: &str) -> Option<String> {
    let seconds = digits.get(..10).filter(|_| matches!(digits.len(), 10 | 13) && digits.parse::<u64>().is_ok())?;
    let time = chrono::DateTime::from_timestamp(seconds.parse().ok()?, 0)?;
    Some(format!("{}T{}Z", time.date_naive(), time.time()))
}

pub(crate) fn names_utc(text: &str) -> bool {
    ["UTC", "GMT"].iter().any(|name| text.to_uppercase().contains(name))
}

fn day_and_clock(text: &str) -> Option<(&str, &str)> {
    let colon = text.find(':')?;
    Some(text[..colon].rfind(['T', ' ']).map_or(("", text), |at| (&text[..at], &text[at + 1..])))
}

fn clock_and_offset(text: &str) -> Option<(TimeOfDay, &str)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    Some((text[..end].replace(',', ".").parse().ok()?, text[end..].trim()))
}

fn with_offset(day: Date, clock: TimeOfDay, offset: &str) -> Option<Timestamp> {
    let offset = match (offset, offset.split_at_checked(3)) {
        ("UTC" | "GMT", _) => "Z".into(),
        (_, Some((hours, ""))) => format!("{hours}:00"),
        (_, Some((hours, minutes))) if minutes.len() == 2 => format!("{hours}:{minutes}"),
        _ => offset.into(),
    };
    format!("{day}T{clock}{offset}").parse().ok()
}

/// With slashes, the order must be given whatever this cell shows: the next may not show it.
fn only_day(text: &str, given: Option<DateSpelling>) -> Option<Date> {
    let plain =
        [DateSpelling::YearFirst, DateSpelling::MonthNames].into_iter().filter(|spelling| spelling.is_usual_for(text));
    let dotted = text.contains('.').then_some(DateSpelling::DayFirst);
    given.into_iter().chain(plain).chain(dotted).find_map(|spelling| spelling.read(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_give_the_same_moment_and_unclear_ones_none() {
        let options = ReadOptions { zone: Zone::named("Europe/Zurich").ok(), ..ReadOptions::default() };
        let read = |text| moment(text, None, &options).map(|time| time.to_string()).ok();
        let same = [
            "14.06.2024 9:00:01,25",
            "2024/06/14 09:00:01.250",
            "20240614 09:00:01.25+0200",
            "2024-06-14T08:00:01.25+01",
            "2024-06-14 09:00:01.25 +02:00",
            "14 Jun 2024 07:00:01.250000999 UTC",
        ];
        for text in same {
            assert_eq!(read(text).as_deref(), Some("2024-06-14T07:00:01.250000Z"), "{text}");
        }
        for text in
            ["06/07/2024 09:00", "2024-06-14 09:00 PM", "2024-06-14 09:00 CET", "2024-06-14", "2024-06-14 25:00", "é:é"]
        {
            assert_eq!(read(text), None, "{text}");
        }
    }
}

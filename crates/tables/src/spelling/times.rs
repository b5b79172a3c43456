//! Moments as feeds and spreadsheets write them. Neither a zone nor an order of day and month is ever guessed.

use indexledger_model::{Date, Invalid, TimeOfDay, Timestamp};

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
    let colon = text.find(':').ok_or_else(no_time)?;
    let (day, clock) = text[..colon].rfind(['T', ' ']).map_or(("", text), |at| (&text[..at], &text[at + 1..]));
    let day = match (day.trim_end_matches([' ', ',']), date) {
        ("", date) => date.ok_or_else(|| fault("has no day", "give the option `date`, or a column date"))?,
        (day, _) => only_day(day, options.dates).ok_or_else(|| {
            fault("has no clear day", "give the option `dates = dmy` or the option `dates = mdy`, or correct it")
        })?,
    };
    if date.is_some_and(|date| date != day) {
        return Err(fault("is on another day than its date", "correct one of them"));
    }
    let (clock, offset) =
        clock.split_at(clock.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(clock.len()));
    let clock: TimeOfDay = clock.replace(',', ".").parse().map_err(|_| no_time())?;
    let offset = match (offset.trim(), &options.zone) {
        ("", Some(zone)) => return zone.moment(day, clock),
        ("", None) => {
            return Err(fault(
                "has no offset from UTC",
                "give the file's zone, as with the option `zone = Europe/Zurich`",
            ));
        }
        ("UTC" | "GMT", _) => "Z".into(),
        (hours, _) if hours.len() == 3 => format!("{hours}:00"),
        (both, _) => both
            .split_at_checked(3)
            .filter(|_| both.len() == 5)
            .map_or(both.into(), |(hours, minutes)| format!("{hours}:{minutes}")),
    };
    format!("{day}T{clock}{offset}").parse().map_err(|_| no_time())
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
    use indexledger_model::Zone;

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

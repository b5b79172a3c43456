//! Memberships with a start and an end.

use std::collections::BTreeSet;

use indexledger_model::{Change, Date, Fact, IndexId, InstrumentId, Invalid, Membership, Number};

use crate::record::Record;
use crate::records::InputTable;
use crate::spelling::folded;
use crate::{EndDates, Problem, Problems, Reading, Row};

/// Folded headings of the end that say what it is.
const LAST_DAY_IN: [&str; 8] = ["thru", "through", "thrudate", "ending", "mbrenddt", "lastday", "validto", "bis"];
const FIRST_DAY_OUT: [&str; 5] = ["remov", "exit", "exclusion", "deletion", "optout"];

/// In the order in which they are sorted.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Span {
    index: IndexId,
    instrument: InstrumentId,
    start: Date,
    end: Option<Date>,
    factor: Option<Number>,
    line: u32,
}

pub(super) fn read(
    table: &InputTable,
    file: u32,
    rows: &mut Vec<Row>,
    problems: &mut Problems,
) -> Result<Reading, Problem> {
    let mut spans = Vec::new();
    let mut reading = table.read(&mut spans, problems, |record, spans| {
        Span::of(record).map(|span| spans.push(span)).map_err(|invalid| record.with_subject(invalid))
    })?;
    spans.sort();
    spans.dedup_by(|later, first| {
        Span { line: first.line, index: later.index.clone(), instrument: later.instrument.clone(), ..*later } == *first
    });
    let meaning = meaning_of_ends(table, &spans, &mut reading);
    // The next day need not be a calculation day: a change counts from the first one on or after its date.
    let removal = |span: &Span| span.end.map(|end| if meaning == EndDates::LastDayIn { end.next() } else { end });
    for (at, span) in spans.iter().enumerate() {
        let next = spans.get(at + 1).filter(|next| (&next.index, &next.instrument) == (&span.index, &span.instrument));
        let fault = match (removal(span), next) {
            (Some(removal), _) if removal <= span.start => {
                Some(format!("it ends before it has counted on {}", span.start))
            }
            (removal, Some(next)) if removal.is_none_or(|removal| removal > next.start) => {
                Some(format!("it has not ended when the one of line {} starts", next.line))
            }
            _ => None,
        };
        if let Some(cause) = fault {
            let remedy = "correct its dates, or check the option `end_dates`";
            let invalid = Invalid::new(format!("the membership of {}: {cause}", span.instrument), remedy);
            problems.push(Problem::new(table.file, Some(span.line), "bad value", invalid));
            continue;
        }
        let removal = removal(span).filter(|removal| next.is_none_or(|next| next.start > *removal));
        let changes = [(span.start, Change::Add, span.factor)]
            .into_iter()
            .chain(removal.map(|date| (date, Change::Remove, None)));
        rows.extend(changes.map(|(date, change, factor)| {
            let (index, instrument) = (span.index.clone(), span.instrument.clone());
            Row {
                fact: Fact::Member(Box::new(Membership { date, index, instrument, change, factor })),
                file,
                line: span.line,
            }
        }));
    }
    if let Some(last) =
        spans.iter().map(|span| span.end).collect::<Option<Vec<_>>>().and_then(|ends| ends.into_iter().max())
    {
        reading.warnings.push(format!(
            "every membership ends, the last on {last}, so no member remains; if that is only where the data ends, \
             give the option `means = DATE=open`, with that date as the file writes it"
        ));
    }
    Ok(reading)
}

impl Span {
    fn of(record: &Record) -> Result<Self, Invalid> {
        let is_open = |end: &str| {
            let end = record.options().meaning_of(end).unwrap_or("open");
            end.contains("9999")
                || end.starts_with("2999")
                || ["present", "current", "today", "open"].contains(&folded(end).as_str())
        };
        let no_start =
            || Invalid::new("start is empty", "fill it in, or give such members a first day with the option `date`");
        Ok(Self {
            index: record.get("index")?,
            instrument: record.get("instrument")?,
            start: record.optional("start")?.or(record.options().date).ok_or_else(no_start)?,
            end: if record.written("end").is_some_and(is_open) { None } else { record.optional("end")? },
            factor: record.optional("factor")?,
            line: record.line.number,
        })
    }
}

/// By the option, else by the heading, else by the days on which one member takes another's place.
fn meaning_of_ends(table: &InputTable, spans: &[Span], reading: &mut Reading) -> EndDates {
    let heading = folded(table.layout.heading("end"));
    let by_heading =
        match (LAST_DAY_IN.contains(&heading.as_str()), FIRST_DAY_OUT.iter().any(|word| heading.contains(word))) {
            (true, _) => Some(EndDates::LastDayIn),
            (_, is_removal) => is_removal.then_some(EndDates::FirstDayOut),
        };
    let starts: BTreeSet<(&IndexId, Date)> = spans.iter().map(|span| (&span.index, span.start)).collect();
    let ends = || spans.iter().filter_map(|span| Some((&span.index, span.end?)));
    let same_day = ends().filter(|end| starts.contains(end)).count();
    // A weekend and a holiday can lie between the last day of one member and the first of the next.
    let is_replaced_next = |(index, end): &(&IndexId, Date)| {
        starts.range((*index, end.next())..=(*index, end.plus_days(4))).next().is_some()
    };
    let next_day = ends().filter(|end| !starts.contains(end) && is_replaced_next(end)).count();
    let by_dates = match (same_day > 3 * next_day, next_day > 3 * same_day) {
        (true, _) => Some(EndDates::FirstDayOut),
        (_, is_last_day) => is_last_day.then_some(EndDates::LastDayIn),
    };
    let (stated, shown) = (table.wanted.options.end_dates, by_heading.or(by_dates));
    let meaning = stated.or(shown).unwrap_or(EndDates::FirstDayOut);
    let (words, other) = match meaning {
        EndDates::LastDayIn => ("the last day on which a member counts", EndDates::FirstDayOut),
        EndDates::FirstDayOut => ("the first day on which a member no longer counts", EndDates::LastDayIn),
    };
    if ends().next().is_some() {
        reading.notes.push(format!("an end is {words}"));
        let is_settled = stated.is_some() || by_heading.is_some() && by_dates != Some(other);
        reading.warnings.extend((!is_settled).then(|| {
            format!(
                "an end is read as {words}; confirm that with the option `end_dates = {meaning}`, or give the \
             option `end_dates = {other}`"
            )
        }));
    }
    meaning
}

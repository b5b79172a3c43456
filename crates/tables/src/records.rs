//! A table's records, with each cell in its plain spelling. Facts and levels are both read from these.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::str::FromStr;
use std::sync::atomic::Ordering;

use indexledger_model::{Date, Invalid};

use crate::body::Body;
use crate::grid::{Cell, Grid, Line};
use crate::layout::doubts::has_currency;
use crate::layout::{Layout, Origin, Series, Sort, Wanted};
use crate::spelling::{DateEvidence, DateSpelling, DecimalMark, NumberEvidence, is_absent, numbers};
use crate::{Problem, Problems};

const MAX_CELL_BYTES: usize = 4096;
const PROGRESS_LINES: u32 = 1000;
pub(crate) const MAX_RECORDS: usize = 200_000_000;

/// How a table was read.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Reading {
    /// What an auditor would need to read it the same way.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Records that have no value, and are left out.
    pub empty: u64,
}

/// The spelling of each column that has one.
#[derive(Default)]
struct Spellings {
    marks: BTreeMap<&'static str, DecimalMark>,
    dates: BTreeMap<&'static str, DateSpelling>,
}

/// One series in one row.
pub(crate) struct Record<'a> {
    pub line: &'a Line,
    series: &'a Series,
    wanted: &'a Wanted<'a>,
    /// Absent while every cell is taken to be plain.
    spellings: Option<&'a Spellings>,
}

impl Record<'_> {
    fn cell<'c>(&'c self, origin: &'c Origin) -> Cell<'c> {
        match origin {
            Origin::Cell(at) | Origin::Percent(at) => self.line.cell(*at),
            Origin::Fixed(text) | Origin::Heading(text) => Cell { text, is_typed: false },
        }
    }

    fn origin(&self, column: &str) -> Option<&Origin> {
        self.series.iter().find(|(own, _)| *own == column).map(|(_, origin)| origin)
    }

    /// Whether it has a value.
    fn filled(&self, column: &str, origin: &Origin) -> bool {
        let text = self.cell(origin).text;
        text.starts_with(|c: char| c.is_ascii_digit())
            || !(text.is_empty() || column != "instrument" && is_absent(text, self.wanted.sort(column) != Sort::Text))
    }

    pub fn optional<T: FromStr<Err = Invalid>>(&self, column: &str) -> Result<Option<T>, Invalid> {
        let Some(origin) = self.origin(column).filter(|origin| self.filled(column, origin)) else { return Ok(None) };
        let (cell, spellings) = (self.cell(origin), self.spellings.filter(|_| !matches!(origin, Origin::Fixed(_))));
        let unlike = |noun, spelling: &dyn std::fmt::Display| {
            Invalid::new(
                format!("{column}: \"{}\" is not a {noun} with {spelling}", cell.text),
                "correct it, or spell it like the rest of its column",
            )
        };
        let mut text = Cow::from(cell.text);
        match spellings.map(|spellings| (spellings.marks.get(column), spellings.dates.get(column))) {
            _ if text.len() > MAX_CELL_BYTES => {}
            Some((Some(_), _)) if self.wanted.name == "actions" && has_currency(cell.text) => {
                return Err(Invalid::new(
                    format!("{column}: \"{}\" has a currency", cell.text),
                    "give the currency in a column of that name",
                ));
            }
            Some((Some(&mark), _)) => {
                let mark = if cell.is_typed { DecimalMark::Point } else { mark };
                text = numbers::plain(cell.text, mark).ok_or_else(|| unlike("number", &mark))?.into();
            }
            Some((_, Some(spelling))) => {
                text = spelling.read(cell.text).ok_or_else(|| unlike("date", spelling))?.to_string().into()
            }
            _ => {}
        }
        if matches!(origin, Origin::Percent(_)) && !text.ends_with('%') {
            text += "%";
        }
        parse(column, &text).map(Some)
    }

    pub fn get<T: FromStr<Err = Invalid>>(&self, column: &str) -> Result<T, Invalid> {
        self.optional(column)?
            .ok_or_else(|| Invalid::new(format!("{column} is empty"), "fill it in, or leave the row out"))
    }

    pub fn has_column(&self, column: &str) -> bool {
        self.origin(column).is_some()
    }

    /// Whether it says nothing. Its date must be one all the same.
    fn is_empty(&self, is_one_of_many: bool) -> Result<bool, Invalid> {
        let values = self.wanted.values;
        let is_empty = !values.is_empty()
            && !["instruments", "members", "holidays"].contains(&self.wanted.name)
            && values.iter().all(|column| self.origin(column).is_none_or(|origin| !self.filled(column, origin)));
        match is_empty {
            true if is_one_of_many || self.wanted.name == "ticks" => self.optional::<Date>("date").map(|_| true),
            true => self.get::<Date>("date").map(|_| true),
            false => Ok(false),
        }
    }
}

/// Parses a cell, and names its column if that fails.
pub(crate) fn parse<T: FromStr<Err = Invalid>>(column: &str, cell: &str) -> Result<T, Invalid> {
    if cell.len() > MAX_CELL_BYTES {
        let cause = format!("{column} is longer than {MAX_CELL_BYTES} bytes");
        return Err(Invalid::new(cause, "shorten it, or look for a quote that is not closed"));
    }
    cell.parse().map_err(|invalid: Invalid| Invalid::new(format!("{column}: {}", invalid.cause), invalid.remedy))
}

pub(crate) struct InputTable<'a> {
    pub file: &'a str,
    pub grid: &'a Grid<'a>,
    pub layout: &'a Layout,
    pub wanted: Wanted<'a>,
}

impl InputTable<'_> {
    /// Adds each record to `items`, or its fault to `problems`.
    pub fn read<T>(
        &self,
        items: &mut Vec<T>,
        problems: &mut Problems,
        item: impl Fn(&Record) -> Result<T, Invalid>,
    ) -> Result<Reading, Problem> {
        let (body, options, before) =
            (Body::new(self.grid, self.layout, &self.wanted), self.wanted.options, items.len());
        let mut reading = Reading { notes: self.layout.notes.clone(), ..Reading::default() };
        // Plain CSV is read in one pass. Its first fault may be another spelling, which takes a look at whole columns.
        let is_plain = self.grid.delimiter() == Some(b',') && options.decimal != Some(DecimalMark::Comma);
        let mut outcome = is_plain.then(|| self.pass(&body, None, items, &item, |_| ControlFlow::Break(()))).flatten();
        if outcome.is_none() {
            items.truncate(before);
            let spellings = self.spellings(&body, &mut reading)?;
            outcome = self.pass(&body, Some(&spellings), items, &item, |problem| {
                let is_too_large = problem.class == TOO_LARGE;
                problems.push(problem);
                if is_too_large { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        let (left_out, empty) = outcome.unwrap_or_default();
        if !self.grid.is_usual {
            reading.notes.insert(0, self.grid.form.clone());
        }
        reading.warnings.extend(self.grid.doubts.iter().cloned());
        if self.grid.head.first().is_some_and(|first| first.number < self.layout.header.number) {
            reading.notes.push(format!("the header ends on line {}", self.layout.header.number));
        }
        if let [first, more @ ..] = &left_out[..] {
            let lines = if more.is_empty() {
                format!("line {first}")
            } else {
                format!("{} lines from line {first} on", left_out.len())
            };
            reading.warnings.push(format!("left out {lines} as headings, units, totals or notes"));
            reading.notes.extend(reading.warnings.last().cloned());
        }
        reading.notes.extend((empty > 0).then(|| format!("left out for want of a value: {empty}")));
        Ok(Reading { empty, ..reading })
    }

    /// Returns the lines left out and the number of empty records, or `None` if `on_fault` broke off.
    fn pass<T>(
        &self,
        body: &Body,
        spellings: Option<&Spellings>,
        items: &mut Vec<T>,
        item: &impl Fn(&Record) -> Result<T, Invalid>,
        mut on_fault: impl FnMut(Problem) -> ControlFlow<()>,
    ) -> Option<(Vec<u32>, u64)> {
        let (mut empty, mut is_whole, all) = (0, true, &self.layout.series);
        let mut read = |line: &Line, cells: Result<(), Invalid>| {
            let mut fault = |class, invalid| on_fault(Problem::new(self.file, Some(line.number), class, invalid));
            if let Err(invalid) = cells {
                return fault("wrong number of cells", invalid);
            }
            if items.len() >= MAX_RECORDS || items.try_reserve(all.len()).is_err() {
                return fault(
                    TOO_LARGE,
                    Invalid::new(
                        format!("there are more rows than fit in memory, or over {MAX_RECORDS}"),
                        "import them in several parts",
                    ),
                );
            }
            for series in all {
                let record = Record { line, series, wanted: &self.wanted, spellings };
                match record.is_empty(all.len() > 1).and_then(|is_empty| (!is_empty).then(|| item(&record)).transpose())
                {
                    Ok(Some(read)) => items.push(read),
                    Ok(None) => empty += 1,
                    Err(invalid) => fault("bad value", invalid)?,
                }
            }
            if line.number.is_multiple_of(PROGRESS_LINES) {
                self.wanted.options.rows_read.fetch_add(PROGRESS_LINES as usize * all.len(), Ordering::Relaxed);
            }
            ControlFlow::Continue(())
        };
        let left_out = body.for_each(|line, cells| {
            let flow = read(line, cells);
            is_whole &= flow.is_continue();
            flow
        });
        is_whole.then_some((left_out, empty))
    }

    fn spellings(&self, body: &Body, reading: &mut Reading) -> Result<Spellings, Problem> {
        let (mut numbers, mut dates) = (BTreeMap::<_, NumberEvidence>::new(), BTreeMap::<_, DateEvidence>::new());
        let (mut unread, mut small_percent) = (NumberEvidence::default(), None);
        body.for_each(|line, cells| {
            for series in self.layout.series.iter().filter(|_| cells.is_ok()) {
                let record = Record { line, series, wanted: &self.wanted, spellings: None };
                for (column, origin) in series
                    .iter()
                    .filter(|(column, origin)| !matches!(origin, Origin::Fixed(_)) && record.filled(column, origin))
                {
                    match (self.wanted.sort(column), record.cell(origin)) {
                        (Sort::Text, _) => {}
                        (Sort::Date, cell) => dates.entry(*column).or_default().add(cell.text),
                        (_, cell) => {
                            numbers.entry(*column).or_default().add(cell);
                            // A spreadsheet stores 5% as 0.05. Without its format, that cannot be told from 0.05%.
                            let is_percent = column.ends_with("_pct") || matches!(origin, Origin::Percent(_));
                            let is_small = cell.is_typed && (cell.text.starts_with("0.") || cell.text == "1");
                            if self.grid.hides_percents && is_percent && is_small {
                                small_percent.get_or_insert_with(|| (*column, cell.text.to_owned()));
                            }
                        }
                    }
                }
            }
            if line.number < self.layout.header.number.saturating_add(1000) {
                self.layout.others.iter().for_each(|(_, at)| unread.add(line.cell(*at)));
            }
            ControlFlow::Continue(())
        });
        let unclear = |column: &str, invalid: Invalid| {
            Problem::new(
                self.file,
                None,
                "ambiguous spelling",
                Invalid::new(format!("{column}: {}", invalid.cause), invalid.remedy),
            )
        };
        if let Some((column, text)) = small_percent {
            let cause = format!("{text} may be {text}% or a cell that is formatted to show a hundred times that");
            return Err(unclear(
                column,
                Invalid::new(cause, "save the sheet as xlsx or CSV, whose percent signs are read"),
            ));
        }
        let mut proven: Vec<_> = numbers.values().chain([&unread]).filter_map(NumberEvidence::proven).collect();
        proven.dedup();
        let (options, elsewhere, mut spellings) =
            (self.wanted.options, proven.first().copied().filter(|_| proven.len() == 1), Spellings::default());
        for (column, evidence) in numbers {
            let found = || {
                evidence.settle(
                    elsewhere,
                    self.wanted.sort(column) == Sort::Fraction,
                    self.grid.delimiter() == Some(b',') || self.grid.is_json(),
                )
            };
            let mark = options.decimal.map_or_else(found, Ok).map_err(|invalid| unclear(column, invalid))?;
            reading.notes.extend((mark == DecimalMark::Comma).then(|| format!("{column} with {mark}")));
            spellings.marks.insert(column, mark);
        }
        // A column of announcements is spelt like that of the ex-dates, if it does not show that itself.
        let main = dates
            .iter()
            .find(|(column, _)| self.wanted.keys.contains(column))
            .and_then(|(_, candidates)| candidates.settle(options.dates, options.today).ok());
        for (column, evidence) in dates {
            let own = evidence
                .settle(options.dates, options.today)
                .or_else(|invalid| main.filter(|main| *main != DateSpelling::YearFirst).ok_or(invalid));
            let spelling = own.map_err(|invalid| unclear(column, invalid))?;
            reading.notes.extend((spelling != DateSpelling::YearFirst).then(|| format!("{column} with {spelling}")));
            reading.warnings.extend(evidence.may_be_next_day.then(|| {
                format!(
                    "{column} has times late in the UTC day; the day is taken as it is written, and may be the one \
                     before the local day"
                )
            }));
            spellings.dates.insert(column, spelling);
        }
        Ok(spellings)
    }
}

const TOO_LARGE: &str = "too large";

//! All records of a table. The spelling of each column is settled first, unless the table is plain.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use indexledger_model::Invalid;

use crate::body::{Body, Lines, Remarks};
use crate::grid::{Grid, Line};
use crate::layout::{Layout, Origin, Series, Sort, Wanted};
use crate::limits::{MAX_CELLS, MAX_RECORDS, has_room, too_large};
use crate::record::{Record, Spellings};
use crate::spelling::{DateEvidence, DateSpelling, DecimalMark, NumberEvidence};
use crate::{Problem, Problems};

const PROGRESS_LINES: u32 = 1000;
pub(crate) const TOO_LARGE: &str = "too large";
/// After so many items, it is made sure that there is room for what the next ones take beside their list.
const ITEMS_BETWEEN_CHECKS: usize = 1 << 16;
const ROOM_BYTES: usize = 128 << 20;

/// How a table was read.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Reading {
    /// What an auditor would need to read it the same way.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Records that have no value, and are left out.
    pub empty: u64,
    /// The spellings that the file showed, and that another file of its source may not.
    pub dates: Option<DateSpelling>,
    pub decimal: Option<DecimalMark>,
}

/// What one pass over the rows met beside its items.
#[derive(Default)]
struct Pass {
    remarks: Remarks,
    empty: u64,
    /// Where a text is a failed lookup.
    failed_lookups: Lines,
}

pub(crate) struct InputTable<'a> {
    pub file: &'a str,
    pub grid: &'a Grid<'a>,
    pub layout: &'a Layout,
    pub wanted: Wanted<'a>,
}

impl InputTable<'_> {
    /// `read` adds the items of a record. Its faults go to `problems`.
    pub fn read<T>(
        &self,
        items: &mut Vec<T>,
        problems: &mut Problems,
        read: impl Fn(&Record, &mut Vec<T>) -> Result<(), Invalid>,
    ) -> Result<Reading, Problem> {
        if self.grid.rows_in_memory().saturating_mul(self.layout.series.len()) > MAX_CELLS {
            return Err(Problem::new(
                self.file,
                None,
                TOO_LARGE,
                too_large(format!("{MAX_CELLS} cells below its header")),
            ));
        }
        let (body, options, before) =
            (Body::new(self.grid, self.layout, &self.wanted), self.wanted.options, items.len());
        let mut reading = Reading { notes: self.layout.notes.clone(), ..Reading::default() };
        // Plain CSV is read in one pass. Its first fault may be another spelling, which takes a look at whole columns.
        let is_plain = self.grid.delimiter() == Some(b',') && options.decimal != Some(DecimalMark::Comma);
        let mut first_fault = None;
        let stop = |problem| {
            first_fault = Some(problem);
            ControlFlow::Break(())
        };
        let mut outcome = is_plain.then(|| self.pass(&body, None, items, &read, stop)).flatten();
        if let Some(problem) = first_fault.filter(|problem: &Problem| problem.class == TOO_LARGE) {
            items.truncate(before);
            items.shrink_to_fit();
            return Err(problem);
        }
        if outcome.is_none() {
            items.truncate(before);
            let spellings = self.spellings(&body, &mut reading)?;
            outcome = self.pass(&body, Some(&spellings), items, &read, |problem| {
                let is_too_large = problem.class == TOO_LARGE;
                problems.push(problem);
                if is_too_large { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        Ok(self.described(outcome.unwrap_or_default(), reading, items.len() > before || !problems.is_empty()))
    }

    fn described(
        &self,
        Pass { remarks, empty, failed_lookups }: Pass,
        mut reading: Reading,
        has_rows: bool,
    ) -> Reading {
        let options = self.wanted.options;
        if !self.grid.is_usual {
            reading.notes.insert(0, self.grid.form.clone());
        }
        reading.warnings.extend(self.grid.doubts.iter().cloned());
        if self.grid.head.first().is_some_and(|first| first.number < self.layout.header.number) {
            reading.notes.push(format!("the header ends on line {}", self.layout.header.number));
        }
        let scales = options.scale.iter().filter(|(column, _)| self.wanted.columns().any(|own| own == column));
        reading.notes.extend(scales.map(|(column, scale)| format!("{column} multiplied by {scale}")));
        if !self.layout.selection.is_all() {
            let conditions =
                crate::table::joined(options.r#where.iter().map(|(name, value)| format!("{name}={value}")), ", ");
            reading
                .notes
                .push(format!("only the rows where {conditions}, which leaves out {}", remarks.not_picked.count));
            let is_none_picked = !has_rows && empty == 0 && remarks.not_picked.count > 0;
            reading.warnings.extend(is_none_picked.then(|| format!("no row has {conditions}")));
        }
        let remarked = [
            remarks.left_out.named().map(|lines| format!("left out {lines} as headings, units, totals or notes")),
            remarks.hidden.named().map(|lines| format!("hidden rows are read like the others: {lines}")),
            failed_lookups
                .named()
                .map(|lines| format!("#N/A is read as no value in {lines}, so what is on record stands")),
        ];
        reading.notes.extend(remarked.iter().flatten().cloned());
        reading.warnings.extend(remarked.into_iter().flatten());
        reading.notes.extend((empty > 0).then(|| format!("left out for want of a value: {empty}")));
        Reading { empty, ..reading }
    }

    fn record<'r>(&'r self, line: &'r Line, series: &'r Series, spellings: Option<&'r Spellings>) -> Record<'r> {
        Record { line, layout: self.layout, series, wanted: &self.wanted, spellings }
    }

    /// `None` if `on_fault` broke off.
    fn pass<T>(
        &self,
        body: &Body,
        spellings: Option<&Spellings>,
        items: &mut Vec<T>,
        read: &impl Fn(&Record, &mut Vec<T>) -> Result<(), Invalid>,
        mut on_fault: impl FnMut(Problem) -> ControlFlow<()>,
    ) -> Option<Pass> {
        let (mut pass, mut is_whole, all) = (Pass::default(), true, &self.layout.series);
        let (mut records, mut checked_at) = (0, items.len());
        let mut read_line = |line: &Line, cells: Result<(), Invalid>| {
            let mut fault = |class, invalid| on_fault(Problem::new(self.file, Some(line.number), class, invalid));
            if let Err(invalid) = cells {
                return fault("wrong number of cells", invalid);
            }
            records += all.len();
            let is_due = items.len() > checked_at + ITEMS_BETWEEN_CHECKS;
            checked_at = if is_due { items.len() } else { checked_at };
            // No item comes from fewer than two bytes, or from no series.
            let has_room = items.try_reserve(all.len() + line.bytes() / 2).is_ok() && (!is_due || has_room(ROOM_BYTES));
            if items.len().max(records) > MAX_RECORDS || !has_room {
                let cause = format!("there are more rows than fit in memory, or over {MAX_RECORDS}");
                return fault(TOO_LARGE, Invalid::new(cause, "import them in several parts"));
            }
            for series in all {
                let (record, before) = (self.record(line, series, spellings), items.len());
                match record.is_empty().and_then(|is_empty| if is_empty { Ok(()) } else { read(&record, items) }) {
                    Ok(()) => pass.empty += u64::from(items.len() == before),
                    Err(invalid) => fault("bad value", invalid)?,
                }
            }
            if self.has_failed_lookup(line) {
                pass.failed_lookups.add(line.number);
            }
            if line.number.is_multiple_of(PROGRESS_LINES) {
                self.wanted.options.rows_read.fetch_add(PROGRESS_LINES as usize * all.len(), Ordering::Relaxed);
            }
            ControlFlow::Continue(())
        };
        let remarks = body.for_each(|line, cells| {
            let flow = read_line(line, cells);
            is_whole &= flow.is_continue();
            flow
        });
        is_whole.then_some(Pass { remarks, ..pass })
    }

    /// A missing close is noticed when it is needed. A missing sector or rating would only let a company pass a screen.
    fn has_failed_lookup(&self, line: &Line) -> bool {
        let is_failure = |at: usize| ["#N/A", "#NV"].contains(&line.cell(at).text);
        match self.wanted.name {
            "instruments" => (0..line.width()).any(is_failure),
            "attributes" | "ratings" | "involvement" | "eff" => {
                self.layout.series.iter().flatten().filter_map(|(_, origin)| origin.position()).any(is_failure)
            }
            _ => false,
        }
    }

    fn spellings(&self, body: &Body, reading: &mut Reading) -> Result<Spellings, Problem> {
        let (mut numbers, mut dates) = (BTreeMap::<_, NumberEvidence>::new(), BTreeMap::<_, DateEvidence>::new());
        let (mut unread, mut small_percent) = (NumberEvidence::default(), None);
        body.for_each(|line, cells| {
            for series in self.layout.series.iter().filter(|_| cells.is_ok()) {
                let record = self.record(line, series, None);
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
                let others = self.layout.others.iter().take_while(|(_, at)| *at < line.width());
                others.for_each(|(_, at)| unread.add(line.cell(*at)));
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
            let found =
                || evidence.settle(elsewhere, self.wanted.sort(column) == Sort::Fraction, self.grid.prefers_points);
            let mark = options.decimal.map_or_else(found, Ok).map_err(|invalid| unclear(column, invalid))?;
            reading.notes.extend((mark == DecimalMark::Comma).then(|| format!("{column} with {mark}")));
            spellings.marks.insert(column, mark);
        }
        reading.decimal =
            options.decimal.or(elsewhere.filter(|_| !self.grid.prefers_points && self.grid.sheet.is_none()));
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
            let is_clear = [DateSpelling::YearFirst, DateSpelling::MonthNames].contains(&spelling);
            reading.dates = reading.dates.or((!is_clear).then_some(spelling));
            match &options.zone {
                Some(zone) if self.wanted.name != "ticks" => {
                    reading.notes.push(format!("{column} as the day in {zone}"))
                }
                None if evidence.may_be_next_day => reading.warnings.push(format!(
                    "{column} has times late in the UTC day; the day is taken as it is written, and may be the one \
                     before the local day; the option `zone` gives the local day"
                )),
                _ => {}
            }
            spellings.dates.insert(column, spelling);
        }
        Ok(spellings)
    }
}

//! A block of rows for each instrument, with its own dates across and a row for each field, as Bloomberg writes them.
//!
//! ```text
//! ALVO SE Equity  Dates       06.05.2024  07.05.2024
//!                 Last Price  16.61       16.52
//!                 Volume      7100        6800
//! ```
//!
//! Such a table is turned into a plain one, with a row for each instrument and date and a column for each field.

use std::ops::ControlFlow;

use indexledger_model::Invalid;

use super::Misfit;
use super::names::{is_other_field, rank};
use crate::ReadOptions;
use crate::grid::sheet::{SheetWriter, gather_one};
use crate::grid::{Cell, Grid, Line};
use crate::layout::names::Naming;
use crate::limits::{row_too_large, too_large};
use crate::spelling::dates::is_date_or_serial;

const MAX_FIELDS: usize = 50;
/// The labels stand in one of the first columns.
const MAX_LABEL_COLUMN: usize = 3;

/// Any other table comes back as it is.
pub(crate) fn turned<'a>(grid: Grid<'a>, options: &ReadOptions) -> Result<Grid<'a>, Misfit> {
    let Some(labels) = label_column(&grid, options) else { return Ok(grid) };
    let (mut fields, mut has_names, mut line) = (Vec::new(), false, 0);
    let rows = gather_one(|writer| {
        let (mut blocks, mut outcome) = (Blocks { labels, ..Blocks::default() }, Ok(()));
        grid.for_each(|next| {
            (line, outcome) = (next.number, blocks.add(next, writer));
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome.and_then(|()| blocks.finish(writer))?;
        (fields, has_names) = (blocks.fields, blocks.has_names);
        Ok(())
    });
    let rows = rows.map_err(|invalid| Misfit::certain(line, invalid))?;
    let keys = ["date", if has_names { "instrument" } else { "" }];
    let names = Line::of(0, keys.into_iter().chain(fields.iter().map(String::as_str)));
    Ok(grid.rearranged(names, rows, "a block for each instrument, with its fields down"))
}

fn has_dates(line: &Line, labels: usize) -> bool {
    rank("date", line.cell(labels).text).is_some()
}

/// The column in which a row of dates says so, with the name of a field below it.
fn label_column(grid: &Grid, options: &ReadOptions) -> Option<usize> {
    let naming = Naming::new(&options.map, true);
    grid.head.iter().enumerate().find_map(|(row, line)| {
        let at = (0..=MAX_LABEL_COLUMN).find(|at| has_dates(line, *at) && is_date_or_serial(line.cell(at + 1).text))?;
        let mut labels = grid.head[row + 1..].iter().map(|line| line.cell(at).text);
        // A title such as "Date, 2024-05-06" has a header below it, and no figures.
        let has_figure = |line: &Line| line.cell(at + 1).text.starts_with(|c: char| c.is_ascii_digit() || c == '#');
        let first = grid.head.get(row + 1).filter(|line| has_figure(line) && !is_date_or_serial(line.cell(at).text))?;
        let is_field = |label: &str| naming.is_name(label) || is_other_field(label);
        let is_block = is_field(first.cell(at).text) || labels.any(|label| rank("close", label).is_some());
        let has_own_header = || {
            let mut cells = grid.head[row + 1..].iter().flat_map(Line::filled);
            cells.any(|(column, text)| column > at && naming.is_name(text))
        };
        (is_block && !has_own_header()).then_some(at)
    })
}

#[derive(Default)]
struct Blocks {
    labels: usize,
    /// Of all blocks so far.
    fields: Vec<String>,
    has_names: bool,
    /// The last text that stood alone in a row, and names the next block if that has no name beside it.
    title: Option<String>,
    name: String,
    dates: Option<Line>,
    /// The rows of the block, each under its place among the fields.
    rows: std::collections::BTreeMap<usize, Line>,
}

impl Blocks {
    fn add(&mut self, line: &Line, writer: &mut SheetWriter) -> Result<(), Invalid> {
        let beside = line.filled().next().filter(|(at, _)| *at < self.labels).map(|(_, name)| name.to_owned());
        let (label, has_values) = (line.cell(self.labels).text, line.filled().any(|(at, _)| at > self.labels));
        let is_title_with_label = rank("instrument", label).is_some() && line.filled().count() == 2;
        if line.is_too_large {
            return Err(row_too_large());
        } else if has_dates(line, self.labels) {
            self.finish(writer)?;
            self.name = beside.or(self.title.take()).unwrap_or_default();
            self.dates = Some(line.clone());
        } else if !has_values || is_title_with_label || self.dates.is_none() {
            // A field without any value is no title.
            let is_field = self.fields.iter().any(|field| field == label)
                || is_other_field(label)
                || rank("close", label).is_some();
            let own = line.filled().last().filter(|_| !is_field).map(|(_, title)| title.to_owned());
            self.title = own.or(self.title.take());
        } else {
            if let Some(name) = beside
                .or(self.title.take().filter(|_| self.rows.is_empty() && self.name.is_empty()))
                .filter(|name| *name != self.name)
            {
                // Instruments can share one row of dates.
                self.finish(writer)?;
                self.name = name;
            }
            self.add_field(label, line)?;
        }
        Ok(())
    }

    fn add_field(&mut self, label: &str, line: &Line) -> Result<(), Invalid> {
        let place = self.fields.iter().position(|field| field == label).unwrap_or(self.fields.len());
        if place == MAX_FIELDS {
            return Err(too_large(format!("{MAX_FIELDS} fields")));
        }
        self.fields.extend((place == self.fields.len()).then(|| label.to_owned()));
        if label.is_empty() || self.rows.insert(place, line.clone()).is_some() {
            let cause = format!("the row names no field, or one that the block of {} has already", self.name);
            return Err(Invalid::new(cause, "start each block with its instrument and its dates"));
        }
        Ok(())
    }

    /// Each date of the block gives a row, under the number of the block's first line of values.
    fn finish(&mut self, writer: &mut SheetWriter) -> Result<(), Invalid> {
        let rows = std::mem::take(&mut self.rows);
        let (Some(dates), Some(number)) = (&self.dates, rows.values().map(|row| row.number).min()) else {
            return Ok(());
        };
        self.has_names |= !self.name.is_empty();
        for at in self.labels + 1..rows.values().map(Line::width).max().unwrap_or(0) {
            if rows.values().all(|row| crate::spelling::is_absent(row.cell(at).text, true)) {
                continue;
            }
            writer.start_row(number, rows.values().any(|row| row.is_hidden));
            writer.put(0, dates.cell(at))?;
            writer.put(1, Cell::text(&self.name))?;
            rows.iter().try_for_each(|(place, row)| writer.put(2 + place, row.cell(at)))?;
        }
        Ok(())
    }
}

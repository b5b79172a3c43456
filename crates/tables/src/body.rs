//! The rows below a header: which are data, and which are units, totals or notes.

use std::ops::ControlFlow;

use indexledger_model::Invalid;

use crate::grid::{Grid, Line};
use crate::layout::names::is_name;
use crate::layout::scales::{check_scale, scale_in};
use crate::layout::{Layout, Sort, Wanted};
use crate::limits::row_too_large;
use crate::spelling::dates::is_date;
use crate::spelling::errors::is_error;
use crate::spelling::{folded, is_absent};

const TOTALS: [&str; 7] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "somme"];
const MAX_NOTES: usize = 1000;
const MAX_NOTE_BYTES: usize = 1 << 16;

/// The rows that were not handed over, and those that were although they are hidden.
#[derive(Default)]
pub(crate) struct Remarks {
    /// Headings, units, totals and notes.
    pub left_out: Lines,
    pub not_picked: Lines,
    pub hidden: Lines,
}

#[derive(Default, Clone, Copy)]
pub(crate) struct Lines {
    pub count: u64,
    first: u32,
}

impl Lines {
    pub fn add(&mut self, number: u32) {
        self.first = if self.count == 0 { number } else { self.first };
        self.count += 1;
    }

    /// "line 5", or "3 lines from line 5 on".
    pub fn named(self) -> Option<String> {
        match self.count {
            0 => None,
            1 => Some(format!("line {}", self.first)),
            count => Some(format!("{count} lines from line {} on", self.first)),
        }
    }
}

pub(crate) struct Body<'a> {
    wanted: &'a Wanted<'a>,
    grid: &'a Grid<'a>,
    layout: &'a Layout,
    /// The positions of the cells that hold each row's date, other keys, and figures.
    dates: Vec<usize>,
    keys: Vec<usize>,
    figures: Vec<usize>,
    last_read: usize,
    /// The cells that have a heading.
    named: usize,
}

impl<'a> Body<'a> {
    pub fn new(grid: &'a Grid<'a>, layout: &'a Layout, wanted: &'a Wanted) -> Self {
        let positions = |is_it: &dyn Fn(&str) -> bool| {
            let mut found: Vec<usize> = layout
                .series
                .iter()
                .flatten()
                .filter(|(column, _)| is_it(column))
                .filter_map(|(_, origin)| origin.position())
                .collect();
            found.sort();
            found.dedup();
            found
        };
        let body = Self {
            named: layout.width,
            wanted,
            grid,
            layout,
            dates: positions(&|column| wanted.keys.contains(&column) && wanted.sort(column) == Sort::Date),
            keys: positions(&|column| wanted.keys.contains(&column) && wanted.sort(column) != Sort::Date),
            figures: positions(&|column| matches!(wanted.sort(column), Sort::Number | Sort::Fraction)),
            last_read: positions(&|_| true).pop().unwrap_or(0),
        };
        let below = grid.head.iter().find(|line| line.number > layout.header.number);
        let below = below.filter(|line| body.is_more_header(line)).and_then(|line| line.filled().last());
        Self { named: below.map_or(0, |(at, _)| at + 1).max(layout.width), ..body }
    }

    /// Hands over each row of data that is picked, or what is wrong with its cells.
    pub fn for_each(&self, mut visit: impl FnMut(&Line, Result<(), Invalid>) -> ControlFlow<()>) -> Remarks {
        let (mut remarks, mut notes, mut previous) =
            (Remarks::default(), Vec::<Line>::new(), self.layout.header.number);
        let mut has_data = false;
        self.grid.for_each(|line| {
            if line.number <= self.layout.header.number {
                return ControlFlow::Continue(());
            }
            if line.is_too_large {
                return visit(line, Err(row_too_large()));
            }
            let follows_gap = line.number > std::mem::replace(&mut previous, line.number).saturating_add(1);
            let is_dated = texts_at(&self.dates, line).any(|text| starts_with_digit(text) && text.len() <= 10);
            let may_be_note = !is_dated && notes.len() < MAX_NOTES && line.bytes() < MAX_NOTE_BYTES;
            if let Some(checked) = (!has_data && !is_dated).then(|| self.check_scales(line)).flatten() {
                match checked {
                    Ok(()) => remarks.left_out.add(line.number),
                    fault => visit(line, fault)?,
                }
            } else if !is_dated && (line.texts().eq(self.layout.header.texts()) || !has_data && self.is_units(line)) {
                remarks.left_out.add(line.number);
            } else if may_be_note && self.is_note(line, follows_gap || !notes.is_empty()) {
                notes.push(line.clone());
            } else {
                has_data = true;
                // What has data after it is no footer.
                for line in std::mem::take(&mut notes).iter().chain([line]) {
                    match self.check_cells(line).and_then(|()| self.layout.selection.picks(line)) {
                        Ok(false) => remarks.not_picked.add(line.number),
                        checked => {
                            line.is_hidden.then(|| remarks.hidden.add(line.number));
                            visit(line, checked.map(drop))?;
                        }
                    }
                }
            }
            ControlFlow::Continue(())
        });
        notes.iter().for_each(|line| remarks.left_out.add(line.number));
        remarks
    }

    /// `None` unless it is a row of units that names a scale.
    fn check_scales(&self, line: &Line) -> Option<Result<(), Invalid>> {
        let is_scale = |text: &str| (!starts_with_digit(text) || text == "000") && scale_in(text).is_some();
        texts_at(&self.figures, line).find(|text| is_scale(text))?;
        let origins = self.layout.series.iter().flatten();
        let figures = origins.filter(|(column, _)| matches!(self.wanted.sort(column), Sort::Number | Sort::Fraction));
        let texts = figures.filter_map(|(column, origin)| Some((*column, line.cell(origin.position()?).text)));
        Some(
            texts
                .filter(|(_, text)| is_scale(text))
                .try_for_each(|(column, text)| check_scale(self.wanted, column, text)),
        )
    }

    /// As "Ticker" and "Security" below "Added".
    fn is_more_header(&self, line: &Line) -> bool {
        !self.dates.is_empty()
            && !line.texts().any(|text| text.contains(|c: char| c.is_ascii_digit()))
            && line.texts().filter(|text| is_name(text)).count() > 1
    }

    fn is_units(&self, line: &Line) -> bool {
        let is_keyless = |text: &str| text.is_empty() || text.starts_with(['(', '[']);
        let are_keyless = |positions| texts_at(positions, line).all(is_keyless);
        (texts_at(&self.figures, line).any(|text| !is_absent(text, true))
            || self.is_more_header(line)
            || !self.figures.is_empty() && are_keyless(&self.dates) && are_keyless(&self.keys))
            && (!self.dates.is_empty() || are_keyless(&self.keys))
            && !line.texts().any(|text| text.contains(|c: char| c.is_ascii_digit()))
            && !self.has_error_for_a_key(line)
    }

    /// A rule of `####` is a note all the same.
    fn has_error_for_a_key(&self, line: &Line) -> bool {
        texts_at(&self.dates, line)
            .chain(texts_at(&self.keys, line))
            .any(|text| is_error(text) && !text.starts_with("##"))
    }

    /// A total, or a remark that has neither a date nor figures nor anything that could be an id.
    fn is_note(&self, line: &Line, is_apart: bool) -> bool {
        let text = |at: &usize| line.cell(*at).text;
        let may_be_date = |text: &str| {
            is_date(text) || starts_with_digit(text) && text.chars().filter(|c| c.is_alphabetic()).count() <= 3
        };
        if texts_at(&self.dates, line).any(may_be_date) || self.has_error_for_a_key(line) {
            return false;
        }
        let is_total = |text: &str| text.len() < 16 && TOTALS.contains(&folded(text).as_str());
        let first = line.texts().find(|text| !text.is_empty()).unwrap_or_default();
        // Without a date beside it, TOTAL may be a company.
        if is_total(first)
            && self
                .keys
                .iter()
                .map(text)
                .all(|key| key.is_empty() || key == first && (!self.dates.is_empty() || key != "TOTAL"))
        {
            return true;
        }
        let is_prose = |text: &str| {
            text.split_whitespace().count() > 3
                || text.ends_with(':')
                || text.contains(": ")
                || text.starts_with(['*', '#', '`', '©'])
        };
        let is_alone = line.texts().filter(|text| !text.is_empty()).count() == 1;
        let has_figure = texts_at(&self.figures, line)
            .any(|text| starts_with_digit(text) && !text.contains(char::is_alphabetic) && !is_date(text));
        let has_key = self.keys.iter().any(|at| !text(at).is_empty());
        !has_figure
            && (is_prose(first) && (is_alone || is_apart || !has_key || line.width() < self.layout.width)
                || is_alone && (is_apart && self.layout.width > 2 || !has_key))
    }

    fn check_cells(&self, line: &Line) -> Result<(), Invalid> {
        let Some(delimiter) = self.grid.delimiter() else { return Ok(()) };
        let (cells, named) = (line.width(), self.named);
        if line.has_line_break()
            && line.texts().any(|text| {
                text.contains(['\n', '\r']) && text.bytes().filter(|byte| *byte == delimiter).count() + 1 >= named
            })
        {
            return Err(Invalid::new("a cell holds whole rows", "look for a quote that is not closed"));
        }
        if cells < named.min(self.last_read + 2) || (named..cells).any(|at| !line.cell(at).text.is_empty()) {
            let remedy = "give it one cell for each column, and put quotes around a cell that holds the separator";
            return Err(Invalid::new(format!("the row has {cells} cells, and the header {named}"), remedy));
        }
        Ok(())
    }
}

/// The positions are in order. A short row under a very wide header costs no more than its own cells.
fn texts_at<'l>(positions: &'l [usize], line: &'l Line) -> impl Iterator<Item = &'l str> {
    positions.iter().take_while(|at| **at < line.width()).map(|at| line.cell(*at).text)
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

//! The rows below a header: which are data, and which are units, totals or notes.

use std::ops::ControlFlow;

use indexledger_model::Invalid;

use crate::grid::{Grid, Line};
use crate::layout::doubts::{has_scale, scaled};
use crate::layout::{Layout, Sort, Wanted};
use crate::spelling::dates::is_date;
use crate::spelling::{folded, is_absent};

const TOTALS: [&str; 7] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "somme"];

pub(crate) struct Body<'a> {
    grid: &'a Grid<'a>,
    layout: &'a Layout,
    /// The positions of the cells that hold each row's date, other keys, and figures.
    dates: Vec<usize>,
    keys: Vec<usize>,
    figures: Vec<usize>,
    last_read: usize,
}

impl<'a> Body<'a> {
    pub fn new(grid: &'a Grid<'a>, layout: &'a Layout, wanted: &Wanted) -> Self {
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
        Self {
            grid,
            layout,
            dates: positions(&|column| wanted.keys.contains(&column) && wanted.sort(column) == Sort::Date),
            keys: positions(&|column| wanted.keys.contains(&column) && wanted.sort(column) != Sort::Date),
            figures: positions(&|column| matches!(wanted.sort(column), Sort::Number | Sort::Fraction)),
            last_read: positions(&|_| true).pop().unwrap_or(0),
        }
    }

    /// Hands over each row of data, or what is wrong with its cells. Returns the lines that it left out.
    pub fn for_each(&self, mut visit: impl FnMut(&Line, Result<(), Invalid>) -> ControlFlow<()>) -> Vec<u32> {
        let (mut left_out, mut notes, mut previous) = (Vec::new(), Vec::<Line>::new(), self.layout.header.number);
        let mut has_data = false;
        self.grid.for_each(|line| {
            if line.number <= self.layout.header.number {
                return ControlFlow::Continue(());
            }
            let follows_gap = line.number > std::mem::replace(&mut previous, line.number).saturating_add(1);
            let is_dated =
                self.dates.iter().any(|at| starts_with_digit(line.cell(*at).text) && line.cell(*at).text.len() <= 10);
            let scale = || self.figures.iter().map(|at| line.cell(*at).text).find(|text| has_scale(text));
            if let Some(scale) =
                (!has_data && !is_dated).then(scale).flatten().filter(|text| !starts_with_digit(text) || *text == "000")
            {
                visit(line, Err(scaled(scale)))?;
            } else if !is_dated && (line.texts().eq(self.layout.header.texts()) || !has_data && self.is_units(line)) {
                left_out.push(line.number);
            } else if !is_dated && notes.len() < 1000 && self.is_note(line, follows_gap || !notes.is_empty()) {
                notes.push(line.clone());
            } else {
                // What has data after it is no footer.
                notes.drain(..).try_for_each(|line| visit(&line, self.check_cells(&line)))?;
                has_data = true;
                visit(line, self.check_cells(line))?;
            }
            ControlFlow::Continue(())
        });
        left_out.extend(notes.iter().map(|line| line.number));
        left_out
    }

    fn is_units(&self, line: &Line) -> bool {
        let is_unit = |at: &usize| !is_absent(line.cell(*at).text, true);
        let is_keyless = |at: &usize| line.cell(*at).text.is_empty() || line.cell(*at).text.starts_with(['(', '[']);
        (self.figures.iter().any(is_unit)
            || !self.figures.is_empty() && self.dates.iter().chain(&self.keys).all(is_keyless))
            && (!self.dates.is_empty() || self.keys.iter().all(is_keyless))
            && !line.texts().any(|text| text.contains(|c: char| c.is_ascii_digit()))
    }

    /// A total, or a remark that has neither a date nor figures nor anything that could be an id.
    fn is_note(&self, line: &Line, is_apart: bool) -> bool {
        let text = |at: &usize| line.cell(*at).text;
        if self.dates.iter().map(text).any(|text| {
            is_date(text) || starts_with_digit(text) && text.chars().filter(|c| c.is_alphabetic()).count() <= 3
        }) {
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
        let has_figure = self
            .figures
            .iter()
            .map(text)
            .any(|text| starts_with_digit(text) && !text.contains(char::is_alphabetic) && !is_date(text));
        let has_key = self.keys.iter().any(|at| !text(at).is_empty());
        !has_figure
            && (is_prose(first) && (is_alone || is_apart || !has_key || line.width() < self.layout.width)
                || is_alone && (is_apart && self.layout.width > 2 || !has_key))
    }

    fn check_cells(&self, line: &Line) -> Result<(), Invalid> {
        let Some(delimiter) = self.grid.delimiter() else { return Ok(()) };
        let (cells, named) = (line.width(), self.layout.width);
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

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

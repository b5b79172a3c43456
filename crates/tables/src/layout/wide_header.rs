//! The header of a table with dates down: its rows, and the name and the fields that it gives each column.

use std::collections::BTreeSet;

use super::names::{self, is_other_field};
use super::scales::scale_in;
use super::{Origin, Wanted, named_width};
use crate::grid::Line;
use crate::spelling::dates::is_date_or_serial;
use crate::spelling::folded;

pub(super) struct WideHeader<'a> {
    pub lines: &'a [Line],
    /// The rows below it, as far as they are known.
    pub below: &'a [Line],
    /// Some vendors repeat the dates beside each series.
    dates: Vec<usize>,
    pub width: usize,
    /// The other columns that have any heading.
    pub columns: Vec<usize>,
}

/// What a header says of each position.
pub(super) struct Labels<'a> {
    pub names: Vec<&'a str>,
    /// For each row of fields, such as Open and Close.
    pub fields: Vec<Vec<&'a str>>,
}

impl<'a> WideHeader<'a> {
    /// It ends with the row that names the dates. Without one, it ends before the first row that starts with a date.
    pub fn of(wanted: &Wanted, date_column: &str, head: &'a [Line]) -> Option<Self> {
        let naming = wanted.naming();
        let names_dates = |(_, text): &(usize, &str)| naming.rank(date_column, text).is_some();
        let dates_in: Vec<Vec<usize>> =
            head.iter().map(|line| line.filled().filter(names_dates).map(|(at, _)| at).collect()).collect();
        let is_dated = |line: &Line, at: usize| is_date_or_serial(line.cell(at).text);
        let is_heading = |at: &usize| {
            dates_in[*at]
                .first()
                .is_some_and(|column| head[at + 1..].iter().take(4).any(|line| is_dated(line, *column)))
        };
        // A second header further down is no reason to pass over the rows above it.
        let first_data = (0..head.len())
            .find(is_heading)
            .and_then(|first| (first + 1..head.len()).find(|at| is_dated(&head[*at], dates_in[first][0])));
        let (mut end, dates) = match (0..first_data.unwrap_or(0)).rfind(is_heading) {
            Some(at) => (at + 1, dates_in[at].clone()),
            None => (head.iter().position(|line| is_dated(line, 0))?, vec![0]),
        };
        let is_undated = |line: &&Line| line.cell(dates[0]).text.is_empty();
        let is_field = |text: &str| {
            names::rank("close", text).is_some()
                || is_other_field(text)
                || wanted.values.iter().any(|value| names::rank(value, text).is_some())
        };
        // Fields may follow below the names.
        end += head[end..].iter().take_while(|line| is_undated(line) && line.texts().any(is_field)).count();
        // So may the names, below rows that describe the series in words that repeat.
        let is_unique = |line: &Line| has_distinct_names(line, &dates, named_width(&head[..end]));
        if !head[..end].iter().any(|line| is_unique(line) || line.texts().any(is_field)) {
            let has_no_scale = |line: &&Line| line.texts().all(|text| scale_in(text).is_none());
            end += head[end..]
                .iter()
                .take_while(is_undated)
                .take_while(has_no_scale)
                .position(is_unique)
                .map_or(0, |at| at + 1);
        }
        let (lines, below) = head.split_at(end);
        // A table that names its instruments in a column has lost its values, and is not a wide one.
        let is_key = |text: &str| {
            ["instrument", "quote", "index"].iter().any(|key| names::rank(key, text).is_some_and(|rank| rank < 4))
                || wanted.takes_vendor_names
                    && wanted.keys.iter().any(|key| *key != date_column && naming.rank(key, text).is_some())
        };
        let last = lines.last()?;
        let is_long =
            last.texts().skip(1).any(is_key) || naming.rank("instrument", last.cell(0).text).is_some() && dates[0] != 0;
        let width = named_width(lines);
        let has_heading = |at: &usize| lines.iter().any(|line| !line.cell(*at).text.is_empty());
        let columns = (0..width).filter(|at| dates.binary_search(at).is_err() && has_heading(at)).collect();
        (!is_long).then_some(Self { lines, below, dates, width, columns })
    }

    /// The headings of a column, from the top.
    pub fn stack(&self, at: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        self.lines.iter().map(move |line| line.cell(at).text).filter(|text| !text.is_empty())
    }

    pub fn date_for(&self, at: usize) -> Origin {
        Origin::Cell(self.dates[self.dates.partition_point(|date| *date < at).saturating_sub(1)])
    }

    /// `is_value` knows the fields that are wanted. Without a row of names, every name is empty.
    pub fn labels(&self, is_value: impl Fn(&str) -> bool) -> Labels<'a> {
        // LOW and OPEN are tickers too, so a row of fields has little else.
        let is_field_row = |line: &&Line| {
            let texts = || self.columns.iter().map(|at| line.cell(*at).text).filter(|text| !text.is_empty());
            let fields = texts().filter(|text| is_other_field(text) || names::rank("turnover", text).is_some());
            let is_labelled = ["price", "field", "attributes"].contains(&folded(line.cell(0).text).as_str())
                && texts().next().is_some();
            is_labelled
                || texts().any(|text| is_value(text) || names::is_adjusted(text))
                || 2 * fields.count() > texts().count()
        };
        let (field_rows, mut name_rows): (Vec<&'a Line>, Vec<&Line>) = self.lines.iter().partition(is_field_row);
        name_rows.retain(|line| self.columns.iter().chain(&self.dates[1..]).any(|at| !line.cell(*at).text.is_empty()));
        let labelled = name_rows.iter().filter_map(|line| Some((names::rank("instrument", line.cell(0).text)?, *line)));
        let name_row = labelled.min_by_key(|(rank, _)| *rank).map(|(_, line)| line).or(name_rows.last().copied());
        let own_name = |at: usize| name_row.map_or("", |line| line.cell(at).text);
        // A name above several fields stands only over the first.
        let mut name = "";
        let names = (0..self.width).map(|at| {
            if field_rows.is_empty() || !own_name(at).is_empty() && (at > 0 || self.dates.len() > 1) {
                name = own_name(at);
            }
            if own_name(at).is_empty() { name } else { own_name(at) }
        });
        // So does a field above several names.
        let fields_in = |line: &&'a Line| {
            let mut field = "";
            let of_position = |at: usize| {
                let own = line.cell(at).text;
                let is_date = self.dates.binary_search(&at).is_ok();
                field = if is_date {
                    ""
                } else if own.is_empty() {
                    field
                } else {
                    own
                };
                if own.is_empty() && !own_name(at).is_empty() { field } else { own }
            };
            (0..self.width).map(of_position).collect()
        };
        Labels { names: names.collect(), fields: field_rows.iter().map(fields_in).collect() }
    }
}

/// Whether a row has a text of its own above each column that it names, and no figure. Below the row that names the
/// dates, it must name them all.
fn has_distinct_names(line: &Line, dates: &[usize], width: usize) -> bool {
    let is_figure = |text: &str| text.contains(['.', ',']) && !text.contains(char::is_alphabetic);
    let names: Vec<&str> =
        line.filled().filter(|(at, _)| dates.binary_search(at).is_err()).map(|(_, text)| text).collect();
    let needed = if line.cell(dates[0]).text.is_empty() { width.saturating_sub(dates.len()) } else { 1 };
    names.len() >= needed.max(1)
        && BTreeSet::from_iter(&names).len() == names.len()
        && !names.into_iter().any(is_figure)
}

impl Labels<'_> {
    pub fn has_field(&self, at: usize, is_it: impl Fn(&str) -> bool) -> bool {
        self.fields.iter().any(|row| is_it(row[at]))
    }
}

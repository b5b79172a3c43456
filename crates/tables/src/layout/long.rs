//! Tables with one row of headings: a record in each row, or a row for each instrument with dates across.

use std::collections::BTreeSet;

use indexledger_model::Invalid;

use super::names::{column_name, is_adjusted};
use super::shapes::{Shape, TERMS};
use super::{HOLDINGS, Layout, Misfit, Origin, Series, Sort, Wanted, headings_of, named_width};
use crate::grid::{Grid, Line};
use crate::spelling::dates::{is_date, is_date_or_serial};

/// The first row that names every column that is needed. `instrument` is from the file's name.
pub(super) fn find(wanted: &Wanted, lines: &[Line], instrument: Option<String>) -> Result<Layout, Misfit> {
    let mut nearest: Option<(usize, &Line, Result<&str, Invalid>)> = None;
    let mut widest: Option<Layout> = None;
    for line in lines {
        let (count, lack) = match columns(wanted, line, wanted.columns()) {
            Err(invalid) => (usize::MAX, Err(invalid)),
            Ok(mut series) => {
                let count = series.iter().filter(|(_, origin)| origin.position().is_some()).count();
                let is_named_by_file = instrument.is_some()
                    && wanted.keys.contains(&"instrument")
                    && wanted.keys.len() > 1
                    && !has(&series, "instrument");
                series.extend(
                    instrument.clone().filter(|_| is_named_by_file).map(|name| ("instrument", Origin::Fixed(name))),
                );
                let has_series = has(&series, "dividend") || has(&series, "split");
                let implied = wanted.type_beside(has_series).filter(|_| !has(&series, "type"));
                series.extend(implied.map(|implied| ("type", Origin::Fixed(implied.into()))));
                match missing(wanted, &series) {
                    // One word is all that such a header needs, and a title above it can have that too.
                    None if count == 1 && (wanted.shape == Shape::Composition || wanted.name == HOLDINGS) => {
                        let found = layout(line, vec![series]);
                        widest = widest.filter(|widest| widest.width >= found.width).or(Some(found));
                        continue;
                    }
                    None if count > 0 => return Ok(Layout { is_named_by_file, ..layout(line, vec![series]) }),
                    column => (count, Ok(column.unwrap_or(wanted.keys[0]))),
                }
            }
        };
        if nearest.as_ref().is_none_or(|(most, ..)| count > *most) {
            nearest = Some((count, line, lack));
        }
    }
    widest.ok_or_else(|| {
        nearest.map_or_else(empty, |(found, line, lack)| Misfit {
            line: line.number,
            invalid: lack.map_or_else(|invalid| invalid, |column| lacks(wanted, line, column)),
            found,
        })
    })
}

pub(super) fn empty() -> Misfit {
    Misfit::certain(1, Invalid::new("the file is empty", "give it a header line and rows"))
}

fn missing(wanted: &Wanted, series: &Series) -> Option<&'static str> {
    let is_mapped = |column: &&&str| wanted.naming().given(column).is_some_and(|heading| !heading.is_empty());
    let mut needed = wanted.keys.iter().chain(wanted.values).chain(wanted.optional.iter().filter(is_mapped));
    let is_in_cells = |column: &str| series.iter().any(|(own, origin)| *own == column && origin.position().is_some());
    // A column of dates beside a name and a type from elsewhere is more likely a table of another arrangement.
    let lacks_terms = wanted.shape == Shape::Actions
        && !is_in_cells("instrument")
        && !is_in_cells("type")
        && !TERMS.into_iter().any(is_in_cells);
    let one_of = wanted.one_of.first().filter(|_| !wanted.one_of.iter().any(|column| has(series, column)));
    needed.find(|column| !has(series, column)).or(one_of).copied().or(lacks_terms.then_some("amount"))
}

/// A header with dates for headings.
pub(super) fn across(wanted: &Wanted, grid: &Grid) -> Option<Layout> {
    let (value, other_values) =
        wanted.values.split_first().filter(|_| wanted.keys.contains(&"date") && wanted.given("date").is_none())?;
    let others = wanted.keys.iter().filter(|key| **key != "date").chain(other_values).copied();
    grid.head.iter().find_map(|line| {
        let is_day = |at: &usize| {
            if line.cell(*at).is_typed { is_date_or_serial(line.cell(*at).text) } else { is_date(line.cell(*at).text) }
        };
        let days: Vec<usize> = (1..line.width()).filter(is_day).collect();
        let filled_in = wanted.optional.iter().copied().filter(|column| wanted.options.filled_in(column).is_some());
        let mut keys = days.first().and_then(|_| columns(wanted, line, others.clone().chain(filled_in)).ok())?;
        if !has(&keys, "instrument") && line.cell(0).text.is_empty() && days.len() > 1 {
            keys.push(("instrument", Origin::Cell(0)));
        }
        let is_whole = others.clone().all(|column| has(&keys, column))
            && keys.iter().any(|(_, origin)| origin.position().is_some());
        // A heading among the days that is no date is a mistake, which reading it as one brings out.
        let days = (*days.first().filter(|_| is_whole)?..line.width())
            .filter(|at| line.cell(*at).text.starts_with(|c: char| c.is_ascii_digit()) || is_day(at));
        let of_day = |at| {
            [
                keys.clone(),
                vec![
                    ("date", Origin::Heading(line.cell(at).text.into())),
                    (*value, wanted.stand_in(value).unwrap_or(Origin::Cell(at))),
                ],
            ]
            .concat()
        };
        let mut layout = layout(line, days.map(of_day).collect());
        layout.others.retain(|(heading, _)| !is_date_or_serial(heading));
        layout.notes.insert(0, "a column for each date".into());
        Some(layout)
    })
}

fn has(series: &Series, column: &str) -> bool {
    series.iter().any(|(own, _)| *own == column)
}

fn columns(wanted: &Wanted, line: &Line, names: impl Iterator<Item = &'static str> + Clone) -> Result<Series, Invalid> {
    let (naming, mut series) = (wanted.naming(), Series::new());
    let headings = naming.names_in(line);
    for column in names.clone() {
        // A heading that is another column's own name is not free, except that an ISIN may be the id as well.
        let is_others = |heading: &str| {
            names.clone().any(|other| other != column && other != "isin" && naming.rank(other, heading) == Some(0))
        };
        let is_used = |at: usize| column != "isin" && series.iter().any(|(_, origin)| origin.position() == Some(at));
        let is_taken = |(at, heading): &(usize, &str)| {
            is_used(*at) || naming.rank(column, heading) > Some(0) && is_others(heading)
        };
        let free = headings.iter().copied().filter(|heading| !is_taken(heading));
        let origin = match (naming.find(column, free)?, wanted.given(column)) {
            _ if wanted.stand_in(column).is_some() => wanted.stand_in(column),
            (Some(_), Some(_)) => {
                return Err(Invalid::new(
                    format!("the file has a column {column}, and an option gives it too"),
                    format!("leave that option out, or the column with the option `map = {column}=`"),
                ));
            }
            (Some(at), None) if column == "close" && is_adjusted(line.cell(at).text) => {
                return Err(Invalid::new(
                    format!("{} is adjusted for later dividends or splits", line.cell(at).text),
                    "use the closes as they were traded",
                ));
            }
            (Some(at), None) if wanted.sort(column) == Sort::Fraction && line.cell(at).text.contains('%') => {
                Some(Origin::Percent(at))
            }
            (at, given) => at.map(Origin::Cell).or(given.map(Origin::Fixed)),
        };
        series.extend(origin.map(|origin| (column, origin)));
    }
    Ok(series)
}

fn lacks(wanted: &Wanted, line: &Line, column: &str) -> Invalid {
    let (headings, name_it) = (headings_of(line), format!("the option `map = {column}=HEADING`"));
    let remedy = match (column, wanted.naming().given(column)) {
        (_, Some(heading)) if !heading.is_empty() => {
            return Invalid::new(format!("there is no column {heading}"), format!("the file has {headings}"));
        }
        ("close", _) if line.texts().any(is_adjusted) => {
            "adjusted closes are never taken, so get the closes as they were traded".into()
        }
        ("level", _) => "name it with the option `column`".into(),
        ("ex_date", _) => format!("name it with {name_it}; a record date or a day of payment is no ex-date"),
        ("instrument" | "date" | "base" | "quote" | "benchmark", _)
            if !["instruments", HOLDINGS].contains(&wanted.name) =>
        {
            format!("give the option `{column}`, or name the column with {name_it}")
        }
        (
            "index" | "type" | "change" | "free_float" | "currency" | "provider" | "activity" | "name" | "calendar"
            | "kind" | "country",
            _,
        ) => {
            format!("name it with {name_it}, or give all rows one value with the option `fill = {column}=VALUE`")
        }
        _ => format!("name it with {name_it}"),
    };
    Invalid::new(format!("the column {column} is missing among {headings}"), remedy)
}

fn layout(header: &Line, series: Vec<Series>) -> Layout {
    let read: BTreeSet<usize> = series.iter().flatten().filter_map(|(_, origin)| origin.position()).collect();
    let others = header.filled().filter(|(at, _)| !read.contains(at)).map(|(at, text)| (text.to_owned(), at)).collect();
    let note = |(column, origin): &(&str, Origin)| match origin {
        Origin::Fixed(value) if !["close", "rate"].contains(column) => Some(format!("{column} given as {value}")),
        Origin::Percent(at) => Some(format!("{column} from \"{}\", in percent", header.cell(*at).text)),
        Origin::Cell(at) if series.len() == 1 && column_name(header.cell(*at).text) != *column => {
            Some(format!("{column} from \"{}\"", header.cell(*at).text))
        }
        _ => None,
    };
    let notes = series.iter().take(1).flatten().filter_map(note).collect();
    Layout { others, ..Layout::new(header, named_width(std::slice::from_ref(header)), series, notes) }
}

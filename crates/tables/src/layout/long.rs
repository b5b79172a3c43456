//! Tables with one row of headings: a record in each row, or a row for each instrument with dates across.

use indexledger_model::Invalid;

use super::names::{column_name, is_adjusted};
use super::{Layout, Misfit, Origin, Series, Sort, Wanted, named_width};
use crate::grid::{Grid, Line};
use crate::spelling::dates::{is_date, is_date_or_serial};

/// The first row that names every column that is needed. `instrument` is from the file's name.
pub(super) fn find(wanted: &Wanted, grid: &Grid, instrument: Option<String>) -> Result<Layout, Misfit> {
    let mut nearest: Option<(usize, Misfit)> = None;
    for line in &grid.head {
        let found = columns(wanted, line, wanted.keys.iter().chain(wanted.values).chain(wanted.optional).copied());
        let (count, invalid) = match found {
            Err(invalid) => (usize::MAX, invalid),
            Ok(mut series) => {
                let count = series.iter().filter(|(_, origin)| origin.position().is_some()).count();
                let is_named_by_file = instrument.is_some()
                    && wanted.keys.contains(&"instrument")
                    && wanted.keys.len() > 1
                    && !has(&series, "instrument");
                series.extend(
                    instrument.clone().filter(|_| is_named_by_file).map(|name| ("instrument", Origin::Fixed(name))),
                );
                let mapped = wanted
                    .optional
                    .iter()
                    .filter(|column| wanted.naming().given(column).is_some_and(|heading| !heading.is_empty()));
                match wanted.keys.iter().chain(wanted.values).chain(mapped).find(|column| !has(&series, column)) {
                    None if count > 0 => return Ok(Layout { is_named_by_file, ..layout(line, vec![series]) }),
                    column => (count, lacks(wanted, line, column.unwrap_or(&wanted.keys[0]))),
                }
            }
        };
        if nearest.as_ref().is_none_or(|(most, _)| count > *most) {
            nearest = Some((count, Misfit { line: line.number, invalid }));
        }
    }
    Err(nearest.map_or(
        Misfit { line: 1, invalid: Invalid::new("the file is empty", "give it a header line and rows") },
        |(_, misfit)| misfit,
    ))
}

/// A header with dates for headings.
pub(super) fn across(wanted: &Wanted, grid: &Grid) -> Option<Layout> {
    let ([value], true) = (wanted.values, wanted.keys.contains(&"date") && wanted.options.date.is_none()) else {
        return None;
    };
    grid.head.iter().find_map(|line| {
        let is_day = |at: &usize| {
            if line.cell(*at).is_typed { is_date_or_serial(line.cell(*at).text) } else { is_date(line.cell(*at).text) }
        };
        let days: Vec<usize> = (1..line.width()).filter(is_day).collect();
        let mut keys = columns(wanted, line, wanted.keys.iter().copied().filter(|key| *key != "date")).ok()?;
        if !has(&keys, "instrument") && line.cell(0).text.is_empty() && days.len() > 1 {
            keys.push(("instrument", Origin::Cell(0)));
        }
        let is_whole = wanted.keys.iter().all(|key| *key == "date" || has(&keys, key))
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
    let (headings, naming, mut series): (Vec<&str>, _, Series) = (line.texts().collect(), wanted.naming(), Vec::new());
    for column in names.clone() {
        // A heading that is another column's own name is not free, except that an ISIN may be the id as well.
        let is_others = |at: &usize| {
            names
                .clone()
                .any(|other| other != column && other != "isin" && naming.rank(other, headings[*at]) == Some(0))
        };
        let is_used = |at: &usize| column != "isin" && series.iter().any(|(_, origin)| origin.position() == Some(*at));
        let taken: Vec<usize> = (0..headings.len())
            .filter(|at| is_used(at) || naming.rank(column, headings[*at]) > Some(0) && is_others(at))
            .collect();
        let origin = match (naming.find(column, &headings, &taken)?, wanted.given(column)) {
            _ if wanted.stand_in(column).is_some() => wanted.stand_in(column),
            (Some(_), Some(_)) => {
                return Err(Invalid::new(
                    format!("the file has a column {column}, and an option gives it too"),
                    format!("leave that option out, or the column with the option `map = {column}=`"),
                ));
            }
            (Some(at), None) if column == "close" && is_adjusted(headings[at]) => {
                return Err(Invalid::new(
                    format!("{} is adjusted for later dividends or splits", headings[at]),
                    "use the closes as they were traded",
                ));
            }
            (Some(at), None) if wanted.sort(column) == Sort::Fraction && headings[at].contains('%') => {
                Some(Origin::Percent(at))
            }
            (at, given) => at.map(Origin::Cell).or(given.map(Origin::Fixed)),
        };
        series.extend(origin.map(|origin| (column, origin)));
    }
    Ok(series)
}

fn lacks(wanted: &Wanted, line: &Line, column: &str) -> Invalid {
    let headings: Vec<&str> = line.texts().filter(|text| !text.is_empty() && text.len() < 40).take(12).collect();
    let remedy = match (column, wanted.naming().given(column)) {
        (_, Some(heading)) => {
            return Invalid::new(
                format!("there is no column {heading}"),
                format!("the file has {}", headings.join(", ")),
            );
        }
        ("close", _) if headings.iter().any(|heading| is_adjusted(heading)) => {
            "adjusted closes are never taken, so get the closes as they were traded".into()
        }
        ("level", _) => "name it with the option `column`".into(),
        ("instrument" | "date" | "base" | "quote" | "benchmark", _) if wanted.name != "instruments" => {
            format!("give the option `{column}`, or name the column with the option `map = {column}=HEADING`")
        }
        _ => format!("name it with the option `map = {column}=HEADING`"),
    };
    Invalid::new(format!("the column {column} is missing among {}", headings.join(", ")), remedy)
}

fn layout(header: &Line, series: Vec<Series>) -> Layout {
    let is_read = |at: &usize| series.iter().flatten().any(|(_, origin)| origin.position() == Some(*at));
    let others = header
        .texts()
        .enumerate()
        .filter(|(at, text)| !text.is_empty() && !is_read(at))
        .map(|(at, text)| (text.to_owned(), at))
        .collect();
    let note = |(column, origin): &(&str, Origin)| match origin {
        Origin::Fixed(value) if !["close", "rate"].contains(column) => Some(format!("{column} given as {value}")),
        Origin::Percent(at) => Some(format!("{column} from \"{}\", in percent", header.cell(*at).text)),
        Origin::Cell(at) if series.len() == 1 && column_name(header.cell(*at).text) != *column => {
            Some(format!("{column} from \"{}\"", header.cell(*at).text))
        }
        _ => None,
    };
    let notes = series.iter().take(1).flatten().filter_map(note).collect();
    Layout {
        header: header.clone(),
        width: named_width(std::slice::from_ref(header)),
        series,
        others,
        notes,
        is_named_by_file: false,
    }
}

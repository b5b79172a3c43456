//! Facts that can be recorded, and may not be what the user thinks.

use std::collections::BTreeSet;

use indexledger_model::{Fact, Price};

use crate::grid::Line;
use crate::layout::Origin;
use crate::layout::names::rank;
use crate::records::InputTable;
use crate::spelling::dates::is_date;
use crate::spelling::{DateSpelling, folded, is_absent};
use crate::{Row, few};

/// Fields of CRSP, Bloomberg and Compustat whose names do not say that they are scaled.
const SCALED_SHARES: [(&str, &str); 4] =
    [("shrout", "thousands"), ("eqyshout", "millions"), ("csho", "millions"), ("cshoq", "millions")];

pub(crate) fn of(table: &InputTable, rows: &[Row]) -> Vec<String> {
    let warnings = match table.wanted.name {
        "prices" => {
            vec![adjusted_closes(rows), table.wanted.options.kind.is_none().then(|| perhaps_ticks(table)).flatten()]
        }
        "shares" => vec![unstated_scale(table)],
        "interest" => vec![other_benchmark(table), several_series(table)],
        "fx" => vec![several_series(table)],
        _ => Vec::new(),
    };
    warnings.into_iter().chain([other_day(table)]).flatten().collect()
}

fn adjusted_closes(rows: &[Row]) -> Option<String> {
    let mut adjusted = rows.iter().filter_map(|Row { fact, line, .. }| match fact {
        // A binary float leaves digits too, but only from the eighth on.
        Fact::Price(Price { close, .. })
            if close.rounded(5) != *close
                && close.significant(7) != close.rounded(3).significant(7)
                && close.significant(6) != *close =>
        {
            Some((line, close))
        }
        _ => None,
    });
    let ((line, close), count) = (adjusted.next()?, 1 + adjusted.count());
    (10 * count >= rows.len()).then(|| {
        format!(
            "{count} closes have more decimals than any tick size, such as {close} on line {line}; if they are \
             adjusted for dividends or splits, the levels will be wrong"
        )
    })
}

/// A snapshot of trades has all the columns of a file of closes.
fn perhaps_ticks(InputTable { grid, layout, .. }: &InputTable) -> Option<String> {
    let heading = layout.header.cell(layout.position("close")?).text;
    let times = layout.others.iter().filter(|(heading, _)| rank("time", heading).is_some()).map(|(_, at)| *at);
    let columns: Vec<usize> = times.chain(layout.position("date")).collect();
    let rows = grid.head.iter().filter(|line| line.number > layout.header.number);
    let mut cells = rows.flat_map(|line| columns.iter().map(|at| line.cell(*at).text));
    let time = cells.find(|text| text.contains(':') && !text.contains("00:00:00") && !text.ends_with(" 00:00"))?;
    let says_close = ["clos", "schluss", "clot"].iter().any(|word| folded(heading).contains(word));
    (!says_close).then(|| {
        format!(
            "{heading} is taken for the day's close, although a row has the time {time}; for trades, the kind is ticks"
        )
    })
}

fn unstated_scale(InputTable { grid, layout, wanted, .. }: &InputTable) -> Option<String> {
    let at = layout.position("shares").filter(|_| wanted.options.scale_of("shares").is_none())?;
    let header = grid.head.iter().filter(|line| line.number <= layout.header.number);
    header.map(|line| line.cell(at).text).find_map(|heading| {
        let (_, scale) = SCALED_SHARES.iter().find(|(name, _)| *name == folded(heading))?;
        Some(format!(
            "its vendor gives {heading} in {scale}; unless it is multiplied out, give the option `scale = \
         shares={scale}`"
        ))
    })
}

/// A fund's list says of which day it is.
fn other_day(InputTable { grid, layout, wanted, .. }: &InputTable) -> Option<String> {
    let given = wanted.options.date.filter(|_| matches!(layout.origin("date"), Some(Origin::Fixed(_))))?;
    let titles = grid.head.iter().filter(|line| line.number < layout.header.number).flat_map(Line::texts);
    let dates: Vec<&str> =
        titles.map(|text| text.rsplit(" of ").next().unwrap_or(text)).filter(|text| is_date(text)).collect();
    let is_given = |text: &&str| DateSpelling::ALL.iter().any(|spelling| spelling.read(text) == Some(given));
    let first = dates.first().filter(|_| !dates.iter().any(is_given))?;
    Some(format!("its rows are taken to be of {given}, although its title says {first}"))
}

fn other_benchmark(InputTable { grid, layout, wanted, .. }: &InputTable) -> Option<String> {
    let (given, at) = (wanted.options.benchmark.as_ref()?, layout.position("rate_pct")?);
    let header = grid.head.iter().filter(|line| line.number <= layout.header.number);
    let names: Vec<&str> = header
        .map(|line| line.cell(at).text)
        .filter(|text| !text.is_empty() && !wanted.naming().is_name(text))
        .collect();
    let is_given = |name: &&str| name.split([' ', '(', ')']).chain([*name]).any(|word| folded(word) == folded(given));
    (!names.is_empty() && !names.iter().any(is_given)).then(|| {
        format!("its rates are taken to be those of {given}, although their column is named {}", few(&names, 3))
    })
}

/// Where an option names the series, a column of words that change from row to row may name several.
fn several_series(InputTable { grid, layout, .. }: &InputTable) -> Option<String> {
    ["benchmark", "quote"].iter().find(|key| matches!(layout.origin(key), Some(Origin::Fixed(_))))?;
    let rows = || {
        grid.head.iter().filter(|line| line.number > layout.header.number && layout.selection.picks(line) == Ok(true))
    };
    layout.others.iter().find_map(|(heading, at)| {
        let is_word = |text: &&str| text.contains(char::is_alphabetic) && !is_date(text) && !is_absent(text, true);
        let words = Vec::from_iter(BTreeSet::from_iter(rows().map(|line| line.cell(*at).text).filter(is_word)));
        (words.len() > 1).then(|| {
            format!(
                "all rows are read as one series, although {heading} has {}; the option `where` picks one",
                few(&words, 5)
            )
        })
    })
}

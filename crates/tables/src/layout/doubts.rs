//! Signs around a table that its figures are not what their columns promise.

use indexledger_model::Invalid;

use super::names::is_adjusted;
use super::{Layout, Misfit, Origin, Sort, Wanted};
use crate::grid::{Grid, Line};
use crate::spelling::dates::is_date;
use crate::spelling::folded;

const SCALES: &str =
    "000 000s mn mio bn mrd tsd thousand thousands tausend million millions millionen milliers billions";
/// Folded, as they stand within a vendor's name for a series that is no price.
const OTHER_SERIES: [&str; 9] =
    ["volume", "turnover", "umsatz", "mktcap", "marketcap", "totreturn", "totalreturn", "dividend", "weight"];
const CURRENCIES: [&str; 9] = ["CHF", "EUR", "USD", "GBP", "JPY", "$", "€", "£", "¥"];

/// Whether it says that figures are in thousands or millions.
pub(crate) fn has_scale(text: &str) -> bool {
    let text = text.to_lowercase();
    let is_letter = ["m", "k"].contains(&text.as_str()) || text.ends_with("(m)") || text.ends_with("(k)");
    let words = || text.split(|c: char| !c.is_alphanumeric());
    // The end of 12,000 is no scale.
    let has_other_digits = words().any(|word| word.starts_with(|c: char| ('1'..='9').contains(&c)));
    is_letter || !has_other_digits && words().any(|word| SCALES.split(' ').any(|scale| scale == word))
}

pub(crate) fn has_currency(text: &str) -> bool {
    CURRENCIES.iter().any(|currency| text.contains(currency))
}

pub(crate) fn scaled(text: &str) -> Invalid {
    Invalid::new(format!("\"{text}\" says that figures are scaled"), "multiply them out and remove that unit")
}

pub(super) fn check(wanted: &Wanted, grid: &Grid, layout: &Layout) -> Result<(), Misfit> {
    let positions = |sort| {
        let origins = layout.series.iter().flatten().filter(move |(column, _)| wanted.sort(column) == sort);
        origins.filter_map(|(_, origin)| origin.position())
    };
    let is_wide = layout.series.iter().flatten().any(|(_, origin)| matches!(origin, Origin::Heading(_)));
    let is_other_series = |text: &str| is_adjusted(text) || OTHER_SERIES.iter().any(|word| folded(text).contains(word));
    let has_field =
        |line: &Line| positions(Sort::Number).any(|at| wanted.naming().rank("close", line.cell(at).text).is_some());
    let header = || grid.head.iter().filter(|line| line.number <= layout.header.number);
    // Where no heading says that they are closes, a title or the sheet's name may say that they are not.
    let is_bare = wanted.name == "prices" && is_wide && !header().any(has_field);
    let no_closes = |text: &str| {
        Invalid::new(
            format!("\"{text}\" says that these are no closes as traded"),
            "use those; or if they are, remove these words",
        )
    };
    if let Some(sheet) = grid.sheet.as_ref().filter(|sheet| is_bare && is_other_series(sheet)) {
        return Err(Misfit { line: 1, invalid: no_closes(sheet) });
    }
    for line in &grid.head {
        let in_header = line.number <= layout.header.number;
        let is_title = line.number < layout.header.number;
        let above_figures = || positions(Sort::Number).map(|at| line.cell(at).text).filter(|_| in_header);
        let titles = || line.texts().filter(|_| is_title);
        let unread = || layout.others.iter().map(|(heading, at)| (folded(heading), line.cell(*at).text));
        let is_hundred = |text: &str| ["100", "1000"].contains(&text);
        let invalid = if is_title
            && positions(Sort::Date).any(|at| is_date(line.cell(at).text))
            && above_figures().any(|text| text.parse::<indexledger_model::Number>().is_ok())
        {
            Invalid::new(
                "this looks like data, and stands above the header",
                "put the header first, and give each table a file of its own",
            )
        } else if let Some(text) = above_figures()
            .filter(|_| !is_wide)
            .chain(titles().filter(|_| wanted.name == "shares"))
            .find(|text| has_scale(text))
        {
            scaled(text)
        } else if let Some(text) = above_figures().find(|text| wanted.name == "actions" && has_currency(text)) {
            Invalid::new(format!("the heading {text} has a currency"), "give the currency in a column of that name")
        } else if let Some(text) = titles().chain(above_figures()).find(|text| is_bare && is_other_series(text)) {
            no_closes(text)
        } else if wanted.name == "fx"
            && (above_figures().any(is_hundred)
                || unread().any(|(heading, text)| {
                    is_hundred(text) && ["unit", "einheit", "quanti"].iter().any(|start| heading.starts_with(start))
                }))
        {
            Invalid::new("a rate is for 100 or 1000 units", "give the rate for one unit of the base")
        } else if unread().any(|(heading, text)| {
            !in_header
                && is_wide
                && ["field", "feld", "champ"].contains(&heading.as_str())
                && wanted.naming().rank(wanted.values[0], text).is_none()
        }) {
            Invalid::new(format!("the row is of another field than {}", wanted.values[0]), "take such rows out")
        } else {
            continue;
        };
        return Err(Misfit { line: line.number, invalid });
    }
    Ok(())
}

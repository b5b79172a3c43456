//! The sets of columns in which a kind of file can come, beside its own.

use indexledger_model::FactKind;

use super::Wanted;
use super::names::vendor_rank;
use crate::grid::Grid;
use crate::spelling::folded;
use crate::{InputFile, InputKind, ReadOptions};

/// The columns that no kind has as its own.
pub(crate) const OTHER_COLUMNS: [&str; 13] = [
    "level",
    "variant",
    "dividend",
    "split",
    "ratio",
    "counterpart",
    "description",
    "add",
    "remove",
    "start",
    "end",
    "instruments",
    "is_member",
];
/// The columns that can hold an action's terms.
pub(super) const TERMS: [&str; 8] = ["amount", "held", "received", "price", "dividend", "split", "ratio", "value"];
#[rustfmt::skip]
const ACTION_COLUMNS: &[&str] = &[
    "type", "held", "received", "amount", "currency", "price", "other", "tax_rate", "ref", "announced",
    "dividend", "split", "ratio", "value", "counterpart", "description",
];

/// What a row of a table says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One fact, in the columns of its kind.
    Own,
    /// Any number of actions of one instrument on one day.
    Actions,
    /// The entrants and the leavers of a day.
    Changes,
    /// The start and the end of a membership.
    Spans,
    /// All members of a day, in one cell.
    MemberList,
    /// One of all the members of a day.
    Composition,
}

impl<'a> Wanted<'a> {
    /// Each shape of a kind, in the order in which they are tried.
    pub fn shapes(kind: InputKind, options: &'a ReadOptions, keys_only: bool) -> Vec<Self> {
        let own = Self::of(kind, options, keys_only);
        let shape = |shape, keys, one_of, optional| Self { shape, keys, values: &[], one_of, optional, ..own };
        let lists: &[&str] = &["add", "remove"];
        match kind.fact {
            FactKind::Action => {
                vec![shape(Shape::Actions, &["ex_date", "instrument"], &["type", "dividend", "split"], ACTION_COLUMNS)]
            }
            FactKind::Member => {
                // With a date given, a list of the days on which its members joined is a composition.
                let end: &[&str] = if options.date.is_some() { &["end"] } else { &[] };
                let others = [
                    shape(Shape::Changes, &["date", "index"], lists, lists),
                    shape(Shape::Spans, &["index", "instrument", "start"], end, &["end", "factor"]),
                    shape(Shape::MemberList, &["date", "index", "instruments"], &[], &[]),
                    shape(Shape::Composition, &["date", "index", "instrument"], &[], &["factor", "is_member"]),
                ];
                // A row that only names a fact needs no change, so it is never part of a composition.
                std::iter::once(own).chain(others).take(if keys_only { 3 } else { 5 }).collect()
            }
            _ => vec![own],
        }
    }
}

/// The type of all actions of a file without one, by its name, its sheet's name or its headings.
pub(super) fn implied_type(grid: &Grid, file: &InputFile) -> Option<&'static str> {
    let words_of = |name: &str| {
        Vec::from_iter(name.split(|c: char| !c.is_alphabetic()).map(folded).filter(|word| !word.is_empty()))
    };
    let names = [file.stem(), grid.sheet.as_deref()].map(|name| words_of(name.unwrap_or_default()));
    let has = |wanted: &[&str]| names.iter().flatten().any(|word| wanted.contains(&word.as_str()));
    // "dividend_aristocrats.csv" has no dividends.
    let says = |one: &str, several: &[&str]| {
        let is_subject = |words: &Vec<String>| {
            words.iter().rfind(|word| !["history", "data"].contains(&word.as_str())).is_some_and(|last| last == one)
        };
        has(several) || names.iter().any(is_subject)
    };
    let is_of_a_split =
        |text: &str| text.len() < 20 && ["splitfrom", "numerator", "fromfactor"].contains(&folded(text).as_str());
    match (says("dividend", &["dividends", "dividenden"]), says("split", &["splits"])) {
        (true, false) => Some(if has(&["special", "extraordinary"]) { "special_dividend" } else { "dividend" }),
        (false, true) => Some(if has(&["reverse"]) { "reverse split" } else { "split" }),
        _ => grid.head.iter().flat_map(|line| line.texts()).any(is_of_a_split).then_some("split"),
    }
}

/// The kind of a file that has the columns of none, by the headings that vendors use.
pub(crate) fn vendor_kind(grid: &Grid, file: &InputFile, options: &ReadOptions) -> Option<InputKind> {
    let headings: Vec<&str> = grid.head.iter().take(10).flat_map(|line| line.texts().take(100)).collect();
    let has = |column: &str| {
        options.filled_in(column).is_some()
            || options.map.iter().any(|(own, heading)| own == column && !heading.is_empty())
            || headings.iter().any(|heading| vendor_rank(column, heading).is_some())
    };
    InputKind::of(if options.benchmark.is_some() {
        FactKind::Interest
    } else if has("dividend") || has("split") || implied_type(grid, file).is_some() {
        FactKind::Action
    } else if options.filled_in("index").is_some()
        || has("index") && has("change")
        || has("add") && has("remove")
        || has("start") && has("end")
        || has("instruments")
    {
        FactKind::Member
    } else if has("type") && has("ex_date") {
        FactKind::Action
    } else if has("close") && has("date") {
        FactKind::Price
    } else {
        return None;
    })
}

//! An index's members at a close.

use indexledger_ledger::Position;
use indexledger_model::{Number, WeightingBy};
use indexledger_presentation::positions;
use indexledger_tables::counted;
use maud::{Markup, html};

use super::frame::hidden;
use super::index::{IndexPage, day_input};
use super::links::{self, Pager, downloads, panel};
use crate::fields::names::DATE;
use crate::parts::{filled_table, grouped, percent};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;

pub const COLUMNS: [&str; 11] = [
    "Instrument",
    ">Weight",
    ">Shares",
    ">Free float",
    ">Factor",
    ">Cap",
    ">Price",
    "Currency",
    ">Rate",
    ">Value",
    "Note",
];

/// `name` is the first cell.
pub fn cells(name: Markup, position: &Position, by: WeightingBy) -> Vec<Markup> {
    let mut texts = positions::cells(position, by, true);
    (texts[1], texts[9]) = (percent(position.weight), position.value.rounded(2).padded(2));
    if by == WeightingBy::FreeFloatCap {
        texts[3] = position.free_float.shortened(12, 2);
    }
    if position.rate == Number::ONE {
        texts[8].clear();
    }
    let cell =
        |(text, column): (&String, &str)| html! { @if column.starts_with('>') { (grouped(text)) } @else { (text) } };
    std::iter::once(name).chain(texts.iter().zip(COLUMNS).skip(1).map(cell)).collect()
}

pub fn page(call: &Call) -> Answer {
    let (index, pager) = (IndexPage::of(call)?, Pager::new(call, 100)?);
    let date = call.get(DATE)?.or(index.summary.last_published).unwrap_or(index.rules().base.date);
    let form = html! {
        form {
            (hidden(call, &[DATE.0.name])) (day_input("Close of", DATE.0.name, &date.to_string())) button { "Show" }
        }
    };
    let composition = match call.ledger().composition(&index.id, date).map_err(Problem::from) {
        Err(problem) if problem.status().is_client_error() => {
            let mut page = index.page(
                call,
                "Composition",
                "composition",
                panel("Members", form, super::frame::explained(&problem)),
            )?;
            *page.status_mut() = problem.status();
            return Ok(page);
        }
        composition => composition?,
    };
    let largest = composition.positions.first().map_or(Number::ONE, |position| position.weight);
    let rows = pager.rows(&composition.positions).map(|position| {
        let mut cells =
            cells(links::member(call, &index.id, date, &position.instrument), position, composition.weighting);
        let share =
            position.weight.over(largest).and_then(|share| share.times(100.into())).unwrap_or_default().rounded(1);
        cells.insert(
            2,
            html! { svg.weight viewBox="0 0 100 8" aria-hidden="true" { rect width=(share) height="8" {} } },
        );
        cells
    });
    let columns = [&COLUMNS[..2], &["Against the largest"], &COLUMNS[2..]].concat();
    let controls = html! {
        (form) a href=(links::day_address(call, &index.id, date, None)) { "Explain this day" }
        (downloads(call, &format!("/indices/{}/days/{date}/composition", index.id), &[]))
    };
    index.page(call, "Composition", "composition", html! {
        @if composition.publication.is_none() {
            p.banner.warn { "This day is not yet published, so it may still change." }
        }
        (panel(&format!("{} at the close of {date}", counted(composition.positions.len(), "member")), controls, html! {
            (filled_table(&columns, rows, "")) (pager.links(call, composition.positions.len()))
        }))
    })
}

//! The facts that hold, by kind, instrument and days.

use indexledger_model::FactKind;
use indexledger_presentation::facts::{FIGURES, cells};
use indexledger_tables::{InputKind, columns_of};
use maud::html;

use super::frame::{self, hidden};
use super::index::day_input;
use super::links::{self, Pager, downloads, panel};
use crate::fields::names::{FROM, INSTRUMENT, KIND, TO};
use crate::parts::filled_table;
use crate::request::call::Call;
use crate::request::lookups::first_facts;
use crate::request::route::Answer;

pub fn page(call: &Call) -> Answer {
    let (pager, filters) = (Pager::new(call, 50)?, [INSTRUMENT.0, FROM.0, TO.0]);
    let kind = call.get(KIND)?.or(InputKind::of(FactKind::Price)).unwrap_or(InputKind::ALL[0]);
    let facts = first_facts(call, kind, pager.start + pager.size + 1)?;
    let names = columns_of(kind, pager.rows(&facts).map(|fact| &fact.value));
    // The user's own attributes could start with the mark of a figure.
    let mut columns: Vec<_> = names
        .iter()
        .map(|name| if FIGURES.contains(&name.as_str()) { format!(">{name}") } else { format!(" {name}") })
        .collect();
    columns.push(">event".into());
    let rows = pager.rows(&facts).map(|fact| {
        let named =
            |column: &String| fact.value.instrument().filter(|_| column == "instrument" && kind.name != "instruments");
        cells(fact, &names, false)
            .into_iter()
            .zip(&names)
            .map(|(cell, column)| named(column).map_or_else(|| html! { (cell) }, |id| links::instrument(call, id)))
            .chain([links::event(call, fact.address)])
            .collect()
    });
    let controls = html! {
        form role="search" {
            (hidden(call, &[KIND.0.name, INSTRUMENT.0.name, FROM.0.name, TO.0.name]))
            label {
                "Kind " select name=(KIND.0.name) {
                    @for offered in InputKind::ALL { option selected[*offered == kind] { (offered.name) } }
                }
            }
            label { "Instrument " input name=(INSTRUMENT.0.name) value=(call.text(INSTRUMENT.0)) size="12"; }
            (day_input("From", FROM.0.name, call.text(FROM.0))) (day_input("To", TO.0.name, call.text(TO.0)))
            button { "Show" }
        }
        (downloads(call, &format!("/facts/{kind}"), &filters.map(|spec| (spec.name, call.text(spec).to_owned()))))
    };
    frame::page(
        call,
        "Facts",
        html! {
            h1 { "Facts" }
            p.aside {
                "The last version of each input that is neither retracted nor disregarded. "
                "Its event shows the earlier ones, and is where a correction starts."
            }
            (panel(&frame::sentence(kind.name).replace('.', ""), controls, html! {
                (filled_table(
                    &Vec::from_iter(columns.iter().map(String::as_str)),
                    rows,
                    "None is on record for this choice. An instrument goes by its exact id."
                ))
                (pager.links_to(call, facts.len(), facts.len() <= pager.start + pager.size))
            }))
        },
    )
}

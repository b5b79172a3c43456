//! The auditor's tools: their levels or holdings against ours, and the audit pack.

use axum::response::IntoResponse;
use indexledger_ledger::ReconciledHoldings;
use indexledger_model::Variant;
use indexledger_presentation::holdings;
use maud::{Markup, html};

use super::diagnosis;
use super::form::{input, select};
use super::frame::{self, csrf, explained, hidden, sentence};
use super::index::day_input;
use super::links::panel;
use crate::fields::auditing::*;
use crate::fields::names::*;
use crate::pack::{LICENCE, USUAL_SAMPLE};
use crate::parts::filled_table;
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;

/// More differences than this are for a file, and not for a page.
const MAX_ROWS: usize = 2000;

pub fn page(call: &Call) -> Answer {
    let content = html! {
        h1 { "Audit" }
        p { "Compare someone else's figures with ours, or take the record of a period away. Nothing is recorded or kept." }
        div.halves { (levels_form(call)?) (holdings_form(call)?) }
        (pack_form(call)?)
    };
    frame::page(call, "Audit", content)
}

pub fn levels(call: &Call) -> Answer {
    let found = || {
        let diagnoses = call.ledger().diagnose(only_file(&call.files)?, &of_levels(call)?)?;
        Ok(diagnosis::content(call, &diagnoses))
    };
    outcome(call, "Their levels against ours", found(), levels_form(call)?)
}

pub fn holdings(call: &Call) -> Answer {
    let found = || {
        let outcome = call.ledger().reconcile_holdings(only_file(&call.files)?, &of_holdings(call)?)?;
        Ok(differences(call, &outcome))
    };
    outcome(call, "Their holdings against ours", found(), holdings_form(call)?)
}

/// What was found, or why nothing was, and then the form again.
fn outcome(call: &Call, title: &str, found: Result<Markup, Problem>, form: Markup) -> Answer {
    let status = found.as_ref().map_or_else(Problem::status, |_| axum::http::StatusCode::OK);
    let content = html! {
        h1 { (title) }
        @for file in &call.files { p.aside { "From " bdi { (file.name) } } }
        (found.unwrap_or_else(|problem| explained(&problem)))
        (form)
    };
    Ok((status, frame::page(call, title, content)?).into_response())
}

fn differences(call: &Call, outcome: &ReconciledHoldings) -> Markup {
    let rows = outcome.differences.iter().take(MAX_ROWS).map(|found| {
        let mut cells = Vec::from_iter(
            holdings::cells(found, true).into_iter().map(|cell| html! { @if !cell.is_empty() { bdi { (cell) } } }),
        );
        cells[1] = html! { (found.aspect.to_string().replace('_', " ")) };
        cells
    });
    let columns = ["Instrument", "Finding", ">Ours", ">Theirs", ">Effect in bp", ">Line", "Note"];
    let composition =
        call.link(format!("/indices/{}/composition", outcome.index), &[(DATE.0.name, outcome.date.to_string())]);
    let content = html! {
        @for line in holdings::summary(outcome) { p { (line) } }
        (filled_table(&columns, rows, "Nothing differs."))
        @if outcome.differences.len() > MAX_ROWS {
            p { "And " (outcome.differences.len() - MAX_ROWS) " more, which the API and the command list." }
        }
    };
    html! {
        @for warning in &outcome.warnings { p.banner.warn { (sentence(warning)) } }
        (panel("Differences", html! { a href=(composition) { "Our members" } }, content))
    }
}

fn index_ids(call: &Call) -> Result<Vec<String>, Problem> {
    Ok(call.ledger().indices()?.iter().map(|summary| summary.id().to_string()).collect())
}

/// A form with a file, the index, its own fields, and how the file is read.
fn upload(call: &Call, path: &str, file: &str, own_fields: Markup, button: &str) -> Result<Markup, Problem> {
    Ok(html! {
        form.stack method="post" action=(call.link(path, &[])) enctype="multipart/form-data" {
            (csrf(call))
            label { (file) input type="file" name="files" required; }
            div.fields {
                (select(call, "Index", INDEX.0, "as the file says", index_ids(call)?.iter().map(String::as_str)))
                (own_fields)
            }
            details open[SPELLING.iter().any(|spec| !call.text(*spec).is_empty())] {
                summary { "How the file is read" }
                div.fields {
                    (select(call, "Dates (--dates)", DATES.0, "as they read", ["dmy", "mdy", "ymd", "1900", "1904"]))
                    (select(call, "Decimal mark (--decimal)", DECIMAL.0, "as it reads", ["point", "comma"]))
                    (input(call, "Sheet (--sheet)", SHEET.0, ""))
                    (input(call, "Heading (--map)", MAP.0, "date=Datum"))
                    (input(call, "Only rows (--where)", WHERE.0, "Symbol=SMI"))
                    (input(call, "Scale (--scale)", SCALE.0, "shares=thousands"))
                }
            }
            button { (button) }
        }
    })
}

fn levels_form(call: &Call) -> Result<Markup, Problem> {
    let fields = html! {
        (select(call, "Variant", VARIANT.0, "as the file says", Variant::ALL.iter().map(|variant| variant.as_str())))
        (input(call, "Tolerance in points", TOLERANCE.0, "0"))
        (input(call, "Column of the levels", LEVEL_COLUMN.0, "level"))
    };
    let form = upload(call, "/audit/levels", "A table with a date and a level in each row", fields, "Find the causes")?;
    Ok(panel("Compare levels", html! {}, form))
}

fn holdings_form(call: &Call) -> Result<Markup, Problem> {
    let fields = html! {
        (day_input("At the close of", DATE.0.name, call.text(DATE.0)))
        (input(call, "Tolerance in bp", TOLERANCE_BP.0, "0"))
    };
    let form = upload(call, "/audit/holdings", "A provider's closing file, or a fund's holdings", fields, "Compare")?;
    Ok(panel("Compare holdings", html! {}, form))
}

fn pack_form(call: &Call) -> Result<Markup, Problem> {
    let form = html! {
        form.stack action="/audit/pack" {
            (hidden(call, &[]))
            p { "One zip with the reports, complete lists, and a sample of days, each with its workbook and receipt." }
            label { "Indices; hold Ctrl to choose several" select name=(INDICES.0.name) multiple required size="6" {
                @for index in index_ids(call)? { option { (index) } }
            } }
            div.fields {
                (day_input("From", FROM.0.name, "")) (day_input("To", TO.0.name, ""))
                (input(call, "Your seed", SEED.0.required(), "any text"))
                (input(call, "Days to draw", SAMPLE.0, &USUAL_SAMPLE.to_string()))
            }
            p.banner.warn { (sentence(LICENCE)) }
            button { "Download the pack" }
        }
    };
    Ok(panel("Audit pack", html! {}, form))
}

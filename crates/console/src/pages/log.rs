//! The commits, and one commit with its events.

use axum::response::{IntoResponse, Redirect};
use indexledger_ledger::{CommitSummary, Header};
use indexledger_model::{Address, CommitNumber, RecordKind};
use indexledger_presentation::commit::{cells, gist, runs};
use maud::{Markup, html};

use super::corrections::is_change;
use super::frame::{self, hidden};
use super::index::day_input;
use super::links::{self, Pager, download, downloads, panel, time};
use crate::fields::names::{COMMIT, FROM, PAGE, SEARCH, TO};
use crate::parts::{grouped, row, table};
use crate::request::call::Call;
use crate::request::lookups::search_commits;
use crate::request::route::Answer;

const EVENTS_PER_PAGE: usize = 50;
const GIST_LETTERS: usize = 140;

pub fn list(call: &Call) -> Answer {
    let (pager, search, filters) = (Pager::new(call, 50)?, call.text(SEARCH.0), [SEARCH.0, FROM.0, TO.0]);
    if let Some(event) = search.parse::<Address>().ok().filter(|event| call.ledger().versions(*event).is_ok()) {
        return Ok(Redirect::to(&call.link(format!("/events/{event}"), &[])).into_response());
    }
    let mut found: Vec<_> = search_commits(call)?.rev().collect();
    if let Some(numbered) = search.parse().ok().and_then(|number| call.ledger().commit(CommitNumber(number)).ok()) {
        found.retain(|summary| summary.hash != numbered.hash);
        found.insert(0, numbered);
    }
    let rows = pager.rows(&found).map(|summary| {
        let (header, cells) = (&summary.header, cells(summary, true));
        let files = crate::parts::few(&Vec::from_iter(header.sources.iter().map(|source| &source.name)), 2);
        row![
            links::commit(call, header.commit),
            time(header.recorded),
            header.actor.name,
            header.command,
            cells[5],
            files,
            header.reason,
            html! { code.word { (cells[4]) } }
        ]
    });
    let controls = html! {
        form role="search" {
            (hidden(call, &filters.map(|spec| spec.name)))
            input type="search" name=(
                SEARCH.0.name
            ) value=(search) size="44" aria-label="Search the log"
                placeholder="Person, reason, file, hash, commit or event";
            (day_input("From", FROM.0.name, call.text(FROM.0))) (day_input("To", TO.0.name, call.text(TO.0)))
            button { "Search" }
        }
        (downloads(call, "/commits", &filters.map(|spec| (spec.name, call.text(spec).to_owned()))))
    };
    let none = "No commit's header has those words. To find an instrument's data, use Facts.";
    frame::page(
        call,
        "Log",
        html! {
            h1 { "Log" }
            (panel("Commits", controls, html! {
                (table(&[">Commit", "Recorded", "By", "Command", "Events", "Files", "Reason", "Hash"], rows, none))
                (pager.links(call, found.len()))
            }))
        },
    )
}

/// Who made a commit, when, why and from what. With a `kind`, only the files that gave such events are listed.
pub fn provenance(call: &Call, CommitSummary { hash, header, .. }: &CommitSummary, kind: Option<&str>) -> Markup {
    let sources: Vec<_> = header.sources.iter().filter(|source| kind.is_none_or(|kind| source.kind == kind)).collect();
    let keeps_files = header.parts.iter().any(|part| part.kind == RecordKind::Document.as_str());
    html! {
        dt { "Author" } dd { bdi { (header.actor.name) } ", with the key " code { (header.actor.key) } }
        dt { "Recorded" } dd { (time(header.recorded)) ", by the command " code { (header.command) } }
        @if !header.reason.is_empty() { dt { "Reason" } dd { bdi { (header.reason) } } }
        @if !sources.is_empty() {
            dt {
                @match (sources.len(), kind) {
                    (1, _) => "Source file", (_, None) => "Source files", _ => "One of these files"
                }
            }
        }
        @for source in sources {
            dd {
                bdi { (source.name) } ", with the hash " code { (source.hash) } " "
                @if keeps_files { (download(call, &format!("/documents/{}", source.hash), &[], "File")) }
                @if !source.notes.is_empty() { span.aside { (source.notes.join("; ")) } }
            }
        }
        dt { "Commit's hash" } dd { code { (hash) } }
    }
}

fn kinds(call: &Call, header: &Header) -> Markup {
    html! {
        @for (kind, first, last) in runs(header) {
            a.word href=(call.here(&[(PAGE.0.name, (first as usize).div_ceil(EVENTS_PER_PAGE).to_string())])) {
                (grouped(last - first + 1)) " " (kind)
            }
            " "
        }
    }
}

pub fn one(call: &Call) -> Answer {
    let (number, pager) = (call.need(COMMIT)?, Pager::new(call, EVENTS_PER_PAGE)?);
    let (commit, first) = (
        call.ledger().commit(number)?,
        Address { commit: number, line: u32::try_from(pager.start + 1).unwrap_or(u32::MAX) },
    );
    let rows = call.ledger().events(first, pager.size as u32)?.into_iter().map(|version| {
        let mut gist = Some(gist(&version)).filter(|gist| gist != version.event.kind()).unwrap_or_default();
        gist.char_indices().nth(GIST_LETTERS).into_iter().for_each(|(end, _)| gist.replace_range(end.., "…"));
        row![links::event(call, version.address), version.event, gist]
    });
    let controls = html! {
        @if is_change(&commit.header) {
            a href=(call.link(format!("/corrections/{number}"), &[])) { "What it changed" }
        }
        @if number > CommitNumber::FIRST {
            a href=(call.link(format!("/log/{}", number.previous()), &[])) { "Previous commit" }
        }
        @if number < call.ledger().head() {
            a href=(call.link(format!("/log/{}", number.next()), &[])) { "Next commit" }
        }
    };
    let total = commit.header.parts.iter().map(|part| part.lines as usize).sum();
    frame::page(
        call,
        &format!("Commit {number}"),
        html! {
            h1 { "Commit " (number) }
            (panel("Signed header", controls, html! {
                dl {
                    (provenance(call, &commit, None))
                    @if let Some(previous) = commit.header.previous {
                        dt { "Previous hash" } dd { code { (previous) } }
                    }
                    dt { "Events" } dd.links { (kinds(call, &commit.header)) }
                }
            }))
            (panel("Events", html! {}, html! {
                (table(&["Event", "About", "Content"], rows, "There is none on this page.")) (pager.links(call, total))
            }))
        },
    )
}

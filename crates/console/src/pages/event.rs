//! One event, with its source file, author and hash, and its other versions.

use indexledger_ledger::{EventVersion, VersionStatus};
use indexledger_model::{Amendment, Event, Fact, Record, Retraction};
use indexledger_presentation::commit::gist;
use indexledger_tables::{InputKind, fields};
use maud::html;

use super::corrections::is_change;
use super::frame;
use super::links::{self, download, panel, tag, time};
use super::log::provenance;
use crate::fields::names::EVENT;
use crate::parts::{or_blank, row, table};
use crate::problem::Problem;
use crate::request::call::{Call, address};
use crate::request::route::Answer;

const LINE_LETTERS: usize = 4000;

pub fn fact_of(event: &Event) -> Option<&Fact> {
    match event {
        Event::Fact(fact)
        | Event::Record(Record::Amendment(Amendment { fact, .. }) | Record::Retraction(Retraction { fact, .. })) => {
            Some(fact)
        }
        Event::Record(_) => None,
    }
}

pub fn page(call: &Call) -> Answer {
    let (at, ledger) = (call.need(EVENT)?, call.ledger());
    let (versions, commit) = (ledger.versions(at)?, ledger.commit(at.commit)?);
    let shown = versions
        .iter()
        .find(|version| version.address == at)
        .ok_or_else(|| Problem::not_found(format!("there is no event {at}"), "look in the log"))?;
    let counts_from = ledger.counts_from(at.commit)?;
    let is_latest =
        |version: &&EventVersion| matches!(version.status, Some(VersionStatus::Latest | VersionStatus::Disregarded));
    let (last, fact) = (versions.iter().rfind(is_latest).map(|version| version.address), fact_of(&shown.event));
    let is_editable = last == Some(at)
        && call.past.is_none()
        && shown.event.kind() != "retraction"
        && fact.is_some_and(|fact| InputKind::of(fact.kind()).is_some());
    let controls = html! {
        @if let Event::Record(Record::Publication(day)) = &shown.event {
            a href=(links::day_address(call, &day.index, day.date, None)) { "Explain this day" }
        }
        @if is_editable { a href=(address("/drafts/new", [(EVENT.0.name, at.to_string())])) { "Correct this" } }
        @if counts_from.is_some() { (download(call, &format!("/events/{at}/receipt"), &[], "Receipt")) }
    };
    let mut line = serde_json::json!(shown.event).to_string();
    line.char_indices()
        .nth(LINE_LETTERS)
        .into_iter()
        .for_each(|(end, _)| line.replace_range(end.., " … (the API gives it whole)"));
    let change = call.link(format!("/corrections/{}", at.commit), &[]);
    let rows = versions.iter().map(|version| {
        let tone = match version.status {
            Some(VersionStatus::Latest) => "good",
            Some(VersionStatus::Superseded) => "",
            _ => "warn",
        };
        let state = tag(tone, or_blank(version.status));
        row![
            links::event(call, version.address),
            state,
            time(version.recorded),
            version.actor,
            gist(version),
            version.reason
        ]
    });
    frame::page(
        call,
        &format!("Event {at}"),
        html! {
            h1 { "Event " (at) " " bdi.name { (shown.event) } }
            @if counts_from.is_none() {
                p.banner.warn {
                    span {
                        "This event is part of " a href=(change) { "proposal " (at.commit) } ", which is not in force."
                    }
                }
            }
            @else if let Some(last) = last.filter(|last| *last != at) {
                p.banner.warn {
                    span { "This is not the latest version. That is event " (links::event(call, last)) "." }
                }
            }
            @else if let Some(decision) = shown.disregarded_by {
                p.banner.warn {
                    span { "This input is not used: event " (links::event(call, decision)) " disregards it." }
                }
            }
            (panel("Content", controls, html! {
                dl {
                    @for (column, value) in fact.filter(
                        |fact| !matches!(fact, Fact::Rules(_) | Fact::Calendar(_))
                    ).map(fields).unwrap_or_default() { dt { bdi { (column) } } dd { bdi { (value) } } }
                    dt { "Event's hash" } dd { code { (shown.hash) } }
                }
                pre { (line) }
            }))
            @let controls = html! {
                @if is_change(&commit.header) { a href=(change) { "What it changed" } }
                span { "Commit " (links::commit(call, at.commit)) }
            };
            (panel("Where it comes from", controls, html! {
                dl {
                    (provenance(call, &commit, Some(fact.map_or("", |fact| fact.kind().as_str()))))
                    @if let Some(approval) = counts_from.filter(|from| *from != at.commit) {
                        dt { "Approved" }
                        dd {
                            "by " bdi { (ledger.commit(approval)?.header.actor.name) }
                            " in commit " (links::commit(call, approval))
                        }
                    }
                }
            }))
            @if versions.len() > 1 {
                (panel(
                    "Versions", html! {}, table(&["Event", "State", "Recorded", "By", "Content", "Reason"], rows, "")
                ))
            }
        },
    )
}

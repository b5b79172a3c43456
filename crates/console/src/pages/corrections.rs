//! The corrections, decisions and proposals on record.

use indexledger_ledger::{Header, RecordedChange};
use indexledger_model::RecordKind;
use maud::{Markup, html};

use super::frame;
use super::links::{Pager, panel, tag, time};
use crate::parts::{few, row, table};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;

fn has(header: &Header, kinds: &[RecordKind]) -> bool {
    header.parts.iter().any(|part| kinds.iter().any(|kind| kind.as_str() == part.kind))
}

/// Whether a commit has a page among the corrections.
pub fn is_change(header: &Header) -> bool {
    use RecordKind::{Amendment, Approval, Correction, Proposal, Retraction};
    has(header, &[Amendment, Approval, Correction, Proposal, Retraction])
        || ["correct", "decide"].iter().any(|command| header.command.starts_with(command))
}

pub fn state(recorded: &RecordedChange) -> Markup {
    match (&recorded.approved, &recorded.rejected) {
        (Some(_), _) => tag("good", "approved"),
        (_, Some(_)) => tag("bad", "rejected"),
        _ if recorded.is_pending() => tag("warn", "pending"),
        _ => tag("good", "in force"),
    }
}

fn changes<'a>(call: &Call, headers: impl Iterator<Item = &'a Header>, if_empty: &str) -> Result<Markup, Problem> {
    let row = |header: &Header| {
        let recorded = call.ledger().change(header.commit)?;
        let (link, indices) = (
            call.link(format!("/corrections/{}", header.commit), &[]),
            Vec::from_iter(recorded.change.indices.iter().map(|index| &index.impact.index)),
        );
        Ok(row![
            html! { a href=(link) { (header.commit) } },
            state(&recorded),
            time(header.recorded),
            header.actor.name,
            header.command,
            header.reason,
            few(&indices, 2)
        ])
    };
    let rows: Vec<_> = headers.map(row).collect::<Result<_, Problem>>()?;
    Ok(table(&[">Commit", "State", "Recorded", "By", "Command", "Reason", "Indices affected"], rows, if_empty))
}

pub fn list(call: &Call) -> Answer {
    let (pager, pending) = (Pager::new(call, 25)?, call.ledger().pending()?);
    let is_settled = |header: &Header| {
        is_change(header)
            && !has(header, &[RecordKind::Approval])
            && pending.iter().all(|proposal| proposal.header.commit != header.commit)
    };
    let settled: Vec<_> = call.ledger().commits()?.rev().map(|summary| summary.header).filter(is_settled).collect();
    frame::page(
        call,
        "Corrections",
        html! {
            div.title {
                h1 { "Corrections" } @if call.past.is_none() { a.button href="/drafts/new" { "New correction" } }
            }
            @if call.ledger().has_four_eyes() {
                (panel(
                    "Waiting for approval",
                    html! {},
                    changes(call, pending.iter().map(|proposal| &proposal.header), "Nothing waits for approval.")?
                ))
            }
            (panel("On record", html! {}, html! {
                (changes(call, pager.rows(&settled), "Nothing has been corrected or decided.")?)
                (pager.links(call, settled.len()))
            }))
        },
    )
}

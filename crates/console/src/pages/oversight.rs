//! The last verification, the keys, and the records on file.

use axum::response::{IntoResponse, Redirect};
use indexledger_model::Recorded;
use indexledger_presentation::keys::recovery;
use indexledger_tables::counted;
use maud::{Markup, html};

use super::frame::{self, csrf, sentence};
use super::links::{self, download, panel, tag, time};
use crate::parts::{grouped, joined, or_blank, row, table, word};
use crate::request::call::Call;
use crate::request::route::Answer;

/// Of the ledger as it is now, also on a page that looks back.
pub fn verdict(call: &Call) -> Markup {
    let (state, head) = (call.app.verifier.state(), call.visit.now.ledger.head().0);
    html! {
        @if let Some(failure) = state.failure.as_ref().filter(|failure| failure.is_of_another_engine()) {
            p { (tag("warn", "Other engine")) (sentence(&failure.detail)) }
            @for fault in &failure.faults { p.aside { (fault.place) ": " (fault.cause) } }
            p { a href="/drafts/new?recalculate=true" { "See what a recalculation would change" } }
        } @else if let Some(failure) = &state.failure {
            p { (tag("bad", if failure.is_damage() { "Failed" } else { "Broke off" })) (sentence(&failure.detail)) }
        } @else if let Some(verified) = &state.verified {
            p { (tag("good", "Verified")) "through commit " (verified.commits) }
            p.aside {
                "Every hash and signature of " (counted(grouped(verified.events), "event")) " holds, and "
                (counted(grouped(verified.levels), "level")) " came out the same."
            }
            @if head > verified.commits {
                p { (tag("warn", counted(head - verified.commits, "later commit"))) "not yet verified" }
            }
            @for finding in &verified.superseded_engines { p { (tag("warn", "Earlier engine")) (finding) } }
            @for used in &verified.keys.recoveries { p { (tag("bad", "Recovery")) (recovery(used)) } }
            @for note in &verified.notes { p { (tag("warn", "Note")) (note) } }
        } @else if !state.running {
            p.none { "This server has not verified the ledger yet." }
        }
        @if let Some(finished) = state.finished { p.aside { "Finished " (time(finished)) } }
        @if state.running { p { (tag("", "Under way")) a href=(call.here(&[])) { "Look again" } } }
        @else { form method="post" action="/oversight/verification" { (csrf(call)) button { "Verify now" } } }
    }
}

pub fn verify(call: &Call) -> Answer {
    call.app.verify();
    Ok(Redirect::to("/oversight").into_response())
}

pub fn page(call: &Call) -> Answer {
    let keys = call.ledger().keys()?.into_iter().map(|key| {
        let revoked = key.revoked.map(|commit| html! { (tag("bad", "revoked")) (links::commit(call, commit)) });
        row![
            key.name,
            joined(&key.roles),
            links::commit(call, key.since),
            revoked.unwrap_or_default(),
            html! { code { (key.key) } }
        ]
    });
    let filings = call.ledger().filings()?.into_iter().rev().map(|Recorded { address, value: filing }| {
        let documents = html! {
            @for document in &filing.documents {
                (download(call, &format!("/documents/{}", document.hash), &[], &document.name))
            }
        };
        row![
            word(filing.date),
            filing.kind,
            or_blank(filing.index),
            or_blank(filing.party),
            filing.summary,
            documents,
            links::event(call, address)
        ]
    });
    let key = call.app.options.checkpoint_signer.public_key();
    let checkpoint = html! {
        p {
            "A verification cannot show that no commits were cut off, or that those who hold the keys have not \
             rewritten history. A checkpoint that you keep elsewhere can."
        }
        p {
            "This server signs checkpoints and receipts with the key " code { (key) }
            ". Check a copy of the ledger with:"
        }
        pre { "indexledger verify --checkpoint FILE --key " (key) }
    };
    let four_eyes = if call.ledger().has_four_eyes() {
        "Corrections, decisions, rules and keys need a second key's approval"
    } else {
        "This ledger asks for no second person"
    };
    frame::page(
        call,
        "Oversight",
        html! {
            h1 { "Oversight" }
            div.columns {
                (panel("Checkpoint", download(call, "/checkpoint/note", &[], "Checkpoint"), checkpoint))
                (panel("Last verification", html! {}, verdict(call)))
            }
            (panel(
                "Keys",
                html! { span.aside { (four_eyes) } },
                table(&["Name", "Roles", "Since commit", "Revoked", "Public key"], keys, "")
            ))
            (panel(
                "Records",
                html! {},
                table(
                    &["Day", "Type", "Index", "Party", "Summary", "Documents", "Event"],
                    filings,
                    "No complaint, consultation, message or annual review is on file. To file one: indexledger \
                     records add"
                )
            ))
        },
    )
}

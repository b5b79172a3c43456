//! One change on record: its impact, the second pair of eyes, and its notice.

use axum::response::{IntoResponse, Redirect};
use indexledger_ledger::{CommitSummary, Error, KnownAt, Ledger, RecordedChange, Run};
use indexledger_model::{CommitNumber, Role};
use indexledger_presentation::notice;
use maud::{Markup, html};

use super::corrections::state;
use super::frame::{self, csrf, login_link};
use super::impact::impact;
use super::links::{self, downloads, panel, time};
use super::log::provenance;
use crate::fields::names::{COMMIT, REASON, RESTATE};
use crate::problem::Problem;
use crate::report::notice_content;
use crate::request::call::Call;
use crate::request::lookups::one_change;
use crate::request::route::Answer;

pub fn page(call: &Call) -> Answer {
    let recorded = one_change(call)?;
    let (number, change) = (recorded.made.header.commit, &recorded.change);
    let settled = recorded.approved.as_ref().unwrap_or(&recorded.made).header.commit;
    let before = call.app.past(&call.visit.now, KnownAt::Commit(settled.previous().max(CommitNumber::FIRST)))?;
    let verdict = |name: &str, summary: &Option<CommitSummary>| {
        html! {
            @if let Some(CommitSummary { header, .. }) = summary {
                dt { (name) }
                dd {
                    "by " bdi { (header.actor.name) }
                    ", " (time(header.recorded)) ", in commit " (links::commit(call, header.commit))
                    @if header.reason != recorded.made.header.reason { ": " bdi { (header.reason) } }
                }
            }
        }
    };
    let mut still_stands = false;
    for index in change.indices.iter().filter(|_| call.past.is_none()) {
        let standing = call.ledger().left_standing(&index.impact.index, Some(index.last_published))?;
        still_stands |= standing.iter().any(|correction| correction.commit == settled);
    }
    let controls = html! {
        @if still_stands { a href={ "/drafts/new?" (RESTATE.0.name) "=" (settled) } { "Restate its levels" } }
        @if notice::is_due(&recorded) {
            a href=(call.link(format!("/corrections/{number}/notice"), &[])) { "Notice for clients" }
        }
        span { "Commit " (links::commit(call, number)) }
    };
    let title = format!("{} {number}", if change.is_proposal { "Proposal" } else { "Change" });
    frame::page(
        call,
        &title,
        html! {
            h1 { (title) " " (state(&recorded)) }
            (panel("Who and why", controls, html! {
                dl {
                    (provenance(call, &recorded.made, None))
                    @if let Some(reason) = &recorded.accepted {
                        dt { "Tenfold moves accepted" } dd { bdi { (reason) } }
                    }
                    (verdict("Approved", &recorded.approved)) (verdict("Rejected", &recorded.rejected))
                }
            }))
            (
                impact(
                    call,
                    change,
                    before.as_deref().unwrap_or(call.ledger()),
                    downloads(call, &format!("/commits/{number}/change"), &[])
                )?
            )
            @if recorded.is_pending() && call.past.is_none() {
                (panel("Your decision", html! {}, decision(call, &recorded)))
            }
        },
    )
}

fn decision(call: &Call, recorded: &RecordedChange) -> Markup {
    let (header, person) = (&recorded.made.header, call.visit.person.as_ref());
    let is_own = person.is_some_and(|person| person.key.name == header.actor.name);
    let is_approver = person.is_some_and(|person| person.has(Role::Approver));
    let form = |path: &str, label: &str, is_needed: bool, button: &str| {
        html! {
            form.stack method="post" action={ "/corrections/" (header.commit) "/" (path) } {
                (csrf(call))
                label { (label) input name=(REASON.0.name) required[is_needed] maxlength="1000"; }
                button.primary[!is_needed] { (button) }
            }
        }
    };
    html! {
        @if person.is_none() { p { a href=(login_link(call)) { "Log in" } " to approve or reject it." } }
        @else if is_own { p { "You made this proposal, so someone else must approve it." } }
        @else if !is_approver { p { "Only an approver can decide on it." } }
        div.halves {
            @if is_approver && !is_own { (form("approval", "What you checked (optional)", false, "Approve")) }
            @if is_approver || is_own {
                (form("rejection", "Why not", true, if is_own { "Withdraw" } else { "Reject" }))
            }
        }
        @if is_approver && !is_own {
            p.aside { "An approval works the impact out again, and is refused unless it is still the one shown." }
        }
    }
}

/// Back to the proposal, which shows either its new state or why it has none.
fn decided(call: &Call, decide: impl FnOnce(&mut Ledger, CommitNumber, Run) -> Result<(), Error>) -> Answer {
    let number = call.need(COMMIT)?;
    let back = format!("/corrections/{number}");
    match decide(&mut call.visit.now.ledger.clone(), number, Run::As(&call.person()?.operator)).map_err(Problem::from) {
        Ok(()) => Ok(Redirect::to(&back).into_response()),
        Err(problem) => frame::nothing_recorded(call, &problem, &back, &format!("Back to proposal {number}")),
    }
}

pub fn approve(call: &Call) -> Answer {
    decided(call, |ledger, number, run| ledger.approve(number, call.text(REASON.0), run).map(drop))
}

pub fn reject(call: &Call) -> Answer {
    decided(call, |ledger, number, run| ledger.reject(number, call.text(REASON.0), run).map(drop))
}

pub fn notice(call: &Call) -> Answer {
    let (number, notice) = (call.need(COMMIT)?, notice::of_change(call.ledger(), &one_change(call)?)?);
    let controls = html! {
        a href=(call.link(format!("/corrections/{number}"), &[])) { "Back to the change" }
        (links::notice_files(call, &format!("/commits/{number}")))
        (downloads(call, &format!("/commits/{number}/change"), &[]))
    };
    frame::page(
        call,
        &format!("Notice of change {number}"),
        html! {
            h1 { "Notice of change " (number) }
            (panel(notice.title, controls, html! { div.notice { (notice_content(&notice)) } }))
        },
    )
}

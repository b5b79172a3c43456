//! What every page has around its content: navigation, the "known at" control, the login, and warnings.

use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use indexledger_model::CommitNumber;
use indexledger_presentation::SIMULATED_CLOCK;
use maud::{DOCTYPE, Markup, html};

use super::links::time;
use crate::fields::names::{CSRF, KNOWN_AT, PAGE};
use crate::parts::{joined, row, table};
use crate::problem::Problem;
use crate::request::call::{Call, address};
use crate::request::route::{Answer, HTML};

pub const ICON: &str = include_str!("icon.svg");

const SECTIONS: [(&str, &str, &str); 7] = [
    ("/", "Overview", "/indices"),
    ("/today", "Today", "/today"),
    ("/corrections", "Corrections", "/drafts"),
    ("/facts", "Facts", "/facts"),
    ("/log", "Log", "/events"),
    ("/audit", "Audit", "/audit"),
    ("/oversight", "Oversight", "/oversight"),
];

fn document(title: &str, bar: Markup, body: Markup) -> Response {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · indexledger" }
                link rel="stylesheet" href="/style.css";
                link rel="icon" href="/icon.svg";
            }
            body { a.skip href="#main" { "Skip to the content" } header.bar { (bar) } (body) }
        }
    };
    ([(header::CONTENT_TYPE, HTML)], page.into_string()).into_response()
}

/// A page that shows nothing of the ledger.
pub fn bare(title: &str, content: Markup) -> Response {
    document(title, html! { a.brand href="/" { "indexledger" } }, html! { main #main { (content) } })
}

pub fn page(call: &Call, title: &str, content: Markup) -> Answer {
    Ok(framed(call, title, content))
}

fn framed(call: &Call, title: &str, content: Markup) -> Response {
    if !call.visit.may_read {
        return bare(title, content);
    }
    let (path, pending) = (&call.visit.path, call.ledger().pending().map_or(0, |pending| pending.len()));
    let bar = html! {
        a.brand href=(call.link("/", &[])) { "indexledger" }
        nav aria-label="Sections" {
            @for (start, name, other) in SECTIONS {
                @let is_here = path == start || start != "/" && path.starts_with(start) || path.starts_with(other);
                a href=(call.link(start, &[])) aria-current=[is_here.then_some("page")] {
                    (name) @if name == "Corrections" && pending > 0 { " " span.count title="Pending" { (pending) } }
                }
            }
        }
        @if can_look_back(call) { (known_at(call)) }
        (person(call))
    };
    let body = html! {
        main #main { (banners(call)) (content) }
        footer {
            span {
                "As of " a href=(call.link(format!("/log/{}", call.ledger().head()), &[])) {
                    "commit " (call.ledger().head())
                }
                ". Times are in UTC. " @if call.ledger().has_simulated_clock() { (SIMULATED_CLOCK) }
            }
            a href="/api/v1/openapi.json" { "OpenAPI" }
        }
    };
    document(title, bar, body)
}

/// The answer to a form cannot be asked for again by a link.
fn can_look_back(call: &Call) -> bool {
    call.route.method == axum::http::Method::GET
        && call.route.parameters.iter().any(|spec| spec.name == KNOWN_AT.0.name)
}

/// The request's own fields, for a form that changes the others.
pub fn hidden(call: &Call, others: &[&str]) -> Markup {
    let kept = call.visit.query.0.iter().filter(|(name, _)| !others.contains(&name.as_str()) && name != PAGE.0.name);
    html! { @for (name, value) in kept { input type="hidden" name=(name) value=(value); } }
}

pub fn csrf(call: &Call) -> Markup {
    let session = call.visit.person.as_ref().and_then(|person| person.session.as_ref());
    html! { @if let Some(session) = session { input type="hidden" name=(CSRF.0.name) value=(session.csrf); } }
}

fn known_at(call: &Call) -> Markup {
    html! {
        form.known-at action=(call.visit.path) {
            (hidden(call, &[KNOWN_AT.0.name]))
            label for="known-at" { "Known at" }
            input #known-at name=(KNOWN_AT.0.name) value=(call.text(
                KNOWN_AT.0
            )) placeholder="commit, day or time" size="20"
                title="A commit, a day such as 2024-06-14, or a time such as 2024-06-14T18:30:00Z";
            button { "Show" }
        }
    }
}

pub fn login_link(call: &Call) -> String {
    address(
        "/login",
        [("next", call.here(&[]))]
            .into_iter()
            .filter(|_| call.route.method == axum::http::Method::GET && call.visit.path != "/login"),
    )
}

fn person(call: &Call) -> Markup {
    html! {
        @match &call.visit.person {
            Some(person) => form.person method="post" action="/logout" {
                (csrf(call)) bdi title=(joined(&person.key.roles)) { (person.key.name) } button { "Log out" }
            },
            None => a.person href=(login_link(call)) { "Log in" },
        }
    }
}

fn banners(call: &Call) -> Markup {
    let (verification, head) = (call.app.verifier.state(), call.ledger().head());
    let at = |commit: CommitNumber| call.here(&[(KNOWN_AT.0.name, commit.to_string())]);
    html! {
        @if let Some(damage) = verification.damage() {
            p.banner.bad role="alert" {
                strong { "The ledger does not verify. Do not rely on these figures: " } (damage.detail)
            }
        }
        @if let Some(failure) = verification.failure.as_ref().filter(|failure| failure.is_of_another_engine()) {
            p.banner.warn { span { strong { "A recalculation is due: " } (failure.detail) "." } }
        }
        @if let (Some(_), Ok(last)) = (&call.past, call.ledger().commit(head)) {
            p.banner.past {
                span {
                    strong { "You are looking at the past: " }
                    "the ledger as it stood after commit " (head) " of " (call.visit.now.ledger.head()) ", recorded "
                    (time(last.header.recorded)) "."
                }
                @if can_look_back(call) {
                    span.links {
                        @if head > CommitNumber::FIRST { a href=(at(head.previous())) { "Earlier" } }
                        a href=(at(head.next())) { "Later" }
                        a href=(call.here(&[(KNOWN_AT.0.name, String::new())])) { "Back to now" }
                    }
                }
            }
        }
    }
}

pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    let start: String = letters.next().into_iter().flat_map(char::to_uppercase).collect();
    format!("{start}{}{}", letters.as_str(), if text.ends_with(['.', '?']) { "" } else { "." })
}

/// Commands stand between backticks.
pub fn with_code(text: &str) -> Markup {
    html! { @for (at, piece) in text.split('`').enumerate() { @if at % 2 == 1 { code { (piece) } } @else { (piece) } } }
}

pub fn explained(problem: &Problem) -> Markup {
    html! {
        div.banner.bad role="alert" {
            p { strong { (sentence(&problem.detail)) } }
            p { (with_code(&sentence(&problem.remedy))) }
            @if !problem.faults.is_empty() {
                (table(&["Where", "What is wrong"], problem.faults.iter().map(|fault| row![fault.place, fault.cause]), ""))
            }
            @if problem.more_faults > 0 { p { "And " (problem.more_faults) " more." } }
        }
    }
}

/// For a form that was refused. `back` is the address of its page.
pub fn nothing_recorded(call: &Call, problem: &Problem, back: &str, label: &str) -> Answer {
    let content = html! { h1 { "Nothing was recorded" } (explained(problem)) p { a href=(back) { (label) } } };
    Ok((problem.status(), page(call, "Nothing was recorded", content)?).into_response())
}

fn failed(problem: &Problem) -> Markup {
    html! { h1 { (problem.title) } (explained(problem)) p { a href="/" { "To the overview" } } }
}

pub fn problem(call: &Call, problem: &Problem) -> Response {
    (problem.status(), framed(call, problem.title, failed(problem))).into_response()
}

/// For a request that did not pass the guards. After a login, a reader comes `back`.
pub fn refusal(problem: &Problem, back: Option<&Uri>) -> Response {
    match back.filter(|_| problem.status() == StatusCode::UNAUTHORIZED) {
        Some(back) => Redirect::to(&address("/login", [("next", back.to_string())])).into_response(),
        None => (
            problem.status(),
            bare(
                problem.title,
                html! {
                    (failed(problem))
                    @if problem.status() == StatusCode::UNAUTHORIZED { p { a href="/login" { "Log in" } } }
                },
            ),
        )
            .into_response(),
    }
}

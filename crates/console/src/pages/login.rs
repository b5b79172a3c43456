//! From a token to a browser's session, and back.

use axum::http::header;
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;

use super::frame::{bare, explained};
use super::links::panel;
use crate::fields::{Field, field};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;

pub const NEXT: Field<String> = field("next", "The page to go on to");
pub const TOKEN: Field<String> = field("token", "Your token");

fn form(call: &Call, problem: Option<&Problem>) -> Response {
    bare(
        "Log in",
        html! {
            div.narrow {
                h1 { "Log in" }
                @if let Some(problem) = problem { (explained(problem)) }
                (panel("With your token", html! {}, html! {
                    form.stack method="post" action="/login" {
                        input type="hidden" name=(NEXT.0.name) value=(call.text(NEXT.0));
                        label {
                            "Token" input type="password" name=(
                                TOKEN.0.name
                            ) required autofocus autocomplete="current-password" placeholder="ilt_…";
                        }
                        button.primary { "Log in" }
                    }
                    p.aside {
                        "What you record is signed with it, under your name. If you have none, run "
                        code { "indexledger keys token" } " and have an admin admit its key."
                    }
                }))
            }
        },
    )
}

pub fn page(call: &Call) -> Answer {
    Ok(form(call, None))
}

pub fn log_in(call: &Call) -> Answer {
    let person = match call.app.people.by_token(call.text(TOKEN.0), call.visit.peer, &call.visit.now.keys) {
        Ok(person) => person,
        Err(problem) => return Ok((problem.status(), form(call, Some(&problem))).into_response()),
    };
    // A browser takes "//host" and "/\host" for another site.
    let is_own = |next: &&str| {
        next.starts_with('/')
            && !next.starts_with("//")
            && next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
    };
    let next = Some(call.text(NEXT.0)).filter(is_own).unwrap_or("/");
    Ok(([(header::SET_COOKIE, call.app.people.log_in(&call.app.options, person)?)], Redirect::to(next)).into_response())
}

pub fn log_out(call: &Call) -> Answer {
    let ended = call
        .person()?
        .session
        .as_ref()
        .map(|session| [(header::SET_COOKIE, call.app.people.log_out(&call.app.options, session))]);
    Ok((ended, Redirect::to("/")).into_response())
}

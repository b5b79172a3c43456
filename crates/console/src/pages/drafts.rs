//! A correction from its form, through its impact, to its commit. Until then it lives in its author's session alone.

use std::sync::Arc;

use axum::response::{IntoResponse, Redirect};
use indexledger_ledger::{Changed, Error, Ledger, Run};
use indexledger_model::Fact;
use indexledger_tables::InputFile;
use maud::{Markup, html};

use super::event::fact_of;
use super::form;
use super::frame::{self, csrf, explained};
use super::impact::impact;
use super::links::panel;
use crate::fields::input::correction;
use crate::fields::names::EVENT;
use crate::fields::{Field, Fields, field};
use crate::parts::joined;
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::Answer;
use crate::state::{CorrectionDraft, Session};

pub const DRAFT: Field<u32> = field("draft", "The draft's number");
pub const RECORD: Field<u32> = field("record", "The version of the draft whose impact was shown");
const ATTEMPTS: usize = 3;

fn session(call: &Call) -> Result<&Session, Problem> {
    call.person()?.session.as_deref().ok_or_else(|| Problem::unauthenticated("this needs a login"))
}

fn stored(call: &Call) -> Result<(u32, Arc<CorrectionDraft>), Problem> {
    let number = call.need(DRAFT)?;
    let draft = session(call)?.drafts.lock().get(number);
    Ok((
        number,
        draft.ok_or_else(|| {
            Problem::not_found("this draft is gone with its session", "look under Corrections, or start a new one")
        })?,
    ))
}

fn store(call: &Call, number: Option<u32>, draft: CorrectionDraft) -> Answer {
    let number = session(call)?.drafts.lock().store(number, draft);
    Ok(Redirect::to(&format!("/drafts/{number}")).into_response())
}

fn run(ledger: &mut Ledger, form: &Fields, files: &[InputFile], run: Run) -> Result<Result<Changed, Error>, Problem> {
    Ok(ledger.correct(&correction(&form::as_sent(form), files.to_vec())?, run))
}

fn edited_fact(call: &Call, form: &Fields) -> Result<Option<Fact>, Problem> {
    let Some(event) = form.get(EVENT)? else { return Ok(None) };
    Ok(call
        .ledger()
        .versions(event)?
        .iter()
        .find(|version| version.address == event)
        .and_then(|version| fact_of(&version.event))
        .cloned())
}

pub fn new(call: &Call) -> Answer {
    let fact = edited_fact(call, call)?;
    frame::page(
        call,
        "New correction",
        html! {
            h1 { "New correction" }
            p.aside { "Nothing is recorded until you have seen the impact." }
            form.stack method="post" action="/drafts/new" enctype="multipart/form-data" {
                (csrf(call))
                @if let Some(subject) = form::without_facts(call) {
                    (panel("What", html! {}, subject))
                } @else if fact.is_some() {
                    (panel("Type the right value", html! {}, form::typed(call, fact.as_ref())))
                } @else {
                    div.halves {
                        (panel("Upload files", html! {}, html! {
                            label {
                                "Files as for an import, with the right values" input type="file" name="files" multiple;
                            }
                            (form::reading(call, false))
                        }))
                        (panel("Or type a close", html! {}, html! {
                            (form::typed(call, None))
                            p.aside { "For any other value, find its event under " a href="/facts" { "Facts" } "." }
                        }))
                    }
                }
                (panel("Why", html! {}, html! { (form::terms(call)) button.primary { "Show the impact" } }))
            }
        },
    )
}

pub fn start(call: &Call) -> Answer {
    let outcome = run(&mut call.visit.now.ledger.clone(), call, &call.files, Run::Dry).and_then(|outcome| Ok(outcome?));
    store(
        call,
        None,
        CorrectionDraft {
            version: 1,
            form: call.fields.clone(),
            files: Arc::new(call.files.clone()),
            outcome,
            has_moved: false,
        },
    )
}

/// Works the impact out again. If that is the one shown and the button says so, it records the correction.
pub fn go_on(call: &Call) -> Answer {
    let ((number, shown), mut form) = (stored(call)?, call.fields.clone());
    if let Ok(Changed { commit: Some(commit), .. }) = shown.outcome {
        return Ok(Redirect::to(&format!("/corrections/{commit}")).into_response());
    }
    form.0.retain(|(name, _)| name != DRAFT.0.name && name != RECORD.0.name);
    let is_to_record = call.get(RECORD)? == Some(shown.version);
    let files = if call.files.is_empty() { shown.files.clone() } else { Arc::new(call.files.clone()) };
    let mut attempts = 1..ATTEMPTS;
    let outcome = loop {
        let mut ledger = call.visit.now.ledger.clone();
        let tried = run(&mut ledger, &form, &files, Run::Dry).and_then(|outcome| Ok(outcome?));
        let is_same = matches!(
            (&tried, &shown.outcome), (Ok(now), Ok(then)) if serde_json::json!(now) == serde_json::json!(then)
        );
        if !(is_to_record && is_same) {
            break tried;
        }
        match run(&mut ledger.pinned(), &form, &files, Run::As(&call.person()?.operator))? {
            Err(Error::Moved { .. }) if attempts.next().is_some() => {}
            Ok(Changed { commit: Some(commit), .. } | Changed { waiting_in: Some(commit), .. }) => {
                // A second click then leads to the same place.
                let mut recorded = Changed::default();
                recorded.commit = Some(commit);
                store(
                    call,
                    Some(number),
                    CorrectionDraft {
                        version: 0,
                        form,
                        files: Arc::default(),
                        outcome: Ok(recorded),
                        has_moved: false,
                    },
                )?;
                return Ok(Redirect::to(&format!("/corrections/{commit}")).into_response());
            }
            other => break other.map_err(Problem::from),
        }
    };
    store(
        call,
        Some(number),
        CorrectionDraft { version: shown.version + 1, form, files, outcome, has_moved: call.get(RECORD)?.is_some() },
    )
}

fn recording(draft: &CorrectionDraft, changed: &Changed) -> Markup {
    html! {
        @if changed.is_empty() {
            p.banner.warn { "The ledger holds these values already, so there is nothing to record." }
        }
        @else if let Some(commit) = changed.waiting_in {
            p.banner.warn {
                span {
                    "This is " a href={ "/corrections/" (commit) } { "proposal " (commit) }
                    ", which waits for approval."
                }
            }
        }
        @else if changed.indices.iter().any(|index| index.treatment.is_none()) {
            p.banner.warn { "An index has no policy. Choose a treatment below, and show the impact again." }
        }
        @else {
            div.banner.act {
                span {
                    "Nothing is recorded yet. "
                    @if changed.is_proposal {
                        "As a proposal, it counts once a second person approves it."
                    } @else { "Once recorded, it is in force at once." }
                    " Reason: " bdi { (draft.form.text(crate::fields::names::REASON.0)) }
                }
                button.primary form="draft" name=(RECORD.0.name) value=(draft.version) {
                    @if changed.is_proposal { "Propose" } @else { "Record" }
                }
            }
        }
    }
}

pub fn page(call: &Call) -> Answer {
    let (number, draft) = stored(call)?;
    if let Ok(Changed { commit: Some(commit), .. }) = draft.outcome {
        return Ok(Redirect::to(&format!("/corrections/{commit}")).into_response());
    }
    let (action, fact) = (format!("/drafts/{number}"), edited_fact(call, &draft.form).unwrap_or_default());
    let without_facts = form::without_facts(&draft.form);
    let affected =
        Vec::from_iter(draft.outcome.iter().flat_map(|changed| &changed.indices).map(|index| &index.impact.index));
    frame::page(
        call,
        "Draft of a correction",
        html! {
            h1 { "Draft of a correction" }
            // The first button is the one that Enter presses.
            button form="draft" hidden { "Show the impact again" }
            @if draft.has_moved && draft.outcome.is_ok() {
                p.banner.warn role="alert" {
                    "It was not recorded, because the impact is no longer the one that you saw. This is the new one."
                }
            }
            @match &draft.outcome {
                Ok(changed) => {
                    (recording(&draft, changed))
                    @if !changed.is_empty() { (impact(call, changed, call.ledger(), html! {})?) }
                }
                Err(problem) => (explained(problem)),
            }
            form #draft .stack method="post" action=(action) enctype="multipart/form-data" {
                (csrf(call))
                (panel("Change the draft", html! { a href="/drafts/new" { "Start again" } }, html! {
                    @if let Some(subject) = &without_facts { (subject) }
                    @else if draft.files.is_empty() { (form::typed(&draft.form, fact.as_ref())) }
                    @else {
                        p { "From " bdi { (joined(draft.files.iter().map(|file| &file.name))) } "." }
                        (form::reading(&draft.form, true))
                    }
                    @if fact.is_none() && without_facts.is_none() {
                        label { "Other files in their place" input type="file" name="files" multiple; }
                    }
                    (form::terms(&draft.form))
                    (form::treatments(&draft.form, &affected))
                    button { "Show the impact again" }
                }))
            }
        },
    )
}

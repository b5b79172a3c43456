//! The evening's work: which indices can go out, what holds the others back, and the buttons that publish.

use axum::response::{IntoResponse, Redirect};
use indexledger_ledger::{DayStatus, Error, Held, IndexStatus, PublishRequest, Readiness, Run};
use indexledger_model::{Date, InstrumentId, Role};
use indexledger_presentation::evidence::witnessed;
use indexledger_presentation::remedy::for_server;
use indexledger_presentation::status::{action, need, stand_in, verdict, word as readiness_word};
use indexledger_tables::counted;
use maud::{Markup, html};

use super::frame::{self, csrf, hidden, login_link, sentence, with_code};
use super::index::day_input;
use super::links::{self, downloads, list, panel, tag};
use crate::fields::names::{ACCEPT, DATE, IF_HEAD, INDICES, THROUGH};
use crate::parts::{few, filled_table, or_blank, percent, row, table, word};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::lookups::day_status;
use crate::request::route::Answer;

const SHOWN: usize = 10;
const ACTIONS_SHOWN: usize = 50;

pub fn page(call: &Call) -> Answer {
    let status = day_status(call)?;
    let controls = html! {
        form { (hidden(call, &[DATE.0.name])) (day_input("Day", DATE.0.name, &status.date.to_string())) button { "Show" } }
        (downloads(call, "/status", &[(DATE.0.name, status.date.to_string())]))
    };
    let mut indices = Vec::from_iter(&status.indices);
    indices
        .sort_by_key(|index| (index.held.as_ref().is_none_or(|held| held.waits_for.is_some()), index.held.is_none()));
    let columns =
        ["Index", "Status", "Last published", ">Days ready", "Held on", "Waits for", ">Weight without a close"];
    let rows = indices.iter().map(|index| readiness_row(call, index));
    frame::page(
        call,
        "Today",
        html! {
            h1 { "Status of " (status.date) }
            (publishing(call, &status))
            @for index in &indices { (findings(call, &status, index)) }
            div.columns {
                div {
                    (panel("Readiness", controls, filled_table(&columns, rows, "The ledger has no index yet.")))
                    (actions(call, &status))
                }
                aside { (proposals(call, &status)) (reviews(call, &status)) (witnesses(call, &status)) }
            }
        },
    )
}

fn may_publish(call: &Call, date: Date) -> bool {
    call.past.is_none()
        && date <= call.ledger().today()
        && call.visit.person.as_ref().is_some_and(|person| person.has(Role::Operator))
}

/// The commit goes with the form, so that nobody publishes or accepts what this page did not show.
fn publication_form(call: &Call, through: Date, fields: Markup) -> Markup {
    html! {
        form.stack method="post" action="/today/publication" {
            (csrf(call))
            input type="hidden" name=(THROUGH.0.name) value=(through);
            input type="hidden" name=(IF_HEAD.0.name) value=(call.ledger().head());
            (fields)
        }
    }
}

fn publishing(call: &Call, status: &DayStatus) -> Markup {
    let ready = status.indices.iter().filter(|index| index.days_ready > 0).count();
    html! {
        div.banner.act {
            span { (verdict(status)) }
            @if ready > 0 && may_publish(call, status.date) {
                (publication_form(call, status.date, html! { button.primary { "Publish " (counted(ready, "index")) } }))
            } @else if ready > 0 && call.visit.person.is_none() {
                span { a href=(login_link(call)) { "Log in" } " as an operator to publish." }
            }
        }
    }
}

fn readiness_row(call: &Call, index: &IndexStatus) -> Vec<Markup> {
    let class = match index.readiness {
        Readiness::Published => "good",
        Readiness::Ready => "warn",
        Readiness::Held => "bad",
        _ => "",
    };
    let held = index.held.as_ref();
    row![
        links::index(call, &index.index),
        tag(class, readiness_word(index.readiness)),
        index.last_published.map(|day| links::day(call, &index.index, day)).unwrap_or_default(),
        or_blank(Some(index.days_ready).filter(|days| *days > 0)),
        held.map(|held| word(held.date)).unwrap_or_default(),
        held.and_then(|held| held.waits_for.as_ref()).map(|parent| links::index(call, parent)).unwrap_or_default(),
        or_blank((!index.missing.is_empty()).then(|| percent(index.missing_weight))),
    ]
}

fn instruments(call: &Call, ids: &[InstrumentId]) -> Markup {
    html! {
        @for id in ids.iter().take(SHOWN / 2) { div { (links::instrument(call, id)) } }
        @if ids.len() > SHOWN / 2 { div.aside { "and " (ids.len() - SHOWN / 2) " more" } }
    }
}

/// An index that waits for its parent shows its own findings once the parent is out.
fn findings(call: &Call, status: &DayStatus, index: &IndexStatus) -> Markup {
    let held = index.held.as_ref().filter(|held| held.waits_for.is_none());
    if held.is_none() && index.needs.is_empty() {
        return html! {};
    }
    let objections = held.iter().flat_map(|held| &held.objections).map(|objection| {
        row![
            instruments(call, &objection.instruments),
            sentence(&objection.cause),
            with_code(&sentence(&for_server(&objection.remedy)))
        ]
    });
    let missing = index
        .missing
        .iter()
        .take(SHOWN)
        .map(|member| row![links::instrument(call, &member.instrument), percent(member.weight), stand_in(member)]);
    let title = held.map_or_else(
        || format!("{} lacks data", index.index),
        |held| format!("{} is held on {}", index.index, held.date),
    );
    let content = html! {
        @if held.is_some() { (filled_table(&["Instrument", "Finding", "If it is wrong"], objections, "")) }
        @if !index.missing.is_empty() {
            details {
                summary { (counted(index.missing.len(), "member")) " without a close: " (percent(index.missing_weight)) " of the index" }
                (table(&["Instrument", ">Weight", "Counts at"], missing, ""))
                @if index.missing.len() > SHOWN { p.aside { "These are the " (SHOWN) " largest." } }
            }
        }
        @if !index.needs.is_empty() {
            p { "Data to import:" }
            (list(index.needs.iter().map(|lacks| html! { (need(status, lacks)) }).collect(), ""))
        }
        @if let Some(held) = held { (acceptance(call, index, held)) }
    };
    panel(&title, html! {}, content)
}

/// It accepts one day of one index.
fn acceptance(call: &Call, index: &IndexStatus, held: &Held) -> Markup {
    let fields = html! {
        input type="hidden" name=(INDICES.0.name) value=(index.index);
        label { "If these figures are right, say why. It stays on record." input name=(ACCEPT.0.name) required maxlength="1000"; }
        button { "Accept and publish " (index.index) " through " (held.date) }
    };
    let is_acceptable = held.objections.iter().all(|objection| objection.acceptable);
    html! { @if is_acceptable && may_publish(call, held.date) { (publication_form(call, held.date, fields)) } }
}

fn actions(call: &Call, status: &DayStatus) -> Markup {
    let rows = status.actions.iter().take(ACTIONS_SHOWN).map(|coming| {
        let ((kind, terms), id) = (action(coming), coming.action.instrument());
        let instrument = id.map(|id| links::instrument(call, id)).unwrap_or_default();
        row![
            word(or_blank(coming.action.date())),
            instrument,
            kind,
            terms,
            few(&coming.indices, 2),
            links::event(call, coming.event)
        ]
    });
    let more = status.actions.len().saturating_sub(ACTIONS_SHOWN);
    let content = html! {
        (table(&["Ex-date", "Instrument", "Type", "Terms", "Indices", "Event"], rows, "No member has one in the next \
         two weeks."))
        @if more > 0 { p.aside { "And " (more) " more." } }
    };
    panel("Coming actions", html! {}, content)
}

fn proposals(call: &Call, status: &DayStatus) -> Markup {
    let items = status.proposals.iter().map(|proposal| {
        html! {
            a href=(call.link(format!("/corrections/{}", proposal.commit), &[])) { "Proposal " (proposal.commit) }
            " by " bdi { (proposal.by) } " "
            (if proposal.stale.is_some() { tag("bad", "stale") } else { tag("warn", "pending") })
            br; bdi.aside { (proposal.stale.as_ref().unwrap_or(&proposal.reason)) }
        }
    });
    panel("Proposals", html! {}, list(items.collect(), "Nothing waits for approval."))
}

fn witnesses(call: &Call, status: &DayStatus) -> Markup {
    let items = witnessed(&status.witnessed).into_iter().map(|line| html! { bdi { (line) } });
    let kept = (!status.witnessed.is_empty())
        .then(|| links::download(call, "/checkpoint/note", &[("witnessed", "true".into())], "Checkpoint"));
    panel("Witnesses", kept.unwrap_or_default(), list(items.collect(), ""))
}

fn reviews(call: &Call, status: &DayStatus) -> Markup {
    let items = status.reviews.iter().filter(|review| !review.lacks.is_empty()).map(|review| {
        html! {
            a href=(call.link(format!("/indices/{}/reviews", review.index), &[])) { (review.index) }
            " from " (word(review.effective))
            @for lacks in &review.lacks { br; span.aside { (with_code(&sentence(&for_server(lacks)))) } }
        }
    });
    let none = match status.reviews.len() {
        0 => "No review is due within a month.".to_owned(),
        count => format!("None of the {} within a month lacks any.", counted(count, "review")),
    };
    panel("Reviews that lack data", html! {}, list(items.collect(), &none))
}

/// Publishes strictly what passes, and leads back to the page.
pub fn publish(call: &Call) -> Answer {
    let (mut request, through, shown) = (PublishRequest::default(), call.need(THROUGH)?, call.need(IF_HEAD)?);
    (request.indices, request.through, request.accept) = (call.all(INDICES)?, Some(through), call.get(ACCEPT)?);
    (request.strict, request.keep_going) = (true, true);
    let (mut ledger, operator) = (call.visit.now.ledger.clone().pinned(), &call.person()?.operator);
    let published = match ledger.head() {
        head if head == shown => ledger.publish(&request, Run::As(operator)),
        head => Err(Error::Moved { from: shown, to: head }),
    };
    let back = if through == ledger.today() || request.accept.is_some() {
        "/today".into()
    } else {
        format!("/today?date={through}")
    };
    match published.map_err(Problem::from) {
        Ok(_) => Ok(Redirect::to(&back).into_response()),
        Err(problem) => frame::nothing_recorded(call, &problem, &back, "Back to the status"),
    }
}

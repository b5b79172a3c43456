//! An index's reviews, and the reasons of one.

use indexledger_ledger::{ReviewLine, Weighted};
use indexledger_model::Number;
use indexledger_presentation::review::{change, scope};
use maud::html;

use super::index::IndexPage;
use super::links::{self, Pager, downloads, events, panel, tag};
use crate::fields::names::DATE;
use crate::parts::{filled_table, or_blank, percent, row, word};
use crate::request::call::Call;
use crate::request::route::Answer;

pub fn list(call: &Call) -> Answer {
    let (index, pager) = (IndexPage::of(call)?, Pager::new(call, 50)?);
    let last = index.summary.last_published;
    let reviews =
        call.ledger().schedule(&index.id, None, Some(last.unwrap_or(index.rules().base.date).plus_months(12)))?;
    let rows = pager.rows(reviews.iter().rev()).map(|dates| row![
        html! {
            a.word href=(call.link(format!("/indices/{}/reviews/{}", index.id, dates.effective), &[])) { (dates.effective) }
        },
        scope(dates),
        word(dates.cut_off),
        or_blank(dates.capping),
        word(dates.announced),
        word(dates.implemented),
        if Some(dates.effective) <= last { tag("good", "published") } else { tag("", "coming") },
    ]);
    let columns = ["Counts from", "Of", "Cut-off", "Capping", "Announced", "After the close of", "State"];
    index.page(
        call,
        "Reviews",
        "reviews",
        panel(
            "Reviews",
            html! {},
            html! {
                (filled_table(&columns, rows, "The rules schedule no review.")) (pager.links(call, reviews.len()))
            },
        ),
    )
}

pub fn one(call: &Call) -> Answer {
    let (index, pager) = (IndexPage::of(call)?, Pager::new(call, 100)?);
    let review = call.ledger().review(&index.id, call.need(DATE)?)?;
    let (dates, day) =
        (&review.dates, review.publication.map(|_| review.dates.effective).or(index.summary.last_published));
    let name = |line: &ReviewLine| {
        day.map_or_else(
            || links::instrument(call, &line.instrument),
            |day| links::member(call, &index.id, day, &line.instrument),
        )
    };
    let rows = pager.rows(&review.lines).map(|line| {
        let weight = |side: &Option<Weighted>| or_blank(side.as_ref().map(|member| percent(member.weight)));
        let scale = |pick: fn(&Weighted) -> Number| {
            or_blank(
                line.after
                    .as_ref()
                    .map(pick)
                    .filter(|number| *number != Number::ONE)
                    .map(|number| number.rounded(6).padded(6)),
            )
        };
        let reasons = html! {
            @for note in &line.notes {
                div {
                    (note.text) " "
                    span.aside { (or_blank(note.section.as_ref().map(|section| format!("§\u{a0}{section} ")))) }
                    (events(call, &note.events[..note.events.len().min(4)]))
                }
            }
        };
        let class = match change(line) {
            "joins" => "good",
            "leaves" => "bad",
            _ => "",
        };
        row![
            name(line),
            tag(class, change(line)),
            or_blank(line.rank),
            weight(&line.before),
            weight(&line.after),
            scale(|member| member.factor),
            scale(|member| member.cap),
            reasons
        ]
    });
    let those = |way| {
        html! {
            @let lines = Vec::from_iter(review.lines.iter().filter(|line| change(line) == way));
            @if lines.is_empty() { "nobody" } @for line in lines { (name(line)) " " }
        }
    };
    index.page(
        call,
        "Reviews",
        &format!("review of {}", dates.effective),
        html! {
            @if review.publication.is_none() {
                p.banner.warn {
                    "This is a pro-forma on the data through " (or_blank(review.data_through)) ". It may still change."
                }
            }
            @let path = format!("/indices/{}/reviews/{}", index.id, dates.effective);
            @let files = html! { (links::notice_files(call, &path)) (downloads(call, &path, &[])) };
            (panel(&format!("Review of {}, counting from {}", scope(dates), dates.effective), files, html! {
                dl {
                    dt { "Cut-off" } dd { (dates.cut_off) }
                    dt { "After the close of" } dd { (dates.implemented) }
                    dt { "Joins" } dd { (those("joins")) }
                    dt { "Leaves" } dd { (those("leaves")) }
                    dt { "Turnover" } dd { (percent(review.turnover)) " one way" }
                    @if let Some(event) = review.publication {
                        dt { "Published in event" } dd { (links::event(call, event)) }
                    }
                }
                @for warning in &review.warnings { p { (tag("warn", "warning")) (warning) } }
            }))
            (panel("Members and candidates", html! {}, html! {
                (filled_table(
                    &["Instrument", "Outcome", ">Rank", ">Before", ">After", ">Factor", ">Cap", "Reasons"], rows, ""
                ))
                (pager.links(call, review.lines.len()))
            }))
        },
    )
}

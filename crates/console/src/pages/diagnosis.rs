//! The difference between their levels and ours as a chart, and each episode with what may have caused it.

use indexledger_ledger::{Cause, Diagnosis, Episode, Verdict};
use indexledger_presentation::diagnosis as words;
use maud::{Markup, html};

use super::frame::sentence;
use super::links::{self, panel, tag};
use crate::chart;
use crate::request::call::Call;

pub fn content(call: &Call, diagnoses: &[Diagnosis]) -> Markup {
    let has_cause = diagnoses.iter().flat_map(|found| &found.episodes).any(|episode| !episode.causes.is_empty());
    html! {
        @for warning in diagnoses.iter().take(1).flat_map(|found| &found.reconciled.warnings) {
            p.banner.warn { (sentence(warning)) }
        }
        @if has_cause { p.banner.warn { (words::CAUTION) } }
        @for (at, diagnosis) in diagnoses.iter().enumerate() { (series(call, diagnosis, at + 1)) }
    }
}

fn series(call: &Call, diagnosis: &Diagnosis, series: usize) -> Markup {
    let (reconciled, anchor) = (&diagnosis.reconciled, |number: usize| format!("episode-{series}-{number}"));
    let overview = html! {
        p { (words::summary(reconciled)) }
        @if !diagnosis.episodes.is_empty() { (chart::differences(diagnosis, anchor)) }
        @if let Some(day) = diagnosis.unexamined_from { p.banner.warn { (sentence(&words::unexamined(day))) } }
    };
    let link = (reconciled.compared > 0).then(|| links::index(call, &reconciled.index));
    html! {
        (panel(&format!("{} {}", reconciled.index, reconciled.variant), link.unwrap_or_default(), overview))
        @for (number, found) in (1..).zip(&diagnosis.episodes) {
            div.episode id=(anchor(number)) { (episode(call, diagnosis, found, number)) }
        }
    }
}

fn episode(call: &Call, Diagnosis { reconciled, .. }: &Diagnosis, episode: &Episode, number: usize) -> Markup {
    let verdict = match episode.verdict {
        Verdict::Likely => "likely cause",
        Verdict::Possible => "possible cause",
        Verdict::Several => "several fit",
        Verdict::Partly => "partly explained",
        _ => "unexplained",
    };
    let aside = html! { span { (tag("", verdict)) "Our day: " (links::day(call, &reconciled.index, episode.first)) } };
    let content = html! {
        p { (words::verdict(episode)) }
        ol.causes { @for found in &episode.causes { li { (cause(found, reconciled.places)) } } }
    };
    panel(&format!("{number}. {}", words::heading(episode, reconciled.places)), aside, content)
}

fn cause(cause: &Cause, places: u8) -> Markup {
    html! {
        bdi { (words::cause(cause, places)) }
        @if let Some(test) = &cause.test {
            details {
                summary { "Test it with a dry run" }
                pre { (words::command_line(test)) }
                @for file in &test.files { p { "with this as " code { (file.name) } ":" } pre { (file.text) } }
            }
        }
    }
}

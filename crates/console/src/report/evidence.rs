//! What the report says of checkpoints, witnesses and time stamps, and of the recovery key.

use indexledger_ledger::Verified;
use indexledger_presentation::evidence::{self, commits_of, not_covered};
use indexledger_presentation::keys::recovery;
use maud::{Markup, html};

use crate::parts::{joined, row, table, word};

/// What a reader must not miss.
pub fn alarms(verified: &Verified) -> Markup {
    html! {
        @for used in &verified.keys.recoveries { p.caveat.alarm { strong { bdi { (recovery(used)) } } } }
        @if let Some(found) = &verified.corroborated {
            @for contradiction in &found.contradictions {
                p.caveat.alarm { strong { "Contradicted: " } (contradiction) "." }
            }
            @for warning in &found.warnings { p.caveat { "Warning: " (warning) "." } }
        }
    }
}

pub fn left_open(verified: &Verified) -> Markup {
    html! {
        (evidence::left_open(verified))
        @if let Some(sentence) = verified.checkpoint.as_ref().and_then(not_covered) { " " (sentence) }
    }
}

pub fn existence(verified: &Verified) -> Markup {
    let runs = verified.corroborated.iter().flat_map(|found| &found.existence);
    let rows = runs.map(|run| row![commits_of(run), word(run.by), joined(&run.shown_by)]);
    table(
        &["Commits", "Existed by", "Shown by"],
        rows,
        "No witness or time stamp was checked, so every time of recording rests on the operator's clock.",
    )
}

//! What the report says of checkpoints, witnesses and time stamps, and of the recovery key.

use indexledger_ledger::Verified;
use indexledger_presentation::evidence::{commits_of, leaves_the_tail_open, not_covered};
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
            @for warning in &found.warnings { p.caveat { "Not counted: " (warning) "." } }
        }
    }
}

pub fn left_open(verified: &Verified) -> Markup {
    html! {
        @if let Some(extended) = &verified.checkpoint {
            "A checkpoint rules out a cut-off tail or a rewritten history only for the time since it left the "
            "operator's hands."
            @if let Some(sentence) = not_covered(extended) { " " (sentence) }
        } @else if verified.corroborated.is_none() {
            "No earlier checkpoint was given, so a cut-off tail or a history rewritten with the ledger's own keys is "
            "not ruled out."
        } @else if leaves_the_tail_open(verified) {
            "The evidence comes from the ledger itself, and no witness was asked, so a cut-off tail is not ruled out."
        } @else {
            "A witness knows only of the commits that it was shown."
        }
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

//! Commits, and the events in them.

use indexledger_ledger::{CommitSummary, EventVersion, Header};
use indexledger_model::{Amendment, Event, Record};
use indexledger_tables::table::{Column, count, row, text};

const SHORT_HASH_DIGITS: usize = 12;

pub fn columns() -> Vec<Column> {
    [count("commit")]
        .into_iter()
        .chain(["recorded", "actor", "command", "hash", "events", "reason"].map(text))
        .collect()
}

pub fn cells(CommitSummary { hash, header, .. }: &CommitSummary, for_people: bool) -> Vec<String> {
    let mut hash = hash.to_string();
    if for_people {
        hash.truncate(SHORT_HASH_DIGITS);
    }
    let mut runs: Vec<_> = runs(header).map(|(kind, first, last)| format!("{} {kind}", last - first + 1)).collect();
    if for_people && runs.len() > 4 {
        runs = vec![format!("{} of {} kinds", header.parts.iter().map(|part| part.lines).sum::<u32>(), runs.len())];
    }
    row![header.commit, header.recorded, header.actor.name, header.command, hash, runs.join(", "), header.reason]
}

/// Each kind of event in a commit, with its first and last line.
pub fn runs(header: &Header) -> impl Iterator<Item = (&str, u32, u32)> {
    header.parts.chunk_by(|left, right| left.kind == right.kind).scan(0, |last, parts| {
        let first = *last + 1;
        *last += parts.iter().map(|part| part.lines).sum::<u32>();
        Some((parts[0].kind.as_str(), first, *last))
    })
}

/// What sets one version apart from the others.
pub fn gist(version: &EventVersion) -> String {
    let values: Vec<String> = match &version.event {
        Event::Fact(fact) | Event::Record(Record::Amendment(Amendment { fact, .. })) => {
            indexledger_tables::differences(None, Some(fact))
                .into_iter()
                .map(|(column, _, value)| format!("{column} {value}"))
                .collect()
        }
        Event::Record(Record::Publication(day)) => {
            day.levels.iter().map(|figures| format!("{} {}", figures.variant, figures.level.0)).collect()
        }
        other => vec![other.kind().to_owned()],
    };
    values.join(", ")
}

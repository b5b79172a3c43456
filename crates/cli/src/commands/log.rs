use indexledger_ledger::{CommitSummary, Header};

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{Column, count, row, text};

const SHORT_HASH_DIGITS: usize = 12;

/// List the commits, from the first
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger log --last 10")]
pub struct Args {
    /// Only the last so many
    #[arg(long, short = 'n', value_name = "COUNT")]
    last: Option<usize>,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let mut commits: Vec<_> = ledger.commits().rev().take(self.last.unwrap_or(usize::MAX)).collect();
        commits.reverse();
        let for_people = context.output.is_for_people();
        context.output.report(&commits, columns(), commits.iter().map(|commit| cells(commit, for_people)));
        context.note_clock(ledger.has_simulated_clock());
        Ok(Exit::Done)
    }
}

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

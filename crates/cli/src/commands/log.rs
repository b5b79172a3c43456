use indexledger_presentation::commit::{cells, columns};

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;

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
        let mut commits: Vec<_> = ledger.commits()?.rev().take(self.last.unwrap_or(usize::MAX)).collect();
        commits.reverse();
        let for_people = context.output.is_for_people();
        context.output.report(&commits, columns(), commits.iter().map(|commit| cells(commit, for_people)));
        context.note_clock(ledger.has_simulated_clock());
        Ok(Exit::Done)
    }
}

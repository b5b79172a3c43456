use indexledger_model::CommitNumber;
use indexledger_presentation::change::{columns, rows};
use indexledger_presentation::notice;

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;

/// Write the notice of a correction for clients: indices, cause, period, policy, and old and new levels
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  indexledger notice 23 > notice.txt\n  indexledger notice 23 --format csv > levels.csv"
)]
pub struct Args {
    /// The commit of the correction, or of its approval
    commit: u32,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let correction = ledger.change(CommitNumber(self.commit))?;
        let lines = notice::lines(&correction)?;
        if context.output.is_for_people() {
            lines.iter().for_each(|line| context.output.line(line));
        } else {
            context.output.report(
                &correction,
                columns(),
                correction.change.indices.iter().flat_map(|index| rows(index, false)),
            );
        }
        context.note_clock(ledger.has_simulated_clock());
        Ok(Exit::Done)
    }
}

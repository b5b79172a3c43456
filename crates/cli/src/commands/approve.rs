use indexledger_model::CommitNumber;

use super::Outcome;
use crate::change::{outcome, show};
use crate::context::Context;
use crate::failure::Exit;

/// Put someone else's proposal into force, if its impact is still the one that `proposals` shows
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger approve 23")]
pub struct Args {
    /// The proposal's commit
    number: u32,
    /// What you checked [default: the proposal's reason]
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    /// Work out its impact again and write nothing
    #[arg(long)]
    dry_run: bool,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let (proposal, reason) = (CommitNumber(self.number), self.reason.unwrap_or_default());
        let changed = context.writing(self.dry_run, |ledger, run| ledger.approve(proposal, &reason, run))?;
        show(&changed, context);
        context.output.line(&outcome(&changed, &format!("the approval of proposal {proposal}")));
        Ok(Exit::Done)
    }
}

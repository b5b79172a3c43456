use indexledger_ledger::{Changed, Error, Run};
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
    /// Make every check, also that you may approve it, and write nothing
    #[arg(long)]
    dry_run: bool,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let (proposal, reason) = (CommitNumber(self.number), self.reason.unwrap_or_default());
        let changed = match self.dry_run {
            true => rehearse(proposal, &reason, context)?,
            false => context.writing(false, |ledger, run| ledger.approve(proposal, &reason, run))?,
        };
        show(&changed, context);
        context.output.line(&outcome(&changed, &format!("the approval of proposal {proposal}")));
        Ok(Exit::Done)
    }
}

/// Someone without a key of the ledger's can still see the impact.
fn rehearse(proposal: CommitNumber, reason: &str, context: &mut Context) -> Result<Changed, Error> {
    let (mut ledger, own) = (context.open()?.rehearsing(), context.key_if_any()?);
    let keys = ledger.keys()?;
    let own = own.filter(|own| keys.iter().any(|key| key.key == own.public_key()));
    if own.is_none() {
        context.output.warn("you have no key of this ledger, so it is not checked who may approve");
    }
    ledger.approve(proposal, reason, own.as_ref().map_or(Run::Dry, Run::As))
}

use indexledger_model::CommitNumber;
use indexledger_presentation::change::{rule_files, state};

use super::Outcome;
use crate::change;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{count, joined, row, text};

/// List the proposals of a four-eyes ledger, or show one with its impact
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  indexledger proposals\n  indexledger proposals 23")]
pub struct Args {
    /// The proposal's commit
    number: Option<u32>,
    /// Only those that wait for an approver
    #[arg(long, conflicts_with = "number")]
    pending: bool,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        if let Some(number) = self.number {
            let proposal = ledger.change(CommitNumber(number))?;
            let header = &proposal.made.header;
            context.output.line(&format!(
                "Commit {}, by {} at {}, is {}.",
                header.commit,
                header.actor.name,
                header.recorded,
                state(&proposal)
            ));
            context.output.line(&format!("Reason: {}", header.reason));
            proposal
                .accepted
                .iter()
                .for_each(|reason| context.output.line(&format!("It accepts tenfold moves: {reason}")));
            change::show(&proposal.change, context);
            for version in rule_files(&proposal.change) {
                [""].into_iter().chain(version.text.lines()).for_each(|line| context.output.line(line));
            }
            return Ok(Exit::Done);
        }
        let mut proposals = ledger.proposals()?;
        proposals.retain(|proposal| !self.pending || proposal.is_pending());
        let columns = [count("proposal")]
            .into_iter()
            .chain(["recorded", "by", "command", "state", "indices", "reason"].map(text));
        let rows = proposals.iter().map(|proposal| {
            let (header, indices) =
                (&proposal.made.header, joined(proposal.change.indices.iter().map(|index| &index.impact.index), " "));
            row![
                header.commit,
                header.recorded,
                header.actor.name,
                header.command,
                state(proposal),
                indices,
                header.reason
            ]
        });
        context.output.report(&proposals, columns.collect(), rows);
        if proposals.is_empty() {
            context.output.note("There is no such proposal.");
        }
        Ok(Exit::Done)
    }
}

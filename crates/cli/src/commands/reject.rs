use indexledger_model::CommitNumber;
use serde_json::json;

use super::{Outcome, recorded};
use crate::context::Context;
use crate::failure::Exit;
use crate::table::{cell, count};

/// Close a proposal for good, as an approver or as its author. Both stay on record
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger reject 23 --reason \"The exchange confirms the first close\"")]
pub struct Args {
    /// The proposal's commit
    number: u32,
    /// Why. It stays on record
    #[arg(long, value_name = "TEXT")]
    reason: String,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let commit =
            context.writing(false, |ledger, run| ledger.reject(CommitNumber(self.number), &self.reason, run))?;
        let what = format!("the rejection of proposal {}", self.number);
        context.output.line(&commit.map_or("Nothing new to record.".into(), |_| recorded(commit, &what)));
        context.output.record(&json!({ "commit": commit }), vec![(count("commit"), cell(commit))]);
        Ok(Exit::Done)
    }
}

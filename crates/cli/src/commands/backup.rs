use std::path::PathBuf;

use indexledger_ledger::Location;
use indexledger_tables::counted;

use super::Outcome;
use crate::context::Context;
use crate::failure::Exit;
use crate::table::{count, text};

/// Copy the commits that a backup lacks, and check every byte of it. Writers may go on meanwhile
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger backup /mnt/archive/ledger")]
pub struct Args {
    /// The backup's folder or URL. It is set up if need be
    #[arg(value_name = "DIR|URL")]
    backup: PathBuf,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let backup = Location::new(&self.backup)?;
        let done = context.open()?.back_up(&backup)?;
        let (copied, all) = (counted(done.copied, "new commit"), counted(done.commits, "commit"));
        context.output.line(&format!("Copied {copied}. {backup} holds {all}: every hash and signature holds."));
        context.output.line("Signing keys are no part of a backup.");
        let fields = vec![
            (count("commits"), done.commits.to_string()),
            (count("copied"), done.copied.to_string()),
            (text("head"), done.head.to_string()),
        ];
        context.output.record(&done, fields);
        Ok(Exit::Done)
    }
}

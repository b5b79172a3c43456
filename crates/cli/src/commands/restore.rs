use std::path::PathBuf;

use indexledger_ledger::{EngineDifference, Ledger, Location};
use indexledger_presentation::keys::recovery;

use super::Outcome;
use crate::context::Context;
use crate::evidence::Earlier;
use crate::failure::{Exit, RECALCULATE, list_differences};
use crate::table::{count, text};

/// Verify a backup, and make a new ledger from it. It never overwrites one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger restore /mnt/archive/ledger --ledger restored")]
pub struct Args {
    /// The backup's folder or URL
    #[arg(value_name = "DIR|URL")]
    backup: PathBuf,
    #[command(flatten)]
    earlier: Earlier,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        if self.earlier.policy.is_some() && self.earlier.checkpoint.is_none() {
            return Err(super::refused("--policy has nothing to check", "add --checkpoint FILE"));
        }
        let verified =
            Ledger::restore(Location::new(&self.backup)?, context.location()?, self.earlier.open()?.as_ref())?;
        super::verify::summary(&verified).iter().for_each(|line| context.output.line(line));
        context.output.line(&format!(
            "Restored them to {}. Whatever was recorded after the backup is not there.",
            context.location()?
        ));
        super::access(&context.location()?).iter().for_each(|line| context.output.line(line));
        context.warn_of(verified.keys.recoveries.iter().map(recovery).chain(verified.notes.iter().cloned()));
        if let differences @ [_, ..] = &verified.awaiting_recalculation[..] {
            context.warn_of([EngineDifference::summary(differences)]);
            let lines = list_differences(differences, context.list_limit());
            lines.iter().for_each(|line| context.output.note(&format!("  {line}")));
            context.output.note(&format!("hint: {RECALCULATE}"));
        }
        context.note_clock(verified.simulated_clock);
        context.output.record(
            &verified,
            vec![(count("commits"), verified.commits.to_string()), (text("head"), verified.head.to_string())],
        );
        Ok(Exit::Done)
    }
}

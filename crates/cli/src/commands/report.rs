use std::path::PathBuf;

use indexledger_ledger::{Error, Operator};
use indexledger_model::{Date, IndexId};
use indexledger_presentation::keys::recovery;

use super::Outcome;
use crate::context::{Context, Past};
use crate::evidence::Outside;
use crate::failure::Exit;
use crate::files::{check_is_new, deliver};

/// Verify the ledger, and write the record of an index over a period as one HTML file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger report SMI --from 2024-01-01 --to 2024-12-31\n\n\
    If you have a signing key, the report holds a new checkpoint.")]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The first day [default: the first published day]
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day [default: the last published day]
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// A new file for it [default: INDEX-FROM-TO.html]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    outside: Outside,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        self.output.as_deref().map_or(Ok(()), check_is_new)?;
        if self.outside.ask_witnesses && self.past.is_given() {
            return Err(super::refused("witnesses answer for the present", "leave out --ask-witnesses or --known-at"));
        }
        let evidence = self.outside.gather(context)?;
        let ledger = context.open_at(&self.past)?;
        let new_checkpoint = match context.key_file().and_then(|file| Operator::load(&file)) {
            Ok(operator) => Some(ledger.checkpoint(&operator)?.checkpoint),
            Err(Error::NoKey(_) | Error::Refused(_)) => None,
            Err(error) => return Err(error),
        };
        let report = ledger.report(&self.index, self.from, self.to, &evidence)?;
        super::verify::summary(&report.verified).iter().for_each(|line| context.output.line(line));
        context.warn_of(report.verified.keys.recoveries.iter().map(recovery));
        if let Some(found) = &report.verified.corroborated {
            context.warn_of(found.contradictions.iter().map(ToString::to_string).chain(found.warnings.iter().cloned()));
        }
        let file =
            self.output.unwrap_or_else(|| format!("{}-{}-{}.html", self.index, report.days.0, report.days.1).into());
        deliver(&file, indexledger_console::report(&report, new_checkpoint.as_ref()).as_bytes(), context)?;
        Ok(Exit::Done)
    }
}

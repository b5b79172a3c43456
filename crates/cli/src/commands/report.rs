use std::path::PathBuf;

use indexledger_ledger::{Error, Operator};
use indexledger_model::{Date, IndexId};

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::files::{Earlier, check_is_new, deliver};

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
    earlier: Earlier,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        self.output.as_deref().map_or(Ok(()), check_is_new)?;
        let (ledger, checkpoint) = (context.open_at(&self.past)?, self.earlier.open()?);
        let new_checkpoint = match context.key_file().and_then(|file| Operator::load(&file)) {
            Ok(operator) => Some(ledger.checkpoint(&operator)?.checkpoint),
            Err(Error::NoKey(_) | Error::Refused(_)) => None,
            Err(error) => return Err(error),
        };
        let report = ledger.report(&self.index, self.from, self.to, checkpoint.as_ref())?;
        super::verify::summary(&report.verified).iter().for_each(|line| context.output.line(line));
        let file =
            self.output.unwrap_or_else(|| format!("{}-{}-{}.html", self.index, report.days.0, report.days.1).into());
        deliver(&file, indexledger_console::report(&report, new_checkpoint.as_ref()).as_bytes(), context)?;
        Ok(Exit::Done)
    }
}

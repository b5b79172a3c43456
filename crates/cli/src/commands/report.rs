use std::path::PathBuf;

use indexledger_model::{Date, IndexId};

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
        let (ledger, evidence) = self.outside.open_with(&self.past, context)?;
        let signed = context.key_if_any()?.map(|operator| ledger.checkpoint(&operator)).transpose()?;
        let report = ledger.report(&self.index, self.from, self.to, &evidence)?;
        super::verify::sum_up(&report.verified, context);
        let file =
            self.output.unwrap_or_else(|| format!("{}-{}-{}.html", self.index, report.days.0, report.days.1).into());
        deliver(
            &file,
            indexledger_console::report(&report, signed.as_ref().map(|signed| &signed.checkpoint)).as_bytes(),
            context,
        )?;
        Ok(Exit::Done)
    }
}

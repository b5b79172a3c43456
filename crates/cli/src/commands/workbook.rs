use std::path::PathBuf;

use indexledger_model::{Date, IndexId};
use indexledger_presentation::day_workbook;

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::files::deliver;

/// Write an Excel workbook whose formulas rebuild one day's levels from its prices, shares and rates
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger workbook SMI --date 2024-06-14")]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The day of the close
    #[arg(long)]
    date: Date,
    /// A new file for it [default: INDEX-DATE.xlsx]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let bytes = day_workbook(&context.open_at(&self.past)?, &self.index, self.date)?;
        deliver(&self.output.unwrap_or_else(|| format!("{}-{}.xlsx", self.index, self.date).into()), &bytes, context)?;
        Ok(Exit::Done)
    }
}

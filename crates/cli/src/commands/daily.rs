use std::path::PathBuf;

use indexledger_ledger::StoreError;
use indexledger_model::{Date, IndexId};
use indexledger_presentation::daily::{NAMES, file_name, tables};

use super::{Outcome, refused};
use crate::context::{Context, Past};
use crate::files::{check_is_new, write_new};
use crate::output::Format;

/// Write the day's files for clients: the closing and the next opening composition, and the coming actions
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger daily SMI --date 2024-06-14 --output outbox --format xlsx\n\n\
    The files are CSV unless --format says otherwise. `end-of-day` writes them for every index.")]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The day of the close [default: the last one published]
    #[arg(long)]
    date: Option<Date>,
    /// The folder for the three files
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_durable(&self.past)?;
        let date = self.date.or(ledger.index(&self.index)?.last_published);
        let date =
            date.ok_or_else(|| refused(format!("{} is not published yet", self.index), "run `indexledger publish`"))?;
        let daily = ledger.daily(&self.index, date)?;
        let format = if context.output.is_for_people() { Format::Csv } else { context.output.format };
        let failed = |error: std::io::Error| StoreError::System {
            action: format!("write to {}", self.output.display()),
            cause: error.to_string(),
        };
        let mut files = Vec::new();
        for (name, table) in NAMES.into_iter().zip(tables(&self.index, date, &daily)) {
            let (path, mut bytes) =
                (self.output.join(file_name(&self.index, date, name, format.extension())), Vec::new());
            check_is_new(&path)?;
            format.write(table, &mut bytes).map_err(failed)?;
            files.push((path, bytes));
        }
        std::fs::create_dir_all(&self.output).map_err(failed)?;
        for (path, bytes) in files {
            write_new(&path, &bytes)?;
            context.output.line(&format!("Wrote {}.", path.display()));
        }
        super::note_marks(&ledger, &self.index, context)
    }
}

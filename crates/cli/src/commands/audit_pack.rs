use std::path::PathBuf;

use indexledger_console::pack::{Pack, Scope, USUAL_SAMPLE};
use indexledger_model::{Date, IndexId};
use indexledger_tables::counted;
use serde_json::json;

use super::Outcome;
use crate::context::{Context, Past};
use crate::evidence::Outside;
use crate::failure::{Exit, quoted};
use crate::files::{check_can_create, write_new, write_new_folder};
use crate::table::{count, row, text};

const AFTER_HELP: &str = "\
The auditor chooses the seed, after the period has ended. The pack holds prices, which may be licensed.

Example:
  indexledger audit-pack SMI SLI --from 2024-01-01 --to 2024-12-31 --seed 'blue heron 41' --output audit-2024.zip";

/// Verify the ledger, and write the reports, complete lists and a sample of days as one folder or zip
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The ids of the indices
    #[arg(required = true, value_name = "INDEX")]
    indices: Vec<IndexId>,
    /// The first day [default: the first published day]
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day [default: the last published day]
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Any text of the auditor's choice. It decides which days are drawn
    #[arg(long, value_name = "TEXT")]
    seed: String,
    /// How many days of each index are drawn
    #[arg(long, value_name = "DAYS", default_value_t = USUAL_SAMPLE)]
    sample: u32,
    /// A new folder for it, or a new file whose name ends in .zip
    #[arg(short, long, value_name = "PATH", default_value = "audit-pack")]
    output: PathBuf,
    #[command(flatten)]
    outside: Outside,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        check_can_create(&self.output)?;
        let (ledger, evidence) = self.outside.open_with(&self.past, context)?;
        let scope = Scope { indices: self.indices, from: self.from, to: self.to, seed: self.seed, sample: self.sample };
        let pack = Pack::make(&ledger, scope, &evidence, context.key_if_any()?.as_ref())?;
        match self.output.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("zip") => write_new(&self.output, &pack.zip()?)?,
            _ => write_new_folder(&self.output, &pack.files)?,
        }
        super::verify::sum_up(&pack.verified, context);
        let (path, files) = (self.output.display().to_string(), counted(pack.files.len(), "file"));
        let lines = [
            format!("Wrote {path}, with {files} and a sample of {}.", counted(pack.sampled_days, "day")),
            format!("Its manifest has the hash {}. Send that by another way than the pack.", pack.manifest_hash),
            format!("Check it with: indexledger verify --pack {} --key {}", quoted(&path), pack.manifest.key),
        ];
        lines.iter().for_each(|line| context.output.line(line));
        context.warn_of(pack.warnings.iter().cloned());
        context.note_clock(ledger.has_simulated_clock());
        let document = json!({
            "path": path, "manifest_hash": pack.manifest_hash, "manifest": pack.manifest, "warnings": pack.warnings
        });
        let columns = [text("path"), count("files"), count("sampled_days"), text("manifest_hash")];
        let cells = row![path, pack.files.len(), pack.sampled_days, pack.manifest_hash];
        context.output.record(&document, columns.into_iter().zip(cells).collect());
        Ok(Exit::Done)
    }
}

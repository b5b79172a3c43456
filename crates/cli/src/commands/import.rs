use std::path::{Path, PathBuf};

use indexledger_ledger::{Error, FileSummary, ImportOptions};
use indexledger_tables::{InputFile, Profile, counted, fields};

use super::{Outcome, recorded};
use crate::context::Context;
use crate::failure::Exit;
use crate::reading::{Reading, progress};
use crate::table::{cell, count, joined, row, text};

const AFTER_HELP: &str = "\
A file's kind comes from --kind, else its name, else its columns:
  instruments  instrument,currency [name,isin,issuer,exchange,country,listed, any attribute]
  prices       date,instrument,close [turnover]
  shares       date,instrument,shares,free_float
  fx           date,base,quote,rate
  actions      ex_date,instrument,type [held,received,amount,currency,price,other,tax_rate,ref,announced]
  tax          date,country,rate
  members      date,index,instrument,change [factor]
  ratings      date,instrument,provider,rating
  involvement  date,instrument,provider,activity,revenue_pct
  attributes   date,instrument,name,value
  eff          date,instrument,eff [index,announced]
  holidays     calendar,date,kind
  interest     date,benchmark,rate_pct
  ticks        time,instrument,kind,price [sequence,date]

Vendors' shapes are read too. --map names their columns, where the headings do not tell:
  actions      dividend, split; or type with value, ratio or a phrase
  members      date,add,remove; instrument,start,end; or whole compositions: date,instruments or date,instrument

Examples:
  indexledger import data/
  indexledger import nestle.csv --kind prices --instrument NESN
  indexledger import changes.csv --kind members --fill index=TECH
  indexledger import closes_20240614.csv --where SERIES=EQ --dry-run --write-profile feeds.toml
  indexledger import inbox --profile feeds.toml";

/// Record files, or every data file of a folder, as one commit: all of it or nothing
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// CSV, TSV, xlsx, xls, ods, JSON Lines or Parquet, also packed; a folder of them; or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A note to keep with the commit
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    /// Take members or eff rows at shorter notice than the rules ask, and record why
    #[arg(long, value_name = "REASON")]
    waive_notice: Option<String>,
    /// Show how the files are understood, check everything and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Add a feed with the options of each file to this profile, which need not exist
    #[arg(long, value_name = "FILE", requires = "dry_run")]
    write_profile: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let input = self.reading.input(&self.paths, context)?;
        let mut options = ImportOptions::default();
        (options.reason, options.waive_notice) = (self.reason.unwrap_or_default(), self.waive_notice);
        let imported = context.writing(self.dry_run, |ledger, run| {
            let _shown = progress(&input);
            ledger.import(&input, &options, run)
        })?;
        let profile = self.write_profile.as_deref().map(|path| write_profile(path, &imported.files)).transpose()?;
        imported.files.iter().filter(|_| self.dry_run).for_each(|file| describe(file, context));
        context.warn_of(imported.warnings.iter().cloned());
        let columns = vec![
            text("file"),
            text("kind"),
            count("rows"),
            count("new"),
            count("known"),
            count("skipped"),
            count("empty"),
        ];
        let rows = imported
            .files
            .iter()
            .map(|file| row![file.file, file.kind, file.rows, file.new, file.known, file.skipped, file.empty]);
        context.output.report(&imported, columns, rows);
        context.output.line(&match imported.files.iter().map(|file| file.new).sum::<u64>() {
            0 => "Nothing new to record.".into(),
            new if imported.is_proposal && imported.commit.is_some() => format!(
                "Proposed {} in commit {}. Another key must approve it.",
                counted(new, "new fact"),
                cell(imported.commit)
            ),
            new => recorded(imported.commit, &counted(new, "new fact")),
        });
        profile.iter().for_each(|sentence| context.output.line(sentence));
        Ok(Exit::Done)
    }
}

/// Returns what to tell the user.
fn write_profile(path: &Path, files: &[FileSummary]) -> Result<String, Error> {
    let name = path.display().to_string();
    let before = if path.exists() { InputFile::read_small(path)? } else { InputFile::new(&name, []) };
    let mut profile = Profile::parse(before.clone())?;
    for file in files {
        profile = profile.with_feed(&file.file, &file.feed.0)?;
    }
    if profile.file().bytes == before.bytes {
        return Ok(format!("{name} has these feeds already."));
    }
    crate::files::replace(path, &profile.file().bytes)?;
    Ok(format!("Wrote {name}. Check its patterns, and give it as --profile."))
}

fn describe(file: &FileSummary, context: &mut Context) {
    context.output.line(&format!("{}: {}", file.file, file.notes.join("; ")));
    for fact in &file.first {
        let values = fields(fact).into_iter().map(|(column, value)| format!("{column} {value}"));
        context.output.line(&format!("  {}", joined(values, ", ")));
    }
    context.output.line("");
}

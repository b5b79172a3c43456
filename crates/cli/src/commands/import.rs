use std::path::PathBuf;

use indexledger_ledger::{Error, ImportOptions, Input, counted};
use indexledger_model::{Currency, Date, InstrumentId};
use indexledger_tables::{InputKind, gather};

use super::{Outcome, recorded};
use crate::context::Context;
use crate::failure::Exit;
use crate::table::{cell, count, row, text};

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

Examples:
  indexledger import data/
  indexledger import nestle.csv --kind prices --instrument NESN";

/// Record files, or every data file of a folder, as one commit: all of it or nothing
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// A note to keep with the commit
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    /// Take members or eff rows at shorter notice than the rules ask, and record why
    #[arg(long, value_name = "REASON")]
    waive_notice: Option<String>,
    /// Check everything and write nothing
    #[arg(long)]
    dry_run: bool,
}

/// How files are read, here and in `correct`.
#[derive(clap::Args)]
pub struct Reading {
    /// The kind of the files
    #[arg(long)]
    kind: Option<InputKind>,
    /// The instrument, for a file without that column
    #[arg(long, value_name = "ID")]
    instrument: Option<InstrumentId>,
    /// The date, for a file without that column
    #[arg(long)]
    date: Option<Date>,
    /// The base currency, for an fx file without that column
    #[arg(long, value_name = "CURRENCY")]
    base: Option<Currency>,
    /// Leave out the rows of unknown instruments, and record that
    #[arg(long)]
    skip_unknown: bool,
}

impl Reading {
    pub fn input(&self, paths: &[PathBuf], context: &mut Context) -> Result<Input, Error> {
        let mut input = Input::default();
        let (files, passed_over) = gather(paths)?;
        context
            .warn_of(passed_over.iter().map(|path| format!("{} is not a data file and is not read", path.display())));
        (input.files, input.skip_unknown) = (files, self.skip_unknown);
        let options = &mut input.options;
        (options.kind, options.instrument, options.date, options.base) =
            (self.kind, self.instrument.clone(), self.date, self.base);
        Ok(input)
    }
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let input = self.reading.input(&self.paths, context)?;
        let mut options = ImportOptions::default();
        (options.reason, options.waive_notice) = (self.reason.unwrap_or_default(), self.waive_notice);
        let imported = context.writing(self.dry_run, |ledger, run| ledger.import(&input, &options, run))?;
        context.warn_of(imported.warnings.iter().cloned());
        let columns = vec![text("file"), text("kind"), count("rows"), count("new"), count("known"), count("skipped")];
        let rows =
            imported.files.iter().map(|file| row![file.file, file.kind, file.rows, file.new, file.known, file.skipped]);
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
        Ok(Exit::Done)
    }
}

use std::path::PathBuf;

use indexledger_ledger::CorrectRequest;
use indexledger_model::{Address, CommitNumber, IndexId};
use indexledger_tables::counted;

use super::Outcome;
use crate::change::{TermsArgs, conclude};
use crate::context::Context;
use crate::failure::Exit;
use crate::reading::Reading;

const AFTER_HELP: &str = "\
Treatments:
  restate   published levels are superseded from the first day affected
  catch-up  published levels stand, and the next one steps to the corrected series
  carry-on  published levels stand, and the corrected holdings go on from the last one without a step

Examples:
  indexledger correct prices.csv --reason \"The feed had the wrong close\" --dry-run
  indexledger correct --instrument NESN --date 2024-06-14 --set close=95.21 --reason \"Typing error\"
  indexledger correct --event 17.204 --set ex_date=2024-06-17 --reason \"The ex-date was moved\"
  indexledger correct actions.csv --retract --reason \"The dividend was cancelled\" --treatment restate
  indexledger correct --undo 23 --reason \"The first close was right after all\"
  indexledger correct prices.csv --reason \"A late file\" --treatment catch-up --treatment SMI=restate
  indexledger correct --restate 23 --index SMI --reason \"Clients asked for the corrected history\"";

/// Change, add or retract facts of the past, and treat the levels published from them
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, group = clap::ArgGroup::new("what").required(true).multiple(true))]
pub struct Args {
    /// Files as for `import`, with the right values; or a rule file
    #[arg(value_name = "PATH", group = "what")]
    paths: Vec<PathBuf>,
    /// The files, or the event, name facts that never held
    #[arg(long, conflicts_with_all = ["set", "replacing", "undo"])]
    retract: bool,
    /// A file of the facts that these take the place of, as when an ex-date moves
    #[arg(long, value_name = "PATH", requires = "paths")]
    replacing: Vec<PathBuf>,
    /// The right value of one column: in the fact of --event, or else in a row that the options make up
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = column_and_value, group = "what", conflicts_with = "paths")]
    set: Vec<(String, String)>,
    /// The event of the fact to change with --set, or to retract
    #[arg(long, value_name = "ADDRESS", group = "what", conflicts_with = "paths")]
    event: Option<Address>,
    /// Put the facts of a commit back as they were before it
    #[arg(long, value_name = "COMMIT", group = "what")]
    undo: Option<u32>,
    /// Restate the levels that this earlier correction left standing
    #[arg(long, value_name = "COMMIT", group = "what", conflicts_with_all = ["paths", "set", "event", "undo", "retract"])]
    restate: Option<u32>,
    /// With --restate: only in this index. It can be repeated [default: in all]
    #[arg(long, value_name = "ID", requires = "restate")]
    index: Vec<IndexId>,
    /// Work every published day out again with this release's engine
    #[arg(long, group = "what")]
    recalculate: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    terms: TermsArgs,
}

fn column_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text.split_once('=').ok_or("write it as in close=95.21")?;
    Ok((column.trim().to_lowercase(), value.to_owned()))
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        if self.event.is_some() && self.set.is_empty() && !self.retract {
            return Err(super::refused("--event only names a fact", "add --set COLUMN=VALUE or --retract"));
        }
        let mut request = CorrectRequest::default();
        let (right, wrong) = if self.retract { (Vec::new(), self.paths) } else { (self.paths, self.replacing) };
        (request.input, request.retractions) =
            (self.reading.input(&right, context)?, self.reading.input(&wrong, context)?);
        (request.event, request.retracted_events) =
            if self.retract { (None, Vec::from_iter(self.event)) } else { (self.event, Vec::new()) };
        (request.values, request.undo, request.recalculate) = (self.set, self.undo.map(CommitNumber), self.recalculate);
        (request.restate, request.restate_in) = (self.restate.map(CommitNumber), self.index);
        request.terms = self.terms.terms()?;
        let changed = context.writing(self.terms.dry_run, |ledger, run| ledger.correct(&request, run))?;
        let what = match self.restate {
            Some(commit) => format!("a restatement of commit {commit}"),
            None if changed.facts.is_empty() => "a recalculation".into(),
            None => format!("a correction of {}", counted(changed.facts.len(), "fact")),
        };
        conclude(&changed, &what, context);
        Ok(Exit::Done)
    }
}

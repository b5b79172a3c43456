use indexledger_model::{Date, IndexId};
use indexledger_presentation::review::scope;

use super::Outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{cell, row, text};

const AFTER_HELP: &str = "\
Columns:
  scheduled       the day of implementation before a holiday or a decision moves it
  cut_off         the day whose members and ratings count: the selection day
  list            the end of the period that candidates are ranked over
  capping         the day whose closes the caps come from
  implementation  the review is made after this day's close: the rebalance day
  effective       the first day with the new composition
  weighting       the day at whose closes the members have their target weights

Example:
  indexledger schedule SMI --from 2025-01-01 --to 2025-12-31";

/// Show the dates of an index's reviews. A built-in index need not have been added
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// The first day [default: the base date]
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day [default: a year from today]
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let reviews = context.open_at(&self.past)?.schedule(&self.index, self.from, self.to)?;
        let columns = [
            "scheduled",
            "cut_off",
            "list",
            "capping",
            "announcement",
            "implementation",
            "effective",
            "review",
            "weighting",
        ]
        .map(text);
        let rows = reviews.iter().map(|dates| {
            row![
                dates.scheduled,
                dates.cut_off,
                cell(dates.list),
                cell(dates.capping),
                dates.announced,
                dates.implemented,
                dates.effective,
                scope(dates),
                cell(dates.weighting)
            ]
        });
        context.output.rows(columns.into(), rows);
        if reviews.is_empty() {
            context.output.note(&format!("{} has no review in that time.", self.index));
        }
        Ok(Exit::Done)
    }
}

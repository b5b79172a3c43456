use indexledger_ledger::ReviewLine;
use indexledger_model::{Date, IndexId};
use indexledger_presentation::review::{cells, columns, summary};

use super::Outcome;
use crate::context::{Context, Past};

/// Show a review's joiners, leavers, ranks, factors, weights and turnover: a past one, or a coming one as a pro-forma
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger review SMI --date 2024-09-20")]
pub struct Args {
    /// The index's id
    index: IndexId,
    /// Shows the first review that takes effect on or after this day
    #[arg(long)]
    date: Date,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let review = ledger.review(&self.index, self.date)?;
        summary(&review).iter().for_each(|line| context.output.line(line));
        context.warn_of(review.warnings.iter().map(ToString::to_string));
        let (for_people, all) = (context.output.is_for_people(), context.globals.all);
        // People care for the members, and for those who just missed.
        let last_rank = review.lines.iter().filter(|line| line.after.is_some()).filter_map(|line| line.rank).max();
        let is_near = |line: &ReviewLine| line.rank.zip(last_rank).is_some_and(|(rank, last)| rank <= last + 3);
        let shown = review
            .lines
            .iter()
            .filter(|line| !for_people || all || line.before.is_some() || line.after.is_some() || is_near(line));
        context.output.report(&review, columns(), shown.map(|line| cells(line, for_people)));
        super::note_marks(&ledger, &self.index, context)
    }
}

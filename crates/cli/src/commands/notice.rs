use indexledger_ledger::{Error, Ledger};
use indexledger_model::{CommitNumber, Date, IndexId};
use indexledger_presentation::change::{columns, rows};
use indexledger_presentation::notice::{self, Notice};
use indexledger_presentation::review;

use super::{Outcome, refused};
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{row, text};

const AFTER_HELP: &str = "\
Examples:
  indexledger notice 23 > notice.txt
  indexledger notice 23 --html > notice.html
  indexledger notice 23 --format csv > levels.csv
  indexledger notice --review SMI SLI --date 2024-09-20

The text shortens long lists, unless --all is given. The HTML has them whole.";

/// Write a notice for clients: of a correction, a rule change, the end of an index, or a review
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The commit of the correction, the rules or the decision to end, or of its approval
    #[arg(required_unless_present = "review", conflicts_with = "review")]
    commit: Option<u32>,
    /// Write the notice of these indices' reviews instead
    #[arg(long, value_name = "INDEX", num_args = 1..)]
    review: Vec<IndexId>,
    /// Takes the first review that takes effect on or after this day [default: today]
    #[arg(long, conflicts_with = "commit")]
    date: Option<Date>,
    /// Write it as one page of HTML, without scripts or links
    #[arg(long)]
    html: bool,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        if self.html && !context.output.is_for_people() {
            return Err(refused("--html and --format ask for two different files", "give one of them"));
        }
        let ledger = context.open_durable(&self.past)?;
        let notice = match self.commit {
            Some(commit) => of_change(&ledger, CommitNumber(commit), context)?,
            None => self.of_reviews(&ledger, context)?,
        };
        if self.html {
            context.output.verbatim(indexledger_console::notice_page(&notice).as_bytes());
        } else if context.output.is_for_people() {
            notice.lines(context.globals.all).iter().for_each(|line| context.output.line(line));
        } else {
            context.note_clock(ledger.has_simulated_clock());
        }
        Ok(Exit::Done)
    }

    /// Programs get the figures in place of the notice.
    fn of_reviews(&self, ledger: &Ledger, context: &mut Context) -> Result<Notice, Error> {
        let date = self.date.unwrap_or(ledger.today());
        let reviews: Vec<_> = self.review.iter().map(|index| ledger.review(index, date)).collect::<Result<_, _>>()?;
        for review in &reviews {
            context.warn_of(review.warnings.iter().map(|warning| format!("{}: {warning}", review.index)));
        }
        if !context.output.is_for_people() {
            let rows = reviews
                .iter()
                .flat_map(|own| own.lines.iter().map(|line| [row![own.index], review::cells(line, false)].concat()));
            context.output.report(&reviews, [text("index")].into_iter().chain(review::columns()).collect(), rows);
        }
        notice::of_reviews(ledger, &reviews)
    }
}

/// Programs get the figures in place of the notice.
fn of_change(ledger: &Ledger, commit: CommitNumber, context: &mut Context) -> Result<Notice, Error> {
    let recorded = ledger.change(commit)?;
    let notice = notice::of_change(ledger, &recorded)?;
    if !context.output.is_for_people() {
        context.output.report(
            &recorded,
            columns(),
            recorded.change.indices.iter().flat_map(|index| rows(index, false)),
        );
    }
    Ok(notice)
}

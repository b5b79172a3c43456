use indexledger_ledger::{DayStatus, IndexStatus};
use indexledger_model::{Date, Number};
use indexledger_presentation::evidence::witnessed;
use indexledger_presentation::percent;
use indexledger_presentation::remedy::for_command_line;
use indexledger_presentation::status::{action, cells, columns, holds, named, need, objection, stand_in, verdict};
use indexledger_tables::few;

use super::Outcome;
use super::publish::to_accept;
use crate::context::{Context, Past};
use crate::failure::{Exit, objection_hints};
use crate::table::{cell, row, text};

const INDICES_SHOWN: usize = 3;

/// Show whether each index can be published for a day, what is missing, and what is coming
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  indexledger status\n  indexledger status --date 2024-06-14 --format json\n\n\
    The exit status is 1 if an index is due and would not pass `publish --strict`.")]
pub struct Args {
    /// The day [default: today, in UTC]
    #[arg(long)]
    date: Option<Date>,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let status = context.open_at(&self.past)?.status(self.date)?;
        let for_people = context.output.is_for_people();
        context.output.line(&verdict(&status));
        context.output.report(&status, columns(), status.indices.iter().map(|index| cells(&status, index, for_people)));
        if for_people {
            show_holds(&status, context);
            show_what_is_coming(&status, context);
            section("Witnesses", witnessed(&status.witnessed), context);
        }
        Ok(if status.is_ready() { Exit::Done } else { Exit::Difference })
    }
}

fn section(heading: &str, lines: impl IntoIterator<Item = String>, context: &mut Context) {
    let mut lines = lines.into_iter().map(|line| format!("  {line}")).peekable();
    if lines.peek().is_some() {
        context.output.line("");
        context.output.line(heading);
        context.list(lines);
    }
}

fn show_holds(status: &DayStatus, context: &mut Context) {
    let held = status.indices.iter().filter_map(|index| Some((&index.index, index.held.as_ref()?)));
    let (objections, waiting) = holds(held);
    section("Held", objections.iter().copied().map(objection).chain(waiting), context);
    let is_its_own_matter = |index: &&IndexStatus| index.held.as_ref().is_none_or(|held| held.waits_for.is_none());
    // Where no member has a close, the objection says it all.
    for index in status.indices.iter().filter(is_its_own_matter).filter(|index| index.missing_weight < Number::ONE) {
        let missing = index.missing.iter().map(|member| {
            format!("{:>7}  {}, at {}", percent(member.weight), named(status, &member.instrument), stand_in(member))
        });
        section(
            &format!("Without a close in {}: {} of its weight", index.index, percent(index.missing_weight)),
            missing,
            context,
        );
    }
    // A family that is added together lacks the same data.
    let mut lacking: Vec<(Vec<String>, Vec<_>)> = Vec::new();
    for index in status.indices.iter().filter(|index| !index.needs.is_empty()) {
        let needs = Vec::from_iter(index.needs.iter().map(|lacks| need(status, lacks)));
        match lacking.iter_mut().find(|(same, _)| *same == needs) {
            Some((_, indices)) => indices.push(&index.index),
            None => lacking.push((needs, vec![&index.index])),
        }
    }
    for (needs, indices) in lacking {
        section(&format!("Data to import for {}", few(&indices, context.list_limit())), needs, context);
    }
    section("What to do", objection_hints(&objections, &to_accept(&objections)), context);
}

fn show_what_is_coming(status: &DayStatus, context: &mut Context) {
    let reviews = status.reviews.iter().flat_map(|review| {
        let about = format!("{} from {}, cut-off {}", review.index, review.effective, review.cut_off);
        review.lacks.iter().map(move |lacks| format!("{about}: {}", for_command_line(lacks)))
    });
    section("Coming reviews that lack data", reviews, context);
    let mut complete = Vec::from_iter(status.reviews.iter().filter(|review| review.lacks.is_empty()));
    complete.sort_by_key(|review| review.effective);
    let by_day = complete.chunk_by(|left, right| left.effective == right.effective).map(|reviews| {
        let indices = Vec::from_iter(reviews.iter().map(|review| &review.index));
        format!("from {}: {}", reviews[0].effective, few(&indices, INDICES_SHOWN))
    });
    section("Coming reviews that have their data", by_day, context);
    let proposals = status.proposals.iter().map(|proposal| {
        let state = proposal.stale.as_ref().map_or("pending".into(), |cause| format!("stale, because {cause}"));
        let what = [proposal.command.as_str(), &proposal.reason].join(": ");
        format!("{} by {} ({}) is {state}", proposal.commit, proposal.by, what.trim_end_matches(": "))
    });
    section("Proposals", proposals, context);
    if !status.actions.is_empty() {
        let rows = status.actions.iter().map(|coming| {
            let ((kind, terms), instrument) = (action(coming), coming.action.instrument().map(|id| named(status, id)));
            row![cell(coming.action.date()), cell(instrument), kind, terms, few(&coming.indices, INDICES_SHOWN)]
        });
        ["", "Coming actions"].iter().for_each(|line| context.output.line(line));
        context.short_table(["ex_date", "instrument", "type", "terms", "indices"].map(text).into(), rows);
    }
}

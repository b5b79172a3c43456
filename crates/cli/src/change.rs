//! How a correction, decision, rule version or key is shown: before it is made, to its approver, and afterwards.

use indexledger_ledger::{Changed, ChangedReview, Error, Terms};
use indexledger_model::{IndexId, Invalid, Treatment};
use indexledger_presentation::change::{columns, contents, review, rows, summary};

use crate::context::Context;

/// The options of every command that can reach into published days.
#[derive(clap::Args)]
#[command(next_help_heading = "Reason and treatment")]
pub struct TermsArgs {
    /// Why. It stays on record
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// restate, catch-up or carry-on; for one index, as in SMI=restate. It can be repeated [default: what each index's
    /// policy proposes]
    #[arg(long, value_name = "[INDEX=]TREATMENT", value_parser = index_and_treatment)]
    treatment: Vec<(Option<IndexId>, Treatment)>,
    /// Keep each review whose result would change as it was announced, by a recorded decision
    #[arg(long)]
    keep_reviews: bool,
    /// Restate although a member then moves by a factor of ten or more, and record why
    #[arg(long, value_name = "REASON")]
    accept: Option<String>,
    /// Go ahead at shorter notice than the rules ask, and record why
    #[arg(long, value_name = "REASON")]
    waive_notice: Option<String>,
    /// Show the impact and write nothing
    #[arg(long)]
    pub dry_run: bool,
}

fn index_and_treatment(text: &str) -> Result<(Option<IndexId>, Treatment), Invalid> {
    match text.rsplit_once('=') {
        Some((index, treatment)) => Ok((Some(index.trim().parse()?), treatment.trim().parse()?)),
        None => Ok((None, text.parse()?)),
    }
}

impl TermsArgs {
    pub fn terms(&self) -> Result<Terms, Error> {
        let mut terms = Terms::default();
        (terms.reason, terms.keep_reviews) = (self.reason.clone(), self.keep_reviews);
        (terms.accept, terms.waive_notice) = (self.accept.clone(), self.waive_notice.clone());
        self.treatment.iter().try_for_each(|(index, treatment)| terms.choose(index.clone(), *treatment))?;
        Ok(terms)
    }
}

/// Shows a change that was just made or tried, and says what became of `what`.
pub fn conclude(changed: &Changed, what: &str, context: &mut Context) {
    show(changed, context);
    if changed.reviews.iter().any(ChangedReview::can_be_kept)
        && changed.commit.is_none()
        && changed.waiting_in.is_none()
    {
        context.output.line("With --keep-reviews, these reviews stay as they were announced.");
    }
    context.output.line(&outcome(changed, what));
}

pub fn outcome(changed: &Changed, what: &str) -> String {
    let approval = |commit| format!("It counts once another key approves it: indexledger approve {commit}");
    match (changed.commit, changed.waiting_in, changed.is_proposal) {
        _ if changed.is_empty() => "Nothing new to record.".into(),
        (_, Some(commit), _) => format!("Nothing new to record: this is proposal {commit}. {}", approval(commit)),
        (Some(commit), _, true) => format!("Proposed {what} in commit {commit}. {}", approval(commit)),
        (commit, ..) => crate::commands::recorded(commit, what),
    }
}

/// Changed reviews first, because funds trade on them. Then the facts, and each index's impact and treatment.
pub fn show(changed: &Changed, context: &mut Context) {
    context.warn_of(changed.warnings.iter().cloned());
    context.list(changed.reviews.iter().map(review));
    context.list(contents(changed));
    for index in &changed.indices {
        context.output.line("");
        summary(index).iter().for_each(|line| context.output.line(line));
        if context.output.is_for_people() {
            context.short_table(columns(), rows(index, true));
        }
        context.warn_of(
            index.warnings.iter().map(|(date, warning)| format!("{} on {date}: {warning}", index.impact.index)),
        );
    }
    if changed.indices.is_empty() && !(changed.facts.is_empty() && changed.draws_in.is_empty()) {
        context.output.line("No published level changes.");
    }
    if !context.output.is_for_people() {
        context.output.report(changed, columns(), changed.indices.iter().flat_map(|index| rows(index, false)));
    } else if !changed.indices.is_empty() {
        context.output.line("");
    }
}

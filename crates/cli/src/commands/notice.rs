use indexledger_ledger::{ChangedIndex, RecordedChange, counted};
use indexledger_model::{CommitNumber, Treatment};

use super::{Outcome, refused};
use crate::change::{columns, contents, largest_deviations, period, review, rows};
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{joined, signed};

/// Write the notice of a correction for clients: indices, cause, period, policy, and old and new levels
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  indexledger notice 23 > notice.txt\n  indexledger notice 23 --format csv > levels.csv"
)]
pub struct Args {
    /// The commit of the correction, or of its approval
    commit: u32,
    #[command(flatten)]
    past: Past,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open_at(&self.past)?;
        let correction = ledger.change(CommitNumber(self.commit))?;
        if correction.change.indices.is_empty() {
            return Err(refused(
                format!("commit {} changes no published day", self.commit),
                "`indexledger log` shows the corrections",
            ));
        }
        if correction.change.is_proposal && correction.approved.is_none() {
            return Err(refused(
                format!("proposal {} is not in force", self.commit),
                "`indexledger proposals` shows what has become of it",
            ));
        }
        if context.output.is_for_people() {
            write(&correction, context);
        } else {
            context.output.report(
                &correction,
                columns(),
                correction.change.indices.iter().flat_map(|index| rows(index, false)),
            );
        }
        context.note_clock(ledger.has_simulated_clock());
        Ok(Exit::Done)
    }
}

fn write(correction: &RecordedChange, context: &mut Context) {
    let (change, settled) = (&correction.change, correction.approved.as_ref().unwrap_or(&correction.made));
    let restates = change.indices.iter().any(|index| index.treatment == Some(Treatment::Restate));
    let mut lines = vec![
        format!("{} NOTICE", if restates { "RESTATEMENT" } else { "CORRECTION" }),
        String::new(),
        format!("Date:     {}", settled.header.recorded.date()),
        format!("Indices:  {}", joined(change.indices.iter().map(|index| &index.impact.index), ", ")),
        format!("Cause:    {}", correction.made.header.reason),
        String::new(),
        "What was corrected".into(),
    ];
    lines.extend(contents(change).chain(change.reviews.iter().map(review)).map(|line| format!("  {line}")));
    lines.iter().for_each(|line| context.output.line(line));
    for index in &change.indices {
        about(index).iter().for_each(|line| context.output.line(line));
        // Clients know levels, not divisors.
        context.output.rows(columns(), rows(index, true).map(|row| row[..6].to_vec()));
    }
    context.output.line("");
    context
        .output
        .line(&format!("On record in commit {} of the ledger, with the hash {}.", settled.header.commit, settled.hash));
}

fn about(index: &ChangedIndex) -> Vec<String> {
    let last = index.last_published;
    let effect = match index.treatment {
        Some(Treatment::CatchUp) => {
            format!("The published levels stand. The first level after {last} steps to the corrected series.")
        }
        Some(Treatment::CarryOn) => {
            format!("The published levels stand. After {last} the corrected holdings go on without a step.")
        }
        _ => "The new levels below replace the old ones.".into(),
    };
    let basis = match (&index.clause, index.policy) {
        (Some(clause), Some(policy)) if Some(policy.treatment) == index.treatment => {
            format!("Its correction policy applies, because {clause}.")
        }
        (Some(clause), Some(policy)) => {
            format!("The administrator's decision. The policy proposes {}, because {clause}.", policy.treatment)
        }
        _ => "The administrator's decision.".into(),
    };
    let largest = largest_deviations(index).map(|(variant, bp, _)| format!("{variant} {} bp", signed(bp, 2)));
    vec![
        String::new(),
        format!("{} ({})", index.name, index.impact.index),
        format!("  Period:   {} {}", counted(index.impact.days.len(), "day"), period(index)),
        format!("  Largest:  {}", joined(largest, ", ")),
        format!("  Effect:   {effect}"),
        format!("  Basis:    {basis}"),
        String::new(),
    ]
}

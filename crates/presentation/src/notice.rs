//! The notice of a correction, for an index's clients.

use indexledger_ledger::{ChangedIndex, Error, Invalid, RecordedChange};
use indexledger_model::Treatment;
use indexledger_tables::counted;
use indexledger_tables::table::{Table, joined, signed};

use crate::change::{columns, contents, days_lost_and_gained, largest_deviations, period, review, rows};

pub fn is_due(correction: &RecordedChange) -> bool {
    !correction.change.indices.is_empty() && (!correction.change.is_proposal || correction.approved.is_some())
}

/// Refuses a change that is not in force, or that changes no published day.
pub fn lines(correction: &RecordedChange) -> Result<Vec<String>, Error> {
    let (change, settled) = (&correction.change, correction.approved.as_ref().unwrap_or(&correction.made));
    let commit = correction.made.header.commit;
    if change.indices.is_empty() {
        return Err(Error::Missing(Invalid::new(
            format!("commit {commit} changes no published day"),
            "`indexledger log` shows the corrections",
        )));
    }
    if !is_due(correction) {
        return Err(Error::Missing(Invalid::new(
            format!("proposal {commit} is not in force"),
            "`indexledger proposals` shows what has become of it",
        )));
    }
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
    for index in &change.indices {
        lines.extend(about(index));
        // Clients know levels, not divisors.
        lines.extend(Table { columns: columns(), rows: rows(index, true).map(|row| row[..6].to_vec()) }.aligned());
    }
    lines.push(String::new());
    lines.push(format!("On record in commit {} of the ledger, with the hash {}.", settled.header.commit, settled.hash));
    Ok(lines)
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
        _ if largest_deviations(index).next().is_none() => "No other level changes.".into(),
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
    let largest = Some(joined(largest, ", ")).filter(|largest| !largest.is_empty());
    let mut lines = vec![
        String::new(),
        format!("{} ({})", index.name, index.impact.index),
        format!("  Period:   {} {}", counted(index.impact.days.len(), "day"), period(index)),
    ];
    lines.extend(largest.map(|largest| format!("  Largest:  {largest}")));
    lines.extend(days_lost_and_gained(index).iter().map(|days| format!("  Days:     {days}")));
    lines.extend([format!("  Effect:   {effect}"), format!("  Basis:    {basis}"), String::new()]);
    lines
}

use indexledger_ledger::{Error, Ledger, Severity, StoreError, Verified, counted};
use serde_json::json;

use super::Outcome;
use crate::context::Context;
use crate::failure::Exit;
use crate::table::{cell, count, joined, text};

/// Check every byte, hash and signature, and recalculate every published level. It writes nothing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger verify --ledger copy-of-the-ledger")]
pub struct Args {}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let verified =
            Ledger::verify(&context.folder(), context.clock()?).inspect_err(|error| record_failure(error, context))?;
        context.warn_of(verified.strays.iter().map(|name| format!("{name} is no commit and was not read")));
        summary(&verified).iter().for_each(|line| context.output.line(line));
        if verified.four_eyes {
            context
                .output
                .line("Each correction, decision, rule version and key in force has the approval of a second key.");
        }
        if !verified.engines.is_empty() {
            context.output.line(&format!("Published by engine version {}.", joined(&verified.engines, " and ")));
        }
        context.warn_of(verified.superseded_engines.iter().cloned());
        context.output.line(&format!("The last commit has the hash {}.", verified.head));
        context.output.line("Only a hash kept elsewhere can show that no later commits were cut off.");
        context.note_clock(verified.simulated_clock);
        let mut document = json!(verified);
        document["verified"] = true.into();
        let counts =
            [("commits", u64::from(verified.commits)), ("events", verified.events), ("levels", verified.levels)];
        let mut fields = vec![(text("verified"), "true".to_owned())];
        fields.extend(counts.map(|(name, number)| (count(name), number.to_string())));
        fields.extend([
            (text("head"), verified.head.to_string()),
            (text("simulated_clock"), verified.simulated_clock.to_string()),
        ]);
        context.output.record(&document, fields);
        Ok(Exit::Done)
    }
}

pub fn summary(verified: &Verified) -> [String; 2] {
    let (commits, events) = (counted(verified.commits, "commit"), counted(verified.events, "event"));
    let (levels, indices) = (counted(verified.levels, "published level"), counted(verified.indices, "index"));
    let but = if verified.superseded_engines.is_empty() { "" } else { ", but for those of an earlier engine" };
    [
        format!("Verified {commits} with {events}: every hash and signature holds."),
        format!(
            "Recalculated {levels} of {indices} and {}: all agree{but}.",
            counted(verified.corrections, "correction")
        ),
    ]
}

/// Programs get the place of the damage as data too.
fn record_failure(error: &Error, context: &mut Context) {
    let (commit, day) = match error {
        Error::DoesNotRecalculate { index, date, commit, .. } => (Some(commit), Some((index, date))),
        Error::Store(StoreError::Damaged { commit, .. }) => (Some(commit), None),
        _ => (None, None),
    };
    if error.severity() == Severity::Damage {
        let ((index, date), cause) = (day.unzip(), error.to_string());
        let document = json!({ "verified": false, "commit": commit, "index": index, "date": date, "cause": cause });
        let columns = [text("verified"), count("commit"), text("index"), text("date"), text("cause")];
        context.output.record(
            &document,
            columns.into_iter().zip(["false".into(), cell(commit), cell(index), cell(date), cause]).collect(),
        );
    }
}

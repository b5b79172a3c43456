use std::path::{Path, PathBuf};

use indexledger_ledger::{Error, Ledger, Proven, Severity, StoreError, TrustedKey, Verified};
use indexledger_model::{Event, Record};
use indexledger_tables::{InputFile, counted};
use serde_json::json;

use super::Outcome;
use super::checkpoint::{signer, warn_if_revoked};
use crate::context::Context;
use crate::failure::Exit;
use crate::files::Earlier;
use crate::table::{cell, count, joined, row, text};

/// Check every byte, hash and signature, and recalculate every published level. It writes nothing
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  indexledger verify --ledger copy-of-the-ledger\n  \
    indexledger verify --checkpoint june.checkpoint --key 3d40…660c\n  indexledger verify --receipt \
    receipt-17.204.json --key 3d40…660c")]
pub struct Args {
    #[command(flatten)]
    earlier: Earlier,
    /// Check this receipt from `prove` instead. It needs no ledger
    #[arg(long, value_name = "FILE", requires = "key", conflicts_with = "checkpoint")]
    receipt: Option<PathBuf>,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let checked = match self.receipt.as_deref().zip(self.earlier.key.as_ref()) {
            Some((file, key)) => receipt(file, key, context),
            None => self.ledger(context),
        };
        checked.inspect_err(|error| record_failure(error, context))
    }

    fn ledger(&self, context: &mut Context) -> Outcome {
        let verified = Ledger::verify_with(context.location()?, context.clock()?, self.earlier.open()?.as_ref())?;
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
        context.warn_of(verified.superseded_engines.iter().chain(&verified.notes).cloned());
        context.output.line(&format!("The last commit has the hash {}.", verified.head));
        match &verified.checkpoint {
            Some(signed) => {
                let commits = counted(signed.checkpoint.commits, "commit");
                context.output.line(&format!(
                    "The ledger starts with the {commits} of the checkpoint, signed with {}.", signer(signed)
                ));
                if signed.later_commits > 0 {
                    context.output.line(&format!(
                        "The checkpoint does not cover the last {}.", counted(signed.later_commits, "commit")
                    ));
                }
                warn_if_revoked(signed, context);
            }
            None => context.output.line(
                "Not ruled out without --checkpoint: a cut-off tail, or a history rewritten with the ledger's own keys."
            ),
        }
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

fn receipt(file: &Path, key: &TrustedKey, context: &mut Context) -> Outcome {
    let proven = Proven::by(&indexledger_tables::evidence_text(&InputFile::read_small(file)?), key)?;
    let content = match &proven.event {
        Event::Record(Record::Publication(day)) => {
            joined(day.levels.iter().map(|figures| format!("{} {}", figures.variant, figures.level.0)), ", ")
        }
        other => json!(other).to_string(),
    };
    let lines = [
        format!("The receipt holds: {}", proven.event),
        format!("  {content}"),
        format!(
            "It has the hash {}, and {} recorded it in commit {} at {}.",
            proven.hash, proven.actor, proven.commit, proven.recorded
        ),
        format!(
            "The ledger is {}, which then had {}.",
            proven.checkpoint.origin,
            counted(proven.checkpoint.commits, "commit")
        ),
        "A receipt does not show that the event is in force: a later one may have replaced it.".into(),
    ];
    lines.iter().for_each(|line| context.output.line(line));
    context.note_clock(proven.simulated_clock);
    let mut document = json!(proven);
    document["verified"] = true.into();
    let columns = [text("verified"), count("commit"), text("hash"), text("event")];
    context.output.record(
        &document,
        columns.into_iter().zip(row![true, proven.commit, proven.hash, json!(proven.event)]).collect(),
    );
    Ok(Exit::Done)
}

pub fn summary(verified: &Verified) -> [String; 2] {
    let (commits, events) = (counted(verified.commits, "commit"), counted(verified.events, "event"));
    let (levels, indices) = (counted(verified.levels, "published level"), counted(verified.indices, "index"));
    let levels = match verified.intraday_levels {
        0 => levels,
        intraday => format!("{levels} and {}", counted(intraday, "intraday level")),
    };
    let is_of_one_engine = verified.superseded_engines.is_empty() && verified.awaiting_recalculation.is_empty();
    let but = if is_of_one_engine { "" } else { ", but for those of an earlier engine" };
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
        Error::OtherEngine(differences) => {
            differences.first().map(|first| (&first.commit, (&first.index, &first.date))).unzip()
        }
        Error::Store(StoreError::Damaged { commit, .. }) => (Some(commit), None),
        _ => (None, None),
    };
    if error.severity() == Severity::Damage {
        let ((index, date), cause) = (day.unzip(), error.to_string());
        let mut document = json!({ "verified": false, "commit": commit, "index": index, "date": date, "cause": cause });
        if let Error::OtherEngine(differences) = error {
            document["awaiting_recalculation"] = json!(differences);
        }
        let columns = [text("verified"), count("commit"), text("index"), text("date"), text("cause")];
        context.output.record(
            &document,
            columns.into_iter().zip(["false".into(), cell(commit), cell(index), cell(date), cause]).collect(),
        );
    }
}

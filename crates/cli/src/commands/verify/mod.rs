mod pack;

use std::path::{Path, PathBuf};

use indexledger_ledger::{Corroborated, Error, Evidence, Ledger, Proven, Severity, StoreError, Submission, Verified};
use indexledger_model::{Event, Record};
use indexledger_presentation::{evidence, keys};
use indexledger_tables::counted;
use serde_json::json;

use super::Outcome;
use super::checkpoint::{signer, warn_if_revoked};
use crate::context::Context;
use crate::evidence::{Earlier, Outside, no_key, read_evidence, signed_by_others};
use crate::failure::Exit;
use crate::table::{cell, count, joined, row, text};

const AFTER_HELP: &str = "\
Examples:
  indexledger verify --ledger copy-of-the-ledger
  indexledger verify --checkpoint june.checkpoint --key 3d40…660c
  indexledger verify --policy witnesses.policy --ask-witnesses --roots time-roots.pem
  indexledger verify --receipt receipt-17.204.json --key 3d40…660c
  indexledger verify --pack audit-2024.zip --key 3d40…660c";

/// Check every byte, hash and signature, and recalculate every published level. It writes nothing
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    outside: Outside,
    /// Check this receipt from `prove` instead. It needs no ledger
    #[arg(long, value_name = "FILE", conflicts_with_all = ["checkpoint", "checkpoints", "ask_witnesses"])]
    receipt: Option<PathBuf>,
    /// Check instead that this consistency proof from `prove` extends --checkpoint. It needs no ledger
    #[arg(long, value_name = "FILE", requires = "checkpoint")]
    #[arg(conflicts_with_all = ["receipt", "checkpoints", "ask_witnesses", "roots"])]
    consistency: Option<PathBuf>,
    /// Check this folder or zip from `audit-pack` instead. It needs no ledger
    #[arg(long, value_name = "PATH")]
    #[arg(conflicts_with_all = ["receipt", "consistency", "checkpoint", "checkpoints", "ask_witnesses", "stamp"])]
    pack: Option<PathBuf>,
    /// With --pack: verify the ledger too, and make the pack's lists and sample again from it
    #[arg(long, requires = "pack")]
    with_ledger: bool,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let checked = match (&self.receipt, &self.consistency, &self.pack) {
            (Some(file), ..) => self.outside.read().and_then(|evidence| receipt(file, &evidence, context)),
            (_, Some(file), _) => consistency(file, &self.outside.earlier, context),
            (.., Some(path)) => {
                self.outside.read().and_then(|evidence| pack::check(path, &evidence, self.with_ledger, context))
            }
            (None, None, None) => self.ledger(context),
        };
        checked.map_err(|error| context.judged(error)).inspect_err(|error| record_failure(error, context))
    }

    fn ledger(&self, context: &mut Context) -> Outcome {
        let verified = Ledger::verify_against(context.location()?, context.clock()?, &self.outside.gather(context)?)?;
        context.warn_of(verified.strays.iter().map(|name| format!("{name} is no commit and was not read")));
        let of_keys = keys::four_eyes(&verified).into_iter().chain(keys::recovery_keys(&verified));
        summary(&verified).into_iter().chain(of_keys).for_each(|line| context.output.line(&line));
        if !verified.engines.is_empty() {
            context.output.line(&format!("Published by engine version {}.", joined(&verified.engines, " and ")));
        }
        verified.keys.recoveries.iter().for_each(|used| context.output.warn(&keys::recovery(used)));
        context.warn_of(verified.superseded_engines.iter().chain(&verified.notes).cloned());
        context.output.line(&format!("The last commit has the hash {}.", verified.head));
        if let Some(signed) = &verified.checkpoint {
            let commits = counted(signed.checkpoint.commits, "commit");
            let start =
                format!("The ledger starts with the {commits} of the checkpoint, signed with {}.", signer(signed));
            std::iter::once(start).chain(evidence::not_covered(signed)).for_each(|line| context.output.line(&line));
            warn_if_revoked(signed, context);
        }
        if verified.more_checkpoints > 0 {
            let more = counted(verified.more_checkpoints, "checkpoint");
            context.output.line(&format!("The ledger starts with the commits of {more} that you have kept."));
        }
        verified.corroborated.iter().for_each(|found| show_times(found, context));
        context.output.line(evidence::left_open(&verified));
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
            (count("witnessed"), cell(verified.corroborated.as_ref().and_then(|found| found.witnessed))),
            (count("stamped"), cell(verified.corroborated.as_ref().and_then(|found| found.stamped))),
            (count("recoveries"), verified.keys.recoveries.len().to_string()),
        ]);
        context.output.record(&document, fields);
        Ok(Exit::Done)
    }
}

fn show_times(found: &Corroborated, context: &mut Context) {
    evidence::corroborated(found).iter().for_each(|line| context.output.line(line));
    context.warn_of(found.warnings.iter().cloned());
    if context.output.is_for_people() && !found.existence.is_empty() {
        let newest_first = found.existence.iter().rev();
        let rows = newest_first.map(|run| row![evidence::commits_of(run), run.by, joined(&run.shown_by, ", ")]);
        context.short_table(["commits", "existed_by", "shown_by"].map(text).into(), rows);
    }
}

fn consistency(file: &Path, earlier: &Earlier, context: &mut Context) -> Outcome {
    let (old, submission) = (earlier.open()?.ok_or_else(no_key)?, Submission::read(&read_evidence(file)?)?);
    let new = earlier.open_note(submission.note.as_bytes())?;
    submission.check(&old, &new)?;
    context.output.line(&format!(
        "The proof holds: its checkpoint of {} starts with the {} of the earlier one.",
        counted(new.commits, "commit"),
        counted(old.commits, "commit")
    ));
    let fields =
        [text("verified"), count("earlier"), count("commits")].into_iter().zip(row![true, old.commits, new.commits]);
    context.output.record(&json!({ "verified": true, "earlier": old.commits, "checkpoint": new }), fields.collect());
    Ok(Exit::Done)
}

fn receipt(file: &Path, evidence: &Evidence, context: &mut Context) -> Outcome {
    let proven = match (&evidence.policy, &evidence.key) {
        (Some(policy), key) => Proven::under(&read_evidence(file)?, policy, key.as_ref())?,
        (None, key) => Proven::by(&read_evidence(file)?, key.as_ref().ok_or_else(no_key)?)?,
    };
    let stamp = evidence.check_times_of(&proven)?;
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
    let signatures = signed_by_others(&proven.checkpoint, stamp.as_ref());
    lines.iter().chain(&signatures).for_each(|line| context.output.line(line));
    context.note_clock(proven.simulated_clock);
    let mut document = json!(proven);
    document["stamp"] = json!(stamp);
    document["verified"] = true.into();
    let columns = [text("verified"), count("commit"), text("hash"), text("event")];
    context.output.record(
        &document,
        columns.into_iter().zip(row![true, proven.commit, proven.hash, json!(proven.event)]).collect(),
    );
    Ok(Exit::Done)
}

/// For a command that verifies before it writes a report.
pub fn sum_up(verified: &Verified, context: &mut Context) {
    summary(verified).iter().for_each(|line| context.output.line(line));
    context.warn_of(verified.keys.recoveries.iter().map(keys::recovery));
    if let Some(found) = &verified.corroborated {
        context.warn_of(found.contradictions.iter().map(ToString::to_string).chain(found.warnings.iter().cloned()));
    }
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
        Error::ContradictedTimes(contradictions) => (contradictions.first().map(|first| &first.commit), None),
        _ => (None, None),
    };
    if error.severity() == Severity::Damage {
        let ((index, date), cause) = (day.unzip(), error.to_string());
        let mut document = json!({ "verified": false, "commit": commit, "index": index, "date": date, "cause": cause });
        if let Error::OtherEngine(differences) = error {
            document["awaiting_recalculation"] = json!(differences);
        }
        if let Error::ContradictedTimes(contradictions) = error {
            document["contradictions"] = json!(contradictions);
        }
        let columns = [text("verified"), count("commit"), text("index"), text("date"), text("cause")];
        context.output.record(
            &document,
            columns.into_iter().zip(["false".into(), cell(commit), cell(index), cell(date), cause]).collect(),
        );
    }
}

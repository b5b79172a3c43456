use std::path::PathBuf;

use indexledger_ledger::{Error, Extended, KnownAt, Ledger, Operator, Submission};
use indexledger_model::{Address, CommitNumber, Date, IndexId};

use super::{Outcome, refused};
use crate::context::Context;
use crate::evidence::Earlier;
use crate::failure::{Exit, quoted};
use crate::files::deliver;

/// Write a small receipt for one day's levels or one event, which `verify --receipt` checks without the ledger
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  indexledger prove SMI --date 2024-06-14\n  indexledger prove --event 17.204 --output \
        price.json\n  indexledger prove --consistency-from 120\n\nWith --policy and no --checkpoint, it takes the last \
        checkpoint in the ledger that meets the policy."
)]
#[command(
    override_usage = "indexledger prove [OPTIONS] <INDEX> --date <DATE>\n       indexledger prove [OPTIONS] --event \
        <ADDRESS>\n       indexledger prove [OPTIONS] --consistency-from <COMMITS>"
)]
pub struct Args {
    /// The index's id
    #[arg(required_unless_present_any = ["event", "consistency_from"], requires = "date")]
    index: Option<IndexId>,
    /// The published day
    #[arg(long, requires = "index")]
    date: Option<Date>,
    /// Any event, such as an input that `explain` cites
    #[arg(long, value_name = "ADDRESS", conflicts_with = "index")]
    event: Option<Address>,
    /// Prove instead that the ledger extends its checkpoint of so many commits, in the form that a witness takes
    #[arg(long, value_name = "COMMITS", conflicts_with_all = ["index", "event"])]
    consistency_from: Option<u32>,
    /// A new file for it [default: receipt-ADDRESS.json, or consistency-FROM-TO.txt]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    earlier: Earlier,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open()?;
        let signed = self.checkpoint(&ledger, context)?;
        let last = CommitNumber(ledger.head().0 - signed.later_commits as u32);
        if let Some(earlier) = self.consistency_from {
            return self.consistency(CommitNumber(earlier), &ledger.known_at(KnownAt::Commit(last))?, &signed, context);
        }
        let trusted = self.trusted(&signed);
        let event = match (self.event, self.index.zip(self.date)) {
            (Some(event), _) => event,
            (None, Some((index, date))) => ledger.known_at(KnownAt::Commit(last))?.publication(&index, date)?,
            (None, None) => return Err(refused("there is nothing to prove", "give an index and --date, or --event")),
        };
        let file = self.output.unwrap_or_else(|| format!("receipt-{event}.json").into());
        deliver(&file, ledger.prove(event, &signed.checkpoint)?.as_bytes(), context)?;
        context.output.line(
            "It also shows the commit's author, reason and file names, and up to 2 KiB of the neighbouring events.",
        );
        let file = quoted(&file.to_string_lossy());
        context.output.line(&format!("Check it with: indexledger verify --receipt {file} {trusted}"));
        if let Some(last) = ledger.versions(event)?.last().filter(|last| last.address > event) {
            context.output.warn(&format!("event {event} has a later version, {}", last.address));
        }
        super::checkpoint::warn_if_revoked(&signed, context);
        if signed.later_changes > 0 && self.earlier.checkpoint.is_none() {
            context
                .output
                .warn(&format!("the receipt is as of commit {last}, the last that the policy's quorum has cosigned"));
        }
        Ok(Exit::Done)
    }

    fn checkpoint(&self, ledger: &Ledger, context: &Context) -> Result<Extended, Error> {
        match (self.earlier.open()?, self.earlier.policy()?) {
            (Some(checkpoint), _) => ledger.extends(&checkpoint),
            (None, None) => ledger.checkpoint(&Operator::load(&context.key_file()?)?),
            (None, Some(policy)) => {
                let kept = ledger.kept_checkpoint(Some(&policy))?.ok_or_else(|| {
                    refused(
                        "the ledger keeps no checkpoint that meets the policy",
                        "make one with `indexledger checkpoint --policy FILE`",
                    )
                })?;
                if self.earlier.key.is_some() {
                    self.earlier.open_note(kept.signed.checkpoint.note.as_bytes())?;
                }
                Ok(kept.signed)
            }
        }
    }

    /// The option that the proof is checked with.
    fn trusted(&self, signed: &Extended) -> String {
        match &self.earlier.policy {
            Some(policy) => format!("--policy {}", quoted(&policy.to_string_lossy())),
            // A witness's key is known only under its name.
            None if super::checkpoint::witness_that_signed(&signed.checkpoint).is_some() => {
                format!("--key {}", quoted(&signed.checkpoint.verifier_key))
            }
            None => format!("--key {}", signed.checkpoint.key),
        }
    }

    /// `ledger` ends where the checkpoint does.
    fn consistency(&self, earlier: CommitNumber, ledger: &Ledger, signed: &Extended, context: &mut Context) -> Outcome {
        // A witness that has seen nothing yet asks for a proof from 0, which is empty.
        let proof = if earlier.0 == 0 { Vec::new() } else { ledger.consistency(earlier)? };
        let submission = Submission { earlier: earlier.0.into(), proof, note: signed.checkpoint.note.clone() };
        let file = self.output.clone().unwrap_or_else(|| format!("consistency-{earlier}-{}.txt", ledger.head()).into());
        deliver(&file, submission.to_string().as_bytes(), context)?;
        let (file, trusted) = (quoted(&file.to_string_lossy()), self.trusted(signed));
        context
            .output
            .line(&format!("Check it with: indexledger verify --consistency {file} --checkpoint EARLIER {trusted}"));
        Ok(Exit::Done)
    }
}

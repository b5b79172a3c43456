use std::path::PathBuf;

use indexledger_ledger::{KnownAt, Operator};
use indexledger_model::{Address, CommitNumber, Date, IndexId};

use super::{Outcome, refused};
use crate::context::Context;
use crate::failure::{Exit, quoted};
use crate::files::{Earlier, deliver};

/// Write a small receipt for one day's levels or one event, which `verify --receipt` checks without the ledger
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  indexledger prove SMI --date 2024-06-14\n  indexledger prove --event 17.204 --output \
        price.json"
)]
#[command(
    override_usage = "indexledger prove [OPTIONS] <INDEX> --date <DATE>\n       indexledger prove [OPTIONS] --event \
        <ADDRESS>"
)]
pub struct Args {
    /// The index's id
    #[arg(required_unless_present = "event", requires = "date")]
    index: Option<IndexId>,
    /// The published day
    #[arg(long, requires = "index")]
    date: Option<Date>,
    /// Any event, such as an input that `explain` cites
    #[arg(long, value_name = "ADDRESS", conflicts_with = "index")]
    event: Option<Address>,
    /// A new file for it [default: receipt-ADDRESS.json]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    earlier: Earlier,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open()?;
        let signed = match self.earlier.open()? {
            Some(checkpoint) => ledger.extends(&checkpoint)?,
            None => ledger.checkpoint(&Operator::load(&context.key_file()?)?)?,
        };
        let event = match (self.event, self.index.zip(self.date)) {
            (Some(event), _) => event,
            (None, Some((index, date))) => {
                let last = CommitNumber(ledger.head().0 - signed.later_commits as u32);
                ledger.known_at(KnownAt::Commit(last))?.publication(&index, date)?
            }
            (None, None) => return Err(refused("there is nothing to prove", "give an index and --date, or --event")),
        };
        let file = self.output.unwrap_or_else(|| format!("receipt-{event}.json").into());
        deliver(&file, ledger.prove(event, &signed.checkpoint)?.as_bytes(), context)?;
        context.output.line(
            "It also shows the commit's author, reason and file names, and up to 2 KiB of the neighbouring events.",
        );
        context.output.line(&format!(
            "Check it with: indexledger verify --receipt {} --key {}",
            quoted(&file.to_string_lossy()),
            signed.checkpoint.key
        ));
        if let Some(last) = ledger.versions(event)?.last().filter(|last| last.address > event) {
            context.output.warn(&format!("event {event} has a later version, {}", last.address));
        }
        super::checkpoint::warn_if_revoked(&signed, context);
        Ok(Exit::Done)
    }
}

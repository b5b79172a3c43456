use std::str::FromStr;

use indexledger_ledger::{CommitSummary, EventVersion, VersionStatus};
use indexledger_model::{Address, CommitNumber, Invalid};
use indexledger_presentation::commit::{cells, columns, gist, runs};
use serde_json::json;

use super::Outcome;
use crate::context::Context;
use crate::failure::Exit;
use crate::table::{row, text};

/// Show one commit, or one event with its hash and its earlier and later versions
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  indexledger show 17\n  indexledger show 17.204")]
pub struct Args {
    /// A commit's number, or an event's commit and line
    address: Target,
}

#[derive(Clone)]
enum Target {
    Commit(CommitNumber),
    Event(Address),
}

impl FromStr for Target {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        text.parse().map(|number| Self::Commit(CommitNumber(number))).or_else(|_| text.parse().map(Self::Event))
    }
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.open()?;
        match self.address {
            Target::Commit(number) => commit(&ledger.commit(number)?, context),
            Target::Event(address) => event(address, &ledger.versions(address)?, context),
        }
        Ok(Exit::Done)
    }
}

fn field(context: &mut Context, name: &str, value: impl std::fmt::Display) {
    context.output.line(&format!("{name:<10}{value}"));
}

fn commit(commit: &CommitSummary, context: &mut Context) {
    let header = &commit.header;
    if !context.output.is_for_people() {
        return context.output.report(commit, columns(), std::iter::once(cells(commit, false)));
    }
    field(context, "commit", header.commit);
    field(context, "hash", commit.hash);
    header.previous.into_iter().for_each(|previous| field(context, "previous", previous));
    field(context, "recorded", header.recorded);
    field(context, "actor", format_args!("{}, key {}", header.actor.name, header.actor.key));
    field(context, "command", &header.command);
    if !header.reason.is_empty() {
        field(context, "reason", &header.reason);
    }
    for source in &header.sources {
        field(context, "source", format_args!("{}, hash {}", source.name, source.hash));
        source.notes.iter().for_each(|note| field(context, "", note));
    }
    for (kind, first, last) in runs(header) {
        let end = if last > first { format!(" to {}.{last}", header.commit) } else { String::new() };
        field(context, "events", format_args!("{}.{first}{end}: {kind}", header.commit));
    }
}

fn event(address: Address, versions: &[EventVersion], context: &mut Context) {
    let Some(shown) = versions.iter().find(|version| version.address == address) else { return };
    let for_people = context.output.is_for_people();
    if for_people {
        field(context, "event", format_args!("{address}, {}", shown.event));
        field(context, "hash", shown.hash);
        field(context, "recorded", format_args!("{} by {}", shown.recorded, shown.actor));
        field(context, "line", json!(shown.event));
        match (shown.disregarded_by, shown.status) {
            (Some(decision), _) => {
                field(context, "status", format_args!("disregarded by the decision in event {decision}"))
            }
            (None, Some(status)) if status != VersionStatus::Latest => field(context, "status", status),
            _ => {}
        }
        if versions.len() == 1 {
            return;
        }
        context.output.line("");
        context.output.line("Its versions:");
    }
    let columns = ["event", "recorded", "actor", "content", "reason", "hash"].map(text).into();
    let rows = versions.iter().map(|version| {
        let (content, hash) = if for_people {
            (gist(version), String::new())
        } else {
            (json!(version.event).to_string(), version.hash.to_string())
        };
        row![version.address, version.recorded, version.actor, content, version.reason, hash]
    });
    let mut document = json!(shown);
    document["versions"] = json!(versions);
    context.output.report(&document, columns, rows);
}

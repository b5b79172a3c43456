//! A module for each command.

mod composition;
mod correct;
mod demo;
mod explain;
mod facts;
mod import;
mod init;
mod levels;
mod log;
mod publish;
mod reconcile;
mod rules;
mod show;
mod verify;

use clap::Subcommand;
use indexledger_ledger::Error;
use indexledger_model::CommitNumber;

use crate::context::Context;
use crate::failure::Exit;

type Outcome = Result<Exit, Error>;

#[derive(Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Import(import::Args),
    Rules(rules::Args),
    Publish(publish::Args),
    Levels(levels::Args),
    Composition(composition::Args),
    Explain(explain::Args),
    Facts(facts::Args),
    Correct(correct::Args),
    Reconcile(reconcile::Args),
    Verify(verify::Args),
    Log(log::Args),
    Show(show::Args),
}

impl Command {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Demo(args) => args.run(context),
            Self::Init(args) => args.run(context),
            Self::Import(args) => args.run(context),
            Self::Rules(args) => args.run(context),
            Self::Publish(args) => args.run(context),
            Self::Levels(args) => args.run(context),
            Self::Composition(args) => args.run(context),
            Self::Explain(args) => args.run(context),
            Self::Facts(args) => args.run(context),
            Self::Correct(args) => args.run(context),
            Self::Reconcile(args) => args.run(context),
            Self::Verify(args) => args.run(context),
            Self::Log(args) => args.run(context),
            Self::Show(args) => args.run(context),
        }
    }
}

/// The closing sentence of a command that had `what` to record.
fn recorded(commit: Option<CommitNumber>, what: &str) -> String {
    match commit {
        Some(commit) => format!("Recorded {what} in commit {commit}."),
        None => format!("Dry run: this would record {what}. Nothing was written."),
    }
}

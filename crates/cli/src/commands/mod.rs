//! A module for each command.

mod approve;
mod audit_pack;
mod backup;
mod checkpoint;
mod completions;
mod composition;
mod correct;
mod daily;
mod decide;
mod demo;
mod diff;
mod end_of_day;
mod explain;
mod facts;
mod import;
mod init;
mod intraday;
mod keys;
mod levels;
mod log;
mod notice;
mod proposals;
mod prove;
mod publish;
mod reconcile;
mod records;
mod reject;
mod report;
mod restore;
mod review;
mod rules;
mod schedule;
mod serve;
mod show;
mod status;
mod verify;
mod witness;
mod workbook;

use clap::Subcommand;
use indexledger_ledger::{Error, Ledger, Location};
use indexledger_model::{CommitNumber, IndexId, Invalid};
use indexledger_presentation::marks;

use crate::context::Context;
use crate::failure::Exit;

type Outcome = Result<Exit, Error>;

#[derive(Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Import(import::Args),
    Rules(rules::Args),
    Status(status::Args),
    Publish(publish::Args),
    EndOfDay(end_of_day::Args),
    Levels(levels::Args),
    Intraday(intraday::Args),
    Composition(composition::Args),
    Daily(daily::Args),
    Explain(explain::Args),
    Schedule(schedule::Args),
    Review(review::Args),
    Facts(facts::Args),
    Correct(correct::Args),
    Decide(decide::Args),
    Proposals(proposals::Args),
    Approve(approve::Args),
    Reject(reject::Args),
    Notice(notice::Args),
    Records(records::Args),
    Keys(keys::Args),
    Reconcile(reconcile::Args),
    Verify(verify::Args),
    Checkpoint(checkpoint::Args),
    Prove(prove::Args),
    Witness(witness::Args),
    Report(report::Args),
    Workbook(workbook::Args),
    AuditPack(audit_pack::Args),
    Backup(backup::Args),
    Restore(restore::Args),
    Serve(serve::Args),
    Log(log::Args),
    Show(show::Args),
    Diff(diff::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Demo(args) => args.run(context),
            Self::Init(args) => args.run(context),
            Self::Import(args) => args.run(context),
            Self::Rules(args) => args.run(context),
            Self::Publish(args) => args.run(context),
            Self::Status(args) => args.run(context),
            Self::EndOfDay(args) => args.run(context),
            Self::Levels(args) => args.run(context),
            Self::Intraday(args) => args.run(context),
            Self::Composition(args) => args.run(context),
            Self::Explain(args) => args.run(context),
            Self::Facts(args) => args.run(context),
            Self::Correct(args) => args.run(context),
            Self::Reconcile(args) => args.run(context),
            Self::AuditPack(args) => args.run(context),
            Self::Verify(args) => args.run(context),
            Self::Checkpoint(args) => args.run(context),
            Self::Prove(args) => args.run(context),
            Self::Witness(args) => args.run(context),
            Self::Report(args) => args.run(context),
            Self::Workbook(args) => args.run(context),
            Self::Backup(args) => args.run(context),
            Self::Restore(args) => args.run(context),
            Self::Daily(args) => args.run(context),
            Self::Log(args) => args.run(context),
            Self::Approve(args) => args.run(context),
            Self::Completions(args) => args.run(context),
            Self::Decide(args) => args.run(context),
            Self::Diff(args) => args.run(context),
            Self::Keys(args) => args.run(context),
            Self::Notice(args) => args.run(context),
            Self::Proposals(args) => args.run(context),
            Self::Records(args) => args.run(context),
            Self::Reject(args) => args.run(context),
            Self::Review(args) => args.run(context),
            Self::Schedule(args) => args.run(context),
            Self::Serve(args) => args.run(context),
            Self::Show(args) => args.run(context),
        }
    }
}

/// The closing sentence of a command that had `what` to record.
pub fn recorded(commit: Option<CommitNumber>, what: &str) -> String {
    match commit {
        Some(commit) => format!("Recorded {what} in commit {commit}."),
        None => format!("Dry run: this would record {what}. Nothing was written."),
    }
}

/// Who may use a new ledger in a database. The ledger is there by now, so a failure here is no error.
fn access(location: &Location) -> Option<String> {
    match location.roles().ok().filter(|_| location.folder().is_none())? {
        Some([reader, writer]) => {
            Some(format!("In PostgreSQL, grant {reader} to auditors and {writer} to all who write."))
        }
        None => Some(
            "Only its owner can use it so far, who may not create roles. docs/deployment.md has the grants.".into(),
        ),
    }
}

fn refused(cause: impl Into<String>, remedy: impl Into<String>) -> Error {
    Error::Refused(Invalid::new(cause, remedy))
}

/// Ends a report about an index that has no column for the marks.
fn note_marks(ledger: &Ledger, index: &IndexId, context: &mut Context) -> Outcome {
    if let Some((date, level)) = ledger.index(index)?.latest().adaptation.base {
        context.output.line(&format!("{index} is rebased to {} on {date}.", level.0));
    }
    Ok(Exit::Done)
}

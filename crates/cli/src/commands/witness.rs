use std::net::SocketAddr;
use std::path::PathBuf;

use clap::Subcommand;
use indexledger_console::WitnessServer;
use indexledger_ledger::{Conflict, FollowedLog, TrustedKey, Witness};
use serde_json::json;

use super::Outcome;
use crate::context::Context;
use crate::failure::{Exit, quoted};
use crate::output::to_stderr;
use crate::table::{cell, count, row, text};

const AFTER_HELP: &str = "\
A witness needs no ledger, and sees only numbers of commits and their hashes.

Example:
  indexledger witness init audit.example.com/witness";

/// Be a witness: cosign a ledger's checkpoints, and refuse any that does not extend the last
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The witness's folder, with its secret key and all that it has seen
    #[arg(long, global = true, value_name = "DIR", default_value = "witness")]
    folder: PathBuf,
    #[command(subcommand)]
    command: WitnessCommand,
}

#[derive(Subcommand)]
enum WitnessCommand {
    /// Make the witness's key, and print its verifier key
    #[command(after_help = "Example:\n  indexledger witness init audit.example.com/witness")]
    Init {
        /// The name in its cosignatures, best an address of your own. It cannot be changed
        name: String,
    },
    /// Cosign for a ledger from now on, or accept another key for it
    #[command(after_help = "Example:\n  indexledger witness follow indexledger/9f2c…41d0+5e1a07b3+AT1A…ZgzM")]
    Follow {
        /// As the operator's `keys mine --verifier` prints it
        verifier_key: TrustedKey,
    },
    /// Answer over HTTP, as C2SP tlog-witness has it
    #[command(after_help = "Example:\n  indexledger witness serve --listen 127.0.0.1:7380")]
    Serve {
        /// The address and port. Port 0 takes a free one
        #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7380")]
        listen: SocketAddr,
    },
    /// Show how far it has cosigned each ledger. The exit status is 1 if it has refused a signed checkpoint
    #[command(after_help = "Example:\n  indexledger witness status")]
    Status,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let open = || Witness::open(&self.folder);
        match self.command {
            WitnessCommand::Init { name } => {
                let key = Witness::create(&self.folder, &name)?.verifier_key();
                context.output.note(&format!(
                    "The witness is in {}. Keep that folder whole, and never put an older copy of it back. Its \
                     verifier key:",
                    self.folder.display()
                ));
                context.output.line_for_people(&key);
                context.output.note("A witness policy names it as: witness NAME VERIFIER_KEY URL");
                context.output.record(&json!({ "verifier_key": key }), vec![(text("verifier_key"), key.clone())]);
            }
            WitnessCommand::Follow { verifier_key } => {
                let is_new = open()?.follow(&verifier_key)?;
                context.output.line(if is_new {
                    "The witness now cosigns for that key."
                } else {
                    "Nothing new to record."
                });
                context.output.record(&json!({ "is_new": is_new }), vec![(text("is_new"), is_new.to_string())]);
            }
            WitnessCommand::Serve { listen } => serve(open()?, listen, context)?,
            WitnessCommand::Status => return status(&open()?, context),
        }
        Ok(Exit::Done)
    }
}

fn serve(witness: Witness, listen: SocketAddr, context: &mut Context) -> Result<(), indexledger_ledger::Error> {
    let (key, follows_none) = (witness.verifier_key(), witness.logs()?.is_empty());
    let server = WitnessServer::bind(witness, listen)?;
    let address = server.address();
    let ready = || {
        context.output.line(&format!("Witnessing at http://{address}"));
        context.output.note(&format!("Its verifier key is {key}. Ctrl-C stops it."));
        if follows_none {
            context.output.warn("it follows no ledger yet; add one with `indexledger witness follow VERIFIER_KEY`");
        }
    };
    server.run(ready, |error| to_stderr(&format!("error: {error}")))?;
    context.output.note("Stopped.");
    Ok(())
}

fn status(witness: &Witness, context: &mut Context) -> Outcome {
    let logs = witness.logs()?;
    context.output.line(&format!("The witness's verifier key is {}", witness.verifier_key()));
    let rows = logs.iter().map(|log| row![log.origin, cell(log.commits), cell(log.cosigned), log.conflicts.len()]);
    context.output.report(&logs, vec![text("origin"), count("commits"), text("cosigned"), count("conflicts")], rows);
    for folder in logs.iter().filter_map(|log| log.checkpoints.as_ref()) {
        let (folder, key) = (quoted(&folder.to_string_lossy()), quoted(&witness.verifier_key()));
        context
            .output
            .line(&format!("Check a copy of the ledger with: indexledger verify --checkpoints {folder} --key {key}"));
    }
    context.warn_of(logs.iter().flat_map(conflicts));
    Ok(if logs.iter().all(|log| log.conflicts.is_empty()) { Exit::Done } else { Exit::Difference })
}

fn conflicts(log: &FollowedLog) -> impl Iterator<Item = String> {
    log.conflicts.iter().map(|(conflict, file)| {
        let finding = match conflict {
            Conflict::Fork => {
                "a fork: the log has signed two different checkpoints of one size, which proves two histories"
            }
            Conflict::Rollback => "a rollback: the log was cut off, or somebody has sent an old checkpoint again",
            Conflict::FailedProof => "a proof that fails: the log was rewritten, or somebody has garbled the proof",
        };
        format!("it has refused {finding}. The evidence is in {}", file.display())
    })
}

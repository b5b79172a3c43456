use std::path::PathBuf;

use indexledger_ledger::{InitOptions, Ledger, Operator};
use indexledger_model::PublicKey;
use serde_json::json;

use super::Outcome;
use crate::context::{Context, user_name};
use crate::failure::Exit;
use crate::table::text;

/// Start a ledger, and make your signing key if you have none
#[derive(clap::Args)]
#[command(after_help = "Example:\n  indexledger init --ledger ledger")]
pub struct Args {
    /// Your name in the log [default: your login name]
    #[arg(long)]
    name: Option<String>,
    /// Take the time from INDEXLEDGER_NOW where that is set. For tests and back-tests; it cannot be undone
    #[arg(long)]
    simulated_clock: bool,
    /// Let corrections, decisions, rules and keys count only once a second key approves them; it cannot be undone
    #[arg(long)]
    four_eyes: bool,
    /// Make a recovery key in this file, to lock away. It can replace a lost admin's or approver's key
    #[arg(long, value_name = "FILE")]
    recovery_key_file: Option<PathBuf>,
    /// Admit somebody else's public key as the recovery key instead
    #[arg(long, value_name = "KEY", conflicts_with = "recovery_key_file")]
    recovery_key: Option<PublicKey>,
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let (location, key_file, clock) = (context.location()?, context.key_file()?, context.clock()?);
        let mut options = InitOptions::default();
        (options.name, options.simulated_clock) = (self.name.unwrap_or_else(user_name), self.simulated_clock);
        (options.four_eyes, options.recovery_key) = (self.four_eyes, self.recovery_key);
        Ledger::check_init(&location, &options, clock)?;
        let operator = Operator::load_or_create(&key_file, &location)?;
        if let Some(file) = &self.recovery_key_file {
            // Any possible key shows whether the rest is in order, before a file is made.
            options.recovery_key = Some(operator.public_key());
            Ledger::check_init(&location, &options, clock)?;
            options.recovery_key = Some(Operator::load_or_create(file, &location)?.public_key());
        }
        Ledger::init(&location, &options, &operator, clock)?;
        let access = super::access(&location);

        let (location, key_file, key) = (location.to_string(), key_file.display().to_string(), operator.public_key());
        context.output.line(&format!("Started a ledger in {location}."));
        context.output.line(&match operator.is_in_agent() {
            true => format!("You sign as {} through ssh-agent, with the key of {key_file}.", options.name),
            false => {
                format!("You sign as {} with the key in {key_file}. Keep a copy of it somewhere safe.", options.name)
            }
        });
        context.output.line(&match (&self.recovery_key_file, options.recovery_key) {
            (Some(file), _) => {
                format!("The recovery key is in {}. Take it off this machine, and lock it away.", file.display())
            }
            (None, Some(key)) => format!("The recovery key is {key}."),
            (None, None) => {
                "Against a lost key, admit a recovery key: indexledger keys add NAME KEY --role recovery".into()
            }
        });
        access.iter().for_each(|line| context.output.line(line));
        if self.four_eyes {
            context.output.line(
                "It needs four eyes. Admit the first approver with: indexledger keys add NAME KEY --role approver",
            );
        }
        context.note_clock(self.simulated_clock);
        let document = json!({ "ledger": location, "name": options.name, "key": key, "key_file": key_file });
        let fields = [("ledger", location), ("name", options.name), ("key", key.to_string()), ("key_file", key_file)];
        context.output.record(&document, fields.into_iter().map(|(name, value)| (text(name), value)).collect());
        Ok(Exit::Done)
    }
}

use indexledger_ledger::{InitOptions, Ledger, Operator};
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
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        let (location, key_file, clock) = (context.location()?, context.key_file()?, context.clock()?);
        let mut options = InitOptions::default();
        (options.name, options.simulated_clock) = (self.name.unwrap_or_else(user_name), self.simulated_clock);
        options.four_eyes = self.four_eyes;
        Ledger::check_init(&location, &options, clock)?;
        let operator = Operator::load_or_create(&key_file, &location)?;
        Ledger::init(&location, &options, &operator, clock)?;
        let access = super::access(&location);

        let (location, key_file, key) = (location.to_string(), key_file.display().to_string(), operator.public_key());
        context.output.line(&format!("Started a ledger in {location}."));
        context.output.line(&format!(
            "You sign as {} with the key in {key_file}. Keep a copy of it somewhere safe.",
            options.name
        ));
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

use clap::Subcommand;
use indexledger_ledger::Operator;
use indexledger_model::{KeyGrant, PublicKey, Role};
use serde_json::json;

use super::{Outcome, recorded, refused};
use crate::change::outcome;
use crate::context::{Context, Past};
use crate::failure::Exit;
use crate::table::{cell, count, joined, row, text};

const AFTER_HELP: &str = "\
Roles:
  admin     admits and revokes keys
  operator  imports, publishes, corrects, decides, adds rules and files records
  approver  approves and rejects proposals
  auditor   only reads, where `serve` asks for a login

Example:
  indexledger keys list";

/// Make your key, and admit, revoke and list the keys that may sign
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(subcommand)]
    command: KeysCommand,
}

#[derive(Subcommand)]
enum KeysCommand {
    /// Print your public key for an admin to admit, after making the key if you have none
    #[command(after_help = "Example:\n  indexledger keys mine")]
    Mine,
    /// Make a token to log in to `serve` with. It is shown once, and only its public key is admitted
    #[command(after_help = "Examples:\n  indexledger keys token\n  indexledger keys token price-feed --role operator")]
    Token {
        /// Admit its key under this name at once, as an admin. Whoever runs this sees the token
        #[arg(requires = "roles")]
        name: Option<String>,
        /// admin, operator, approver or auditor; several with commas
        #[arg(long = "role", requires = "name", value_delimiter = ',', value_name = "ROLE")]
        roles: Vec<Role>,
    },
    /// Admit a key, or give it other roles
    #[command(after_help = "Example:\n  indexledger keys add compliance 3d40…660c --role approver")]
    Add {
        /// Whose it is. One person's keys must share a name, because four eyes go by it
        name: String,
        /// As `keys mine` prints it
        key: PublicKey,
        /// admin, operator, approver or auditor; several with commas
        #[arg(long = "role", required = true, value_delimiter = ',', value_name = "ROLE")]
        roles: Vec<Role>,
        /// A note to keep with the commit
        #[arg(long, value_name = "TEXT")]
        reason: Option<String>,
    },
    /// Bar a key for good, at once
    #[command(after_help = "Example:\n  indexledger keys revoke compliance --reason \"The laptop was lost\"")]
    Revoke {
        /// The key, or its name if only one key in use has it
        key: String,
        /// Why. It stays on record
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
    /// List the ledger's keys
    #[command(after_help = "Example:\n  indexledger keys list")]
    List {
        #[command(flatten)]
        past: Past,
    },
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self.command {
            KeysCommand::Mine => {
                let file = context.key_file()?;
                let key = Operator::load_or_create(&file, context.location()?)?.public_key();
                context.output.note(&format!(
                    "The secret half is in {}. Give only this public half to an admin:",
                    file.display()
                ));
                if context.output.is_for_people() {
                    context.output.line(&key.to_string());
                }
                context.output.record(&json!({ "key": key }), vec![(text("key"), key.to_string())]);
            }
            KeysCommand::Add { name, key, roles, reason } => {
                let grant = KeyGrant::new(&name, key, &roles);
                let changed =
                    context.writing(false, |ledger, run| ledger.add_key(&grant, &reason.unwrap_or_default(), run))?;
                context
                    .output
                    .line(&outcome(&changed, &format!("the key of {} as {}", grant.name, joined(&grant.roles, ", "))));
                context.output.record(
                    &changed,
                    vec![
                        (count("commit"), cell(changed.commit)),
                        (text("is_proposal"), changed.is_proposal.to_string()),
                    ],
                );
            }
            KeysCommand::Token { name, roles } => token(name, roles, context)?,
            KeysCommand::Revoke { key, reason } => revoke(&key, &reason, context)?,
            KeysCommand::List { past } => {
                let keys = context.open_at(&past)?.keys()?;
                let rows = keys
                    .iter()
                    .map(|key| row![key.name, joined(&key.roles, " "), key.since, cell(key.revoked), key.key]);
                context.output.report(
                    &keys,
                    vec![text("name"), text("roles"), count("since"), count("revoked"), text("key")],
                    rows,
                );
            }
        }
        Ok(Exit::Done)
    }
}

fn token(name: Option<String>, roles: Vec<Role>, context: &mut Context) -> Result<(), indexledger_ledger::Error> {
    let (token, operator) = Operator::new_token()?;
    let key = operator.public_key();
    let (commit, note) = match name {
        Some(name) => {
            let grant = KeyGrant::new(&name, key, &roles);
            let changed = context.writing(false, |ledger, run| ledger.add_key(&grant, "A token", run))?;
            (
                changed.commit,
                outcome(&changed, &format!("the token of {} as {}", grant.name, joined(&grant.roles, ", "))),
            )
        }
        None => (None, format!("An admin admits it with: indexledger keys add NAME {key} --role ROLE")),
    };
    context.output.note("Keep this token secret. It is stored nowhere, and cannot be shown again:");
    if context.output.is_for_people() {
        context.output.line(&token);
    }
    let fields = vec![(text("token"), token.clone()), (text("key"), key.to_string()), (count("commit"), cell(commit))];
    context.output.record(&json!({ "token": token, "key": key, "commit": commit }), fields);
    context.output.note(&note);
    Ok(())
}

fn revoke(name_or_key: &str, reason: &str, context: &mut Context) -> Result<(), indexledger_ledger::Error> {
    let commit = context.writing(false, |ledger, run| {
        let mut named = ledger.keys()?;
        named.retain(|key| key.name == name_or_key || key.key.to_string() == name_or_key);
        if named.iter().any(|key| key.revoked.is_none()) {
            named.retain(|key| key.revoked.is_none());
        } else {
            named.truncate(1);
        }
        match &named[..] {
            [only] => ledger.revoke_key(only.key, reason, run),
            _ => Err(refused(
                format!("{name_or_key} does not name exactly one key"),
                "`indexledger keys list` shows the keys",
            )),
        }
    })?;
    context.output.line(&commit.map_or("Nothing new to record.".into(), |_| recorded(commit, "the revocation")));
    context.output.record(&json!({ "commit": commit }), vec![(count("commit"), cell(commit))]);
    Ok(())
}

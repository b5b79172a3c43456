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

Example:
  indexledger keys list";

/// Make your key, and admit, revoke and list the keys that may sign
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Print your public key for an admin to admit, after making the key if you have none
    #[command(after_help = "Example:\n  indexledger keys mine")]
    Mine,
    /// Admit a key, or give it other roles
    #[command(after_help = "Example:\n  indexledger keys add compliance 3d40…660c --role approver")]
    Add {
        /// Whose it is. One person's keys must share a name, because four eyes go by it
        name: String,
        /// As `keys mine` prints it
        key: PublicKey,
        /// admin, operator or approver; several with commas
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
        match self.action {
            Action::Mine => {
                let file = context.key_file()?;
                let key = Operator::load_or_create(&file, &context.folder())?.public_key();
                context.output.note(&format!(
                    "The secret half is in {}. Give only this public half to an admin:",
                    file.display()
                ));
                if context.output.is_for_people() {
                    context.output.line(&key.to_string());
                }
                context.output.record(&json!({ "key": key }), vec![(text("key"), key.to_string())]);
            }
            Action::Add { name, key, roles, reason } => {
                let grant = KeyGrant { name, key, roles };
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
            Action::Revoke { key, reason } => revoke(&key, &reason, context)?,
            Action::List { past } => {
                let keys = context.open_at(&past)?.keys()?;
                let rows =
                    keys.iter().map(|of| row![of.name, joined(&of.roles, " "), of.since, cell(of.revoked), of.key]);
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

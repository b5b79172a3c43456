use clap::Subcommand;
use indexledger_ledger::{Error, Key, KeyProof, Operator};
use indexledger_model::{CommitNumber, KeyGrant, PublicKey, Role};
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
  recovery  replaces lost keys without an approval, and has no other role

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
    #[command(
        after_help = "Examples:\n  indexledger keys mine\n  indexledger keys mine --key-file ~/.ssh/id_ed25519.pub"
    )]
    Mine {
        /// Print it as a verifier key for this ledger's checkpoints, as witnesses and their policies take it
        #[arg(long)]
        verifier: bool,
    },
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
        #[command(flatten)]
        new: NewKey,
        /// A note to keep with the commit
        #[arg(long, value_name = "TEXT")]
        reason: Option<String>,
    },
    /// With the recovery key, admit a key in place of a lost one. It needs no approval, and every audit tells of it
    #[command(after_help = "Example:\n  indexledger keys recover operations 3d40…660c --role admin,operator --revoke \
        operations --reason \"The laptop was lost\" --key-file recovery.key")]
    Recover {
        #[command(flatten)]
        new: NewKey,
        /// A lost key, or its name if only one other key in use has it
        #[arg(long, value_name = "KEY")]
        revoke: Vec<String>,
        /// Why. It stays on record
        #[arg(long, value_name = "TEXT")]
        reason: String,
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

#[derive(clap::Args)]
struct NewKey {
    /// Whose it is. One person's keys must share a name, because four eyes go by it
    name: String,
    /// As `keys mine` prints it
    key: PublicKey,
    /// admin, operator, approver or auditor, several with commas; or recovery alone
    #[arg(long = "role", required = true, value_delimiter = ',', value_name = "ROLE")]
    roles: Vec<Role>,
    /// As `keys mine` prints it. The key is then refused unless somebody can sign with it
    #[arg(long)]
    proof: Option<KeyProof>,
}

impl NewKey {
    fn grant(&self) -> Result<KeyGrant, Error> {
        if self.proof.is_some_and(|proof| !proof.is_of(self.key)) {
            let cause = format!("the proof is not of the key {}", self.key);
            return Err(refused(cause, "one of the two was mistyped; copy both again from their holder"));
        }
        Ok(KeyGrant::new(&self.name, self.key, &self.roles))
    }
}

impl Args {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self.command {
            KeysCommand::Mine { verifier: false } => mine(context)?,
            KeysCommand::Mine { verifier: true } => verifier_key(context)?,
            KeysCommand::Add { new, reason } => add(&new, &reason.unwrap_or_default(), context)?,
            KeysCommand::Recover { new, revoke, reason } => recover(&new.grant()?, &revoke, &reason, context)?,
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

fn mine(context: &mut Context) -> Result<(), Error> {
    let file = context.key_file()?;
    let operator = Operator::load_or_create(&file, context.location()?)?;
    let (key, proof) = (operator.public_key(), operator.proof()?.to_string());
    let place = if operator.is_in_agent() { "ssh-agent".into() } else { file.display().to_string() };
    context.output.note(&format!("The secret half is in {place}. Give only this public half to an admin:"));
    context.output.line_for_people(&key.to_string());
    context.output.note(&how_to_admit(key, &proof));
    let fields = vec![(text("key"), key.to_string()), (text("proof"), proof.clone())];
    context.output.record(&json!({ "key": key, "proof": proof }), fields);
    Ok(())
}

fn how_to_admit(key: PublicKey, proof: &str) -> String {
    format!("An admin admits it with: indexledger keys add NAME {key} --role ROLE --proof {proof}")
}

fn verifier_key(context: &mut Context) -> Result<(), Error> {
    let key = Operator::load(&context.key_file()?)?.public_key();
    let verifier_key = context.open()?.verifier_key(key)?;
    context.output.line_for_people(&verifier_key);
    let fields = vec![(text("key"), key.to_string()), (text("verifier_key"), verifier_key.clone())];
    context.output.record(&json!({ "key": key, "verifier_key": verifier_key }), fields);
    Ok(())
}

fn add(new: &NewKey, reason: &str, context: &mut Context) -> Result<(), Error> {
    let grant = new.grant()?;
    let (changed, four_eyes) =
        context.writing(false, |ledger, run| Ok((ledger.add_key(&grant, reason, run)?, ledger.has_four_eyes())))?;
    context.output.line(&outcome(&changed, &format!("the key of {} as {}", grant.name, joined(&grant.roles, ", "))));
    let is_first_approver = four_eyes && changed.commit.is_some() && !changed.is_proposal;
    if is_first_approver && new.proof.is_none() {
        context.output.warn(
            "without --proof, nothing shows that anybody holds this key, and only a recovery key could replace it; \
             have its holder compare it with `keys list` now",
        );
    }
    let fields = vec![(count("commit"), cell(changed.commit)), (text("is_proposal"), changed.is_proposal.to_string())];
    context.output.record(&changed, fields);
    Ok(())
}

fn recover(grant: &KeyGrant, lost: &[String], reason: &str, context: &mut Context) -> Result<(), Error> {
    let commit = context.writing(false, |ledger, run| {
        let mut others = ledger.keys()?;
        others.retain(|key| key.key != grant.key);
        let lost = lost.iter().map(|name| named_key(name, &others)).collect::<Result<Vec<_>, _>>()?;
        ledger.recover(grant, &lost, reason, run)
    })?;
    show_commit(
        commit,
        &format!("the recovery, with the key of {} as {},", grant.name, joined(&grant.roles, ", ")),
        context,
    );
    Ok(())
}

fn token(name: Option<String>, roles: Vec<Role>, context: &mut Context) -> Result<(), Error> {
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
        None => (None, how_to_admit(key, &operator.proof()?.to_string())),
    };
    context.output.note("Keep this token secret. It is stored nowhere, and cannot be shown again:");
    context.output.line_for_people(&token);
    let fields = vec![(text("token"), token.clone()), (text("key"), key.to_string()), (count("commit"), cell(commit))];
    context.output.record(&json!({ "token": token, "key": key, "commit": commit }), fields);
    context.output.note(&note);
    Ok(())
}

fn revoke(name_or_key: &str, reason: &str, context: &mut Context) -> Result<(), Error> {
    let commit = context
        .writing(false, |ledger, run| ledger.revoke_key(named_key(name_or_key, &ledger.keys()?)?, reason, run))?;
    show_commit(commit, "the revocation", context);
    Ok(())
}

/// A name stands for its one key in use, or else for one that is revoked already.
fn named_key(name_or_key: &str, keys: &[Key]) -> Result<PublicKey, Error> {
    let named = keys.iter().filter(|key| key.name == name_or_key || key.key.to_string() == name_or_key);
    let (in_use, revoked): (Vec<&Key>, Vec<&Key>) = named.partition(|key| key.revoked.is_none());
    match (&in_use[..], &revoked[..]) {
        ([key], _) | ([], [key, ..]) => Ok(key.key),
        _ => Err(refused(
            format!("{name_or_key} does not name exactly one key"),
            "`indexledger keys list` shows the keys",
        )),
    }
}

fn show_commit(commit: Option<CommitNumber>, what: &str, context: &mut Context) {
    context.output.line(&commit.map_or("Nothing new to record.".into(), |_| recorded(commit, what)));
    context.output.record(&json!({ "commit": commit }), vec![(count("commit"), cell(commit))]);
}

//! Admitting and revoking keys.

use indexledger_model::{CommitNumber, KeyGrant, Proposal, PublicKey, Record, Revocation, Role};
use indexledger_store::{Draft, can_sign};

use super::change::{Changed, StagedChange};
use super::command::Command;
use super::transaction::{PreparedCommit, Transaction};
use crate::Error;
use crate::history::{History, push_records};
use crate::invariants::names::{is_unreadable, look_alike, spelt_out};
use crate::invariants::{KeyChanges, Keys, check_reason};
use crate::ledger::Ledger;
use crate::operator::Run;

const MAX_NAME_BYTES: usize = 200;

impl Ledger {
    /// Admits a key, or gives it other roles.
    pub fn add_key(&mut self, grant: &KeyGrant, reason: &str, run: Run) -> Result<Changed, Error> {
        let grant = checked_grant(grant)?;
        let (commit, changed) = self.write(run, Some(Role::Admin), |transaction| {
            if is_in_force(transaction.keys, &grant) {
                return Ok((None, Changed::default()));
            }
            let (draft, mut changed) = (
                checked(transaction, vec![Record::Key(grant.clone())])?,
                Changed { keys: vec![grant.clone()], ..Changed::default() },
            );
            let change = StagedChange {
                draft,
                command: Command::AddKey,
                reason: reason.to_owned(),
                sources: Vec::new(),
                proposed_terms: Proposal::default(),
            };
            Ok((change.finish(transaction, Vec::new(), &mut changed)?, changed))
        })?;
        Ok(Changed { commit, ..changed })
    }

    /// Bars a key at once, also in a four-eyes ledger: a lost key cannot wait. `None` if it was revoked before.
    pub fn revoke_key(&mut self, key: PublicKey, reason: &str, run: Run) -> Result<Option<CommitNumber>, Error> {
        check_reason(reason)?;
        let written = self.write(run, Some(Role::Admin), |transaction| {
            if is_revoked(transaction.keys, key) {
                return Ok((None, ()));
            }
            let draft = checked(transaction, vec![Record::Revocation(Revocation { key })])?;
            Ok((Some(PreparedCommit::new(draft, Command::RevokeKey, reason)), ()))
        });
        Ok(written?.0)
    }

    /// With a recovery key, admits a key and revokes those that are lost, at once and without an approval. Every later
    /// verification tells of it. `None` if all of it was done before.
    pub fn recover(
        &mut self,
        grant: &KeyGrant,
        lost: &[PublicKey],
        reason: &str,
        run: Run,
    ) -> Result<Option<CommitNumber>, Error> {
        check_reason(reason)?;
        let (grant, lost) = (checked_grant(grant)?, std::collections::BTreeSet::from_iter(lost));
        if matches!(run, Run::As(operator) if operator.public_key() == grant.key) {
            return Err(Error::refused(
                "a recovery key cannot give itself another role",
                "make a new key with `indexledger keys mine`",
            ));
        }
        let written = self.write(run, Some(Role::Recovery), |transaction| {
            let admitted = (!is_in_force(transaction.keys, &grant)).then(|| Record::Key(grant.clone()));
            let revoked = lost.iter().filter(|key| !is_revoked(transaction.keys, ***key));
            let changes = Vec::from_iter(
                admitted.into_iter().chain(revoked.map(|key| Record::Revocation(Revocation { key: **key }))),
            );
            if changes.is_empty() {
                return Ok((None, ()));
            }
            Ok((Some(PreparedCommit::new(checked(transaction, changes)?, Command::Recover, reason)), ()))
        });
        Ok(written?.0)
    }
}

fn is_in_force(keys: &Keys, grant: &KeyGrant) -> bool {
    keys.active(grant.key).is_some_and(|old| (&old.name, &old.roles) == (&grant.name, &grant.roles))
}

fn is_revoked(keys: &Keys, key: PublicKey) -> bool {
    keys.all.iter().any(|old| old.key == key && old.revoked.is_some())
}

/// With its roles in order.
fn checked_grant(grant: &KeyGrant) -> Result<KeyGrant, Error> {
    check_name(&grant.name)?;
    let mut grant = grant.clone();
    grant.roles.sort();
    grant.roles.dedup();
    if grant.roles.contains(&Role::Recovery) && grant.roles.len() > 1 {
        return Err(Error::refused(
            "a recovery key can have no other role",
            "make a key for that alone, and lock it away",
        ));
    }
    Ok(grant)
}

fn checked(transaction: &Transaction, changes: Vec<Record>) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    push_records(&mut draft, changes)?;
    check_keys(transaction, &transaction.history.with_draft(&draft)?)?;
    Ok(draft)
}

/// Checks the grants and revocations that the last commit of `staged` brings into force.
pub(crate) fn check_keys(transaction: &Transaction, staged: &History) -> Result<(), Error> {
    let (changes, commit) = (KeyChanges::read(&staged.parts, &staged.proposals)?, staged.parts.last());
    for (_, grant) in changes.grants().filter(|(since, _)| *since == commit) {
        check_can_sign(grant.key)?;
        check_is_unmistakable(&grant.name, transaction.keys.all.iter().map(|key| key.name.as_str()))?;
    }
    changes.check(commit, transaction.four_eyes).map_err(|cause| {
        Error::refused(cause, "`Ledger::keys` shows the keys; admit a successor before you revoke the last")
    })
}

pub(super) fn check_can_sign(key: PublicKey) -> Result<(), Error> {
    if can_sign(key) {
        return Ok(());
    }
    let cause = format!("nobody can sign with {key}, which is no possible Ed25519 key");
    Err(Error::refused(cause, "it was probably mistyped; copy it again from its holder"))
}

/// A name that is on record may be given again, since one person's keys share it.
pub(super) fn check_is_unmistakable<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Result<(), Error> {
    let alike = Vec::from_iter(known.filter(|known| look_alike(name, known)));
    match alike.first().filter(|_| !alike.contains(&name)) {
        Some(known) => Err(Error::refused(
            format!("the name {} looks like {}, which is another key's", spelt_out(name), spelt_out(known)),
            "for the same person, spell it exactly as it is on record; for another, choose a name that reads \
             differently",
        )),
        None => Ok(()),
    }
}

pub(crate) fn check_name(name: &str) -> Result<(), Error> {
    if name.len() > MAX_NAME_BYTES || is_unreadable(name) {
        return Err(Error::refused("the key needs a name of one short line", "give one with the option `name`"));
    }
    Ok(())
}

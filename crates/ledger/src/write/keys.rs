//! Admitting and revoking keys.

use indexledger_model::{CommitNumber, KeyGrant, Proposal, PublicKey, Record, Revocation, Role};
use indexledger_store::Draft;

use super::change::{Changed, StagedChange};
use super::command::Command;
use super::transaction::{PreparedCommit, Transaction};
use crate::Error;
use crate::history::{History, push_records};
use crate::invariants::{KeyChanges, check_reason};
use crate::ledger::Ledger;
use crate::operator::Run;

const MAX_NAME_BYTES: usize = 200;

impl Ledger {
    /// Admits a key, or gives it other roles.
    pub fn add_key(&mut self, grant: &KeyGrant, reason: &str, run: Run) -> Result<Changed, Error> {
        check_name(&grant.name)?;
        let mut grant = grant.clone();
        grant.roles.sort();
        grant.roles.dedup();
        let (commit, changed) = self.write(run, Some(Role::Admin), |transaction| {
            if transaction
                .keys
                .active(grant.key)
                .is_some_and(|old| (&old.name, &old.roles) == (&grant.name, &grant.roles))
            {
                return Ok((None, Changed::default()));
            }
            let (draft, mut changed) = (
                checked(transaction, Record::Key(grant.clone()))?,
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
            if transaction.keys.all.iter().any(|old| old.key == key && old.revoked.is_some()) {
                return Ok((None, ()));
            }
            let draft = checked(transaction, Record::Revocation(Revocation { key }))?;
            Ok((Some(PreparedCommit::new(draft, Command::RevokeKey, reason)), ()))
        });
        Ok(written?.0)
    }
}

fn checked(transaction: &Transaction, change: Record) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    push_records(&mut draft, vec![change])?;
    check_keys(transaction, &transaction.history.with_draft(&draft)?)?;
    Ok(draft)
}

pub(crate) fn check_keys(transaction: &Transaction, staged: &History) -> Result<(), Error> {
    let checked = KeyChanges::read(&staged.parts, &staged.proposals)?.check(staged.parts.last(), transaction.four_eyes);
    checked.map_err(|cause| {
        Error::refused(cause, "`Ledger::keys` shows the keys; admit a successor before you revoke the last")
    })
}

pub(crate) fn check_name(name: &str) -> Result<(), Error> {
    if name.trim().is_empty() || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        return Err(Error::refused("the key needs a name of one short line", "give one with the option `name`"));
    }
    Ok(())
}

//! Admitting and revoking keys.

use indexledger_model::{CommitNumber, KeyGrant, Proposal, PublicKey, Record, Revocation, Role};
use indexledger_store::Draft;

use super::Change;
use super::report::Changed;
use crate::desk::{Desk, Pending};
use crate::history::{History, push_records};
use crate::keys::KeyChanges;
use crate::ledger::check_name;
use crate::{Error, Key, Ledger, Run, gate};

#[doc(hidden)]
impl Ledger {
    /// Every key that the ledger has admitted, revoked ones included.
    pub fn keys(&self) -> Result<Vec<Key>, Error> {
        let history = self.history()?;
        Ok(KeyChanges::read(&history.parts, &history.proposals)?.after(self.head()).all)
    }

    /// Admits a key, or gives it other roles.
    pub fn add_key(&mut self, grant: &KeyGrant, reason: &str, run: Run) -> Result<Changed, Error> {
        check_name(&grant.name)?;
        let mut grant = grant.clone();
        grant.roles.sort();
        grant.roles.dedup();
        let (commit, changed) = self.write(run, Some(Role::Admin), |desk| {
            if desk.keys.active(grant.key).is_some_and(|old| (&old.name, &old.roles) == (&grant.name, &grant.roles)) {
                return Ok((None, Changed::default()));
            }
            let (draft, mut changed) = (
                checked(desk, Record::Key(grant.clone()))?,
                Changed { keys: vec![grant.clone()], ..Changed::default() },
            );
            let change = Change {
                draft,
                command: "keys add",
                reason: reason.to_owned(),
                sources: Vec::new(),
                wishes: Proposal::default(),
            };
            Ok((change.finish(desk, Vec::new(), &mut changed)?, changed))
        })?;
        Ok(Changed { commit, ..changed })
    }

    /// Bars a key at once, also in a four-eyes ledger: a lost key cannot wait. `None` if it was revoked before.
    pub fn revoke_key(&mut self, key: PublicKey, reason: &str, run: Run) -> Result<Option<CommitNumber>, Error> {
        gate::check_reason(reason)?;
        let written = self.write(run, Some(Role::Admin), |desk| {
            if desk.keys.all.iter().any(|old| old.key == key && old.revoked.is_some()) {
                return Ok((None, ()));
            }
            let draft = checked(desk, Record::Revocation(Revocation { key }))?;
            Ok((Some(Pending::new(draft, "keys revoke", reason)), ()))
        });
        Ok(written?.0)
    }
}

fn checked(desk: &Desk, change: Record) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    push_records(&mut draft, vec![change])?;
    check_keys(desk, &desk.history.with_draft(&draft)?)?;
    Ok(draft)
}

pub(super) fn check_keys(desk: &Desk, staged: &History) -> Result<(), Error> {
    let checked = KeyChanges::read(&staged.parts, &staged.proposals)?.check(staged.parts.last(), desk.four_eyes);
    checked.map_err(|cause| {
        Error::refused(cause, "`indexledger keys list` shows the keys; admit a successor before you revoke the last")
    })
}

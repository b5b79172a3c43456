//! Who may sign what. The same rules refuse a writer and, in `verify`, catch a commit that went round them.

use indexledger_model::{CommitNumber, FactKind, KeyGrant, PublicKey, Record, RecordKind, Recorded, Role};
use indexledger_store::Actor;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::{PartRef, Parts, Proposals};

/// A key of a ledger.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Key {
    pub name: String,
    pub key: PublicKey,
    pub roles: Vec<Role>,
    /// The commit from which it has these roles.
    pub since: CommitNumber,
    pub revoked: Option<CommitNumber>,
}

impl Key {
    /// Whether it has a role in which proposals are made. Such a key can also withdraw its holder's own.
    pub(crate) fn may_propose(&self) -> bool {
        self.roles.iter().any(|role| matches!(role, Role::Operator | Role::Admin))
    }
}

/// The keys as they stand after a commit.
#[derive(Debug, Clone, Default)]
pub(crate) struct Keys {
    pub all: Vec<Key>,
    has_had_an_approver: bool,
}

/// The grants and revocations of a log, in the order in which they came into force.
pub(crate) struct KeyChanges(Vec<(CommitNumber, Record)>);

impl KeyChanges {
    pub fn read(parts: &Parts, proposals: &Proposals) -> Result<Self, Error> {
        let records = parts.records(&[RecordKind::Key, RecordKind::Revocation], Some)?;
        let mut changes: Vec<_> = records
            .into_iter()
            .map(|Recorded { address, value }| (proposals.counts_from(address.commit), value))
            .collect();
        changes.sort_by_key(|(commit, _)| *commit);
        Ok(Self(changes))
    }

    pub fn after(&self, commit: CommitNumber) -> Keys {
        let mut keys = Keys::default();
        self.0.iter().take_while(|(since, _)| *since <= commit).for_each(|(since, change)| keys.apply(change, *since));
        keys
    }

    /// Those that come into force with a commit.
    pub fn of(&self, commit: CommitNumber) -> impl Iterator<Item = &Record> {
        self.0.iter().filter(move |(since, _)| *since == commit).map(|(_, change)| change)
    }

    /// Each grant, with the commit from which it counts. A pending one comes after every commit.
    pub fn grants(&self) -> impl Iterator<Item = (CommitNumber, &KeyGrant)> {
        self.0
            .iter()
            .filter_map(|(since, change)| if let Record::Key(grant) = change { Some((*since, grant)) } else { None })
    }

    /// Checks the changes that come into force with a commit.
    pub fn check(&self, commit: CommitNumber, four_eyes: bool) -> Result<(), String> {
        let mut changes = self.of(commit).peekable();
        if changes.peek().is_none() {
            return Ok(());
        }
        let mut keys = self.after(commit.previous());
        for change in changes {
            match change {
                Record::Key(KeyGrant { key, .. })
                    if keys.all.iter().any(|old| old.key == *key && old.revoked.is_some()) =>
                {
                    return Err(format!("the key {key} is revoked, which is for good"));
                }
                Record::Key(KeyGrant { key, name, .. }) if keys.active(*key).is_some_and(|old| old.name != *name) => {
                    return Err(format!("the key {key} is on record under another name"));
                }
                Record::Key(KeyGrant { roles, .. }) if roles.contains(&Role::Recovery) && roles.len() > 1 => {
                    return Err("a recovery key can have no other role".into());
                }
                Record::Revocation(revocation) if keys.active(revocation.key).is_none() => {
                    return Err(format!("the key {} is not in use", revocation.key));
                }
                _ => keys.apply(change, commit),
            }
        }
        let holders = |role| keys.all.iter().filter(move |key| key.revoked.is_none() && key.roles.contains(&role));
        let is_seconded = |admin: &Key| holders(Role::Approver).any(|approver| approver.name != admin.name);
        if holders(Role::Admin).any(|admin| !four_eyes || !keys.has_had_an_approver || is_seconded(admin)) {
            return Ok(());
        }
        Err(format!(
            "no admin{} would be left to change the keys",
            if four_eyes { " with someone else as approver" } else { "" }
        ))
    }
}

impl Keys {
    fn apply(&mut self, change: &Record, since: CommitNumber) {
        match change {
            Record::Key(KeyGrant { name, key, roles, .. }) => {
                self.has_had_an_approver |= roles.contains(&Role::Approver);
                self.all.retain(|old| old.key != *key);
                self.all.push(Key { name: name.clone(), key: *key, roles: roles.clone(), since, revoked: None });
            }
            Record::Revocation(revocation) => {
                self.all.iter_mut().filter(|old| old.key == revocation.key).for_each(|old| old.revoked = Some(since));
            }
            _ => {}
        }
    }

    pub fn active(&self, key: PublicKey) -> Option<&Key> {
        self.all.iter().find(|known| known.key == key && known.revoked.is_none())
    }

    /// The key of a writer, who must have the role if one is named.
    pub fn authorise(&self, key: PublicKey, role: Option<Role>) -> Result<&Key, Error> {
        let known = self.all.iter().find(|known| known.key == key).ok_or(Error::UnknownKey(key))?;
        match (known.revoked, role) {
            (Some(commit), _) => Err(Error::RevokedKey { name: known.name.clone(), commit }),
            (None, Some(role)) if !known.roles.contains(&role) => {
                Err(Error::MissingRole { name: known.name.clone(), role })
            }
            _ => Ok(known),
        }
    }

    pub fn check_signer(&self, commit: CommitNumber, actor: &Actor, role: Option<Role>) -> Result<(), Error> {
        let cause = match self.authorise(actor.key, role) {
            Ok(key) if key.name == actor.name => return Ok(()),
            Ok(_) | Err(Error::UnknownKey(_)) => {
                format!("it is signed as {} with the key {}, which the ledger has not admitted", actor.name, actor.key)
            }
            Err(refusal) => format!("it is signed although {refusal}"),
        };
        Err(Error::damaged(commit, cause))
    }

    /// Four eyes are two people: neither the same key nor another key under the same name.
    pub fn check_second_pair(&self, proposer: &Actor, approver: &Key) -> Result<(), String> {
        if proposer.key == approver.key || proposer.name == approver.name {
            return Err(format!("{} made the proposal and cannot approve it", proposer.name));
        }
        self.active(proposer.key)
            .map(drop)
            .ok_or_else(|| format!("the key of {}, who made the proposal, has been revoked", proposer.name))
    }

    /// Whether a commit with these parts may only be a proposal in a four-eyes ledger.
    pub fn needs_approval(&self, parts: &Parts, commit: CommitNumber, actor: &str) -> Result<bool, Error> {
        use RecordKind::{Amendment, Correction, Key, Recalculation, Retraction, Waiver};
        let own = parts.of_commit(commit);
        // Nobody could approve the first approver.
        if let [Record::Key(grant)] = &parts
            .records_in(own.iter().filter(|_| own.len() == 1 && own[0].is(Key)), Some)?
            .into_iter()
            .map(|record| record.value)
            .collect::<Vec<_>>()[..]
        {
            return Ok(self.has_had_an_approver || !grant.roles.contains(&Role::Approver) || grant.name == actor);
        }
        let is_governed = |part: &PartRef| {
            part.fact_kind().is_some_and(FactKind::needs_approval)
                || [Amendment, Retraction, Correction, Recalculation, Waiver, Key].into_iter().any(|kind| part.is(kind))
        };
        Ok(own.iter().any(is_governed))
    }
}

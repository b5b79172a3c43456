//! The keys that may sign a ledger's commits.

use indexledger_model::{CommitNumber, KeyGrant, PublicKey, Record};
use indexledger_store::Header;

use crate::Error;
use crate::history::Parts;

pub(crate) struct Keys(Vec<KeyGrant>);

impl Keys {
    pub fn read(parts: &Parts) -> Result<Self, Error> {
        let grants = parts.records_in(parts.of_commit(CommitNumber::FIRST), |record| match record {
            Record::Key(grant) => Some(grant),
            _ => None,
        })?;
        Ok(Self(grants.into_iter().map(|grant| grant.value).collect()))
    }

    pub fn name_of(&self, key: PublicKey) -> Result<String, Error> {
        self.0.iter().find(|grant| grant.key == key).map(|grant| grant.name.clone()).ok_or(Error::UnknownKey(key))
    }

    pub fn check_signer(&self, header: &Header) -> Result<(), Error> {
        let actor = &header.actor;
        if self.name_of(actor.key).is_ok_and(|name| name == actor.name) {
            return Ok(());
        }
        let cause =
            format!("it is signed as {} with the key {}, which the ledger has not admitted", actor.name, actor.key);
        Err(Error::damaged(header.commit, cause))
    }
}

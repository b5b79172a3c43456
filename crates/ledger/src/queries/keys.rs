//! The keys of a ledger.

use crate::Error;
use crate::invariants::{Key, KeyChanges};
use crate::ledger::Ledger;

impl Ledger {
    /// Every key that the ledger has admitted, revoked ones included.
    pub fn keys(&self) -> Result<Vec<Key>, Error> {
        let history = self.history()?;
        Ok(KeyChanges::read(&history.parts, &history.proposals)?.after(self.head()).all)
    }
}

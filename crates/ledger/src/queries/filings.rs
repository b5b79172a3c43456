//! The records on file, and the documents that the log keeps.

use indexledger_model::{Digest, Filing, Recorded};

use crate::Error;
use crate::history::{documents, filings};
use crate::ledger::Ledger;

impl Ledger {
    /// The records on file, from the first.
    pub fn filings(&self) -> Result<Vec<Recorded<Filing>>, Error> {
        filings(&self.parts)
    }

    /// The bytes of a document, checked against its hash.
    pub fn document(&self, hash: Digest) -> Result<Vec<u8>, Error> {
        let parts = &self.parts;
        let filed =
            filings(parts)?.into_iter().filter(|filing| filing.value.documents.iter().any(|name| name.hash == hash));
        let sourced = self
            .log()
            .commits()?
            .into_iter()
            .filter(|commit| commit.header.sources.iter().any(|source| source.hash == hash));
        for commit in filed.map(|filing| filing.address.commit).chain(sourced.map(|commit| commit.header.commit)) {
            if let Some((_, bytes)) = documents(parts, commit)?.into_iter().find(|(own, _)| *own == hash) {
                return Ok(bytes);
            }
        }
        Err(Error::missing(
            format!("no document with the hash {hash} is kept"),
            "`Ledger::filings` lists the documents",
        ))
    }
}

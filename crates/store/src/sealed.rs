//! A commit that is signed and not yet stored, so that it can be checked byte for byte while it can still be dropped.

use std::ops::Range;
use std::sync::Arc;

use indexledger_model::CommitNumber;

use crate::{Commit, Error, Log, Storage};

/// The next commit of a log.
pub struct Sealed {
    pub(crate) log: Log,
    pub(crate) unstored: Arc<WithUnstored>,
}

impl Sealed {
    /// The log as it will read once the commit is stored.
    pub fn log(&self) -> &Log {
        &self.log
    }

    /// Returns the log that ends with this commit. Fails with [`Error::Taken`] if another writer came first.
    pub fn store(self) -> Result<Log, Error> {
        let WithUnstored { storage, number, bytes } = &*self.unstored;
        storage.append(*number, bytes)?;
        self.log.head().into_iter().for_each(Commit::note_settled);
        tracing::info!(commit = number.0, bytes = bytes.len(), "appended a commit");
        Ok(self.log.kept_in(storage.clone()))
    }
}

/// A storage, and one more commit in memory. It is for reading only.
pub(crate) struct WithUnstored {
    pub storage: Arc<dyn Storage>,
    pub number: CommitNumber,
    pub bytes: Vec<u8>,
}

impl WithUnstored {
    fn refuse_to_write(&self) -> Result<(), Error> {
        Err(Error::system("write to the log", format!("commit {} is not stored yet", self.number)))
    }
}

impl Storage for WithUnstored {
    fn last(&self) -> Result<Option<CommitNumber>, Error> {
        Ok(Some(self.number))
    }

    fn count(&self) -> Result<u64, Error> {
        Ok(self.number.0.into())
    }

    fn strays(&self) -> Result<Vec<String>, Error> {
        self.storage.strays()
    }

    fn size(&self, commit: CommitNumber) -> Result<Option<u64>, Error> {
        if commit == self.number { Ok(Some(self.bytes.len() as u64)) } else { self.storage.size(commit) }
    }

    fn read(&self, commit: CommitNumber, range: Range<u64>) -> Result<Vec<u8>, Error> {
        if commit != self.number {
            return self.storage.read(commit, range);
        }
        let end = range.end.min(self.bytes.len() as u64) as usize;
        Ok(self.bytes.get(range.start as usize..end).unwrap_or_default().to_vec())
    }

    fn prepare(&self) -> Result<(), Error> {
        self.refuse_to_write()
    }

    fn create_whole(&self, _: &dyn Fn(Arc<dyn Storage>) -> Result<(), Error>) -> Result<(), Error> {
        self.refuse_to_write()
    }

    fn append(&self, _: CommitNumber, _: &[u8]) -> Result<(), Error> {
        self.refuse_to_write()
    }

    fn settle(&self, _: CommitNumber) -> Result<(), Error> {
        self.refuse_to_write()
    }
}

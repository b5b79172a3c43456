use std::ops::Range;

use indexledger_model::CommitNumber;

use crate::Error;

/// Keeps the bytes of commits under their numbers. It never changes or removes one.
pub trait Storage: Send + Sync {
    fn list(&self) -> Result<Listing, Error>;

    /// The size in bytes, or `None` if there is no such commit.
    fn size(&self, commit: CommitNumber) -> Result<Option<u64>, Error>;

    /// The bytes in `range`, or fewer where the commit ends first.
    fn read(&self, commit: CommitNumber, range: Range<u64>) -> Result<Vec<u8>, Error>;

    /// Stores a commit durably, whole or not at all. Fails with [`Error::Taken`] if the number is in use.
    fn append(&self, commit: CommitNumber, bytes: &[u8]) -> Result<(), Error>;

    /// Makes a commit durable that can be read already. Its writer may have failed just before that.
    fn settle(&self, commit: CommitNumber) -> Result<(), Error>;
}

/// What a storage holds.
#[derive(Debug, Default)]
pub struct Listing {
    /// The highest number in use.
    pub last: Option<CommitNumber>,
    /// Names of things that are no commits.
    pub strays: Vec<String>,
}

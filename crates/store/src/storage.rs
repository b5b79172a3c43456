use std::ops::Range;
use std::sync::Arc;

use indexledger_model::CommitNumber;
use rayon::prelude::*;

use crate::Error;

/// Keeps the bytes of commits under their numbers. It never changes or removes one.
pub trait Storage: Send + Sync {
    /// The highest number in use.
    fn last(&self) -> Result<Option<CommitNumber>, Error>;

    /// How many commits there are. It reads none.
    fn count(&self) -> Result<u64, Error>;

    /// Names of things among the commits that are none.
    fn strays(&self) -> Result<Vec<String>, Error>;

    /// The size in bytes, or `None` if there is no such commit.
    fn size(&self, commit: CommitNumber) -> Result<Option<u64>, Error>;

    /// The bytes in `range`, or fewer where the commit ends first.
    fn read(&self, commit: CommitNumber, range: Range<u64>) -> Result<Vec<u8>, Error>;

    /// The size and the first so many bytes of each commit in a range of numbers.
    fn starts(&self, numbers: Range<u32>, bytes: u64) -> Result<Vec<Option<Start>>, Error> {
        let start = |number| {
            let Some(size) = self.size(number)? else { return Ok(None) };
            Ok(Some(Start { size, bytes: self.read(number, 0..bytes.min(size))? }))
        };
        numbers.into_par_iter().with_min_len(16).map(CommitNumber).map(start).collect()
    }

    /// Makes room for a first commit, if there is none.
    fn prepare(&self) -> Result<(), Error>;

    /// Has `fill` write a log out of sight, and brings it into place whole. It never replaces one.
    fn create_whole(&self, fill: &dyn Fn(Arc<dyn Storage>) -> Result<(), Error>) -> Result<(), Error>;

    /// Stores a commit durably, whole or not at all. Fails with [`Error::Taken`] if the number is in use.
    fn append(&self, commit: CommitNumber, bytes: &[u8]) -> Result<(), Error>;

    /// Makes a commit durable that can be read already. Its writer may have failed just before that.
    fn settle(&self, commit: CommitNumber) -> Result<(), Error>;

    /// Before a write is prepared, which must not be judged by a copy that lags.
    fn await_the_primary(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Whether it is a copy that gets its commits from elsewhere, and so may lack the last.
    fn is_a_standby(&self) -> Result<bool, Error> {
        Ok(false)
    }

    /// Fails with [`Error::Behind`] if it is a standby that knows that it may lack commits.
    fn check_is_fresh(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// The first bytes of a commit.
pub struct Start {
    /// Of the whole commit.
    pub size: u64,
    pub bytes: Vec<u8>,
}

use std::io;
use std::path::{Path, PathBuf};

use indexledger_model::{CommitNumber, Invalid};

use crate::FORMAT;

/// What can go wrong with a log or a key file.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("commit {commit} is damaged: {cause}")]
    Damaged { commit: CommitNumber, cause: String },
    /// A checkpoint or receipt does not hold.
    #[error("{cause}")]
    Unproven { cause: String },
    #[error("commit {commit} is in log format {format}, and this release reads formats up to {FORMAT}")]
    NewerFormat { commit: CommitNumber, format: u64 },
    #[error("another writer made commit {commit} first")]
    Taken { commit: CommitNumber },
    #[error("{what} would be larger than the log allows")]
    TooLarge { what: &'static str },
    #[error("the signing key {} {cause}", path.display())]
    BadKeyFile { path: PathBuf, cause: &'static str },
    /// A ledger's address is wrong, its database does not let this user do that, or its drive cannot do it.
    #[error("{}", .0.cause)]
    Refused(Invalid),
    /// The database answers, and a standby lags or is away. Nothing is damaged, and it passes when the standby catches up.
    #[error("{cause}")]
    Behind { cause: String },
    #[error("cannot {action}: {cause}")]
    System { action: String, cause: String },
}

impl Error {
    /// Where a commit lies within a ledger's folder.
    pub fn file_of(commit: CommitNumber) -> PathBuf {
        crate::FileStorage::new(Path::new("")).path(commit)
    }

    pub(crate) fn damaged(commit: CommitNumber, cause: impl Into<String>) -> Self {
        Self::Damaged { commit, cause: cause.into() }
    }

    pub(crate) fn refused(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Refused(Invalid::new(cause, remedy))
    }

    pub(crate) fn behind(cause: impl Into<String>) -> Self {
        Self::Behind { cause: cause.into() }
    }

    pub(crate) fn unproven(cause: impl Into<String>) -> Self {
        Self::Unproven { cause: cause.into() }
    }

    pub(crate) fn system(action: &str, cause: impl ToString) -> Self {
        Self::System { action: action.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn io<'a>(verb: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Self + 'a {
        move |error| match error.kind() {
            // To try again would not help.
            io::ErrorKind::Unsupported => Self::refused(
                format!("cannot {verb} {}: {error}", path.display()),
                "keep ledgers and keys on a local disk or in PostgreSQL; a backup can go to such a drive",
            ),
            _ => Self::system(&format!("{verb} {}", path.display()), error),
        }
    }
}

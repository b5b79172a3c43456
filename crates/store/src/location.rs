//! Where a ledger is kept: in a folder, or in PostgreSQL.

use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use indexledger_model::Digest;

use crate::database::Database;
use crate::{Error, FileStorage, Storage};

/// A folder, or a `postgres://` URL (docs/deployment.md). It is shown without its password. Clones share connections.
#[derive(Clone)]
pub struct Location(Kind);

#[derive(Clone)]
enum Kind {
    Folder(PathBuf),
    Database(Arc<Database>),
}

impl Location {
    /// Reads what a user has typed. It does not connect yet.
    pub fn new(text: impl AsRef<OsStr>) -> Result<Self, Error> {
        let shown = text.as_ref().to_string_lossy();
        if shown.starts_with("postgres://") || shown.starts_with("postgresql://") {
            return Ok(Self(Kind::Database(Arc::new(Database::new(&shown)?))));
        }
        // A mistyped URL must not become a folder that is named after a password.
        if shown.contains("://") || hide_passwords(&shown) != shown || shown.starts_with("postgres:") {
            return Err(Error::refused(
                "the ledger's address is neither a folder nor a PostgreSQL URL",
                "write postgres://USER@HOST/DATABASE",
            ));
        }
        Ok(Path::new(text.as_ref()).into())
    }

    pub fn folder(&self) -> Option<&Path> {
        match &self.0 {
            Kind::Folder(folder) => Some(folder),
            Kind::Database(_) => None,
        }
    }

    /// The database roles that may read, and that may also write, if the ledger has them.
    #[doc(hidden)]
    pub fn roles(&self) -> Result<Option<[String; 2]>, Error> {
        match &self.0 {
            Kind::Folder(_) => Ok(None),
            Kind::Database(database) => database.roles(),
        }
    }

    #[doc(hidden)]
    pub fn storage(&self) -> Arc<dyn Storage> {
        match &self.0 {
            Kind::Folder(folder) => Arc::new(FileStorage::new(folder)),
            Kind::Database(database) => database.clone(),
        }
    }

    /// For a backup, which can also lie on a drive without hard links or durable folders.
    #[doc(hidden)]
    pub fn storage_for_a_copy(&self) -> Arc<dyn Storage> {
        self.folder().map_or_else(|| self.storage(), |folder| Arc::new(FileStorage::for_a_copy(folder)))
    }

    /// For a process that answers others: no standby stands in for the primary, and no wait is without a limit.
    #[doc(hidden)]
    pub fn start_serving(&self) {
        if let Kind::Database(database) = &self.0 {
            database.start_serving();
        }
    }

    /// How often the connections have gone to another server. A folder never moves.
    #[doc(hidden)]
    pub fn moves(&self) -> u64 {
        if let Kind::Database(database) = &self.0 { database.moves() } else { 0 }
    }

    /// The folder in which this host keeps the views of the ledger whose first commit has this hash.
    #[doc(hidden)]
    pub fn home_of_views(&self, ledger: impl FnOnce() -> Option<Digest>) -> Option<PathBuf> {
        let named = std::env::var_os("XDG_CACHE_HOME").filter(|cache| !cache.is_empty()).map(PathBuf::from);
        let cache = || named.or_else(|| Some(std::env::home_dir()?.join(".cache")));
        self.folder().map(Path::to_owned).or_else(|| Some(cache()?.join("indexledger").join(ledger()?.to_string())))
    }
}

impl FromStr for Location {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::new(text)
    }
}

impl From<&Path> for Location {
    fn from(folder: &Path) -> Self {
        Self(Kind::Folder(folder.to_owned()))
    }
}

impl From<&PathBuf> for Location {
    fn from(folder: &PathBuf) -> Self {
        folder.as_path().into()
    }
}

impl From<&Location> for Location {
    fn from(location: &Location) -> Self {
        location.clone()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Folder(folder) => folder.display().fmt(f),
            Kind::Database(database) => database.fmt(f),
        }
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// For a message that may repeat a URL which was typed in the wrong place.
pub fn hide_passwords(text: &str) -> String {
    let hide = |word: &str| {
        let mut word = word.to_owned();
        if let Some(start) = word.find("password=") {
            word.replace_range(start + "password=".len()..word.trim_end().len(), "***");
        }
        let user =
            word.find(":/").and_then(|scheme| Some((scheme + 1 + word[scheme + 1..].find(':')?, word.rfind('@')?)));
        if let Some((colon, at)) = user.filter(|(colon, at)| colon < at) {
            word.replace_range(colon + 1..at, "***");
        }
        word
    };
    text.split_inclusive(char::is_whitespace).map(hide).collect()
}

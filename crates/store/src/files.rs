//! Commits as immutable files: `log/000000/000000017.jsonl.zst`.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexledger_model::CommitNumber;

use crate::{Error, Listing, Storage};

const COMMITS_PER_FOLDER: u32 = 1000;
const SUFFIX: &str = ".jsonl.zst";
const TEMPORARY_PREFIX: &str = ".indexledger-";
/// A temporary file this old belongs to a writer that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// The log of a ledger folder.
#[derive(Debug, Clone)]
pub struct FileStorage {
    ledger: PathBuf,
}

impl FileStorage {
    pub fn new(ledger: &Path) -> Self {
        Self { ledger: ledger.to_owned() }
    }

    pub fn path(&self, commit: CommitNumber) -> PathBuf {
        self.folder(commit).join(format!("{:09}{SUFFIX}", commit.0))
    }

    fn folder(&self, commit: CommitNumber) -> PathBuf {
        self.ledger.join("log").join(format!("{:06}", commit.0 / COMMITS_PER_FOLDER))
    }

    fn commit_at(&self, path: &Path) -> Option<CommitNumber> {
        let commit = CommitNumber(path.file_name()?.to_str()?.strip_suffix(SUFFIX)?.parse().ok()?);
        (commit >= CommitNumber::FIRST && self.path(commit) == path).then_some(commit)
    }
}

impl Storage for FileStorage {
    fn list(&self) -> Result<Listing, Error> {
        let mut listing = Listing::default();
        for entry in entries(&self.ledger.join("log"))? {
            for path in if entry.is_dir() { entries(&entry)? } else { vec![entry] } {
                match self.commit_at(&path) {
                    Some(commit) => listing.last = listing.last.max(Some(commit)),
                    None => listing.strays.push(path.display().to_string()),
                }
            }
        }
        listing.strays.sort();
        Ok(listing)
    }

    fn size(&self, commit: CommitNumber) -> Result<Option<u64>, Error> {
        let path = self.path(commit);
        match fs::metadata(&path) {
            // Reading a pipe or a device in a commit's place could block for ever.
            Ok(metadata) => Ok(metadata.is_file().then_some(metadata.len())),
            Err(error) if is_absent(&error) => Ok(None),
            Err(error) => Err(Error::io("read", &path)(error)),
        }
    }

    fn read(&self, commit: CommitNumber, range: Range<u64>) -> Result<Vec<u8>, Error> {
        let path = self.path(commit);
        let read = || {
            let length = range.end.saturating_sub(range.start);
            let mut file = File::open(&path)?;
            file.seek(SeekFrom::Start(range.start))?;
            let mut bytes = Vec::with_capacity(length.min(1 << 24) as usize);
            file.take(length).read_to_end(&mut bytes).map(|_| bytes)
        };
        read().map_err(Error::io("read", &path))
    }

    fn append(&self, commit: CommitNumber, bytes: &[u8]) -> Result<(), Error> {
        let (path, scratch) = (self.path(commit), self.ledger.join("tmp"));
        create_folders(&scratch, 0o777).map_err(Error::io("create", &scratch))?;
        sweep(&scratch);
        let write = || {
            create_folders(&self.folder(commit), 0o777)?;
            // The writer that made the folder may have died before it was durable.
            sync_folder(&self.ledger.join("log"))?;
            write_new_file(&scratch, &path, bytes, 0o444)
        };
        if write().map_err(Error::io("write", &path))? { Ok(()) } else { Err(Error::Taken { commit }) }
    }
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    match fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect()) {
        Err(error) if is_absent(&error) => Ok(Vec::new()),
        listed => listed.map_err(Error::io("list", folder)),
    }
}

/// Writes a file whole and durably, through a temporary one in `scratch`. Returns false if the name is taken.
pub(crate) fn write_new_file(scratch: &Path, path: &Path, bytes: &[u8], mode: u32) -> io::Result<bool> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    let mut file = builder.prefix(TEMPORARY_PREFIX).tempfile_in(scratch)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    match file.persist_noclobber(path) {
        Ok(_) => sync_folder(parent(path)).map(|()| true),
        Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => Ok(false),
        Err(failure) => Err(failure.error),
    }
}

/// Creates a folder and its missing parents, each durably.
pub(crate) fn create_folders(folder: &Path, mode: u32) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    if parent(folder) != folder {
        create_folders(parent(folder), mode)?;
    }
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, mode);
    match builder.create(folder) {
        Err(error) if !(error.kind() == ErrorKind::AlreadyExists && folder.is_dir()) => Err(error),
        _ => sync_folder(parent(folder)),
    }
}

pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    // Only Unix can open a folder to flush it.
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// Removes abandoned temporary files. They are no part of the log, so a failure here is of no consequence.
fn sweep(scratch: &Path) {
    for entry in fs::read_dir(scratch).into_iter().flatten().flatten() {
        let age = entry.metadata().and_then(|metadata| metadata.modified()).ok().and_then(|time| time.elapsed().ok());
        if entry.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX) && age > Some(ABANDONED_AFTER) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

//! Commits as immutable files: `log/000000/000000017.jsonl.zst`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use indexledger_model::CommitNumber;

use crate::disk::{Disk, DiskOfACopy, RealDisk, TEMPORARY_PREFIX, create_folders, parent, write_new_file};
use crate::{Error, Storage};

const COMMITS_PER_FOLDER: u32 = 1000;
const SUFFIX: &str = ".jsonl.zst";
/// A temporary file this old belongs to a writer that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// The log of a ledger folder.
#[derive(Clone)]
pub struct FileStorage {
    ledger: PathBuf,
    disk: Arc<dyn Disk>,
}

impl FileStorage {
    pub fn new(ledger: &Path) -> Self {
        Self::on(ledger, Arc::new(RealDisk))
    }

    pub(crate) fn for_a_copy(ledger: &Path) -> Self {
        Self::on(ledger, Arc::new(DiskOfACopy::default()))
    }

    pub(crate) fn on(ledger: &Path, disk: Arc<dyn Disk>) -> Self {
        Self { ledger: ledger.to_owned(), disk }
    }

    /// Makes the names durable that lead to a commit's folder. The writer that made them may have died before it did.
    fn sync_way_to(&self, commit: CommitNumber) -> io::Result<()> {
        if commit == CommitNumber::FIRST {
            match self.disk.sync_folder(parent(&self.ledger)) {
                Err(error) if error.kind() == ErrorKind::PermissionDenied => {}
                synced => synced?,
            }
        }
        self.disk.sync_folder(&self.ledger)?;
        self.disk.sync_folder(&self.ledger.join("log"))
    }

    pub fn path(&self, commit: CommitNumber) -> PathBuf {
        self.ledger.join(format!(
            "log{MAIN_SEPARATOR}{:06}{MAIN_SEPARATOR}{:09}{SUFFIX}",
            commit.0 / COMMITS_PER_FOLDER,
            commit.0
        ))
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
    fn last(&self) -> Result<Option<CommitNumber>, Error> {
        let mut folders = entries(&self.ledger.join("log"))?;
        folders.sort();
        for folder in folders.iter().rev() {
            let mut names = names(folder)?;
            names.sort_unstable();
            if let Some(last) = names.iter().rev().find_map(|name| self.commit_at(&folder.join(name))) {
                return Ok(Some(last));
            }
        }
        Ok(None)
    }

    fn count(&self) -> Result<u64, Error> {
        let is_commit =
            |name: &&OsString| name.len() == 9 + SUFFIX.len() && name.as_encoded_bytes().ends_with(SUFFIX.as_bytes());
        let count = |folder: &PathBuf| Ok(names(folder)?.iter().filter(is_commit).count() as u64);
        entries(&self.ledger.join("log"))?.iter().map(count).sum()
    }

    fn strays(&self) -> Result<Vec<String>, Error> {
        let mut strays = Vec::new();
        for entry in entries(&self.ledger.join("log"))? {
            let paths = if entry.is_dir() { entries(&entry)? } else { vec![entry] };
            strays.extend(
                paths.iter().filter(|path| self.commit_at(path).is_none()).map(|path| path.display().to_string()),
            );
        }
        strays.sort();
        Ok(strays)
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
            if range.start > 0 {
                file.seek(SeekFrom::Start(range.start))?;
            }
            let mut bytes = Vec::with_capacity(length.min(1 << 24) as usize);
            file.take(length).read_to_end(&mut bytes).map(|_| bytes)
        };
        read().map_err(|error| {
            if is_absent(&error) { Error::damaged(commit, "it is missing") } else { Error::io("read", &path)(error) }
        })
    }

    fn prepare(&self) -> Result<(), Error> {
        create_folders(&*self.disk, &self.ledger, 0o777).map_err(Error::io("create", &self.ledger))
    }

    fn create_whole(&self, fill: &dyn Fn(Arc<dyn Storage>) -> Result<(), Error>) -> Result<(), Error> {
        let (scratch, log) = (self.ledger.join("tmp"), self.ledger.join("log"));
        let staged = create_folders(&*self.disk, &scratch, 0o777)
            .and_then(|()| tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(&scratch))
            .map_err(Error::io("create", &scratch))?;
        fill(Arc::new(Self::on(staged.path(), self.disk.clone())))?;
        // A folder can be renamed only over an empty one.
        fs::rename(staged.path().join("log"), &log).map_err(Error::io("create", &log))?;
        self.sync_way_to(CommitNumber::FIRST).map_err(Error::io("write", &log))
    }

    fn append(&self, commit: CommitNumber, bytes: &[u8]) -> Result<(), Error> {
        let (path, scratch) = (self.path(commit), self.ledger.join("tmp"));
        create_folders(&*self.disk, &scratch, 0o777).map_err(Error::io("create", &scratch))?;
        sweep(&scratch);
        let write = || {
            create_folders(&*self.disk, &self.folder(commit), 0o777)?;
            self.sync_way_to(commit)?;
            // A commit must not outlive the one before it.
            if self.folder(commit.previous()) != self.folder(commit) {
                self.disk.sync_folder(&self.folder(commit.previous()))?;
            }
            write_new_file(&*self.disk, &scratch, &path, bytes, 0o444)
        };
        if write().map_err(Error::io("write", &path))? { Ok(()) } else { Err(Error::Taken { commit }) }
    }

    fn settle(&self, commit: CommitNumber) -> Result<(), Error> {
        match self.disk.sync_folder(&self.folder(commit)) {
            // Read-only media have nothing to lose.
            Err(error) if matches!(error.kind(), ErrorKind::ReadOnlyFilesystem | ErrorKind::Unsupported) => Ok(()),
            synced => synced.map_err(Error::io("sync", &self.folder(commit))),
        }
    }
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    Ok(names(folder)?.into_iter().map(|name| folder.join(name)).collect())
}

fn names(folder: &Path) -> Result<Vec<OsString>, Error> {
    match fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect()) {
        Err(error) if is_absent(&error) => Ok(Vec::new()),
        listed => listed.map_err(Error::io("list", folder)),
    }
}

/// Removes abandoned temporary files. They are no part of the log, so a failure here is of no consequence.
fn sweep(scratch: &Path) {
    for entry in fs::read_dir(scratch).into_iter().flatten().flatten() {
        let age = entry.metadata().and_then(|metadata| metadata.modified()).ok().and_then(|time| time.elapsed().ok());
        if entry.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX) && age > Some(ABANDONED_AFTER) {
            let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
        }
    }
}

//! The sled database, for the states of past days.

use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

/// sled's default cache would hold a second copy of everything that a long replay writes.
const CACHE_BYTES: u64 = 8 << 20;

const MAX_VALUE_BYTES: u64 = 64 << 20;

/// An open database, held by this process alone.
pub(super) struct Database {
    database: Option<sled::Db>,
    folder: PathBuf,
    /// sled has a lock of its own, but does not hold it while a damaged database is removed.
    _lock: File,
}

impl Database {
    /// `None` if the views are locked or read-only, or absent and not to be created. Damaged ones start again empty.
    pub fn open(ledger: &Path, create: bool) -> Option<Self> {
        let root = ledger.join("views");
        let folder = root.join("sled");
        // Through a link, a ledger from elsewhere could make this process write or delete outside it.
        let paths = [root.clone(), root.join("lock"), folder.clone()];
        if paths.iter().any(|path| path.is_symlink()) || !(create || folder.exists()) {
            return None;
        }
        fs::create_dir_all(&root).ok()?;
        let lock = File::options().create(true).append(true).open(root.join("lock")).ok()?;
        lock.try_lock().inspect_err(|error| tracing::debug!(%error, "the views are in use")).ok()?;
        let mut views = Self { database: None, folder, _lock: lock };
        views.database = views.connect().or_else(|| {
            views.discard();
            views.connect()
        });
        views.database.is_some().then_some(views)
    }

    fn connect(&self) -> Option<sled::Db> {
        if holds_other_than_files(&self.folder) {
            return None;
        }
        shielded(|| sled::Config::new().path(&self.folder).cache_capacity(CACHE_BYTES).flush_every_ms(None).open())
    }

    fn discard(&mut self) {
        tracing::info!("discarding the views");
        let database = self.database.take();
        shielded(|| {
            drop(database);
            Ok(fs::remove_dir_all(&self.folder).or_else(|_| fs::remove_file(&self.folder))?)
        });
    }

    fn with<T>(&mut self, work: impl FnOnce(&sled::Db) -> sled::Result<T>) -> Option<T> {
        let database = self.database.as_ref()?;
        let done = shielded(|| work(database));
        if done.is_none() {
            self.discard();
        }
        done
    }

    pub fn get(&mut self, key: &str) -> Option<Vec<u8>> {
        self.with(|database| database.get(key))?.and_then(|value| unpacked(&value))
    }

    /// All entries whose keys start so.
    pub fn under(&mut self, prefix: &str) -> Option<std::collections::BTreeMap<String, Vec<u8>>> {
        let owned = |(key, value): (sled::IVec, sled::IVec)| {
            (String::from_utf8_lossy(&key).into_owned(), unpacked(&value).unwrap_or_default())
        };
        self.with(|database| database.scan_prefix(prefix).map(|entry| entry.map(owned)).collect())
    }

    /// Takes what [`packed`] gives.
    pub fn put(&mut self, entries: Vec<(&str, Vec<u8>)>) {
        self.with(|database| {
            for (key, value) in entries {
                database.insert(key, value)?;
            }
            database.flush()
        });
    }
}

pub(super) fn packed<'a>(entries: Vec<(&'a str, &[u8])>) -> Vec<(&'a str, Vec<u8>)> {
    let pack = |(key, value)| {
        let mut packed = zstd::bulk::compress(value, 1).ok()?;
        packed.shrink_to_fit();
        Some((key, packed))
    };
    entries.into_par_iter().filter_map(pack).collect()
}

fn unpacked(value: &[u8]) -> Option<Vec<u8>> {
    let size = zstd::zstd_safe::get_frame_content_size(value).ok()?.filter(|size| *size <= MAX_VALUE_BYTES)?;
    zstd::bulk::decompress(value, size as usize).ok()
}

fn holds_other_than_files(folder: &Path) -> bool {
    fs::read_dir(folder).into_iter().flatten().flatten().any(|entry| match entry.file_type() {
        Ok(kind) if kind.is_dir() => holds_other_than_files(&entry.path()),
        kind => !kind.is_ok_and(|kind| kind.is_file()),
    })
}

/// sled panics on some kinds of damage.
fn shielded<T>(work: impl FnOnce() -> sled::Result<T>) -> Option<T> {
    let done = catch_unwind(AssertUnwindSafe(work)).ok()?;
    done.inspect_err(|error| tracing::debug!(%error, "the views failed")).ok()
}

//! The copy of the log's table of contents in `views/contents`, which spares a command from reading every header.
//! It counts only if a signed header has its hash, so every failure here is a miss.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use indexledger_store::{Location, Log};

use crate::Error;

/// A command that has read so many headers leaves a new copy.
const STALE_AFTER: u32 = 64;
const MAX_BYTES: u64 = 256 << 20;

pub(crate) fn open_log(location: &Location) -> Result<Log, Error> {
    let storage = location.storage();
    let file = location.home_of_views(|| Log::first_hash(&*storage)).and_then(place);
    let kept = file.as_deref().and_then(read).and_then(|contents| Log::open_after(storage.clone(), contents));
    let (log, headers_read) = match kept {
        Some(opened) => opened,
        None => Log::open(storage).map(|log| (log.clone(), log.last().0))?,
    };
    if let Some(file) = file.filter(|_| headers_read >= STALE_AFTER) {
        write(&file, log.contents()).unwrap_or_else(|error| tracing::debug!(%error, "the contents are not kept"));
    }
    Ok(log)
}

/// Through a link, a ledger from elsewhere could make this process write outside it.
fn place(home: PathBuf) -> Option<PathBuf> {
    Some(home.join("views")).filter(|views| !views.is_symlink()).map(|views| views.join("contents"))
}

fn read(file: &Path) -> Option<Vec<u8>> {
    let size = file.symlink_metadata().ok().filter(|about| about.is_file() && about.len() <= MAX_BYTES)?.len();
    // With room for the commits since
    let mut bytes = Vec::with_capacity(size as usize + (1 << 16));
    File::open(file).ok()?.take(size).read_to_end(&mut bytes).ok().map(|_| bytes)
}

/// A reader that meets it half written has a miss.
fn write(file: &Path, contents: &[u8]) -> std::io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    let _ = fs::remove_file(file);
    File::create_new(file)?.write_all(contents)
}

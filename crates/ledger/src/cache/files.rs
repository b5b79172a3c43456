//! Plain files, for what every day's commands need and replace. sled takes longer to open than those commands run,
//! and does not give back the room of replaced values in so short a process.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

const MAX_BYTES: u64 = 256 << 20;

/// Through a link, a ledger from elsewhere could make this process write outside it.
fn folder(home: &Path) -> Option<PathBuf> {
    Some(home.join("views")).filter(|views| !views.is_symlink())
}

pub(super) fn read(home: &Path, name: &str) -> Option<Vec<u8>> {
    let file = folder(home)?.join(name);
    let size = file.symlink_metadata().ok().filter(|about| about.is_file() && about.len() <= MAX_BYTES)?.len();
    // With room to add to it
    let mut bytes = Vec::with_capacity((size + size / 8) as usize);
    File::open(file).ok()?.take(size).read_to_end(&mut bytes).ok().map(|_| bytes)
}

/// A reader that meets it half written has a miss.
pub(super) fn write(home: &Path, name: &str, bytes: &[u8]) {
    let Some(folder) = folder(home) else { return };
    let file = folder.join(name);
    let room = fs::remove_file(&file).or_else(|_| fs::create_dir_all(folder));
    if let Err(error) = room.and_then(|()| File::create_new(file)?.write_all(bytes)) {
        tracing::debug!(%error, name, "a view is not kept");
    }
}

//! The few file operations that make something durable, and their order.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use tempfile::NamedTempFile;

pub(crate) const TEMPORARY_PREFIX: &str = ".indexledger-";

/// Each method is one step that can fail or be lost in a power cut. Tests wrap them to make that happen.
pub(crate) trait Disk: Send + Sync {
    fn create_folder(&self, folder: &Path, mode: u32) -> io::Result<()>;
    fn sync_folder(&self, folder: &Path) -> io::Result<()>;
    fn create_temporary(&self, folder: &Path, mode: u32) -> io::Result<NamedTempFile>;
    fn write(&self, file: &mut NamedTempFile, bytes: &[u8]) -> io::Result<()>;
    fn sync(&self, file: &NamedTempFile) -> io::Result<()>;
    /// Fails with [`ErrorKind::AlreadyExists`] rather than replace a file.
    fn name(&self, file: NamedTempFile, path: &Path) -> io::Result<()>;
}

pub(crate) struct RealDisk;

impl Disk for RealDisk {
    fn create_folder(&self, folder: &Path, mode: u32) -> io::Result<()> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, mode);
        builder.create(folder)
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        // Only Unix can open a folder to flush it.
        if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
    }

    fn create_temporary(&self, folder: &Path, mode: u32) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
        builder.prefix(TEMPORARY_PREFIX).tempfile_in(folder)
    }

    fn write(&self, file: &mut NamedTempFile, bytes: &[u8]) -> io::Result<()> {
        file.write_all(bytes)
    }

    fn sync(&self, file: &NamedTempFile) -> io::Result<()> {
        file.as_file().sync_all()
    }

    fn name(&self, file: NamedTempFile, path: &Path) -> io::Result<()> {
        file.persist_noclobber(path).map(drop).map_err(|failure| failure.error)
    }
}

/// Writes a file whole and durably, through a temporary one in `scratch`. Returns false if the name is taken.
pub(crate) fn write_new_file(
    disk: &dyn Disk,
    scratch: &Path,
    path: &Path,
    bytes: &[u8],
    mode: u32,
) -> io::Result<bool> {
    let mut file = disk.create_temporary(scratch, mode)?;
    disk.write(&mut file, bytes)?;
    disk.sync(&file)?;
    match disk.name(file, path) {
        Ok(()) => disk.sync_folder(parent(path)).map(|()| true),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(error),
    }
}

/// Creates a folder and its missing parents, each durably.
pub(crate) fn create_folders(disk: &dyn Disk, folder: &Path, mode: u32) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    if parent(folder) != folder {
        create_folders(disk, parent(folder), mode)?;
    }
    match disk.create_folder(folder, mode) {
        Err(error) if !(error.kind() == ErrorKind::AlreadyExists && folder.is_dir()) => Err(error),
        _ => disk.sync_folder(parent(folder)),
    }
}

pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

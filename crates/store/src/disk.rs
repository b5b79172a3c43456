//! The few file operations that make something durable, and their order.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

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
        let synced = if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) };
        synced.map_err(|error| match error.kind() {
            ErrorKind::InvalidInput | ErrorKind::Unsupported => io::Error::new(
                ErrorKind::Unsupported,
                "its file system cannot sync a folder, so a power cut could lose a file",
            ),
            _ => error,
        })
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
        file.persist_noclobber(path).map(drop).map_err(|failure| match lacks_hard_links(&failure.error) {
            true => io::Error::new(
                ErrorKind::Unsupported,
                "its file system has neither hard links nor a rename that spares an existing file, so two writers could \
                 overwrite each other",
            ),
            false => failure.error,
        })
    }
}

/// A drive without hard links answers "not permitted" or "not supported". A lack of rights has another number.
fn lacks_hard_links(error: &io::Error) -> bool {
    const NOT_PERMITTED: i32 = 1;
    error.kind() == ErrorKind::Unsupported || cfg!(unix) && error.raw_os_error() == Some(NOT_PERMITTED)
}

/// Gives a file a name that is free. On a drive that cannot do so in one step, it looks first and then renames. That is
/// safe unless another program writes other bytes under this very name in that instant.
pub fn name_new_file(file: NamedTempFile, path: &Path) -> io::Result<()> {
    match file.persist_noclobber(path) {
        Err(failure) if lacks_hard_links(&failure.error) => match path.symlink_metadata() {
            Ok(_) => Err(ErrorKind::AlreadyExists.into()),
            Err(_) => failure.file.persist(path).map(drop).map_err(|failure| failure.error),
        },
        named => named.map(drop).map_err(|failure| failure.error),
    }
}

/// For a copy of a log, such as on a share or a USB stick. Whoever else copies the ledger there writes the same bytes, and
/// a commit that a power cut loses is copied again.
#[derive(Default)]
pub(crate) struct DiskOfACopy {
    has_warned: AtomicBool,
}

impl Disk for DiskOfACopy {
    fn create_folder(&self, folder: &Path, mode: u32) -> io::Result<()> {
        RealDisk.create_folder(folder, mode)
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        match RealDisk.sync_folder(folder) {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                if !self.has_warned.swap(true, Ordering::Relaxed) {
                    tracing::warn!(
                        "the file system of {} cannot sync a folder, so eject the drive before you unplug it",
                        folder.display()
                    );
                }
                Ok(())
            }
            synced => synced,
        }
    }

    fn create_temporary(&self, folder: &Path, mode: u32) -> io::Result<NamedTempFile> {
        RealDisk.create_temporary(folder, mode)
    }

    fn write(&self, file: &mut NamedTempFile, bytes: &[u8]) -> io::Result<()> {
        RealDisk.write(file, bytes)
    }

    fn sync(&self, file: &NamedTempFile) -> io::Result<()> {
        RealDisk.sync(file)
    }

    fn name(&self, file: NamedTempFile, path: &Path) -> io::Result<()> {
        name_new_file(file, path)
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

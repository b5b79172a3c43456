//! Files that commands write.

use std::io::Write;
use std::path::Path;

use indexledger_ledger::{Error, StoreError, name_new_file};
use indexledger_model::Invalid;
use indexledger_tables::InputFile;
use serde_json::json;

use crate::context::Context;
use crate::table::text;

fn cannot_create(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Refused(Invalid::new(
        format!("cannot create {}: {cause}", path.display()),
        "name a new file in a folder that you can write to",
    ))
}

/// Refuses a name that is taken, before any long work for it.
pub fn check_is_new(path: &Path) -> Result<(), Error> {
    if path.symlink_metadata().is_ok() { Err(cannot_create(path, "it exists already")) } else { Ok(()) }
}

/// Refuses a folder that takes no new file, too.
pub fn check_can_create(path: &Path) -> Result<(), Error> {
    check_is_new(path).and_then(|()| whole_file(path, &[])).map(drop)
}

/// Never replaces a file, and leaves no half of one.
pub fn write_new(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    check_is_new(path)?;
    name_new_file(whole_file(path, bytes)?, path).map_err(|error| cannot_create(path, error))
}

/// As [`write_new`], and makes the folders that lead to it.
pub fn write_new_with_folders(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|error| cannot_create(path, error.kind()))?;
    write_new(path, bytes)
}

/// Makes a whole new folder or none. Each file's name is its path in it.
pub fn write_new_folder(path: &Path, files: &[InputFile]) -> Result<(), Error> {
    let beside = tempfile::tempdir_in(folder_of(path)).map_err(|error| cannot_create(path, error.kind()))?;
    // A temporary folder is for its owner alone, and one within it has the usual permissions.
    let folder = beside.path().join("new");
    files.iter().try_for_each(|file| write_new_with_folders(&folder.join(&file.name), &file.bytes))?;
    check_is_new(path)?;
    std::fs::rename(folder, path).map_err(|error| cannot_create(path, error.kind()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Leaves the old file or the new one.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    whole_file(path, bytes)?.persist(path).map(drop).map_err(|failure| cannot_create(path, failure.error))
}

/// Under another name, beside its place.
fn whole_file(path: &Path, bytes: &[u8]) -> Result<tempfile::NamedTempFile, Error> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let folder = folder_of(path);
    if !folder.is_dir() {
        return Err(cannot_create(path, "its folder does not exist"));
    }
    let mut file = builder.tempfile_in(folder).map_err(|error| cannot_create(path, error.kind()))?;
    file.write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(|error| {
        Error::Store(StoreError::System { action: format!("write {}", path.display()), cause: error.to_string() })
    })?;
    Ok(file)
}

/// Writes the file that is a command's result, and says so.
pub fn deliver(path: &Path, bytes: &[u8], context: &mut Context) -> Result<(), Error> {
    write_new(path, bytes)?;
    let name = path.display().to_string();
    context.output.line(&format!("Wrote {name}."));
    context.output.record(&json!({ "file": name }), vec![(text("file"), name)]);
    Ok(())
}

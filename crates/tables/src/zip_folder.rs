//! A whole folder as a zip archive, whatever its files hold.

use std::io::{self, Cursor, Write};

use indexledger_model::Invalid;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::InputFile;
use crate::archive::{measure, names_in, open_archive};
use crate::limits::{Allowance, cannot_unpack, read_measured};

pub fn zip_all(files: &[InputFile]) -> io::Result<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for file in files {
        archive.start_file(&file.name, SimpleFileOptions::default())?;
        archive.write_all(&file.bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

/// In memory, and within the limits on what is unpacked.
pub fn unzip_all(bytes: &[u8]) -> Result<Vec<InputFile>, Invalid> {
    let (mut archive, mut allowance, mut files) = (open_archive(bytes)?, Allowance::default(), Vec::new());
    for (at, name) in names_in(&mut archive)?.into_iter().enumerate().filter(|(_, name)| !name.ends_with('/')) {
        let size = measure(&mut archive, at, &mut allowance)?;
        files.push(InputFile::new(name, read_measured(archive.by_index(at).map_err(cannot_unpack)?, size)?));
    }
    Ok(files)
}

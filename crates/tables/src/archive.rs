//! Files that are packed with gzip or zstd, and zip archives, which stand for their files as a folder does.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::path::Path;

use indexledger_model::Invalid;
use zip::ZipArchive;

use crate::files::{is_data_file, is_hidden};
use crate::limits::{Allowance, cannot_unpack, read_measured, too_large};
use crate::{InputFile, Problem, Problems, Profile};

pub(crate) const ZIP: &[u8] = b"PK\x03\x04";
const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const MAX_ARCHIVED_FILES: usize = 100_000;
/// The parts by which a zip archive is known to be a workbook.
const WORKBOOK_PARTS: [&str; 4] = ["_rels/.rels", "[Content_Types].xml", "xl/workbook.xml", "content.xml"];

pub(crate) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// A file that is ready to be read.
pub struct Unpacked<'a> {
    /// As it was given, and its place among those.
    pub original: &'a InputFile,
    pub place: usize,
    pub file: Cow<'a, InputFile>,
    /// How it was packed.
    pub note: Option<String>,
}

/// The files of an input, unpacked.
#[derive(Default)]
pub struct Contents<'a> {
    pub files: Vec<Unpacked<'a>>,
    /// The files of archives that are no data files.
    passed_over: Vec<String>,
    pub problems: Problems,
}

/// The limit on what is unpacked holds for all files together.
pub fn unpack<'a>(files: &'a [InputFile], profile: Option<&Profile>) -> Contents<'a> {
    let (mut contents, mut allowance) = (Contents::default(), Allowance::default());
    for (place, file) in files.iter().enumerate() {
        if let Err(invalid) = contents.add(place, file, profile, &mut allowance) {
            contents.problems.push(Problem::new(&file.name, None, "unreadable file", invalid));
        }
    }
    contents
}

/// The names of the files in a zip archive that are not read. Any other file has none.
pub fn unread_in_archive(file: &InputFile, profile: Option<&Profile>) -> Vec<String> {
    let archive = file.bytes.starts_with(ZIP).then(|| open_archive(&file.bytes).ok()).flatten();
    let names = archive.and_then(|mut archive| names_in(&mut archive).ok()).filter(|names| !is_workbook(names));
    let names = names.unwrap_or_default();
    data_and_other_places(&names, profile).1.into_iter().map(|at| format!("{}/{}", file.name, names[at])).collect()
}

/// An archive's only file is data whatever its name.
fn data_and_other_places(names: &[String], profile: Option<&Profile>) -> (Vec<usize>, Vec<usize>) {
    let is_file = |at: &usize| !names[*at].ends_with('/') && !is_hidden(Path::new(&names[*at]));
    let files: Vec<usize> = (0..names.len()).filter(is_file).collect();
    files.iter().partition(|at| files.len() == 1 || is_data_file(Path::new(&names[**at]), profile))
}

pub(crate) fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(GZIP) || bytes.starts_with(ZSTD)
}

pub(crate) fn open_archive(bytes: &[u8]) -> Result<Archive<'_>, Invalid> {
    // The library keeps a few hundred bytes for each entry of the directory.
    if memchr::memmem::find_iter(bytes, b"PK\x01\x02").nth(MAX_ARCHIVED_FILES).is_some() {
        return Err(too_large(format!("{MAX_ARCHIVED_FILES} files in it")));
    }
    ZipArchive::new(Cursor::new(bytes)).map_err(cannot_unpack)
}

pub(crate) fn names_in(archive: &mut Archive) -> Result<Vec<String>, Invalid> {
    let count = archive.len();
    let name = |at| Ok(archive.by_index_raw(at)?.name()?.replace('\\', "/"));
    (0..count).map(name).collect::<Result<_, zip::result::ZipError>>().map_err(cannot_unpack)
}

/// The size of a file of an archive. One that admits to being too large is refused unread.
pub(crate) fn measure(archive: &mut Archive, at: usize, allowance: &mut Allowance) -> Result<usize, Invalid> {
    let file = archive.by_index(at).map_err(cannot_unpack)?;
    let stated = file.size();
    allowance.spend(stated)?;
    match Allowance::default().measure(file.take(stated + 1))? {
        size if size as u64 > stated => Err(cannot_unpack("a part of it is larger than it says")),
        size => Ok(size),
    }
}

pub(crate) fn is_workbook(names: &[String]) -> bool {
    names.iter().any(|name| WORKBOOK_PARTS.iter().any(|part| part.eq_ignore_ascii_case(name)))
}

impl<'a> Contents<'a> {
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.passed_over.iter().map(|name| format!("{name} is not a data file and is not read"))
    }

    fn add(
        &mut self,
        place: usize,
        original: &'a InputFile,
        profile: Option<&Profile>,
        allowance: &mut Allowance,
    ) -> Result<(), Invalid> {
        let packed = &original.bytes[..];
        let (bytes, packer) = if packed.starts_with(GZIP) {
            (allowance.unpack_gzip(packed)?, "gzip")
        } else if packed.starts_with(ZSTD) {
            (allowance.unpack_zstd(packed)?, "zstd")
        } else {
            if packed.starts_with(ZIP) {
                let mut archive = open_archive(packed)?;
                let names = names_in(&mut archive)?;
                if !is_workbook(&names) {
                    return self.add_archive(place, original, archive, &names, profile, allowance);
                }
            }
            self.files.push(Unpacked { original, place, file: Cow::Borrowed(original), note: None });
            return Ok(());
        };
        let file = Cow::Owned(InputFile::new(&original.name, bytes));
        self.files.push(Unpacked { original, place, file, note: Some(format!("packed with {packer}")) });
        Ok(())
    }

    fn add_archive(
        &mut self,
        place: usize,
        original: &'a InputFile,
        mut archive: Archive,
        names: &[String],
        profile: Option<&Profile>,
        allowance: &mut Allowance,
    ) -> Result<(), Invalid> {
        let (data, other) = data_and_other_places(names, profile);
        if data.is_empty() {
            return Err(Invalid::new("the archive holds no data file", "unpack it, and name the files"));
        }
        let sizes = data.iter().map(|at| measure(&mut archive, *at, allowance)).collect::<Result<Vec<_>, _>>()?;
        let shown = |at: usize| format!("{}/{}", original.name, names[at]);
        self.passed_over.extend(other.into_iter().map(shown));
        for (at, size) in data.into_iter().zip(sizes) {
            let bytes = read_measured(archive.by_index(at).map_err(cannot_unpack)?, size)?;
            let note = Some(format!("the file {} of a zip archive", names[at]));
            self.files.push(Unpacked { original, place, file: Cow::Owned(InputFile::new(shown(at), bytes)), note });
        }
        Ok(())
    }
}

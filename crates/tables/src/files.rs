//! From the paths that a user gives to the bytes of files.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use indexledger_model::Invalid;

use crate::{Problem, Problems, Profile};

/// The files of a folder that count as data. Those that cannot be read are refused, never passed over.
const DATA_EXTENSIONS: [&str; 10] = ["csv", "tsv", "xlsx", "xlsm", "xls", "ods", "jsonl", "ndjson", "parquet", "zip"];
/// These follow the extension of what is packed.
const PACKED_EXTENSIONS: [&str; 2] = ["gz", "zst"];

#[cfg(unix)]
const LARGE_BYTES: usize = 4 << 20;

/// Most of the time goes into the fresh memory, and that work can be shared.
#[cfg(unix)]
fn read_on_all_cores(file: &mut fs::File, size: usize) -> io::Result<Vec<u8>> {
    use std::io::Seek;
    use std::os::unix::fs::FileExt;

    use rayon::prelude::*;
    let mut bytes = vec![0; size];
    let pieces = bytes.par_chunks_mut(LARGE_BYTES).enumerate();
    pieces.try_for_each(|(at, piece)| file.read_exact_at(piece, (at * LARGE_BYTES) as u64))?;
    file.seek(io::SeekFrom::Start(size as u64)).map(|_| bytes)
}

/// A file's name and content.
#[derive(Debug, Clone)]
pub struct InputFile {
    /// As shown in messages.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl InputFile {
    /// For content that is in no file. Messages and the log call it by this name.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }

    /// The path `-` is standard input.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        Self::read_up_to(path, 4 << 30, "4 GiB")
    }

    /// For a rule file, checkpoint or receipt, none of which comes near the limit.
    #[doc(hidden)]
    pub fn read_small(path: &Path) -> Result<Self, Problem> {
        Self::read_up_to(path, 1 << 20, "1 MiB")
    }

    fn read_up_to(path: &Path, limit: u64, shown: &str) -> Result<Self, Problem> {
        let (is_input, mut bytes) = (path == Path::new("-"), Vec::new());
        let mut read = || {
            if is_input {
                return io::stdin().take(limit + 1).read_to_end(&mut bytes).map(|size| size as u64);
            }
            let mut file = fs::File::open(path)?;
            let size = file.metadata()?.len();
            if size > limit {
                return Ok(size);
            }
            bytes.try_reserve_exact(size as usize)?;
            #[cfg(unix)]
            if size > LARGE_BYTES as u64 {
                bytes = read_on_all_cores(&mut file, size as usize)?;
            }
            file.take(limit + 1 - bytes.len() as u64).read_to_end(&mut bytes).map(|_| bytes.len() as u64)
        };
        let name = if is_input { "standard input".into() } else { path.display().to_string() };
        let cause = match read() {
            Ok(size) if size <= limit => return Ok(Self { name, bytes }),
            Ok(_) => format!("it is larger than {shown}"),
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => "it does not fit in memory".into(),
            Err(error) => return Err(unreadable(path, &error)),
        };
        Err(Problem::new(
            &name,
            None,
            "unreadable file",
            Invalid::new(cause, "check that it is the right file, or split it"),
        ))
    }

    /// The name without its folders.
    #[doc(hidden)]
    pub fn base_name(&self) -> &str {
        Path::new(&self.name).file_name().and_then(|name| name.to_str()).unwrap_or(&self.name)
    }

    /// The name without its folders and its extensions: NESN for `in/NESN.csv.gz`.
    pub(crate) fn stem(&self) -> Option<&str> {
        Some(unpacked_name(Path::new(self.base_name())).to_str()?.rsplit_once('.')?.0)
    }

    #[doc(hidden)]
    pub fn is_rule_file(&self) -> bool {
        has_extension(Path::new(&self.name), &["toml"])
    }
}

/// Reads each file, and the data files directly in each folder. Also returns what it passed over in the folders.
pub fn gather(paths: &[PathBuf], profile: Option<&Profile>) -> Result<(Vec<InputFile>, Vec<PathBuf>), Problems> {
    let (mut files, mut passed_over, mut problems) = (Vec::new(), Vec::new(), Problems::default());
    for path in paths {
        let found = if path.is_dir() { data_files(path, profile, &mut passed_over) } else { Ok(vec![path.clone()]) };
        match found {
            Ok(found) => found.iter().for_each(|path| match InputFile::read(path) {
                Ok(file) => files.push(file),
                Err(problem) => problems.push(problem),
            }),
            Err(problem) => problems.push(problem),
        }
    }
    if problems.is_empty() { Ok((files, passed_over)) } else { Err(problems) }
}

/// The data files of a folder, and its other entries. What the profile ignores is among neither.
pub fn data_and_other_files(folder: &Path, profile: Option<&Profile>) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Problem> {
    let listed = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.map_err(|error| unreadable(folder, &error))?;
    paths.retain(|path| !is_hidden(path) && !profile.is_some_and(|profile| profile.ignores(&file_name(path))));
    paths.sort();
    Ok(paths.into_iter().partition(|path| !path.is_dir() && is_data_file(path, profile)))
}

/// Hidden files, and the lock files of spreadsheet programs.
pub(crate) fn is_hidden(path: &Path) -> bool {
    file_name(path).starts_with(['.', '~'])
}

pub(crate) fn is_data_file(path: &Path, profile: Option<&Profile>) -> bool {
    has_extension(unpacked_name(path), &DATA_EXTENSIONS)
        || !is_in_transfer(path) && profile.is_some_and(|profile| profile.names(&file_name(path)))
}

fn file_name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

fn unpacked_name(path: &Path) -> &Path {
    path.file_stem().filter(|_| has_extension(path, &PACKED_EXTENSIONS)).map_or(path, Path::new)
}

fn is_in_transfer(path: &Path) -> bool {
    has_extension(path, &["part", "filepart"])
}

fn data_files(
    folder: &Path,
    profile: Option<&Profile>,
    passed_over: &mut Vec<PathBuf>,
) -> Result<Vec<PathBuf>, Problem> {
    let (data, other) = data_and_other_files(folder, profile)?;
    passed_over.extend(other);
    if data.is_empty() {
        let invalid =
            Invalid::new("the folder holds no data file", "name the files, or a folder with .csv files in it");
        return Err(Problem::new(&folder.display().to_string(), None, "unreadable file", invalid));
    }
    Ok(data)
}

/// Whether a file that is not read is of a type that holds data, or is still being transferred.
pub fn may_hold_data(path: &Path) -> bool {
    let types = ["gz", "zst", "bz2", "xz", "7z", "tar", "tgz", "dat", "json", "xml", "xlsb"];
    !path.is_dir() && (has_extension(path, &types) || is_in_transfer(path))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|extension| found.eq_ignore_ascii_case(extension)))
}

fn unreadable(path: &Path, error: &std::io::Error) -> Problem {
    let invalid = Invalid::new(format!("it cannot be read: {error}"), "check the path and its permissions");
    Problem::new(&path.display().to_string(), None, "unreadable file", invalid)
}

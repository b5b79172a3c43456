//! From bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use indexledger_model::Invalid;

use crate::limits::{has_room, out_of_memory};
use crate::{InputFile, Problem};

/// The dash before a checkpoint's signature, as PowerShell takes it from a program under code page 437, 850 or 1252.
const MISREAD_DASHES: [&str; 3] = ["ΓÇö", "ÔÇö", "â€”"];

/// A checkpoint or receipt in UTF-8, however it was saved. Its signature shows whether it is still the same.
pub fn evidence_text(file: &InputFile) -> Vec<u8> {
    let Ok(text) = decode(file) else { return file.bytes.clone() };
    let mend = |text: String, dash: &&str| {
        text.replace(&format!("\n{dash} "), "\n— ").replace(&format!("\\n{dash} "), "\\n— ")
    };
    MISREAD_DASHES.iter().fold(text.into_owned(), mend).into_bytes()
}

/// Reads a rule file, whose text goes on record: UTF-8 or UTF-16, with any line ends.
pub fn decode(file: &InputFile) -> Result<Cow<'_, str>, Problem> {
    let not_utf8 = || {
        Problem::new(&file.name, None, "unreadable file", Invalid::new("this is not text in UTF-8", "save it as UTF-8"))
    };
    let (text, _) =
        with_encoding(file).ok().filter(|(_, encoding)| *encoding != WINDOWS_1252.name()).ok_or_else(not_utf8)?;
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n").into() })
}

/// Reads UTF-8, UTF-16 or Windows-1252, and says which.
pub(crate) fn with_encoding(file: &InputFile) -> Result<(Cow<'_, str>, &'static str), Problem> {
    let (encoding, mark) = Encoding::for_bom(&file.bytes).unwrap_or_else(|| match file.bytes[..] {
        [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &file.bytes[mark..];
    // Old programs end a file with Ctrl-Z.
    let bytes = bytes.strip_suffix(b"\x1a").filter(|_| encoding == UTF_8).unwrap_or(bytes);
    // A byte of another encoding can take three in UTF-8.
    if !has_room(3 * bytes.len()) && (encoding != UTF_8 || str::from_utf8(bytes).is_err()) {
        return Err(Problem::new(&file.name, None, "unreadable file", out_of_memory()));
    }
    let decode = |encoding: &'static Encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(|text| (text, encoding.name()))
    };
    // A file with some proper UTF-8 is damaged, or was put together from two.
    let is_legacy = || encoding == UTF_8 && mark == 0 && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii());
    let text = decode(encoding).or_else(|| is_legacy().then(|| decode(WINDOWS_1252))?);
    text.filter(|(text, _)| memchr::memchr(0, text.as_bytes()).is_none()).ok_or_else(|| {
        let readable = &bytes[..Encoding::utf8_valid_up_to(bytes)];
        let line = (!bytes.contains(&0)).then(|| readable.iter().filter(|byte| **byte == b'\n').count() as u32 + 1);
        let cause =
            if line.is_some() { "it mixes UTF-8 with another encoding" } else { "it is neither text nor a workbook" };
        Problem::new(&file.name, line, "unreadable file", Invalid::new(cause, "save the file as \"CSV UTF-8\""))
    })
}

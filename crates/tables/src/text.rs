//! From bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};
use indexledger_model::Invalid;

use crate::{InputFile, Problem};

/// Reads UTF-8, or the encoding that a byte-order mark declares. It guesses no other.
pub fn decode(file: &InputFile) -> Result<Cow<'_, str>, Problem> {
    let (encoding, mark) = Encoding::for_bom(&file.bytes).unwrap_or((UTF_8, 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&file.bytes[mark..]);
    text.filter(|text| !text.contains('\0')).ok_or_else(|| {
        let readable = &file.bytes[..Encoding::utf8_valid_up_to(&file.bytes)];
        let line =
            (!file.bytes.contains(&0)).then(|| readable.iter().filter(|byte| **byte == b'\n').count() as u32 + 1);
        let invalid = Invalid::new("this is not text in UTF-8", "save the file as \"CSV UTF-8\"");
        Problem::new(&file.name, line, "unreadable file", invalid)
    })
}

//! Records on file, and the documents that are kept in the log under their hashes, in pieces.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use indexledger_model::{CommitNumber, Digest, Document, Filing, Record, RecordKind, Recorded};
use indexledger_tables::InputFile;

use super::parts::{PartRef, Parts};
use crate::Error;

const PIECE_BYTES: usize = 3 << 18;
const MAX_DOCUMENT_BYTES: usize = 256 << 20;

/// Each distinct file as events. An empty one still gets a piece.
pub(crate) fn pieces(files: &[InputFile]) -> Result<Vec<Record>, Error> {
    if let Some(file) = files.iter().find(|file| file.bytes.len() > MAX_DOCUMENT_BYTES) {
        return Err(Error::refused(
            format!("{} is larger than the 256 MiB that can be kept", file.name),
            "give it in several parts",
        ));
    }
    let distinct: std::collections::BTreeMap<_, _> =
        files.iter().map(|file| (Digest::of(&file.bytes), &file.bytes)).collect();
    let of_file = distinct.into_iter().flat_map(|(hash, bytes)| {
        let chunks = bytes.chunks(PIECE_BYTES).chain(bytes.is_empty().then_some(&[][..]));
        chunks.map(move |chunk| Record::Document(Document { hash, base64: BASE64_STANDARD.encode(chunk) }))
    });
    Ok(of_file.collect())
}

/// The documents of a commit. One that does not have its hash is damage.
pub(crate) fn documents(parts: &Parts, commit: CommitNumber) -> Result<Vec<(Digest, Vec<u8>)>, Error> {
    let mut documents: Vec<(Digest, Vec<u8>)> = Vec::new();
    let damaged = |hash| Error::damaged(commit, format!("its document {hash} does not have that hash"));
    for part in parts.of_commit(commit).iter().filter(|part| PartRef::is(part, RecordKind::Document)) {
        for piece in
            parts.records_in([part], |record| if let Record::Document(piece) = record { Some(piece) } else { None })?
        {
            let Document { hash, base64 } = piece.value;
            if documents.last().is_none_or(|(last, _)| *last != hash) {
                documents.push((hash, Vec::new()));
            }
            let bytes = documents.last_mut().map(|(_, bytes)| bytes).filter(|bytes| bytes.len() <= MAX_DOCUMENT_BYTES);
            bytes.and_then(|bytes| BASE64_STANDARD.decode_vec(base64, bytes).ok()).ok_or_else(|| damaged(hash))?;
        }
    }
    documents
        .iter()
        .find(|(hash, bytes)| Digest::of(bytes) != *hash)
        .map_or(Ok(()), |(hash, _)| Err(damaged(*hash)))?;
    Ok(documents)
}

pub(crate) fn filings(parts: &Parts) -> Result<Vec<Recorded<Filing>>, Error> {
    parts.records(&[RecordKind::Filing], |record| if let Record::Filing(filing) = record { Some(filing) } else { None })
}

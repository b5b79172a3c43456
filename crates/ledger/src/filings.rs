//! Complaints, consultations, messages and annual reviews, with their documents kept in the log under their hashes.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use indexledger_model::{
    Address, CommitNumber, Digest, Document, DocumentName, Filing, Record, RecordKind, Recorded, Role,
};
use indexledger_store::Draft;
use indexledger_tables::InputFile;

use crate::desk::Pending;
use crate::history::{PartRef, Parts, push_records};
use crate::{Error, Ledger, Run, gate};

const PIECE_BYTES: usize = 3 << 18;
const MAX_DOCUMENT_BYTES: usize = 256 << 20;

#[doc(hidden)]
impl Ledger {
    /// Files a record with its documents, and returns its event. The same record again is the same event.
    pub fn file(&mut self, filing: &Filing, documents: &[InputFile], run: Run) -> Result<Option<Address>, Error> {
        gate::check_reason(&filing.summary)?;
        let pieces = pieces(documents)?;
        let names =
            documents.iter().map(|file| DocumentName { name: file.base_name().into(), hash: Digest::of(&file.bytes) });
        let filing = Filing { documents: names.collect(), ..filing.clone() };
        let (commit, known) = self.write(run, Some(Role::Operator), |desk| {
            filing.index.iter().try_for_each(|index| desk.history.latest().rule_versions(index).map(drop))?;
            if let Some(about) = filing.about
                && desk.history.parts.event(about)?.is_none()
            {
                return Err(Error::refused(
                    format!("there is no event {about}"),
                    "`indexledger records` shows each record's event",
                ));
            }
            if let Some(known) = filings(&desk.history.parts)?.into_iter().find(|known| known.value == filing) {
                return Ok((None, Some(known.address)));
            }
            let mut draft = Draft::default();
            push_records(&mut draft, [Record::Filing(filing.clone())].into_iter().chain(pieces.clone()).collect())?;
            Ok((Some(Pending::new(draft, "record", "")), None))
        })?;
        Ok(commit.map(|commit| Address { commit, line: 1 }).or(known))
    }

    /// From the first.
    pub fn filings(&self) -> Result<Vec<Recorded<Filing>>, Error> {
        filings(&self.parts)
    }

    /// The bytes of a document, checked against its hash.
    pub fn document(&self, hash: Digest) -> Result<Vec<u8>, Error> {
        let parts = &self.parts;
        let filed =
            filings(parts)?.into_iter().filter(|filing| filing.value.documents.iter().any(|name| name.hash == hash));
        let sourced = self
            .log()
            .commits()?
            .into_iter()
            .filter(|commit| commit.header.sources.iter().any(|source| source.hash == hash));
        for commit in filed.map(|filing| filing.address.commit).chain(sourced.map(|commit| commit.header.commit)) {
            if let Some((_, bytes)) = documents(parts, commit)?.into_iter().find(|(own, _)| *own == hash) {
                return Ok(bytes);
            }
        }
        Err(Error::missing(
            format!("no document with the hash {hash} is kept"),
            "`indexledger records` lists the documents",
        ))
    }
}

fn filings(parts: &Parts) -> Result<Vec<Recorded<Filing>>, Error> {
    parts.records(&[RecordKind::Filing], |record| if let Record::Filing(filing) = record { Some(filing) } else { None })
}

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

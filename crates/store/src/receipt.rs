//! The proof that one event line is in a log, checked without the log (docs/log-format.md, "Receipts").

use std::io::{Cursor, Read};
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::{Address, CommitNumber, Digest};
use memchr::memmem;
use serde::{Deserialize, Serialize};

use crate::{Checkpoint, Error, Header, Log, Part, TrustedKey, lines};

const RECEIPT_FORMAT: u64 = 1;
/// Quotes within a string are escaped, so this stands in a header only once.
const PARTS_OPEN: &[u8] = b",\"parts\":[";

/// A chain of proofs: from the checkpoint to a commit, from its header to a part, and from the part to a line.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Receipt {
    receipt: u64,
    /// The line, without its line feed. It repeats what `line` proves, for whoever opens the file.
    event: String,
    checkpoint: String,
    commit: CommitNumber,
    hash: Digest,
    path: Vec<Digest>,
    /// The header up to its list of parts, which may be long.
    header: Excerpt,
    part: Excerpt,
    /// With the line feed before it, unless it is the first of its part.
    line: Excerpt,
}

/// Some bytes of a text that is known by its BLAKE3 hash.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Excerpt {
    start: u32,
    bytes: u32,
    /// A Bao slice, in Base64.
    slice: String,
}

/// What a receipt proves.
#[derive(Debug, Clone)]
pub struct ProvenLine {
    pub checkpoint: Checkpoint,
    /// Its only part is the one that holds the line.
    pub header: Header,
    pub line: Vec<u8>,
}

impl Excerpt {
    fn of(text: &[u8], range: Range<usize>) -> Result<Self, Error> {
        let (start, bytes, mut slice) = (range.start as u32, range.len() as u32, Vec::new());
        let outboard = Cursor::new(bao::encode::outboard(text).0);
        bao::encode::SliceExtractor::new_outboard(Cursor::new(text), outboard, start.into(), bytes.into())
            .read_to_end(&mut slice)
            .map_err(|error| Error::system("make a receipt", error))?;
        Ok(Self { start, bytes, slice: BASE64_STANDARD.encode(slice) })
    }

    fn open(&self, hash: Digest) -> Option<Vec<u8>> {
        let (slice, mut text) = (BASE64_STANDARD.decode(&self.slice).ok()?, Vec::new());
        let mut decoder =
            bao::decode::SliceDecoder::new(&slice[..], &hash.0.into(), self.start.into(), self.bytes.into());
        decoder.read_to_end(&mut text).ok()?;
        (text.len() == self.bytes as usize && decoder.into_inner().is_empty()).then_some(text)
    }
}

impl Receipt {
    pub fn check(json: &[u8], key: &TrustedKey) -> Result<ProvenLine, Error> {
        Self::check_with(json, |note| Checkpoint::open(note, key))
    }

    /// `open` checks the signatures of its checkpoint.
    pub fn check_with(json: &[u8], open: impl Fn(&[u8]) -> Result<Checkpoint, Error>) -> Result<ProvenLine, Error> {
        let receipt: Self = serde_json::from_slice(json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json))
            .map_err(|error| Error::unproven(format!("the receipt cannot be read: {error}")))?;
        if receipt.receipt != RECEIPT_FORMAT {
            return Err(Error::unproven(format!(
                "the receipt is in format {}, which this release does not read",
                receipt.receipt
            )));
        }
        let checkpoint = open(receipt.checkpoint.as_bytes())?;
        if !checkpoint.includes(receipt.commit, receipt.hash, &receipt.path) {
            return Err(Error::unproven("the receipt's commit is not in its checkpoint"));
        }
        let header =
            receipt.header().ok_or_else(|| Error::unproven("the receipt's header is not that of its commit"))?;
        let line = header.parts.first().and_then(|part| receipt.line(part));
        let line = line.ok_or_else(|| Error::unproven("the receipt's event is not in its commit"))?;
        Ok(ProvenLine { checkpoint, header, line })
    }

    fn header(&self) -> Option<Header> {
        let (start, part) = (self.header.open(self.hash)?, self.part.open(self.hash)?);
        let is_in_order = self.header.start == 0 && start.ends_with(PARTS_OPEN) && self.part.start >= self.header.bytes;
        let header: Header = serde_json::from_slice(&[&start, &part, &b"]}"[..]].concat()).ok()?;
        (is_in_order && header.commit == self.commit && header.parts.len() == 1).then_some(header)
    }

    fn line(&self, part: &Part) -> Option<Vec<u8>> {
        let text = self.line.open(part.hash)?;
        let line = if self.line.start == 0 { &text[..] } else { text.strip_prefix(b"\n")? };
        (line.strip_suffix(b"\n")? == self.event.as_bytes() && !self.event.contains('\n')).then(|| line.to_vec())
    }
}

impl Log {
    /// `None` if there is no such event within the checkpoint, which this log must extend.
    pub fn receipt(&self, address: Address, checkpoint: &Checkpoint) -> Result<Option<Receipt>, Error> {
        self.check_extends(checkpoint)?;
        let is_within = (1..=checkpoint.commits).contains(&address.commit.0.into());
        let commit = is_within.then(|| self.commit(address.commit)).transpose()?;
        let (Some(commit), Some(mut before)) = (commit, address.line.checked_sub(1)) else { return Ok(None) };
        for (position, part) in commit.header.parts.iter().enumerate() {
            if before >= part.lines {
                before -= part.lines;
                continue;
            }
            let (text, header) = (self.read_part(address.commit, position)?, commit.first_line());
            let start: usize = lines(&text).take(before as usize).map(<[u8]>::len).sum();
            let line = lines(&text[start..]).next().unwrap_or_default();
            let entry = serde_json::to_vec(part).map_err(|error| Error::system("make a receipt", error))?;
            let (parts_at, entry_at) = memmem::find(header, PARTS_OPEN)
                .zip(memmem::find(header, &entry))
                .ok_or_else(|| Error::damaged(address.commit, "its header is not in canonical form"))?;
            return Ok(Some(Receipt {
                receipt: RECEIPT_FORMAT,
                event: String::from_utf8_lossy(line.strip_suffix(b"\n").unwrap_or(line)).into_owned(),
                checkpoint: checkpoint.note.clone(),
                commit: address.commit,
                hash: commit.hash,
                path: self.path_to(checkpoint, address.commit)?,
                header: Excerpt::of(header, 0..parts_at + PARTS_OPEN.len())?,
                part: Excerpt::of(header, entry_at..entry_at + entry.len())?,
                line: Excerpt::of(&text, start.saturating_sub(1)..start + line.len())?,
            }));
        }
        Ok(None)
    }
}

//! One commit: its header, and the lines of its parts.

use std::ops::Range;
use std::sync::OnceLock;

use indexledger_model::{CommitNumber, Digest};
use rayon::prelude::*;

use crate::frames::{self, MAX_PART_BYTES, MAX_RATIO};
use crate::{Error, Header, Part, Start, Storage};

/// A commit whose header has been read.
#[derive(Debug)]
pub struct Commit {
    pub header: Header,
    pub hash: Digest,
    line: Vec<u8>,
    pub(crate) size: u64,
    header_frame: u64,
    offsets: OnceLock<Vec<u64>>,
    /// The stored bytes of a small commit, which came with its header.
    whole: Option<Vec<u8>>,
    /// Set once it is known to be durable.
    settled: OnceLock<()>,
}

impl Commit {
    pub(crate) fn new(header: Header, line: Vec<u8>, size: u64, header_frame: u64) -> Self {
        Self {
            header,
            hash: Digest::of(&line),
            line,
            size,
            header_frame,
            offsets: OnceLock::new(),
            whole: None,
            settled: OnceLock::new(),
        }
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.settled.get().is_some()
    }

    pub(crate) fn note_settled(&self) {
        self.settled.get_or_init(|| ());
    }

    /// The header as it was written, with its signature and line feed.
    pub fn first_line(&self) -> &[u8] {
        &self.line
    }

    pub fn event_count(&self) -> u64 {
        self.header.parts.iter().map(|part| u64::from(part.lines)).sum()
    }

    /// Checks that the actor named in the header signed it. Whether that actor may write is the caller's to judge.
    pub fn check_signature(&self) -> Result<(), Error> {
        self.header.check_signature(&self.line)
    }

    pub(crate) fn read(storage: &dyn Storage, numbers: Range<u32>) -> Result<Vec<Result<Self, Error>>, Error> {
        let starts = storage.starts(numbers.clone(), frames::START_BYTES)?.into_par_iter().zip(numbers);
        Ok(starts.with_min_len(16).map(|(start, number)| Self::parse(storage, CommitNumber(number), start)).collect())
    }

    fn parse(storage: &dyn Storage, number: CommitNumber, start: Option<Start>) -> Result<Self, Error> {
        let Start { size, bytes } = start.ok_or_else(|| Error::damaged(number, "it is missing"))?;
        let (line, header_frame) = frames::first_line(number, &bytes, |wanted| storage.read(number, 0..wanted))?;
        let header = Header::parse(number, &line)?;
        let whole = Some(bytes).filter(|bytes| bytes.len() as u64 == size && size <= frames::START_BYTES);
        let commit = Self { whole, ..Self::new(header, line, size, header_frame) };
        let sound = |part: &Part| {
            let dated = part.days.is_none_or(|(first, last)| first <= last);
            dated && (1..=part.bytes).contains(&part.lines) && part.bytes as usize <= MAX_PART_BYTES
        };
        if commit.header.parts.iter().any(|part| part.kind.len() > u8::MAX.into()) {
            Err(Error::damaged(number, "its header lists a kind that this log format does not have"))
        } else if commit.header.commit != number {
            Err(Error::damaged(number, format!("commit {} stands in its place", commit.header.commit)))
        } else if !commit.header.parts.iter().all(sound) || commit.event_count() >= u32::MAX.into() {
            Err(Error::damaged(
                number,
                format!("its header lists a part that is empty or above {} MiB", MAX_PART_BYTES >> 20),
            ))
        } else {
            Ok(commit)
        }
    }

    pub(crate) fn check_follows(&self, previous: Option<&Self>, contents: Option<Digest>) -> Result<(), Error> {
        if self.header.previous != previous.map(|commit| commit.hash) {
            // If the earlier header was edited, the fault is there and not here.
            previous.map_or(Ok(()), Self::check_signature)?;
            let cause = "it does not follow from the commit before it, so one of the two was replaced";
            return Err(Error::damaged(self.header.commit, cause));
        }
        if previous.is_some_and(|commit| commit.header.recorded > self.header.recorded) {
            return Err(Error::damaged(self.header.commit, "it is dated before the commit before it"));
        }
        if previous.is_some_and(|commit| commit.header.format > self.header.format) {
            return Err(Error::damaged(self.header.commit, "it is in an older log format than the commit before it"));
        }
        if self.header.contents != contents {
            self.check_signature()?;
            return Err(Error::damaged(self.header.commit, "it misstates the contents of the commits before it"));
        }
        Ok(())
    }

    /// Where each part's frame starts, and then where the last one ends, as they are stored now.
    pub(crate) fn read_offsets(&self, storage: &dyn Storage) -> Result<Vec<u64>, Error> {
        self.offsets_by(|range| storage.read(self.header.commit, range))
    }

    fn offsets_by(&self, read: impl Fn(Range<u64>) -> Result<Vec<u8>, Error>) -> Result<Vec<u64>, Error> {
        frames::read_offsets(read, self.header.commit, self.size, self.header_frame, self.header.parts.len())
    }

    pub(crate) fn read_part(&self, storage: &dyn Storage, position: usize) -> Result<Vec<u8>, Error> {
        let number = self.header.commit;
        let missing = || Error::damaged(number, format!("it has no part {}", position + 1));
        let part = self.header.parts.get(position).ok_or_else(missing)?;
        let read = |range: Range<u64>| match self
            .whole
            .as_ref()
            .and_then(|whole| whole.get(range.start as usize..range.end as usize))
        {
            Some(bytes) => Ok(bytes.to_vec()),
            None => storage.read(number, range),
        };
        let offsets = match self.offsets.get() {
            Some(offsets) => offsets,
            None => self.offsets_by(read).map(|offsets| self.offsets.get_or_init(|| offsets))?,
        };
        unpack(number, part, &read(offsets[position]..offsets[position + 1])?)
    }
}

pub(crate) fn unpack(commit: CommitNumber, part: &Part, frame: &[u8]) -> Result<Vec<u8>, Error> {
    if part.bytes as usize > MAX_RATIO * frame.len() {
        return Err(Error::damaged(
            commit,
            format!("its {} events unpack to more than {MAX_RATIO} times their size", part.kind),
        ));
    }
    let text = frames::decompress(frame, part.bytes as usize).ok().filter(|text| {
        let whole_lines = text.ends_with(b"\n") && memchr::memchr_iter(b'\n', text).count() == part.lines as usize;
        text.len() == part.bytes as usize && whole_lines && Digest::of(text) == part.hash
    });
    text.ok_or_else(|| Error::damaged(commit, format!("its {} events do not match the hash in its header", part.kind)))
}

/// The lines of a part, each with its line feed. An event's hash is the hash of its line in this form.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text).map(move |end| &text[std::mem::replace(&mut start, end + 1)..=end])
}

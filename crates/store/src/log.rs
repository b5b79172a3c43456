//! The chain of commits.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use indexledger_model::{CommitNumber, Digest, Timestamp};
use rayon::prelude::*;

use crate::draft::PARTS_AT_ONCE;
use crate::frames::{self, MAX_HEADER_BYTES, MAX_PART_BYTES, MAX_RATIO};
use crate::{Actor, Draft, Error, FORMAT, Header, Part, Signer, Source, Start, Storage};

/// A commit whose header has been read and linked to the one before.
#[derive(Debug)]
pub struct Commit {
    pub header: Header,
    pub hash: Digest,
    line: Vec<u8>,
    size: u64,
    header_frame: u64,
    offsets: OnceLock<Result<Vec<u64>, Error>>,
}

impl Commit {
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

    fn read(storage: &dyn Storage, numbers: Range<u32>) -> Result<Vec<Result<Self, Error>>, Error> {
        let starts = storage.starts(numbers.clone(), frames::START_BYTES)?.into_par_iter().zip(numbers);
        Ok(starts.with_min_len(16).map(|(start, number)| Self::parse(storage, CommitNumber(number), start)).collect())
    }

    fn parse(storage: &dyn Storage, number: CommitNumber, start: Option<Start>) -> Result<Self, Error> {
        let Start { size, bytes } = start.ok_or_else(|| Error::damaged(number, "it is missing"))?;
        let (line, header_frame) = frames::first_line(number, bytes, |wanted| storage.read(number, 0..wanted))?;
        let header = Header::parse(number, &line)?;
        let commit = Self { header, hash: Digest::of(&line), line, size, header_frame, offsets: OnceLock::new() };
        let sound = |part: &Part| {
            let dated = part.days.is_none_or(|(first, last)| first <= last);
            dated && (1..=part.bytes).contains(&part.lines) && part.bytes as usize <= MAX_PART_BYTES
        };
        if commit.header.commit != number {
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

    fn check_follows(&self, previous: Option<&Self>) -> Result<(), Error> {
        if self.header.previous != previous.map(|commit| commit.hash) {
            // If the earlier header was edited, the fault is there and not here.
            previous.map_or(Ok(()), Self::check_signature)?;
            let cause = "it does not follow from the commit before it, so one of the two was replaced";
            return Err(Error::damaged(self.header.commit, cause));
        }
        if previous.is_some_and(|commit| commit.header.recorded > self.header.recorded) {
            return Err(Error::damaged(self.header.commit, "it is dated before the commit before it"));
        }
        Ok(())
    }
}

/// When, by whom and why a commit is made.
#[derive(Debug, Clone)]
pub struct Provenance {
    pub recorded: Timestamp,
    pub actor: String,
    pub command: String,
    pub reason: String,
    pub sources: Vec<Source>,
}

/// The commits that a storage held when it was opened. Clones share them.
#[derive(Clone)]
pub struct Log {
    storage: Arc<dyn Storage>,
    commits: Vec<Arc<Commit>>,
}

impl Log {
    /// Reads every header and checks the chain, and the last signature, which covers the rest.
    pub fn open(storage: Arc<dyn Storage>) -> Result<Self, Error> {
        Self { storage, commits: Vec::new() }.caught_up()
    }

    /// Whether the storage still has this log's last commit, and whether it has a next one.
    fn glance(&self) -> Result<(bool, bool), Error> {
        let Some(head) = self.head() else { return Ok((true, true)) };
        let number = head.header.commit;
        let mut starts = self.storage.starts(number.0..number.next().next().0, frames::START_BYTES)?.into_iter();
        let (own, has_next) =
            (starts.next().flatten().filter(|start| start.size == head.size), starts.next().flatten().is_some());
        match own.map(|start| frames::first_line(number, start.bytes, |wanted| self.storage.read(number, 0..wanted))) {
            Some(Err(Error::Damaged { .. })) | None => Ok((false, has_next)),
            Some(read) => Ok((read?.0 == head.line, has_next)),
        }
    }

    /// Whether the storage still ends with this log's last commit.
    pub fn is_current(&self) -> Result<bool, Error> {
        Ok(self.glance()? == (true, false))
    }

    /// The log as it stands now. Only new headers are read, unless the last known commit has gone or been replaced.
    pub fn caught_up(&self) -> Result<Self, Error> {
        let start = if self.glance()?.0 { self.clone() } else { self.through(CommitNumber(0)) };
        let (log, damage) = start.read_on()?;
        damage.map_or(Ok(()), Err)?;
        log.head().map_or(Ok(()), Commit::check_signature)?;
        Ok(log)
    }

    /// Reads headers up to the first that breaks the chain, and returns that damage beside the commits before it.
    pub fn open_sound_start(storage: Arc<dyn Storage>) -> Result<(Self, Option<Error>), Error> {
        Self { storage, commits: Vec::new() }.read_on()
    }

    fn read_on(self) -> Result<(Self, Option<Error>), Error> {
        const HEADERS_AT_ONCE: u32 = 1024;
        let (last, mut log) = (self.storage.last()?.map_or(0, |last| last.0), self);
        for start in (log.next_number().0..=last).step_by(HEADERS_AT_ONCE as usize) {
            let numbers = start..last.saturating_add(1).min(start.saturating_add(HEADERS_AT_ONCE));
            for commit in Commit::read(&*log.storage, numbers)? {
                match commit.and_then(|commit| commit.check_follows(log.head()).map(|()| commit)) {
                    Ok(commit) => log.commits.push(Arc::new(commit)),
                    Err(damage @ Error::Damaged { .. }) => return Ok((log, Some(damage))),
                    Err(error) => return Err(error),
                }
            }
        }
        tracing::debug!(commits = log.commits.len(), "opened the log");
        Ok((log, None))
    }

    pub fn commits(&self) -> impl DoubleEndedIterator<Item = &Commit> + ExactSizeIterator {
        self.commits.iter().map(Arc::as_ref)
    }

    pub fn commit(&self, number: CommitNumber) -> Option<&Commit> {
        self.commits.get((number.0 as usize).checked_sub(1)?).map(Arc::as_ref)
    }

    pub fn head(&self) -> Option<&Commit> {
        self.commits.last().map(Arc::as_ref)
    }

    pub fn next_number(&self) -> CommitNumber {
        CommitNumber(self.commits.len() as u32).next()
    }

    /// The log as it stood after a commit.
    pub fn through(&self, last: CommitNumber) -> Self {
        Self { storage: self.storage.clone(), commits: self.commits.iter().take(last.0 as usize).cloned().collect() }
    }

    /// The lines of one part, checked against the hash in its header.
    pub fn read_part(&self, number: CommitNumber, position: usize) -> Result<Vec<u8>, Error> {
        let missing = || Error::damaged(number, format!("it has no part {}", position + 1));
        let commit = self.commit(number).ok_or_else(missing)?;
        let parts = &commit.header.parts;
        let part = parts.get(position).ok_or_else(missing)?;
        let offsets = commit.offsets.get_or_init(|| {
            frames::read_offsets(&*self.storage, number, commit.size, commit.header_frame, parts.len())
        });
        let offsets = offsets.as_ref().map_err(Error::clone)?;
        unpack(number, part, &self.storage.read(number, offsets[position]..offsets[position + 1])?)
    }

    /// The lines of one part of a draft, exactly as they would be read once it is the next commit.
    pub fn read_draft_part(&self, draft: &Draft, position: usize) -> Result<Vec<u8>, Error> {
        let found = draft.parts.get(position).zip(draft.frames.get(position));
        let (part, frame) = found.ok_or_else(|| Error::damaged(self.next_number(), "it lacks a part"))?;
        unpack(self.next_number(), part, frame)
    }

    /// Checks the signature and every byte of a commit, and hands each part to `inspect`, several at once.
    pub fn check<E: From<Error> + Send>(
        &self,
        commit: &Commit,
        inspect: impl Fn(usize, &[u8]) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let (number, parts) = (commit.header.commit, commit.header.parts.len());
        commit.check_signature()?;
        frames::read_offsets(&*self.storage, number, commit.size, commit.header_frame, parts)?;
        let mut hasher = blake3::Hasher::new();
        for start in (0..parts).step_by(PARTS_AT_ONCE) {
            let read = |position| {
                let text = self.read_part(number, position)?;
                inspect(position, &text).map(|()| text)
            };
            let texts: Vec<Result<_, E>> = (start..parts.min(start + PARTS_AT_ONCE))
                .into_par_iter()
                .with_min_len(if commit.size < 1 << 18 { PARTS_AT_ONCE } else { 1 })
                .map(read)
                .collect();
            for text in texts {
                hasher.update(&text?);
            }
        }
        if commit.header.events != hasher.finalize().into() {
            return Err(Error::damaged(number, "its events do not match the hash in its header").into());
        }
        Ok(frames::check_stored_bytes(&*self.storage, number, commit.size)?)
    }

    /// Checks the signature and every byte of each commit after `after`.
    pub fn check_after(&self, after: CommitNumber) -> Result<(), Error> {
        let later = self.commits.get(after.0 as usize..).unwrap_or_default();
        later.par_iter().find_map_first(|commit| self.check(commit, |_, _| Ok(())).err()).map_or(Ok(()), Err)
    }

    /// Stores the commits after `after` in another place, byte for byte. A number that is taken there is left alone.
    pub fn copy_after(&self, after: CommitNumber, target: &dyn Storage) -> Result<(), Error> {
        for commit in self.commits().skip(after.0 as usize) {
            let number = commit.header.commit;
            match target.append(number, &self.storage.read(number, 0..commit.size)?) {
                Err(Error::Taken { .. }) => {}
                copied => copied?,
            }
        }
        Ok(())
    }

    /// Makes sure that no power cut can take the last commit away, before anyone is told to rely on it.
    pub fn settle(&self) -> Result<(), Error> {
        self.head().map_or(Ok(()), |head| self.storage.settle(head.header.commit))
    }

    /// Signs a draft and stores it as the next commit. Fails with [`Error::Taken`] if another writer came first.
    pub fn append(&mut self, draft: &Draft, provenance: Provenance, signer: &Signer) -> Result<&Commit, Error> {
        let (number, head) = (self.next_number(), self.head());
        let header = Header {
            format: FORMAT,
            commit: number,
            previous: head.map(|head| head.hash),
            recorded: head.map_or(provenance.recorded, |head| head.header.recorded.max(provenance.recorded)),
            actor: Actor { name: provenance.actor, key: signer.public_key() },
            command: provenance.command,
            reason: provenance.reason,
            sources: provenance.sources,
            events: draft.hasher.finalize().into(),
            parts: draft.parts.clone(),
        };
        let line = header.signed_line(signer)?;
        if line.len() >= MAX_HEADER_BYTES {
            return Err(Error::TooLarge { what: "the commit's header" });
        }
        let header_frame = frames::compress(&line)?;
        let bytes =
            frames::assemble(std::iter::once(&header_frame[..]).chain(draft.frames.iter().map(|frame| &frame[..])));
        self.storage.append(number, &bytes)?;
        tracing::info!(commit = number.0, bytes = bytes.len(), "appended a commit");
        let (size, header_frame) = (bytes.len() as u64, header_frame.len() as u64);
        let commit = Commit { header, hash: Digest::of(&line), line, size, header_frame, offsets: OnceLock::new() };
        self.commits.push(Arc::new(commit));
        Ok(&self.commits[self.commits.len() - 1])
    }
}

fn unpack(commit: CommitNumber, part: &Part, frame: &[u8]) -> Result<Vec<u8>, Error> {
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

//! The table of contents: each commit's hash, and the kind, days and lines of its parts. Every header has the hash of
//! the table before it, so a kept copy can stand in for thousands of headers (docs/log-format.md, "The contents").

use indexledger_model::{CommitNumber, Date, Digest};

use crate::Commit;

/// What the contents say of a part.
#[derive(Clone, Copy)]
pub struct Outline<'a> {
    pub kind: &'a [u8],
    pub days: Option<(Date, Date)>,
    pub lines: u32,
}

/// A part's first day, last day and lines.
type Figures = [[u8; 4]; 3];

#[derive(Clone, Default)]
pub(crate) struct Contents {
    bytes: Vec<u8>,
    /// Where each commit's entry starts.
    starts: Vec<usize>,
    hasher: blake3::Hasher,
}

impl Contents {
    /// `None` if the bytes are not whole entries. Whether they are true is for a header to say.
    pub fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        let (mut starts, mut rest) = (Vec::new(), bytes.as_slice());
        while !rest.is_empty() {
            starts.push(bytes.len() - rest.len());
            for _ in 0..take_commit(&mut rest)?.1 {
                take_part(&mut rest)?;
            }
        }
        let mut hasher = blake3::Hasher::new();
        hasher.update(&bytes);
        Some(Self { bytes, starts, hasher })
    }

    /// The entries of the first so many commits.
    pub fn bytes_of(&self, commits: usize) -> &[u8] {
        &self.bytes[..self.starts.get(commits).copied().unwrap_or(self.bytes.len())]
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn digest(&self) -> Option<Digest> {
        (!self.starts.is_empty()).then(|| self.hasher.finalize().into())
    }

    pub fn push(&mut self, commit: &Commit) {
        let start = self.bytes.len();
        self.starts.push(start);
        self.bytes.extend(commit.hash.0);
        self.bytes.extend((commit.header.parts.len() as u32).to_le_bytes());
        for part in &commit.header.parts {
            let (first, last) = part.days.map_or((0, 0), |(first, last)| (first.digits(), last.digits()));
            self.bytes.push(part.kind.len() as u8);
            self.bytes.extend(part.kind.bytes());
            self.bytes.extend([first, last, part.lines].map(u32::to_le_bytes).as_flattened());
        }
        self.hasher.update(&self.bytes[start..]);
    }

    fn entry(&self, commit: CommitNumber) -> Option<&[u8]> {
        Some(&self.bytes[*self.starts.get((commit.0 as usize).checked_sub(1)?)?..])
    }

    pub fn hash(&self, commit: CommitNumber) -> Option<Digest> {
        take_commit(&mut self.entry(commit)?).map(|(hash, _)| hash)
    }

    pub fn outline(&self, commit: CommitNumber) -> impl Iterator<Item = Outline<'_>> {
        let mut rest = self.entry(commit).unwrap_or_default();
        (0..take_commit(&mut rest).map_or(0, |(_, parts)| parts)).map_while(move |_| {
            let (kind, figures) = take_part(&mut rest)?;
            let [first, last, lines] = figures.map(u32::from_le_bytes);
            Some(Outline { kind, days: Date::from_digits(first).zip(Date::from_digits(last)), lines })
        })
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

/// Its hash, and how many parts follow.
fn take_commit(bytes: &mut &[u8]) -> Option<(Digest, u32)> {
    Some((Digest(take(bytes)?), u32::from_le_bytes(take(bytes)?)))
}

fn take_part<'a>(bytes: &mut &'a [u8]) -> Option<(&'a [u8], Figures)> {
    let length = usize::from(*bytes.split_off_first()?);
    Some((bytes.split_off(..length)?, [take(bytes)?, take(bytes)?, take(bytes)?]))
}

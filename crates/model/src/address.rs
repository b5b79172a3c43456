//! Where an event stands in the log, and the hash that pins it.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Invalid;
use crate::text::{read_from_text, written_as_text};

/// A commit's place in the log. The first is 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct CommitNumber(pub u32);

impl CommitNumber {
    pub const FIRST: Self = Self(1);

    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

impl fmt::Display for CommitNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An event's commit and its line among that commit's events, from 1: `17.204`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub commit: CommitNumber,
    pub line: u32,
}

impl FromStr for Address {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let count = |part: &str| part.parse().ok().filter(|number| *number > 0);
        match text.split_once('.').map(|(commit, line)| (count(commit), count(line))) {
            Some((Some(commit), Some(line))) => Ok(Self { commit: CommitNumber(commit), line }),
            _ => Err(Invalid::new(format!("\"{text}\" is not an address"), "write commit and line, as in 17.204")),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.commit, self.line)
    }
}

written_as_text!(Address, "^[1-9][0-9]*\\.[1-9][0-9]*$", "An event's commit and its line among that commit's events.");
read_from_text!(Address);

/// A BLAKE3 hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest(pub [u8; 32]);

#[doc(hidden)]
impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        blake3::hash(bytes).into()
    }
}

impl From<blake3::Hash> for Digest {
    fn from(hash: blake3::Hash) -> Self {
        Self(hash.into())
    }
}

impl FromStr for Digest {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        from_hex(text, "a hash").map(Self)
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&blake3::Hash::from(self.0).to_hex())
    }
}

written_as_text!(Digest, "^[0-9a-f]{64}$", "A BLAKE3 hash.");
read_from_text!(Digest);

pub(crate) fn from_hex(text: &str, noun: &str) -> Result<[u8; 32], Invalid> {
    hex::FromHex::from_hex(text).map_err(|_| Invalid::new(format!("\"{text}\" is not {noun}"), "write 64 hex digits"))
}

/// An earlier event, named by its address and pinned by the hash of its line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Citation {
    pub address: Address,
    pub hash: Digest,
}

/// A value with the address of the event that holds it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[schemars(rename = "Recorded{T}")]
pub struct Recorded<T> {
    pub address: Address,
    pub value: T,
}

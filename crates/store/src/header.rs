//! The first line of a commit. Its hash is the commit's hash, and it pins everything else.

use hex::FromHex;
use indexledger_model::{CommitNumber, Date, Digest, PublicKey, Timestamp};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::signer::is_signed_by;
use crate::{Error, Signer};

/// The newest log format that this release reads and writes.
pub const FORMAT: u64 = 2;
/// A log stays in this format until a commit needs a later one.
pub const FIRST_FORMAT: u64 = 1;

/// Keeps a commit's signature from being valid for anything else that the key signs.
const SIGNING_CONTEXT: &[u8] = b"indexledger commit\n";
const SIGNATURE_OPENS: &[u8] = b",\"signature\":\"";
const SIGNATURE_CLOSES: &[u8] = b"\"}\n";
const SIGNATURE_DIGITS: usize = 128;

/// What a commit's actor signs.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Header {
    /// The version of the log format. Never below the previous commit's.
    pub format: u64,
    pub commit: CommitNumber,
    /// The hash of the previous commit's first line. The first commit has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous: Option<Digest>,
    /// The hash of the table of contents of all earlier commits. The first commit has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub contents: Option<Digest>,
    /// When the ledger learnt the commit's events. Never before the previous commit's time.
    pub recorded: Timestamp,
    pub actor: Actor,
    /// The use case that wrote it, such as `import`.
    pub command: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub reason: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Source>,
    /// The hash of all event lines.
    pub events: Digest,
    #[doc(hidden)]
    pub parts: Vec<Part>,
}

/// Who made a commit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Actor {
    pub name: String,
    pub key: PublicKey,
}

/// A file that a commit's events were read from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Source {
    pub name: String,
    pub hash: Digest,
    /// The kind of the events that it gave.
    #[doc(hidden)]
    pub kind: String,
    /// How the file was read, and what was left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A run of event lines of one kind, in a zstd frame of its own.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Part {
    pub kind: String,
    /// The first and last date of its events, for kinds that have a date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<(Date, Date)>,
    pub lines: u32,
    /// The size of its lines before compression.
    pub bytes: u32,
    pub hash: Digest,
}

/// The first line of a commit: the header, with its signature as the last member.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SignedHeader {
    #[serde(flatten)]
    pub header: Header,
    /// Ed25519, by the actor's key, of "indexledger commit", a line feed, and this object without this member.
    #[schemars(regex(pattern = "^[0-9a-f]{128}$"))]
    pub signature: String,
}

impl Header {
    pub(crate) fn signed_line(&self, signer: &Signer) -> Result<Vec<u8>, Error> {
        let unsigned = serde_json::to_vec(self).map_err(|error| Error::system("write a header", error))?;
        let signature = hex::encode(signer.sign(&[SIGNING_CONTEXT, &unsigned].concat())?);
        let open = unsigned.strip_suffix(b"}").unwrap_or(&unsigned);
        Ok([open, SIGNATURE_OPENS, signature.as_bytes(), SIGNATURE_CLOSES].concat())
    }

    pub(crate) fn parse(commit: CommitNumber, line: &[u8]) -> Result<Self, Error> {
        let header = split(line)
            .ok_or_else(|| "it does not end in a signature".to_owned())
            .and_then(|(unsigned, _)| serde_json::from_slice::<Self>(&unsigned).map_err(|error| error.to_string()));
        match (header, format_of(line)) {
            (Ok(header), _) if (FIRST_FORMAT..=FORMAT).contains(&header.format) => Ok(header),
            (_, Some(format)) if format > FORMAT => Err(Error::NewerFormat { commit, format }),
            (Ok(header), _) => Err(Error::damaged(commit, format!("there is no log format {}", header.format))),
            (Err(cause), _) => Err(Error::damaged(commit, format!("its header cannot be read: {cause}"))),
        }
    }

    /// Checks that `line` is this header in its one canonical form, signed by its actor.
    pub(crate) fn check_signature(&self, line: &[u8]) -> Result<(), Error> {
        let signed = split(line).filter(|(unsigned, signature)| {
            is_signed_by(self.actor.key, &[SIGNING_CONTEXT, unsigned].concat(), signature)
        });
        match signed {
            None => Err(Error::damaged(self.commit, "its signature does not fit its header")),
            Some((unsigned, _)) if serde_json::to_vec(self).ok().as_ref() != Some(&unsigned) => {
                Err(Error::damaged(self.commit, "its header is not in canonical form"))
            }
            Some(_) => Ok(()),
        }
    }
}

/// Every format, present or future, starts with `{"format":` and its number.
fn format_of(line: &[u8]) -> Option<u64> {
    let rest = line.strip_prefix(b"{\"format\":")?.trim_ascii_start();
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(&rest[..digits]).ok()?.parse().ok()
}

/// The header as it was signed, and the signature.
fn split(line: &[u8]) -> Option<(Vec<u8>, [u8; 64])> {
    let rest = line.strip_suffix(SIGNATURE_CLOSES)?;
    let (rest, digits) = rest.split_at(rest.len().checked_sub(SIGNATURE_DIGITS)?);
    // Capital digits would give the same signature a second commit hash.
    let signature = FromHex::from_hex(digits).ok().filter(|_| !digits.iter().any(u8::is_ascii_uppercase))?;
    Some(([rest.strip_suffix(SIGNATURE_OPENS)?, b"}"].concat(), signature))
}

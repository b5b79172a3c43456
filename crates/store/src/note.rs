//! Text under an Ed25519 signature, as C2SP signed-note has it, and under the timed signature of C2SP tlog-cosignature.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::{Invalid, PublicKey, Timestamp};
use schemars::JsonSchema;
use serde::Serialize;
use signed_note::{Note, NoteError, Signature, Verifier, VerifierList, is_key_name_valid, key_id};

use crate::signer::is_signed_by;
use crate::{Error, Signer};

/// By the byte that a verifier key starts with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum KeyType {
    Log = 1,
    Witness = 4,
}

/// The public key that a checkpoint must be signed with: 64 hex digits, or a verifier key as `name+id+base64`. The
/// verifier key may be a witness's.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TrustedKey {
    /// Without one, it is the first line of the text.
    name: Option<String>,
    key: PublicKey,
    key_type: KeyType,
}

/// A key under the name that it signs with.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct NamedKey {
    pub name: String,
    pub key: PublicKey,
    pub key_type: KeyType,
}

/// A witness's statement that a checkpoint extends every other that it had seen of that log by then.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cosignature {
    pub witness: String,
    pub time: Timestamp,
}

impl Cosignature {
    /// What the lines of a note say, each with the id of its key. No signature is checked.
    #[doc(hidden)]
    pub fn unchecked_in(note: &str) -> Vec<(Self, u32)> {
        let signatures = note.lines().filter_map(|line| Signature::from_bytes(line.as_bytes()).ok());
        let read = |line: Signature| {
            Some((Self { witness: line.name().into(), time: time_in(line.signature())?.0 }, line.id()))
        };
        signatures.filter_map(read).collect()
    }
}

impl TrustedKey {
    pub fn public_key(&self) -> PublicKey {
        self.key
    }

    /// As it signs the checkpoints of this origin.
    pub(crate) fn for_origin(&self, origin: &str) -> NamedKey {
        NamedKey { name: self.name.as_deref().unwrap_or(origin).into(), key: self.key, key_type: self.key_type }
    }

    /// `None` if it is a bare public key.
    pub(crate) fn named(&self) -> Option<NamedKey> {
        self.name.as_deref().map(|name| self.for_origin(name))
    }

    /// The text of a note that this key has signed. Other signatures are passed over.
    pub(crate) fn open(&self, note: &[u8]) -> Result<Vec<u8>, Error> {
        let note = parse(note)?;
        let key = self.for_origin(String::from_utf8_lossy(note.text()).lines().next().unwrap_or_default());
        match key.signature_in(&note)? {
            Some(_) => Ok(note.text().to_vec()),
            None => Err(Error::unproven(format!("the checkpoint is not signed by the key {}", self.key))),
        }
    }
}

impl From<PublicKey> for TrustedKey {
    fn from(key: PublicKey) -> Self {
        Self { name: None, key, key_type: KeyType::Log }
    }
}

impl From<NamedKey> for TrustedKey {
    fn from(NamedKey { name, key, key_type }: NamedKey) -> Self {
        Self { name: Some(name), key, key_type }
    }
}

impl FromStr for TrustedKey {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        text.parse::<PublicKey>().ok().map(Self::from).or_else(|| NamedKey::read(text).map(Self::from)).ok_or_else(
            || Invalid::new("it is no public key", "give the 64 hex digits or the verifier key of a checkpoint"),
        )
    }
}

impl NamedKey {
    pub fn of_log(origin: &str, key: PublicKey) -> Self {
        Self { name: origin.into(), key, key_type: KeyType::Log }
    }

    /// Reads a verifier key. Its id is a checksum of the rest.
    pub fn read(text: &str) -> Option<Self> {
        let (name, rest) = text.split_once('+').filter(|(name, _)| is_key_name_valid(name))?;
        let (id, encoded) = rest.split_once('+')?;
        let bytes = BASE64_STANDARD.decode(encoded).ok()?;
        let (first, key) = bytes.split_first()?;
        let key_type = [KeyType::Log, KeyType::Witness].into_iter().find(|key_type| *key_type as u8 == *first)?;
        let named = Self { name: name.into(), key: PublicKey(key.try_into().ok()?), key_type };
        id.eq_ignore_ascii_case(&format!("{:08x}", named.key_id())).then_some(named)
    }

    fn encoded(&self) -> Vec<u8> {
        [&[self.key_type as u8][..], &self.key.0].concat()
    }

    /// `None` if the note has no line of this key. A line that does not hold is an error.
    pub fn signature_in(&self, note: &Note) -> Result<Option<Signature>, Error> {
        match (note.verify(&VerifierList::new(vec![Box::new(self.clone())])), self.key_type) {
            (Ok((mut verified, _)), _) => Ok(verified.pop()),
            (Err(NoteError::InvalidSignature { .. }), KeyType::Log) => {
                Err(Error::unproven("the checkpoint was changed after it was signed"))
            }
            (Err(NoteError::InvalidSignature { .. }), KeyType::Witness) => {
                Err(Error::unproven(format!("the cosignature of {} does not fit its checkpoint", self.name)))
            }
            (Err(_), _) => Ok(None),
        }
    }

    pub fn cosigned_at(&self, note: &Note) -> Result<Option<Timestamp>, Error> {
        Ok(self.signature_in(note)?.and_then(|line| Some(time_in(line.signature())?.0)))
    }

    pub fn cosign(&self, text: &[u8], now: Timestamp, signer: &Signer) -> Result<Signature, Error> {
        let signed = [&now.seconds().to_be_bytes()[..], &signer.sign(&cosigned_message(text, now))?].concat();
        Signature::new(self.name.clone(), self.key_id(), signed).map_err(|error| Error::system("cosign", error))
    }
}

/// As a verifier key.
impl fmt::Display for NamedKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}+{:08x}+{}", self.name, self.key_id(), BASE64_STANDARD.encode(self.encoded()))
    }
}

/// The library's own verifier does not check strictly, and knows no cosignature.
impl Verifier for NamedKey {
    fn name(&self) -> &str {
        &self.name
    }

    fn key_id(&self) -> u32 {
        key_id(&self.name, &self.encoded())
    }

    fn verify(&self, text: &[u8], signature: &[u8]) -> bool {
        match self.key_type {
            KeyType::Log => signature.try_into().is_ok_and(|signature| is_signed_by(self.key, text, signature)),
            KeyType::Witness => time_in(signature)
                .is_some_and(|(time, signature)| is_signed_by(self.key, &cosigned_message(text, time), signature)),
        }
    }
}

/// A cosignature is its time, in seconds since 1970, and then the signature itself.
fn time_in(cosignature: &[u8]) -> Option<(Timestamp, &[u8; 64])> {
    let (seconds, signature) = cosignature.split_first_chunk()?;
    Timestamp::from_seconds(u64::from_be_bytes(*seconds)).zip(signature.try_into().ok())
}

fn cosigned_message(text: &[u8], time: Timestamp) -> Vec<u8> {
    [format!("cosignature/v1\ntime {}\n", time.seconds()).as_bytes(), text].concat()
}

pub(crate) fn parse(note: &[u8]) -> Result<Note, Error> {
    // Mail and Windows turn line ends round, and an editor may drop the last one.
    let text = String::from_utf8_lossy(note).replace("\r\n", "\n");
    Note::from_bytes(format!("{}\n", text.trim_start_matches('\u{feff}').trim()).as_bytes())
        .map_err(|_| Error::unproven("the checkpoint is no signed note: three lines, an empty one and a signature"))
}

pub(crate) fn sign(text: &[u8], origin: &str, signer: &Signer) -> Result<String, Error> {
    let id = NamedKey::of_log(origin, signer.public_key()).key_id();
    let signature = Signature::new(origin.into(), id, signer.sign(text)?.into());
    written(text, &[signature.map_err(|error| Error::system("sign a checkpoint", error))?])
}

pub(crate) fn written(text: &[u8], signatures: &[Signature]) -> Result<String, Error> {
    let note = Note::new(text, signatures).map_err(|error| Error::system("write a checkpoint", error))?;
    Ok(String::from_utf8_lossy(&note.to_bytes()).into_owned())
}

#[cfg(test)]
mod tests {
    use super::TrustedKey;

    /// The test vector of C2SP signed-note.
    #[test]
    fn the_example_of_the_specification_is_accepted() {
        let key: Result<TrustedKey, _> =
            "example.com/foo+530d903a+AekyeRrm56hApGFkyQR4ZCbV54Id2LKaANYcrnKv3U2k".parse();
        let signature = "— example.com/foo \
            Uw2QOkn8srV1yJGh2VYRlL1Tnagv1YEq6TfXppzi2ONncAlTgK7Ztg1ERYNZXsYjOBH3mFXmRKuwHjG1Yu72IneyaQM=\n";
        let opens = |text| key.as_ref().is_ok_and(|key| key.open(format!("{text}\n\n{signature}").as_bytes()).is_ok());
        assert!(opens("This is an example message."));
        assert!(!opens("This is an example message!"));
    }
}

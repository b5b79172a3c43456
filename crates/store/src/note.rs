//! Text under an Ed25519 signature, as C2SP signed-note has it.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::{Invalid, PublicKey};
use signed_note::{Note, NoteError, Signature, StandardVerifier, Verifier, VerifierList, key_id};

use crate::signer::is_signed_by;
use crate::{Error, Signer};

const ED25519: u8 = 1;

/// The public key that a checkpoint must be signed with: 64 hex digits, or a verifier key as `name+id+base64`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TrustedKey {
    /// Without one, it is the first line of the text.
    name: Option<String>,
    key: PublicKey,
}

/// A key under the name that it signs with.
pub(crate) struct NamedKey {
    name: String,
    key: PublicKey,
}

impl TrustedKey {
    pub fn public_key(&self) -> PublicKey {
        self.key
    }

    /// The text of a note that this key has signed. Other signatures, such as witnesses', are passed over.
    pub(crate) fn open(&self, note: &[u8]) -> Result<Vec<u8>, Error> {
        let note = parse(note)?;
        let first_line = || String::from_utf8_lossy(note.text()).lines().next().unwrap_or_default().to_owned();
        let verifier = NamedKey::new(&self.name.clone().unwrap_or_else(first_line), self.key);
        match note.verify(&VerifierList::new(vec![Box::new(verifier)])) {
            Ok(_) => Ok(note.text().to_vec()),
            Err(NoteError::InvalidSignature { .. }) => {
                Err(Error::unproven("the checkpoint was changed after it was signed"))
            }
            Err(_) => Err(Error::unproven(format!("the checkpoint is not signed by the key {}", self.key))),
        }
    }
}

impl From<PublicKey> for TrustedKey {
    fn from(key: PublicKey) -> Self {
        Self { name: None, key }
    }
}

impl FromStr for TrustedKey {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        let named = || {
            let name = StandardVerifier::new(text).ok()?.name().to_owned();
            let bytes = BASE64_STANDARD.decode(text.splitn(3, '+').nth(2)?).ok()?;
            Some(Self { name: Some(name), key: PublicKey(bytes.get(1..)?.try_into().ok()?) })
        };
        text.parse::<PublicKey>().ok().map(Self::from).or_else(named).ok_or_else(|| {
            Invalid::new("it is no public key", "give the 64 hex digits or the verifier key of a checkpoint")
        })
    }
}

impl NamedKey {
    pub fn new(name: &str, key: PublicKey) -> Self {
        Self { name: name.into(), key }
    }

    fn encoded(&self) -> Vec<u8> {
        [&[ED25519][..], &self.key.0].concat()
    }
}

/// As a verifier key.
impl fmt::Display for NamedKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}+{:08x}+{}", self.name, self.key_id(), BASE64_STANDARD.encode(self.encoded()))
    }
}

/// The library's own verifier does not check strictly.
impl Verifier for NamedKey {
    fn name(&self) -> &str {
        &self.name
    }

    fn key_id(&self) -> u32 {
        key_id(&self.name, &self.encoded())
    }

    fn verify(&self, text: &[u8], signature: &[u8]) -> bool {
        signature.try_into().is_ok_and(|signature| is_signed_by(self.key, text, signature))
    }
}

pub(crate) fn parse(note: &[u8]) -> Result<Note, Error> {
    // Mail and Windows turn line ends round, and an editor may drop the last one.
    let text = String::from_utf8_lossy(note).replace("\r\n", "\n");
    Note::from_bytes(format!("{}\n", text.trim_start_matches('\u{feff}').trim()).as_bytes())
        .map_err(|_| Error::unproven("the checkpoint is no signed note: three lines, an empty one and a signature"))
}

pub(crate) fn sign(text: &[u8], name: &str, signer: &Signer) -> Result<String, Error> {
    let id = NamedKey::new(name, signer.public_key()).key_id();
    let note = Signature::new(name.into(), id, signer.sign(text).into()).and_then(|signed| Note::new(text, &[signed]));
    let note = note.map_err(|error| Error::system("sign a checkpoint", error))?;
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

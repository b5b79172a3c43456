//! Signing keys and their files.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use hex::FromHex;
use indexledger_model::PublicKey;

use crate::Error;
use crate::disk::{RealDisk, create_folders, parent, write_new_file};

const KEY_FILE_LABEL: &str = "indexledger-ed25519-secret ";
const MAX_KEY_FILE_BYTES: u64 = 1024;

/// A secret Ed25519 key.
#[derive(Clone)]
pub struct Signer(SigningKey);

impl Signer {
    pub fn from_seed(seed: [u8; 32]) -> Self {
        Self(SigningKey::from_bytes(&seed))
    }

    /// Reads a key file, or returns `None` if there is none. A file that other users can read is refused.
    pub fn load(path: &Path) -> Result<Option<Self>, Error> {
        let refuse = |cause| Error::BadKeyFile { path: path.to_owned(), cause };
        let metadata = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            found => found.map_err(Error::io("read", path))?,
        };
        if !metadata.is_file() || metadata.len() > MAX_KEY_FILE_BYTES {
            return Err(refuse("is not a key file"));
        }
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::mode(&metadata) & 0o077 != 0 {
            return Err(refuse("is open to other users"));
        }
        let bytes = fs::read(path).map_err(Error::io("read", path))?;
        let seed =
            bytes.trim_ascii().strip_prefix(KEY_FILE_LABEL.as_bytes()).and_then(|hex| FromHex::from_hex(hex).ok());
        seed.map(|seed| Some(Self::from_seed(seed))).ok_or_else(|| refuse("is not a key file"))
    }

    /// Reads a key file, after making one that only its owner can read if there is none.
    pub fn load_or_create(path: &Path) -> Result<Self, Error> {
        if let Some(signer) = Self::load(path)? {
            return Ok(signer);
        }
        let text = format!("{KEY_FILE_LABEL}{}\n", hex::encode(random_bytes()?));
        create_folders(&RealDisk, parent(path), 0o700)
            .and_then(|()| write_new_file(&RealDisk, parent(path), path, text.as_bytes(), 0o600))
            .map_err(Error::io("write the signing key", path))?;
        // Another process may have won the name, so the file decides.
        Self::load(path)?.ok_or_else(|| Error::BadKeyFile { path: path.to_owned(), cause: "is a link to nothing" })
    }

    pub fn public_key(&self) -> PublicKey {
        PublicKey(self.0.verifying_key().to_bytes())
    }

    pub(crate) fn sign(&self, message: &[u8]) -> [u8; 64] {
        self.0.sign(message).to_bytes()
    }
}

/// Checks strictly, so that nobody can turn one valid signature into another.
pub(crate) fn is_signed_by(key: PublicKey, message: &[u8], signature: &[u8; 64]) -> bool {
    VerifyingKey::from_bytes(&key.0)
        .and_then(|key| key.verify_strict(message, &Signature::from_bytes(signature)))
        .is_ok()
}

/// Bytes from the operating system's random source.
pub fn random_bytes() -> Result<[u8; 32], Error> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| Error::system("get random bytes", error))?;
    Ok(bytes)
}

//! Signing keys and their files.

use std::io::ErrorKind;
use std::path::Path;
use std::str::FromStr;
use std::{fmt, fs};

use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use hex::FromHex;
use indexledger_model::{Invalid, PublicKey};

use crate::Error;
use crate::agent::AgentKey;
use crate::disk::{RealDisk, create_folders, parent, write_new_file};

const KEY_FILE_LABEL: &str = "indexledger-ed25519-secret ";
const MAX_KEY_FILE_BYTES: u64 = 16 << 10;
/// Keeps a key's proof from being valid for anything else that the key signs.
const PROOF_CONTEXT: &[u8] = b"indexledger key proof\n";

/// What signs with an Ed25519 key.
#[derive(Clone)]
pub struct Signer(Secret);

#[derive(Clone)]
enum Secret {
    Here(Box<SigningKey>),
    InAgent(AgentKey),
}

impl Signer {
    pub fn from_seed(seed: [u8; 32]) -> Self {
        Self(Secret::Here(Box::new(SigningKey::from_bytes(&seed))))
    }

    /// Reads a key file, or returns `None` if there is none. A secret that other users can read is refused. An OpenSSH
    /// public key stands for the key that ssh-agent holds.
    pub fn load(path: &Path) -> Result<Option<Self>, Error> {
        let refuse = |cause| Error::BadKeyFile { path: path.to_owned(), cause };
        let metadata = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            found => found.map_err(Error::io("read", path))?,
        };
        if !metadata.is_file() || metadata.len() > MAX_KEY_FILE_BYTES {
            return Err(refuse("is not a key file"));
        }
        let bytes = fs::read(path).map_err(Error::io("read", path))?;
        if let Some(key) = AgentKey::read(path, &bytes)? {
            return Ok(Some(Self(Secret::InAgent(key))));
        }
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::mode(&metadata) & 0o077 != 0 {
            return Err(refuse("is open to other users"));
        }
        let seed =
            bytes.trim_ascii().strip_prefix(KEY_FILE_LABEL.as_bytes()).and_then(|hex| FromHex::from_hex(hex).ok());
        seed.map(|seed| Some(Self::from_seed(seed))).ok_or_else(|| refuse("is not a key file"))
    }

    /// Reads a key file, after making one that only its owner can read if there is none.
    pub fn load_or_create(path: &Path) -> Result<Self, Error> {
        if let Some(signer) = Self::load(path)? {
            return Ok(signer);
        }
        // People hand such files round, so no secret may come to stand in one.
        if path.extension().is_some_and(|extension| extension == "pub") {
            let cause = format!("there is no public key at {}", path.display());
            return Err(Error::refused(cause, "check the path, or make a key with: ssh-keygen -t ed25519"));
        }
        let text = format!("{KEY_FILE_LABEL}{}\n", hex::encode(random_bytes()?));
        create_folders(&RealDisk, parent(path), 0o700)
            .and_then(|()| write_new_file(&RealDisk, parent(path), path, text.as_bytes(), 0o600))
            .map_err(Error::io("write the signing key", path))?;
        // Another process may have won the name, so the file decides.
        Self::load(path)?.ok_or_else(|| Error::BadKeyFile { path: path.to_owned(), cause: "is a link to nothing" })
    }

    pub fn public_key(&self) -> PublicKey {
        match &self.0 {
            Secret::Here(key) => PublicKey(key.verifying_key().to_bytes()),
            Secret::InAgent(key) => key.public,
        }
    }

    pub fn is_in_agent(&self) -> bool {
        matches!(self.0, Secret::InAgent(_))
    }

    pub fn proof(&self) -> Result<KeyProof, Error> {
        self.sign(&[PROOF_CONTEXT, &self.public_key().0].concat()).map(KeyProof)
    }

    pub(crate) fn sign(&self, message: &[u8]) -> Result<[u8; 64], Error> {
        match &self.0 {
            Secret::Here(key) => Ok(key.sign(message).to_bytes()),
            Secret::InAgent(key) => key.sign(message),
        }
    }
}

/// A key's signature of itself. It shows that somebody holds the key, and not who.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct KeyProof([u8; 64]);

impl KeyProof {
    pub fn is_of(&self, key: PublicKey) -> bool {
        is_signed_by(key, &[PROOF_CONTEXT, &key.0].concat(), &self.0)
    }
}

impl FromStr for KeyProof {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let bytes = FromHex::from_hex(text.trim());
        bytes.map(Self).map_err(|_| Invalid::new("it is no proof of a key", "give all of its 128 hex digits"))
    }
}

impl fmt::Display for KeyProof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

/// Whether a secret key can give this public key. Of mistyped keys, one in sixteen still passes.
pub fn can_sign(key: PublicKey) -> bool {
    VerifyingKey::from_bytes(&key.0).is_ok_and(|key| !key.is_weak() && key.to_edwards().is_torsion_free())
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

//! The person at the keyboard, by their signing key.

use std::fs;
use std::path::{Path, PathBuf};

use indexledger_model::{Digest, PublicKey};
use indexledger_store::{KeyProof, Location, Signer};

use crate::Error;

const TOKEN_START: &str = "ilt_";

/// Someone who can sign commits.
#[derive(Clone)]
pub struct Operator {
    pub(crate) signer: Signer,
}

impl Operator {
    /// Reads the signing key in a file. For an OpenSSH public key, the ssh-agent at `SSH_AUTH_SOCK` signs.
    pub fn load(key_file: &Path) -> Result<Self, Error> {
        Signer::load(key_file)?.map(|signer| Self { signer }).ok_or_else(|| Error::NoKey(key_file.to_owned()))
    }

    /// Makes the key if there is none. It must lie outside `ledger`, which is copied to auditors as a whole.
    pub fn load_or_create(key_file: &Path, ledger: impl Into<Location>) -> Result<Self, Error> {
        if ledger.into().folder().is_some_and(|ledger| resolved(key_file).starts_with(resolved(ledger))) {
            return Err(Error::refused(
                format!("the secret key {} would lie inside the ledger folder", key_file.display()),
                "choose another folder for the ledger, or another place for that key, as with the option `key_file`",
            ));
        }
        Ok(Self { signer: Signer::load_or_create(key_file)? })
    }

    /// A new secret for logging in to a server. The key that is derived from it is admitted like any other.
    pub fn new_token() -> Result<(String, Self), Error> {
        let secret = Digest(indexledger_store::random_bytes()?);
        Ok((format!("{TOKEN_START}{secret}"), Self::derived(secret)))
    }

    /// `None` if the text is no token. The token cannot be worked out from the public key.
    pub fn from_token(token: &str) -> Option<Self> {
        token.strip_prefix(TOKEN_START)?.parse().ok().map(Self::derived)
    }

    fn derived(secret: Digest) -> Self {
        Self { signer: Signer::from_seed(Digest::of(format!("indexledger token\n{TOKEN_START}{secret}").as_bytes()).0) }
    }

    /// What an admin admits with [`Ledger::add_key`](crate::Ledger::add_key).
    pub fn public_key(&self) -> PublicKey {
        self.signer.public_key()
    }

    /// Shows an admin that the public key has come through without a typing error.
    pub fn proof(&self) -> Result<KeyProof, Error> {
        Ok(self.signer.proof()?)
    }

    /// Whether the secret key stays in ssh-agent.
    pub fn is_in_agent(&self) -> bool {
        self.signer.is_in_agent()
    }
}

/// The path without links, as far as it exists.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = |start: &Path| Some(fs::canonicalize(start).ok()?.join(path.strip_prefix(start).ok()?));
    path.ancestors().find_map(real).unwrap_or(path.clone())
}

/// Whether a use case writes, and in whose name.
#[derive(Clone, Copy)]
pub enum Run<'a> {
    /// Everything is checked and reported, and nothing is written.
    Dry,
    As(&'a Operator),
}

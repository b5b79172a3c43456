//! Who may write to a ledger.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Invalid;
use crate::address::from_hex;
use crate::text::{read_from_text, words, written_as_text};

/// An Ed25519 public key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PublicKey(pub [u8; 32]);

impl FromStr for PublicKey {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        from_hex(text, "a public key").map(Self)
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(self.0))
    }
}

written_as_text!(PublicKey, "^[0-9a-f]{64}$", "An Ed25519 public key.");
read_from_text!(PublicKey);

words! {
    /// What a key may do.
#[non_exhaustive]
    Role, "a role", {
        Admin = "admin",
        Operator = "operator",
        Approver = "approver",
        /// Signs no commit. Like every role, it lets a person read where a server asks for a login.
        Auditor = "auditor",
        /// Admits and revokes keys without an approval, for when the last admin's or approver's key is lost. Such a key
        /// has no other role. Since format 2.
        Recovery = "recovery",
    }
}

/// Admits a key to the ledger under a name, or gives it other roles.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct KeyGrant {
    pub name: String,
    pub key: PublicKey,
    pub roles: Vec<Role>,
}

impl KeyGrant {
    pub fn new(name: &str, key: PublicKey, roles: &[Role]) -> Self {
        Self { name: name.to_owned(), key, roles: roles.to_vec() }
    }
}

/// Bars a key for good. What it signed before stands.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Revocation {
    pub key: PublicKey,
}

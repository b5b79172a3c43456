//! How a server is run.

use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;
use std::time::Duration;

use axum::http::uri::Authority;
use indexledger_ledger::{Invalid, Operator};

/// How a server is run.
pub struct Options {
    pub listen: SocketAddr,
    /// The address under which a proxy or a host name serves it. Reading then needs a login.
    pub public_url: Option<PublicUrl>,
    /// Signs checkpoints and receipts. It needs no role in the ledger.
    pub checkpoint_signer: Operator,
    pub max_upload_bytes: usize,
    /// The pause between two verifications. Without one, they run only on request.
    pub verify_every: Option<Duration>,
}

impl Options {
    /// Whether only this machine can reach it.
    pub(crate) fn is_local(&self) -> bool {
        self.listen.ip().to_canonical().is_loopback() && self.public_url.is_none()
    }
}

/// The scheme, host and port under which people reach a server.
#[derive(Debug, Clone)]
pub struct PublicUrl {
    is_https: bool,
    authority: Authority,
}

impl FromStr for PublicUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let read = |text: String| {
            let (scheme, rest) = text
                .trim_end_matches('/')
                .split_once("://")
                .filter(|(scheme, rest)| ["http", "https"].contains(scheme) && !rest.contains('@'))?;
            // Browsers leave the usual port out.
            let rest = rest.strip_suffix(if scheme == "https" { ":443" } else { ":80" }).unwrap_or(rest);
            Some(Self { is_https: scheme == "https", authority: rest.parse().ok()? })
        };
        read(text.to_ascii_lowercase()).ok_or_else(|| {
            Invalid::new("it is no site's address", "write it without a path, as in https://ledger.example.com")
        })
    }
}

impl fmt::Display for PublicUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", if self.is_https { "https" } else { "http" }, self.authority)
    }
}

impl PublicUrl {
    pub(crate) fn authority(&self) -> &Authority {
        &self.authority
    }

    pub fn is_https(&self) -> bool {
        self.is_https
    }
}

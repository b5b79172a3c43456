//! Requests to a witness or a time-stamping authority that the user has named.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::Invalid;
use percent_encoding::percent_decode_str;
use ureq::http::{Response, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, RequestBuilder};

use crate::hide_passwords;

const MAX_ANSWER_BYTES: u64 = 256 << 10;

/// The address of a witness or a time-stamping authority. It is shown without its password.
#[derive(Clone, PartialEq, Eq)]
pub struct ServiceUrl(Uri);

/// An answer over HTTP.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
}

impl FromStr for ServiceUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let is_web = |uri: &Uri| {
            matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
        };
        let uri = text.parse().ok().filter(is_web);
        uri.map(Self).ok_or_else(|| Invalid::new("it is no web address", "write it as in https://example.com/path"))
    }
}

impl fmt::Display for ServiceUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hide_passwords(&self.0.to_string()))
    }
}

impl fmt::Debug for ServiceUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl ServiceUrl {
    pub(crate) fn get(&self, path: &str, limit: Duration) -> Result<Reply, String> {
        self.reply(self.with_login(self.agent(limit).get(self.with_path(path))).call(), limit)
    }

    pub(crate) fn post(&self, path: &str, media_type: &str, body: &[u8], limit: Duration) -> Result<Reply, String> {
        let request = self.with_login(self.agent(limit).post(self.with_path(path)));
        self.reply(request.content_type(media_type).send(body), limit)
    }

    fn with_path(&self, path: &str) -> String {
        let own = self.0.to_string();
        if path.is_empty() { own } else { format!("{}/{path}", own.trim_end_matches('/')) }
    }

    /// The library would send a password with its percent signs undecoded.
    fn with_login<B>(&self, request: RequestBuilder<B>) -> RequestBuilder<B> {
        let Some((login, _)) = self.0.authority().and_then(|authority| authority.as_str().rsplit_once('@')) else {
            return request;
        };
        let login = Vec::from_iter(percent_decode_str(login).chain((!login.contains(':')).then_some(b':')));
        request.header("authorization", format!("Basic {}", BASE64_STANDARD.encode(login)))
    }

    fn is_on_this_machine(&self) -> bool {
        let host = self.0.host().unwrap_or_default();
        host == "localhost" || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
    }

    #[allow(deprecated, reason = "the other provider brings post-quantum keys, and minutes of C to compile")]
    fn agent(&self, limit: Duration) -> Agent {
        let is_encrypted = self.0.scheme_str() == Some("https");
        let roots = if is_encrypted { rustls_native_certs::load_native_certs().certs } else { Vec::new() };
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
            .root_certs(RootCerts::from(roots.iter().map(|root| Certificate::from_der(root).to_owned())));
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(limit))
            .http_status_as_error(false)
            // A redirect would lead to a host that the user has not named.
            .max_redirects(0)
            .user_agent("indexledger");
        if self.is_on_this_machine() { config.proxy(None) } else { config }.build().new_agent()
    }

    fn reply(&self, sent: Result<Response<ureq::Body>, ureq::Error>, limit: Duration) -> Result<Reply, String> {
        let read = |mut response: Response<ureq::Body>| {
            let body = response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec()?;
            Ok(Reply { status: response.status().as_u16(), body })
        };
        sent.and_then(read).map_err(|error| match error {
            ureq::Error::Timeout(_) => format!("{self} has not answered within {} s", limit.as_secs()),
            ureq::Error::Io(error) => format!("{self} cannot be reached: {error}"),
            other => format!("{self} gives no usable answer: {other}"),
        })
    }
}

impl Reply {
    pub(crate) fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, body: body.into() }
    }

    /// The status, with the start of a plain text that comes with it.
    pub(crate) fn summary(&self) -> String {
        let line = str::from_utf8(&self.body).unwrap_or_default().lines().next().unwrap_or_default().trim();
        match line {
            _ if (300..400).contains(&self.status) => {
                format!("status {}, a redirect, which is not followed", self.status)
            }
            _ if line.is_empty() || line.starts_with('<') => format!("status {}", self.status),
            _ => format!("status {} ({})", self.status, String::from_iter(line.chars().take(200))),
        }
    }
}

//! Keeps other sites from using a visitor's browser against this one (SECURITY.md, "The server").

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use indexledger_model::Invalid;

use super::Options;
use crate::request::problem::Problem;

const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri \
         'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    // A level that a cache kept could have been restated since.
    ("cache-control", "no-store"),
];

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
    pub fn is_https(&self) -> bool {
        self.is_https
    }
}

pub fn is_local(options: &Options) -> bool {
    options.listen.ip().to_canonical().is_loopback() && options.public_url.is_none()
}

/// A proxy brings strangers to a loopback address.
pub fn may_read_freely(options: &Options, headers: &HeaderMap) -> bool {
    let is_proxied = headers.keys().any(|name| {
        name.as_str().starts_with("x-forwarded-") || ["forwarded", "via", "x-real-ip"].contains(&name.as_str())
    });
    is_local(options) && !is_proxied
}

pub fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

pub fn check(options: &Options, headers: &HeaderMap) -> Result<(), Problem> {
    let host = text(headers, header::HOST.as_str()).unwrap_or_default();
    let public = options.public_url.as_ref();
    // Only a name can be pointed at this machine by someone else.
    let is_ours = |name: &str| {
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || name.eq_ignore_ascii_case("localhost")
            || public.is_some_and(|url| url.authority.host().eq_ignore_ascii_case(name))
    };
    if host.contains('@') || !host.parse::<Authority>().is_ok_and(|host| is_ours(host.host())) {
        let detail = format!("this server is not known as \"{host}\"");
        return Err(Problem::new(
            StatusCode::MISDIRECTED_REQUEST,
            "wrong-host",
            detail,
            "use its IP address, or start it with --public-url",
        ));
    }
    let is_own = |origin: &str| {
        public.is_some_and(|url| url.to_string() == origin)
            || origin.strip_prefix("http://") == Some(host) && !public.is_some_and(PublicUrl::is_https)
    };
    let is_foreign = matches!(text(headers, "sec-fetch-site"), Some("cross-site" | "same-site"))
        && text(headers, "sec-fetch-dest") != Some("document");
    if is_foreign || !text(headers, header::ORIGIN.as_str()).is_none_or(is_own) {
        return Err(Problem::forbidden(
            "the request comes from another site",
            "open this server's own pages; behind a proxy, start it with --public-url",
        ));
    }
    Ok(())
}

pub fn harden(headers: &mut HeaderMap) {
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
}

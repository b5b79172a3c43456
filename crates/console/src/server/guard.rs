//! Keeps other sites from using a visitor's browser against this one (SECURITY.md, "The server").

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};

use crate::problem::Problem;
use crate::state::{Options, PublicUrl};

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

/// A proxy brings strangers to a loopback address.
pub fn may_read_freely(options: &Options, headers: &HeaderMap) -> bool {
    let is_proxied = headers.keys().any(|name| {
        name.as_str().starts_with("x-forwarded-") || ["forwarded", "via", "x-real-ip"].contains(&name.as_str())
    });
    options.is_local() && !is_proxied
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
            || public.is_some_and(|url| url.authority().host().eq_ignore_ascii_case(name))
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

//! From a URL to what it takes to connect. No message repeats the URL, which may hold a password.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use postgres::Config;
use postgres::config::{Host, SslMode};

use super::tls::Tls;
use crate::Error;

const DEFAULT_SCHEMA: &str = "ledger";
const MAX_SCHEMA_BYTES: usize = 24;
const FAILOVER_SECONDS: u64 = 60;

pub struct Settings {
    pub config: Config,
    pub tls: Tls,
    pub schema: String,
    /// How long a writer looks for a primary after losing its connection.
    pub failover: Duration,
    shown: String,
}

fn bad_url(cause: &str, remedy: &str) -> Error {
    Error::refused(format!("the ledger's URL {cause}"), remedy)
}

impl Settings {
    pub fn parse(url: &str) -> Result<Self, Error> {
        let (scheme, rest) = url.split_once("://").unwrap_or_default();
        let (login, place) = rest.split_once('@').map_or((None, rest), |(login, place)| (Some(login), place));
        // Otherwise a part of a password could be taken for a host, and be shown.
        if place.contains('@') || login.is_some_and(|login| login.contains(['/', '?'])) {
            return Err(bad_url(
                "can be read in two ways",
                "write @, / and ? in a name or password as %40, %2F and %3F, or set PGPASSWORD",
            ));
        }
        let (place, query) = place.split_once('?').unwrap_or((place, ""));
        let mut options: Vec<_> = query.split('&').filter(|option| !option.is_empty()).collect();
        let shown_options = options.iter().filter(|option| {
            ["host=", "port=", "user=", "dbname=", "schema=", "sslmode=", "sslrootcert="]
                .iter()
                .any(|name| option.starts_with(name))
        });
        let shown_options = shown_options.copied().collect::<Vec<_>>().join("&");
        let mut take = |name: &str| {
            let value =
                options.extract_if(.., |option| option.split('=').next() == Some(name)).last()?.split_once('=')?.1;
            Some(percent_decode_str(value).decode_utf8_lossy().into_owned())
        };
        let (schema, mode, failover) =
            (take("schema").unwrap_or(DEFAULT_SCHEMA.into()), take("sslmode"), take("failover_timeout"));
        let [roots, certificate, key] = ["sslrootcert", "sslcert", "sslkey"].map(|name| take(name).map(PathBuf::from));
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
        if !(1..=MAX_SCHEMA_BYTES).contains(&schema.len()) || !schema.chars().all(is_plain) {
            return Err(bad_url("names no usable schema", "use up to 24 small letters, digits and underscores"));
        }
        let failover = failover.map_or(Ok(FAILOVER_SECONDS), |seconds| seconds.parse::<u16>().map(u64::from));
        let failover =
            Duration::from_secs(failover.map_err(|_| bad_url("has a wrong failover_timeout", "give whole seconds"))?);
        let user = |shown: Option<&str>| shown.map(|login| format!("{login}@")).unwrap_or_default();
        let mut config: Config =
            format!("{scheme}://{}{place}?{}", user(login), options.join("&")).parse().map_err(|_| {
                bad_url(
                    "has a wrong port or option",
                    "write postgres://USER@HOST:PORT/DATABASE; docs/deployment.md lists the options",
                )
            })?;
        if config.get_hosts().is_empty() {
            return Err(bad_url("names no host", "write postgres://USER@HOST/DATABASE, or ?host=FOLDER for a socket"));
        }
        let is_named =
            roots.is_some() || !config.get_hosts().iter().all(is_on_this_machine) || !config.get_hostaddrs().is_empty();
        let (mode, verifies) = match mode.as_deref().unwrap_or(if is_named { "verify-full" } else { "prefer" }) {
            "disable" => (SslMode::Disable, false),
            "allow" | "prefer" => (SslMode::Prefer, roots.is_some()),
            "require" => (SslMode::Require, roots.is_some()),
            "verify-ca" | "verify-full" => (SslMode::Require, true),
            _ => return Err(bad_url("has a wrong sslmode", "write verify-full, require, prefer or disable")),
        };
        complete(config.ssl_mode(mode));
        let name = user(login.and_then(|login| login.split(':').next()));
        let shown =
            format!("postgres://{name}{place}{}{shown_options}", if shown_options.is_empty() { "" } else { "?" });
        Ok(Self {
            config,
            tls: Tls { verifies, roots: roots.filter(|roots| roots != "system"), certificate, key },
            schema,
            failover,
            shown,
        })
    }

    /// What it takes to log in at each host but the last, on its own.
    pub fn earlier_hosts(&self) -> impl Iterator<Item = Config> {
        let (all, hosts) = (&self.config, self.config.get_hosts().split_last().map_or(&[][..], |(_, hosts)| hosts));
        hosts.iter().enumerate().filter_map(move |(at, host)| {
            let (Host::Tcp(name), mut one) = (host, Config::new()) else { return None };
            one.host(name).ssl_mode(all.get_ssl_mode()).connect_timeout(*all.get_connect_timeout()?);
            all.get_hostaddrs().get(at).map(|address| one.hostaddr(*address));
            all.get_ports().get(at).or(all.get_ports().first()).map(|port| one.port(*port));
            all.get_user().map(|user| one.user(user));
            all.get_password().map(|password| one.password(password));
            all.get_dbname().map(|name| one.dbname(name));
            Some(one)
        })
    }
}

fn is_on_this_machine(host: &Host) -> bool {
    match host {
        Host::Tcp(name) => {
            name == "localhost" || name.parse().is_ok_and(|address: std::net::IpAddr| address.is_loopback())
        }
        #[cfg(unix)]
        Host::Unix(_) => true,
    }
}

/// A server that falls silent is given up within about half a minute.
fn complete(config: &mut Config) {
    if let Some(password) = std::env::var_os("PGPASSWORD").filter(|_| config.get_password().is_none()) {
        config.password(password.as_encoded_bytes());
    }
    if config.get_connect_timeout().is_none() {
        config.connect_timeout(Duration::from_secs(10));
    }
    if config.get_tcp_user_timeout().is_none() {
        config.tcp_user_timeout(Duration::from_secs(30));
    }
    if config.get_keepalives_interval().is_none() {
        config.keepalives_idle(Duration::from_secs(10)).keepalives_interval(Duration::from_secs(5));
    }
    if config.get_application_name().is_none() {
        config.application_name("indexledger");
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

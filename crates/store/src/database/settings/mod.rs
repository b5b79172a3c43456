//! From a URL and libpq's variables to what it takes to connect. No message repeats the URL, which may hold a password.

mod keywords;
mod password_file;

use std::fmt;
use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::SslMode;

use self::keywords::Keywords;
use super::tls::{Check, Tls};
use crate::Error;

const DEFAULT_SCHEMA: &str = "ledger";
const MAX_SCHEMA_BYTES: usize = 24;
const DEFAULT_PORT: u16 = 5432;
const FAILOVER: Duration = Duration::from_secs(60);
const CONNECT: Duration = Duration::from_secs(10);
const ANSWER: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Settings {
    pub hosts: Vec<Host>,
    pub target: Target,
    /// Of several standbys, the one that answers first is taken, and not the one that is named first.
    pub takes_any_order: bool,
    pub tls: Tls,
    pub schema: String,
    /// For all of logging in at one host.
    pub connect_timeout: Duration,
    /// How long a server may say nothing in the middle of a statement.
    pub answer_timeout: Duration,
    /// How long a writer looks for a primary.
    pub failover_timeout: Duration,
    /// How long a commit waits for the synchronous standby.
    pub standby_timeout: Option<Duration>,
    shown: String,
}

#[derive(Clone)]
pub struct Host {
    /// With its port.
    pub name: String,
    place: Place,
    shared: Config,
    password_file: Option<PathBuf>,
}

impl Host {
    /// The password file is read anew for each connection, so that a running server follows a change.
    pub fn config(&self) -> Config {
        let passwords = self.password_file.as_deref().map(password_file::read).unwrap_or_default();
        self.place.config(&self.shared, &passwords)
    }
}

/// What `target_session_attrs` asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// The primary, or else a standby.
    Any,
    Primary,
    ReadWrite,
    ReadOnly,
    Standby,
    PreferStandby,
}

fn bad_url(cause: &str, remedy: &str) -> Error {
    Error::refused(format!("the ledger's URL {cause}"), remedy)
}

impl Settings {
    pub fn parse(url: &str) -> Result<Self, Error> {
        let mut keywords = Keywords::read(url, |name| std::env::var(name).ok())?;
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
        let schema = keywords.take("schema").unwrap_or(DEFAULT_SCHEMA.into());
        if schema.len() > MAX_SCHEMA_BYTES || !schema.chars().all(is_plain) {
            return Err(bad_url("names no usable schema", "use up to 24 small letters, digits and underscores"));
        }
        let mut seconds = |keyword| {
            keywords.take_as(keyword, "give whole seconds", |text| {
                text.parse::<u32>().ok().map(u64::from).map(Duration::from_secs)
            })
        };
        // Zero is no limit to libpq, and here the usual one.
        let limit = |given: Option<Duration>| given.filter(|limit| !limit.is_zero());
        let (connect_timeout, answer_timeout) = (
            limit(seconds("connect_timeout")?).unwrap_or(CONNECT),
            limit(seconds("answer_timeout")?).unwrap_or(ANSWER),
        );
        let (failover_timeout, standby_timeout) =
            (seconds("failover_timeout")?.unwrap_or(FAILOVER), limit(seconds("standby_timeout")?));
        let remedy = "write any, primary, read-write, read-only, standby or prefer-standby";
        let target = keywords.take_as("target_session_attrs", remedy, Target::named)?.unwrap_or(Target::Any);
        let order = keywords.take_as("load_balance_hosts", "write disable or random", |text| {
            ["disable", "random"].contains(&text).then_some(text == "random")
        })?;
        let places = Place::all_in(&mut keywords)?;
        let (mode, tls) = encryption(&mut keywords, places.iter().all(Place::is_on_this_machine))?;
        let (passwords, shown) = (keywords.take("passfile").map(PathBuf::from), keywords.shown.clone());
        let mut shared: Config =
            keywords.rest()?.parse().map_err(|_| bad_url("has a wrong option", "see docs/deployment.md"))?;
        complete(shared.ssl_mode(mode));
        let passwords =
            passwords.or_else(|| in_home(".pgpass", "pgpass.conf")).filter(|_| shared.get_password().is_none());
        passwords.iter().for_each(|path| password_file::warn_if_others_can_read(path));
        let host = |place: Place| Host {
            name: format!("{}:{}", place.host, place.port),
            place,
            shared: shared.clone(),
            password_file: passwords.clone(),
        };
        Ok(Self {
            hosts: places.into_iter().map(host).collect(),
            target,
            takes_any_order: order == Some(true),
            tls,
            schema,
            connect_timeout,
            answer_timeout,
            failover_timeout,
            standby_timeout,
            shown,
        })
    }

    pub fn with_target(&self, target: Target) -> Self {
        Self { target, ..self.clone() }
    }
}

impl Target {
    fn named(text: &str) -> Option<Self> {
        Some(match text {
            "any" => Self::Any,
            "primary" => Self::Primary,
            "read-write" => Self::ReadWrite,
            "read-only" => Self::ReadOnly,
            "standby" => Self::Standby,
            "prefer-standby" => Self::PreferStandby,
            _ => return None,
        })
    }
}

/// Where one server is.
#[derive(Clone)]
struct Place {
    /// A name, an address or the folder of a socket.
    host: String,
    address: Option<IpAddr>,
    port: u16,
}

impl Place {
    fn all_in(keywords: &mut Keywords) -> Result<Vec<Self>, Error> {
        let port = |text: &str| if text.is_empty() { Some(DEFAULT_PORT) } else { text.parse().ok() };
        let remedy = "write postgres://USER@HOST:PORT/DATABASE";
        let ports = keywords.take_as("port", remedy, |list| list.split(',').map(port).collect::<Option<Vec<_>>>())?;
        let addresses = keywords.take_as("hostaddr", "give an IP address for each host", |list| {
            list.split(',').map(|text| text.parse().ok()).collect::<Option<Vec<IpAddr>>>()
        })?;
        let (ports, addresses) = (ports.unwrap_or(vec![DEFAULT_PORT]), addresses.unwrap_or_default());
        let hosts = match keywords.take("host") {
            Some(list) => Vec::from_iter(list.split(',').map(String::from)),
            None => addresses.iter().map(IpAddr::to_string).collect(),
        };
        if hosts.is_empty() || hosts.iter().any(String::is_empty) {
            return Err(bad_url(
                "names no host",
                "write postgres://USER@HOST/DATABASE, or ?host=FOLDER for a socket, or set PGHOST",
            ));
        }
        if ![1, hosts.len()].contains(&ports.len()) || ![0, hosts.len()].contains(&addresses.len()) {
            return Err(bad_url(
                "does not have a port and an address for each host",
                "give one port for all, or one for each",
            ));
        }
        let place = |(at, host)| Self { host, address: addresses.get(at).copied(), port: ports[at % ports.len()] };
        Ok(hosts.into_iter().enumerate().map(place).collect())
    }

    fn is_socket(&self) -> bool {
        self.host.starts_with('/')
    }

    fn is_on_this_machine(&self) -> bool {
        let is_loopback =
            self.host == "localhost" || self.host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
        self.address.is_none() && (is_loopback || self.is_socket())
    }

    fn config(&self, shared: &Config, passwords: &str) -> Config {
        let mut config = shared.clone();
        config.host(&self.host).port(self.port);
        self.address.map(|address| config.hostaddr(address));
        let login = || ["USER", "USERNAME", "LOGNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let user = shared.get_user().map(String::from).or_else(login).unwrap_or_default();
        let (port, database) = (self.port.to_string(), shared.get_dbname().unwrap_or(&user));
        let mut names = [self.host.as_str()].into_iter().chain(self.is_socket().then_some("localhost"));
        let password = names.find_map(|name| password_file::password_in(passwords, [name, &port, database, &user]));
        password.map(|password| config.password(password));
        config
    }
}

/// One of libpq's own files, by its names on Unix and on Windows.
fn in_home(on_unix: &str, on_windows: &str) -> Option<PathBuf> {
    match cfg!(windows) {
        true => Some(PathBuf::from(std::env::var_os("APPDATA")?).join("postgresql").join(on_windows)),
        false => Some(std::env::home_dir()?.join(on_unix)),
    }
}

fn encryption(keywords: &mut Keywords, is_on_this_machine: bool) -> Result<(SslMode, Tls), Error> {
    let [roots, certificate, key] =
        ["sslrootcert", "sslcert", "sslkey"].map(|name| keywords.take(name).map(PathBuf::from));
    let with_roots = if roots.is_some() { Check::Issuer } else { Check::Nothing };
    let named = keywords.take_as("sslmode", "write verify-full, verify-ca, require, prefer or disable", |mode| {
        Some(match mode {
            "disable" => (SslMode::Disable, Check::Nothing),
            "allow" | "prefer" => (SslMode::Prefer, with_roots),
            "require" => (SslMode::Require, with_roots),
            "verify-ca" => (SslMode::Require, Check::Issuer),
            "verify-full" => (SslMode::Require, Check::IssuerAndName),
            _ => return None,
        })
    })?;
    let is_required = keywords.take("requiressl").is_some_and(|value| value == "1");
    let (mode, check) = named.unwrap_or(match is_on_this_machine && roots.is_none() {
        true => (if is_required { SslMode::Require } else { SslMode::Prefer }, Check::Nothing),
        false => (SslMode::Require, Check::IssuerAndName),
    });
    let least = keywords.take_as("ssl_min_protocol_version", "write TLSv1.2 or TLSv1.3", |version| {
        ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"].contains(&version).then_some(version == "TLSv1.3")
    })?;
    let usual = |name: &str| in_home(&format!(".postgresql/{name}"), name).filter(|path| path.is_file());
    let (certificate, key) = match (certificate.or_else(|| usual("postgresql.crt")), key) {
        (Some(certificate), None) => (Some(certificate), usual("postgresql.key")),
        both => both,
    };
    let takes_system_roots = roots.as_ref().is_none_or(|roots| roots == "system");
    let roots = roots.or_else(|| usual("root.crt")).filter(|roots| roots != "system");
    Ok((mode, Tls { check, roots, takes_system_roots, certificate, key, needs_version_13: least == Some(true) }))
}

/// A host that vanishes is noticed within about half a minute, even while a commit waits for the standby.
fn complete(config: &mut Config) {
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

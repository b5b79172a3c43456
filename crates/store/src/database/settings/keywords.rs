//! The keywords of a connection, as libpq has them: from the URL, and else from the environment.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use super::bad_url;
use crate::Error;

/// Each of libpq's variables that bears on a connection, with its keyword.
const VARIABLES: [(&str, &str); 29] = [
    ("PGHOST", "host"),
    ("PGHOSTADDR", "hostaddr"),
    ("PGPORT", "port"),
    ("PGDATABASE", "dbname"),
    ("PGUSER", "user"),
    ("PGPASSWORD", "password"),
    ("PGPASSFILE", "passfile"),
    ("PGOPTIONS", "options"),
    ("PGAPPNAME", "application_name"),
    ("PGCONNECT_TIMEOUT", "connect_timeout"),
    ("PGTARGETSESSIONATTRS", "target_session_attrs"),
    ("PGLOADBALANCEHOSTS", "load_balance_hosts"),
    ("PGCHANNELBINDING", "channel_binding"),
    ("PGSSLMODE", "sslmode"),
    ("PGREQUIRESSL", "requiressl"),
    ("PGSSLNEGOTIATION", "sslnegotiation"),
    ("PGSSLROOTCERT", "sslrootcert"),
    ("PGSSLCERT", "sslcert"),
    ("PGSSLKEY", "sslkey"),
    ("PGSSLMINPROTOCOLVERSION", "ssl_min_protocol_version"),
    ("PGSSLMAXPROTOCOLVERSION", "ssl_max_protocol_version"),
    ("PGSSLCERTMODE", "sslcertmode"),
    ("PGSSLCRL", "sslcrl"),
    ("PGSSLCRLDIR", "sslcrldir"),
    ("PGSSLSNI", "sslsni"),
    ("PGGSSENCMODE", "gssencmode"),
    ("PGREQUIREAUTH", "require_auth"),
    ("PGREQUIREPEER", "requirepeer"),
    ("PGSERVICE", "service"),
];
/// Keywords that we lack, each with the values that ask for nothing but what we do anyway.
const NOT_SUPPORTED: [(&str, &[&str]); 17] = [
    ("service", &[]),
    ("sslcrl", &[]),
    ("sslcrldir", &[]),
    ("sslpassword", &[]),
    ("requirepeer", &[]),
    ("require_auth", &[]),
    ("sslsni", &["1"]),
    ("sslcertmode", &["allow"]),
    ("gssencmode", &["disable", "prefer"]),
    ("ssl_max_protocol_version", &["TLSv1.3"]),
    ("replication", &[]),
    ("keepalives_count", &[]),
    ("client_encoding", &["UTF8"]),
    ("fallback_application_name", &[]),
    ("sslcompression", &["0"]),
    ("krbsrvname", &[]),
    ("gsslib", &[]),
];
/// These tell ledgers apart in a message, and hold no secret.
const SHOWN: [&str; 7] = ["host=", "port=", "user=", "dbname=", "schema=", "sslmode=", "sslrootcert="];

pub struct Keywords {
    /// Each value, with the variable that it came from.
    values: BTreeMap<String, (String, Option<&'static str>)>,
    /// The URL without its secrets.
    pub shown: String,
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

impl Keywords {
    pub fn read(url: &str, variable: impl Fn(&str) -> Option<String>) -> Result<Self, Error> {
        let rest = url.split_once("://").unwrap_or_default().1;
        let (login, place) = rest.split_once('@').map_or((None, rest), |(login, place)| (Some(login), place));
        // Otherwise a part of a password could be taken for a host, and be shown.
        if place.contains('@') || login.is_some_and(|login| login.contains(['/', '?'])) {
            return Err(bad_url(
                "can be read in two ways",
                "write @, / and ? in a name or password as %40, %2F and %3F, or set PGPASSWORD",
            ));
        }
        let (place, query) = place.split_once('?').unwrap_or((place, ""));
        let (user, password) = login.map_or(("", ""), |login| login.split_once(':').unwrap_or((login, "")));
        let options = Vec::from_iter(query.split('&').filter(|option| !option.is_empty()));
        let shown =
            Vec::from_iter(options.iter().copied().filter(|option| SHOWN.iter().any(|name| option.starts_with(name))));
        let (at, mark) = (if login.is_some() { "@" } else { "" }, if shown.is_empty() { "" } else { "?" });
        let mut keywords =
            Self { values: BTreeMap::new(), shown: format!("postgres://{user}{at}{place}{mark}{}", shown.join("&")) };
        for (name, keyword) in VARIABLES {
            keywords.set(keyword, variable(name).unwrap_or_default(), Some(name));
        }
        let (servers, database) = place.split_once('/').unwrap_or((place, ""));
        let (hosts, ports): (Vec<_>, Vec<_>) = servers.split(',').map(host_and_port).unzip();
        let ports = if ports.iter().all(|port| port.is_empty()) { String::new() } else { ports.join(",") };
        for (keyword, value) in
            [("user", user), ("password", password), ("host", &hosts.join(",")), ("port", &ports), ("dbname", database)]
        {
            keywords.set(keyword, decoded(value), None);
        }
        for option in options {
            let (keyword, value) = option.split_once('=').ok_or_else(wrong_option)?;
            keywords.set(keyword, decoded(value), None);
        }
        keywords.refuse_what_we_lack().map(|()| keywords)
    }

    fn set(&mut self, keyword: &str, value: String, variable: Option<&'static str>) {
        if !value.is_empty() {
            self.values.insert(keyword.to_owned(), (value, variable));
        }
    }

    fn refuse_what_we_lack(&mut self) -> Result<(), Error> {
        for (keyword, harmless) in NOT_SUPPORTED {
            if let Some((_, variable)) =
                self.values.remove(keyword).filter(|(value, _)| !harmless.contains(&value.as_str()))
            {
                let remedy = "docs/deployment.md lists the settings that are";
                return Err(match variable {
                    Some(name) => {
                        Error::refused(format!("{name} is set, and is not supported"), format!("unset it; {remedy}"))
                    }
                    None => {
                        bad_url(&format!("has {keyword}, which is not supported"), &format!("leave it out; {remedy}"))
                    }
                });
            }
        }
        Ok(())
    }

    pub fn take(&mut self, keyword: &str) -> Option<String> {
        self.values.remove(keyword).map(|(value, _)| value)
    }

    /// A value that `read` cannot read is refused under the name that the user gave it, and is not shown.
    pub fn take_as<T>(
        &mut self,
        keyword: &str,
        remedy: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let Some((value, variable)) = self.values.remove(keyword) else { return Ok(None) };
        read(&value).map(Some).ok_or_else(|| match variable {
            Some(name) => Error::refused(format!("{name} has a wrong value"), remedy),
            None => bad_url(&format!("has a wrong {keyword}"), remedy),
        })
    }

    /// Those that have not been taken, in the form that the driver reads. Each is tried on its own, to name a wrong one.
    pub fn rest(mut self) -> Result<String, Error> {
        let mut settings = Vec::new();
        for keyword in Vec::from_iter(self.values.keys().cloned()) {
            // What stands in a keyword's place may be the end of a password.
            if !keyword.chars().all(|c| c.is_ascii_lowercase() || c == '_') {
                return Err(wrong_option());
            }
            let setting = |value: &str| format!("{keyword}='{}'", value.replace('\\', "\\\\").replace('\'', "\\'"));
            let checked =
                |value: &str| Some(setting(value)).filter(|text| text.parse::<tokio_postgres::Config>().is_ok());
            settings.extend(self.take_as(&keyword, "docs/deployment.md lists the options", checked)?);
        }
        Ok(settings.join(" "))
    }
}

fn wrong_option() -> Error {
    bad_url(
        "has a wrong port or option",
        "write postgres://USER@HOST:PORT/DATABASE; docs/deployment.md lists the options",
    )
}

/// An IPv6 address stands in brackets.
fn host_and_port(server: &str) -> (&str, &str) {
    match server.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((host, rest)) => (host, rest.strip_prefix(':').unwrap_or(rest)),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

//! Who is asking: tokens, the sessions of browsers, and the limit on failed logins. None of it is stored.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::http::{HeaderMap, StatusCode, header};
use indexledger_ledger::{Key, Operator};
use indexledger_model::{Digest, Role};
use parking_lot::Mutex;

use super::drafts::Drafts;
use super::{Options, PublicUrl};
use crate::problem::Problem;

const IDLE_TIME: Duration = Duration::from_secs(30 * 60);
const SESSION_TIME: Duration = Duration::from_secs(12 * 60 * 60);
const MAX_SESSIONS_PER_KEY: usize = 8;
const MAX_FAILURES: u32 = 10;
const FAILURES_COUNT_FOR: Duration = Duration::from_secs(5 * 60);
const MAX_PEERS: usize = 10_000;

/// Someone whose key is in use.
#[derive(Clone)]
pub struct Person {
    pub key: Key,
    pub operator: Operator,
    /// Absent where the request brought the token itself.
    pub session: Option<Arc<Session>>,
}

impl Person {
    pub fn has(&self, role: Role) -> bool {
        self.key.roles.contains(&role)
    }
}

pub struct Session {
    operator: Operator,
    pub csrf: String,
    started: Instant,
    last_seen: Mutex<Instant>,
    pub drafts: Mutex<Drafts>,
}

impl Session {
    fn is_over(&self) -> bool {
        self.started.elapsed() > SESSION_TIME || self.last_seen.lock().elapsed() > IDLE_TIME
    }

    /// By their hashes, so that the time it takes tells nothing.
    pub fn has_secret(&self, csrf: &str) -> bool {
        Digest::of(csrf.as_bytes()) == Digest::of(self.csrf.as_bytes())
    }
}

#[derive(Default)]
pub struct People {
    /// By the hash of the cookie.
    sessions: Mutex<BTreeMap<Digest, Arc<Session>>>,
    /// The time of each peer's first failure, and their number.
    failures: Mutex<BTreeMap<IpAddr, (Instant, u32)>>,
}

fn in_use(operator: Operator, keys: &[Key]) -> Option<Person> {
    let key = keys.iter().find(|key| key.key == operator.public_key() && key.revoked.is_none())?;
    Some(Person { key: key.clone(), operator, session: None })
}

fn secret() -> Result<String, Problem> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| Problem::unavailable(format!("there are no random bytes: {error}")))?;
    Ok(Digest(bytes).to_string())
}

/// One host has a whole /64.
fn network(peer: IpAddr) -> IpAddr {
    match peer.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

/// A browser sends a host's cookies to all its ports, so the name keeps two servers apart.
fn cookie_name(options: &Options) -> String {
    if options.public_url.as_ref().is_some_and(PublicUrl::is_https) {
        "__Host-indexledger".into()
    } else {
        format!("indexledger-{}", options.listen.port())
    }
}

fn set_cookie(options: &Options, value: &str) -> String {
    let name = cookie_name(options);
    let (secure, ended) =
        (if name.starts_with("__Host-") { "; Secure" } else { "" }, if value.is_empty() { "; Max-Age=0" } else { "" });
    format!("{name}={value}; Path=/; HttpOnly; SameSite=Strict{secure}{ended}")
}

impl People {
    /// A right token always passes. It cannot be guessed, and one stranger behind a proxy must not lock everybody out.
    pub fn by_token(&self, token: &str, peer: IpAddr, keys: &[Key]) -> Result<Person, Problem> {
        if let Some(person) = Operator::from_token(token.trim()).and_then(|operator| in_use(operator, keys)) {
            return Ok(person);
        }
        let (mut failures, peer) = (self.failures.lock(), network(peer));
        failures.retain(|_, (first, _)| first.elapsed() < FAILURES_COUNT_FOR);
        if failures.get(&peer).is_some_and(|(_, count)| *count >= MAX_FAILURES) || failures.len() >= MAX_PEERS {
            return Err(Problem::new(
                StatusCode::TOO_MANY_REQUESTS,
                "too-many-failures",
                "too many logins have failed",
                "use a token that is admitted",
            ));
        }
        failures.entry(peer).or_insert((Instant::now(), 0)).1 += 1;
        Err(Problem::unauthenticated("the token is not admitted, or has been revoked"))
    }

    /// A wrong token is an error. A session that has ended is nobody.
    pub fn identify(
        &self,
        options: &Options,
        headers: &HeaderMap,
        peer: IpAddr,
        keys: &[Key],
    ) -> Result<Option<Person>, Problem> {
        // A proxy's own login may use another scheme.
        let credentials = headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        if let Some((_, token)) = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
            return self.by_token(token, peer, keys).map(Some);
        }
        let (name, cookies) = (cookie_name(options), headers.get_all(header::COOKIE));
        let mut cookies = cookies
            .iter()
            .flat_map(|line| line.to_str().unwrap_or_default().split(';'))
            .filter_map(|cookie| cookie.trim().split_once('='));
        let found = cookies.find(|(own, _)| *own == name).and_then(|(_, value)| {
            let mut sessions = self.sessions.lock();
            sessions.retain(|_, session| !session.is_over());
            sessions.get(&Digest::of(value.as_bytes())).cloned()
        });
        Ok(found.and_then(|session| {
            *session.last_seen.lock() = Instant::now();
            Some(Person { session: Some(session.clone()), ..in_use(session.operator.clone(), keys)? })
        }))
    }

    /// Returns the cookie to set.
    pub fn log_in(&self, options: &Options, person: Person) -> Result<String, Problem> {
        let (cookie, csrf, started, mut sessions) = (secret()?, secret()?, Instant::now(), self.sessions.lock());
        let own: Vec<_> = sessions
            .iter()
            .filter(|(_, session)| session.operator.public_key() == person.key.key)
            .map(|(id, session)| (session.started, *id))
            .collect();
        if let Some((_, oldest)) = own.iter().min().filter(|_| own.len() >= MAX_SESSIONS_PER_KEY) {
            sessions.remove(oldest);
        }
        let session = Session {
            operator: person.operator,
            csrf,
            started,
            last_seen: Mutex::new(started),
            drafts: Mutex::default(),
        };
        sessions.insert(Digest::of(cookie.as_bytes()), Arc::new(session));
        Ok(set_cookie(options, &cookie))
    }

    /// Returns the cookie that takes the place of the session's.
    pub fn log_out(&self, options: &Options, session: &Arc<Session>) -> String {
        self.sessions.lock().retain(|_, own| !Arc::ptr_eq(own, session));
        set_cookie(options, "")
    }
}

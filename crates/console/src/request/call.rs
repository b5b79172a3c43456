//! One request that has passed the guards, with the ledger that it asks about.

use std::net::IpAddr;
use std::ops::Deref;
use std::sync::Arc;

use indexledger_ledger::Ledger;
use indexledger_tables::InputFile;

use super::route::Route;
use crate::fields::Fields;
use crate::fields::names::KNOWN_AT;
use crate::problem::Problem;
use crate::state::{App, Latest, Person};

/// Who asks for which address.
pub struct Visit {
    pub path: String,
    pub query: Fields,
    pub peer: IpAddr,
    pub person: Option<Person>,
    pub may_read: bool,
    /// Of a stream that goes on after a break.
    pub last_event: Option<String>,
    pub now: Arc<Latest>,
    /// Set if `now` may be stale. Only routes that show nothing of the ledger are called then.
    pub trouble: Option<Problem>,
}

pub struct Call {
    pub app: Arc<App>,
    pub route: Arc<Route>,
    pub visit: Visit,
    /// Of the path, the query and the body.
    pub fields: Fields,
    pub files: Vec<InputFile>,
    /// Set where `known_at` names an earlier commit than the last.
    pub past: Option<Arc<Ledger>>,
}

impl Deref for Call {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.fields
    }
}

impl Call {
    /// As `known_at` has it.
    pub fn ledger(&self) -> &Ledger {
        self.past.as_deref().unwrap_or(&self.visit.now.ledger)
    }

    pub fn person(&self) -> Result<&Person, Problem> {
        self.visit.person.as_ref().ok_or_else(|| Problem::unauthenticated("this needs a login"))
    }

    /// An address that looks back as far as this request does.
    pub fn link(&self, path: impl AsRef<str>, fields: &[(&str, String)]) -> String {
        let known_at =
            Some((KNOWN_AT.0.name, self.ledger().head().to_string())).filter(|_| !self.text(KNOWN_AT.0).is_empty());
        address(path.as_ref(), fields.iter().cloned().chain(known_at))
    }

    /// This request's address with other values. An empty one takes its field out.
    pub fn here(&self, changes: &[(&str, String)]) -> String {
        let kept = self.visit.query.0.iter().filter(|(name, _)| changes.iter().all(|(changed, _)| changed != name));
        address(&self.visit.path, kept.map(|(name, text)| (name.as_str(), text.clone())).chain(changes.iter().cloned()))
    }
}

pub fn address<'a>(path: &str, fields: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let query = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(fields.into_iter().filter(|(_, text)| !text.is_empty()))
        .finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}

//! Writes commits with valid hashes and signatures past the ledger's own checks.

use std::fs;
use std::sync::Arc;

use indexledger_store::{Draft, FileStorage, Log, Provenance, Signer, lines};
use serde_json::Value;

use crate::support::site::Site;

pub fn own_key(site: &Site) -> Signer {
    Signer::load(&site.path("home/.config/indexledger/signing.key")).unwrap().unwrap()
}

/// Writes events to the log directly, as the next commit.
pub fn append(site: &Site, events: &[Value], by: (&str, &Signer)) {
    append_as(site, events, by, (1, "publish", "forged"));
}

/// The same, with a format, a command and a reason of one's choice.
pub fn append_as(site: &Site, events: &[Value], (actor, signer): (&str, &Signer), header: (u64, &str, &str)) {
    let (format, command, reason) = header;
    let kind = |event: &Value| event.as_object().unwrap().keys().next().unwrap().clone();
    let mut draft = Draft::default();
    draft.require_format(format);
    for run in events.chunk_by(|left, right| kind(left) == kind(right)) {
        let kind = kind(&run[0]);
        let date = |event: &Value| {
            event[&kind]["date"].as_str().filter(|_| kind != "filing").map(|date| date.parse().unwrap())
        };
        draft.push(&kind, run, |event| (event, date(event))).unwrap();
    }
    let provenance = Provenance {
        recorded: site.now.as_ref().unwrap().parse().unwrap(),
        actor: actor.into(),
        command: command.into(),
        reason: reason.into(),
        sources: Vec::new(),
    };
    let mut log = Log::open(Arc::new(FileStorage::new(&site.path("ledger")))).unwrap();
    log.append(&draft, provenance, signer).unwrap();
}

/// Removes the last commit, and returns its events.
pub fn take_last(site: &Site) -> Vec<Value> {
    let (path, bytes) = site.log().pop_last().unwrap();
    fs::remove_file(path).unwrap();
    let text = zstd::decode_all(bytes.as_slice()).unwrap();
    lines(&text).skip(1).map(|line| serde_json::from_slice(line).unwrap()).collect()
}

/// Puts the last commit back with its events edited, signed by the ledger's own key.
pub fn forge(site: &Site, edit: impl FnOnce(&mut Vec<Value>)) {
    let mut events = take_last(site);
    edit(&mut events);
    append(site, &events, ("operator", &own_key(site)));
}

pub type Edit = fn(&mut Vec<Value>);

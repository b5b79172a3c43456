//! Corrections that name events and values, and no file.

use std::collections::BTreeMap;

use indexledger_model::{Address, Amendment, CommitNumber, Event, Fact, FactKind, Invalid, Record};
use indexledger_tables::{CsvWriter, InputFile, InputKind, fields};

use crate::Error;
use crate::history::{History, Validity, facts_of};

/// The name under which typed values go on record.
const SOURCE: &str = "typed values";

/// The fact that an event holds, if that is its last version.
pub(crate) fn current_fact(history: &History, address: Address) -> Result<Fact, Error> {
    let fact = fact_in(history, address)?;
    if !history.latest().is_current(address) {
        let cause = format!("event {address} is not the version of the {fact} that holds");
        return Err(Error::refused(cause, format!("`Ledger::versions({address})` lists its versions")));
    }
    Ok(fact)
}

/// The last version of this fact's key, if that is a retraction.
fn retraction_of(history: &History, fact: &Fact) -> Option<Address> {
    let mut retractions =
        history.versions.revisions.iter().filter(|revision| revision.value.validity == Validity::Retracted);
    let (known, key) = (history.latest(), fact.key());
    let last =
        retractions.find(|retraction| retraction.value.fact.key() == key && known.is_current(retraction.address));
    last.map(|retraction| retraction.address)
}

pub(crate) fn is_retracted(history: &History, fact: &Fact) -> bool {
    retraction_of(history, fact).is_some()
}

/// Whether it was retracted, and cannot have been moved to another key, where it would still hold.
pub(crate) fn is_gone(history: &History, fact: &Fact) -> Result<bool, Error> {
    let Some(retraction) = retraction_of(history, fact) else { return Ok(false) };
    let changes = facts_of(history, retraction.commit)?;
    Ok(changes.iter().filter_map(|change| change.new.as_ref()).all(|new| new.kind() != fact.kind()))
}

/// Whether the commit that retracted `old` recorded the event `new` in its place, or left it to that event alone.
pub(crate) fn was_moved_to(history: &History, old: &Fact, new: Address) -> Result<bool, Error> {
    let Some(retraction) = retraction_of(history, old) else { return Ok(false) };
    Ok(retraction.commit == new.commit || facts_of(history, retraction.commit)?.len() == 1)
}

/// The fact that an event holds, whatever has become of it.
pub(crate) fn fact_in(history: &History, address: Address) -> Result<Fact, Error> {
    let cause = match history.parts.event(address)? {
        Some(Event::Fact(fact) | Event::Record(Record::Amendment(Amendment { fact, .. }))) => return Ok(fact),
        Some(other) => format!("event {address} is no fact: it is the {other}"),
        None => format!("there is no event {address}"),
    };
    Err(Error::refused(cause, "`Ledger::facts` shows each fact's event"))
}

/// A file of one row: the columns of a recorded fact, if one is given, with these values in place of its own.
pub(crate) fn one_row(old: Option<&Fact>, values: &[(String, String)]) -> Result<InputFile, Error> {
    let kind = old.map(|fact| InputKind::of(fact.kind()).ok_or(fact.kind())).transpose().map_err(|kind| {
        let remedy = if kind == FactKind::Rules {
            "correct them with the whole rule file"
        } else {
            "retract it and record it anew"
        };
        Error::refused(format!("the {kind} in this event cannot be edited"), remedy)
    })?;
    let mut row: BTreeMap<String, String> = old.map(fields).unwrap_or_default();
    for (column, value) in values {
        if let Some(kind) =
            kind.filter(|kind| kind.fact != FactKind::Instrument && !kind.columns().any(|known| known == column))
        {
            return Err(Error::refused(
                format!("{kind} have no column {column}"),
                format!("they have {}", kind.columns().collect::<Vec<_>>().join(", ")),
            ));
        }
        row.insert(column.clone(), value.clone());
    }
    let mut bytes = Vec::new();
    let mut writer = CsvWriter::new(&mut bytes);
    let written = writer.row(row.keys()).and_then(|()| writer.row(row.values())).and_then(|()| writer.finish());
    written.map_err(|error| Error::Refused(Invalid::new(error.to_string(), "check the values")))?;
    Ok(InputFile { name: kind.map_or(SOURCE.into(), |kind| format!("{SOURCE} ({kind})")), bytes })
}

/// The facts to restore and those to retract, so that a commit is as if it had never been.
pub(crate) fn undoing(history: &History, commit: CommitNumber) -> Result<(Vec<Fact>, Vec<Fact>), Error> {
    let content = history.proposals.content_of(commit).unwrap_or(commit);
    let changes = facts_of(history, content)?;
    if changes.is_empty() || !history.proposals.counts(content) {
        return Err(Error::refused(
            format!("commit {commit} has put no fact into force"),
            "`Ledger::commits` lists the commits",
        ));
    }
    let known = history.latest();
    let mut later = history.versions.revisions.iter().filter(|revision| known.sees(revision.address.commit));
    let later = later.find(|revision| revision.value.cites.address.commit == content);
    let (mut restored, mut retracted) = (Vec::new(), Vec::new());
    for change in changes {
        // No decision cites a new version, so a disregarded input would come back into use with it.
        let was_disregarded = change.supersedes.is_some_and(|old| known.disregarded_by(old).is_some());
        match change.old.filter(|_| !was_disregarded) {
            Some(old) => restored.push(old),
            None => retracted.extend(change.new),
        }
    }
    let Some(later) = later else { return Ok((restored, retracted)) };
    let current = history.versions.revisions.iter().filter(|revision| known.is_current(revision.address));
    let last_versions = BTreeMap::from_iter(current.map(|revision| (revision.value.fact.key(), &revision.value)));
    let is_now = |fact: &Fact, validity| {
        last_versions
            .get(&fact.key())
            .is_some_and(|last| last.validity == validity && (validity == Validity::Retracted || last.fact == *fact))
    };
    // It has been undone before.
    if restored.iter().all(|fact| is_now(fact, Validity::Holds))
        && retracted.iter().all(|fact| is_now(fact, Validity::Retracted))
    {
        return Ok(Default::default());
    }
    let cause =
        format!("the {} of commit {commit} has been corrected since, in event {}", later.value.fact, later.address);
    Err(Error::refused(cause, "correct its facts one by one"))
}

//! Checks the bytes and the signature of a commit, and each of its events by itself.

use indexledger_model::{Address, CommitNumber, Event, Fact, FactKind, InstrumentId, Record, RecordKind, Timestamp};
use indexledger_store::{Commit, FIRST_FORMAT, Log};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Scope;
use crate::Error;
use crate::history::{History, PartRef, Parts, documents, parse_event};

/// The commit that first has an instrument.
type FirstCommitOf<'a> = &'a (dyn Fn(&InstrumentId) -> Option<CommitNumber> + Sync);

/// Checks every commit. Given the log's history, it leaves the prices that it reads there.
pub(crate) fn check_log(log: &Log, history: Option<&History>) -> Result<(), Error> {
    let (parts, mut instruments) = (Parts::new(log.clone(), None), FxHashMap::default());
    // A part that cannot be read is found below, in its turn.
    for fact in parts.of_kind(FactKind::Instrument.as_str()).flat_map(|part| parts.facts(part).unwrap_or_default()) {
        if let Some(id) = fact.value.instrument() {
            instruments.entry(id.clone()).or_insert(fact.address.commit);
        }
    }
    let check =
        |commit: &&Commit| check_commit(&parts, commit, history, &|id| instruments.get(id).copied(), Scope::Log);
    log.commits()?.par_iter().find_map_first(|commit| check(commit).err()).map_or(Ok(()), Err)
}

pub(super) fn check_draft(history: &History, commit: &Commit) -> Result<(), Error> {
    let first_commit_of = |id: &InstrumentId| history.register.first_commit_of(*history.register.slots.get(id)?);
    check_commit(&history.parts, commit, Some(history), &first_commit_of, Scope::Draft(commit.header.commit))
}

fn check_commit(
    parts: &Parts,
    commit: &Commit,
    history: Option<&History>,
    instruments: FirstCommitOf,
    scope: Scope,
) -> Result<(), Error> {
    let own = parts.of_commit(commit.header.commit);
    parts.log.check(commit, |position, text| match history {
        Some(history) if holds_sound_prices(history, commit, &own[position], text) => Ok(()),
        _ => check_part(commit, &own[position], text, instruments),
    })?;
    check_documents(parts, commit)?;
    if lacks_its_reason(commit, own) && !(scope == Scope::Log && adds_rules_with_a_blank_reason(parts, commit)?) {
        return Err(Error::damaged(commit.header.commit, "it corrects facts and gives no reason"));
    }
    Ok(())
}

/// A plain part has passed all other checks of [`check_part`] by being read.
fn holds_sound_prices(history: &History, commit: &Commit, part: &PartRef, text: &[u8]) -> bool {
    let is_known = |slot| history.register.first_commit_of(slot).is_some_and(|first| first <= part.commit);
    part.days.is_some_and(|(_, last)| last <= commit.header.recorded.date())
        && history.prices.plain(part, text, history).is_some_and(|plain| plain.slots().all(is_known))
}

fn check_documents(parts: &Parts, commit: &Commit) -> Result<(), Error> {
    let number = commit.header.commit;
    let kept = documents(parts, number)?;
    let own = parts.of_commit(number).iter().filter(|part| part.is(RecordKind::Filing));
    let named = parts
        .records_in(own, |record| if let Record::Filing(filing) = record { Some(filing.documents) } else { None })?;
    match named.iter().flat_map(|filing| &filing.value).find(|name| kept.iter().all(|(hash, _)| *hash != name.hash)) {
        Some(name) => Err(Error::damaged(number, format!("it lacks its document {}", name.name))),
        None => Ok(()),
    }
}

fn lacks_its_reason(commit: &Commit, parts: &[PartRef]) -> bool {
    let corrective = [RecordKind::Amendment, RecordKind::Retraction, RecordKind::Correction];
    commit.header.reason.trim().is_empty() && parts.iter().any(|part| corrective.iter().any(|kind| part.is(*kind)))
}

/// The first release took white space for the reason of a `rules add` that amends rules.
pub(crate) fn adds_rules_with_a_blank_reason(parts: &Parts, commit: &Commit) -> Result<bool, Error> {
    let (header, own) = (&commit.header, parts.of_commit(commit.header.commit));
    let could_have_been_written = header.format == FIRST_FORMAT
        && header.command == "rules add"
        && !header.reason.is_empty()
        && lacks_its_reason(commit, own)
        && own.iter().all(|part| matches!(part.fact_kind(), None | Some(FactKind::Rules | FactKind::Calendar)));
    let is_of_rules_add = |record: Record| match record {
        Record::Amendment(amendment) => Some(matches!(amendment.fact, Fact::Rules(_))),
        other => Some(matches!(other, Record::Proposal(_) | Record::Waiver(_))),
    };
    Ok(could_have_been_written && parts.records_in(own, is_of_rules_add)?.iter().all(|record| record.value))
}

fn check_part(commit: &Commit, part: &PartRef, text: &[u8], instruments: FirstCommitOf) -> Result<(), Error> {
    let (mut canonical, mut previous) = (Vec::new(), None::<Event>);
    for (address, line) in part.lines(text) {
        let mut event = parse_event(part, address, line)?;
        // Two readers could take another spelling, such as a repeated member, in two ways.
        canonical.clear();
        let is_canonical =
            serde_json::to_writer(&mut canonical, &event).is_ok() && line.strip_suffix(b"\n") == Some(&canonical);
        let checked = match (&previous, &event) {
            _ if !is_canonical => Err("is not in canonical form".to_owned()),
            _ if event.format() > commit.header.format => {
                Err(format!("is not of log format {}, which its header gives", commit.header.format))
            }
            (Some(Event::Fact(left)), Event::Fact(right))
                if (left.date(), left.key()) >= (right.date(), right.key()) =>
            {
                Err("is out of order, or repeats the one before".to_owned())
            }
            _ => check_event(&mut event, address, commit.header.recorded, instruments),
        };
        checked.map_err(|cause| Error::damaged(address.commit, format!("event {address} {cause}")))?;
        previous = Some(event);
    }
    Ok(())
}

fn check_event(event: &mut Event, address: Address, now: Timestamp, instruments: FirstCommitOf) -> Result<(), String> {
    let fact = match event {
        Event::Fact(fact) => fact,
        Event::Record(Record::Amendment(amendment)) => &mut amendment.fact,
        Event::Record(Record::Genesis(_)) if (address.commit, address.line) != (CommitNumber::FIRST, 1) => {
            return Err("starts the ledger a second time".into());
        }
        Event::Record(Record::Waiver(waiver)) if waiver.reason.trim().is_empty() => {
            return Err("waives notice without a reason".into());
        }
        Event::Record(Record::Publication(day)) if day.date > now.date() => {
            return Err("publishes a day ahead of its time".into());
        }
        Event::Record(_) => return Ok(()),
    };
    fact.check().map_err(|invalid| format!("is no valid fact: {}", invalid.cause))?;
    if fact.is_observed_after(now) {
        return Err("is dated after its commit".into());
    }
    match fact.references_mut().find(|id| instruments(id).is_none_or(|first| first > address.commit)) {
        Some(id) => Err(format!("names the unknown instrument {id}")),
        None => Ok(()),
    }
}

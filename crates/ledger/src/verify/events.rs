//! Checks that the log holds only what the use cases could have written.

use std::collections::BTreeMap;

use indexledger_model::{
    Action, Address, CommitNumber, Date, Event, Fact, FactKind, Record, RecordKind, Recorded, Shares, Timestamp,
};
use indexledger_store::{Commit, Log};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::filings::documents;
use crate::history::{History, PartRef, Parts, Standing, parse_event};

/// The bytes, signature and events of each commit. Given the log's history, it leaves the prices that it reads there.
pub(super) fn check_commits(log: &Log, history: Option<&History>) -> Result<(), Error> {
    let (parts, mut instruments) = (Parts::new(log.clone(), None), Instruments::default());
    // A part that cannot be read is found below, in its turn.
    for fact in parts.of_kind(FactKind::Instrument.as_str()).flat_map(|part| parts.facts(part).unwrap_or_default()) {
        fact.value
            .instrument()
            .into_iter()
            .for_each(|id| _ = instruments.entry(id.clone()).or_insert(fact.address.commit));
    }
    let check = |commit: &&Commit| {
        let own = parts.of_commit(commit.header.commit);
        log.check(commit, |position, text| match history {
            Some(history) if holds_sound_prices(history, commit, &own[position], text) => Ok(()),
            _ => check_part(commit, &own[position], text, &instruments),
        })?;
        check_documents(&parts, commit)?;
        check_reason(commit, own)
    };
    log.commits()?.par_iter().find_map_first(|commit| check(commit).err()).map_or(Ok(()), Err)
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

fn check_reason(commit: &Commit, parts: &[PartRef]) -> Result<(), Error> {
    let corrective = [RecordKind::Amendment, RecordKind::Retraction, RecordKind::Correction].map(RecordKind::as_str);
    if commit.header.reason.trim().is_empty() && parts.iter().any(|part| corrective.contains(&part.kind_name())) {
        return Err(Error::damaged(commit.header.commit, "it corrects facts and gives no reason"));
    }
    Ok(())
}

/// Each with the commit that first has it.
type Instruments = FxHashMap<indexledger_model::InstrumentId, CommitNumber>;

fn check_part(commit: &Commit, part: &PartRef, text: &[u8], instruments: &Instruments) -> Result<(), Error> {
    let (mut canonical, mut previous) = (Vec::new(), None::<Event>);
    for (address, line) in part.lines(text) {
        let mut event = parse_event(part, address, line)?;
        // Two readers could take another spelling, such as a repeated member, in two ways.
        canonical.clear();
        let is_canonical =
            serde_json::to_writer(&mut canonical, &event).is_ok() && line.strip_suffix(b"\n") == Some(&canonical);
        let checked = match (&previous, &event) {
            _ if !is_canonical => Err("is not in canonical form".to_owned()),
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

fn check_event(event: &mut Event, address: Address, now: Timestamp, instruments: &Instruments) -> Result<(), String> {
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
    match fact.references_mut().find(|id| instruments.get(*id).is_none_or(|first| *first > address.commit)) {
        Some(id) => Err(format!("names the unknown instrument {id}")),
        None => Ok(()),
    }
}

/// Each key has one first version, and each later version cites the one before it. Reports the earliest fault.
pub(super) fn check_versions(history: &History) -> Result<(), Error> {
    let mut faults = BTreeMap::new();
    for kind in FactKind::ALL.iter().filter(|kind| !has_no_key_twice(history, **kind).unwrap_or(false)) {
        repeated_keys(history, *kind, &mut faults)?;
    }
    // A fault lies with the commit that put the event into force.
    let from = |address: Address| history.proposals.counts_from(address.commit);
    let revisions: Vec<_> =
        history.versions.revisions.iter().filter(|of| history.proposals.counts(of.address.commit)).collect();
    let cited = history.parts.cite(revisions.iter().map(|revision| revision.value.cites.address))?;
    for Recorded { address, value: revision } in revisions {
        let old = cited.get(&revision.cites.address).filter(|(citation, _)| *citation == revision.cites);
        let old = old.and_then(|(_, event)| match event {
            Event::Fact(fact) => Some((fact, Standing::Holds)),
            Event::Record(_) => history.versions.revision(revision.cites.address).map(|old| (&old.fact, old.standing)),
        });
        let fits = old.is_some_and(|(old, standing)| match revision.standing {
            Standing::Holds => old.key() == revision.fact.key(),
            Standing::Retracted => standing == Standing::Holds && *old == revision.fact,
        });
        let first =
            history.versions.successors(revision.cites.address).iter().min_by_key(|successor| from(**successor));
        if !fits || first != Some(address) || from(revision.cites.address) >= from(*address) {
            faults.insert((from(*address), *address), "does not cite the last version of its fact".to_owned());
        }
    }
    faults
        .pop_first()
        .map_or(Ok(()), |((commit, address), cause)| Err(Error::damaged(commit, format!("event {address} {cause}"))))
}

/// A quick look at the many prices, actions and shares, as they are kept for the calculation anyway.
fn has_no_key_twice(history: &History, kind: FactKind) -> Result<bool, Error> {
    let counts = |part: &PartRef| history.proposals.counts(part.commit);
    match kind {
        FactKind::Price => history.prices.has_distinct_keys(history, counts),
        FactKind::Action => history.actions.has_distinct_keys(history, counts, Action::key),
        FactKind::Shares => history.shares.has_distinct_keys(history, counts, Shares::key),
        _ => Ok(false),
    }
}

/// A part has no key twice, so only where parts overlap can a key repeat. That is rare for the many prices.
fn repeated_keys(
    history: &History,
    kind: FactKind,
    faults: &mut BTreeMap<(CommitNumber, Address), String>,
) -> Result<(), Error> {
    let (parts, order) = (&history.parts, |address: Address| (history.proposals.counts_from(address.commit), address));
    // An action's key may lack its date.
    let days = |part: &PartRef| part.days.filter(|_| kind != FactKind::Action).unwrap_or((Date::MIN, Date::MAX));
    let mut sorted: Vec<&PartRef> =
        parts.of_kind(kind.as_str()).filter(|part| history.proposals.counts(part.commit)).collect();
    sorted.sort_by_key(|part| days(part));
    let mut open: Vec<Recorded<Fact>> = Vec::new();
    let mut reached = None;
    for (at, part) in sorted.iter().enumerate() {
        let ((first, last), next) = (days(part), sorted.get(at + 1).map(|next| days(next).0));
        if reached >= Some(first) || next.is_some_and(|next| next <= last) || kind == FactKind::Action {
            open.extend(parts.facts(part)?);
        }
        reached = reached.max(Some(last));
        // No later part has a day before `next`, so the keys of those days are complete.
        if next != Some(first) {
            let is_complete =
                |fact: &Recorded<Fact>| next.is_none() || fact.value.key().date.is_some_and(|date| Some(date) < next);
            let mut complete: Vec<_> = open.extract_if(.., |fact| is_complete(fact)).collect();
            complete.sort_by(|left, right| {
                left.value.cmp_keys(&right.value).then(order(left.address).cmp(&order(right.address)))
            });
            for pair in complete.windows(2).filter(|pair| pair[0].value.cmp_keys(&pair[1].value).is_eq()) {
                faults.insert(
                    order(pair[1].address),
                    format!("repeats the key of event {} and does not cite it", pair[0].address),
                );
            }
        }
    }
    Ok(())
}

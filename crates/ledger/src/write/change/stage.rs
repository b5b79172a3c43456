//! From checked rows to the amendments and retractions of a draft.

use std::collections::BTreeSet;

use indexledger_engine::{Facts, Index};
use indexledger_model::{Amendment, Date, Decision, Fact, FactKind, InstrumentId, Record, Retraction};
use indexledger_store::Draft;

use crate::Error;
use crate::history::{ChangedFact, FactsAsOf, History, Validity, push_records};
use crate::write::intake::Intake;

/// The new facts and amendments of some intakes, and the retractions of another, as the start of a commit.
pub(crate) fn draft(history: &History, intakes: &[&Intake], retracted: Option<&Intake>) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    intakes.iter().try_for_each(|intake| intake.push_to(&mut draft))?;
    let changed = || intakes.iter().flat_map(|intake| &intake.clashes);
    let retracted = || retracted.iter().flat_map(|intake| &intake.clashes);
    let cited = history.parts.cite(changed().chain(retracted()).map(|clash| clash.recorded.address))?;
    let citation = |address| {
        let found = cited.get(&address).map(|(citation, _)| *citation);
        found.ok_or_else(|| Error::damaged(address.commit, format!("event {address} cannot be found")))
    };
    let mut records = Vec::new();
    for clash in changed() {
        records.push(Record::Amendment(Amendment {
            supersedes: citation(clash.recorded.address)?,
            fact: clash.row.fact.clone(),
        }));
    }
    // A fact that is both replaced and given anew is amended, or stays as it is.
    let confirmed = intakes.iter().flat_map(|intake| intake.confirmed.iter().copied());
    let amended: BTreeSet<_> = changed().map(|clash| clash.recorded.address).chain(confirmed).collect();
    for old in retracted().map(|clash| &clash.recorded).filter(|old| !amended.contains(&old.address)) {
        records.push(Record::Retraction(Retraction { retracts: citation(old.address)?, fact: old.value.clone() }));
    }
    push_records(&mut draft, records)?;
    Ok(draft)
}

/// Refuses changes that would leave rules or other facts without their footing.
pub(crate) fn check_consistent(staged: &History, changes: &[ChangedFact]) -> Result<(), Error> {
    let known = staged.latest();
    let retracted = changes.iter().filter(|change| change.new.is_none()).filter_map(|change| change.old.as_ref());
    changes.iter().flat_map(|change| &change.new).try_for_each(Fact::check).map_err(Error::Refused)?;
    for change in changes.iter().filter(|change| change.old.is_none()) {
        if let Some(Fact::Decision(decision)) = &change.new {
            check_review_is_kept_once(&known, decision)?;
        }
    }
    let mut instruments = BTreeSet::new();
    for fact in retracted {
        match fact {
            Fact::Instrument(instrument) => drop(instruments.insert(instrument.instrument.clone())),
            Fact::Rules(version) => {
                let index = &version.definition.id;
                if known.rule_versions(index).is_err() && staged.published(index, known.through).last_day()?.is_some() {
                    return Err(Error::refused(
                        format!("{index} has published levels, which need its rules"),
                        "correct the rules instead",
                    ));
                }
            }
            Fact::Calendar(_) => {
                return Err(Error::refused(
                    "a built-in calendar cannot be retracted",
                    "overrule its days with a holidays file",
                ));
            }
            _ => {}
        }
    }
    if changes.iter().any(|change| matches!(change.fact(), Some(Fact::Rules(_)))) {
        for index in known.indices()? {
            Index::check_rules(&known, &index).map_err(|error| match Error::in_index(&index)(error) {
                Error::Calculation { obstacle, .. } => {
                    Error::refused(format!("{index}: {}", obstacle.cause), obstacle.remedy)
                }
                other => other,
            })?;
        }
    }
    if instruments.is_empty() { Ok(()) } else { check_unused(&known, &instruments) }
}

/// A review that has moved can be kept under two dates, and only one of the two decisions could have its way.
fn check_review_is_kept_once(known: &FactsAsOf, new: &Decision) -> Result<(), Error> {
    let Some((index, scheduled)) = new.index.as_ref().zip(new.scheduled) else { return Ok(()) };
    let keeps_the_same =
        |other: &Decision| other.is_for(index) && other.scheduled == Some(scheduled) && other.date != new.date;
    match known.decisions().map_err(Error::from_facts)?.into_iter().find(|other| keeps_the_same(&other.value)) {
        Some(other) => Err(Error::refused(
            format!("event {} already keeps the review of {index} that was scheduled for {scheduled}", other.address),
            "retract that decision first",
        )),
        None => Ok(()),
    }
}

fn check_unused(known: &FactsAsOf, instruments: &BTreeSet<InstrumentId>) -> Result<(), Error> {
    for kind in FactKind::ALL {
        // A disregarded fact counts again once that decision is withdrawn.
        let users = known.scan_last_versions(*kind, Date::MIN, Date::MAX, |mut fact, validity| {
            let uses = validity == Validity::Holds && fact.value.references_mut().any(|id| instruments.contains(id));
            uses.then_some(fact)
        })?;
        if let Some(user) = users.first() {
            let cause =
                format!("an instrument to be retracted is still used by the {} (event {})", user.value, user.address);
            return Err(Error::refused(cause, "retract its other facts as well, in the same correction"));
        }
    }
    Ok(())
}

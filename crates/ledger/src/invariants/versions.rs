//! Checks that each key has one first version, and that each later version cites the one before it.

use std::collections::BTreeMap;

use indexledger_model::{Action, Address, CommitNumber, Date, Event, Fact, FactKind, Recorded, Shares};

use super::Scope;
use crate::Error;
use crate::history::{History, PartRef, Validity};

/// Reports the earliest fault.
pub(crate) fn check(history: &History, scope: Scope) -> Result<(), Error> {
    let is_in_scope = |commit| match scope {
        Scope::Log => history.proposals.counts(commit),
        Scope::Draft(draft) => history.proposals.counts_from(commit) == draft,
    };
    let mut faults = BTreeMap::new();
    for &kind in FactKind::ALL {
        let Some((from, through)) = days_of_keys(history, kind, scope)? else { continue };
        if !has_no_key_twice(history, kind, from, through).unwrap_or(false) {
            repeated_keys(history, kind, from, through, &mut faults)?;
        }
    }
    // The first release wrote these, and they are read as later versions.
    let is_let_pass = |address: Address| {
        history.repeats.iter().any(|repeat| repeat.by == address)
            && (scope == Scope::Log || !is_in_scope(address.commit))
    };
    faults.retain(|(_, address), _| !is_let_pass(*address));
    // A fault lies with the commit that put the event into force.
    let from = |address: Address| history.proposals.counts_from(address.commit);
    let revisions: Vec<_> =
        history.versions.revisions.iter().filter(|revision| is_in_scope(revision.address.commit)).collect();
    let cited = history.parts.cite(revisions.iter().map(|revision| revision.value.cites.address))?;
    for Recorded { address, value: revision } in revisions {
        let old = cited.get(&revision.cites.address).filter(|(citation, _)| *citation == revision.cites);
        let old = old.and_then(|(_, event)| match event {
            Event::Fact(fact) => Some((fact, Validity::Holds)),
            Event::Record(_) => history.versions.revision(revision.cites.address).map(|old| (&old.fact, old.validity)),
        });
        let fits = old.is_some_and(|(old, validity)| match revision.validity {
            Validity::Holds => old.key() == revision.fact.key(),
            Validity::Retracted => validity == Validity::Holds && *old == revision.fact,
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

/// The days on which a first version in the scope could have a twin. `None` if the scope has none of this kind.
fn days_of_keys(history: &History, kind: FactKind, scope: Scope) -> Result<Option<(Date, Date)>, Error> {
    const ALL_DAYS: (Date, Date) = (Date::MIN, Date::MAX);
    let Scope::Draft(draft) = scope else { return Ok(Some(ALL_DAYS)) };
    let own = history.proposals.content_of(draft).map_or(&[][..], |content| history.parts.of_commit(content));
    let spans = own.iter().filter(|part| part.fact_kind() == Some(kind)).map(|part| part.days.unwrap_or(ALL_DAYS));
    let Some(days) = spans.reduce(|all, span| (all.0.min(span.0), all.1.max(span.1))) else { return Ok(None) };
    if kind != FactKind::Action {
        return Ok(Some(days));
    }
    // The key of an action with a `ref` has no date.
    let is_own = |part: &PartRef| own.contains(part);
    let with_ref =
        history.actions.between(history, days.0, days.1, is_own, |action| action.value.reference.is_some())?;
    Ok(Some(if with_ref.is_empty() { days } else { ALL_DAYS }))
}

/// A quick look at the many prices, actions and shares, as they are kept for the calculation anyway.
fn has_no_key_twice(history: &History, kind: FactKind, from: Date, through: Date) -> Result<bool, Error> {
    let counts = |part: &PartRef| history.proposals.counts(part.commit);
    match kind {
        FactKind::Price => history.prices.has_distinct_keys(history, from, through, counts),
        FactKind::Action => history.actions.has_distinct_keys(history, from, through, counts, Action::key),
        FactKind::Shares => history.shares.has_distinct_keys(history, from, through, counts, Shares::key),
        _ => Ok(false),
    }
}

/// A part has no key twice, so only where parts overlap can a key repeat. That is rare for the many prices.
fn repeated_keys(
    history: &History,
    kind: FactKind,
    from: Date,
    through: Date,
    faults: &mut BTreeMap<(CommitNumber, Address), String>,
) -> Result<(), Error> {
    let (parts, order) = (&history.parts, |address: Address| (history.proposals.counts_from(address.commit), address));
    // An action's key may lack its date.
    let days = |part: &PartRef| part.days.filter(|_| kind != FactKind::Action).unwrap_or((Date::MIN, Date::MAX));
    let mut sorted: Vec<&PartRef> = parts
        .of_kind(kind.as_str())
        .filter(|part| history.proposals.counts(part.commit) && part.overlaps(from, through))
        .collect();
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

//! Checks that each commit was made by someone who could, and under four eyes, seen by someone else.

use indexledger_model::{CommitNumber, Genesis, Record, RecordKind, Role};
use indexledger_store::{Commit, FIRST_FORMAT};

use super::Scope;
use super::keys::KeyChanges;
use crate::Error;
use crate::history::{History, PartRef, ProposalState};

pub(crate) fn check(history: &History, genesis: &Genesis) -> Result<(), Error> {
    let changes = KeyChanges::read(&history.parts, &history.proposals)?;
    history
        .parts
        .log
        .commits()?
        .into_iter()
        .try_for_each(|commit| check_commit(history, &changes, commit, genesis.four_eyes, Scope::Log))
}

pub(super) fn check_commit(
    history: &History,
    changes: &KeyChanges,
    commit: &Commit,
    four_eyes: bool,
    scope: Scope,
) -> Result<(), Error> {
    use RecordKind::{
        Approval, Attestation, Correction, DrawIn, Genesis, Impact, Intraday, Key, Proposal, Publication, Rejection,
        Revocation, Waiver, Withdrawal,
    };
    let (number, actor) = (commit.header.commit, &commit.header.actor);
    let (parts, fault) = (history.parts.of_commit(number), |cause: String| Error::damaged(number, cause));
    let has = |kind| parts.iter().any(|part| part.is(kind));
    let holds_only =
        |kinds: &[RecordKind]| match parts.iter().find(|part: &&PartRef| !kinds.iter().any(|kind| part.is(*kind))) {
            Some(part) => Err(fault(format!("a commit of its kind cannot hold {} events", part.kind_name()))),
            None => Ok(()),
        };
    changes.check(number, four_eyes).map_err(fault)?;
    if number == CommitNumber::FIRST {
        let is_calendar = |part: &PartRef| part.fact_kind() == Some(indexledger_model::FactKind::Calendar);
        let is_for_recovery = |record| match record {
            Record::Key(grant) => Some(grant.roles == [Role::Recovery]),
            _ => None,
        };
        let grants = Vec::from_iter(history.parts.records_in(parts, is_for_recovery)?.iter().map(|grant| grant.value));
        let holds_no_more = parts.iter().all(|part| part.is(Genesis) || part.is(Key) || is_calendar(part));
        if !matches!(grants[..], [false] | [false, true]) || !holds_no_more {
            let cause = "it holds more than the start of the ledger, one key, a recovery key and calendars";
            return Err(fault(cause.into()));
        }
        return changes.after(number).check_signer(number, actor, Some(Role::Admin));
    }
    let keys = changes.after(number.previous());
    let proposal = |state| {
        history
            .proposals
            .states
            .iter()
            .filter(move |(_, own)| **own == state)
            .map(|(proposal, _)| history.parts.log.commit(*proposal))
    };
    if let Some(proposed) = proposal(ProposalState::Approved(number)).next().transpose()? {
        holds_only(&[Approval, DrawIn, Correction, Impact, Withdrawal, Publication, Waiver])?;
        keys.check_signer(number, actor, Some(Role::Approver))?;
        return keys.check_second_pair(&proposed.header.actor, keys.authorise(actor.key, None)?).map_err(fault);
    }
    if has(Rejection) {
        holds_only(&[Rejection])?;
        let is_own = proposal(ProposalState::Rejected(number))
            .all(|proposed| proposed.is_ok_and(|proposed| proposed.header.actor.name == actor.name));
        // The first release let any key of the author's reject, even one that was only for reading.
        let any_role_will_do = scope == Scope::Log && commit.header.format == FIRST_FORMAT;
        let may_withdraw = is_own && (any_role_will_do || keys.active(actor.key).is_some_and(|key| key.may_propose()));
        return keys.check_signer(number, actor, Some(Role::Approver).filter(|_| !may_withdraw));
    }
    if keys.active(actor.key).is_some_and(|key| key.roles.contains(&Role::Recovery)) {
        holds_only(&[Key, Revocation])?;
        if commit.header.reason.trim().is_empty() {
            return Err(fault("it is signed with a recovery key and gives no reason".into()));
        }
        return keys.check_signer(number, actor, None);
    }
    for alone in [Intraday, Attestation].into_iter().filter(|kind| has(*kind)) {
        holds_only(&[alone])?;
    }
    let changes_keys = has(Key) || has(Revocation);
    if changes_keys {
        holds_only(if has(Key) { &[Key, Proposal] } else { &[Revocation] })?;
    }
    keys.check_signer(number, actor, Some(if changes_keys { Role::Admin } else { Role::Operator }))?;
    if has(Proposal) && (!four_eyes || has(Publication) || has(Withdrawal)) {
        return Err(fault("it is a proposal where there can be none".into()));
    }
    if four_eyes && !has(Proposal) && keys.needs_approval(&history.parts, number, &actor.name)? {
        return Err(fault("it needed the approval of a second key, and was not proposed".into()));
    }
    Ok(())
}

//! The second pair of eyes.

use indexledger_model::{CommitNumber, Date, Record, Role, Verdict};
use indexledger_store::{Commit, Draft};

use super::change::{Changed, compose, stage, treat};
use super::command::Command;
use super::keys::check_keys;
use super::transaction::{PreparedCommit, Transaction};
use crate::Error;
use crate::error::Severity;
use crate::history::{ProposalState, facts_of, push_records};
use crate::invariants::names::{look_alike, spelt_out};
use crate::invariants::{KeyChanges, as_proposed, check_reason};
use crate::ledger::Ledger;
use crate::operator::Run;

impl Ledger {
    /// Puts a proposal into force, if its impact is still the one that it showed. A dry run needs no key.
    pub fn approve(&mut self, proposal: CommitNumber, comment: &str, run: Run) -> Result<Changed, Error> {
        let (commit, changed) = self.write(run, Some(Role::Approver), |transaction| {
            let Some(proposed) = pending(transaction, proposal, |state| matches!(state, ProposalState::Approved(_)))?
            else {
                return Ok((None, Changed::default()));
            };
            if let Run::As(operator) = run {
                let (proposer, approver) =
                    (&proposed.header.actor, transaction.keys.authorise(operator.public_key(), None)?);
                transaction.keys.check_second_pair(proposer, approver).map_err(Error::NoSecondPerson)?;
                if look_alike(&proposer.name, &approver.name) {
                    let [proposer, approver] = [&proposer.name, &approver.name].map(|name| spelt_out(name));
                    let cause = format!("{proposer} made the proposal, and {approver} looks like the same person");
                    return Err(Error::NoSecondPerson(cause));
                }
            }
            let mut draft = approval_of(proposed)?;
            let (records, changed) = assess_again(transaction, proposed, &draft)?;
            push_records(&mut draft, records)?;
            let reason = if comment.trim().is_empty() { &proposed.header.reason } else { comment };
            Ok((Some(PreparedCommit::new(draft, Command::Approve, reason)), changed))
        })?;
        Ok(Changed { commit, ..changed })
    }

    /// Why a pending proposal could not be approved now, if it could not.
    pub(crate) fn staleness(&self, proposal: CommitNumber) -> Result<Option<String>, Error> {
        let (history, snapshots, now) = (&*self.history()?, &self.snapshots(), self.present());
        let keys = &KeyChanges::read(&history.parts, &history.proposals)?.after(self.head());
        let transaction =
            Transaction { history, snapshots, now, today: now.date(), four_eyes: true, keys, actor: None };
        let proposed = history.parts.log.commit(proposal)?;
        if keys.active(proposed.header.actor.key).is_none() {
            return Ok(Some(format!("the key of {}, who made it, has been revoked", proposed.header.actor.name)));
        }
        match assess_again(&transaction, proposed, &approval_of(proposed)?) {
            Ok(_) => Ok(None),
            Err(Error::StaleProposal { cause, .. }) => Ok(Some(cause)),
            Err(error) if error.severity() == Severity::Refusal || error.is_of_another_engine() => {
                Ok(Some(error.to_string()))
            }
            Err(error) => Err(error),
        }
    }

    /// Closes a proposal for good. Its author may do so too, as an operator or admin. `None` if it was rejected before.
    pub fn reject(&mut self, proposal: CommitNumber, reason: &str, run: Run) -> Result<Option<CommitNumber>, Error> {
        check_reason(reason)?;
        let written = self.write(run, None, |transaction| {
            let Some(proposed) = pending(transaction, proposal, |state| matches!(state, ProposalState::Rejected(_)))?
            else {
                return Ok((None, ()));
            };
            if let Run::As(operator) = run {
                let key = transaction.keys.authorise(operator.public_key(), None)?;
                if !(key.name == proposed.header.actor.name && key.may_propose()) {
                    transaction.keys.authorise(key.key, Some(Role::Approver))?;
                }
            }
            let mut draft = Draft::default();
            push_records(&mut draft, vec![Record::Rejection(Verdict { proposal, hash: proposed.hash })])?;
            Ok((Some(PreparedCommit::new(draft, Command::Reject, reason)), ()))
        });
        Ok(written?.0)
    }
}

fn approval_of(proposed: &Commit) -> Result<Draft, Error> {
    let (verdict, mut draft) = (Verdict { proposal: proposed.header.commit, hash: proposed.hash }, Draft::default());
    push_records(&mut draft, vec![Record::Approval(verdict)]).map(|()| draft)
}

/// `None` if what is asked for has been done before.
fn pending<'a>(
    transaction: &Transaction<'a>,
    number: CommitNumber,
    is_done: impl Fn(ProposalState) -> bool,
) -> Result<Option<&'a Commit>, Error> {
    let cause = match transaction.history.proposals.states.get(&number) {
        Some(ProposalState::Pending) => return Ok(Some(transaction.history.parts.log.commit(number)?)),
        Some(state) if is_done(*state) => return Ok(None),
        Some(ProposalState::Approved(commit)) => format!("proposal {number} was approved in commit {commit}"),
        Some(ProposalState::Rejected(commit)) => format!("proposal {number} was rejected in commit {commit}"),
        None => format!("commit {number} is no proposal"),
    };
    Err(Error::refused(cause, "`Ledger::proposals` lists those that are pending"))
}

fn assess_again(
    transaction: &Transaction,
    proposed: &Commit,
    approval: &Draft,
) -> Result<(Vec<Record>, Changed), Error> {
    let (proposal, staged) = (proposed.header.commit, &transaction.history.with_draft(approval)?);
    let stale = |cause: String| Error::StaleProposal { proposal, cause };
    let mut changed = transaction.history.recorded_change(proposal)?;
    changed.facts = facts_of(staged, proposal)?;
    let known = transaction.history.latest();
    for change in &changed.facts {
        let Some(mut fact) = change.fact().cloned() else { continue };
        let is_gone = |id: &mut _| !staged.latest().instruments().any(|known| known.value.instrument == *id);
        if change.supersedes.is_some_and(|address| !known.is_current(address))
            || change.new.is_some() && fact.references_mut().any(is_gone)
        {
            return Err(stale(format!("the {fact} has changed since")));
        }
    }
    let new: Vec<_> = changed
        .facts
        .iter()
        .filter(|change| change.supersedes.is_none())
        .filter_map(|change| change.new.as_ref())
        .collect();
    for run in new.chunk_by(|left, right| left.kind() == right.kind()) {
        let keys: std::collections::BTreeSet<_> = run.iter().map(|fact| fact.key()).collect();
        let (from, through) = keys
            .first()
            .and_then(|key| key.date)
            .zip(keys.last().and_then(|key| key.date))
            .unwrap_or((Date::MIN, Date::MAX));
        if let Some(taken) = known
            .scan_last_versions(run[0].kind(), from, through, |old, _| keys.contains(&old.value.key()).then_some(old))?
            .pop()
        {
            return Err(stale(format!("the {} has been recorded since, in event {}", taken.value, taken.address)));
        }
    }
    stage::check_consistent(staged, &changed.facts)?;
    check_keys(transaction, staged)?;

    let shown = as_proposed(transaction.history, proposal)?;
    let mut restated = shown.restated.clone();
    // Another commit may have restated one meanwhile.
    restated.retain(|draw_in| {
        let mut standing = transaction.history.published(&draw_in.index, known.through).standing_corrections();
        standing.any(|correction| correction.address.commit == draw_in.correction)
    });
    let moved = || stale("the ledger has moved, so that its impact is no longer the one shown".into());
    let (mut composed, detected) = (compose(transaction, approval, &restated)?, proposed.header.recorded.date());
    let records =
        treat(transaction, &mut composed, &shown.terms, detected, &mut changed).map_err(|error| match error {
            Error::TreatmentNeeded { .. } => moved(),
            Error::ShortNotice(short) => stale(format!("its notice for {} has become too short", short[0].index)),
            other => other,
        })?;
    let now: Vec<_> = records
        .iter()
        .filter_map(|record| if let Record::Correction(correction) = record { Some(correction.clone()) } else { None })
        .collect();
    let impacts_now: Vec<_> = changed.indices.iter().map(|index| index.impact.clone()).collect();
    changed.is_proposal = false;
    if shown.is_met_by(&now, &impacts_now) { Ok((records, changed)) } else { Err(moved()) }
}

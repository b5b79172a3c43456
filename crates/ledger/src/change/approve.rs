//! The second pair of eyes.

use indexledger_model::{CommitNumber, Correction, Date, DrawIn, Impact, Proposal, Record, RecordKind, Role, Verdict};
use indexledger_store::{Commit, Draft};

use super::compose::compose;
use super::key_changes::check_keys;
use super::report::Changed;
use super::stage;
use super::treat::treat;
use crate::desk::{Desk, Pending};
use crate::history::{Fate, History, facts_of, push_records};
use crate::{Error, Ledger, Run, gate};

impl Ledger {
    /// Puts a proposal into force, if its impact is still the one that it showed. A dry run needs no key.
    pub fn approve(&mut self, proposal: CommitNumber, comment: &str, run: Run) -> Result<Changed, Error> {
        let (commit, changed) = self.write(run, Some(Role::Approver), |desk| {
            let Some(proposed) = pending(desk, proposal, |fate| matches!(fate, Fate::Approved(_)))? else {
                return Ok((None, Changed::default()));
            };
            if let Run::As(operator) = run {
                let seconded = desk
                    .keys
                    .check_second_pair(&proposed.header.actor, desk.keys.authorise(operator.public_key(), None)?);
                seconded.map_err(Error::NoSecondPerson)?;
            }
            let mut draft = Draft::default();
            push_records(&mut draft, vec![Record::Approval(Verdict { proposal, hash: proposed.hash })])?;
            let (records, changed) = assess_again(desk, proposed, &draft)?;
            push_records(&mut draft, records)?;
            let reason = if comment.trim().is_empty() { &proposed.header.reason } else { comment };
            Ok((Some(Pending::new(draft, "approve", reason)), changed))
        })?;
        Ok(Changed { commit, ..changed })
    }

    /// Closes a proposal for good. Its author may do so too. `None` if it was rejected before.
    pub fn reject(&mut self, proposal: CommitNumber, reason: &str, run: Run) -> Result<Option<CommitNumber>, Error> {
        gate::check_reason(reason)?;
        let written = self.write(run, None, |desk| {
            let Some(proposed) = pending(desk, proposal, |fate| matches!(fate, Fate::Rejected(_)))? else {
                return Ok((None, ()));
            };
            if let Run::As(operator) = run
                && desk.actor != Some(&proposed.header.actor.name)
            {
                desk.keys.authorise(operator.public_key(), Some(Role::Approver))?;
            }
            let mut draft = Draft::default();
            push_records(&mut draft, vec![Record::Rejection(Verdict { proposal, hash: proposed.hash })])?;
            Ok((Some(Pending::new(draft, "reject", reason)), ()))
        });
        Ok(written?.0)
    }
}

/// `None` if what is asked for has been done before.
fn pending<'a>(
    desk: &Desk<'a>,
    number: CommitNumber,
    is_done: impl Fn(Fate) -> bool,
) -> Result<Option<&'a Commit>, Error> {
    let cause = match desk.history.proposals.fates.get(&number) {
        Some(Fate::Pending) => return Ok(Some(desk.history.parts.log.commit(number)?)),
        Some(fate) if is_done(*fate) => return Ok(None),
        Some(Fate::Approved(commit)) => format!("proposal {number} was approved in commit {commit}"),
        Some(Fate::Rejected(commit)) => format!("proposal {number} was rejected in commit {commit}"),
        None => format!("commit {number} is no proposal"),
    };
    Err(Error::refused(cause, "`indexledger proposals` lists those that are pending"))
}

/// What a proposal asked for, and what it showed.
#[derive(Default)]
pub(crate) struct Shown {
    wishes: Proposal,
    /// The standing corrections that it draws in whole.
    restated: Vec<DrawIn>,
    pub corrections: Vec<Correction>,
    pub impacts: Vec<Impact>,
}

pub(crate) fn as_proposed(history: &History, proposal: CommitNumber) -> Result<Shown, Error> {
    let kinds = [RecordKind::Proposal, RecordKind::DrawIn, RecordKind::Correction, RecordKind::Impact];
    let parts = history.parts.of_commit(proposal).iter().filter(|part| kinds.iter().any(|kind| part.is(*kind)));
    let mut shown = Shown::default();
    for record in history.parts.records_in(parts, Some)? {
        match record.value {
            Record::Proposal(proposal) => shown.wishes = proposal,
            Record::DrawIn(draw_in) if draw_in.is_whole() => shown.restated.push(draw_in),
            Record::Correction(correction) => shown.corrections.push(correction),
            Record::Impact(impact) => shown.impacts.push(impact),
            _ => {}
        }
    }
    Ok(shown)
}

/// Whether an approval does what its proposal showed. More days may have been published, if they are not affected.
pub(crate) fn is_as_shown(shown: (&[Correction], &[Impact]), now: (&[Correction], &[Impact])) -> bool {
    let treatment = |of: &Correction| (of.index.clone(), of.treatment, of.policy);
    shown.1 == now.1 && shown.0.iter().map(treatment).eq(now.0.iter().map(treatment))
}

fn assess_again(desk: &Desk, proposed: &Commit, approval: &Draft) -> Result<(Vec<Record>, Changed), Error> {
    let (proposal, staged) = (proposed.header.commit, &desk.history.with_draft(approval)?);
    let stale = |cause: String| Error::StaleProposal { proposal, cause };
    let mut changed = desk.history.recorded_change(proposal)?;
    changed.facts = facts_of(staged, proposal)?;
    let known = desk.history.latest();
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
        let days = keys
            .first()
            .and_then(|key| key.date)
            .zip(keys.last().and_then(|key| key.date))
            .unwrap_or((Date::MIN, Date::MAX));
        if let Some(taken) = known
            .scan_last_versions(run[0].kind(), days, |old, _| keys.contains(&old.value.key()).then_some(old))?
            .pop()
        {
            return Err(stale(format!("the {} has been recorded since, in event {}", taken.value, taken.address)));
        }
    }
    stage::check_consistent(staged, &changed.facts)?;
    check_keys(desk, staged)?;

    let Shown { wishes, mut restated, corrections, impacts } = as_proposed(desk.history, proposal)?;
    // Another commit may have restated one meanwhile.
    restated.retain(|draw_in| {
        let mut standing = desk.history.published(&draw_in.index, known.through).standing_corrections();
        standing.any(|correction| correction.address.commit == draw_in.correction)
    });
    let moved = || stale("the ledger has moved, so that its impact is no longer the one shown".into());
    let (mut composed, detected) = (compose(desk, approval, &restated)?, proposed.header.recorded.date());
    let records = treat(desk, &mut composed, &wishes, detected, &mut changed).map_err(|error| match error {
        Error::TreatmentNeeded { .. } => moved(),
        Error::ShortNotice(short) => stale(format!("its notice for {} has become too short", short[0].index)),
        other => other,
    })?;
    let now: Vec<_> = records
        .iter()
        .filter_map(|record| if let Record::Correction(of) = record { Some(of.clone()) } else { None })
        .collect();
    let impacts_now: Vec<_> = changed.indices.iter().map(|index| index.impact.clone()).collect();
    changed.is_proposal = false;
    if is_as_shown((&corrections, &impacts), (&now, &impacts_now)) { Ok((records, changed)) } else { Err(moved()) }
}

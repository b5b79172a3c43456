//! Where four eyes rest on one person's word, and what is doubtful about a ledger's keys.

use std::collections::BTreeSet;

use indexledger_model::{CommitNumber, KeyGrant, Record, Role, Timestamp};
use indexledger_store::{Header, can_sign};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::{History, ProposalState};
use crate::invariants::KeyChanges;
use crate::invariants::names::{look_alike, spelt_out};

/// What no second person has approved.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeyFindings {
    /// Under four eyes, the commit in which an admin alone admitted the first approver.
    pub first_approver: Option<KeyCommit>,
    /// The names of the recovery keys in use. Each can admit and revoke any key alone.
    pub recovery_keys: Vec<String>,
    /// The commits that a recovery key has signed.
    pub recoveries: Vec<KeyCommit>,
    /// Approvals under a name that looks like the proposer's.
    pub doubtful_approvals: Vec<CommitNumber>,
}

/// A commit that changes keys.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeyCommit {
    pub commit: CommitNumber,
    pub recorded: Timestamp,
    pub by: String,
    pub reason: String,
    pub admitted: Vec<KeyGrant>,
    /// By their names.
    pub revoked: Vec<String>,
}

/// Returns notes too, about what the first release let pass.
pub(super) fn gather(history: &History, four_eyes: bool) -> Result<(KeyFindings, Vec<String>), Error> {
    let (log, changes) = (&history.parts.log, KeyChanges::read(&history.parts, &history.proposals)?);
    let grants = Vec::from_iter(changes.grants().filter(|(since, _)| *since <= log.last()));
    let mut findings = KeyFindings::default();
    let first_approver = grants.iter().find(|(_, grant)| four_eyes && grant.roles.contains(&Role::Approver));
    if let Some((commit, _)) = first_approver {
        findings.first_approver = Some(key_commit(&changes, &log.commit(*commit)?.header));
    }
    let keys = changes.after(log.last()).all;
    let in_use = keys.iter().filter(|key| key.revoked.is_none());
    findings.recovery_keys =
        in_use.clone().filter(|key| key.roles.contains(&Role::Recovery)).map(|key| key.name.clone()).collect();
    let ever_for_recovery = grants.iter().filter(|(_, grant)| grant.roles.contains(&Role::Recovery));
    let ever_for_recovery = BTreeSet::from_iter(ever_for_recovery.map(|(_, grant)| grant.key));
    for header in log.commits()?.into_iter().map(|commit| &commit.header) {
        if ever_for_recovery.contains(&header.actor.key) && roles_of_signer(&changes, header).contains(&Role::Recovery)
        {
            findings.recoveries.push(key_commit(&changes, header));
        }
    }

    let mut notes =
        names_that_look_alike(&Vec::from_iter(BTreeSet::from_iter(keys.iter().map(|key| key.name.as_str()))));
    notes.extend(in_use.filter(|key| !can_sign(key.key)).map(|key| {
        format!("nobody can sign with the key {} of {}, which is no possible Ed25519 key; revoke it", key.key, key.name)
    }));
    for (proposal, state) in &history.proposals.states {
        let (ProposalState::Approved(verdict) | ProposalState::Rejected(verdict)) = *state else { continue };
        let (proposer, header) = (&log.commit(*proposal)?.header.actor.name, &log.commit(verdict)?.header);
        if *state == ProposalState::Approved(verdict) && look_alike(proposer, &header.actor.name) {
            let [proposer, approver] = [proposer, &header.actor.name].map(|name| spelt_out(name));
            findings.doubtful_approvals.push(verdict);
            notes.push(format!(
                "in commit {verdict}, {approver} approves proposal {proposal} of {proposer}, who may be the same person"
            ));
        } else if *proposer == header.actor.name
            && roles_of_signer(&changes, header).iter().all(|role| *role == Role::Auditor)
        {
            notes.push(format!(
                "in commit {verdict}, {proposer} rejects their own proposal {proposal} with a key that is only for \
                 reading, which the first release allowed"
            ));
        }
    }
    Ok((findings, notes))
}

fn roles_of_signer(changes: &KeyChanges, header: &Header) -> Vec<Role> {
    changes.after(header.commit.previous()).active(header.actor.key).map(|key| key.roles.clone()).unwrap_or_default()
}

fn key_commit(changes: &KeyChanges, header: &Header) -> KeyCommit {
    let (keys, mut admitted, mut revoked) = (changes.after(header.commit).all, Vec::new(), Vec::new());
    for change in changes.of(header.commit) {
        match change {
            Record::Key(grant) => admitted.push(grant.clone()),
            Record::Revocation(barred) => {
                revoked.extend(keys.iter().find(|key| key.key == barred.key).map(|key| key.name.clone()))
            }
            _ => {}
        }
    }
    let (by, reason) = (header.actor.name.clone(), header.reason.clone());
    KeyCommit { commit: header.commit, recorded: header.recorded, by, reason, admitted, revoked }
}

fn names_that_look_alike(names: &[&str]) -> Vec<String> {
    let pairs = names.iter().enumerate().flat_map(|(at, left)| names[at + 1..].iter().map(move |right| (left, right)));
    let alike = pairs.filter(|(left, right)| look_alike(left, right));
    alike
        .map(|(left, right)| {
            format!(
                "the names {} and {} look alike, so their keys may be one person's",
                spelt_out(left),
                spelt_out(right)
            )
        })
        .collect()
}

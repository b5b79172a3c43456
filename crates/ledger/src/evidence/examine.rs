//! What a ledger's evidence shows to somebody with a witness policy, or with roots for time stamps.

use std::cell::LazyCell;
use std::time::Duration;

use indexledger_store::{self as store, Checkpoint, Stamp, Tree, WitnessPolicy};
use indexledger_tables::{counted, few};
use schemars::JsonSchema;
use serde::Serialize;

use super::Evidence;
use super::times::{Existence, Sighting, Sightings, Wait};
use crate::Error;
use crate::error::Contradiction;
use crate::history::{changes_after, kept_checkpoints};
use crate::ledger::Ledger;
use crate::queries::Proven;

const COMMITS_NAMED: usize = 5;

/// What witnesses and time stamps show of a ledger.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Corroborated {
    /// The number of commits that a quorum of the policy has cosigned. Absent without a policy.
    pub witnessed: Option<u64>,
    /// How many commits come after those, and do more than keep a checkpoint.
    pub unwitnessed_changes: Option<u64>,
    /// The number of commits under a time stamp that leads to a root. Absent without roots.
    pub stamped: Option<u64>,
    pub unstamped_changes: Option<u64>,
    /// The witnesses that were asked for their last checkpoint, and gave it. A quorum of them rules out a cut-off tail.
    pub asked: Vec<String>,
    /// From the first commit on.
    pub existence: Vec<Existence>,
    /// No commit with a time in `existence` can have been backdated by more.
    pub longest_wait: Option<Wait>,
    pub contradictions: Vec<Contradiction>,
    /// Evidence that does not count, and why.
    pub warnings: Vec<String>,
}

impl Evidence {
    /// Fetches the last checkpoint that each witness with a URL has cosigned for a ledger. Open the ledger for its
    /// verification after this, so that no witness is ahead of it by chance. It fails unless a quorum answers.
    pub fn ask_witnesses(&mut self, origin: &str, time_limit: Duration) -> Result<(), Error> {
        let policy = self.policy.as_ref().filter(|policy| policy.has_urls()).ok_or_else(|| {
            Error::refused(
                "there is no witness to ask",
                "give the option `policy`, with a URL at the end of each witness's line",
            )
        })?;
        check_is_for(policy, origin)?;
        if self.key.is_none() && policy.names_no_log() {
            let remedy = "add a line `log VERIFIER_KEY` to it, or give the option `key`";
            return Err(Error::refused("the witness policy names no log", remedy));
        }
        self.last_seen = Some(policy.last_seen(origin, self.key.as_ref(), time_limit));
        Ok(())
    }

    /// Checks a receipt's time stamp, if there is one, and that its commit is not dated after others have signed for
    /// it.
    pub fn check_times_of(&self, proven: &Proven) -> Result<Option<Stamp>, Error> {
        let (checkpoint, mut sightings) = (&proven.checkpoint, Sightings::under(self.policy.as_ref()));
        let stamp = match (&self.stamp, &self.roots) {
            (Some(stamp), Some(roots)) => Some(Stamp::open(stamp, checkpoint, roots)?),
            (None, None) => None,
            _ => {
                let remedy =
                    "give both the option `stamp`, with that of the receipt's checkpoint, and the option `roots`";
                return Err(Error::refused("a receipt holds no time stamp and no root", remedy));
            }
        };
        sightings.add_cosignatures(checkpoint.commits, &checkpoint.note)?;
        sightings.stamped.extend(stamp.clone().map(|stamp| Sighting::of_stamp(checkpoint.commits, stamp)));
        match sightings.postdated(proven.commit, proven.recorded, self.clock_tolerance) {
            Some(contradiction) => Err(Error::ContradictedTimes(vec![contradiction])),
            None => Ok(stamp),
        }
    }
}

impl Ledger {
    /// `None` if there is neither a policy nor roots to judge by.
    pub(crate) fn examine(&self, evidence: &Evidence) -> Result<Option<Corroborated>, Error> {
        if evidence.stamp.is_some() && (evidence.roots.is_none() || evidence.checkpoint.is_none()) {
            let remedy = "give the option `checkpoint` and the option `roots`";
            return Err(Error::refused("a time stamp is checked against its checkpoint and a root", remedy));
        }
        let tree = LazyCell::new(|| Tree::of(self.log()));
        for (checkpoint, _) in &evidence.more_checkpoints {
            // The tree is the quick way. `extends` says what is wrong.
            if !tree.as_ref().is_ok_and(|tree| tree.check_extends(&checkpoint.head()).is_ok()) {
                self.extends(checkpoint)?;
            }
        }
        if evidence.policy.is_none() && evidence.roots.is_none() {
            return Ok(None);
        }
        evidence.policy.iter().try_for_each(|policy| check_is_for(policy, &self.origin()?))?;
        let mut sightings = Sightings::under(evidence.policy.as_ref());
        let mut warnings = self.add_kept(evidence, &mut sightings)?;
        let more = evidence.more_checkpoints.iter().map(|(checkpoint, stamp)| (checkpoint, stamp));
        for (checkpoint, stamp) in
            more.chain(evidence.checkpoint.iter().map(|checkpoint| (checkpoint, &evidence.stamp)))
        {
            sightings.add_cosignatures(checkpoint.commits, &checkpoint.note)?;
            if let Some((stamp, roots)) = stamp.as_ref().zip(evidence.roots.as_ref()) {
                sightings.stamped.push(Sighting::of_stamp(checkpoint.commits, Stamp::open(stamp, checkpoint, roots)?));
            }
        }
        let (asked, unanswered) = self.add_last_seen(evidence, &mut sightings)?;
        warnings.extend(unanswered);
        if evidence.key.is_none() && evidence.policy.as_ref().is_some_and(WitnessPolicy::names_no_log) {
            warnings
                .push("the policy names no log, so any ledger that its witnesses follow would pass as this one".into());
        }

        let witnessed =
            evidence.policy.as_ref().filter(|policy| policy.needs_witnesses()).map(|_| sightings.witnessed());
        let stamped =
            evidence.roots.as_ref().map(|_| sightings.stamped.iter().map(|one| one.commits).max().unwrap_or(0));
        for (commits, lack) in
            [(witnessed, "the policy's quorum has cosigned"), (stamped, "an authority under the roots has stamped")]
        {
            if commits == Some(0) {
                let cause = std::iter::once(format!("{lack} no commit of this ledger")).chain(warnings);
                return Err(store::Error::Unproven { cause: Vec::from_iter(cause).join("; ") }.into());
            }
        }
        let times = sightings.judge(&self.parts, evidence.clock_tolerance)?;
        let [unwitnessed_changes, unstamped_changes] =
            [witnessed, stamped].map(|commits| commits.map(|commits| changes_after(&self.parts, commits)));
        Ok(Some(Corroborated {
            witnessed,
            unwitnessed_changes,
            stamped,
            unstamped_changes,
            asked,
            existence: times.existence,
            longest_wait: times.longest_wait,
            contradictions: times.contradictions,
            warnings,
        }))
    }

    /// Returns those who have answered, and a warning for each other.
    fn add_last_seen(
        &self,
        evidence: &Evidence,
        sightings: &mut Sightings,
    ) -> Result<(Vec<String>, Vec<String>), Error> {
        let Some((answers, policy)) = evidence.last_seen.as_ref().zip(evidence.policy.as_ref()) else {
            return Ok(Default::default());
        };
        let (mut asked, mut warnings) = (Vec::new(), Vec::new());
        for (witness, answer) in answers {
            match answer {
                Ok(checkpoint) => {
                    self.check_was_seen(witness, checkpoint)?;
                    sightings.add_last_seen(&self.parts, checkpoint)?;
                    asked.push(witness.clone());
                }
                Err(cause) => warnings.push(format!("the witness {witness} gives no checkpoint: {cause}")),
            }
        }
        if asked.is_empty() || !policy.is_met_by(asked.iter().map(String::as_str)) {
            let cause = if warnings.is_empty() { "too few of them have a URL".into() } else { warnings.join("; ") };
            return Err(store::Error::System { action: "hear from a quorum of the witnesses".into(), cause }.into());
        }
        Ok((asked, warnings))
    }

    fn check_was_seen(&self, witness: &str, checkpoint: &Checkpoint) -> Result<(), Error> {
        match self.extends(checkpoint) {
            Err(Error::Store(store::Error::Unproven { cause })) => {
                Err(Error::OtherHistory { witness: witness.into(), cause })
            }
            extended => extended.map(drop),
        }
    }

    /// Returns warnings of those that do not count.
    fn add_kept(&self, evidence: &Evidence, sightings: &mut Sightings) -> Result<Vec<String>, Error> {
        let (mut by_other_keys, mut bad_stamps) = (Vec::new(), Vec::new());
        for kept in kept_checkpoints(&self.parts) {
            let kept = kept?;
            let in_commit = |error| store::Error::Unproven { cause: format!("in commit {}, {error}", kept.commit) };
            if let Some(policy) = &evidence.policy {
                if policy.accepts_signer(kept.note.as_bytes(), evidence.key.as_ref()).map_err(in_commit)? {
                    sightings.add_cosignatures(kept.head.commits, &kept.note).map_err(in_commit)?;
                } else {
                    by_other_keys.push(kept.commit);
                }
            }
            if let Some((stamp, roots)) = kept.stamp.as_ref().zip(evidence.roots.as_ref()) {
                match Stamp::of_note(stamp, &kept.note, Some(roots)) {
                    Ok(stamp) => sightings.stamped.push(Sighting::of_stamp(kept.head.commits, stamp)),
                    Err(error) => bad_stamps.push((kept.commit, error)),
                }
            }
        }
        let other_keys = (!by_other_keys.is_empty()).then(|| {
            let commits = few(&by_other_keys, COMMITS_NAMED);
            format!("a checkpoint whose signer is no log key of the policy does not count: commit {commits}")
        });
        let stamps = bad_stamps.first().map(|(commit, error)| match bad_stamps.len() - 1 {
            0 => format!("in commit {commit}, {error}"),
            more => format!("in commit {commit}, {error}; nor do those in {}", counted(more, "earlier commit")),
        });
        Ok(other_keys.into_iter().chain(stamps).collect())
    }
}

fn check_is_for(policy: &WitnessPolicy, origin: &str) -> Result<(), Error> {
    if policy.is_for(origin) {
        return Ok(());
    }
    let cause =
        format!("no log of the policy is this ledger, {origin}, so it is another one or was rewritten from the start");
    Err(store::Error::Unproven { cause }.into())
}

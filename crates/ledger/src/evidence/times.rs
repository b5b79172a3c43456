//! By when each commit existed, and which times of recording that contradicts.
//!
//! A commit existed by the time of each sighting that covers it. It should not be dated before a sighting that ends
//! short of it, since a checkpoint is of the latest commit when it is taken to be signed. One authority's word counts
//! alone. Of the witnesses it takes a quorum.

use std::collections::BTreeMap;
use std::time::Duration;

use indexledger_model::{CommitNumber, Timestamp};
use indexledger_store::{self as store, Checkpoint, Stamp, WitnessPolicy};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::error::Contradiction;
use crate::history::{Parts, changes_after, is_attestation};

/// A run of commits, and the time by which they provably existed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Existence {
    pub first: CommitNumber,
    pub last: CommitNumber,
    pub by: Timestamp,
    /// The witnesses, or the time-stamping authority.
    pub shown_by: Vec<String>,
}

/// From a commit's time of recording to the first proof that it existed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Wait {
    pub commit: CommitNumber,
    pub seconds: u64,
}

/// Somebody has signed that the log had so many commits, at a time between these two.
pub(super) struct Sighting {
    by: String,
    pub commits: u64,
    from: Timestamp,
    until: Timestamp,
}

pub(super) struct Sightings<'a> {
    pub policy: Option<&'a WitnessPolicy>,
    pub cosigned: Vec<Sighting>,
    pub stamped: Vec<Sighting>,
}

#[derive(Default)]
pub(super) struct Times {
    pub existence: Vec<Existence>,
    pub longest_wait: Option<Wait>,
    pub contradictions: Vec<Contradiction>,
}

/// A time, and those whose word it rests on.
type Bound = (Timestamp, Vec<String>);

/// Which of two times says more.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    /// The earlier, of sightings that cover a commit.
    ExistedBy,
    /// The later, of sightings that end short of it.
    WasMissingAt,
}

impl Side {
    fn rank(self, time: Timestamp) -> i64 {
        if self == Self::ExistedBy { time.seconds() } else { -time.seconds() }
    }
}

impl Sighting {
    pub fn of_stamp(commits: u64, stamp: Stamp) -> Self {
        Self { by: stamp.authority, commits, from: stamp.time, until: stamp.at_the_latest }
    }
}

impl<'a> Sightings<'a> {
    pub fn under(policy: Option<&'a WitnessPolicy>) -> Self {
        Self { policy, cosigned: Vec::new(), stamped: Vec::new() }
    }

    /// Anyone can have a witness cosign its last checkpoint once more. So where the same changes are known to have been
    /// cosigned before, the new time says nothing about what came later.
    pub fn add_last_seen(&mut self, parts: &Parts, checkpoint: &Checkpoint) -> Result<(), store::Error> {
        let (known, later_changes) = (self.cosigned.len(), changes_after(parts, checkpoint.commits));
        self.add_cosignatures(checkpoint.commits, &checkpoint.note)?;
        let (earlier, new) = self.cosigned.split_at_mut(known);
        let sizes = (1..=checkpoint.commits).rev().take_while(|size| changes_after(parts, *size) == later_changes);
        let least = sizes.last().unwrap_or(checkpoint.commits);
        for sighting in new {
            let same =
                earlier.iter().filter(|old| old.by == sighting.by && (least..=sighting.commits).contains(&old.commits));
            sighting.from = same.map(|old| old.from).fold(sighting.from, Timestamp::min);
        }
        Ok(())
    }

    /// For a commit that every sighting covers.
    pub fn postdated(&self, commit: CommitNumber, recorded: Timestamp, tolerance: Duration) -> Option<Contradiction> {
        let (_, (signed, signed_by)) = self.bounds(Side::ExistedBy).pop_first()?;
        is_over(tolerance, signed, recorded).then_some(Contradiction { commit, recorded, signed, signed_by })
    }

    pub fn add_cosignatures(&mut self, commits: u64, note: &str) -> Result<(), store::Error> {
        let cosignatures = self.policy.map(|policy| policy.cosignatures(note.as_bytes())).transpose()?;
        let sighting = |one: store::Cosignature| Sighting { by: one.witness, commits, from: one.time, until: one.time };
        self.cosigned.extend(cosignatures.into_iter().flatten().map(sighting));
        Ok(())
    }

    /// The most commits that a quorum has seen, in one checkpoint or in several.
    pub fn witnessed(&self) -> u64 {
        let mut largest_first = Vec::from_iter(&self.cosigned);
        largest_first.sort_by_key(|sighting| std::cmp::Reverse(sighting.commits));
        let mut witnesses = std::collections::BTreeSet::new();
        let completes_a_quorum = |sighting: &&Sighting| {
            witnesses.insert(sighting.by.clone())
                && self.policy.is_some_and(|policy| policy.is_met_by(witnesses.iter().map(String::as_str)))
        };
        largest_first.into_iter().find(completes_a_quorum).map_or(0, |sighting| sighting.commits)
    }

    pub fn judge(&self, parts: &Parts, tolerance: Duration) -> Result<Times, Error> {
        let (existed_by, was_missing_at) = (self.bounds(Side::ExistedBy), self.bounds(Side::WasMissingAt));
        let mut times = Times::default();
        for header in parts.log.commits()?.into_iter().map(|commit| &commit.header) {
            let (commit, recorded) = (header.commit, header.recorded);
            let existed = existed_by.range(u64::from(commit.0)..).next().map(|(_, bound)| bound);
            let was_missing = was_missing_at.range(..u64::from(commit.0)).next_back().map(|(_, bound)| bound);
            // No level rests on a commit that only keeps a checkpoint.
            let is_a_change = !is_attestation(parts, commit);
            let postdated = existed.filter(|(signed, _)| is_over(tolerance, *signed, recorded));
            let backdated = was_missing.filter(|(signed, _)| is_a_change && is_over(tolerance, recorded, *signed));
            let contradicted = postdated.or(backdated);
            times.contradictions.extend(contradicted.cloned().map(|(signed, signed_by)| Contradiction {
                commit,
                recorded,
                signed,
                signed_by,
            }));
            let Some((by, shown_by)) = existed else { continue };
            match times.existence.last_mut().filter(|run| (&run.by, &run.shown_by) == (by, shown_by)) {
                Some(run) => run.last = commit,
                None => {
                    times.existence.push(Existence { first: commit, last: commit, by: *by, shown_by: shown_by.clone() })
                }
            }
            let seconds = seconds_between(recorded, *by);
            if is_a_change && times.longest_wait.is_none_or(|longest| seconds > longest.seconds) {
                times.longest_wait = Some(Wait { commit, seconds });
            }
        }
        Ok(times)
    }

    /// For each size, what all sightings of that size and beyond it say together.
    fn bounds(&self, side: Side) -> BTreeMap<u64, Bound> {
        let stamps = self.stamped.iter().map(|sighting| (sighting, true));
        let mut sightings = Vec::from_iter(self.cosigned.iter().map(|sighting| (sighting, false)).chain(stamps));
        sightings.sort_by_key(|(sighting, _)| sighting.commits);
        if side == Side::ExistedBy {
            sightings.reverse();
        }
        let (mut best_of_each, mut bounds) = (BTreeMap::new(), BTreeMap::new());
        for (sighting, is_stamp) in sightings {
            let time = if side == Side::ExistedBy { sighting.until } else { sighting.from };
            let best = best_of_each.entry((is_stamp, sighting.by.as_str())).or_insert(time);
            *best = std::cmp::min_by_key(*best, time, |time| side.rank(*time));
            bounds.extend(self.bound(&best_of_each, side).map(|bound| (sighting.commits, bound)));
        }
        bounds
    }

    /// `times` has one time for each witness and, marked true, for each authority.
    fn bound(&self, times: &BTreeMap<(bool, &str), Timestamp>, side: Side) -> Option<Bound> {
        let [of_witnesses, of_authorities] = [false, true].map(|wanted| {
            let own = times.iter().filter(|((is_stamp, _), _)| *is_stamp == wanted);
            let mut own = Vec::from_iter(own.map(|((_, name), time)| (*time, *name)));
            own.sort_by_key(|(time, _)| side.rank(*time));
            own
        });
        let by_quorum = self.policy.and_then(|policy| policy.first_quorum(&of_witnesses));
        let by_authority = of_authorities.first().map(|(time, name)| (*time, vec![*name]));
        let (time, names) = by_quorum.into_iter().chain(by_authority).min_by_key(|(time, _)| side.rank(*time))?;
        Some((time, names.into_iter().map(str::to_owned).collect()))
    }
}

/// 0 if `to` is the earlier.
fn seconds_between(from: Timestamp, to: Timestamp) -> u64 {
    (to.seconds() - from.seconds()).try_into().unwrap_or(0)
}

fn is_over(tolerance: Duration, from: Timestamp, to: Timestamp) -> bool {
    seconds_between(from, to) > tolerance.as_secs()
}

//! The one place that says which facts hold. The engine, the writers and every query ask it.
//!
//! An event is *seen* if its commit is in force and not omitted. A seen version of a fact is *current* until a later
//! version or a retraction is seen. A current fact *holds* unless a decision disregards it.

use std::collections::BTreeSet;
use std::ops::Range;

use indexledger_model::{Address, CommitNumber, Date, Fact, FactKind, IndexId, Instrument, Recorded, RuleVersion};
use rayon::prelude::*;

use super::History;
use super::omissions::Omissions;
use super::parts::PartRef;
use super::versions::Validity;
use crate::Error;
use crate::cache::Snapshots;

const MONTHS_WITHIN_REACH: i32 = 24;

/// A history up to a commit, less the corrections that an index's published days do not show.
#[derive(Clone)]
pub(crate) struct FactsAsOf<'h> {
    pub history: &'h History,
    pub through: CommitNumber,
    pub omissions: Omissions,
    /// Events to do without, for a preview.
    pub masked: Vec<Address>,
    pub snapshots: Option<VouchedSnapshots<'h>>,
}

/// Where the calculation of a parent may resume from.
#[derive(Clone, Copy)]
pub(crate) struct VouchedSnapshots<'h> {
    pub snapshots: &'h Snapshots,
    /// The last commit whose publications may vouch for a snapshot.
    pub vouched_through: CommitNumber,
}

impl<'h> FactsAsOf<'h> {
    /// Whether all events of a commit are seen.
    pub fn sees(&self, commit: CommitNumber) -> bool {
        let commit = self.history.proposals.counts_from(commit);
        commit <= self.through && !self.omissions.hidden.commits.contains(&commit)
    }

    pub(crate) fn sees_any_of(&self, commit: CommitNumber) -> bool {
        self.sees(commit) || !self.omissions.hidden.exceptions_in(commit).is_empty()
    }

    pub fn sees_event(&self, address: Address) -> bool {
        self.sees(address.commit) || self.omissions.hidden.exceptions.binary_search(&address).is_ok()
    }

    /// Whether an event is seen, and no later version of it is. A hidden version in between makes no difference.
    pub fn is_current(&self, address: Address) -> bool {
        self.sees_event(address) && !self.sees_a_later_version(address)
    }

    fn sees_a_later_version(&self, address: Address) -> bool {
        let History { versions, repeats, .. } = self.history;
        if repeats.is_empty() && versions.successors(address).is_empty() {
            return false;
        }
        let mut earlier = vec![address];
        while let Some(version) = earlier.pop() {
            let repeated = repeats.iter().filter(|repeat| {
                repeat.replaced == version && self.sees_event(version) && self.sees_event(repeat.disregard)
            });
            for later in versions.successors(version).iter().copied().chain(repeated.map(|repeat| repeat.by)) {
                if self.sees_event(later) {
                    return true;
                }
                earlier.push(later);
            }
        }
        false
    }

    /// The decision in force that disregards an event.
    pub fn disregarded_by(&self, address: Address) -> Option<Address> {
        let decisions = self.history.decisions.disregards.get(&address)?;
        decisions.iter().copied().find(|decision| self.is_current(*decision))
    }

    /// Whether the fact in an event is to be used.
    pub fn holds(&self, address: Address) -> bool {
        self.is_current(address) && self.disregarded_by(address).is_none() && !self.masked.contains(&address)
    }

    /// A quick test of a run of first versions in one commit. `false` means that each has to be asked about.
    pub(crate) fn surely_holds_all(&self, addresses: Range<Address>) -> bool {
        let contested = &self.history.contested;
        let next = contested.get(contested.partition_point(|address| *address < addresses.start));
        self.sees(addresses.start.commit)
            && next.is_none_or(|next| *next >= addresses.end)
            && !self.masked.iter().any(|masked| addresses.contains(masked))
    }

    pub(crate) fn holding<T>(&self, rows: &'h [Recorded<T>]) -> impl DoubleEndedIterator<Item = &'h Recorded<T>> {
        rows.iter().filter(|row| self.holds(row.address))
    }

    pub fn instruments(&self) -> impl Iterator<Item = &'h Recorded<Instrument>> {
        self.history.register.versions.iter().flat_map(|versions| self.holding(versions))
    }

    /// The indices that have rules, in order.
    pub fn indices(&self) -> Result<Vec<IndexId>, Error> {
        let groups = self.history.rules.all(self.history)?.iter();
        Ok(groups.filter(|(_, versions)| self.holding(versions).next().is_some()).map(|(id, _)| id.clone()).collect())
    }

    /// The indices that some rules take from `members` rows, and not from rules of their own.
    pub fn supplied_indices(&self) -> Result<BTreeSet<&'h IndexId>, Error> {
        let versions = self.history.rules.all(self.history)?.values().flat_map(|versions| self.holding(versions));
        Ok(versions.flat_map(|version| &version.value.definition.members.supplied).collect())
    }

    pub fn is_parent(&self, index: &IndexId) -> Result<bool, Error> {
        let mut versions = self.history.rules.all(self.history)?.values().flat_map(|versions| self.holding(versions));
        Ok(versions.any(|version| version.value.definition.needs().any(|parent| parent == index)))
    }

    /// Does some work for each index, several at once, but for parents before their children. The results are in the
    /// order of the indices.
    pub fn parents_first<I: Sync, T: Send>(
        &self,
        indices: &[I],
        id: impl Fn(&I) -> &IndexId,
        work: impl Fn(&I) -> T + Sync,
    ) -> Vec<T> {
        let parents = |index: &I| {
            let versions = self.rule_versions(id(index)).unwrap_or_default();
            versions.into_iter().flat_map(|version| version.value.definition.parents()).collect::<Vec<_>>()
        };
        let (mut waiting, mut done): (Vec<_>, Vec<(usize, T)>) =
            (indices.iter().map(parents).enumerate().collect(), Vec::new());
        while !waiting.is_empty() {
            let later: BTreeSet<&IndexId> = waiting.iter().map(|(at, _)| id(&indices[*at])).collect();
            let mut ready: Vec<_> =
                waiting.extract_if(.., |(_, parents)| !parents.iter().any(|parent| later.contains(parent))).collect();
            // The calculation reports a cycle.
            if ready.is_empty() {
                ready = std::mem::take(&mut waiting);
            }
            done.par_extend(ready.into_par_iter().map(|(at, _)| (at, work(&indices[at]))));
        }
        done.sort_by_key(|(at, _)| *at);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// The versions of an index's rules, from the first. Fails if there is none.
    pub fn rule_versions(&self, index: &IndexId) -> Result<Vec<&'h Recorded<RuleVersion>>, Error> {
        let versions: Vec<_> = self.holding(self.history.rules.get(self.history, index)?).collect();
        if versions.is_empty() {
            return Err(Error::UnknownIndex { index: index.clone(), known: self.indices()? });
        }
        Ok(versions)
    }

    pub fn last_day_with_prices(&self) -> Result<Option<Date>, Error> {
        let Some((first, mut day)) = self.history.prices.span(self.through) else { return Ok(None) };
        while day >= first && self.history.prices.on(self, day, |row| Some(row.value.slot), |slot| *slot)?.is_empty() {
            day = day.previous();
        }
        Ok(Some(day).filter(|day| *day >= first))
    }

    /// Refuses a day so far beyond the data that a replay up to it would be long and mean nothing.
    pub fn check_within_reach(&self, date: Date, base: Date) -> Result<(), Error> {
        let limit = self.last_day_with_prices()?.map_or(base, |last| last.max(base)).plus_months(MONTHS_WITHIN_REACH);
        if date > limit {
            return Err(Error::missing(
                format!("{date} is too far beyond the last prices"),
                format!("choose a day up to {limit}"),
            ));
        }
        Ok(())
    }

    /// Hands each fact of a kind that holds to `pick`. It covers at least the facts of the given days.
    pub fn scan<T: Send>(
        &self,
        kind: FactKind,
        from: Date,
        through: Date,
        pick: impl Fn(Recorded<Fact>) -> Option<T> + Sync,
    ) -> Result<Vec<T>, Error> {
        self.scan_last_versions(kind, from, through, |fact, validity| {
            (validity == Validity::Holds && self.holds(fact.address)).then(|| pick(fact)).flatten()
        })
    }

    /// Hands the last version of each key to `pick`, even if it is retracted or disregarded: what a new version has to
    /// cite. It reads a part at a time and several parts at once, and keeps none of them.
    pub fn scan_last_versions<T: Send>(
        &self,
        kind: FactKind,
        from: Date,
        through: Date,
        pick: impl Fn(Recorded<Fact>, Validity) -> Option<T> + Sync,
    ) -> Result<Vec<T>, Error> {
        let parts = &self.history.parts;
        let wanted: Vec<&PartRef> = parts
            .of_kind(kind.as_str())
            .filter(|part| self.sees_any_of(part.commit) && part.overlaps(from, through))
            .collect();
        let of_part = |part: &&PartRef| {
            let current = parts.facts(part)?.into_iter().filter(|fact| self.is_current(fact.address));
            Ok(current.filter_map(|fact| pick(fact, Validity::Holds)).collect())
        };
        let picked: Vec<Result<Vec<T>, Error>> = wanted.par_iter().map(of_part).collect();
        let mut all = Vec::new();
        for found in picked {
            all.extend(found?);
        }
        for Recorded { address, value: revision } in &self.history.versions.revisions {
            if revision.fact.kind() == kind && self.is_current(*address) {
                all.extend(pick(Recorded { address: *address, value: revision.fact.clone() }, revision.validity));
            }
        }
        Ok(all)
    }
}

//! The facts as known at one commit: what the engine is given.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexledger_engine::{self as engine, Close, Facts, Memo, Quote, Roster, Slot, Turnover};
use indexledger_model::{
    Action, Address, Attribute, Calendar, CalendarId, CommitNumber, Country, Currency, Date, Decision, Eff, Fact,
    FactKind, FxRate, Holiday, IndexId, Instrument, InstrumentId, Interest, Involvement, Membership, Rating, Recorded,
    RuleVersion, Shares, TaxRate,
};
use rayon::prelude::*;

use super::prices::Row;
use super::shelf::{Grouped, Shelf, Shelved, within};
use super::{History, PartRef, Standing};
use crate::Error;
use crate::views::Snapshots;

const MONTHS_WITHIN_REACH: i32 = 24;

/// A history up to a commit, less the corrections that an index's published days do not show.
#[derive(Clone)]
pub(crate) struct Known<'h> {
    pub history: &'h History,
    pub through: CommitNumber,
    pub hidden: Vec<CommitNumber>,
    /// Events to do without, for a preview.
    pub masked: Vec<Address>,
    /// Where parents may resume from, and the last commit whose publications may vouch for that.
    pub snapshots: Option<(&'h Snapshots, CommitNumber)>,
}

impl<'h> Known<'h> {
    pub fn sees(&self, commit: CommitNumber) -> bool {
        let commit = self.history.proposals.counts_from(commit);
        commit <= self.through && !self.hidden.contains(&commit)
    }

    /// Whether an event is seen, and no later version of it is. A hidden version in between makes no difference.
    pub fn is_current(&self, address: Address) -> bool {
        let versions = &self.history.versions;
        let successors = versions.successors(address);
        if successors.is_empty() || !self.sees(address.commit) {
            return self.sees(address.commit);
        }
        let mut later = successors.to_vec();
        while let Some(next) = later.pop() {
            if self.sees(next.commit) {
                return false;
            }
            later.extend(versions.successors(next));
        }
        true
    }

    /// Whether the engine is to use an event: it is current, and no decision disregards it.
    pub(super) fn counts(&self, address: Address) -> bool {
        let decisions = self.history.decisions.disregards.get(&address).map_or(&[][..], Vec::as_slice);
        self.is_current(address)
            && !decisions.iter().any(|decision| self.is_current(*decision))
            && !self.masked.contains(&address)
    }

    /// Whether each of a run of events counts, given that their commit is seen.
    pub(super) fn all_count(&self, addresses: std::ops::Range<Address>) -> bool {
        let contested = &self.history.contested;
        let next = contested.get(contested.partition_point(|address| *address < addresses.start));
        next.is_none_or(|next| *next >= addresses.end) && !self.masked.iter().any(|masked| addresses.contains(masked))
    }

    fn decided_prices(&self, after: Date, through: Date) -> impl DoubleEndedIterator<Item = &'h Recorded<Close>> {
        let prices = &self.history.decisions.prices;
        let later = &prices[prices.partition_point(|price| price.value.date <= after)..];
        self.current(&later[..later.partition_point(|price| price.value.date <= through)])
    }

    fn counting<T>(&self, mut rows: Vec<&'h Recorded<T>>) -> Vec<&'h Recorded<T>> {
        rows.retain(|row| self.counts(row.address));
        rows
    }

    fn current<T>(&self, rows: &'h [Recorded<T>]) -> impl DoubleEndedIterator<Item = &'h Recorded<T>> {
        rows.iter().filter(|row| self.counts(row.address))
    }

    fn on_shelf<T: Shelved>(
        &self,
        shelf: &'h Shelf<T>,
        after: Date,
        through: Date,
    ) -> Result<Vec<&'h Recorded<T>>, Error> {
        shelf.between(
            self.history,
            (after.next(), through),
            |part| self.sees(part.commit),
            |row| self.counts(row.address),
        )
    }

    fn in_group<K: Ord, T: Shelved>(
        &self,
        (groups, key): (&'h Grouped<K, T>, &K),
        after: Date,
        through: Date,
    ) -> Result<impl DoubleEndedIterator<Item = &'h Recorded<T>>, Error> {
        Ok(self.current(within(groups.get(self.history, key)?, after.next(), through)))
    }

    pub fn instruments(&self) -> impl Iterator<Item = &'h Recorded<Instrument>> {
        self.history.register.versions.iter().flat_map(|versions| self.current(versions))
    }

    /// The indices that have rules, in order.
    pub fn indices(&self) -> Result<Vec<IndexId>, Error> {
        let groups = self.history.rules.all(self.history)?.iter();
        Ok(groups.filter(|(_, versions)| self.current(versions).next().is_some()).map(|(id, _)| id.clone()).collect())
    }

    pub fn is_parent(&self, index: &IndexId) -> Result<bool, Error> {
        let mut versions = self.history.rules.all(self.history)?.values().flat_map(|versions| self.current(versions));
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
        let versions: Vec<_> = self.current(self.history.rules.get(self.history, index)?).collect();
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

    /// Hands the last version of each fact of a kind to `pick`, a part at a time and several parts at once, and keeps
    /// none of them. It covers at least the facts of the given days.
    pub fn scan<T: Send>(
        &self,
        kind: FactKind,
        (from, through): (Date, Date),
        pick: impl Fn(Recorded<Fact>, Standing) -> Option<T> + Sync,
    ) -> Result<Vec<T>, Error> {
        let parts = &self.history.parts;
        let wanted: Vec<&PartRef> = parts
            .of_kind(kind.as_str())
            .filter(|part| self.sees(part.commit) && part.overlaps(from, through))
            .collect();
        let of_part = |part: &&PartRef| {
            let current = parts.facts(part)?.into_iter().filter(|fact| self.is_current(fact.address));
            Ok(current.filter_map(|fact| pick(fact, Standing::Holds)).collect())
        };
        let picked: Vec<Result<Vec<T>, Error>> = wanted.par_iter().map(of_part).collect();
        let mut all = Vec::new();
        for found in picked {
            all.extend(found?);
        }
        let revisions =
            self.current(&self.history.versions.revisions).filter(|revision| revision.value.fact.kind() == kind);
        all.extend(revisions.filter_map(|Recorded { address, value }| {
            pick(Recorded { address: *address, value: value.fact.clone() }, value.standing)
        }));
        Ok(all)
    }
}

#[inline]
fn close(Recorded { address, value: row }: Recorded<Row>) -> Recorded<Close> {
    Recorded { address, value: Close { date: row.date, slot: row.slot, price: row.close } }
}

type Found<T> = Result<T, engine::Error>;

impl Facts for Known<'_> {
    fn slots(&self) -> u32 {
        self.history.register.versions.len() as u32
    }

    fn slot(&self, id: &str) -> Option<Slot> {
        self.history.register.slots.get(id).copied()
    }

    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>> {
        self.current(self.history.register.versions.get(slot.0 as usize)?).next()
    }

    fn rules(&self, index: &IndexId) -> Found<Vec<&Recorded<RuleVersion>>> {
        Ok(self.in_group((&self.history.rules, index), Date::MIN, Date::MAX)?.collect())
    }

    fn calendar(&self, id: &CalendarId) -> Found<Option<&Recorded<Calendar>>> {
        Ok(self.in_group((&self.history.calendars, id), Date::MIN, Date::MAX)?.next())
    }

    fn holidays(&self, id: &CalendarId) -> Found<Vec<&Recorded<Holiday>>> {
        Ok(self.in_group((&self.history.holidays, id), Date::MIN, Date::MAX)?.collect())
    }

    fn closes(&self, date: Date) -> Found<Vec<Recorded<Close>>> {
        let mut closes = self.history.prices.on(self, date, |row| Some(close(row)), |close| close.value.slot)?;
        for decided in self.decided_prices(date.previous(), date) {
            match closes.binary_search_by_key(&decided.value.slot, |close| close.value.slot) {
                Ok(at) => closes[at] = *decided,
                Err(at) => closes.insert(at, *decided),
            }
        }
        Ok(closes)
    }

    fn turnovers(&self, date: Date) -> Found<Vec<Recorded<Turnover>>> {
        let turnover = |Recorded { address, value: row }: Recorded<Row>| {
            Some(Recorded { address, value: Turnover { date, slot: row.slot, amount: row.turnover? } })
        };
        Ok(self.history.prices.on(self, date, turnover, |turnover| turnover.value.slot)?)
    }

    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Found<Option<Recorded<Close>>> {
        let decided = self.decided_prices(after, through).rfind(|decided| decided.value.slot == slot).copied();
        let after = decided.map_or(after, |decided| decided.value.date);
        Ok(self.history.prices.last(self, slot, after, through)?.map(close).or(decided))
    }

    fn ticks(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Quote>>> {
        Ok(self.on_shelf(&self.history.ticks, after, through)?)
    }

    fn last_interest(&self, benchmark: &str, through: Date) -> Found<Option<&Recorded<Interest>>> {
        Ok(self.in_group((&self.history.interest, &benchmark.to_owned()), Date::MIN, through)?.next_back())
    }

    fn memo(&self) -> Arc<Memo> {
        self.history.rosters.memo(self)
    }

    fn actions(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Action>>> {
        Ok(self.on_shelf(&self.history.actions, after, through)?)
    }

    fn actions_of(&self, id: &InstrumentId, after: Date, through: Date) -> Found<Vec<&Recorded<Action>>> {
        if after >= through {
            return Ok(Vec::new());
        }
        let history = self.history;
        Ok(self.counting(history.actions_by_instrument.between(&history.actions, history, id, (after, through))?))
    }

    fn shares(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        Ok(self.on_shelf(&self.history.shares, after, through)?)
    }

    fn last_shares(&self, id: &InstrumentId, through: Date) -> Found<Option<&Recorded<Shares>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.counts(row.address));
        Ok(history.shares_by_instrument.last(&history.shares, history, id, (Date::MIN, through), counts)?)
    }

    fn members(&self, index: &IndexId, after: Date, through: Date) -> Found<Vec<&Recorded<Membership>>> {
        Ok(self.in_group((&self.history.members, index), after, through)?.collect())
    }

    fn spin_off_of(&self, id: &InstrumentId, through: Date) -> Found<Option<&Recorded<Action>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.counts(row.address));
        Ok(history.spin_offs.last(&history.actions, history, id, (Date::MIN, through), counts)?)
    }

    fn shares_of(&self, id: &InstrumentId, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        let history = self.history;
        Ok(self.counting(history.shares_by_instrument.between(&history.shares, history, id, (Date::MIN, through))?))
    }

    fn roster(&self, index: &IndexId, date: Date) -> Found<Roster> {
        self.history.rosters.get(self, index, date)
    }

    fn last_attribute(&self, id: &InstrumentId, name: &str, through: Date) -> Found<Option<&Recorded<Attribute>>> {
        Ok(self.in_group((&self.history.attributes, &(id.clone(), name.to_owned())), Date::MIN, through)?.next_back())
    }

    fn last_rating(&self, id: &InstrumentId, provider: &str, through: Date) -> Found<Option<&Recorded<Rating>>> {
        Ok(self.in_group((&self.history.ratings, &(id.clone(), provider.to_owned())), Date::MIN, through)?.next_back())
    }

    fn last_involvement(
        &self,
        id: &InstrumentId,
        wanted: (&str, &str),
        through: Date,
    ) -> Found<Option<&Recorded<Involvement>>> {
        let mut rows = self.in_group((&self.history.involvements, id), Date::MIN, through)?;
        Ok(rows.rfind(|row| (row.value.provider.as_str(), row.value.activity.as_str()) == wanted))
    }

    fn effs_of(&self, id: &InstrumentId, through: Date) -> Found<Vec<&Recorded<Eff>>> {
        Ok(self.in_group((&self.history.effs, id), Date::MIN, through)?.collect())
    }

    fn decisions(&self) -> Found<Vec<&Recorded<Decision>>> {
        Ok(self.current(&self.history.decisions.all).collect())
    }

    fn currencies(&self, after: Date, through: Date) -> Found<Vec<Currency>> {
        let pairs = self.history.rates.keys(&self.history.fx, self.history, (after, through))?;
        let mut currencies: Vec<_> = pairs.into_iter().flat_map(|(base, quote)| [*base, *quote]).collect();
        currencies.sort();
        currencies.dedup();
        Ok(currencies)
    }

    fn last_rate(&self, pair: (Currency, Currency), after: Date, through: Date) -> Found<Option<&Recorded<FxRate>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.counts(row.address));
        Ok(history.rates.last(&history.fx, history, &pair, (after, through), counts)?)
    }

    fn last_tax_rate(&self, country: &Country, through: Date) -> Found<Option<&Recorded<TaxRate>>> {
        Ok(self.in_group((&self.history.taxes, country), Date::MIN, through)?.next_back())
    }
}

//! The facts as they would be after an edit, without a draft or a commit.
//!
//! A parent index keeps the members that it has on record, since a trial replays only the one index.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexledger_engine::{Close, Error, Facts, Memo, Quote, Roster, Slot, Turnover};
use indexledger_model::{
    Action, ActionType, Address, Attribute, Calendar, CalendarId, CommitNumber, Country, Currency, Date, Decision, Eff,
    Fact, FxRate, Holiday, IndexId, Instrument, InstrumentId, Interest, Involvement, Membership, Rating, Recorded,
    RuleVersion, Shares, TaxRate,
};

use crate::history::FactsAsOf;

/// A change to the facts. An added close takes the place of any other of its day.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Edit {
    pub removed: Vec<Recorded<Fact>>,
    pub added: Vec<Fact>,
}

impl Edit {
    pub fn adding(added: impl IntoIterator<Item = Fact>) -> Self {
        Self { removed: Vec::new(), added: added.into_iter().collect() }
    }

    /// Puts what `change` makes of each fact in its place, or nothing.
    pub fn changing<'r, T: Clone + 'r>(
        old: impl IntoIterator<Item = &'r Recorded<T>>,
        as_fact: fn(T) -> Fact,
        change: impl Fn(&T) -> Option<T>,
    ) -> Self {
        let mut edit = Self::default();
        for Recorded { address, value } in old {
            edit.removed.push(Recorded { address: *address, value: as_fact(value.clone()) });
            edit.added.extend(change(value).map(as_fact));
        }
        edit
    }

    pub fn and(mut self, other: Self) -> Self {
        self.removed.extend(other.removed);
        self.added.extend(other.added);
        self
    }
}

pub(super) struct Supposed<'a> {
    known: &'a FactsAsOf<'a>,
    removed: BTreeSet<Address>,
    closes: BTreeMap<Date, Vec<Recorded<Close>>>,
    actions: Vec<Recorded<Action>>,
    shares: Vec<Recorded<Shares>>,
    members: Vec<Recorded<Membership>>,
    rates: BTreeMap<(Currency, Currency, Date), Recorded<FxRate>>,
    taxes: Vec<Recorded<TaxRate>>,
    rules: Vec<Recorded<RuleVersion>>,
    decisions: Vec<Recorded<Decision>>,
    memo: Arc<Memo>,
}

type Answer<T> = Result<T, Error>;

impl<'a> Supposed<'a> {
    pub fn new(known: &'a FactsAsOf<'a>, edits: &[&Edit]) -> Self {
        let (closes, actions, shares, members, rates, taxes, rules, decisions) = Default::default();
        let removed = edits.iter().flat_map(|edit| &edit.removed).map(|fact| fact.address).collect();
        // What was worked out from the real facts does not hold for these.
        let memo = if edits.iter().all(|edit| **edit == Edit::default()) { known.memo() } else { Arc::default() };
        let mut own = Self { known, removed, closes, actions, shares, members, rates, taxes, rules, decisions, memo };
        for (line, fact) in (1..).zip(edits.iter().flat_map(|edit| &edit.added)) {
            own.add(Address { commit: CommitNumber(0), line }, fact.clone());
        }
        own
    }

    fn add(&mut self, address: Address, fact: Fact) {
        match fact {
            Fact::Price(price) => {
                let close = self.known.slot(price.instrument.as_str()).map(|slot| Close {
                    date: price.date,
                    slot,
                    price: price.close,
                });
                self.closes.entry(price.date).or_default().extend(close.map(|value| Recorded { address, value }));
            }
            Fact::Action(action) => self.actions.push(Recorded { address, value: *action }),
            Fact::Shares(row) => self.shares.push(Recorded { address, value: *row }),
            Fact::Member(row) => self.members.push(Recorded { address, value: *row }),
            Fact::Fx(value) => {
                _ = self.rates.insert((value.base, value.quote, value.date), Recorded { address, value })
            }
            Fact::Tax(value) => self.taxes.push(Recorded { address, value }),
            Fact::Rules(version) => self.rules.push(Recorded { address, value: *version }),
            Fact::Decision(decision) => self.decisions.push(Recorded { address, value: *decision }),
            // No cause edits another kind.
            _ => {}
        }
    }

    /// Rows on record, less the removed and with the wanted of the added, in the order of `key`.
    fn merged<'s, T, K: Ord>(
        &'s self,
        mut rows: Vec<&'s Recorded<T>>,
        added: &'s [Recorded<T>],
        is_wanted: impl Fn(&T) -> bool,
        key: impl Fn(&'s T) -> K,
    ) -> Vec<&'s Recorded<T>> {
        rows.retain(|row| !self.removed.contains(&row.address));
        let on_record = rows.len();
        rows.extend(added.iter().filter(|row| is_wanted(&row.value)));
        if rows.len() > on_record {
            rows.sort_by_key(|row| key(&row.value));
        }
        rows
    }

    /// The last row up to a day: an added one, or one that `last_up_to` finds on record and that is not removed.
    fn last<'s, T>(
        &'s self,
        added: impl Iterator<Item = &'s Recorded<T>>,
        date_of: fn(&T) -> Date,
        through: Date,
        last_up_to: impl Fn(Date) -> Answer<Option<&'s Recorded<T>>>,
    ) -> Answer<Option<&'s Recorded<T>>> {
        let added = added.filter(|row| date_of(&row.value) <= through).max_by_key(|row| date_of(&row.value));
        let is_beaten = |row: &Recorded<T>| added.is_some_and(|added| date_of(&added.value) >= date_of(&row.value));
        let mut on_record = last_up_to(through)?;
        while let Some(row) = on_record.filter(|row| !is_beaten(row) && self.removed.contains(&row.address)) {
            on_record = last_up_to(date_of(&row.value).previous())?;
        }
        Ok(on_record.filter(|row| !is_beaten(row)).or(added))
    }
}

fn is_within(date: Date, after: Date, through: Date) -> bool {
    after < date && date <= through
}

fn action_key(action: &Action) -> (Date, &InstrumentId) {
    (action.ex_date, &action.instrument)
}

impl Facts for Supposed<'_> {
    fn rules(&self, index: &IndexId) -> Answer<Vec<&Recorded<RuleVersion>>> {
        let is_wanted = |version: &RuleVersion| version.definition.id == *index;
        Ok(self.merged(self.known.rules(index)?, &self.rules, is_wanted, |version| version.definition.effective))
    }

    fn closes(&self, date: Date) -> Answer<Vec<Recorded<Close>>> {
        let mut closes = self.known.closes(date)?;
        for added in self.closes.get(&date).into_iter().flatten() {
            match closes.binary_search_by_key(&added.value.slot, |close| close.value.slot) {
                Ok(at) => closes[at] = *added,
                Err(at) => closes.insert(at, *added),
            }
        }
        Ok(closes)
    }

    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Answer<Option<Recorded<Close>>> {
        let mut added = self.closes.range(..=through).rev().flat_map(|(_, closes)| closes);
        let added = added.find(|close| close.value.slot == slot).filter(|close| close.value.date > after).copied();
        Ok(self.known.last_close(slot, added.map_or(after, |close| close.value.date), through)?.or(added))
    }

    fn actions(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Action>>> {
        let is_wanted = |action: &Action| is_within(action.ex_date, after, through);
        Ok(self.merged(self.known.actions(after, through)?, &self.actions, is_wanted, action_key))
    }

    fn actions_of(&self, id: &InstrumentId, after: Date, through: Date) -> Answer<Vec<&Recorded<Action>>> {
        let is_wanted = |action: &Action| action.instrument == *id && is_within(action.ex_date, after, through);
        Ok(self.merged(self.known.actions_of(id, after, through)?, &self.actions, is_wanted, action_key))
    }

    fn spin_off_of(&self, id: &InstrumentId, through: Date) -> Answer<Option<&Recorded<Action>>> {
        let spins_it_off = |action: &Action| action.kind == ActionType::SpinOff && action.other.as_ref() == Some(id);
        let added = self.actions.iter().filter(|action| spins_it_off(&action.value));
        self.last(added, |action| action.ex_date, through, |day| self.known.spin_off_of(id, day))
    }

    fn shares_of(&self, id: &InstrumentId, through: Date) -> Answer<Vec<&Recorded<Shares>>> {
        let is_wanted = |row: &Shares| row.instrument == *id && row.date <= through;
        Ok(self.merged(self.known.shares_of(id, through)?, &self.shares, is_wanted, Shares::key))
    }

    fn shares(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Shares>>> {
        let is_wanted = |row: &Shares| is_within(row.date, after, through);
        Ok(self.merged(self.known.shares(after, through)?, &self.shares, is_wanted, Shares::key))
    }

    fn last_shares(&self, id: &InstrumentId, through: Date) -> Answer<Option<&Recorded<Shares>>> {
        let added = self.shares.iter().filter(|row| row.value.instrument == *id);
        self.last(added, |row| row.date, through, |day| self.known.last_shares(id, day))
    }

    fn members(&self, index: &IndexId, after: Date, through: Date) -> Answer<Vec<&Recorded<Membership>>> {
        let is_wanted = |row: &Membership| row.index == *index && is_within(row.date, after, through);
        Ok(self.merged(self.known.members(index, after, through)?, &self.members, is_wanted, |row| {
            (row.date, &row.instrument)
        }))
    }

    fn decisions(&self) -> Answer<Vec<&Recorded<Decision>>> {
        Ok(self.merged(self.known.decisions()?, &self.decisions, |_| true, |decision| decision.date))
    }

    fn last_rate(
        &self,
        base: Currency,
        quote: Currency,
        after: Date,
        through: Date,
    ) -> Answer<Option<&Recorded<FxRate>>> {
        let added = self.rates.range((base, quote, Date::MIN)..=(base, quote, through)).next_back().map(|(_, row)| row);
        let added = added.filter(|row| row.value.date > after).into_iter();
        self.last(added, |row| row.date, through, |day| self.known.last_rate(base, quote, after, day))
    }

    fn last_tax_rate(&self, country: &Country, through: Date) -> Answer<Option<&Recorded<TaxRate>>> {
        let added = self.taxes.iter().filter(|row| row.value.country == *country);
        self.last(added, |row| row.date, through, |day| self.known.last_tax_rate(country, day))
    }

    fn memo(&self) -> Arc<Memo> {
        self.memo.clone()
    }

    // No edit touches the rest.

    fn slots(&self) -> u32 {
        self.known.slots()
    }

    fn slot(&self, id: &str) -> Option<Slot> {
        self.known.slot(id)
    }

    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>> {
        self.known.instrument(slot)
    }

    fn calendar(&self, id: &CalendarId) -> Answer<Option<&Recorded<Calendar>>> {
        self.known.calendar(id)
    }

    fn holidays(&self, id: &CalendarId) -> Answer<Vec<&Recorded<Holiday>>> {
        self.known.holidays(id)
    }

    fn turnovers(&self, date: Date) -> Answer<Vec<Recorded<Turnover>>> {
        self.known.turnovers(date)
    }

    fn ticks(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Quote>>> {
        self.known.ticks(after, through)
    }

    fn members_of_no_index(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Membership>>> {
        self.known.members_of_no_index(after, through)
    }

    fn effs_of_no_index(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Eff>>> {
        self.known.effs_of_no_index(after, through)
    }

    fn roster(&self, index: &IndexId, date: Date) -> Answer<Roster> {
        self.known.roster(index, date)
    }

    fn last_attribute(&self, id: &InstrumentId, name: &str, through: Date) -> Answer<Option<&Recorded<Attribute>>> {
        self.known.last_attribute(id, name, through)
    }

    fn last_rating(&self, id: &InstrumentId, provider: &str, through: Date) -> Answer<Option<&Recorded<Rating>>> {
        self.known.last_rating(id, provider, through)
    }

    fn last_involvement(
        &self,
        id: &InstrumentId,
        provider: &str,
        activity: &str,
        through: Date,
    ) -> Answer<Option<&Recorded<Involvement>>> {
        self.known.last_involvement(id, provider, activity, through)
    }

    fn effs_of(&self, id: &InstrumentId, through: Date) -> Answer<Vec<&Recorded<Eff>>> {
        self.known.effs_of(id, through)
    }

    fn currencies(&self, after: Date, through: Date) -> Answer<Vec<Currency>> {
        self.known.currencies(after, through)
    }

    fn last_interest(&self, benchmark: &str, through: Date) -> Answer<Option<&Recorded<Interest>>> {
        self.known.last_interest(benchmark, through)
    }
}

//! The facts and publications of a log, as of any commit.
//!
//! A [`History`] has every version of every event. A commit stores its events in *parts*, one kind to a part. A *page* is
//! a part in memory: it is read when first needed, and checked against its signed header then. [`FactsAsOf`] is the one
//! place that says which facts hold after a commit, and [`Publications`] says which levels were official. A *standing
//! correction* is one that left published levels as they were, so the official levels of those days omit it. Start
//! reading in `facts_as_of`.

mod attestations;
mod by_key;
mod changed_facts;
mod dated_events;
mod decisions;
mod documents;
mod facts_as_of;
mod identifiers;
mod lineage;
mod omissions;
mod pages;
mod parts;
mod prices;
mod proposals;
mod publications;
mod reach;
mod register;
mod repeats;
mod shared;
mod threads;
mod versions;
mod worked_out;

use std::sync::Arc;

use indexledger_engine::Quote;
use indexledger_model::{
    Action, Address, Attribute, Calendar, CalendarId, CommitNumber, Correction, Country, Currency, Date, DrawIn, Eff,
    FactKind, FxRate, Genesis, Holiday, IndexId, InstrumentId, Interest, Intraday, Involvement, Membership,
    Publication, Rating, Recalculation, Record, RecordKind, Recorded, RuleVersion, Shares, TaxRate, Withdrawal,
};
use indexledger_store::{Draft, Log};

pub(crate) use self::attestations::{SIMULATED_ORIGIN, changes_after, is_attestation, kept_checkpoints, origin};
use self::by_key::EventsByKey;
pub use self::changed_facts::ChangedFact;
pub(crate) use self::changed_facts::{facts_of, recorded_facts_of};
pub(crate) use self::dated_events::{DatedEvent, DatedEvents, GroupedEvents, within};
use self::decisions::Decisions;
pub(crate) use self::documents::{documents, filings, pieces};
pub(crate) use self::facts_as_of::{FactsAsOf, VouchedSnapshots};
pub(crate) use self::identifiers::Identifiers;
pub(crate) use self::lineage::{Effect, FactChange, Lineage, NEAR_DAYS};
pub(crate) use self::omissions::Omissions;
pub(crate) use self::parts::{PartRef, Parts, parse_event, push_facts, push_records};
pub(crate) use self::prices::PriceRow;
use self::prices::Prices;
pub(crate) use self::proposals::{ProposalState, Proposals};
pub(crate) use self::publications::Publications;
pub(crate) use self::reach::reach_of;
use self::register::Register;
use self::repeats::Repeat;
pub(crate) use self::shared::SharedHistory;
pub(crate) use self::threads::ReadAhead;
pub(crate) use self::versions::{Validity, Versions};
pub(crate) use self::worked_out::{Stop, WorkedOut};
use crate::Error;

/// Every version of every event of a log, and of the draft that would be its next commit.
pub(crate) struct History {
    pub parts: Arc<Parts>,
    pub versions: Arc<Versions>,
    pub register: Arc<Register>,
    /// The events that a later one supersedes or disregards, in order.
    contested: Vec<Address>,
    pub proposals: Proposals,
    /// Those in force.
    pub corrections: Vec<Recorded<Correction>>,
    /// Those in force.
    pub draw_ins: Vec<Recorded<DrawIn>>,
    pub repeats: Vec<Repeat>,
    /// Each with the commit from which it counts.
    pub recalculations: Vec<(CommitNumber, Recalculation)>,
    pub decisions: Decisions,
    pub worked_out: WorkedOut,

    pub prices: Prices,
    pub ticks: DatedEvents<Quote>,
    pub intraday: DatedEvents<Intraday>,
    pub actions: DatedEvents<Action>,
    pub shares: DatedEvents<Shares>,
    pub publications: DatedEvents<Publication>,
    pub withdrawals: DatedEvents<Withdrawal>,

    pub fx: DatedEvents<FxRate>,
    pub members_by_day: DatedEvents<Membership>,
    pub effs_by_day: DatedEvents<Eff>,
    pub actions_by_instrument: EventsByKey<InstrumentId, Action>,
    pub shares_by_instrument: EventsByKey<InstrumentId, Shares>,
    pub spin_offs: EventsByKey<InstrumentId, Action>,
    pub attributes: GroupedEvents<(InstrumentId, String), Attribute>,
    pub ratings: GroupedEvents<(InstrumentId, String), Rating>,
    pub involvements: GroupedEvents<InstrumentId, Involvement>,
    pub effs: GroupedEvents<InstrumentId, Eff>,
    pub members: GroupedEvents<IndexId, Membership>,
    pub rates: EventsByKey<(Currency, Currency), FxRate>,
    pub taxes: GroupedEvents<Country, TaxRate>,
    pub interest: GroupedEvents<String, Interest>,
    pub holidays: GroupedEvents<CalendarId, Holiday>,
    pub calendars: GroupedEvents<CalendarId, Calendar>,
    pub rules: GroupedEvents<IndexId, RuleVersion>,
}

impl History {
    pub fn new(log: Log) -> Result<Self, Error> {
        Self::after(None, Parts::new(log, None).into())
    }

    /// What an `earlier` history has read of the same parts is not read again.
    fn after(earlier: Option<&Self>, parts: Arc<Parts>) -> Result<Self, Error> {
        let with_same = |kinds: &[&str]| earlier.filter(|earlier| parts.has_same(&earlier.parts, kinds));
        let [amendments, retractions] = [RecordKind::Amendment, RecordKind::Retraction].map(RecordKind::as_str);
        let versions = match with_same(&[amendments, retractions]) {
            Some(earlier) => earlier.versions.clone(),
            None => Versions::read(&parts)?.into(),
        };
        let register = match with_same(&[amendments, FactKind::Instrument.as_str()]) {
            Some(earlier) => earlier.register.clone(),
            None => Register::new(versions.all_of(&parts, FactKind::Instrument)?).into(),
        };
        let proposals = Proposals::read(&parts)?;
        let mut corrections = match with_same(&[RecordKind::Correction.as_str()]) {
            Some(earlier) => earlier.corrections.clone(),
            None => parts.records(&[RecordKind::Correction], |record| {
                if let Record::Correction(correction) = record { Some(correction) } else { None }
            })?,
        };
        corrections.retain(|correction| !proposals.states.contains_key(&correction.address.commit));
        let mut draw_ins = match with_same(&[RecordKind::DrawIn.as_str()]) {
            Some(earlier) => earlier.draw_ins.clone(),
            None => parts.records(&[RecordKind::DrawIn], |record| {
                if let Record::DrawIn(draw_in) = record { Some(draw_in) } else { None }
            })?,
        };
        draw_ins.retain(|draw_in| !proposals.states.contains_key(&draw_in.address.commit));
        let recalculations = parts.records(&[RecordKind::Recalculation], |record| {
            if let Record::Recalculation(by) = record { Some(by) } else { None }
        })?;
        let earlier = earlier.filter(|earlier| earlier.register.ids == register.ids);
        let decisions = Decisions::new(versions.all_of(&parts, FactKind::Decision)?, &register.slots);
        let superseded = versions.revisions.iter().map(|revision| revision.value.cites.address);
        let mut contested: Vec<_> = superseded.chain(decisions.disregards.keys().copied()).collect();
        contested.sort_unstable();
        macro_rules! dated {
            ($name:ident) => {
                DatedEvents::new(&parts, earlier.map(|earlier| (&*earlier.parts, &earlier.$name)))
            };
        }
        macro_rules! grouped {
            ($name:ident, $key:expr) => {
                GroupedEvents::new(&parts, earlier.map(|earlier| (&*earlier.parts, &earlier.$name)), $key)
            };
        }
        let history = Self {
            recalculations: recalculations
                .into_iter()
                .map(|recalculation| (proposals.counts_from(recalculation.address.commit), recalculation.value))
                .collect(),
            decisions,
            contested,
            worked_out: WorkedOut::default(),
            proposals,
            register,
            ticks: dated!(ticks),
            intraday: dated!(intraday),
            interest: grouped!(interest, |row| row.benchmark.to_lowercase()),
            spin_offs: EventsByKey::new(|action| action.other.clone().filter(|other| action.spins_off(other))),
            attributes: grouped!(attributes, |row| (row.instrument.clone(), row.name.clone())),
            ratings: grouped!(ratings, |row| (row.instrument.clone(), row.provider.clone())),
            involvements: grouped!(involvements, |row| row.instrument.clone()),
            effs: grouped!(effs, |row| row.instrument.clone()),
            corrections,
            draw_ins,
            repeats: Vec::new(),
            prices: Prices::new(&parts, earlier.map(|earlier| (&*earlier.parts, &earlier.prices))),
            fx: dated!(fx),
            members_by_day: dated!(members_by_day),
            effs_by_day: dated!(effs_by_day),
            actions: dated!(actions),
            shares: dated!(shares),
            publications: dated!(publications),
            withdrawals: dated!(withdrawals),
            actions_by_instrument: EventsByKey::new(|action| Some(action.instrument.clone())),
            shares_by_instrument: EventsByKey::new(|row| Some(row.instrument.clone())),
            members: grouped!(members, |row| row.index.clone()),
            rates: EventsByKey::new(|rate| Some((rate.base, rate.quote))),
            taxes: grouped!(taxes, |tax| tax.country.clone()),
            holidays: grouped!(holidays, |day| day.calendar.clone()),
            calendars: grouped!(calendars, |calendar| calendar.calendar.clone()),
            rules: grouped!(rules, |version| version.definition.id.clone()),
            parts,
            versions,
        };
        Ok(Self { repeats: repeats::find(&history)?, ..history })
    }

    /// This history with a draft as its next commit. What is then calculated is read from the very bytes to be stored.
    pub fn with_draft(&self, draft: &Draft) -> Result<Self, Error> {
        Self::after(Some(self), self.parts.successor(self.parts.log.clone(), Some(draft.clone())).into())
    }

    /// The history of a log that goes on from this one's.
    pub fn continued_in(&self, log: Log) -> Result<Self, Error> {
        Self::after(Some(self), self.parts.successor(log, None).into())
    }

    /// Whether it starts with all commits of another, and has the same instruments.
    fn extends(&self, earlier: &Self) -> bool {
        self.register.ids == earlier.register.ids && self.parts.same_through(&earlier.parts) == earlier.parts.last()
    }

    pub fn genesis(log: &Log) -> Result<Genesis, Error> {
        let first = Parts::new(log.through(CommitNumber::FIRST)?, None);
        match first.event(Address { commit: CommitNumber::FIRST, line: 1 })? {
            Some(indexledger_model::Event::Record(Record::Genesis(genesis))) => Ok(genesis),
            _ => Err(Error::damaged(CommitNumber::FIRST, "it does not start a ledger")),
        }
    }

    /// The facts as they stand after the last commit, or the draft.
    pub fn latest(&self) -> FactsAsOf<'_> {
        self.as_of(self.parts.last())
    }

    /// The facts as they stood after a commit.
    pub fn as_of(&self, through: CommitNumber) -> FactsAsOf<'_> {
        FactsAsOf { history: self, through, omissions: Omissions::default(), masked: Vec::new(), snapshots: None }
    }

    /// Whether an event is a fact, an amendment or a retraction.
    pub fn is_version_of_a_fact(&self, address: Address) -> bool {
        let is_first_version = self.parts.holding(address).is_some_and(|part| part.fact_kind().is_some());
        is_first_version || self.versions.revision(address).is_some()
    }

    /// Runs a replay of a range of days, while the other cores read its parts ahead of it.
    pub fn reading_ahead<T>(&self, from: Date, through: Date, replay: impl FnOnce(&ReadAhead) -> T) -> T {
        // An error comes again, for the replay that needs the page.
        let mut unread = Vec::new();
        macro_rules! note {
            ($($dated:ident by $read:path),+) => {$(
                for page in self.$dated.pages.within(from, through).into_iter().filter(|page| !page.is_read()) {
                    let first = page.part.days.map_or(from, |(first, _)| first);
                    unread.push((first, Box::new(|| drop($read(page, self))) as Box<dyn Fn() + Sync>));
                }
            )+};
        }
        note!(prices by Prices::content, actions by DatedEvents::rows, shares by DatedEvents::rows, fx by DatedEvents::rows);
        ReadAhead::run(unread, replay)
    }
}

//! The log as events. Parts are read when first needed, and each is checked against its signed header then.

mod decisions;
mod kept;
mod keyed;
mod known;
mod pages;
mod parts;
mod prices;
mod proposals;
mod published;
mod register;
mod rosters;
mod shelf;
mod threads;
mod versions;

use std::sync::Arc;

use indexledger_engine::Quote;
use indexledger_model::{
    Action, Address, Attribute, Calendar, CalendarId, CommitNumber, Correction, Country, Currency, Date, Eff, FactKind,
    FxRate, Genesis, Holiday, IndexId, InstrumentId, Interest, Intraday, Involvement, Measure, Membership, Publication,
    Rating, Recalculation, Record, RecordKind, Recorded, RuleVersion, Shares, TaxRate, Withdrawal,
};
use indexledger_store::{Draft, Log};

use self::decisions::Decisions;
pub(crate) use self::kept::Kept;
use self::keyed::Keyed;
pub(crate) use self::known::Known;
pub(crate) use self::parts::{PartRef, Parts, parse_event, push_records};
use self::prices::Prices;
pub(crate) use self::proposals::{Fate, Proposals};
pub(crate) use self::published::Published;
use self::register::Register;
use self::rosters::Rosters;
use self::shelf::{Grouped, Shelf};
pub(crate) use self::threads::Ahead;
pub(crate) use self::versions::{Standing, Versions, reach_of};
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
    /// Each with the commit from which it counts.
    pub recalculations: Vec<(CommitNumber, Recalculation)>,
    decisions: Decisions,
    pub rosters: Rosters,

    pub prices: Prices,
    ticks: Shelf<Quote>,
    intraday: Shelf<Intraday>,
    pub actions: Shelf<Action>,
    pub shares: Shelf<Shares>,
    publications: Shelf<Publication>,
    withdrawals: Shelf<Withdrawal>,

    fx: Shelf<FxRate>,
    actions_by_instrument: Keyed<InstrumentId, Action>,
    shares_by_instrument: Keyed<InstrumentId, Shares>,
    spin_offs: Keyed<InstrumentId, Action>,
    attributes: Grouped<(InstrumentId, String), Attribute>,
    ratings: Grouped<(InstrumentId, String), Rating>,
    involvements: Grouped<InstrumentId, Involvement>,
    effs: Grouped<InstrumentId, Eff>,
    members: Grouped<IndexId, Membership>,
    rates: Keyed<(Currency, Currency), FxRate>,
    taxes: Grouped<Country, TaxRate>,
    interest: Grouped<String, Interest>,
    holidays: Grouped<CalendarId, Holiday>,
    calendars: Grouped<CalendarId, Calendar>,
    rules: Grouped<IndexId, RuleVersion>,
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
        corrections.retain(|correction| !proposals.fates.contains_key(&correction.address.commit));
        let recalculations = parts.records(&[RecordKind::Recalculation], |record| {
            if let Record::Recalculation(by) = record { Some(by) } else { None }
        })?;
        let earlier = earlier.filter(|earlier| earlier.register.ids == register.ids);
        let decisions = Decisions::new(versions.all_of(&parts, FactKind::Decision)?, &register.slots);
        let superseded = versions.revisions.iter().map(|revision| revision.value.cites.address);
        let mut contested: Vec<_> = superseded.chain(decisions.disregards.keys().copied()).collect();
        contested.sort_unstable();
        macro_rules! shelf {
            ($name:ident) => {
                Shelf::new(&parts, earlier.map(|of| (&*of.parts, &of.$name)))
            };
        }
        macro_rules! grouped {
            ($name:ident, $key:expr) => {
                Grouped::new(&parts, earlier.map(|of| (&*of.parts, &of.$name)), $key)
            };
        }
        Ok(Self {
            recalculations: recalculations
                .into_iter()
                .map(|of| (proposals.counts_from(of.address.commit), of.value))
                .collect(),
            decisions,
            contested,
            rosters: Rosters::default(),
            proposals,
            register,
            ticks: shelf!(ticks),
            intraday: shelf!(intraday),
            interest: grouped!(interest, |row| row.benchmark.clone()),
            spin_offs: Keyed::new(|action| action.other.clone().filter(|other| action.spins_off(other))),
            attributes: grouped!(attributes, |row| (row.instrument.clone(), row.name.clone())),
            ratings: grouped!(ratings, |row| (row.instrument.clone(), row.provider.clone())),
            involvements: grouped!(involvements, |row| row.instrument.clone()),
            effs: grouped!(effs, |row| row.instrument.clone()),
            corrections,
            prices: Prices::new(&parts, earlier.map(|of| (&*of.parts, &of.prices))),
            fx: shelf!(fx),
            actions: shelf!(actions),
            shares: shelf!(shares),
            publications: shelf!(publications),
            withdrawals: shelf!(withdrawals),
            actions_by_instrument: Keyed::new(|action| Some(action.instrument.clone())),
            shares_by_instrument: Keyed::new(|row| Some(row.instrument.clone())),
            members: grouped!(members, |row| row.index.clone()),
            rates: Keyed::new(|rate| Some((rate.base, rate.quote))),
            taxes: grouped!(taxes, |tax| tax.country.clone()),
            holidays: grouped!(holidays, |day| day.calendar.clone()),
            calendars: grouped!(calendars, |calendar| calendar.calendar.clone()),
            rules: grouped!(rules, |version| version.definition.id.clone()),
            parts,
            versions,
        })
    }

    /// This history with a draft as its next commit. What is then calculated is read from the very bytes to be stored.
    pub fn with_draft(&self, draft: &Draft) -> Result<Self, Error> {
        Self::after(Some(self), self.parts.successor(self.parts.log.clone(), Some(draft.clone())).into())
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
    pub fn latest(&self) -> Known<'_> {
        self.known(self.parts.last(), Vec::new())
    }

    /// The facts as they stood after a commit, without those of the `hidden` commits.
    pub fn known(&self, through: CommitNumber, hidden: Vec<CommitNumber>) -> Known<'_> {
        Known { history: self, through, hidden, masked: Vec::new(), snapshots: None }
    }

    /// The first day on which the facts that come into force with a commit can bear on a published day.
    /// [`Date::MAX`] if on none.
    pub fn reach(&self, commit: CommitNumber) -> Result<Date, Error> {
        let Some(content) = self.proposals.content_of(commit) else { return Ok(Date::MAX) };
        let announcements = self.reads_announcements()?;
        let mut reach = self.versions.reach(&self.parts, content, announcements)?;
        for part in self.parts.of_commit(content) {
            match (part.fact_kind(), part.days) {
                (Some(FactKind::Action | FactKind::Decision), _) if announcements => {
                    for fact in self.parts.facts(part)? {
                        reach = reach.min(versions::reach_with(&self.parts, &fact.value, true)?);
                    }
                }
                (Some(_), Some((first, _))) => reach = reach.min(first),
                // Nothing can have been published from an index's first rules before they were there.
                (Some(FactKind::Rules), None) => {
                    let days = self.parts.facts(part)?.into_iter().map(|rules| reach_of(&rules.value, false));
                    reach = days.filter(|day| *day > Date::MIN).fold(reach, Date::min);
                }
                (Some(FactKind::Calendar), None) => reach = Date::MIN,
                _ if part.is(RecordKind::Recalculation) => reach = Date::MIN,
                // A new instrument matters only through other facts.
                _ => {}
            }
        }
        Ok(reach)
    }

    /// Whether any rules count a dividend from its announcement.
    pub fn reads_announcements(&self) -> Result<bool, Error> {
        let versions = self.rules.all(self)?.values().flatten();
        let mut indicators = versions.flat_map(|version| version.value.definition.indicators.values());
        Ok(indicators.any(|of| matches!(of.measure, Some(Measure::Dividend | Measure::DividendYears))))
    }

    /// Runs a replay of a range of days, while the other cores read its parts ahead of it.
    pub fn reading_ahead<T>(&self, (from, through): (Date, Date), replay: impl FnOnce(&Ahead) -> T) -> T {
        // An error comes again, for the replay that needs the page.
        let mut unread = Vec::new();
        macro_rules! note {
            ($($shelf:ident by $read:path),+) => {$(
                for page in self.$shelf.pages.within(from, through).into_iter().filter(|page| !page.is_read()) {
                    let first = page.part.days.map_or(from, |(first, _)| first);
                    unread.push((first, Box::new(|| drop($read(page, self))) as Box<dyn Fn() + Sync>));
                }
            )+};
        }
        note!(prices by Prices::content, actions by Shelf::rows, shares by Shelf::rows, fx by Shelf::rows);
        Ahead::run(unread, replay)
    }
}

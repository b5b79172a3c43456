//! What the engine needs to know, and nothing about where it is kept.

use std::sync::Arc;

use indexledger_model::{
    Action, Address, Attribute, Calendar, CalendarId, Country, Currency, Date, Decision, Eff, FxRate, Holiday, IndexId,
    Instrument, InstrumentId, Interest, Involvement, Membership, Number, Rating, Recorded, RuleVersion, Shares,
    TaxRate, TickKind, Timestamp,
};

use super::memo::Memo;
use super::roster::Roster;
use crate::Error;

/// An instrument as a small integer. Slots are in the order of their ids, which fixes the order of every sum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u32);

/// A closing price, compact enough to keep millions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Close {
    pub date: Date,
    pub slot: Slot,
    pub price: Number,
}

/// What was traded of an instrument on one day, in its currency.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Turnover {
    pub date: Date,
    pub slot: Slot,
    pub amount: Number,
}

/// A tick, compact enough to keep millions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Quote {
    pub time: Timestamp,
    pub sequence: Option<u64>,
    pub subject: Quoted,
    pub kind: TickKind,
    pub price: Number,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quoted {
    Instrument(Slot),
    /// One of the first costs the price in the second.
    Pair(Currency, Currency),
}

/// The facts as known at one point: one version of each, and none that is retracted or disregarded.
/// A price set by decision stands in place of the close.
///
/// A range of days leaves out `after` and includes `through`. Lists are in the order of their dates, then keys.
pub trait Facts {
    /// How many slots there are.
    fn slots(&self) -> u32;
    fn slot(&self, id: &str) -> Option<Slot>;
    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>>;

    fn rules(&self, index: &IndexId) -> Result<Vec<&Recorded<RuleVersion>>, Error>;
    fn calendar(&self, id: &CalendarId) -> Result<Option<&Recorded<Calendar>>, Error>;
    fn holidays(&self, id: &CalendarId) -> Result<Vec<&Recorded<Holiday>>, Error>;

    fn closes(&self, date: Date) -> Result<Vec<Recorded<Close>>, Error>;
    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Result<Option<Recorded<Close>>, Error>;
    fn turnovers(&self, date: Date) -> Result<Vec<Recorded<Turnover>>, Error>;

    /// By their days in UTC, in the order of their times.
    fn ticks(&self, after: Date, through: Date) -> Result<Vec<&Recorded<Quote>>, Error>;
    fn actions(&self, after: Date, through: Date) -> Result<Vec<&Recorded<Action>>, Error>;
    fn actions_of(&self, id: &InstrumentId, after: Date, through: Date) -> Result<Vec<&Recorded<Action>>, Error>;
    /// The last action that spins this instrument off.
    fn spin_off_of(&self, id: &InstrumentId, through: Date) -> Result<Option<&Recorded<Action>>, Error>;

    fn shares_of(&self, id: &InstrumentId, through: Date) -> Result<Vec<&Recorded<Shares>>, Error>;
    fn shares(&self, after: Date, through: Date) -> Result<Vec<&Recorded<Shares>>, Error>;
    fn last_shares(&self, id: &InstrumentId, through: Date) -> Result<Option<&Recorded<Shares>>, Error>;

    fn members(&self, index: &IndexId, after: Date, through: Date) -> Result<Vec<&Recorded<Membership>>, Error>;

    /// The rows that name an index which has no rules, and which no rules refer to.
    fn members_of_no_index(&self, after: Date, through: Date) -> Result<Vec<&Recorded<Membership>>, Error>;
    fn effs_of_no_index(&self, after: Date, through: Date) -> Result<Vec<&Recorded<Eff>>, Error>;

    /// The members of an index that has rules, from these same facts, at its last close up to `date` or at its base.
    fn roster(&self, index: &IndexId, date: Date) -> Result<Roster, Error>;

    fn last_attribute(
        &self,
        id: &InstrumentId,
        name: &str,
        through: Date,
    ) -> Result<Option<&Recorded<Attribute>>, Error>;
    fn last_rating(&self, id: &InstrumentId, provider: &str, through: Date)
    -> Result<Option<&Recorded<Rating>>, Error>;
    fn last_involvement(
        &self,
        id: &InstrumentId,
        provider: &str,
        activity: &str,
        through: Date,
    ) -> Result<Option<&Recorded<Involvement>>, Error>;
    fn effs_of(&self, id: &InstrumentId, through: Date) -> Result<Vec<&Recorded<Eff>>, Error>;

    fn decisions(&self) -> Result<Vec<&Recorded<Decision>>, Error>;

    /// Every currency that may have a rate in a range of days, in order.
    fn currencies(&self, after: Date, through: Date) -> Result<Vec<Currency>, Error>;
    fn last_rate(
        &self,
        base: Currency,
        quote: Currency,
        after: Date,
        through: Date,
    ) -> Result<Option<&Recorded<FxRate>>, Error>;
    fn last_interest(&self, benchmark: &str, through: Date) -> Result<Option<&Recorded<Interest>>, Error>;
    /// The same one for the same facts, and for no others.
    fn memo(&self) -> Arc<Memo>;
    fn last_tax_rate(&self, country: &Country, through: Date) -> Result<Option<&Recorded<TaxRate>>, Error>;
}

/// An instrument that is known to exist.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Listing<'f> {
    pub slot: Slot,
    pub record: &'f Recorded<Instrument>,
    /// The record's, at hand for the sum of each day.
    currency: Currency,
}

impl<'f> Listing<'f> {
    pub fn find(facts: &'f dyn Facts, id: &str) -> Result<Self, Error> {
        let found = facts.slot(id).and_then(|slot| Self::at(facts, slot));
        found.ok_or_else(|| Error::new(format!("there is no instrument {id}"), "import it in an instruments file"))
    }

    pub fn at(facts: &'f dyn Facts, slot: Slot) -> Option<Self> {
        facts.instrument(slot).map(|record| Self { slot, record, currency: record.value.currency })
    }

    /// Its first trading day, as far as its own row tells.
    pub fn listed(&self) -> Date {
        self.record.value.listed.unwrap_or(Date::MIN)
    }

    pub fn id(&self) -> &'f InstrumentId {
        &self.record.value.instrument
    }

    /// Without an issuer, an instrument is its own.
    pub fn issuer(&self) -> &'f str {
        self.record.value.issuer.as_deref().unwrap_or(self.id().as_str())
    }

    pub fn currency(&self) -> Currency {
        self.currency
    }

    pub fn address(&self) -> Address {
        self.record.address
    }
}

//! What the engine needs to know, and nothing about where it is kept.

use indexledger_model::{
    Action, Address, Calendar, CalendarId, Country, Currency, Date, FxRate, Holiday, IndexId, Instrument, InstrumentId,
    Membership, Number, Recorded, RuleVersion, Shares, TaxRate,
};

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

/// The facts as known at one point: one version of each, and none that is retracted.
///
/// A range of days leaves out `after` and includes `through`. Lists are in the order of their dates, then keys.
pub trait Facts {
    fn slot(&self, id: &str) -> Option<Slot>;
    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>>;

    fn rules(&self, index: &IndexId) -> Result<Vec<&Recorded<RuleVersion>>, Error>;
    fn calendar(&self, id: &CalendarId) -> Result<Option<&Recorded<Calendar>>, Error>;
    fn holidays(&self, id: &CalendarId) -> Result<Vec<&Recorded<Holiday>>, Error>;

    fn closes(&self, date: Date) -> Result<Vec<&Recorded<Close>>, Error>;
    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Result<Option<&Recorded<Close>>, Error>;

    fn actions(&self, after: Date, through: Date) -> Result<Vec<&Recorded<Action>>, Error>;
    fn actions_of(&self, id: &InstrumentId, after: Date, through: Date) -> Result<Vec<&Recorded<Action>>, Error>;

    fn shares(&self, after: Date, through: Date) -> Result<Vec<&Recorded<Shares>>, Error>;
    fn last_shares(&self, id: &InstrumentId, through: Date) -> Result<Option<&Recorded<Shares>>, Error>;

    fn members(&self, index: &IndexId, after: Date, through: Date) -> Result<Vec<&Recorded<Membership>>, Error>;

    /// Every currency that a rate may exist for, in order.
    fn currencies(&self) -> Result<&[Currency], Error>;
    fn last_rate(&self, base: Currency, quote: Currency, through: Date) -> Result<Option<&Recorded<FxRate>>, Error>;
    fn last_tax_rate(&self, country: &Country, through: Date) -> Result<Option<&Recorded<TaxRate>>, Error>;
}

/// An instrument that is known to exist.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Listing<'f> {
    pub slot: Slot,
    pub record: &'f Recorded<Instrument>,
}

impl<'f> Listing<'f> {
    pub fn find(facts: &'f dyn Facts, id: &str) -> Result<Self, Error> {
        let found = facts.slot(id).and_then(|slot| Some(Self { slot, record: facts.instrument(slot)? }));
        found.ok_or_else(|| Error::new(format!("there is no instrument {id}"), "import it in an instruments file"))
    }

    pub fn id(&self) -> &'f InstrumentId {
        &self.record.value.instrument
    }

    pub fn currency(&self) -> Currency {
        self.record.value.currency
    }

    pub fn address(&self) -> Address {
        self.record.address
    }
}

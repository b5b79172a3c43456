//! The list of an index's members: its `members` rows and the decisions that act like them.

use std::collections::BTreeMap;

use indexledger_model::{Address, Change, Date, DecisionType, InstrumentId, Number, Recorded, Warning};

use crate::Error;
use crate::checks::unused_factors;
use crate::holding::{Holding, Tenure};
use crate::market::Market;

/// One change to the list.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry<'f> {
    /// The day as of which its factor is given.
    pub date: Date,
    pub instrument: &'f InstrumentId,
    pub change: Change,
    pub factor: Option<Number>,
    pub address: Address,
}

/// The last change for each instrument.
pub(crate) type LastEntries<'f> = BTreeMap<&'f InstrumentId, Entry<'f>>;

impl<'f> Market<'_, 'f> {
    /// The changes that count from a day after `after` and up to `through`. On one day, a decision overrules a row.
    pub fn list_entries(&self, after: Date, through: Date) -> Result<LastEntries<'f>, Error> {
        let postponements = || self.index.decisions(DecisionType::Postpone).map(|decision| &decision.value);
        let earliest = self.index.before_postponed(after);
        let mut entries = Vec::new();
        for Recorded { address, value: row } in self.facts.members(&self.rules.id, earliest, through)? {
            let counts_from =
                postponements().fold(row.date, |day, of| of.until.filter(|_| of.date == day).unwrap_or(day));
            let (date, instrument, change, factor) = (row.date, &row.instrument, row.change, row.factor);
            entries.push((counts_from, Entry { date, instrument, change, factor, address: *address }));
        }
        for (kind, change) in [(DecisionType::Include, Change::Add), (DecisionType::Exclude, Change::Remove)] {
            for Recorded { address, value: decision } in self.index.decisions(kind) {
                let Some(instrument) = &decision.instrument else { continue };
                let entry =
                    Entry { date: decision.date, instrument, change, factor: decision.factor, address: *address };
                entries.push((decision.date, entry));
                entries.extend(decision.until.map(|until| (until.next(), Entry { change: Change::Remove, ..entry })));
            }
        }
        entries.retain(|(day, _)| after < *day && *day <= through);
        entries.sort_by_key(|(day, _)| *day);
        Ok(entries.into_iter().map(|(_, entry)| (entry.instrument, entry)).collect())
    }

    /// The holdings that the list gives on the base date, at the last closes up to that day.
    pub fn base_holdings(&self, after: Date, warnings: &mut Vec<Warning>) -> Result<Vec<Holding<'f>>, Error> {
        let entries = self.list_entries(after, self.rules.base.date)?;
        let mut holdings = Vec::new();
        for (id, entry) in entries.iter().filter(|(_, entry)| entry.change == Change::Add) {
            holdings.extend(self.base_holding(entry).map_err(|error| error.about(id))?);
        }
        warnings.extend(unused_factors(self.rules, &entries));
        Ok(holdings)
    }

    /// `None` if the instrument has left the market since it was added.
    fn base_holding(&self, entry: &Entry<'f>) -> Result<Option<Holding<'f>>, Error> {
        let (listing, date) = (self.listing(entry.instrument)?, self.rules.base.date);
        if self.exit(listing, entry.date, date)?.is_some() {
            return Ok(None);
        }
        let last = self.last_price(listing, date)?.ok_or_else(|| {
            Error::new("it has no close on or before the base date", "import its close, or add it on a later day")
        })?;
        self.check_still_listed(listing, last.closed, date)?;
        let size = self.size(listing, entry, date, &mut Vec::new())?;
        Ok(Some(Holding::new(listing, size, last.price, Tenure::Member)?))
    }
}

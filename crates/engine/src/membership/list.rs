//! The list of an index's members: its `members` rows and the decisions that act like them.

use std::collections::BTreeMap;

use indexledger_model::{Address, Change, Date, DecisionType, InstrumentId, Number, Recorded, Rules, Warning};

use crate::Error;
use crate::market::Market;

/// One change to the list.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ListChange<'f> {
    /// The day as of which its factor is given.
    pub date: Date,
    pub instrument: &'f InstrumentId,
    pub change: Change,
    pub factor: Option<Number>,
    pub address: Address,
}

/// The last change for each instrument.
pub(crate) type LastChanges<'f> = BTreeMap<&'f InstrumentId, ListChange<'f>>;

/// The changes that count from a day after `after` and up to `through`. On one day, a decision overrules a row.
pub(crate) fn list_changes<'f>(market: Market<'_, 'f>, after: Date, through: Date) -> Result<LastChanges<'f>, Error> {
    let postponements = || market.index.decisions(DecisionType::Postpone).map(|decision| &decision.value);
    let earliest = market.index.before_postponed(after);
    let mut entries = Vec::new();
    for Recorded { address, value: row } in market.facts.members(&market.rules.id, earliest, through)? {
        let counts_from = postponements()
            .fold(row.date, |day, decision| decision.until.filter(|_| decision.date == day).unwrap_or(day));
        let (date, instrument, change, factor) = (row.date, &row.instrument, row.change, row.factor);
        entries.push((counts_from, ListChange { date, instrument, change, factor, address: *address }));
    }
    for (kind, change) in [(DecisionType::Include, Change::Add), (DecisionType::Exclude, Change::Remove)] {
        for Recorded { address, value: decision } in market.index.decisions(kind) {
            let Some(instrument) = &decision.instrument else { continue };
            let entry =
                ListChange { date: decision.date, instrument, change, factor: decision.factor, address: *address };
            entries.push((decision.date, entry));
            entries.extend(decision.until.map(|until| (until.next(), ListChange { change: Change::Remove, ..entry })));
        }
    }
    entries.retain(|(day, _)| after < *day && *day <= through);
    entries.sort_by_key(|(day, _)| *day);
    Ok(entries.into_iter().map(|(_, entry)| (entry.instrument, entry)).collect())
}

pub(crate) fn unused_factors(rules: &Rules, entries: &LastChanges) -> Option<Warning> {
    let with_factor = entries.values().filter(|entry| entry.change == Change::Add && entry.factor.is_some());
    let instruments: Vec<_> = with_factor.map(|entry| entry.instrument.clone()).collect();
    (!rules.takes_factors() && !instruments.is_empty()).then_some(Warning::UnusedFactors { instruments })
}

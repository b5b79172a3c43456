//! Which ticks count for a day (SIX rulebook 5.2).

use std::collections::BTreeMap;

use indexledger_model::{Address, Date, Recorded, Session, TickKind, TimeOfDay, Timestamp};

use super::Market;
use crate::Error;
use crate::inputs::{Listing, Quote, Quoted, Slot};

/// One day's session, in UTC.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hours {
    /// The first tick that counts is at or after this, or without `opens` in the rules strictly after.
    opens: Timestamp,
    pub starts: Timestamp,
    pub settles: Option<Timestamp>,
    pub ends: Timestamp,
}

impl<'f> Market<'_, 'f> {
    pub fn hours(&self, session: &Session, date: Date) -> Result<Hours, Error> {
        let on = |date, time: TimeOfDay| {
            session.zone.moment(date, time).map_err(|invalid| Error::new(invalid.cause, "give the session other hours"))
        };
        Ok(Hours {
            opens: session
                .opens
                .map_or_else(|| on(self.index.day_before(date), session.ends), |time| on(date, time))?,
            starts: on(date, session.starts)?,
            settles: session.settles.map(|time| on(date, time)).transpose()?,
            ends: on(date, session.ends)?,
        })
    }

    /// The session's ticks in order, and those before and after it.
    pub fn ticks(&self, session: &Session, hours: &Hours, date: Date) -> Result<[Vec<&'f Recorded<Quote>>; 2], Error> {
        let mut ticks = self.facts.ticks(hours.opens.date().previous(), date)?;
        if session.opens.is_none() && !ticks.is_empty() {
            // What is traded overnight may be from before an ex-date or after it.
            let actions = self.facts.actions(self.index.day_before(date), date)?;
            let adjusted: Vec<_> = actions
                .iter()
                .filter_map(|action| self.facts.slot(action.value.instrument.as_str()))
                .map(Quoted::Instrument)
                .collect();
            ticks.retain(|tick| {
                tick.value.time > hours.opens
                    && (tick.value.time >= hours.starts || !adjusted.contains(&tick.value.subject))
            });
        }
        Ok(<(_, _)>::into(ticks.into_iter().partition(|tick| (hours.opens..=hours.ends).contains(&tick.value.time))))
    }

    /// The tick behind each instrument's price at the end of a session (SIX rulebook 5.2.2).
    pub fn last_ticks(&self, date: Date) -> Result<BTreeMap<Slot, &'f Recorded<Quote>>, Error> {
        let mut last: BTreeMap<Slot, &Recorded<Quote>> = BTreeMap::new();
        let Some(session) = &self.rules.intraday else { return Ok(last) };
        let [ticks, _] = self.ticks(session, &self.hours(session, date)?, date)?;
        for tick in ticks {
            if let Quoted::Instrument(slot) = tick.value.subject
                && sets_price(session, tick.value.kind, last.get(&slot).map(|last| last.value.kind))
            {
                last.insert(slot, tick);
            }
        }
        Ok(last)
    }

    /// The last calculation day after `after` on which a tick gave an instrument its price, and that tick.
    pub fn last_tick_since(
        &self,
        listing: Listing<'f>,
        after: Date,
        through: Date,
    ) -> Result<Option<(Date, Address)>, Error> {
        let days = std::iter::successors(Some(through), |day| Some(self.index.day_before(*day)));
        for day in days.take_while(|day| *day > after) {
            if let Some(tick) = Market::on(self.index, day).last_ticks(day)?.get(&listing.slot) {
                return Ok(Some((day, tick.address)));
            }
        }
        Ok(None)
    }
}

/// A trade always counts. A bid does where the rules say so, until the first trade (SIX rulebook 5.2.1).
pub(crate) fn sets_price(session: &Session, kind: TickKind, last: Option<TickKind>) -> bool {
    kind == TickKind::Trade || kind == TickKind::Bid && session.bids && last != Some(TickKind::Trade)
}

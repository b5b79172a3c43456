//! Which ticks count for a day (SIX rulebook 5.2).

use std::collections::BTreeMap;

use indexledger_model::{Address, Date, Recorded, Session, TickKind, TimeOfDay, Timestamp};

use crate::Error;
use crate::facts::{Listing, Quote, Quoted, Slot};
use crate::market::Market;

/// One day's session, in UTC.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hours {
    /// The first tick that counts is at or after this, or without `opens` in the rules strictly after.
    opens: Timestamp,
    pub starts: Timestamp,
    pub settles: Option<Timestamp>,
    pub ends: Timestamp,
}

impl<'f> Market<'_, 'f> {
    pub(super) fn hours(&self, session: &Session, date: Date) -> Result<Hours, Error> {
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

    /// The session's ticks in order, and the time of the last tick that is known up to the end of its day in UTC.
    pub(super) fn ticks(
        &self,
        session: &Session,
        hours: &Hours,
        date: Date,
    ) -> Result<(Vec<&'f Recorded<Quote>>, Option<Timestamp>), Error> {
        let mut ticks = self.facts.ticks(hours.opens.date().previous(), date)?;
        let latest = ticks.last().map(|tick| tick.value.time);
        let is_open = |time| hours.opens < time || hours.opens == time && session.opens.is_some();
        ticks.retain(|tick| is_open(tick.value.time) && tick.value.time <= hours.ends);
        Ok((ticks, latest))
    }

    /// The tick behind each instrument's price at the end of a session (SIX rulebook 5.2.2).
    pub(crate) fn last_ticks(&self, date: Date) -> Result<BTreeMap<Slot, &'f Recorded<Quote>>, Error> {
        let mut last: BTreeMap<Slot, &Recorded<Quote>> = BTreeMap::new();
        let Some(session) = &self.rules.intraday else { return Ok(last) };
        for tick in self.ticks(session, &self.hours(session, date)?, date)?.0 {
            if let Quoted::Instrument(slot) = tick.value.of
                && sets_price(session, tick.value.kind, last.get(&slot).map(|last| last.value.kind))
            {
                last.insert(slot, tick);
            }
        }
        Ok(last)
    }

    /// The last calculation day after `after` on which a tick gave an instrument its price, and that tick.
    pub(crate) fn last_tick_since(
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
pub(super) fn sets_price(session: &Session, kind: TickKind, last: Option<TickKind>) -> bool {
    kind == TickKind::Trade || kind == TickKind::Bid && session.bids && last != Some(TickKind::Trade)
}

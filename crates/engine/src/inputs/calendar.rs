//! Trading days: weekdays, less a built-in calendar's closures, overridden by `holidays` rows.

use std::collections::BTreeMap;

use indexledger_model::{Calendar, CalendarId, Date, HolidayKind};

use super::facts::Facts;
use crate::Error;

/// The days on which an exchange trades, or an index is calculated.
#[derive(Debug, Clone)]
pub struct TradingDays<'f> {
    built_in: Option<&'f Calendar>,
    rows: BTreeMap<Date, HolidayKind>,
}

impl<'f> TradingDays<'f> {
    /// `None` for a name that is neither built in nor in any `holidays` row, which may well be a typing error.
    pub fn find(facts: &'f dyn Facts, id: &CalendarId) -> Result<Option<Self>, Error> {
        let built_in = facts.calendar(id)?.map(|calendar| &calendar.value);
        let rows: BTreeMap<_, _> = facts.holidays(id)?.iter().map(|day| (day.value.date, day.value.kind)).collect();
        Ok((id.is_weekdays() || built_in.is_some() || !rows.is_empty()).then_some(Self { built_in, rows }))
    }

    pub(crate) fn require(facts: &'f dyn Facts, id: &CalendarId) -> Result<Self, Error> {
        Self::find(facts, id)?.ok_or_else(|| {
            Error::new(
                format!("the calendar {id} is not built in and has no holidays on file"),
                "import a holidays file for it, or name a built-in calendar or \"weekdays\" in the rule file",
            )
        })
    }

    /// Beyond its range, a built-in calendar covers the years that have a row.
    pub fn is_open(&self, date: Date) -> Result<bool, Error> {
        if let Some(Calendar { calendar, from, to, .. }) = self.built_in
            && !(from..=to).contains(&&date)
            && !self.has_a_row_in(date.year())
        {
            let cause = format!("the calendar {calendar} reaches only from {from} to {to}");
            let remedy =
                format!("import a holidays file with the days of {} on which {calendar} is closed", date.year());
            return Err(Error::new(cause, remedy).on(date));
        }
        Ok(self.has_session(date))
    }

    fn has_a_row_in(&self, year: i32) -> bool {
        let next_row = Date::new(year, 1, 1).and_then(|first| self.rows.range(first..).next());
        next_row.is_some_and(|(day, _)| day.year() == year)
    }

    /// As [`Self::is_open`], whatever the range of the calendar.
    pub(crate) fn has_session(&self, date: Date) -> bool {
        !self.is_holiday(date) && (!date.is_weekend() || self.rows.contains_key(&date))
    }

    pub(crate) fn has_full_session(&self, date: Date) -> bool {
        let is_short = match self.rows.get(&date) {
            Some(kind) => *kind == HolidayKind::EarlyClose,
            None => self.built_in.is_some_and(|calendar| calendar.early_close.binary_search(&date).is_ok()),
        };
        self.has_session(date) && !is_short
    }

    /// Whether the day is on file as closed.
    pub(crate) fn is_holiday(&self, date: Date) -> bool {
        match self.rows.get(&date) {
            Some(kind) => *kind == HolidayKind::Closed,
            None => self.built_in.is_some_and(|calendar| calendar.closed.binary_search(&date).is_ok()),
        }
    }
}

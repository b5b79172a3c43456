//! Dated events by a key, such as their instrument. They are sorted a quarter at a time, so that a look-up reads no more
//! of a long history than it needs.

use std::collections::BTreeMap;
use std::hash::Hash;

use indexledger_model::{CommitNumber, Date, Recorded};
use once_cell::sync::OnceCell;
use rustc_hash::FxHashMap;

use super::History;
use super::dated_events::{DatedEvent, DatedEvents, in_order};
use crate::Error;

/// A row's page, if it is no amendment, and its place there.
type RowPosition = (Option<usize>, usize);
type Quarter<K> = FxHashMap<K, Vec<RowPosition>>;

pub(crate) struct EventsByKey<K, T> {
    key: fn(&T) -> Option<K>,
    /// By their first days.
    quarters: OnceCell<BTreeMap<Date, OnceCell<Quarter<K>>>>,
}

fn quarter_of(date: Date) -> Date {
    date.first_of_month().plus_months(-i32::from((date.month() - 1) % 3))
}

impl<K: Hash + Eq, T: DatedEvent> EventsByKey<K, T> {
    pub fn new(key: fn(&T) -> Option<K>) -> Self {
        Self { key, quarters: OnceCell::new() }
    }

    fn row<'h>(
        events: &'h DatedEvents<T>,
        history: &History,
        (page, at): RowPosition,
    ) -> Result<&'h Recorded<T>, Error> {
        Ok(&page
            .map_or_else(|| Ok(events.amended(history)), |page| DatedEvents::rows(events.pages.at(page), history))?[at])
    }

    fn sort(&self, events: &DatedEvents<T>, history: &History, first: Date) -> Result<Quarter<K>, Error> {
        let (last, mut runs, mut rows) =
            (first.plus_months(3).previous(), vec![(None, events.amended(history))], Vec::new());
        for page in events.pages.within(first, last) {
            runs.push((Some(page.place), DatedEvents::rows(page, history)?));
        }
        for (page, run) in runs {
            let start = run.partition_point(|row| row.value.date() < first);
            rows.extend(
                (start..)
                    .zip(&run[start..])
                    .take_while(|(_, row)| row.value.date() <= last)
                    .map(|(at, row)| ((page, at), row)),
            );
        }
        rows.sort_by(|(_, left), (_, right)| in_order(left, right));
        let mut quarter = Quarter::default();
        for (place, row) in rows {
            (self.key)(&row.value).into_iter().for_each(|key| quarter.entry(key).or_default().push(place));
        }
        Ok(quarter)
    }

    /// The quarters that a range of days touches, in order.
    fn quarters<'h>(
        &'h self,
        events: &'h DatedEvents<T>,
        history: &'h History,
        after: Date,
        through: Date,
    ) -> Result<impl DoubleEndedIterator<Item = Result<&'h Quarter<K>, Error>>, Error> {
        let all = self.quarters.get_or_try_init(|| {
            let span = events.pages.span(CommitNumber(u32::MAX));
            let filed =
                std::iter::successors(span.map(|(first, _)| quarter_of(first)), |first| Some(first.plus_months(3)));
            let filed = filed.take_while(|first| span.is_some_and(|(_, last)| *first <= last));
            Ok::<_, Error>(
                filed
                    .chain(events.amended(history).iter().map(|row| quarter_of(row.value.date())))
                    .map(|first| (first, OnceCell::new()))
                    .collect(),
            )
        })?;
        let start = all.range(..=after.next().min(through)).next_back().map_or(Date::MIN, |(first, _)| *first);
        Ok(all
            .range(start..=through)
            .map(move |(first, quarter)| quarter.get_or_try_init(|| self.sort(events, history, *first))))
    }

    /// Every version of the rows of a key in a range of days, in order.
    pub fn between<'h>(
        &'h self,
        events: &'h DatedEvents<T>,
        history: &'h History,
        key: &K,
        after: Date,
        through: Date,
    ) -> Result<Vec<&'h Recorded<T>>, Error> {
        let mut rows = Vec::new();
        for quarter in self.quarters(events, history, after, through)? {
            for place in quarter?.get(key).into_iter().flatten() {
                rows.extend(
                    Some(Self::row(events, history, *place)?)
                        .filter(|row| after < row.value.date() && row.value.date() <= through),
                );
            }
        }
        Ok(rows)
    }

    /// The last of them that `keep` takes.
    pub fn last<'h>(
        &'h self,
        events: &'h DatedEvents<T>,
        history: &'h History,
        key: &K,
        after: Date,
        through: Date,
        keep: impl Fn(&Recorded<T>) -> bool,
    ) -> Result<Option<&'h Recorded<T>>, Error> {
        for quarter in self.quarters(events, history, after, through)?.rev() {
            for place in quarter?.get(key).into_iter().flatten().rev() {
                let row = Self::row(events, history, *place)?;
                if after < row.value.date() && row.value.date() <= through && keep(row) {
                    return Ok(Some(row));
                }
            }
        }
        Ok(None)
    }

    /// At least the keys that have a row in a range of days.
    pub fn keys<'h>(
        &'h self,
        events: &'h DatedEvents<T>,
        history: &'h History,
        after: Date,
        through: Date,
    ) -> Result<Vec<&'h K>, Error> {
        let quarters: Vec<_> = self.quarters(events, history, after, through)?.collect::<Result<_, _>>()?;
        Ok(quarters.into_iter().flat_map(Quarter::keys).collect())
    }
}

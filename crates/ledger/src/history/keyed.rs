//! A shelf's rows by a key, such as their instrument. It is sorted a quarter at a time, so that a look-up reads no more
//! of a long history than it needs.

use std::collections::BTreeMap;
use std::hash::Hash;

use indexledger_model::{CommitNumber, Date, Recorded};
use rustc_hash::FxHashMap;

use super::History;
use super::pages::Lazy;
use super::shelf::{Shelf, Shelved, in_order};
use crate::Error;

/// A row's page, if it is no amendment, and its place there.
type Place = (Option<usize>, usize);
type Quarter<K> = FxHashMap<K, Vec<Place>>;

pub(super) struct Keyed<K, T> {
    key: fn(&T) -> Option<K>,
    /// By their first days.
    quarters: Lazy<BTreeMap<Date, Lazy<Quarter<K>>>>,
}

fn quarter_of(date: Date) -> Date {
    date.first_of_month().plus_months(-i32::from((date.month() - 1) % 3))
}

impl<K: Hash + Eq, T: Shelved> Keyed<K, T> {
    pub fn new(key: fn(&T) -> Option<K>) -> Self {
        Self { key, quarters: Lazy::new() }
    }

    fn row<'h>(shelf: &'h Shelf<T>, history: &History, (page, at): Place) -> Result<&'h Recorded<T>, Error> {
        Ok(&page.map_or_else(|| Ok(shelf.amended(history)), |page| Shelf::rows(shelf.pages.at(page), history))?[at])
    }

    fn sort(&self, shelf: &Shelf<T>, history: &History, first: Date) -> Result<Quarter<K>, Error> {
        let (last, mut runs, mut rows) =
            (first.plus_months(3).previous(), vec![(None, shelf.amended(history))], Vec::new());
        for page in shelf.pages.within(first, last) {
            runs.push((Some(page.place), Shelf::rows(page, history)?));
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
        shelf: &'h Shelf<T>,
        history: &'h History,
        (after, through): (Date, Date),
    ) -> Result<impl DoubleEndedIterator<Item = Result<&'h Quarter<K>, Error>>, Error> {
        let all = self.quarters.get(|| {
            let span = shelf.pages.span(CommitNumber(u32::MAX));
            let filed =
                std::iter::successors(span.map(|(first, _)| quarter_of(first)), |first| Some(first.plus_months(3)));
            let filed = filed.take_while(|first| span.is_some_and(|(_, last)| *first <= last));
            Ok(filed
                .chain(shelf.amended(history).iter().map(|row| quarter_of(row.value.date())))
                .map(|first| (first, Lazy::new()))
                .collect())
        })?;
        let start = all.range(..=after.next().min(through)).next_back().map_or(Date::MIN, |(first, _)| *first);
        Ok(all.range(start..=through).map(move |(first, quarter)| quarter.get(|| self.sort(shelf, history, *first))))
    }

    /// Every version of the rows of a key in a range of days, in order.
    pub fn between<'h>(
        &'h self,
        shelf: &'h Shelf<T>,
        history: &'h History,
        key: &K,
        days: (Date, Date),
    ) -> Result<Vec<&'h Recorded<T>>, Error> {
        let mut rows = Vec::new();
        for quarter in self.quarters(shelf, history, days)? {
            for place in quarter?.get(key).into_iter().flatten() {
                rows.extend(
                    Some(Self::row(shelf, history, *place)?)
                        .filter(|row| days.0 < row.value.date() && row.value.date() <= days.1),
                );
            }
        }
        Ok(rows)
    }

    /// The last of them that `keep` takes.
    pub fn last<'h>(
        &'h self,
        shelf: &'h Shelf<T>,
        history: &'h History,
        key: &K,
        days: (Date, Date),
        keep: impl Fn(&Recorded<T>) -> bool,
    ) -> Result<Option<&'h Recorded<T>>, Error> {
        for quarter in self.quarters(shelf, history, days)?.rev() {
            for place in quarter?.get(key).into_iter().flatten().rev() {
                let row = Self::row(shelf, history, *place)?;
                if days.0 < row.value.date() && row.value.date() <= days.1 && keep(row) {
                    return Ok(Some(row));
                }
            }
        }
        Ok(None)
    }

    /// At least the keys that have a row in a range of days.
    pub fn keys<'h>(
        &'h self,
        shelf: &'h Shelf<T>,
        history: &'h History,
        days: (Date, Date),
    ) -> Result<Vec<&'h K>, Error> {
        let quarters: Vec<_> = self.quarters(shelf, history, days)?.collect::<Result<_, _>>()?;
        Ok(quarters.into_iter().flat_map(Quarter::keys).collect())
    }
}

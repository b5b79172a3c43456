//! Plain closes of days that the ledger has not reached. They need no comparison with what is on record, so they go
//! from their files into a draft without becoming facts. Any that need a closer look are handed back as rows.

use indexledger_model::{Date, FactKind, InstrumentId, PriceLine};
use indexledger_store::Draft;
use indexledger_tables::{Closes, Row};
use rayon::prelude::*;

use crate::Error;

#[derive(Default)]
pub(crate) struct Bulk {
    files: Vec<Closes>,
    order: Order,
}

enum Order {
    /// The rows of the only file are in order, and those from this one on are taken.
    From(usize),
    /// The key, file and row of each that is taken.
    Sorted(Vec<(u64, u32, u32)>),
}

impl Default for Order {
    fn default() -> Self {
        Self::Sorted(Vec::new())
    }
}

impl Bulk {
    /// Takes the rows after a day, if all have the lasting ids of instruments, none is after `today` and no key comes
    /// twice. The others are added to `rows`.
    pub fn take(
        files: Vec<Closes>,
        after: Date,
        today: Date,
        is_id: impl Fn(&InstrumentId) -> bool,
        rows: &mut Vec<Row>,
    ) -> Result<Self, Error> {
        let [first, end] =
            [after, today].map(|date| if date == Date::MIN { 0 } else { u64::from(date.next().number()) << 32 });
        let has_ids = files.iter().flat_map(|file| &file.names).all(|name| PriceLine::takes(name) && is_id(name));
        let order = has_ids.then(|| order(&files, first)).flatten();
        let bulk = Self { files, order: Order::default() };
        let last_key = |order: &Order| match order {
            Order::From(_) => bulk.files[0].keys.last().copied(),
            Order::Sorted(rows) => rows.last().map(|(key, ..)| *key),
        };
        let order = order.filter(|order| last_key(order) < Some(end));
        for file in &bulk.files {
            let rest = match &order {
                Some(Order::From(start)) => &file.keys[..*start],
                _ => &file.keys,
            };
            let left = rest.iter().enumerate().filter(|(_, key)| order.is_none() || **key < first);
            rows.try_reserve(left.clone().count()).map_err(|_| super::too_many_rows())?;
            rows.extend(left.map(|(row, _)| file.row(row)));
        }
        Ok(order.map(|order| Self { order, ..bulk }).unwrap_or_default())
    }

    fn len(&self) -> usize {
        match &self.order {
            Order::From(start) => self.files[0].keys.len() - start,
            Order::Sorted(rows) => rows.len(),
        }
    }

    #[inline]
    fn at(&self, at: usize) -> (&Closes, usize) {
        match &self.order {
            Order::From(start) => (&self.files[0], start + at),
            Order::Sorted(rows) => (&self.files[rows[at].1 as usize], rows[at].2 as usize),
        }
    }

    /// Adds to the count of each file the rows that are taken from it.
    pub fn count(&self, mut add: impl FnMut(u32, u64)) {
        match &self.order {
            Order::From(_) => add(self.files[0].file, self.len() as u64),
            Order::Sorted(rows) => rows.iter().for_each(|(_, file, _)| add(self.files[*file as usize].file, 1)),
        }
    }

    pub fn push_to(&self, draft: &mut Draft) -> Result<(), Error> {
        let writer = || {
            let mut day = (u64::MAX, Date::MIN, [0; 10]);
            move |at: usize, text: &mut Vec<u8>| {
                let (file, row) = self.at(at);
                let (key, (close, turnover)) = (file.keys[row], file.figures(row));
                if key >> 32 != day.0 {
                    day = (key >> 32, Closes::date_of(key), PriceLine::spell(Closes::date_of(key)));
                }
                PriceLine {
                    date: &day.2,
                    instrument: file.names[key as u32 as usize].as_str().as_bytes(),
                    close,
                    turnover,
                }
                .write(text);
                Ok(Some(day.1))
            }
        };
        Ok(draft.push_lines(FactKind::Price.as_str(), self.len(), writer)?)
    }
}

/// Of the rows from a key on. `None` if a key comes twice.
fn order(files: &[Closes], first: u64) -> Option<Order> {
    if let [only] = files
        && only.keys.is_sorted_by(|left, right| left < right)
    {
        return Some(Order::From(only.keys.partition_point(|key| *key < first)));
    }
    let mut names: Vec<&InstrumentId> = files.iter().flat_map(|file| &file.names).collect();
    names.sort_unstable();
    names.dedup();
    let mut rows = Vec::new();
    rows.try_reserve_exact(files.iter().map(|file| file.keys.len()).sum()).ok()?;
    for (number, file) in (0..).zip(files) {
        let places: Vec<u64> =
            file.names.iter().map(|name| names.partition_point(|other| *other < name) as u64).collect();
        let taken = (0..).zip(&file.keys).filter(|(_, key)| **key >= first);
        rows.extend(taken.map(|(row, key)| (key >> 32 << 32 | places[*key as u32 as usize], number, row)));
    }
    rows.par_sort_unstable_by_key(|(key, ..)| *key);
    rows.is_sorted_by(|left, right| left.0 < right.0).then_some(Order::Sorted(rows))
}

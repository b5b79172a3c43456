//! The parts of one kind, found by their days, and each read when it is first needed.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use indexledger_model::{CommitNumber, Date};

use super::PartRef;
use crate::Error;

/// A value that one thread works out when it is first needed. A failure is not kept, since it may pass.
pub(super) struct Lazy<T> {
    value: OnceLock<T>,
    turn: Mutex<()>,
}

impl<T> Lazy<T> {
    pub fn new() -> Self {
        Self { value: OnceLock::new(), turn: Mutex::new(()) }
    }

    pub fn get(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<&T, Error> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        match self.value.get() {
            Some(value) => Ok(value),
            None => work().map(|value| self.value.get_or_init(|| value)),
        }
    }
}

pub(super) struct Page<C> {
    pub part: PartRef,
    /// Among the pages of its kind.
    pub place: usize,
    pub content: Lazy<C>,
}

impl<C> Page<C> {
    pub fn is_read(&self) -> bool {
        self.content.value.get().is_some()
    }
}

pub(super) struct Pages<C> {
    /// In the order of the log.
    all: Vec<Arc<Page<C>>>,
    /// The pages that reach into each month.
    months: BTreeMap<i32, Vec<usize>>,
    /// For each page, the first and last day of it and all before it.
    spans: Vec<Option<(Date, Date)>>,
}

impl<C> Pages<C> {
    /// Shares the pages that an earlier history has of the same parts.
    pub fn new<'a>(parts: impl Iterator<Item = &'a PartRef>, earlier: Option<&Self>) -> Self {
        let mut pages = Self { all: Vec::new(), months: BTreeMap::new(), spans: Vec::new() };
        for (at, part) in parts.enumerate() {
            let same = earlier.and_then(|earlier| earlier.all.get(at)).filter(|page| page.part == *part);
            pages
                .all
                .push(same.cloned().unwrap_or_else(|| Arc::new(Page { part: *part, place: at, content: Lazy::new() })));
            if let Some((first, last)) = part.days {
                (first.month_number()..=last.month_number())
                    .for_each(|month| pages.months.entry(month).or_default().push(at));
            }
            let both = pages.spans.last().copied().flatten().into_iter().chain(part.days);
            pages.spans.push(both.reduce(|(first, last), (start, end)| (first.min(start), last.max(end))));
        }
        pages
    }

    pub fn at(&self, place: usize) -> &Page<C> {
        &self.all[place]
    }

    pub fn of(&self, part: &PartRef) -> Option<&Page<C>> {
        let found =
            self.all.binary_search_by_key(&(part.commit, part.position), |page| (page.part.commit, page.part.position));
        found.ok().map(|at| &*self.all[at])
    }

    /// Those with a day in the range, each once: by the last of its months there, from the latest.
    pub fn backwards(&self, from: Date, through: Date) -> impl Iterator<Item = (i32, &Page<C>)> {
        let months = self
            .months
            .range(..=through.month_number())
            .rev()
            .take_while(move |(month, _)| **month >= from.month_number());
        let pages = months.flat_map(|(month, pages)| pages.iter().rev().map(|at| (*month, &*self.all[*at])));
        pages.filter(move |(month, page)| {
            page.part.overlaps(from, through)
                && page.part.days.is_some_and(|(_, last)| last.min(through).month_number() == *month)
        })
    }

    /// The same in the order of the log.
    pub fn within(&self, from: Date, through: Date) -> Vec<&Page<C>> {
        let mut found: Vec<_> = self.backwards(from, through).map(|(_, page)| page).collect();
        found.sort_by_key(|page| page.place);
        found
    }

    /// The first and the last day of the parts up to a commit.
    pub fn span(&self, through: CommitNumber) -> Option<(Date, Date)> {
        *self.spans[..self.all.partition_point(|page| page.part.commit <= through)].last()?
    }
}

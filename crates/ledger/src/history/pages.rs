//! The parts of one kind, found by their days, and each read when it is first needed.

use std::sync::{Arc, OnceLock};

use indexledger_model::{CommitNumber, Date};
use once_cell::sync::OnceCell;

use super::parts::{PartRef, Parts};

pub(crate) struct Page<C> {
    pub part: PartRef,
    /// Among the pages of its kind.
    pub place: usize,
    /// A failure to read it is not kept, since it may pass.
    pub content: OnceCell<C>,
}

impl<C> Page<C> {
    pub fn is_read(&self) -> bool {
        self.content.get().is_some()
    }
}

pub(crate) struct Pages<C> {
    /// In the order of the log.
    parts: Arc<Vec<PartRef>>,
    /// One for each part, made when it is first asked for.
    pages: Vec<OnceLock<Arc<Page<C>>>>,
    days: OnceLock<Days>,
}

struct Days {
    first_month: i32,
    /// From that month on, the pages that reach into each.
    months: Vec<Vec<u32>>,
    /// For each page, the first and last day of it and all before it.
    spans: Vec<Option<(Date, Date)>>,
}

impl Days {
    fn of(parts: &[PartRef]) -> Self {
        let widen = |span: &mut Option<(Date, Date)>, part: &PartRef| {
            *span = span.iter().copied().chain(part.days).reduce(|all, own| (all.0.min(own.0), all.1.max(own.1)));
            Some(*span)
        };
        let spans: Vec<_> = parts.iter().scan(None, widen).collect();
        let numbers = |(first, last): (Date, Date)| first.month_number()..last.month_number() + 1;
        let all = spans.last().copied().flatten().map_or(0..0, numbers);
        let mut months = vec![Vec::new(); all.len()];
        for (at, part) in (0..).zip(parts) {
            part.days.map_or(0..0, numbers).for_each(|month| months[(month - all.start) as usize].push(at));
        }
        Self { first_month: all.start, months, spans }
    }
}

impl<C> Pages<C> {
    /// Shares the pages that an earlier history has of the same parts.
    pub fn new(parts: &Parts, kind: &str, earlier: Option<(&Parts, &Arc<Self>)>) -> Arc<Self> {
        let (own, mut pages) = (parts.list_of(kind).clone(), Vec::new());
        match earlier {
            Some((old, earlier)) if parts.has_same(old, &[kind]) => return earlier.clone(),
            Some((old, earlier)) => {
                let through = parts.same_through(old);
                pages.extend_from_slice(&earlier.pages[..own.partition_point(|part| part.commit <= through)]);
            }
            None => {}
        }
        pages.resize_with(own.len(), OnceLock::new);
        Arc::new(Self { parts: own, pages, days: OnceLock::new() })
    }

    fn days(&self) -> &Days {
        self.days.get_or_init(|| Days::of(&self.parts))
    }

    pub fn at(&self, place: usize) -> &Page<C> {
        self.pages[place].get_or_init(|| Arc::new(Page { part: self.parts[place], place, content: OnceCell::new() }))
    }

    pub fn of(&self, part: &PartRef) -> Option<&Page<C>> {
        self.parts.binary_search_by_key(&part.address(0), |own| own.address(0)).ok().map(|at| self.at(at))
    }

    /// Those with a day in the range, each once: by the last of its months there, from the latest.
    pub fn backwards(&self, from: Date, through: Date) -> impl Iterator<Item = (i32, &Page<C>)> {
        let Days { first_month, months, .. } = self.days();
        let range =
            from.month_number().max(*first_month)..(through.month_number() + 1).min(first_month + months.len() as i32);
        let places = range.rev().flat_map(move |month| {
            months[(month - first_month) as usize].iter().rev().map(move |at| (month, *at as usize))
        });
        let is_wanted = move |(month, at): &(i32, usize)| {
            let part = &self.parts[*at];
            part.overlaps(from, through)
                && part.days.is_some_and(|(_, last)| last.min(through).month_number() == *month)
        };
        places.filter(is_wanted).map(|(month, at)| (month, self.at(at)))
    }

    /// The same in the order of the log.
    pub fn within(&self, from: Date, through: Date) -> Vec<&Page<C>> {
        let mut found: Vec<_> = self.backwards(from, through).map(|(_, page)| page).collect();
        found.sort_by_key(|page| page.place);
        found
    }

    /// The first and the last day of the parts up to a commit.
    pub fn span(&self, through: CommitNumber) -> Option<(Date, Date)> {
        *self.days().spans[..self.parts.partition_point(|part| part.commit <= through)].last()?
    }
}

//! The closes, which come by the million: twelve bytes each, read straight from the text of their parts.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use indexledger_engine::Slot;
use indexledger_model::{CommitNumber, Compact, Date, FactKind, Number, PriceLine, Recorded};

use super::History;
use super::dated_events::{DatedEvent, amended, in_order, within};
use super::facts_as_of::FactsAsOf;
use super::pages::{Page, Pages};
use super::parts::{PartRef, Parts};
use crate::Error;

#[derive(Clone, Copy)]
pub(crate) struct PriceRow {
    pub date: Date,
    pub slot: Slot,
    pub close: Number,
    pub turnover: Option<Number>,
}

/// A part whose lines are all canonical, in order, of known instruments, within its days and with closes above zero.
#[derive(Default)]
pub(crate) struct CompactPrices {
    /// Each day with its rows.
    days: Vec<(Date, Range<usize>)>,
    slots: Vec<Slot>,
    closes: Vec<Compact>,
    /// It ends with the last row that has one.
    turnovers: Vec<Compact>,
    /// By slot, whether any row is of it.
    has_slot: Vec<bool>,
}

pub(crate) enum PricePage {
    Compact(CompactPrices),
    Rows(Vec<Recorded<PriceRow>>),
}

impl CompactPrices {
    fn read(part: &PartRef, mut text: &[u8], history: &History) -> Option<Self> {
        let (lines, (first, last), ids) = (part.lines as usize, part.days?, &history.register.ids);
        let mut plain = Self {
            slots: Vec::with_capacity(lines),
            closes: Vec::with_capacity(lines),
            has_slot: vec![false; ids.len()],
            ..Self::default()
        };
        let (mut day, mut next) = (&[0; 10], 0);
        while !text.is_empty() {
            let (line, at) = (PriceLine::read(text).filter(|(line, _)| line.close != Compact(0))?, plain.slots.len());
            text = line.1;
            let PriceLine { date, instrument, close, turnover } = line.0;
            if date != day || at == 0 {
                let parsed = str::from_utf8(date)
                    .ok()?
                    .parse()
                    .ok()
                    .filter(|parsed| (first..=last).contains(parsed) && date > day)?;
                plain.days.last_mut().into_iter().for_each(|(_, rows)| rows.end = at);
                plain.days.push((parsed, at..lines));
                (day, next) = (date, 0);
            }
            // Most instruments follow the one before.
            if ids.get(next).is_none_or(|id| id.as_str().as_bytes() != instrument) {
                next = Some(history.register.slots.get(str::from_utf8(instrument).ok()?)?.0 as usize)
                    .filter(|slot| *slot >= next)?;
            }
            plain.slots.push(Slot(next as u32));
            plain.closes.push(close);
            if let Some(turnover) = turnover {
                plain.turnovers.resize(at, Compact::NONE);
                plain.turnovers.push(turnover);
            }
            (plain.has_slot[next], next) = (true, next + 1);
        }
        Some(plain)
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        (0..).zip(&self.has_slot).filter(|(_, has)| **has).map(|(slot, _)| Slot(slot))
    }

    #[inline]
    fn row(&self, part: &PartRef, date: Date, at: usize) -> Recorded<PriceRow> {
        let turnover =
            self.turnovers.get(at).filter(|turnover| **turnover != Compact::NONE).map(|turnover| (*turnover).into());
        Recorded {
            address: part.address(at),
            value: PriceRow { date, slot: self.slots[at], close: self.closes[at].into(), turnover },
        }
    }

    fn rows_on(&self, date: Date) -> Range<usize> {
        self.days.binary_search_by_key(&date, |(day, _)| *day).map_or(0..0, |at| self.days[at].1.clone())
    }
}

pub(crate) struct Prices {
    pub(super) pages: Arc<Pages<PricePage>>,
    amended: OnceLock<Vec<Recorded<PriceRow>>>,
}

impl Prices {
    pub(super) fn new(parts: &Parts, earlier: Option<(&Parts, &Self)>) -> Self {
        Self {
            pages: Pages::new(parts, FactKind::Price.as_str(), earlier.map(|(parts, earlier)| (parts, &earlier.pages))),
            amended: OnceLock::new(),
        }
    }

    fn parse(part: &PartRef, text: &[u8], history: &History) -> Result<PricePage, Error> {
        if let Some(plain) = CompactPrices::read(part, text, history) {
            return Ok(PricePage::Compact(plain));
        }
        let mut rows = history.parts.read(part, |event| PriceRow::from_event(event, history))?;
        rows.sort_by(in_order);
        Ok(PricePage::Rows(rows))
    }

    pub(super) fn content<'a>(page: &'a Page<PricePage>, history: &History) -> Result<&'a PricePage, Error> {
        page.content.get_or_try_init(|| Self::parse(&page.part, &history.parts.text(&page.part)?, history))
    }

    /// Reads a part from its text, for someone who has that at hand. `None` if it is not plain.
    pub fn plain(&self, part: &PartRef, text: &[u8], history: &History) -> Option<&CompactPrices> {
        match self.pages.of(part)?.content.get_or_try_init(|| Self::parse(part, text, history)).ok()? {
            PricePage::Compact(plain) => Some(plain),
            PricePage::Rows(_) => None,
        }
    }

    fn amended(&self, history: &History) -> &[Recorded<PriceRow>] {
        self.amended.get_or_init(|| amended(history))
    }

    /// The first and last day of the first versions up to a commit.
    pub fn span(&self, through: CommitNumber) -> Option<(Date, Date)> {
        self.pages.span(through)
    }

    /// Whether no two parts that count have a price of one instrument on one day of a range.
    pub fn has_distinct_keys(
        &self,
        history: &History,
        from: Date,
        through: Date,
        counts: impl Fn(&PartRef) -> bool,
    ) -> Result<bool, Error> {
        let mut last_seen = vec![Date::MIN; history.register.ids.len()];
        for day in self
            .span(history.parts.last())
            .into_iter()
            .flat_map(|(first, last)| first.max(from).through(last.min(through)))
        {
            let pages = self.pages.within(day, day);
            let mut is_new = |slot: Slot| std::mem::replace(&mut last_seen[slot.0 as usize], day) != day;
            for page in pages.iter().filter(|page| pages.len() > 1 && counts(&page.part)) {
                let are_new = match Self::content(page, history)? {
                    PricePage::Compact(plain) => plain.slots[plain.rows_on(day)].iter().all(|slot| is_new(*slot)),
                    PricePage::Rows(rows) => within(rows, day, day).iter().all(|row| is_new(row.value.slot)),
                };
                if !are_new {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// What `pick` makes of the prices that count on a day, in the order of their slots.
    #[inline]
    pub fn on<T>(
        &self,
        known: &FactsAsOf,
        date: Date,
        pick: impl Fn(Recorded<PriceRow>) -> Option<T>,
        slot: impl Fn(&T) -> Slot,
    ) -> Result<Vec<T>, Error> {
        let (mut found, mut is_mixed) = (Vec::new(), false);
        let counted =
            |rows| within(rows, date, date).iter().filter(|row| known.holds(row.address)).filter_map(|row| pick(*row));
        for page in self.pages.within(date, date).into_iter().filter(|page| known.sees_any_of(page.part.commit)) {
            let start = found.len();
            match Self::content(page, known.history)? {
                PricePage::Compact(plain) => {
                    let rows = plain.rows_on(date);
                    let all_hold = known.surely_holds_all(page.part.address(rows.start)..page.part.address(rows.end));
                    found.reserve(rows.len());
                    for row in rows.map(|at| plain.row(&page.part, date, at)) {
                        if let Some(picked) = pick(row).filter(|_| all_hold || known.holds(row.address)) {
                            found.push(picked);
                        }
                    }
                }
                PricePage::Rows(rows) => found.extend(counted(rows)),
            }
            is_mixed |= start > 0 && found.get(start).is_some_and(|first| slot(first) < slot(&found[start - 1]));
        }
        let filed = found.len();
        found.extend(counted(self.amended(known.history)));
        if is_mixed || found.len() > filed {
            found.sort_by_key(slot);
        }
        Ok(found)
    }

    /// An instrument's last price that counts in a range of days.
    pub fn last(
        &self,
        known: &FactsAsOf,
        slot: Slot,
        after: Date,
        through: Date,
    ) -> Result<Option<Recorded<PriceRow>>, Error> {
        let last_of = |rows, after: Date| {
            within(rows, after.next(), through)
                .iter()
                .rfind(|row: &&Recorded<PriceRow>| row.value.slot == slot && known.holds(row.address))
                .copied()
        };
        let mut best = last_of(self.amended(known.history), after);
        for (month, page) in self.pages.backwards(after.next(), through) {
            let after = best.map_or(after, |best| best.value.date);
            if month < after.month_number() {
                break;
            }
            if !known.sees_any_of(page.part.commit) || !page.part.overlaps(after.next(), through) {
                continue;
            }
            let found = match Self::content(page, known.history)? {
                PricePage::Compact(plain) if plain.has_slot.get(slot.0 as usize) == Some(&true) => {
                    let days = plain.days[..plain.days.partition_point(|(date, _)| *date <= through)].iter().rev();
                    let row = |(date, rows): &(Date, Range<usize>)| {
                        Some(plain.row(
                            &page.part,
                            *date,
                            rows.start + plain.slots[rows.clone()].binary_search(&slot).ok()?,
                        ))
                    };
                    days.take_while(|(date, _)| *date > after).filter_map(row).find(|row| known.holds(row.address))
                }
                PricePage::Compact(_) => None,
                PricePage::Rows(rows) => last_of(rows, after),
            };
            best = found.or(best);
        }
        Ok(best)
    }
}

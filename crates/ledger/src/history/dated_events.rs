//! Events of one kind, found by their days or by a key, and read no sooner than they are asked for.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use indexledger_engine::{Quote, Quoted};
use indexledger_model::{
    Action, Attribute, Calendar, CommitNumber, Date, Eff, Event, Fact, FactKind, FxRate, Holiday, IndexId, Interest,
    Intraday, Involvement, Membership, Publication, Rating, Record, RecordKind, Recorded, RuleVersion, Shares, TaxRate,
    Withdrawal,
};
use once_cell::sync::OnceCell;

use super::History;
use super::pages::{Page, Pages};
use super::parts::{PartRef, Parts};
use super::prices::PriceRow;
use super::threads::map_on_threads;
use crate::Error;

/// An event in the form in which it is kept in memory.
pub(crate) trait DatedEvent: Sized + Send + Sync {
    const KIND: &str;

    fn from_event(event: Event, history: &History) -> Option<Self>;

    fn date(&self) -> Date;

    /// Orders those of one day.
    fn rank(&self) -> impl Ord;
}

macro_rules! dated_event {
    ($type:ty, $kind:expr, $pattern:pat => $value:expr, |$this:ident| $date:expr, $rank:expr) => {
        impl DatedEvent for $type {
            const KIND: &str = $kind.as_str();

            fn from_event(event: Event, _: &History) -> Option<Self> {
                match event {
                    $pattern => Some($value),
                    _ => None,
                }
            }

            fn date(&self) -> Date {
                let $this = self;
                $date
            }

            fn rank(&self) -> impl Ord {
                let $this = self;
                $rank
            }
        }
    };
}

dated_event!(
    Action,
    FactKind::Action,
    Event::Fact(Fact::Action(event)) => *event,
    |event| event.ex_date,
    (&event.instrument, event.kind, &event.reference)
);
dated_event!(Shares, FactKind::Shares, Event::Fact(Fact::Shares(event)) => *event, |event| event.date, &event.instrument);
dated_event!(Membership, FactKind::Member, Event::Fact(Fact::Member(event)) => *event, |event| event.date, &event.instrument);
dated_event!(FxRate, FactKind::Fx, Event::Fact(Fact::Fx(event)) => event, |event| event.date, (event.base, event.quote));
dated_event!(TaxRate, FactKind::Tax, Event::Fact(Fact::Tax(event)) => event, |event| event.date, &event.country);
dated_event!(Holiday, FactKind::Holiday, Event::Fact(Fact::Holiday(event)) => event, |event| event.date, &event.calendar);
dated_event!(Calendar, FactKind::Calendar, Event::Fact(Fact::Calendar(event)) => *event, |event| event.from, &event.calendar);
dated_event!(
    RuleVersion,
    FactKind::Rules,
    Event::Fact(Fact::Rules(event)) => *event,
    |event| event.definition.first_day(),
    &event.definition.version
);
dated_event!(Publication, RecordKind::Publication, Event::Record(Record::Publication(event)) => *event, |event| event.date, &event.index);
dated_event!(Withdrawal, RecordKind::Withdrawal, Event::Record(Record::Withdrawal(event)) => event, |event| event.date, &event.index);

dated_event!(Attribute, FactKind::Attribute, Event::Fact(Fact::Attribute(event)) => *event, |event| event.date, &event.instrument);
dated_event!(Rating, FactKind::Rating, Event::Fact(Fact::Rating(event)) => *event, |event| event.date, &event.instrument);
dated_event!(Involvement, FactKind::Involvement, Event::Fact(Fact::Involvement(event)) => *event, |event| event.date, &event.instrument);
dated_event!(Eff, FactKind::Eff, Event::Fact(Fact::Eff(event)) => *event, |event| event.date, &event.index);

dated_event!(Interest, FactKind::Interest, Event::Fact(Fact::Interest(event)) => *event, |event| event.date, &event.benchmark);
dated_event!(
    Intraday, RecordKind::Intraday, Event::Record(Record::Intraday(event)) => *event, |event| event.date, (&event.index, event.through)
);

impl DatedEvent for PriceRow {
    const KIND: &str = FactKind::Price.as_str();

    fn from_event(event: Event, history: &History) -> Option<Self> {
        let Event::Fact(Fact::Price(price)) = event else { return None };
        Some(Self {
            date: price.date,
            slot: *history.register.slots.get(&price.instrument)?,
            close: price.close,
            turnover: price.turnover,
        })
    }

    fn date(&self) -> Date {
        self.date
    }

    fn rank(&self) -> impl Ord {
        self.slot
    }
}

impl DatedEvent for Quote {
    const KIND: &str = FactKind::Tick.as_str();

    fn from_event(event: Event, history: &History) -> Option<Self> {
        let Event::Fact(Fact::Tick(tick)) = event else { return None };
        let subject = match history.register.slots.get(&tick.instrument) {
            Some(slot) => Quoted::Instrument(*slot),
            None => tick.pair().map(|(base, quote)| Quoted::Pair(base, quote))?,
        };
        Some(Self { time: tick.time, sequence: tick.sequence, subject, kind: tick.kind, price: tick.price })
    }

    fn date(&self) -> Date {
        self.time.date()
    }

    fn rank(&self) -> impl Ord {
        (self.time, self.sequence, self.subject, self.kind)
    }
}

pub(crate) fn in_order<T: DatedEvent>(left: &Recorded<T>, right: &Recorded<T>) -> std::cmp::Ordering {
    left.value.date().cmp(&right.value.date()).then_with(|| left.value.rank().cmp(&right.value.rank()))
}

pub(crate) fn amended<T: DatedEvent>(history: &History) -> Vec<Recorded<T>> {
    let facts =
        FactKind::ALL.iter().filter(|kind| kind.as_str() == T::KIND).flat_map(|kind| history.versions.amended(*kind));
    let typed =
        |Recorded { address, value }| Some(Recorded { address, value: T::from_event(Event::Fact(value), history)? });
    let mut rows: Vec<_> = facts.filter_map(typed).collect();
    rows.sort_by(in_order);
    rows
}

/// Those of a list in the order of days that lie in a range.
pub(crate) fn within<T: DatedEvent>(rows: &[Recorded<T>], from: Date, through: Date) -> &[Recorded<T>] {
    let rows = &rows[rows.partition_point(|row| row.value.date() < from)..];
    &rows[..rows.partition_point(|row| row.value.date() <= through)]
}

/// Dated events, part by part.
pub(crate) struct DatedEvents<T> {
    pub(crate) pages: Arc<Pages<Vec<Recorded<T>>>>,
    amended: OnceLock<Vec<Recorded<T>>>,
}

impl<T: DatedEvent> DatedEvents<T> {
    pub fn new(parts: &Parts, earlier: Option<(&Parts, &Self)>) -> Self {
        Self {
            pages: Pages::new(parts, T::KIND, earlier.map(|(parts, earlier)| (parts, &earlier.pages))),
            amended: OnceLock::new(),
        }
    }

    pub(crate) fn rows<'a>(page: &'a Page<Vec<Recorded<T>>>, history: &History) -> Result<&'a [Recorded<T>], Error> {
        let read = || {
            let mut rows = history.parts.read(&page.part, |event| T::from_event(event, history))?;
            if !rows.is_sorted_by(|left, right| in_order(left, right).is_le()) {
                rows.sort_by(in_order);
            }
            Ok(rows)
        };
        page.content.get_or_try_init(read).map(Vec::as_slice)
    }

    pub fn amended(&self, history: &History) -> &[Recorded<T>] {
        self.amended.get_or_init(|| amended(history))
    }

    /// Whether no two rows have one key, in the parts that count and reach into a range of days.
    pub fn has_distinct_keys<'a, K: Ord>(
        &'a self,
        history: &History,
        from: Date,
        through: Date,
        counts: impl Fn(&PartRef) -> bool,
        key: impl Fn(&'a T) -> K,
    ) -> Result<bool, Error> {
        let mut keys = Vec::new();
        for page in self.pages.within(from, through).into_iter().filter(|page| counts(&page.part)) {
            keys.extend(Self::rows(page, history)?.iter().map(|row| key(&row.value)));
        }
        // Most are in order already.
        keys.sort();
        Ok(keys.is_sorted_by(|left, right| left < right))
    }

    /// Runs of rows in a range of days, each in order. `wanted` spares parts from being read.
    fn runs(
        &self,
        history: &History,
        from: Date,
        through: Date,
        wanted: impl Fn(&PartRef) -> bool,
    ) -> Result<Vec<&[Recorded<T>]>, Error> {
        let mut runs = vec![within(self.amended(history), from, through)];
        for page in self.pages.within(from, through).into_iter().filter(|page| wanted(&page.part)) {
            runs.push(within(Self::rows(page, history)?, from, through));
        }
        runs.retain(|run| !run.is_empty());
        Ok(runs)
    }

    /// The rows in a range of days that `keep` takes, in order.
    pub fn between(
        &self,
        history: &History,
        from: Date,
        through: Date,
        wanted: impl Fn(&PartRef) -> bool,
        keep: impl Fn(&Recorded<T>) -> bool,
    ) -> Result<Vec<&Recorded<T>>, Error> {
        let runs = self.runs(history, from, through, wanted)?;
        let mut rows = Vec::with_capacity(runs.iter().map(|run| run.len()).sum());
        runs.iter().for_each(|run| rows.extend(run.iter().filter(|row| keep(row))));
        if runs.len() > 1 {
            rows.sort_by(|left, right| in_order(left, right));
        }
        Ok(rows)
    }

    /// One index's rows in a range of days, in order, where the rank of these events starts with the index.
    pub fn of_index(
        &self,
        history: &History,
        from: Date,
        to: Date,
        through: CommitNumber,
        index: &IndexId,
        index_of: impl Fn(&T) -> &IndexId,
    ) -> Result<Vec<&Recorded<T>>, Error> {
        let (mut rows, mut place, mut unread) = (Vec::new(), 0, self.pages.within(from, to));
        unread.retain(|page| page.part.commit <= through && !page.is_read());
        map_on_threads(&unread, 2, |page| drop(Self::rows(page, history)));
        for mut run in self.runs(history, from, to, |part| part.commit <= through)? {
            // Days have about as many rows each, so the search goes by a guess first.
            let mut guess = 1;
            while let Some(date) = run.first().map(|row| row.value.date()) {
                let ends_day = |length: usize| {
                    run.get(length - 1).is_some_and(|row| row.value.date() == date)
                        && run.get(length).is_none_or(|row| row.value.date() != date)
                };
                if !ends_day(guess) {
                    guess = run.partition_point(|row| row.value.date() == date);
                }
                let (day, later) = run.split_at(guess);
                if day.get(place).is_none_or(|row| index_of(&row.value) != index)
                    || place > 0 && index_of(&day[place - 1].value) == index
                {
                    place = day.partition_point(|row| index_of(&row.value) < index);
                }
                rows.extend(day[place..].iter().take_while(|row| index_of(&row.value) == index));
                run = later;
            }
        }
        rows.sort_by(|left, right| in_order(left, right));
        Ok(rows)
    }
}

type Groups<K, T> = BTreeMap<K, Vec<Recorded<T>>>;

/// All events of a kind, in groups that are each in the order of days.
pub(crate) struct GroupedEvents<K, T> {
    key: fn(&T) -> K,
    groups: Arc<OnceCell<Groups<K, T>>>,
}

impl<K: Ord, T: DatedEvent> GroupedEvents<K, T> {
    /// Shares the groups of an earlier history if that has the same events of this kind.
    pub fn new(parts: &Parts, earlier: Option<(&Parts, &Self)>, key: fn(&T) -> K) -> Self {
        let kinds = [T::KIND, RecordKind::Amendment.as_str()];
        let same = earlier.filter(|(old, _)| parts.has_same(old, &kinds));
        Self { key, groups: same.map_or_else(|| Arc::new(OnceCell::new()), |(_, earlier)| earlier.groups.clone()) }
    }

    pub fn all(&self, history: &History) -> Result<&Groups<K, T>, Error> {
        let read = || {
            let mut rows = amended(history);
            for part in history.parts.of_kind(T::KIND) {
                rows.extend(history.parts.read(part, |event| T::from_event(event, history))?);
            }
            let mut groups = Groups::new();
            rows.into_iter().for_each(|row| groups.entry((self.key)(&row.value)).or_insert_with(Vec::new).push(row));
            groups.values_mut().for_each(|group| group.sort_by(in_order));
            Ok(groups)
        };
        self.groups.get_or_try_init(read)
    }

    pub fn get(&self, history: &History, key: &K) -> Result<&[Recorded<T>], Error> {
        Ok(self.all(history)?.get(key).map_or(&[], Vec::as_slice))
    }
}

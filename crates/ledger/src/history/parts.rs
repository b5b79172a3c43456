//! From the parts of commits to events with addresses, and back.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use indexledger_model::{
    Address, Citation, CommitNumber, Date, Digest, Event, Fact, FactKind, Record, RecordKind, Recorded,
};
use indexledger_store::{Draft, Log, Outline, lines};

use super::threads::map_on_threads;
use crate::Error;

/// Where a part is, and what its header says about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PartRef {
    pub commit: CommitNumber,
    pub position: u32,
    pub first_line: u32,
    pub lines: u32,
    pub days: Option<(Date, Date)>,
    kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Fact(FactKind),
    Record(RecordKind),
    Unknown,
}

impl Kind {
    const COUNT: usize = FactKind::ALL.len() + RecordKind::ALL.len() + 1;

    fn named(name: &[u8]) -> Self {
        let fact = FactKind::ALL.iter().find(|kind| kind.as_str().as_bytes() == name).map(|kind| Self::Fact(*kind));
        let record = || RecordKind::ALL.iter().find(|kind| kind.as_str().as_bytes() == name).copied().map(Self::Record);
        fact.or_else(record).unwrap_or(Self::Unknown)
    }

    fn number(self) -> usize {
        match self {
            Self::Fact(kind) => kind as usize,
            Self::Record(kind) => FactKind::ALL.len() + kind as usize,
            Self::Unknown => Self::COUNT - 1,
        }
    }
}

impl PartRef {
    pub fn fact_kind(&self) -> Option<FactKind> {
        match self.kind {
            Kind::Fact(kind) => Some(kind),
            _ => None,
        }
    }

    pub fn is(&self, kind: RecordKind) -> bool {
        self.kind == Kind::Record(kind)
    }

    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            Kind::Fact(kind) => kind.as_str(),
            Kind::Record(kind) => kind.as_str(),
            Kind::Unknown => "",
        }
    }

    pub fn overlaps(&self, from: Date, through: Date) -> bool {
        self.days.is_none_or(|(first, last)| first <= through && from <= last)
    }

    /// Of the line that has so many before it in this part.
    pub fn address(&self, before: usize) -> Address {
        Address { commit: self.commit, line: self.first_line + before as u32 }
    }

    /// Each line with its address.
    pub fn lines<'a>(&self, text: &'a [u8]) -> impl Iterator<Item = (Address, &'a [u8])> + use<'a> {
        let commit = self.commit;
        (self.first_line..).map(move |line| Address { commit, line }).zip(lines(text))
    }
}

/// The parts of a log and of a draft, in the order of their addresses.
pub(crate) struct Parts {
    pub log: Log,
    draft: Option<Draft>,
    kinds: [Arc<Vec<PartRef>>; Kind::COUNT],
    /// Each is listed when it is first asked for.
    commits: OnceLock<Vec<OnceLock<Box<[PartRef]>>>>,
}

impl Parts {
    pub fn new(log: Log, draft: Option<Draft>) -> Self {
        Self::listed(log, draft, std::array::from_fn(|_| Arc::default()), CommitNumber::FIRST)
    }

    /// The same, but quicker where the log starts with this one.
    pub fn successor(&self, log: Log, draft: Option<Draft>) -> Self {
        if self.draft.is_some() || log.hash(self.last()) != self.log.hash(self.last()) {
            return Self::new(log, draft);
        }
        Self::listed(log, draft, self.kinds.clone(), self.log.next_number())
    }

    fn listed(
        log: Log,
        draft: Option<Draft>,
        mut kinds: [Arc<Vec<PartRef>>; Kind::COUNT],
        first: CommitNumber,
    ) -> Self {
        let (parts, mut added) =
            (Self { log, draft, kinds: kinds.clone(), commits: OnceLock::new() }, vec![Vec::new(); Kind::COUNT]);
        for commit in first.0..=parts.last().0 {
            parts.list(CommitNumber(commit), |part| added[part.kind.number()].push(part));
        }
        for (own, added) in kinds.iter_mut().zip(added).filter(|(_, added)| !added.is_empty()) {
            *own = Arc::new(if own.is_empty() { added } else { [own.as_slice(), &added].concat() });
        }
        Self { kinds, ..parts }
    }

    fn list(&self, commit: CommitNumber, mut take: impl FnMut(PartRef)) {
        let (mut position, mut first_line) = (0, 1);
        let mut add = |Outline { kind, days, lines }: Outline| {
            take(PartRef { commit, position, first_line, lines, days, kind: Kind::named(kind) });
            (position, first_line) = (position + 1, first_line + lines);
        };
        match &self.draft {
            Some(draft) if commit == self.log.next_number() => draft.outline().for_each(add),
            _ => self.log.outline(commit).for_each(&mut add),
        }
    }

    /// The last commit, or the draft's number.
    pub fn last(&self) -> CommitNumber {
        if self.draft.is_some() { self.log.next_number() } else { self.log.last() }
    }

    /// The last commit up to which both are known to be the same.
    pub fn same_through(&self, other: &Self) -> CommitNumber {
        let last = self.log.last().min(other.log.last());
        if self.log.hash(last) == other.log.hash(last) { last } else { CommitNumber(0) }
    }

    /// Whether both have the same events of these kinds.
    pub fn has_same(&self, other: &Self, kinds: &[&str]) -> bool {
        let through = self.same_through(other);
        let is_shared = |parts: &Self, kind| parts.list_of(kind).last().is_none_or(|last| last.commit <= through);
        kinds.iter().all(|kind| is_shared(self, kind) && is_shared(other, kind))
    }

    pub fn list_of(&self, kind: &str) -> &Arc<Vec<PartRef>> {
        &self.kinds[Kind::named(kind.as_bytes()).number()]
    }

    pub fn of_kind(&self, name: &str) -> impl Iterator<Item = &PartRef> + use<'_> {
        self.list_of(name).iter()
    }

    fn of_kinds(&self, kinds: &[RecordKind]) -> Vec<&PartRef> {
        let mut parts: Vec<_> = kinds.iter().flat_map(|kind| self.of_kind(kind.as_str())).collect();
        parts.sort_by_key(|part| part.address(0));
        parts
    }

    pub fn of_commit(&self, commit: CommitNumber) -> &[PartRef] {
        let listed = || {
            let mut parts = Vec::new();
            self.list(commit, |part| parts.push(part));
            parts.into()
        };
        let commits = self.commits.get_or_init(|| vec![OnceLock::new(); self.last().0 as usize + 1]);
        commits.get(commit.0 as usize).map_or(&[], |parts| parts.get_or_init(listed))
    }

    pub(super) fn holding(&self, address: Address) -> Option<&PartRef> {
        let parts = self.of_commit(address.commit);
        let part = parts[..parts.partition_point(|part| part.first_line <= address.line)].last();
        part.filter(|part| address.line - part.first_line < part.lines)
    }

    pub fn text(&self, part: &PartRef) -> Result<Vec<u8>, Error> {
        let position = part.position as usize;
        Ok(match &self.draft {
            Some(draft) if part.commit == self.log.next_number() => self.log.read_draft_part(draft, position)?,
            _ => self.log.read_part(part.commit, position)?,
        })
    }

    /// The events of a part, as far as `pick` takes them.
    pub fn read<T>(&self, part: &PartRef, pick: impl Fn(Event) -> Option<T>) -> Result<Vec<Recorded<T>>, Error> {
        let text = self.text(part)?;
        let mut picked = Vec::with_capacity(part.lines as usize);
        for (address, line) in part.lines(&text) {
            picked.extend(pick(parse_event(part, address, line)?).map(|value| Recorded { address, value }));
        }
        Ok(picked)
    }

    pub fn facts(&self, part: &PartRef) -> Result<Vec<Recorded<Fact>>, Error> {
        self.read(part, |event| match event {
            Event::Fact(fact) => Some(fact),
            Event::Record(_) => None,
        })
    }

    /// Every record of some kinds.
    pub fn records<T: Send>(
        &self,
        kinds: &[RecordKind],
        pick: impl Fn(Record) -> Option<T> + Sync,
    ) -> Result<Vec<Recorded<T>>, Error> {
        flattened(map_on_threads(&self.of_kinds(kinds), 8, |part| self.records_in([*part], &pick)))
    }

    pub fn records_in<'a, T>(
        &self,
        parts: impl IntoIterator<Item = &'a PartRef>,
        pick: impl Fn(Record) -> Option<T>,
    ) -> Result<Vec<Recorded<T>>, Error> {
        let mut records = Vec::new();
        for part in parts.into_iter().filter(|part| part.fact_kind().is_none()) {
            records.extend(self.read(part, |event| match event {
                Event::Record(record) => pick(record),
                Event::Fact(_) => None,
            })?);
        }
        Ok(records)
    }

    pub fn event(&self, address: Address) -> Result<Option<Event>, Error> {
        Ok(self.cite([address])?.pop_first().map(|(_, (_, event))| event))
    }

    /// The events at these addresses with their hashes, reading each part once. Addresses of nothing are left out.
    pub fn cite(
        &self,
        addresses: impl IntoIterator<Item = Address>,
    ) -> Result<BTreeMap<Address, (Citation, Event)>, Error> {
        let mut addresses: Vec<Address> = addresses.into_iter().collect();
        addresses.sort_unstable();
        addresses.dedup();
        let cite = |wanted: &&[Address]| {
            let Some(part) = self.holding(wanted[0]) else { return Ok(Vec::new()) };
            let (text, mut wanted) = (self.text(part)?, wanted.iter().peekable());
            let lines = part.lines(&text).filter(|(address, _)| wanted.next_if_eq(&address).is_some());
            let cited = |(address, line)| {
                Ok((address, (Citation { address, hash: Digest::of(line) }, parse_event(part, address, line)?)))
            };
            lines.map(cited).collect::<Result<Vec<_>, Error>>()
        };
        let runs: Vec<_> = addresses.chunk_by(|left, right| self.holding(*left) == self.holding(*right)).collect();
        flattened(map_on_threads(&runs, 2, cite))
    }
}

fn flattened<T, C: FromIterator<T>>(lists: Vec<Result<Vec<T>, Error>>) -> Result<C, Error> {
    Ok(lists.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

/// Reads a line, and checks that it is of the kind and days that its part's header promises.
pub(crate) fn parse_event(part: &PartRef, address: Address, line: &[u8]) -> Result<Event, Error> {
    let damaged = |cause: String| Error::damaged(address.commit, format!("event {address} {cause}"));
    let line = str::from_utf8(line).map_err(|error| damaged(format!("cannot be read: {error}")))?;
    let event = match part.kind {
        Kind::Fact(_) => serde_json::from_str(line).map(Event::Fact),
        Kind::Record(_) => serde_json::from_str(line).map(Event::Record),
        Kind::Unknown => return Err(damaged("is of a kind that this log format does not have".into())),
    };
    let event = event.map_err(|error| damaged(format!("cannot be read: {error}")))?;
    let in_range = match (event.date(), part.days) {
        (Some(date), Some((first, last))) => (first..=last).contains(&date),
        (date, days) => date.is_none() && days.is_none(),
    };
    if event.kind() != part.kind_name() || !in_range {
        return Err(damaged("is not of the kind or days that the header gives".into()));
    }
    Ok(event)
}

/// Adds records to a draft, by kind and then by day.
pub(crate) fn push_records(draft: &mut Draft, mut records: Vec<Record>) -> Result<(), Error> {
    records.sort_by_key(|record| (record.kind(), record.date()));
    for run in records.chunk_by(|left, right| left.kind() == right.kind()) {
        draft.push(run[0].kind().as_str(), run, |record| (record, record.date()))?;
    }
    records.iter().for_each(|record| draft.require_format(record.format()));
    Ok(())
}

/// Adds the facts of some rows to a draft. They must be in the order of the log: by kind, day and key.
pub(crate) fn push_facts<T: Sync>(draft: &mut Draft, rows: &[T], fact: fn(&T) -> &Fact) -> Result<(), Error> {
    for run in rows.chunk_by(|left, right| fact(left).kind() == fact(right).kind()) {
        draft.push(fact(&run[0]).kind().as_str(), run, |row| (fact(row), fact(row).date()))?;
    }
    rows.iter().for_each(|row| draft.require_format(fact(row).format()));
    Ok(())
}

//! From the parts of commits to events with addresses, and back.

use std::collections::BTreeMap;

use indexledger_model::{
    Address, Citation, CommitNumber, Date, Digest, Event, Fact, FactKind, Record, RecordKind, Recorded,
};
use indexledger_store::{Draft, Log, Part, lines};

use rustc_hash::FxHashMap;

use crate::Error;

/// Where a part is, and what its header says about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PartRef {
    pub commit: CommitNumber,
    pub position: usize,
    pub first_line: u32,
    pub lines: u32,
    pub days: Option<(Date, Date)>,
    kind: Kind,
    hash: Digest,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Fact(FactKind),
    Record(RecordKind),
    Unknown,
}

impl Kind {
    fn named(name: &str) -> Self {
        let fact = FactKind::ALL.iter().find(|kind| kind.as_str() == name).map(|kind| Self::Fact(*kind));
        let record = || RecordKind::ALL.iter().find(|kind| kind.as_str() == name).map(|kind| Self::Record(*kind));
        fact.or_else(record).unwrap_or(Self::Unknown)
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
    all: Vec<PartRef>,
    /// The places in `all` of each kind.
    kinds: FxHashMap<Kind, Vec<usize>>,
}

impl Parts {
    pub fn new(log: Log, draft: Option<Draft>) -> Self {
        let committed = log.commits().map(|commit| (commit.header.commit, commit.header.parts.as_slice()));
        let mut all = Vec::new();
        for (commit, parts) in committed.chain(draft.iter().map(|draft| (log.next_number(), draft.parts()))) {
            let mut first_line = 1;
            for (position, Part { kind, days, lines, hash, .. }) in parts.iter().enumerate() {
                all.push(PartRef {
                    commit,
                    position,
                    first_line,
                    lines: *lines,
                    days: *days,
                    kind: Kind::named(kind),
                    hash: *hash,
                });
                first_line += lines;
            }
        }
        let mut kinds: FxHashMap<Kind, Vec<usize>> = FxHashMap::default();
        all.iter().enumerate().for_each(|(at, part)| kinds.entry(part.kind).or_default().push(at));
        Self { log, draft, all, kinds }
    }

    /// The last commit, or the draft's number.
    pub fn last(&self) -> CommitNumber {
        if self.draft.is_some() { self.log.next_number() } else { self.log.next_number().previous() }
    }

    pub fn of_kind(&self, name: &str) -> impl Iterator<Item = &PartRef> + use<'_> {
        self.kinds.get(&Kind::named(name)).into_iter().flatten().map(|at| &self.all[*at])
    }

    pub fn of_kinds(&self, kinds: &[RecordKind]) -> impl Iterator<Item = &PartRef> + use<'_> {
        let mut places: Vec<usize> =
            kinds.iter().filter_map(|kind| self.kinds.get(&Kind::Record(*kind))).flatten().copied().collect();
        places.sort_unstable();
        places.into_iter().map(|at| &self.all[at])
    }

    pub fn of_commit(&self, commit: CommitNumber) -> &[PartRef] {
        &self.all[self.all.partition_point(|part| part.commit < commit)
            ..self.all.partition_point(|part| part.commit <= commit)]
    }

    fn holding(&self, address: Address) -> Option<&PartRef> {
        let parts = self.of_commit(address.commit);
        parts.iter().find(|part| (part.first_line..part.first_line + part.lines).contains(&address.line))
    }

    pub fn text(&self, part: &PartRef) -> Result<Vec<u8>, Error> {
        Ok(match &self.draft {
            Some(draft) if part.commit == self.log.next_number() => self.log.read_draft_part(draft, part.position)?,
            _ => self.log.read_part(part.commit, part.position)?,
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

    /// Every record of a kind.
    pub fn records<T>(&self, kind: RecordKind, pick: impl Fn(Record) -> Option<T>) -> Result<Vec<Recorded<T>>, Error> {
        self.records_in(self.of_kind(kind.as_str()), pick)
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
        addresses.sort();
        let (mut cited, mut rest) = (BTreeMap::new(), addresses.as_slice());
        while let Some(&first) = rest.first() {
            let Some(part) = self.holding(first) else {
                rest = &rest[1..];
                continue;
            };
            let end = Address { commit: part.commit, line: part.first_line + part.lines };
            let (wanted, later) = rest.split_at(rest.partition_point(|address| *address < end));
            for (address, line) in
                part.lines(&self.text(part)?).filter(|(address, _)| wanted.binary_search(address).is_ok())
            {
                cited
                    .insert(address, (Citation { address, hash: Digest::of(line) }, parse_event(part, address, line)?));
            }
            rest = later;
        }
        Ok(cited)
    }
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
    Ok(())
}

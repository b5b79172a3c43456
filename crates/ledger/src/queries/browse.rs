//! The log itself: its commits, and single events with their history.

use indexledger_model::{Address, CommitNumber, Digest, Event, Record, Timestamp};
use indexledger_store::{Commit, Header};
use serde::Serialize;

use crate::history::History;
use crate::{Error, Ledger};

/// A commit's header with its hash.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CommitSummary {
    pub hash: Digest,
    #[serde(flatten)]
    pub header: Header,
}

impl From<&Commit> for CommitSummary {
    fn from(commit: &Commit) -> Self {
        Self { hash: commit.hash, header: commit.header.clone() }
    }
}

/// An event, with who recorded it, when and why.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct EventVersion {
    pub address: Address,
    pub hash: Digest,
    pub recorded: Timestamp,
    pub actor: String,
    pub reason: String,
    pub event: Event,
}

impl Ledger {
    /// From the first.
    pub fn commits(&self) -> impl DoubleEndedIterator<Item = CommitSummary> {
        self.log.commits().map(CommitSummary::from)
    }

    pub fn commit(&self, number: CommitNumber) -> Result<CommitSummary, Error> {
        self.log.commit(number).map(CommitSummary::from).ok_or_else(|| self.no_such_commit(number))
    }

    /// The event at an address among all versions of its fact or published day, from the first.
    pub fn versions(&self, address: Address) -> Result<Vec<EventVersion>, Error> {
        let commit = self.log.commit(address.commit).ok_or_else(|| self.no_such_commit(address.commit))?;
        let history = self.history()?;
        let event = history.parts.event(address)?.ok_or_else(|| {
            Error::refused(
                format!("there is no event {address}"),
                format!("its commit has the lines 1 to {}", commit.event_count()),
            )
        })?;
        let version = |(cited, event): (indexledger_model::Citation, Event)| {
            let Header { recorded, actor, reason, .. } = self.commit(cited.address.commit)?.header;
            Ok(EventVersion { address: cited.address, hash: cited.hash, recorded, actor: actor.name, reason, event })
        };
        history.parts.cite(related(&history, address, &event)?)?.into_values().map(version).collect()
    }
}

fn related(history: &History, address: Address, event: &Event) -> Result<Vec<Address>, Error> {
    let day = match event {
        Event::Record(Record::Publication(day)) => Some((&day.index, day.date)),
        Event::Record(Record::Withdrawal(day)) => Some((&day.index, day.date)),
        _ => None,
    };
    if let Some((index, date)) = day {
        let published = history.published(index, history.parts.last());
        let withdrawals = published.withdrawals(date, date)?.into_iter().map(|withdrawal| withdrawal.address);
        return Ok(published.versions(date, date)?.iter().map(|version| version.address).chain(withdrawals).collect());
    }
    let earlier = std::iter::successors(Some(address), |at| {
        history.versions.revision(*at).map(|revision| revision.cites.address)
    });
    let (mut all, mut next) = (Vec::from_iter(earlier.last()), 0);
    while let Some(&at) = all.get(next) {
        all.extend(history.versions.successors(at));
        next += 1;
    }
    Ok(all)
}

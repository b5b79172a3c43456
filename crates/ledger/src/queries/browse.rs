//! The log itself: its commits, and single events with their history.

use indexledger_model::{Address, CommitNumber, Digest, Event, Record, Timestamp};
use indexledger_store::{Commit, Header};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::History;
use crate::ledger::Ledger;

/// A commit's header with its hash.
#[derive(Debug, Clone, Serialize, JsonSchema)]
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
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EventVersion {
    pub address: Address,
    pub hash: Digest,
    pub recorded: Timestamp,
    pub actor: String,
    pub reason: String,
    pub event: Event,
    /// Given among the versions of one fact or day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<VersionStatus>,
    /// The decision by which it is not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub disregarded_by: Option<Address>,
}

/// How one version of a fact or a published day stands today.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum VersionStatus {
    Latest,
    /// It is the latest, and a decision keeps it out of use.
    Disregarded,
    Superseded,
    /// It is part of a proposal that is pending or was rejected.
    NotApproved,
}

impl std::fmt::Display for VersionStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Latest => "latest",
            Self::Disregarded => "disregarded",
            Self::Superseded => "superseded",
            Self::NotApproved => "not approved",
        })
    }
}

impl Ledger {
    /// The header and hash of every commit, from the first.
    pub fn commits(&self) -> Result<impl DoubleEndedIterator<Item = CommitSummary>, Error> {
        Ok(self.log().commits()?.into_iter().map(CommitSummary::from))
    }

    /// The header and hash of one commit.
    pub fn commit(&self, number: CommitNumber) -> Result<CommitSummary, Error> {
        self.stored(number).map(CommitSummary::from)
    }

    /// So many events of a commit, from one of its lines on.
    pub fn events(&self, first: Address, limit: u32) -> Result<Vec<EventVersion>, Error> {
        let commit = self.stored(first.commit)?;
        let lines = (first.line..=commit.event_count() as u32).take(limit as usize);
        self.cited(lines.map(|line| Address { line, ..first }))
    }

    fn cited(&self, addresses: impl IntoIterator<Item = Address>) -> Result<Vec<EventVersion>, Error> {
        let version = |(cited, event): (indexledger_model::Citation, Event)| {
            let commit = self.stored(cited.address.commit)?;
            let Header { recorded, actor, reason, .. } = &commit.header;
            Ok(EventVersion {
                address: cited.address,
                hash: cited.hash,
                recorded: *recorded,
                actor: actor.name.clone(),
                reason: reason.clone(),
                event,
                status: None,
                disregarded_by: None,
            })
        };
        self.history()?.parts.cite(addresses)?.into_values().map(version).collect()
    }

    /// The event at an address among all versions of its fact or published day, from the first.
    pub fn versions(&self, address: Address) -> Result<Vec<EventVersion>, Error> {
        let commit = self.stored(address.commit)?;
        let history = self.history()?;
        let event = history.parts.event(address)?.ok_or_else(|| {
            Error::missing(
                format!("there is no event {address}"),
                format!("its commit has the lines 1 to {}", commit.event_count()),
            )
        })?;
        let (mut versions, known) = (self.cited(related(&history, address, &event)?)?, history.latest());
        let is_a_day = matches!(event, Event::Record(Record::Publication(_) | Record::Withdrawal(_)));
        let last = versions.last().map(|version| version.address);
        for version in &mut versions {
            let is_latest = if is_a_day { Some(version.address) == last } else { known.is_current(version.address) };
            version.disregarded_by = known.disregarded_by(version.address).filter(|_| is_latest);
            version.status = Some(match version.disregarded_by {
                _ if !known.sees(version.address.commit) => VersionStatus::NotApproved,
                _ if !is_latest => VersionStatus::Superseded,
                Some(_) => VersionStatus::Disregarded,
                None => VersionStatus::Latest,
            });
        }
        Ok(versions)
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
        let repeated = || history.repeats.iter().find(|repeat| repeat.by == *at).map(|repeat| repeat.replaced);
        history.versions.revision(*at).map(|revision| revision.cites.address).or_else(repeated)
    });
    let (mut all, mut next) = (Vec::from_iter(earlier.last()), 0);
    while let Some(&at) = all.get(next) {
        all.extend(history.versions.successors(at));
        all.extend(history.repeats.iter().filter(|repeat| repeat.replaced == at).map(|repeat| repeat.by));
        next += 1;
    }
    Ok(all)
}

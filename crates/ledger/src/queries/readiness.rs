//! Whether each index can be published for a day, and what keeps it back.

use indexledger_engine::{Index, Need, Position, PriceSource, needs};
use indexledger_model::{Date, IndexId, InstrumentId, Number};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::replay::Series;
use crate::write::{Held, Passed};

/// Where an index stands on a day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Readiness {
    /// The day is out.
    Published,
    /// All its unpublished days up to this one pass a strict publication.
    Ready,
    /// One of those days does not.
    Held,
    /// It has no level on this day, and none before it is unpublished.
    NotDue,
}

impl Readiness {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Published => "published",
            Self::Ready => "ready",
            Self::Held => "held",
            Self::NotDue => "not_due",
        }
    }
}

/// One index on a day.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct IndexStatus {
    pub index: IndexId,
    pub readiness: Readiness,
    pub last_published: Option<Date>,
    /// How many unpublished days pass, before any that is held.
    pub days_ready: usize,
    pub held: Option<Held>,
    /// The members without a close on the held day, or else on the last that is ready. The largest comes first.
    pub missing: Vec<MissingClose>,
    /// Their fraction of the index.
    pub missing_weight: Number,
    /// For an index that has no level yet: all the data that it lacks.
    pub needs: Vec<Need>,
}

/// A member that counts at an earlier close, or at a tick.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MissingClose {
    pub instrument: InstrumentId,
    pub weight: Number,
    /// Absent if it counts at its last tick.
    pub last_close: Option<Date>,
}

/// An index's status, with its members on the day that this is about, or else at its last close.
pub(super) fn index_status(series: &Series, date: Date, passed: Passed) -> Result<(IndexStatus, Vec<Position>), Error> {
    let (id, Passed { replayed, held }) = (series.published.index, passed);
    let (last_published, last_ready) = (series.published.last_day()?, replayed.publications.last().map(|day| day.date));
    let readiness = match (&held, last_ready) {
        (Some(_), _) => Readiness::Held,
        (None, Some(_)) => Readiness::Ready,
        (None, None) if series.published.on(date)?.is_some() => Readiness::Published,
        (None, None) => Readiness::NotDue,
    };
    let open_day = held.as_ref().map(|held| held.date).or(last_ready);
    let of_open_day = open_day.map(|day| members_on(series, day)).transpose()?.flatten();
    let mut missing = Vec::from_iter(of_open_day.iter().flatten().filter_map(missing_close));
    missing.sort_by_key(|member| std::cmp::Reverse(member.weight));
    let members = match (of_open_day, last_ready.or(last_published)) {
        (None, Some(last)) => members_on(series, last.min(date))?,
        (members, _) => members,
    };
    let failed = Error::in_index(id);
    let status = IndexStatus {
        index: id.clone(),
        readiness,
        last_published,
        days_ready: replayed.publications.len(),
        held,
        missing_weight: Number::sum(missing.iter().map(|member| member.weight))
            .map_err(|error| failed(error.into()))?
            .rounded(20),
        missing,
        needs: if last_published.is_none() { needs_of(series)? } else { Vec::new() },
    };
    Ok((status, members.unwrap_or_default()))
}

fn missing_close(position: &Position) -> Option<MissingClose> {
    let last_close = match position.source {
        PriceSource::CarriedFrom(day) => Some(day),
        PriceSource::Tick(_) => None,
        PriceSource::Close | PriceSource::Reference => return None,
    };
    Some(MissingClose { instrument: position.instrument.clone(), weight: position.weight, last_close })
}

/// `None` where the day cannot be calculated, which its objections tell.
fn members_on(series: &Series, date: Date) -> Result<Option<Vec<Position>>, Error> {
    let (known, failed) = (series.known_on(date), Error::in_index(series.published.index));
    let members = series
        .at_close(&known, date)
        .and_then(|close| close.map(|close| close.positions()).transpose().map_err(failed));
    unless_incalculable(members)
}

fn needs_of(series: &Series) -> Result<Vec<Need>, Error> {
    let (id, known) = (series.published.index, series.known_on(Date::MAX));
    unless_incalculable(Index::new(&known, id).and_then(|index| needs(&index)).map_err(Error::in_index(id)))
}

fn unless_incalculable<T: Default>(result: Result<T, Error>) -> Result<T, Error> {
    match result {
        Err(error) if matches!(error, Error::Calculation { .. }) || error.is_of_another_engine() => Ok(T::default()),
        other => other,
    }
}

//! What an operator looks at before the evening's run: what can go out, and what is coming.

use std::collections::BTreeMap;

use indexledger_engine::{Facts, Position};
use indexledger_model::{Address, CommitNumber, Date, Fact, IndexId, InstrumentId};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

use super::Witnessed;
use super::readiness::{IndexStatus, Readiness, index_status};
use crate::Error;
use crate::history::FactsAsOf;
use crate::ledger::Ledger;
use crate::write::Gate;

const DAYS_OF_ACTIONS: i64 = 14;
const DAYS_OF_REVIEWS: i64 = 31;
const MONTHS_AHEAD: i32 = 12;

/// The whole ledger on a day.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DayStatus {
    pub date: Date,
    pub indices: Vec<IndexStatus>,
    /// Those of members, on this day and in the 14 after it.
    pub actions: Vec<ComingAction>,
    /// The next review of each index, if it is within 31 days.
    pub reviews: Vec<ComingReview>,
    /// Those that wait for an approver.
    pub proposals: Vec<PendingProposal>,
    /// Each witness and time-stamping authority that has signed one of the last 100 checkpoints in the log.
    pub witnessed: Vec<Witnessed>,
    /// Of the instruments above, as far as they have one.
    pub names: BTreeMap<InstrumentId, String>,
}

/// A corporate action that is on record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ComingAction {
    pub event: Address,
    pub action: Fact,
    /// Those that hold its instrument.
    pub indices: Vec<IndexId>,
}

/// A review, tried on the data so far.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ComingReview {
    pub index: IndexId,
    pub cut_off: Date,
    pub effective: Date,
    /// The data that it would be without, or what would stop it.
    pub lacks: Vec<String>,
}

/// A proposal that is neither approved nor rejected.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PendingProposal {
    pub commit: CommitNumber,
    pub by: String,
    pub command: String,
    pub reason: String,
    /// Why it can no longer be approved, if it cannot.
    pub stale: Option<String>,
}

impl DayStatus {
    /// Whether every index that is due can go out.
    pub fn is_ready(&self) -> bool {
        self.indices.iter().all(|index| index.readiness != Readiness::Held)
    }

    fn instruments(&self) -> impl Iterator<Item = &InstrumentId> {
        let of_indices = self.indices.iter().flat_map(|index| {
            let objections = index.held.iter().flat_map(|held| &held.objections);
            let missing = index.missing.iter().map(|member| &member.instrument);
            let needs = index.needs.iter().flat_map(|need| &need.instruments);
            objections.flat_map(|objection| &objection.instruments).chain(missing).chain(needs)
        });
        of_indices.chain(self.actions.iter().filter_map(|coming| coming.action.instrument()))
    }
}

impl Ledger {
    /// Whether each index would pass a strict publication up to a day, by default today. It writes nothing.
    pub fn status(&self, date: Option<Date>) -> Result<DayStatus, Error> {
        let (date, limit) = (date.unwrap_or(self.today()), self.today().plus_months(MONTHS_AHEAD));
        if date > limit {
            return Err(Error::refused(format!("{date} is too far ahead"), format!("choose a day up to {limit}")));
        }
        let (indices, actions) = self.replaying(|replayer| {
            let known = replayer.history.latest();
            let (ids, gate) = (known.indices()?, Gate { through: date, is_strict: true, accept: None });
            let passed = ids.par_iter().zip(gate.pass_each(replayer, &ids)?);
            let indices: Vec<_> = passed.map(|(id, passed)| index_status(&replayer.series(id), date, passed)).collect();
            let indices = indices.into_iter().collect::<Result<Vec<_>, _>>()?;
            let actions = coming_actions(&known, date, &indices)?;
            Ok((Vec::from_iter(indices.into_iter().map(|(status, _)| status)), actions))
        })?;
        let reviews = indices.iter().filter_map(|index| self.coming_review(index, date).transpose());
        let (reviews, proposals) = (reviews.collect::<Result<_, _>>()?, self.pending_proposals()?);
        let witnessed = self.witnessed()?;
        let mut status = DayStatus { date, indices, actions, reviews, proposals, witnessed, names: BTreeMap::new() };
        let history = self.history()?;
        let named = |id: &InstrumentId| Some((id.clone(), name_of(&history.latest(), id)?));
        status.names = status.instruments().filter_map(named).collect();
        Ok(status)
    }

    /// The name in an instrument's own row.
    pub fn instrument_name(&self, id: &InstrumentId) -> Result<Option<String>, Error> {
        Ok(name_of(&self.history()?.latest(), id))
    }

    fn coming_review(&self, index: &IndexStatus, date: Date) -> Result<Option<ComingReview>, Error> {
        let Some(from) = index.last_published.map(Date::next) else { return Ok(None) };
        let last = index.held.as_ref().map_or(date, |held| held.date).plus_days(DAYS_OF_REVIEWS);
        let next = match self.schedule(&index.index, Some(from), Some(last)) {
            // Beyond its calendar, an index has no review that could be named.
            Err(Error::Calculation { .. }) => None,
            reviews => reviews?.into_iter().find(|review| review.effective <= last),
        };
        let Some(dates) = next else { return Ok(None) };
        let lacks = match self.review(&index.index, dates.effective) {
            Ok(review) => {
                let gaps = review.warnings.iter().filter(|warning| warning.is_of_missing_research());
                gaps.map(ToString::to_string).collect()
            }
            Err(Error::Calculation { obstacle, .. }) => vec![format!("{obstacle}; {}", obstacle.remedy)],
            Err(error) if matches!(error, Error::Missing(_)) || error.is_of_another_engine() => vec![error.to_string()],
            Err(error) => return Err(error),
        };
        Ok(Some(ComingReview { index: index.index.clone(), cut_off: dates.cut_off, effective: dates.effective, lacks }))
    }

    fn pending_proposals(&self) -> Result<Vec<PendingProposal>, Error> {
        let mut proposals = Vec::new();
        for header in self.pending()?.into_iter().map(|summary| summary.header) {
            let (commit, stale) = (header.commit, self.staleness(header.commit)?);
            proposals.push(PendingProposal {
                commit,
                by: header.actor.name,
                command: header.command,
                reason: header.reason,
                stale,
            });
        }
        Ok(proposals)
    }
}

fn name_of(known: &FactsAsOf, id: &InstrumentId) -> Option<String> {
    known.instrument(known.slot(id.as_str())?)?.value.name.clone()
}

/// Each index's members are in the order of their ids.
fn coming_actions(
    known: &FactsAsOf,
    date: Date,
    indices: &[(IndexStatus, Vec<Position>)],
) -> Result<Vec<ComingAction>, Error> {
    let mut coming = Vec::new();
    for record in known.actions(date.previous(), date.plus_days(DAYS_OF_ACTIONS)).map_err(Error::from_facts)? {
        let holds_it = |members: &[Position]| {
            members.binary_search_by(|member| member.instrument.cmp(&record.value.instrument)).is_ok()
        };
        let indices = Vec::from_iter(
            indices.iter().filter(|(_, members)| holds_it(members)).map(|(status, _)| status.index.clone()),
        );
        if !indices.is_empty() {
            coming.push(ComingAction {
                event: record.address,
                action: Fact::Action(record.value.clone().into()),
                indices,
            });
        }
    }
    Ok(coming)
}

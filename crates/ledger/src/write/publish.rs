//! Recording the levels that are due.

use std::sync::Arc;

use indexledger_engine::Index;
use indexledger_model::{CommitNumber, Date, IndexId, Publication, RecordKind, Role};
use indexledger_store::Draft;
use schemars::JsonSchema;
use serde::Serialize;

use super::command::Command;
use super::transaction::{PreparedCommit, Transaction};
use crate::Error;
use crate::error::Objection;
use crate::invariants::{check_reason, objections_to_day, record_acceptance};
use crate::ledger::Ledger;
use crate::operator::Run;
use crate::replay::{NewDays, Series};

/// What to publish.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PublishRequest {
    /// All of them if empty.
    pub indices: Vec<IndexId>,
    /// By default, the last day with prices.
    pub through: Option<Date>,
    /// Why moves by a factor of ten or more are right.
    pub accept: Option<String>,
}

/// What a publication recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Published {
    /// Absent if nothing was due, or in a dry run.
    pub commit: Option<CommitNumber>,
    pub indices: Vec<PublishedIndex>,
}

/// The new days of one index.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PublishedIndex {
    pub index: IndexId,
    /// The decimal places of its levels.
    pub places: u8,
    /// It starts elsewhere than its rule file says.
    pub rebased: bool,
    pub days: Vec<Publication>,
    /// Why it stops short of the last day with prices, if it does.
    pub waiting: Option<String>,
}

/// A record that borrows its publication, of which there may be millions.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum PublicationLine<'a> {
    Publication(&'a Publication),
}

impl Ledger {
    /// Records every unpublished day of the indices as one commit, or nothing if any of them fails a check.
    pub fn publish(&mut self, request: &PublishRequest, run: Run) -> Result<Published, Error> {
        request.accept.as_deref().map_or(Ok(()), check_reason)?;
        let (commit, indices) = self.write(run, Some(Role::Operator), |transaction| {
            let (indices, through) = (chosen(transaction, request)?, last_day(transaction, request)?);
            let calculated: Vec<_> = transaction.history.latest().parents_first(
                &indices,
                |index| index,
                |index| calculate(transaction, index, through, request),
            );
            let calculated: Vec<_> = calculated.into_iter().collect::<Result<_, _>>()?;
            let new_days: Vec<Arc<NewDays>> = calculated.iter().map(|(_, days)| days.clone()).collect();
            let objections: Vec<_> = new_days.iter().flat_map(|days| objections(days)).collect();
            if !objections.is_empty() {
                return Err(Error::Objections(objections));
            }
            let mut lines: Vec<_> =
                new_days.iter().flat_map(|days| &days.publications).map(PublicationLine::Publication).collect();
            lines.sort_by_key(|PublicationLine::Publication(day)| day.date);
            let mut draft = Draft::default();
            draft.push(RecordKind::Publication.as_str(), &lines, |line @ PublicationLine::Publication(day)| {
                (line, Some(day.date))
            })?;
            lines.iter().for_each(|PublicationLine::Publication(day)| draft.require_format(day.format()));
            let pending = PreparedCommit { new_days, ..PreparedCommit::new(draft, Command::Publish, "") };
            Ok((Some(pending).filter(|pending| !pending.draft.is_empty()), calculated))
        })?;
        let with_days = |(index, days): (PublishedIndex, Arc<NewDays>)| PublishedIndex {
            days: Arc::unwrap_or_clone(days).publications,
            ..index
        };
        Ok(Published { commit, indices: indices.into_iter().map(with_days).collect() })
    }
}

fn objections(days: &NewDays) -> impl Iterator<Item = Objection> {
    days.publications.iter().flat_map(|day| objections_to_day(day, days.unpriced.contains(&day.date)))
}

pub(crate) fn chosen(transaction: &Transaction, request: &PublishRequest) -> Result<Vec<IndexId>, Error> {
    let known = transaction.history.latest();
    let mut indices = if request.indices.is_empty() { known.indices()? } else { request.indices.clone() };
    indices.iter().try_for_each(|index| known.rule_versions(index).map(drop))?;
    if indices.is_empty() {
        return Err(Error::refused("the ledger has no index yet", "add one with `Ledger::add_rules`"));
    }
    indices.sort();
    indices.dedup();
    Ok(indices)
}

fn last_day(transaction: &Transaction, request: &PublishRequest) -> Result<Date, Error> {
    match request.through {
        Some(through) if through > transaction.today => Err(Error::refused(
            format!("{through} is after today, {}", transaction.today),
            "a level cannot be published ahead of its day",
        )),
        Some(through) => Ok(through),
        None => transaction
            .history
            .latest()
            .last_day_with_prices()?
            .ok_or_else(|| Error::refused("the ledger has no prices yet", "record some with `Ledger::import`")),
    }
}

/// The unpublished days of one index, and all else that its result says.
fn calculate(
    transaction: &Transaction,
    index: &IndexId,
    through: Date,
    request: &PublishRequest,
) -> Result<(PublishedIndex, Arc<NewDays>), Error> {
    let series =
        Series::official(transaction.history.published(index, transaction.history.parts.last()), transaction.snapshots);
    let (known, failed) = (series.known_on(Date::MAX), Error::in_index(index));
    let from = series.published.last_day()?.map_or(Date::MIN, Date::next);
    let definition = Index::new(&known, index).map_err(failed)?;
    let (rules, through) = (definition.rules_on(through), definition.end().map_or(through, |end| end.min(through)));
    let mut waiting = (rules.base.date > through).then(|| format!("it starts on {}", rules.base.date));
    let mut replayed = series.replay(from, through)?;
    // Other markets' prices may be in before this one's. Only a gap in this index's own prices is an error.
    let tail = replayed.publications.iter().rposition(|day| !replayed.unpriced.contains(&day.date));
    let first_waiting = replayed.publications.get(tail.map_or(0, |at| at + 1)).map(|day| day.date);
    if let Some(date) = first_waiting.filter(|date| request.through.is_none() && *date > rules.base.date) {
        waiting = Some(format!("none of its members has a price from {date} on"));
        replayed = series.replay(from, date.previous())?;
    }
    let mut days = series.keep_as_new(from, replayed);
    days.publications.iter_mut().for_each(|day| record_acceptance(day, request.accept.as_deref(), None));
    let published = PublishedIndex {
        index: index.clone(),
        places: rules.rounding.level,
        rebased: definition.rule_version_on(through).value.is_rebased(),
        days: Vec::new(),
        waiting,
    };
    Ok((published, days.into()))
}

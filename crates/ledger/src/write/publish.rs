//! Recording the levels that are due.

use std::sync::Arc;

use indexledger_engine::Index;
use indexledger_model::{CommitNumber, Date, IndexId, Publication, RecordKind, Role};
use indexledger_store::Draft;
use schemars::JsonSchema;
use serde::Serialize;

use super::command::Command;
use super::gate::{Gate, Held, Passed, first_unpublished};
use super::transaction::{PreparedCommit, Transaction};
use crate::Error;
use crate::invariants::check_reason;
use crate::ledger::Ledger;
use crate::operator::Run;
use crate::replay::{NewDays, Replayed, Replayer, Series};

/// What to publish.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PublishRequest {
    /// All of them if empty.
    pub indices: Vec<IndexId>,
    /// By default, the last day with prices.
    pub through: Option<Date>,
    /// Why moves by a factor of ten or more are right, and any inputs that look wrong.
    pub accept: Option<String>,
    /// Refuses inputs that look wrong, where otherwise they draw a warning.
    pub strict: bool,
    /// Publishes each index up to its first day that fails, in place of nothing at all.
    pub keep_going: bool,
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
    /// With `keep_going`: its first day that did not pass.
    pub held: Option<Held>,
}

/// A record that borrows its publication, of which there may be millions.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum PublicationLine<'a> {
    Publication(&'a Publication),
}

impl Ledger {
    /// Records every unpublished day of the indices as one commit. If any of them fails a check, it records nothing, or
    /// with `keep_going` all that passes.
    pub fn publish(&mut self, request: &PublishRequest, run: Run) -> Result<Published, Error> {
        request.accept.as_deref().map_or(Ok(()), check_reason)?;
        let (commit, indices) = self.write(run, Some(Role::Operator), |transaction| {
            let (indices, through) = (chosen(transaction, request)?, last_day(transaction, request)?);
            let gate = Gate { through, is_strict: request.strict, accept: request.accept.as_deref() };
            let replayer = Replayer { history: transaction.history, snapshots: transaction.snapshots };
            let calculated = if request.keep_going {
                all_that_passes(&replayer, &indices, gate)?
            } else {
                all_or_nothing(&replayer, &indices, gate, request.through.is_none())?
            };
            let new_days: Vec<Arc<NewDays>> = calculated.iter().map(|(_, days)| days.clone()).collect();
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

pub(crate) fn chosen(transaction: &Transaction, request: &PublishRequest) -> Result<Vec<IndexId>, Error> {
    let known = transaction.history.latest();
    let mut indices = if request.indices.is_empty() { known.indices()? } else { request.indices.clone() };
    indices.iter().try_for_each(|index| known.rule_versions(index).map(drop))?;
    if indices.is_empty() {
        return Err(Error::refused(
            "the ledger has no index yet",
            if transaction.four_eyes {
                "add one with `Ledger::add_rules`, and have it approved"
            } else {
                "add one with `Ledger::add_rules`"
            },
        ));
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

/// The new days of one index, and all else that its result says.
type Calculated = (PublishedIndex, Arc<NewDays>);

fn all_that_passes(replayer: &Replayer, indices: &[IndexId], gate: Gate) -> Result<Vec<Calculated>, Error> {
    let calculated = |(index, Passed { replayed, held })| {
        let (published, days) = summed_up(&replayer.series(index), gate.through, replayed)?;
        Ok((PublishedIndex { held, ..published }, days))
    };
    indices.iter().zip(gate.pass_each(replayer, indices)?).map(calculated).collect()
}

/// With `may_wait`, an index whose last days have no prices stops before them.
fn all_or_nothing(
    replayer: &Replayer,
    indices: &[IndexId],
    gate: Gate,
    may_wait: bool,
) -> Result<Vec<Calculated>, Error> {
    let calculate = |index: &IndexId| {
        let series = replayer.series(index);
        let (mut replayed, waiting) = unpublished_days(&series, gate.through, may_wait)?;
        let mut objections = Vec::new();
        for day in &mut replayed.publications {
            objections.extend(gate.objections(&series, day, &replayed.unpriced)?);
        }
        let (published, days) = summed_up(&series, gate.through, replayed)?;
        Ok(((PublishedIndex { waiting: waiting.or(published.waiting), ..published }, days), objections))
    };
    let calculated = replayer.history.latest().parents_first(indices, |index| index, calculate);
    let (calculated, objections): (Vec<_>, Vec<_>) = calculated.into_iter().collect::<Result<_, Error>>()?;
    let mut objections = objections.concat();
    for objection in objections.iter_mut().filter(|objection| !objection.acceptable) {
        objection.remedy += "; the option `through` stops before that day";
    }
    if objections.is_empty() { Ok(calculated) } else { Err(Error::Objections(objections)) }
}

/// With the reason why they stop short, if they do.
fn unpublished_days(series: &Series, through: Date, may_wait: bool) -> Result<(Replayed, Option<String>), Error> {
    let (id, known, from) = (series.published.index, series.known_on(Date::MAX), first_unpublished(series)?);
    let index = Index::new(&known, id).map_err(Error::in_index(id))?;
    let replayed = series.replay(from, index.end().map_or(through, |end| end.min(through)))?;
    // Other markets' prices may be in before this one's. Only a gap in this index's own prices is an error.
    let tail = replayed.publications.iter().rposition(|day| !replayed.unpriced.contains(&day.date));
    let first_waiting = replayed.publications.get(tail.map_or(0, |at| at + 1)).map(|day| day.date);
    match first_waiting.filter(|date| may_wait && *date > index.base_date()) {
        Some(date) => {
            Ok((series.replay(from, date.previous())?, Some(format!("none of its members has a price from {date} on"))))
        }
        None => Ok((replayed, None)),
    }
}

fn summed_up(series: &Series, through: Date, replayed: Replayed) -> Result<Calculated, Error> {
    let (index, last) = (series.published.index, replayed.publications.last().map_or(through, |day| day.date));
    let versions = series.published.history.latest().rule_versions(index)?;
    let in_force = versions.iter().rfind(|version| version.value.definition.first_day() <= last);
    let version = &in_force.unwrap_or(&versions[0]).value;
    let base = version.definition.base.date;
    let published = PublishedIndex {
        index: index.clone(),
        places: version.definition.rounding.level,
        rebased: version.is_rebased(),
        days: Vec::new(),
        waiting: (base > through).then(|| format!("it starts on {base}")),
        held: None,
    };
    Ok((published, series.keep_as_new(first_unpublished(series)?, replayed).into()))
}

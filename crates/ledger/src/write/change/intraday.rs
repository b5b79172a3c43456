//! What a change would have made of intraday values that are published, and that stand (SIX rulebook 9.2).

use std::collections::BTreeSet;

use indexledger_engine::Trading;
use indexledger_model::{Date, Fact, FactKind, IndexId, Intraday, IntradayValue, RecordKind, Timestamp};
use indexledger_tables::counted;

use crate::Error;
use crate::history::History;
use crate::replay::Series;
use crate::write::transaction::Transaction;

/// Each day is a replay of all its ticks, so of a long span only so many at either end are looked at.
const DAYS_AT_EACH_END: usize = 3;

/// One index on one day.
pub(crate) struct OutdatedIntraday {
    pub index: IndexId,
    pub date: Date,
    /// It is not just ticks that change, but the holdings, opening prices or divisors.
    pub changes_opening: bool,
    pub text: String,
}

pub(crate) fn outdated_intraday(transaction: &Transaction, staged: &History) -> Result<Vec<OutdatedIntraday>, Error> {
    let (commit, parts, mut found) = (staged.parts.last(), &staged.parts, Vec::new());
    let spans: Vec<_> = parts.of_kind(RecordKind::Intraday.as_str()).filter_map(|part| part.days).collect();
    let reach = if spans.is_empty() { Date::MAX } else { staged.reach(commit)? };
    let days: BTreeSet<Date> = spans.into_iter().flat_map(<[Date; 2]>::from).filter(|day| *day >= reach).collect();
    let days: BTreeSet<_> =
        days.iter().take(DAYS_AT_EACH_END).chain(days.iter().rev().take(DAYS_AT_EACH_END)).collect();
    let (first_tick, has_others) = if days.is_empty() { return Ok(found) } else { contents(staged)? };
    for (index, &&date) in
        transaction.history.latest().indices()?.iter().flat_map(|index| days.iter().map(move |day| (index, day)))
    {
        let published = staged.published(index, commit.previous());
        let events: Vec<&Intraday> = published.intraday(date)?.into_iter().map(|event| &event.value).collect();
        let Some(through) = events.last().map(|event| event.through) else { continue };
        let is_late = first_tick.is_some_and(|first| first <= through);
        let [old, new] = [commit.previous(), commit].map(|facts_through| Series {
            published,
            facts_through,
            snapshots: transaction.snapshots,
        });
        let changes_opening = has_others && opening(&old, date)? != opening(&new, date)?;
        if changes_opening || is_late {
            let text = differences(&events, [trading(&old, date)?, trading(&new, date)?]);
            let text = text.map(|what| format!("with this, {what} of {index} on {date} would have been different"));
            found.extend(text.map(|text| OutdatedIntraday { index: index.clone(), date, changes_opening, text }));
        }
    }
    Ok(found)
}

impl OutdatedIntraday {
    pub fn warning(&self) -> String {
        let command = format!("intraday {} --date {} --view recalculated", self.index, self.date);
        format!("{}; what is published stands, and `{command}` shows the difference", self.text)
    }
}

/// The time of the earliest tick that the staged commit adds or revises, and whether it has other facts.
fn contents(staged: &History) -> Result<(Option<Timestamp>, bool), Error> {
    let content = staged.proposals.content_of(staged.parts.last()).unwrap_or(staged.parts.last());
    let own = staged.parts.of_commit(content);
    let first = own.iter().find(|part| part.fact_kind() == Some(FactKind::Tick)).map(|part| staged.parts.facts(part));
    let (first, revised) = (first.transpose()?.unwrap_or_default(), staged.versions.of_commit(content));
    let facts =
        || first.iter().take(1).map(|fact| &fact.value).chain(revised.iter().map(|revision| &revision.value.fact));
    let earliest = facts().filter_map(|fact| if let Fact::Tick(tick) = fact { Some(tick.time) } else { None }).min();
    let mut kinds = own.iter().filter_map(|part| part.fact_kind()).chain(facts().map(Fact::kind));
    Ok((earliest, kinds.any(|kind| kind != FactKind::Tick)))
}

/// `None` where the facts give that day no values.
fn if_calculable<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Refused(_) | Error::Calculation { .. }) => Ok(None),
        other => other.map(Some),
    }
}

fn opening(series: &Series, date: Date) -> Result<Option<indexledger_model::Digest>, Error> {
    let (known, failed) = (series.known_on(date), Error::in_index(series.published.index));
    if_calculable(series.before_trading(&known, date).and_then(|before| before.opening_digest(date).map_err(failed)))
}

fn trading(series: &Series, date: Date) -> Result<Option<Trading>, Error> {
    let (known, failed) = (series.known_on(date), Error::in_index(series.published.index));
    if_calculable(series.before_trading(&known, date).and_then(|before| before.trading(date).map_err(failed)))
}

fn differences(events: &[&Intraday], sides: [Option<Trading>; 2]) -> Option<String> {
    let at = |side: &Option<Trading>, time| {
        let values = side.as_ref().map_or(&[][..], |side| &side.values);
        let value = values[..values.partition_point(|value| value.time <= time)].last();
        value.map(|value| IntradayValue { time, ..value.clone() })
    };
    let published = events.iter().flat_map(|event| &event.values);
    let count = published.filter(|value| at(&sides[0], value.time) != at(&sides[1], value.time)).count();
    let [old, new] = sides.map(|side| side.and_then(|side| side.settlement));
    let settlement = old != new && events.iter().any(|event| event.settlement.is_some());
    let parts = [
        (count > 0).then(|| counted(count, "published intraday value")),
        settlement.then(|| "the settlement value".into()),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(" and ")).filter(|text| !text.is_empty())
}

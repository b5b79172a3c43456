//! Notice periods: a change to a published index must be recorded so long before its first day, or be waived.

use std::cmp::Reverse;

use indexledger_engine::Index;
use indexledger_model::{
    CommitNumber, Date, DecisionType, Fact, FactKind, FactorSource, InstrumentId, MemberSource, Period, Recorded,
};

use crate::Error;
use crate::cache::Snapshots;
use crate::error::ShortNotice;
use crate::history::{History, Validity};
use crate::replay::Series;

/// Judges the facts that come into force with a commit on the day `today`, by the rules in force before it.
pub(crate) fn short_notices(
    history: &History,
    commit: CommitNumber,
    today: Date,
    snapshots: &Snapshots,
) -> Result<Vec<ShortNotice>, Error> {
    let changes = announced_changes(history, commit)?;
    let (before, mut short) = (history.as_of(commit.previous()), Vec::new());
    for id in if changes.is_empty() { Vec::new() } else { before.indices()? } {
        let series = Series::official(history.published(&id, commit.previous()), snapshots);
        let Some(last) = series.published.last_day()? else { continue };
        let index = Index::new(&before, &id).map_err(Error::in_index(&id))?;
        for Recorded { address, value: fact } in &changes {
            let Some((notice, announced, first_day)) = period(fact, &index, series, last, today)? else { continue };
            let earliest = match notice {
                Period::Months(months) => announced.plus_months(months.into()),
                // The day of the announcement is the first of them.
                Period::TradingDays(days) => (0..=days).fold(announced.previous(), |day, _| index.day_after(day)),
            };
            if index.day_after(first_day.previous()) < earliest {
                short.push(ShortNotice {
                    index: id.clone(),
                    change: *address,
                    about: fact.to_string(),
                    first_day,
                    notice,
                    earliest,
                });
            }
        }
    }
    Ok(short)
}

fn announced_changes(history: &History, commit: CommitNumber) -> Result<Vec<Recorded<Fact>>, Error> {
    let Some(content) = history.proposals.content_of(commit) else { return Ok(Vec::new()) };
    let mut changes = Vec::new();
    for part in
        history.parts.of_commit(content).iter().filter(|part| part.fact_kind().is_some_and(FactKind::can_need_notice))
    {
        changes.extend(history.parts.facts(part)?);
    }
    let amendments =
        history.versions.of_commit(content).iter().filter(|revision| {
            revision.value.validity == Validity::Holds && revision.value.fact.kind().can_need_notice()
        });
    changes
        .extend(amendments.map(|revision| Recorded { address: revision.address, value: revision.value.fact.clone() }));
    Ok(changes)
}

/// The notice that a change needs, the day on which it counts as announced, and its first day. A row or rule for a
/// published day is a correction of the record and needs none. A decision always does.
fn period(
    fact: &Fact,
    index: &Index,
    series: Series,
    last: Date,
    today: Date,
) -> Result<Option<(Period, Date, Date)>, Error> {
    let (id, rules) = (series.published.index, index.rules_on(today));
    let notice = &rules.notice;
    let (period, announced, first_day) = match fact {
        Fact::Member(row) if row.index == *id && row.date > last && rules.members.from == MemberSource::List => {
            (notice.members, today, row.date)
        }
        Fact::Eff(row) if row.index.as_ref().is_none_or(|own| own == id) && row.date > last => {
            let uses_effs = rules.factors.as_ref().is_some_and(|factors| factors.from == FactorSource::Eff);
            (notice.factors.filter(|_| uses_effs), row.announced.unwrap_or(today), row.date)
        }
        Fact::Rules(new) if new.definition.id == *id && new.definition.first_day() > last => {
            (notice.rules, today, new.definition.first_day())
        }
        Fact::Decision(decision) if decision.is_for(id) => {
            match (decision.kind, notice.largest, &decision.instrument) {
                (DecisionType::Exclude, Some(largest), Some(instrument))
                    if largest.applies_to(decision.ground)
                        && is_among_largest(series, last, instrument, largest.count)? =>
                {
                    (Some(largest.exclusion), today, decision.date)
                }
                (DecisionType::Include | DecisionType::Exclude, ..) => (notice.members, today, decision.date),
                (DecisionType::Postpone, ..) => (notice.postponement, today, decision.date),
                (DecisionType::End, ..) => (notice.end, today, decision.date.next()),
                _ => return Ok(None),
            }
        }
        _ => return Ok(None),
    };
    Ok(period.map(|period| (period, announced, first_day)))
}

fn is_among_largest(series: Series, last: Date, instrument: &InstrumentId, count: u32) -> Result<bool, Error> {
    let known = series.known_on(last);
    let positions = series.at_close(&known, last)?.map(|calculation| calculation.positions()).transpose();
    let mut positions = positions.map_err(Error::in_index(series.published.index))?.unwrap_or_default();
    positions.sort_by_key(|position| Reverse(position.weight));
    Ok(positions.iter().take(count as usize).any(|position| position.instrument == *instrument))
}

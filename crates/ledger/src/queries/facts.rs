//! The facts that hold today.

use indexledger_model::{Date, Fact, FactKind, InstrumentId, Recorded};
use rayon::prelude::*;

use crate::Error;
use crate::ledger::Ledger;

/// Which facts of a kind to show.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FactsQuery {
    pub instrument: Option<InstrumentId>,
    pub from: Option<Date>,
    pub to: Option<Date>,
    /// Only the first so many. No more days are read than that takes.
    pub limit: Option<usize>,
}

impl Ledger {
    /// The last version of each fact that is neither retracted nor disregarded, by day and key.
    pub fn facts(&self, kind: FactKind, query: &FactsQuery) -> Result<Vec<Recorded<Fact>>, Error> {
        let (from, to) = (query.from.unwrap_or(Date::MIN), query.to.unwrap_or(Date::MAX));
        let (history, limit) = (self.history()?, query.limit.unwrap_or(usize::MAX));
        let days =
            || history.parts.of_kind(kind.as_str()).filter_map(|part| part.days).filter(|_| query.limit.is_some());
        let (first, last) = (days().map(|days| days.0).min(), days().map(|days| days.1).max());
        let (mut facts, mut start, mut length) = (Vec::new(), from, 8);
        loop {
            let end = first.map(|first| first.max(start).plus_days(length)).filter(|end| Some(*end) < last);
            let end = end.map_or(to, |end| end.min(to));
            facts.extend(history.latest().scan(kind, start, end, |fact| {
                let in_range = fact.value.date().is_none_or(|date| (start..=end).contains(&date));
                let about = query.instrument.is_none() || fact.value.instrument() == query.instrument.as_ref();
                (in_range && about).then_some(fact)
            })?);
            if end == to || facts.len() >= limit {
                break;
            }
            (start, length) = (end.next(), length * 2);
        }
        facts.par_sort_by(|Recorded { value: left, .. }, Recorded { value: right, .. }| {
            left.date().cmp(&right.date()).then_with(|| left.cmp_keys(right))
        });
        facts.truncate(limit);
        Ok(facts)
    }
}

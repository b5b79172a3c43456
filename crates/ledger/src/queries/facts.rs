//! The facts that hold today.

use indexledger_model::{Date, Fact, FactKind, InstrumentId, Recorded};
use rayon::prelude::*;

use crate::history::Standing;
use crate::{Error, Ledger};

/// Which facts of a kind to show.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FactsQuery {
    pub instrument: Option<InstrumentId>,
    pub from: Option<Date>,
    pub to: Option<Date>,
}

impl Ledger {
    /// The last version of each fact that is not retracted, by day and key.
    pub fn facts(&self, kind: FactKind, query: &FactsQuery) -> Result<Vec<Recorded<Fact>>, Error> {
        let (from, to) = (query.from.unwrap_or(Date::MIN), query.to.unwrap_or(Date::MAX));
        let mut facts = self.history()?.latest().scan(kind, (from, to), |fact, standing| {
            let in_range = fact.value.date().is_none_or(|date| (from..=to).contains(&date));
            let about = query.instrument.is_none() || fact.value.instrument() == query.instrument.as_ref();
            (standing == Standing::Holds && in_range && about).then_some(fact)
        })?;
        facts.par_sort_by(|Recorded { value: left, .. }, Recorded { value: right, .. }| {
            left.date().cmp(&right.date()).then_with(|| left.cmp_keys(right))
        });
        Ok(facts)
    }
}

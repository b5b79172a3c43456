//! What an index's clients get each evening.

use indexledger_engine::OpeningPosition;
use indexledger_model::{Date, Fact, FactKind, IndexId};

use super::day::Composition;
use super::facts::FactsQuery;
use crate::Error;
use crate::ledger::Ledger;

/// A published close, and what is to come on the facts so far.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Daily {
    pub closing: Composition,
    /// The next calculation day. Empty if the index has ended.
    pub opening: Vec<OpeningPosition>,
    /// The actions after the close of those who are members at it or at the opening, by ex-date.
    pub actions: Vec<Fact>,
}

impl Ledger {
    /// The close of a published day, the next opening, and the actions to come.
    pub fn daily(&self, index: &IndexId, date: Date) -> Result<Daily, Error> {
        self.publication(index, date)?;
        let closing = self.composition(index, date)?;
        let opening = self.replaying(|replayer| {
            let series = replayer.series(index);
            // A correction that left this close standing counts from the opening.
            let known = series.known_on(date.next());
            let opening = series.at_close(&known, date)?.map(|close| close.next_opening()).transpose();
            Ok(opening.map_err(Error::in_index(index))?.unwrap_or_default())
        })?;
        let members = closing
            .positions
            .iter()
            .map(|position| &position.instrument)
            .chain(opening.iter().map(|position| &position.instrument));
        let members: std::collections::BTreeSet<_> = members.collect();
        let coming = self.facts(FactKind::Action, &FactsQuery { from: Some(date.next()), ..FactsQuery::default() })?;
        let actions = coming
            .into_iter()
            .map(|fact| fact.value)
            .filter(|fact| fact.instrument().is_some_and(|id| members.contains(id)))
            .collect();
        Ok(Daily { closing, opening, actions })
    }
}

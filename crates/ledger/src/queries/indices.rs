//! The indices of a ledger, and the built-in ones.

use indexledger_engine::Facts;
use indexledger_model::{Address, Date, DecisionType, IndexId, RuleVersion};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::history::FactsAsOf;
use crate::ledger::Ledger;
use crate::write::has_moved_on;

/// An index with its rules.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct IndexSummary {
    /// From the first, each with its event if it is on record. Never empty.
    #[doc(hidden)]
    pub versions: Vec<(RuleVersion, Option<Address>)>,
    pub last_published: Option<Date>,
    /// Its last day, if a decision has set one.
    pub end: Option<Date>,
}

impl IndexSummary {
    pub fn id(&self) -> &IndexId {
        &self.latest().definition.id
    }

    pub fn name(&self) -> &str {
        &self.latest().definition.name
    }

    /// The rule file of its last version.
    pub fn rule_file(&self) -> &str {
        &self.latest().text
    }

    #[doc(hidden)]
    pub fn latest(&self) -> &RuleVersion {
        &self.versions[self.versions.len() - 1].0
    }

    /// `false` for a built-in index that has not been added.
    pub fn is_recorded(&self) -> bool {
        self.versions.iter().any(|(_, event)| event.is_some())
    }

    /// Whether it is a built-in index whose rule file has changed since it was recorded. The rules on record still hold,
    /// and [`RuleOptions::effective`](crate::RuleOptions::effective) adopts the new ones.
    pub fn has_moved_on(&self) -> bool {
        self.is_recorded() && has_moved_on(self.latest())
    }

    /// The indices that can be added by name, in the order of their rulebooks.
    pub fn built_in() -> Vec<Self> {
        let versions = indexledger_rulebooks::indices();
        let of_one = versions.chunk_by(|left, right| left.definition.id == right.definition.id);
        of_one
            .map(|versions| Self {
                versions: versions.iter().map(|version| (version.clone(), None)).collect(),
                last_published: None,
                end: None,
            })
            .collect()
    }
}

impl Ledger {
    /// The indices of this ledger, in the order of their ids.
    pub fn indices(&self) -> Result<Vec<IndexSummary>, Error> {
        let history = self.history()?;
        history.latest().indices()?.iter().map(|index| summary(&history.latest(), index)).collect()
    }

    /// One index of this ledger.
    pub fn index(&self, index: &IndexId) -> Result<IndexSummary, Error> {
        summary(&self.history()?.latest(), index)
    }
}

fn summary(known: &FactsAsOf, index: &IndexId) -> Result<IndexSummary, Error> {
    let versions =
        known.rule_versions(index)?.into_iter().map(|version| (version.value.clone(), Some(version.address))).collect();
    let decisions = known.decisions().map_err(Error::from_facts)?.into_iter().map(|decision| &decision.value);
    let end = decisions
        .filter(|decision| decision.kind == DecisionType::End && decision.is_for(index))
        .map(|decision| decision.date)
        .min();
    Ok(IndexSummary { versions, end, last_published: known.history.published(index, known.through).last_day()? })
}

//! The facts of one commit, each beside the version that it replaces.

use std::fmt;

use indexledger_model::{Address, CommitNumber, Event, Fact, Recorded};
use indexledger_tables::differences;
use schemars::JsonSchema;
use serde::Serialize;

use super::History;
use super::versions::Validity;
use crate::Error;

/// A fact before and after. A new fact has no old version, and a retracted one no new.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangedFact {
    pub supersedes: Option<Address>,
    pub old: Option<Fact>,
    pub new: Option<Fact>,
}

impl ChangedFact {
    pub fn fact(&self) -> Option<&Fact> {
        self.new.as_ref().or(self.old.as_ref())
    }
}

impl fmt::Display for ChangedFact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut differences = differences(self.old.as_ref(), self.new.as_ref());
        let is_amendment = self.old.is_some() && self.new.is_some();
        match self.fact() {
            Some(Fact::Rules(_) | Fact::Calendar(_)) if !is_amendment => differences.clear(),
            Some(Fact::Decision(_)) => {
                differences.retain(|(column, ..)| ["price", "factor", "until"].contains(&column.as_str()))
            }
            _ => {}
        }
        f.write_str(if is_amendment {
            "Change"
        } else if self.old.is_some() {
            "Retract"
        } else {
            "Add"
        })?;
        self.fact().iter().try_for_each(|fact| write!(f, " {fact}"))?;
        self.supersedes.iter().try_for_each(|address| write!(f, " (event {address})"))?;
        for (at, (column, old, new)) in differences.iter().enumerate() {
            write!(f, "{} {column} ", if at == 0 { ':' } else { ',' })?;
            let [or_none_old, or_none_new] = [old, new].map(|value| if value.is_empty() { "none" } else { value });
            if is_amendment { write!(f, "{or_none_old} → {or_none_new}")? } else { write!(f, "{old}{new}")? }
        }
        Ok(())
    }
}

/// The facts that one commit holds, each with the version that it supersedes.
pub(crate) fn facts_of(history: &History, commit: CommitNumber) -> Result<Vec<ChangedFact>, Error> {
    Ok(recorded_facts_of(history, commit)?.into_iter().map(|change| change.value).collect())
}

/// The same with their events.
pub(crate) fn recorded_facts_of(history: &History, commit: CommitNumber) -> Result<Vec<Recorded<ChangedFact>>, Error> {
    let mut facts = Vec::new();
    for part in history.parts.of_commit(commit).iter().filter(|part| part.fact_kind().is_some()) {
        for Recorded { address, value } in history.parts.facts(part)? {
            facts.push(Recorded { address, value: ChangedFact { supersedes: None, old: None, new: Some(value) } });
        }
    }
    let revisions = history.versions.of_commit(commit);
    let mut cited = history.parts.cite(revisions.iter().map(|revision| revision.value.cites.address))?;
    for Recorded { address, value: revision } in revisions {
        let superseded = revision.cites.address;
        let old = match (history.versions.revision(superseded), cited.remove(&superseded)) {
            (Some(old), _) => (old.validity == Validity::Holds).then(|| old.fact.clone()),
            (None, Some((_, Event::Fact(fact)))) => Some(fact),
            (None, _) => None,
        };
        let new = (revision.validity == Validity::Holds).then(|| revision.fact.clone());
        facts.push(Recorded { address: *address, value: ChangedFact { supersedes: Some(superseded), old, new } });
    }
    Ok(facts)
}

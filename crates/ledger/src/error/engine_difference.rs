//! A level that another version of the engine published, and that this one does not give.

use std::collections::BTreeSet;
use std::fmt;

use indexledger_engine::{MENDS, VERSION};
use indexledger_model::{CommitNumber, Date, IndexId};
use indexledger_tables::few;
use schemars::JsonSchema;
use serde::Serialize;

const INDICES_NAMED: usize = 8;

/// The first day of an index on which this release does not give what another version of the engine published.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EngineDifference {
    pub index: IndexId,
    pub date: Date,
    pub commit: CommitNumber,
    /// The version that published it.
    pub engine: String,
    pub cause: String,
}

impl EngineDifference {
    /// What this release's engine calculates otherwise than the one before it.
    pub const MENDS: &[&str] = MENDS;

    /// Whether a later release published it.
    pub fn is_from_a_newer_engine(&self) -> bool {
        self.engine.parse::<u64>().ok() > VERSION.parse().ok()
    }

    /// Names the engines and the indices.
    pub fn summary(differences: &[Self]) -> String {
        let engines = Vec::from_iter(BTreeSet::from_iter(differences.iter().map(|difference| &*difference.engine)));
        let indices = Vec::from_iter(differences.iter().map(|difference| &difference.index));
        format!(
            "every hash and signature holds, but this release's engine, version {VERSION}, does not give the levels \
             that engine version {} published for {}",
            engines.join(" and "),
            few(&indices, INDICES_NAMED)
        )
    }
}

impl fmt::Display for EngineDifference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}: {} (commit {})", self.index, self.date, self.cause, self.commit)
    }
}

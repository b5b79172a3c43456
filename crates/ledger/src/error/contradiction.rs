//! A time of recording that witnesses or a time stamp contradict.

use std::fmt;

use indexledger_model::{CommitNumber, Timestamp};
use schemars::JsonSchema;
use serde::Serialize;

/// A commit whose time of recording does not fit the time at which others signed a checkpoint.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Contradiction {
    pub commit: CommitNumber,
    pub recorded: Timestamp,
    /// Before `recorded` if that checkpoint has the commit, and after it if it lacks it.
    pub signed: Timestamp,
    /// The witnesses, or the time-stamping authority.
    pub signed_by: Vec<String>,
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { commit, recorded, signed, signed_by } = self;
        let (which, so) =
            if signed < recorded { ("has it already", "postdated") } else { ("still lacks it", "backdated") };
        let by = signed_by.join(" and ");
        write!(
            f,
            "commit {commit} looks {so}: it is dated {recorded}, and a checkpoint that {by} signed at {signed} {which}"
        )
    }
}

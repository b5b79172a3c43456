//! How an index is calculated during the day (SIX rulebook 5.2, Solactive guideline 1.4).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::{TimeOfDay, Zone};

/// The hours in which ticks count, and what is calculated from them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Session {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    pub zone: Zone,
    /// Earlier ticks do not count. Without it, all since the previous session do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opens: Option<TimeOfDay>,
    /// The time of the first value.
    pub starts: TimeOfDay,
    /// Later ticks do not count.
    pub ends: TimeOfDay,
    /// Whether a member that has not traded that day counts at its last bid.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bids: bool,
    /// Each member's first trade up to this time gives a settlement value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settles: Option<TimeOfDay>,
    /// Whether there are bid and ask indices, and their spreads.
    #[serde(default, skip_serializing_if = "is_default")]
    pub spreads: bool,
}

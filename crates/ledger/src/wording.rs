//! Counts in messages.

use std::fmt::Display;

/// "1 day", "2 days".
pub fn counted(count: impl Display, noun: &str) -> String {
    match (count.to_string().as_str(), noun.strip_suffix("index")) {
        ("1", _) => format!("1 {noun}"),
        (count, Some(start)) => format!("{count} {start}indices"),
        (count, None) => format!("{count} {noun}s"),
    }
}

/// What every report of such a ledger says.
pub const SIMULATED_CLOCK: &str = "This ledger has a simulated clock: its writers chose the times of recording.";

//! Results as sentences and rows, for the command line and the console alike. It is no part of the public API.

pub mod change;
pub mod commit;
pub mod day;
pub mod facts;
pub mod levels;
pub mod notice;
pub mod positions;
pub mod review;

use std::fmt::Display;

pub use indexledger_store::hide_passwords;
use indexledger_tables::table::joined;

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

/// What a reader must know before taking a level for the published index's.
pub fn marks(rebased: bool, back_tested: bool) -> String {
    joined(
        [(rebased, "rebased"), (back_tested, "back-tested")]
            .iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, mark)| mark),
        " ",
    )
}

/// The start of a list, and how many more there are.
pub fn few(items: &[impl ToString], shown: usize) -> String {
    let start = joined(items.iter().take(shown).map(ToString::to_string), ", ");
    if items.len() > shown { format!("{start} and {} more", items.len() - shown) } else { start }
}

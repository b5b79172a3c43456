//! Results as sentences, rows and workbooks, for the command line and the console alike.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

pub mod change;
pub mod commit;
pub mod daily;
pub mod day;
pub mod diagnosis;
pub mod evidence;
pub mod facts;
pub mod holdings;
pub mod keys;
pub mod levels;
pub mod notice;
pub mod positions;
pub mod remedy;
pub mod review;
pub mod status;
mod workbook;

use indexledger_model::Number;
pub use indexledger_store::hide_passwords;
use indexledger_tables::table::{cell, joined};

pub use self::workbook::day_workbook;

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

/// A fraction, to a hundredth of a percent.
pub fn percent(fraction: Number) -> String {
    cell(fraction.times(100.into()).ok().map(|percent| format!("{}%", percent.rounded(2).padded(2))))
}

/// A word that can be pasted into a shell.
pub fn quoted(word: &str) -> String {
    if word.chars().all(|c| c.is_alphanumeric() || "/._-+:".contains(c)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', "'\\''"))
}

//! What is built in: rule files and exchange calendars. The ledger copies them into its log, so they never touch a
//! result directly.

mod calendars;
mod indices;
mod sectors;
mod vocabulary;

pub use calendars::calendars;
pub use indices::{indices, versions};
pub use vocabulary::{check_vocabulary, respell};

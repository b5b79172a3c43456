//! What is built in: exchange calendars. The ledger copies them into its log, so they never touch a result directly.

mod calendars;

pub use calendars::calendars;

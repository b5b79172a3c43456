//! Pages for people. Whatever they show comes from the ledger's queries, and users' text is always escaped.

mod chart;
mod parts;
mod report;

pub use report::report;

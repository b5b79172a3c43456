//! The web console, the HTTP API, the audit report and pack, and a witness's server. Whatever they show comes from the ledger's
//! use cases, and users' text is always escaped.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod api;
mod chart;
mod fields;
pub mod pack;
mod pages;
mod parts;
mod problem;
mod report;
mod request;
mod server;
mod state;

pub use report::{notice_page, report};
pub use server::{Server, WitnessServer};
pub use state::{Options, PublicUrl};

//! What the pages and the API have in common.
//!
//! A *route* says what it takes, who may call it and what it gives. A *call* is one request to a route that has passed
//! the guards, with the ledger that it asks about. Start reading in `route`.

pub mod call;
pub mod lookups;
pub mod route;

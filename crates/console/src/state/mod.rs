//! What all requests share. None of it is stored: a restart loses only sessions and drafts.
//!
//! [`App`] holds the `lookout` for the ledger's last commit, the people who are logged in, the last verification and the metrics.
//! Requests queue in a *lane* for their kind of work. Start reading in `app`.

mod app;
mod drafts;
mod lookout;
mod metrics;
mod options;
mod people;
mod verification;

pub(crate) use self::app::{App, Lane, Latest};
pub(crate) use self::drafts::CorrectionDraft;
pub(crate) use self::lookout::Look;
pub(crate) use self::metrics::Metrics;
pub use self::options::{Options, PublicUrl};
pub(crate) use self::people::{Person, Session};
pub(crate) use self::verification::{Verification, verify_repeatedly};

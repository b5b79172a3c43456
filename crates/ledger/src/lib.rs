//! The use cases of indexledger: import, publish, correct, verify and the queries. It never prints.
//!
//! Start with [`Ledger::init`] or [`Ledger::open`]. Each use case that writes makes one commit or none.

mod backup;
mod change;
mod contents;
mod demo;
mod error;
mod evidence;
mod filings;
mod gate;
mod history;
mod intake;
mod intraday;
mod keys;
mod ledger;
mod operator;
mod publish;
mod queries;
mod replay;
mod report;
mod snapshots;
mod verify;
mod views;
#[doc(hidden)]
pub mod wording;

pub use backup::BackedUp;
pub use change::correct::{CorrectRequest, Terms};
pub use change::import::{ImportOptions, Imported};
pub use change::notice::ShortNotice;
pub use change::report::{Changed, ChangedFact, ChangedIndex, ChangedReview};
pub use change::rules::{RuleOptions, RuleSource};
pub use demo::Demo;
pub use error::{Error, Objection, Severity};
pub use evidence::{Extended, Proven};
pub use indexledger_engine::{
    Attributed, Contribution, DivisorChange, LivePosition, LiveSource, Note, OpeningPosition, Position, PriceSource,
    ReviewDates, Topic, Weighted,
};
pub use indexledger_store::{Checkpoint, Error as StoreError, Header, Location, TrustedKey};
pub use intake::{FileSummary, Input};
pub use intraday::PublishedIntraday;
pub use keys::Key;
pub use ledger::{Clock, InitOptions, KnownAt, Ledger};
pub use operator::{Operator, Run};
pub use publish::{PublishRequest, Published, PublishedIndex};
pub use queries::browse::{CommitSummary, EventVersion};
pub use queries::changes::RecordedChange;
pub use queries::daily::Daily;
pub use queries::day::Composition;
pub use queries::diff::{ChangedLevel, Difference};
pub use queries::explain::{ExplainedVariant, Explanation, Remainder, UsedEvent};
pub use queries::facts::FactsQuery;
pub use queries::indices::IndexSummary;
pub use queries::intraday::{ExplainedValue, IntradaySeries, Moment};
pub use queries::left_standing::LeftStanding;
pub use queries::levels::{LevelRow, LevelsQuery, Status, View};
pub use queries::preview::PreviewRow;
pub use queries::reconcile::{Finding, ReconcileOptions, Reconciled};
pub use queries::review::{Review, ReviewLine};
pub use queries::standing::Ground;
pub use report::{DivisorDay, EsgFigure, Report};
pub use verify::Verified;
#[doc(hidden)]
pub use wording::{SIMULATED_CLOCK, counted};

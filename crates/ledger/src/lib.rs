//! The use cases of indexledger: import, publish, correct, verify and the queries. It never prints.
//!
//! Start with [`Ledger::init`] or [`Ledger::open`]. Each use case that writes makes one commit or none.

mod correct;
mod demo;
mod error;
mod gate;
mod history;
mod impact;
mod import;
mod intake;
mod keys;
mod ledger;
mod operator;
mod publish;
mod queries;
mod replay;
mod rules;
mod snapshots;
mod verify;
mod views;
mod wording;

pub use correct::{ChangedFact, CorrectRequest, Corrected, CorrectedIndex};
pub use demo::Demo;
pub use error::{Error, Objection, Severity};
pub use import::Imported;
pub use indexledger_engine::{Contribution, DivisorChange, Position, PriceSource};
pub use indexledger_store::{Error as StoreError, Header};
pub use intake::{FileSummary, Input};
pub use ledger::{Clock, InitOptions, KnownAt, Ledger};
pub use operator::{Operator, Run};
pub use publish::{PublishRequest, Published, PublishedIndex};
pub use queries::browse::{CommitSummary, EventVersion};
pub use queries::day::Composition;
pub use queries::explain::{ExplainedVariant, Explanation, Remainder, UsedEvent};
pub use queries::facts::FactsQuery;
pub use queries::levels::{LevelRow, LevelsQuery, Status, View};
pub use queries::reconcile::{Finding, ReconcileOptions, Reconciled};
pub use rules::{IndexSummary, RulesAdded, check_rule_file};
pub use verify::Verified;
#[doc(hidden)]
pub use wording::counted;

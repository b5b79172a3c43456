//! An event-sourced ledger for equity indices: import, publish, correct, query and verify. It never prints.
//!
//! Start with [`Ledger::init`] or [`Ledger::open`]. Each use case that writes makes one commit or none.
//! `examples/publish_and_correct.rs` goes through them.
//!
//! What this documentation shows keeps working in later releases. Items that are hidden from it, and the other
//! `indexledger-*` crates, serve the program and may change in any release. Dates, numbers and ids are read with
//! `str::parse`; they and warnings are written with `Display`. Results are `Serialize`, hidden fields included.

mod backup;
mod change;
mod demo;
mod desk;
mod error;
mod evidence;
mod filings;
mod gate;
mod history;
mod intake;
mod intraday;
mod invariants;
mod keys;
mod ledger;
mod link;
mod operator;
mod publish;
mod queries;
mod replay;
mod report;
mod verify;
mod views;
#[doc(hidden)]
pub mod wording;

pub use change::correct::{CorrectRequest, Terms};
pub use change::import::{ImportOptions, Imported};
pub use change::report::{Changed, ChangedIndex};
pub use change::rules::{RuleOptions, RuleSource};
pub use error::{Error, Objection, Severity};
pub use indexledger_engine::{Contribution, DivisorChange, Position};
pub use indexledger_model::{
    Address, CommitNumber, Currency, Date, DayImpact, Digest, Divisor, Figures, Impact, IndexId, InstrumentId, Invalid,
    Level, Number, Timestamp, Treatment, Variant, VariantImpact,
};
pub use indexledger_store::Location;
pub use indexledger_tables::{InputFile, Problem, Problems};
pub use intake::{FileSummary, Input};
pub use ledger::{Clock, InitOptions, KnownAt, Ledger};
pub use operator::{Operator, Run};
pub use publish::{PublishRequest, Published, PublishedIndex};
pub use queries::day::Composition;
pub use queries::explain::{ExplainedVariant, Explanation, Remainder, UsedEvent};
pub use queries::levels::{LevelRow, LevelsQuery, Status, View};
pub use verify::Verified;

// For the command line and the console
#[doc(hidden)]
pub use {
    backup::BackedUp,
    change::notice::ShortNotice,
    change::report::{ChangedReview, DrawnIn},
    demo::Demo,
    evidence::{Extended, Proven},
    history::ChangedFact,
    indexledger_engine::{
        Attributed, LivePosition, LiveSource, Note, OpeningPosition, PriceSource, ReviewDates, Topic, Weighted,
    },
    indexledger_store::{Checkpoint, Error as StoreError, Header, TrustedKey},
    intraday::PublishedIntraday,
    keys::Key,
    queries::browse::{CommitSummary, EventVersion, VersionStatus},
    queries::changes::RecordedChange,
    queries::daily::Daily,
    queries::diff::{ChangedLevel, Difference},
    queries::facts::FactsQuery,
    queries::indices::IndexSummary,
    queries::intraday::{ExplainedValue, IntradaySeries, Moment},
    queries::left_standing::LeftStanding,
    queries::preview::PreviewRow,
    queries::reconcile::{Finding, ReconcileOptions, Reconciled},
    queries::review::{Review, ReviewLine},
    queries::standing::Ground,
    report::{DivisorDay, EsgFigure, Report},
    verify::EngineDifference,
    wording::{SIMULATED_CLOCK, counted},
};

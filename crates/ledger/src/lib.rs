//! An event-sourced ledger for equity indices: import, publish, correct, query and verify. It never prints.
//!
//! Start with [`Ledger::init`] or [`Ledger::open`]. Each use case that writes makes one commit or none.
//! `examples/publish_and_correct.rs` goes through them.
//!
//! What this documentation shows keeps working in later releases. Items that are hidden from it, and the other
//! `indexledger-*` crates, serve the program and may change in any release. Dates, numbers and ids are read with
//! `str::parse`; they and warnings are written with `Display`. Results are `Serialize`, hidden fields included.

mod cache;
mod demo;
mod error;
mod history;
mod invariants;
mod ledger;
mod operator;
mod queries;
mod replay;
mod verify;
mod write;

pub use error::{Error, Objection, Severity};
pub use indexledger_engine::{Contribution, DivisorChange, Position};
pub use indexledger_model::{
    Address, CommitNumber, Currency, Date, DayImpact, Digest, Divisor, Figures, Impact, IndexId, InstrumentId, Invalid,
    Level, Number, Timestamp, Treatment, Variant, VariantImpact,
};
pub use indexledger_store::Location;
pub use indexledger_tables::{InputFile, Problem, Problems};
pub use ledger::{Clock, KnownAt, Ledger};
pub use operator::{Operator, Run};
pub use queries::{
    Composition, ExplainedVariant, Explanation, LevelRow, LevelsQuery, Remainder, Status, UsedEvent, View,
};
pub use verify::Verified;
pub use write::{
    Changed, ChangedIndex, CorrectRequest, FileSummary, ImportOptions, Imported, InitOptions, Input, PublishRequest,
    Published, PublishedIndex, RuleOptions, RuleSource, Terms,
};
// For the command line and the console
#[doc(hidden)]
pub use {
    demo::Demo,
    error::{EngineDifference, ShortNotice},
    history::ChangedFact,
    indexledger_engine::{
        Attributed, LivePosition, LiveSource, Note, OpeningPosition, PriceSource, ReviewDates, Topic, Weighted,
    },
    indexledger_store::{Checkpoint, Error as StoreError, Header, TrustedKey},
    invariants::Key,
    queries::{
        ChangedLevel, CommitSummary, Daily, Difference, DivisorDay, EventVersion, ExplainedValue, Extended, FactsQuery,
        Finding, IndexSummary, IntradaySeries, LeftStanding, MembershipGround, Moment, PreviewRow, Proven,
        ReconcileOptions, Reconciled, RecordedChange, Review, ReviewLine, VersionStatus,
    },
    verify::{BackedUp, EsgFigure, Report},
    write::{ChangedReview, DrawnIn, PublishedIntraday},
};

//! An event-sourced ledger for equity indices: import, publish, correct, query and verify. It never prints.
//!
//! Every use case is a method of [`Ledger`]. One that writes makes one commit or none, and with [`Run::Dry`] only reports.
//!
//! | to | call |
//! |---|---|
//! | start | [`Ledger::init`], [`Ledger::open`] |
//! | record data and rules | [`Ledger::import`], [`Ledger::add_rules`], [`Ledger::file`] |
//! | publish | [`Ledger::status`], [`Ledger::publish`], [`Ledger::publish_intraday`] |
//! | change the past | [`Ledger::correct`], [`Ledger::decide`], [`Ledger::disregard`] |
//! | work under four eyes | [`Ledger::add_key`], [`Ledger::pending`], [`Ledger::approve`], [`Ledger::reject`] |
//! | ask | [`Ledger::levels`], [`Ledger::composition`], [`Ledger::explain`], [`Ledger::known_at`] |
//! | audit | [`Ledger::verify`], [`Ledger::checkpoint`], [`Ledger::prove`], [`Ledger::reconcile`] |
//! | rely on others' keys and clocks | [`Ledger::attest`], [`Ledger::verify_against`], [`Proven::under`] |
//! | keep copies | [`Ledger::back_up`], [`Ledger::restore`] |
//!
//! # Publishing, and proving a level
//!
//! ```
//! use indexledger_ledger::{Clock, InitOptions, Input, InputFile, Ledger, Operator, Proven, RuleSource, Run};
//!
//! const RULES: &str = r#"
//!     id = "PAIR"
//!     name = "Two Shares"
//!     version = "1"
//!     currency = "CHF"
//!     calendar = "weekdays"
//!     variants = ["price"]
//!     base = { date = 2024-05-06, level = "1000" }
//!     members = { from = "list" }
//!     weighting = { by = "price" }
//! "#;
//! let market = Input::from_iter([
//!     InputFile::new("instruments.csv", "instrument,currency\nA,CHF\nB,CHF"),
//!     InputFile::new("members.csv", "date,index,instrument,change\n2024-05-06,PAIR,A,add\n2024-05-06,PAIR,B,add"),
//!     InputFile::new("prices.csv", "date,A,B\n2024-05-06,60,40\n2024-05-07,66,41"),
//! ]);
//!
//! let folder = tempfile::tempdir()?;
//! let place = folder.path().join("ledger");
//! let operator = Operator::load_or_create(&folder.path().join("signing.key"), &place)?;
//! let mut options = InitOptions::default();
//! options.name = "operator".into();
//! let mut ledger = Ledger::init(&place, &options, &operator, Clock::System)?;
//!
//! let run = Run::As(&operator);
//! ledger.import(&market, &Default::default(), run)?;
//! ledger.add_rules(&[RuleSource::File(InputFile::new("pair.toml", RULES))], &Default::default(), run)?;
//! ledger.publish(&Default::default(), run)?;
//!
//! // 1000 × (66 + 41) / (60 + 40)
//! let index = "PAIR".parse()?;
//! assert_eq!(ledger.levels(&index, &Default::default())?[1].level.0, "1070".parse()?);
//!
//! // A receipt is checked without the ledger, against a key that the auditor trusts.
//! let checkpoint = ledger.checkpoint(&operator)?.checkpoint;
//! let event = ledger.publication(&index, "2024-05-07".parse()?)?;
//! let receipt = ledger.prove(event, &checkpoint)?;
//! let proven = Proven::by(receipt.as_bytes(), &checkpoint.verifier_key.parse()?)?;
//! assert_eq!(proven.commit, event.commit);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Four eyes
//!
//! ```
//! use indexledger_ledger::{
//!     Clock, Decision, DecisionType, Error, InitOptions, KeyGrant, Ledger, Operator, Role, Run, Terms,
//! };
//!
//! let folder = tempfile::tempdir()?;
//! let place = folder.path().join("ledger");
//! let operator = Operator::load_or_create(&folder.path().join("operator.key"), &place)?;
//! let approver = Operator::load_or_create(&folder.path().join("approver.key"), &place)?;
//! let mut options = InitOptions::default();
//! (options.name, options.four_eyes) = ("operator".into(), true);
//! let mut ledger = Ledger::init(&place, &options, &operator, Clock::System)?;
//!
//! // The first approver needs no approval. Every later key does.
//! let grant = KeyGrant::new("approver", approver.public_key(), &[Role::Approver]);
//! ledger.add_key(&grant, "The first approver", Run::As(&operator))?;
//!
//! let mut terms = Terms::default();
//! terms.reason = "The exchange was closed by a power cut".into();
//! let decision = Decision::new(DecisionType::Disruption, "2024-05-07".parse()?, &terms.reason);
//! assert!(ledger.decide(&decision, &terms, Run::As(&operator))?.is_proposal);
//!
//! let proposal = ledger.pending()?[0].header.commit;
//! let own_approval = ledger.approve(proposal, "", Run::As(&operator));
//! assert!(matches!(own_approval, Err(Error::MissingRole { role: Role::Approver, .. })));
//! ledger.approve(proposal, "The exchange has confirmed it", Run::As(&approver))?;
//! assert!(ledger.pending()?.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `examples/publish_and_correct.rs` goes on to a correction.
//!
//! # What keeps working
//!
//! What this documentation shows keeps working in later releases. Items that are hidden from it, and the other
//! `indexledger-*` crates, serve the program and may change in any release.
//!
//! - Options start from `Default` or `new`, and their fields are then set one by one, so that more can come.
//! - Dates, numbers and ids are read with `str::parse`. They and warnings are written with `Display`.
//! - Most results are `Serialize`, hidden fields included. That is also the way into a [`Fact`] or an [`Event`], whose
//!   JSON is the log format.

mod cache;
mod demo;
mod diagnose;
mod error;
mod evidence;
mod history;
mod invariants;
mod ledger;
mod operator;
mod queries;
mod replay;
mod verify;
mod write;

pub use diagnose::{Cause, CauseKind, Diagnosis, Episode, Gap, Shape, TestCommand, TestFile, Verdict};
pub use error::{Contradiction, EngineDifference, Error, Objection, Severity, ShortNotice};
pub use evidence::{AttestOptions, Attested, Corroborated, Evidence, Existence, Wait};
pub use history::ChangedFact;
pub use indexledger_engine::{
    Attributed, Contribution, DivisorChange, LivePosition, LiveSource, Need, Note, OpeningPosition, Position,
    ReviewDates, Topic, Weighted,
};
pub use indexledger_model::{
    Address, CommitNumber, Currency, Date, DayImpact, Decision, DecisionType, Digest, Divisor, DocumentName, Event,
    ExclusionGround, Fact, FactKind, Figures, Filing, FilingType, Impact, IndexId, InstrumentId, Intraday,
    IntradayValue, Invalid, KeyGrant, Level, Number, PublicKey, Publication, Recorded, Role, TimeOfDay, Timestamp,
    Treatment, Variant, VariantImpact, VariantLevel, Zone,
};
pub use indexledger_store::{
    Actor, Checkpoint, Cosignature, Header, KeyProof, Location, ServiceUrl, Source, Stamp, TimeRoots, TrustedKey,
    WitnessPolicy,
};
pub use indexledger_tables::{
    DateSpelling, DecimalMark, EndDates, InputFile, InputKind, Problem, Problems, Profile, RatioOrder, ReadOptions,
};
pub use invariants::Key;
pub use ledger::{Clock, KnownAt, Ledger};
pub use operator::{Operator, Run};
pub use queries::{
    Aspect, ChangedLevel, ComingAction, ComingReview, CommitSummary, Compared, Composition, Daily, DayStatus,
    Difference, DivisorDay, EventVersion, ExplainedValue, ExplainedVariant, Explanation, Extended, FactsQuery, Finding,
    HoldingDifference, HoldingsOptions, IndexStatus, IndexSummary, IntradaySeries, Kept, LeftStanding, LevelRow,
    LevelsQuery, MembershipGround, MissingClose, Moment, PendingProposal, PreviewRow, Proven, Readiness,
    ReconcileOptions, Reconciled, ReconciledHoldings, RecordedChange, Remainder, Review, ReviewLine, Status, UsedEvent,
    VersionStatus, View, Witnessed,
};
pub use verify::{BackedUp, KeyCommit, KeyFindings, Verified};
pub use write::{
    Changed, ChangedIndex, ChangedReview, CorrectRequest, DrawnIn, FileSummary, Held, ImportOptions, Imported,
    InitOptions, Input, PublishRequest, Published, PublishedIndex, PublishedIntraday, RuleOptions, RuleSource, Terms,
};
// For the command line and the console
#[doc(hidden)]
pub use {
    demo::Demo,
    indexledger_engine::{Exit, NewHolding, PriceSource, StepFigures, StepTerms},
    indexledger_store::{Conflict, Error as StoreError, FollowedLog, Submission, Witness, name_new_file},
    verify::{EsgFigure, ListedFact, Lists, Report},
};

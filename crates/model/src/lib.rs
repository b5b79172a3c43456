//! Ids, exact numbers, events and rule definitions. Nothing here does I/O.
//!
//! The serde form of these types is the log format (docs/log-format.md). A renamed or reordered field changes it.
//!
//! This crate is internal, and may change in any release. The library is `indexledger-ledger`.

mod action;
mod address;
mod anomaly;
mod calendar;
mod correction;
mod currency;
mod date;
mod decision;
mod event;
mod fact;
mod fact_kind;
mod ids;
mod intraday;
mod key;
mod market;
mod number;
mod oversight;
mod price_line;
mod publication;
mod rules;
mod text;
mod warning;
mod zone;

pub use action::{Action, ActionType};
pub use address::{Address, Citation, CommitNumber, Digest, Recorded};
pub use anomaly::{Anomaly, Sign};
pub use calendar::{Calendar, Holiday, HolidayKind};
pub use correction::{
    Amendment, Correction, DayImpact, DrawIn, Figures, Ground, Impact, PolicyProposal, Recalculation, Retraction,
    Sides, Treatment, VariantImpact,
};
pub use currency::Currency;
pub use date::{Date, Timestamp};
pub use decision::{Decision, DecisionType, ExclusionGround};
pub use event::{Event, Genesis, Record, RecordKind};
pub use fact::{Fact, FactKey};
pub use fact_kind::FactKind;
pub use ids::{CalendarId, Country, IndexId, InstrumentId};
pub use intraday::{Intraday, IntradayValue, Tick, TickKind};
pub use key::{KeyGrant, PublicKey, Revocation, Role};
pub use market::{
    Attribute, Change, Eff, FxRate, Instrument, Interest, Involvement, Membership, Price, Rating, Shares, TaxRate,
};
pub use number::{Divisor, Level, Number, OutOfRange, Sum};
pub use oversight::{Attestation, Document, DocumentName, Filing, FilingType, Proposal, Verdict, Waiver};
pub use publication::{Moves, Publication, ReviewMember, ReviewResult, VariantLevel, Withdrawal};
pub use rules::*;
pub use text::Invalid;
pub use warning::Warning;
pub use zone::{TimeOfDay, Zone};
#[doc(hidden)]
pub use {number::Compact, price_line::PriceLine};

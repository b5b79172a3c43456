//! Ids, exact numbers, events and rule definitions. Nothing here does I/O.
//!
//! The serde form of these types is the log format (docs/log-format.md). A renamed or reordered field changes it.

mod action;
mod address;
mod calendar;
mod correction;
mod currency;
mod date;
mod event;
mod fact;
mod ids;
mod key;
mod market;
mod number;
mod publication;
mod rules;
mod text;

pub use action::{Action, ActionType};
pub use address::{Address, Citation, CommitNumber, Digest, Recorded};
pub use calendar::{Calendar, Holiday, HolidayKind};
pub use correction::{
    Amendment, Correction, DayImpact, Figures, Ground, Impact, Proposal, Retraction, Treatment, VariantImpact,
};
pub use currency::Currency;
pub use date::{Date, Timestamp};
pub use event::{Event, Genesis, Record, RecordKind};
pub use fact::{Fact, FactKey, FactKind};
pub use ids::{CalendarId, Country, IndexId, InstrumentId};
pub use key::{KeyGrant, PublicKey, Role};
pub use market::{Attribute, Change, Eff, FxRate, Instrument, Involvement, Membership, Price, Rating, Shares, TaxRate};
pub use number::{Divisor, Level, Number, OutOfRange, Sum};
pub use publication::{Publication, VariantLevel, Warning, Withdrawal};
pub use rules::{
    Base, MemberSource, Members, Policy, Rounding, RuleFileError, RuleVersion, Rules, Variant, Weighting, WeightingBy,
};
pub use text::Invalid;

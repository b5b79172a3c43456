//! The use cases that only read, one to a file.
//!
//! A query answers from the commit at which its [`Ledger`](crate::Ledger) stands. Levels, facts and changes are read from
//! the log. Compositions, explanations and reviews are replayed, and checked against the publication of their day. Start
//! reading in `levels`, then in `day`.

mod browse;
mod changes;
mod daily;
mod day;
mod diff;
mod divisors;
mod evidence;
mod explain;
mod facts;
mod filings;
mod holdings;
mod indices;
mod intraday;
mod keys;
mod left_standing;
mod levels;
mod membership;
mod preview;
mod readiness;
mod reconcile;
mod review;
mod status;
mod witnessed;

pub use self::browse::{CommitSummary, EventVersion, VersionStatus};
pub use self::changes::RecordedChange;
pub use self::daily::Daily;
pub use self::day::Composition;
pub use self::diff::{ChangedLevel, Difference};
pub use self::divisors::DivisorDay;
pub(crate) use self::divisors::divisor_days;
pub use self::evidence::{Extended, Proven};
pub use self::explain::{ExplainedVariant, Explanation, Remainder, UsedEvent};
pub use self::facts::FactsQuery;
pub use self::holdings::{Aspect, Compared, HoldingDifference, HoldingsOptions, ReconciledHoldings};
pub use self::indices::IndexSummary;
pub use self::intraday::{ExplainedValue, IntradaySeries, Moment};
pub use self::left_standing::LeftStanding;
pub use self::levels::{LevelRow, LevelsQuery, Status, View};
pub use self::membership::MembershipGround;
pub use self::preview::PreviewRow;
pub use self::readiness::{IndexStatus, MissingClose, Readiness};
pub use self::reconcile::{Finding, ReconcileOptions, Reconciled};
pub use self::review::{Review, ReviewLine};
pub use self::status::{ComingAction, ComingReview, DayStatus, PendingProposal};
pub use self::witnessed::{Kept, Witnessed};

//! What an operator should look at before trusting a day.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ActionType, Anomaly, Currency, Date, InstrumentId, Number, Stance, TickKind, Timestamp};

/// Something about a day that an operator should look at.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Warning {
    /// These members had no close, so their last one counts.
    CarriedPrices { instruments: Vec<InstrumentId> },
    /// These members had no close, so their last tick of the day counts.
    TickPrices { instruments: Vec<InstrumentId> },
    /// The day had no rate for this currency, so the one of `since` counts.
    CarriedRate { currency: Currency, since: Date },
    /// The close lies more than 25% from the adjusted previous close.
    LargeMove { instrument: InstrumentId, from: Number, to: Number },
    /// The close lies a factor of ten or more from the adjusted previous close.
    TenfoldMove { instrument: InstrumentId, from: Number, to: Number },
    /// A tick lies more than 25% from the adjusted previous close, or a live rate from the previous close's.
    TickMove { instrument: InstrumentId, tick: TickKind, time: Timestamp, from: Number, to: Number },
    /// At this time the bid index first stood above the ask index.
    CrossedQuotes { time: Timestamp },
    /// So many trades of members lie outside the session, and do not count.
    TradesOutsideSession { trades: u64 },
    /// The day's earlier intraday values came from other holdings, opening prices or divisors.
    OpeningChanged {},
    /// The currency's rate moved by more than 25%.
    LargeRateMove { currency: Currency, from: Number, to: Number },
    /// The day's actions imply a price of `implied`, but the close stayed nearer to the previous one.
    ActionNotInPrice { instrument: InstrumentId, previous: Number, implied: Number, close: Number },
    /// The same terms are on file under two references. Dividends are both paid; other actions apply once.
    RepeatedAction { instrument: InstrumentId, action: ActionType },
    /// A payment dated after a change of the share count applies on the same calculation day, to the old shares.
    TermsBeforeSplit { instrument: InstrumentId, action: ActionType },
    /// A `members` row removes an instrument that was never added.
    RemovedNonMember { instrument: InstrumentId },
    /// `members` rows give these instruments a factor, which the index's weighting does not use.
    UnusedFactors { instruments: Vec<InstrumentId> },
    /// `members` rows name these instruments, but the index derives its members.
    UnusedMemberRows { instruments: Vec<InstrumentId> },
    /// A market disruption is on record for the day.
    Disrupted {},
    /// The index has no member, so it keeps its level. Since format 2.
    NoMembers {},
    /// A decision gives this member's close.
    DecidedPrice { instrument: InstrumentId },
    /// These members have no EFF or rating, so their factor is 1.
    NoFactor { instruments: Vec<InstrumentId> },
    /// These candidates have no value for something that the rules test or rank by.
    NoData { what: String, instruments: Vec<InstrumentId> },
    /// A member's weight is not what an objective of the rules asks.
    ObjectiveMissed { instrument: InstrumentId, because: String, must_be: Stance, weight: Number, in_parent: Number },
    /// An input is probably wrong. Since format 2.
    Anomaly(Box<Anomaly>),
}

impl Warning {
    /// The first log format whose readers understand it.
    pub(crate) fn format(&self) -> u64 {
        match self {
            Self::NoMembers {} | Self::Anomaly(_) => 2,
            Self::LargeRateMove { currency, .. } => currency.format(),
            _ => 1,
        }
    }

    /// Whether it is of a move by a factor of ten or more, which is published only with a reason.
    pub fn is_tenfold(&self) -> bool {
        match self {
            Self::TickMove { from, to, .. } => {
                from.min(to).times(10.into()).is_ok_and(|tenfold| tenfold <= *from.max(to))
            }
            other => matches!(other, Self::TenfoldMove { .. }),
        }
    }

    /// Whether it is of a factor, rating or other figure that a review does without.
    pub fn is_of_missing_research(&self) -> bool {
        matches!(self, Self::NoFactor { .. } | Self::NoData { .. })
    }

    pub fn anomaly(&self) -> Option<&Anomaly> {
        if let Self::Anomaly(anomaly) = self { Some(anomaly) } else { None }
    }

    /// Whether `other` says nothing that this does not.
    pub fn covers(&self, other: &Self) -> bool {
        self.anomaly().zip(other.anomaly()).map_or_else(|| self == other, |(own, other)| own.covers(other))
    }

    /// Whether it names an instrument. A warning about a rate may bear on any.
    pub fn concerns(&self, id: &InstrumentId) -> bool {
        match self {
            Self::CarriedPrices { instruments }
            | Self::TickPrices { instruments }
            | Self::UnusedFactors { instruments }
            | Self::UnusedMemberRows { instruments }
            | Self::NoFactor { instruments }
            | Self::NoData { instruments, .. } => instruments.contains(id),
            Self::CarriedRate { .. }
            | Self::LargeRateMove { .. }
            | Self::Disrupted {}
            | Self::NoMembers {}
            | Self::CrossedQuotes { .. }
            | Self::TradesOutsideSession { .. }
            | Self::OpeningChanged {} => true,
            Self::LargeMove { instrument, .. }
            | Self::TickMove { instrument, .. }
            | Self::TenfoldMove { instrument, .. }
            | Self::ActionNotInPrice { instrument, .. }
            | Self::RepeatedAction { instrument, .. }
            | Self::TermsBeforeSplit { instrument, .. }
            | Self::DecidedPrice { instrument }
            | Self::ObjectiveMissed { instrument, .. }
            | Self::RemovedNonMember { instrument } => instrument == id,
            Self::Anomaly(anomaly) => anomaly.instruments().is_empty() || anomaly.instruments().contains(id),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CarriedPrices { instruments } => write!(f, "no close for {}; the last one counts", Few(instruments)),
            Self::TickPrices { instruments } => write!(f, "no close for {}; the last tick counts", Few(instruments)),
            Self::CarriedRate { currency, since } => write!(f, "no rate for {currency}; the one of {since} counts"),
            Self::LargeMove { instrument, from, to } => write!(f, "{instrument} moved over 25%, from {from} to {to}"),
            Self::TenfoldMove { instrument, from, to } => {
                write!(f, "{instrument} moved from {from} to {to}, a factor of ten or more that no action explains")
            }
            Self::LargeRateMove { currency, from, to } => {
                write!(f, "the rate of {currency} moved over 25%, from {from} to {to}")
            }
            Self::ActionNotInPrice { instrument, previous, implied, close } => write!(
                f,
                "the actions of {instrument} imply a move from {previous} to {implied}, but it went to {close}; \
                 check the terms, and that the prices are not already adjusted"
            ),
            Self::RepeatedAction { instrument, action } => {
                let paid_twice = action.is_cash_dividend();
                let outcome = if paid_twice { "both are paid" } else { "it applies once" };
                write!(f, "one {action} of {instrument} is on file under two references; {outcome}")
            }
            Self::TermsBeforeSplit { instrument, action } => write!(
                f,
                "the {action} of {instrument} is dated after a change of its share count but falls on the same \
                 calculation day, so its terms are taken to refer to the old shares"
            ),
            Self::UnusedMemberRows { instruments } => {
                write!(f, "the members rows of {} are not used, because the rules derive the members", Few(instruments))
            }
            Self::TickMove { instrument, tick, time, from, to } => {
                let how = if self.is_tenfold() { "a factor of ten or more" } else { "over 25%" };
                write!(f, "the {tick} of {instrument} at {time} gives {to}, {how} from {from}")
            }
            Self::CrossedQuotes { time } => write!(f, "the bid index is above the ask index, first at {time}"),
            Self::TradesOutsideSession { trades } => {
                write!(f, "trades of members outside the session are left out: {trades}; check the ticks' time zone")
            }
            Self::OpeningChanged {} => f.write_str(
                "the holdings, opening prices or divisors have been corrected since the day's earlier values",
            ),
            Self::NoMembers {} => f.write_str("the index has no member, so it keeps its level until it has one"),
            Self::Anomaly(anomaly) => anomaly.fmt(f),
            Self::Disrupted {} => f.write_str("a market disruption is on record"),
            Self::DecidedPrice { instrument } => write!(f, "the close of {instrument} is set by decision"),
            Self::NoFactor { instruments } => write!(f, "no factor is on file for {}, so it is 1", Few(instruments)),
            Self::NoData { what, instruments } => write!(f, "no {what} is on file for {}", Few(instruments)),
            Self::ObjectiveMissed { instrument, because, must_be, weight, in_parent } => write!(
                f,
                "{instrument} should be {} because {because}, but weighs {weight} against {in_parent} in the parent",
                must_be.as_str().replace('-', " ")
            ),
            Self::RemovedNonMember { instrument } => write!(f, "{instrument} is removed but was never added"),
            Self::UnusedFactors { instruments } => {
                write!(f, "the factor of {} is not used, because the rules weight in another way", Few(instruments))
            }
        }
    }
}

/// The first few of a list, and how many more there are.
pub(crate) struct Few<'a>(pub &'a [InstrumentId]);

impl fmt::Display for Few<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<&str> = self.0.iter().take(5).map(InstrumentId::as_str).collect();
        f.write_str(&shown.join(", "))?;
        match self.0.len() - shown.len() {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

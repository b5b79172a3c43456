//! Inputs that can be calculated with, and are probably wrong (docs/checks.md).
//!
//! The log keeps the figures alone. `sentences` puts them into words, and `causes` says what they suggest.

mod causes;
mod sentences;

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ActionType, Currency, Date, FactKind, IndexId, InstrumentId, Number};

/// An input that is probably wrong. A strict publication stops at it, unless the operator gives a reason.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Anomaly {
    pub sign: Sign,
    /// What it does to the level, in basis points. Where that shows only as prices move, it is the weight concerned.
    /// Absent where the data to work it out is missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effect_bp: Option<Number>,
}

/// What was seen.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Sign {
    /// A close lies far from the adjusted one before.
    PriceJump {
        instrument: InstrumentId,
        from: Number,
        to: Number,
    },
    /// An entrant's close jumped on the cut-off of its selection, and did not stay there.
    SelectedOnAJump {
        instrument: InstrumentId,
        cut_off: Date,
        from: Number,
        to: Number,
    },
    /// A member leaves at a price far from its last close.
    ExitPrice {
        instrument: InstrumentId,
        close: Number,
        price: Number,
    },
    /// The share count changes by much, and no action explains it.
    SharesJump {
        instrument: InstrumentId,
        from: Number,
        to: Number,
    },
    /// A `shares` row goes back to the count from before an action.
    SharesIgnoreAction {
        instrument: InstrumentId,
        action: ActionType,
        ex_date: Date,
        from: Number,
        to: Number,
    },
    FreeFloatJump {
        instrument: InstrumentId,
        from: Number,
        to: Number,
    },
    /// What one unit of the currency is worth in the index's moves by much.
    RateSpike {
        currency: Currency,
        from: Number,
        to: Number,
    },
    /// The rate is about one over that of the day before.
    RateInverted {
        currency: Currency,
        from: Number,
        to: Number,
    },
    /// The rate is far from its cross through `via`, or without that from the rate that is quoted the other way round.
    RateAgainstCross {
        currency: Currency,
        rate: Number,
        cross: Number,
        #[serde(skip_serializing_if = "Option::is_none")]
        via: Option<Currency>,
    },
    /// Much weight is converted at a rate of an earlier day.
    MissingRate {
        currency: Currency,
        since: Date,
    },
    /// The day's actions imply a price that the close does not bear out.
    ActionContradicted {
        instrument: InstrumentId,
        action: ActionType,
        previous: Number,
        implied: Number,
        close: Number,
    },
    /// An action has the terms of one that went ex on `first`.
    ActionRepeated {
        instrument: InstrumentId,
        action: ActionType,
        first: Date,
        previous: Number,
        implied: Number,
    },
    /// An offer falls on the day of a split or stock dividend. Its terms give the price `implied` if they refer to the
    /// old shares, as they are taken to, and `otherwise` if they refer to the new ones.
    OrderOfTerms {
        instrument: InstrumentId,
        action: ActionType,
        implied: Number,
        otherwise: Number,
        close: Number,
    },
    /// Of so many `closes` in one market, those of these members are the same as the day before.
    RepeatedCloses {
        instruments: Vec<InstrumentId>,
        closes: u32,
    },
    /// These members have no close, and no holiday explains it. The largest comes first.
    MissingCloses {
        instruments: Vec<InstrumentId>,
    },
    /// A member has had no close for so many trading days, or more.
    LongCarried {
        instrument: InstrumentId,
        days: u8,
        price: Number,
    },
    /// Rows of a `kind` name an index without rules, whose id is one slip from `meant`.
    StrayRows {
        kind: FactKind,
        named: IndexId,
        meant: IndexId,
        instruments: Vec<InstrumentId>,
    },
    /// An action has taken the last member out.
    LastMemberLeft {
        instrument: InstrumentId,
        action: ActionType,
    },
}

impl Anomaly {
    /// Whether `other` is about the same figures, or about some of the same closes. Its effect does not count, since
    /// that depends on all the other members too.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        match (&self.sign, &other.sign) {
            (Sign::MissingCloses { instruments: all }, Sign::MissingCloses { instruments: some })
            | (Sign::RepeatedCloses { instruments: all, .. }, Sign::RepeatedCloses { instruments: some, .. }) => {
                BTreeSet::from_iter(all).is_superset(&BTreeSet::from_iter(some))
            }
            (own, other) => own == other,
        }
    }

    /// None if it is about a rate.
    pub fn instruments(&self) -> &[InstrumentId] {
        match &self.sign {
            Sign::PriceJump { instrument, .. }
            | Sign::SelectedOnAJump { instrument, .. }
            | Sign::ExitPrice { instrument, .. }
            | Sign::SharesJump { instrument, .. }
            | Sign::SharesIgnoreAction { instrument, .. }
            | Sign::FreeFloatJump { instrument, .. }
            | Sign::ActionContradicted { instrument, .. }
            | Sign::ActionRepeated { instrument, .. }
            | Sign::OrderOfTerms { instrument, .. }
            | Sign::LongCarried { instrument, .. }
            | Sign::LastMemberLeft { instrument, .. } => std::slice::from_ref(instrument),
            Sign::RepeatedCloses { instruments, .. }
            | Sign::MissingCloses { instruments }
            | Sign::StrayRows { instruments, .. } => instruments,
            Sign::RateSpike { .. }
            | Sign::RateInverted { .. }
            | Sign::RateAgainstCross { .. }
            | Sign::MissingRate { .. } => &[],
        }
    }
}

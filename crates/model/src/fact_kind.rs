//! The kinds of fact, and how a ledger treats each. No match here has a wildcard arm, so a new kind has to answer each
//! question before it compiles.

use crate::text::words;

// Users name a kind by `parse`, so that more can come. `non_exhaustive` would force wildcard arms on our own crates.
words! {
    /// The kinds of fact, each by the name of its event, such as `price`.
    FactKind, "a kind of fact", {
        #[doc(hidden)] Instrument = "instrument",
        #[doc(hidden)] Price = "price",
        #[doc(hidden)] Shares = "shares",
        #[doc(hidden)] Fx = "fx",
        #[doc(hidden)] Action = "action",
        #[doc(hidden)] Tax = "tax",
        #[doc(hidden)] Member = "member",
        #[doc(hidden)] Rating = "rating",
        #[doc(hidden)] Involvement = "involvement",
        #[doc(hidden)] Attribute = "attribute",
        #[doc(hidden)] Eff = "eff",
        #[doc(hidden)] Holiday = "holiday",
        #[doc(hidden)] Interest = "interest",
        #[doc(hidden)] Tick = "tick",
        #[doc(hidden)] Calendar = "calendar",
        #[doc(hidden)] Rules = "rules",
        #[doc(hidden)] Decision = "decision",
    }
}

#[doc(hidden)]
impl FactKind {
    /// Whether it is seen in the market, so that nobody can know it ahead of its day.
    pub fn is_observed(self) -> bool {
        match self {
            Self::Price | Self::Fx | Self::Interest | Self::Tick => true,
            Self::Instrument
            | Self::Shares
            | Self::Action
            | Self::Tax
            | Self::Member
            | Self::Rating
            | Self::Involvement
            | Self::Attribute
            | Self::Eff
            | Self::Holiday
            | Self::Calendar
            | Self::Rules
            | Self::Decision => false,
        }
    }

    /// Whether it only tells of the market from its day on, and has no say in how an index is run.
    pub fn is_market_data(self) -> bool {
        match self {
            Self::Price
            | Self::Shares
            | Self::Fx
            | Self::Action
            | Self::Tax
            | Self::Rating
            | Self::Involvement
            | Self::Attribute
            | Self::Interest
            | Self::Tick => true,
            Self::Instrument
            | Self::Member
            | Self::Eff
            | Self::Holiday
            | Self::Calendar
            | Self::Rules
            | Self::Decision => false,
        }
    }

    /// Whether rules can ask for notice of it.
    pub fn can_need_notice(self) -> bool {
        match self {
            Self::Member | Self::Eff | Self::Rules | Self::Decision => true,
            Self::Instrument
            | Self::Price
            | Self::Shares
            | Self::Fx
            | Self::Action
            | Self::Tax
            | Self::Rating
            | Self::Involvement
            | Self::Attribute
            | Self::Holiday
            | Self::Interest
            | Self::Tick
            | Self::Calendar => false,
        }
    }

    /// Whether even a first version needs a second key under four eyes.
    pub fn needs_approval(self) -> bool {
        match self {
            Self::Calendar | Self::Rules | Self::Decision => true,
            Self::Instrument
            | Self::Price
            | Self::Shares
            | Self::Fx
            | Self::Action
            | Self::Tax
            | Self::Member
            | Self::Rating
            | Self::Involvement
            | Self::Attribute
            | Self::Eff
            | Self::Holiday
            | Self::Interest
            | Self::Tick => false,
        }
    }
}

//! Ticks, and the values that are published from them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::rules::is_default;
use crate::text::words;
use crate::{Currency, Date, Digest, IndexId, InstrumentId, Level, Number, Timestamp, Variant, Warning};

words! {
    TickKind, "a kind of tick", {
        Trade = "trade",
        /// The best bid.
        Bid = "bid",
        /// The best ask.
        Ask = "ask",
    }
}

/// A paid price or a quote. Its key is `time`, `sequence`, `instrument` and `kind`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tick {
    pub time: Timestamp,
    /// An instrument, or two currencies as in `EUR/CHF`.
    pub instrument: InstrumentId,
    pub kind: TickKind,
    pub price: Number,
    /// Orders the ticks of one time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequence: Option<u64>,
}

impl Tick {
    /// For an exchange rate: one of the first currency costs the price in the second.
    pub fn pair(&self) -> Option<(Currency, Currency)> {
        let (base, quote) = self.instrument.as_str().split_once('/')?;
        let code = |text: &str| text.parse::<Currency>().ok().filter(|code| code.as_str() == text);
        code(base).zip(code(quote))
    }
}

/// An index at one moment. Each list has a level for each variant.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IntradayValue {
    pub time: Timestamp,
    pub levels: Vec<Level>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bid: Vec<Level>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ask: Vec<Level>,
    /// The ask less the bid, in percent of their mid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread: Option<Number>,
}

/// The next values of one index on one day. No later event replaces them (SIX rulebook 9.2).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Intraday {
    pub index: IndexId,
    pub date: Date,
    pub variants: Vec<Variant>,
    /// The hash of the holdings, their opening prices and rates, and the divisors.
    #[doc(hidden)]
    pub opening: Digest,
    /// The day's next event of this kind has only later values.
    pub through: Timestamp,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<IntradayValue>,
    /// The Final Settlement Value, at the end of its window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settlement: Option<IntradayValue>,
    /// Whether the session is over.
    #[serde(default, skip_serializing_if = "is_default")]
    pub last: bool,
    /// The mean of the day's spreads, with its last values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub average_spread: Option<Number>,
    /// The mean of the month's average spreads, on its last calculation day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub monthly_average_spread: Option<Number>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    /// The operator's reason for publishing despite a `tenfold_move`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accepted: Option<String>,
    /// The version of the index's rules.
    pub rules: String,
    /// The version of the engine that calculated it.
    pub engine: String,
}

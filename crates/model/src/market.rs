//! Facts about instruments and markets. Each `date` is the first day on which the fact holds.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::words;
use crate::{CalendarId, Country, Currency, Date, IndexId, InstrumentId, Number};

/// A line of stock. Its key is `instrument`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Instrument {
    pub instrument: InstrumentId,
    /// The currency of its closes.
    pub currency: Currency,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its ISIN until an `isin` attribute gives another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub isin: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issuer: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exchange: Option<CalendarId>,
    /// The issuer's country, which decides the withholding tax.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<Country>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listed: Option<Date>,
    /// The value of each attribute until a dated one replaces it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, String>,
}

/// A closing price, as traded and not adjusted. Its key is `date` and `instrument`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Price {
    pub date: Date,
    pub instrument: InstrumentId,
    pub close: Number,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turnover: Option<Number>,
}

/// The number of shares and the fraction of them that floats freely. Its key is `date` and `instrument`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shares {
    pub date: Date,
    pub instrument: InstrumentId,
    pub shares: Number,
    pub free_float: Number,
}

impl Shares {
    pub fn key(&self) -> (Date, &str) {
        (self.date, self.instrument.as_str())
    }
}

/// One `base` costs `rate` of `quote`. Its key is `date`, `base` and `quote`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FxRate {
    pub date: Date,
    pub base: Currency,
    pub quote: Currency,
    pub rate: Number,
}

/// The fraction of a dividend that a country withholds. Its key is `date` and `country`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TaxRate {
    pub date: Date,
    pub country: Country,
    pub rate: Number,
}

/// An interest rate for a year of 360 days, such as SARON. Its key is `date` and `benchmark`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Interest {
    pub date: Date,
    pub benchmark: String,
    /// 1.2 means 1.2%.
    pub rate_pct: Number,
}

words! {
    /// Whether an instrument joins or leaves.
    Change, "a change of members", {
        Add = "add",
        Remove = "remove",
    }
}

/// A change to the list of an index's members. Its key is `date`, `index` and `instrument`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Membership {
    pub date: Date,
    pub index: IndexId,
    pub instrument: InstrumentId,
    pub change: Change,
    /// The weighting factor. Adding a member again changes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Option<Number>,
}

/// A provider's rating. Its key is `date`, `instrument` and `provider`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rating {
    pub date: Date,
    pub instrument: InstrumentId,
    pub provider: String,
    pub rating: String,
}

/// The share of revenue from an activity. Its key is `date`, `instrument`, `provider` and `activity`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Involvement {
    pub date: Date,
    pub instrument: InstrumentId,
    pub provider: String,
    pub activity: String,
    /// 5.1 means 5.1%.
    pub revenue_pct: Number,
}

/// A flag, sector, fundamental or new identifier. Its key is `date`, `instrument` and `name`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Attribute {
    pub date: Date,
    pub instrument: InstrumentId,
    pub name: String,
    pub value: String,
}

/// An Ethos Final Factor. Its key is `date`, `instrument` and `index`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Eff {
    pub date: Date,
    pub instrument: InstrumentId,
    pub eff: Number,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<IndexId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub announced: Option<Date>,
}

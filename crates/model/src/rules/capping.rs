//! Limits on the weights of members, alone and together.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{DayRule, is_default};
use crate::Number;

/// Limits the weight of each issuer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Capping {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// A fraction of the index.
    pub limit: Number,
    /// Whether each instrument is capped alone, and not together with its issuer's others.
    #[serde(default, skip_serializing_if = "is_default")]
    pub by_instrument: bool,
    /// The months whose review sets the caps.
    pub months: Vec<u8>,
    /// The day whose closes the caps are worked out from.
    pub prices: DayRule,
    /// In its place, at a review that selects.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selection_prices: Option<DayRule>,
    /// With so many members or fewer, all weigh the same.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equal_up_to: Option<u32>,
    /// Whether an issuer's excess comes off its smallest instruments first, and not off all alike.
    #[serde(default, skip_serializing_if = "is_default")]
    pub from_smallest: bool,
    /// Whether an instrument leaves the index if that takes all of its weight.
    #[serde(default, skip_serializing_if = "is_default")]
    pub drop_without_room: bool,
    /// The attribute that gives the caps on the base date. They are 1 where it is absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_from: Option<String>,
    /// The decimal places of an issuer's cap. Without it, caps are rounded only under `together.largest`, to 7.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub places: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub together: Option<Together>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<GroupLimit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest: Option<Largest>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breach: Option<Breach>,
}

impl Capping {
    /// `together.largest` is the Moscow Exchange's method, whose levels rest on caps with seven places.
    pub fn places_of_a_cap(&self) -> Option<u8> {
        self.places.or(self.together.and_then(|together| together.largest).map(|_| 7))
    }
}

/// A higher limit for the largest issuers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Largest {
    pub count: u32,
    pub limit: Number,
    /// They are named at each selection, by their mean size over so many months to the date of its list.
    pub average_months: u8,
}

/// When caps are set anew between reviews.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Breach {
    /// So many members
    pub members: u32,
    /// each weigh more than this at a close.
    pub above: Number,
    /// The caps from that close count so many calculation days later.
    pub after_days: u8,
}

/// A limit on the largest issuers together. They are named by `largest` or by `above`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Together {
    /// So many of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest: Option<u32>,
    /// All that weigh more than this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub above: Option<Number>,
    pub limit: Number,
}

/// A limit on all members that have the same value of an attribute.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GroupLimit {
    /// An attribute, or the instrument's `exchange`, `country` or `currency`.
    pub attribute: String,
    pub limit: Number,
    /// The values that have a limit of their own.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub limits: BTreeMap<String, Number>,
}

//! The definition of an index, as a combination of general blocks (docs/rule-files.md).
//!
//! A block's `section` cites the rulebook, so that an explanation can name the rule that it follows.

mod capping;
mod check;
mod dividends;
mod file;
mod format;
mod governance;
mod indicator;
mod members;
mod schedule;
mod screen;
mod selection;
mod session;
mod thresholds;
mod weighting;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::capping::{Breach, Capping, GroupLimit, Largest, Together};
pub use self::dividends::{Dividends, Reinvest};
pub use self::file::{Adaptation, RuleFileError, RuleVersion};
pub use self::governance::{LargestNotice, Notice, Period, Policy};
pub use self::indicator::{Indicator, Measure, Score, Transform, Unit};
pub use self::members::{EntrySteps, MemberSource, Members, Newcomers, SpinOffs};
pub use self::schedule::{DayRule, IfClosed, Schedule};
pub use self::screen::{Figure, Grace, Screen, Subject};
pub use self::selection::{Hurdle, NewListings, OnePerIssuer, RankBy, Ranking, Selection, Shortlist};
pub use self::session::Session;
pub use self::thresholds::Thresholds;
pub use self::weighting::{
    FactorSource, Factors, Follow, Objective, ShareRule, Stance, TargetSource, Targets, Weighting, WeightingBy,
};
use crate::text::words;
use crate::{CalendarId, Currency, Date, Divisor, IndexId, Level};

words! {
    /// How dividends count (SIX rulebook 4.3.1).
    Variant, "a variant", {
        /// Regular dividends are lost.
        Price = "price",
        /// Dividends are reinvested after withholding tax.
        Net = "net",
        /// Dividends are reinvested in full.
        Gross = "gross",
    }
}

/// One version of an index's rules.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rules {
    pub id: IndexId,
    pub name: String,
    pub version: String,
    /// The document that each `section` refers to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rulebook: Option<String>,
    /// The first day under this version. The first version has none: it holds from the base date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<Date>,
    /// Levels before this day are marked as back-tested.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub live: Option<Date>,
    pub currency: Currency,
    /// A built-in calendar, "weekdays", or the name of a calendar given by `holidays` rows.
    pub calendar: CalendarId,
    pub variants: Vec<Variant>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub symbols: BTreeMap<Variant, Symbol>,
    /// It may be left out if it is given when the rules are added.
    #[serde(default, skip_serializing_if = "Base::is_open")]
    pub base: Base,
    pub members: Members,
    /// Each provider's ratings, from the worst.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub scales: BTreeMap<String, Vec<String>>,
    /// By the names that screens, rankings and factors use.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub indicators: BTreeMap<String, Indicator>,
    /// A candidate must pass all of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub screens: Vec<Screen>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortlist: Option<Shortlist>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selection: Option<Selection>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub spin_offs: SpinOffs,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<EntrySteps>,
    pub weighting: Weighting,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub targets: Option<Targets>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub shares: ShareRule,
    #[serde(default, skip_serializing_if = "is_default")]
    pub dividends: Dividends,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factors: Option<Factors>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub objectives: Vec<Objective>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capping: Option<Capping>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub schedule: Option<Schedule>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intraday: Option<Session>,
    #[serde(default)]
    pub rounding: Rounding,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrections: Option<Policy>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub notice: Notice,
    #[serde(default, skip_serializing_if = "is_default")]
    pub checks: Thresholds,
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The names under which one variant is published.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Symbol {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub symbol: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub isin: Option<String>,
}

/// Where the index starts: at a level, at one for each variant, or with a divisor.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Base {
    pub date: Date,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<Level>,
    /// To take over a running index, whose variants have parted.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub levels: BTreeMap<Variant, Level>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divisor: Option<Divisor>,
}

impl Default for Base {
    fn default() -> Self {
        Self { date: Date::MIN, level: None, levels: BTreeMap::new(), divisor: None }
    }
}

impl Base {
    /// `None` where it starts with a divisor.
    pub fn level_of(&self, variant: Variant) -> Option<Level> {
        self.level.or(self.levels.get(&variant).copied())
    }

    /// Whether the rule file leaves the base to whoever adds it.
    pub fn is_open(&self) -> bool {
        self.date == Date::MIN
    }
}

/// Decimal places, rounded half up. What has no setting is not rounded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Rounding {
    /// Of published levels. The calculation goes on from the unrounded level.
    pub level: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divisor: Option<u8>,
    /// Of closes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<u8>,
    /// Of the rate that turns one unit of a member's currency into the index's. For a minor unit, of the major one's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<u8>,
}

impl Default for Rounding {
    fn default() -> Self {
        Self { level: 2, divisor: None, price: None, rate: None }
    }
}

impl Rules {
    /// Whether its rulebook is the one whose sections the steps of a day are numbered by.
    pub fn follows_six(&self) -> bool {
        self.rulebook.as_ref().is_some_and(|book| book.starts_with("SIX equity index rulebook"))
    }

    /// The first day under this version.
    pub fn first_day(&self) -> Date {
        self.effective.unwrap_or(self.base.date)
    }

    /// A section with its rulebook. One that starts with a name, such as "SIX 5.1", names its own.
    pub fn cite(&self, section: Option<&str>) -> Option<String> {
        let book =
            self.rulebook.as_ref().filter(|_| !section.is_some_and(|section| section.starts_with(char::is_alphabetic)));
        section.map(|section| book.map_or(section.to_owned(), |book| format!("{book}, {section}")))
    }

    /// The indices whose members of the same day these rules refer to, supplied ones included.
    pub fn references(&self) -> impl Iterator<Item = &IndexId> {
        let selection = self.selection.iter().flat_map(|selection| selection.includes.iter().chain(&selection.prefers));
        let list = self.shortlist.iter().flat_map(|shortlist| &shortlist.list_of);
        let benchmark = self.targets.iter().flat_map(|targets| &targets.against);
        self.members.sources().chain(&self.members.less).chain(selection).chain(list).chain(benchmark)
    }

    /// Those of them that are calculated from rules of their own.
    pub fn parents(&self) -> impl Iterator<Item = &IndexId> {
        self.references().filter(|index| !self.members.supplied.contains(index))
    }

    /// The indices whose members only of earlier days matter, so that they may refer back to this one.
    pub fn peers(&self) -> impl Iterator<Item = &IndexId> {
        self.shortlist.iter().flat_map(|shortlist| &shortlist.members_of)
    }

    /// The parents and peers that must have rules.
    pub fn needs(&self) -> impl Iterator<Item = &IndexId> {
        self.parents().chain(self.peers().filter(|index| !self.members.supplied.contains(index)))
    }

    /// Whether a `members` row or an inclusion may give a factor.
    pub fn takes_factors(&self) -> bool {
        match self.weighting.by {
            WeightingBy::Factor => self.targets.is_none(),
            WeightingBy::Attribution => self.members.from == MemberSource::List && self.factors.is_none(),
            WeightingBy::Price | WeightingBy::FreeFloatCap => false,
        }
    }
}

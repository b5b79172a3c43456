//! The kinds of input file, and their columns.

use std::fmt;
use std::str::FromStr;

use indexledger_model::{FactKind, Invalid};

/// A kind of input file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InputKind {
    pub name: &'static str,
    pub fact: FactKind,
    /// The columns that say which fact a row is about.
    #[doc(hidden)]
    pub keys: &'static [&'static str],
    /// The other columns that a file must have.
    #[doc(hidden)]
    pub values: &'static [&'static str],
    #[doc(hidden)]
    pub optional: &'static [&'static str],
}

type Columns = &'static [&'static str];

const fn kind(name: &'static str, fact: FactKind, keys: Columns, values: Columns, optional: Columns) -> InputKind {
    InputKind { name, fact, keys, values, optional }
}

#[doc(hidden)]
impl InputKind {
    #[rustfmt::skip]
    pub const ALL: &[Self] = &[
        kind("instruments", FactKind::Instrument, &["instrument"], &["currency"],
            &["name", "isin", "issuer", "exchange", "country", "listed"]),
        kind("prices", FactKind::Price, &["date", "instrument"], &["close"], &["turnover"]),
        kind("shares", FactKind::Shares, &["date", "instrument"], &["shares", "free_float"], &[]),
        kind("fx", FactKind::Fx, &["date", "base", "quote"], &["rate"], &[]),
        kind("actions", FactKind::Action, &["ex_date", "instrument", "type"], &[],
            &["held", "received", "amount", "currency", "price", "other", "tax_rate", "ref", "announced"]),
        kind("tax", FactKind::Tax, &["date", "country"], &["rate"], &[]),
        kind("members", FactKind::Member, &["date", "index", "instrument"], &["change"], &["factor"]),
        kind("ratings", FactKind::Rating, &["date", "instrument", "provider"], &["rating"], &[]),
        kind("involvement", FactKind::Involvement, &["date", "instrument", "provider", "activity"],
            &["revenue_pct"], &[]),
        kind("attributes", FactKind::Attribute, &["date", "instrument", "name"], &["value"], &[]),
        kind("eff", FactKind::Eff, &["date", "instrument"], &["eff"], &["index", "announced"]),
        kind("holidays", FactKind::Holiday, &["calendar", "date"], &["kind"], &[]),
        kind("interest", FactKind::Interest, &["date", "benchmark"], &["rate_pct"], &[]),
        kind("ticks", FactKind::Tick, &["time", "instrument", "kind"], &["price"], &["sequence", "date"]),
    ];

    pub fn of(fact: FactKind) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.fact == fact)
    }

    pub fn required(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.keys.iter().chain(self.values).copied()
    }

    pub fn columns(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.required().chain(self.optional.iter().copied())
    }

    fn names(kinds: &[Self]) -> String {
        kinds.iter().map(|kind| kind.name).collect::<Vec<_>>().join(", ")
    }
}

impl FromStr for InputKind {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let is_named = |kind: &Self| [kind.name, kind.fact.as_str()].iter().any(|name| name.eq_ignore_ascii_case(text));
        Self::ALL.iter().copied().find(is_named).ok_or_else(|| {
            Invalid::new(
                format!("\"{text}\" is not a kind of file"),
                format!("write one of {}", Self::names(Self::ALL)),
            )
        })
    }
}

impl fmt::Display for InputKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

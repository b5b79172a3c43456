//! Facts: the inputs of a calculation. Each has a natural key, under which a later event can supersede it.

use std::cmp::Ordering;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    Action, Address, Attribute, Calendar, Change, Currency, Date, Decision, DecisionType, Eff, FactKind, FxRate,
    Holiday, IndexId, Instrument, InstrumentId, Interest, Invalid, Involvement, Membership, Number, Price, Rating,
    RuleVersion, Shares, TaxRate, Tick, Timestamp,
};

/// A feed's clock may be a little ahead of the ledger's.
const CLOCK_SKEW_MICROS: i64 = 60_000_000;

/// An input. All but the smallest are boxed, so that millions of prices stay compact.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Fact {
    #[doc(hidden)]
    Instrument(Box<Instrument>),
    #[doc(hidden)]
    Price(Price),
    #[doc(hidden)]
    Shares(Box<Shares>),
    #[doc(hidden)]
    Fx(FxRate),
    #[doc(hidden)]
    Action(Box<Action>),
    #[doc(hidden)]
    Tax(TaxRate),
    #[doc(hidden)]
    Member(Box<Membership>),
    #[doc(hidden)]
    Rating(Box<Rating>),
    #[doc(hidden)]
    Involvement(Box<Involvement>),
    #[doc(hidden)]
    Attribute(Box<Attribute>),
    #[doc(hidden)]
    Eff(Box<Eff>),
    #[doc(hidden)]
    Holiday(Holiday),
    #[doc(hidden)]
    Interest(Box<Interest>),
    #[doc(hidden)]
    Tick(Box<Tick>),
    #[doc(hidden)]
    Calendar(Box<Calendar>),
    #[doc(hidden)]
    Rules(Box<RuleVersion>),
    #[doc(hidden)]
    Decision(Box<Decision>),
}

/// What makes two facts versions of one another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FactKey<'a> {
    pub kind: FactKind,
    /// Absent where the fact has no date, or where its date can be corrected: an action with a `ref`.
    pub date: Option<Date>,
    moment: Option<(Timestamp, Option<u64>)>,
    names: [&'a str; 3],
    input: Option<Address>,
}

impl Fact {
    pub fn kind(&self) -> FactKind {
        match self {
            Self::Instrument(_) => FactKind::Instrument,
            Self::Price(_) => FactKind::Price,
            Self::Shares(_) => FactKind::Shares,
            Self::Fx(_) => FactKind::Fx,
            Self::Action(_) => FactKind::Action,
            Self::Tax(_) => FactKind::Tax,
            Self::Member(_) => FactKind::Member,
            Self::Rating(_) => FactKind::Rating,
            Self::Involvement(_) => FactKind::Involvement,
            Self::Attribute(_) => FactKind::Attribute,
            Self::Eff(_) => FactKind::Eff,
            Self::Holiday(_) => FactKind::Holiday,
            Self::Interest(_) => FactKind::Interest,
            Self::Tick(_) => FactKind::Tick,
            Self::Calendar(_) => FactKind::Calendar,
            Self::Rules(_) => FactKind::Rules,
            Self::Decision(_) => FactKind::Decision,
        }
    }

    /// The first day on which it holds, for a tick in UTC. Instruments, calendars and rules have none.
    pub fn date(&self) -> Option<Date> {
        match self {
            Self::Price(fact) => Some(fact.date),
            Self::Shares(fact) => Some(fact.date),
            Self::Fx(fact) => Some(fact.date),
            Self::Action(fact) => Some(fact.ex_date),
            Self::Tax(fact) => Some(fact.date),
            Self::Member(fact) => Some(fact.date),
            Self::Rating(fact) => Some(fact.date),
            Self::Involvement(fact) => Some(fact.date),
            Self::Attribute(fact) => Some(fact.date),
            Self::Eff(fact) => Some(fact.date),
            Self::Holiday(fact) => Some(fact.date),
            Self::Interest(fact) => Some(fact.date),
            Self::Tick(fact) => Some(fact.time.date()),
            Self::Decision(fact) => Some(fact.date),
            Self::Instrument(_) | Self::Calendar(_) | Self::Rules(_) => None,
        }
    }

    /// The first log format whose readers understand it.
    #[doc(hidden)]
    pub fn format(&self) -> u64 {
        match self {
            Self::Decision(decision) if decision.scheduled.is_some() || decision.ground.is_some() => 2,
            Self::Rules(version) => version.definition.format(),
            Self::Instrument(instrument) => instrument.currency.format(),
            Self::Action(action) => action.currency.map_or(1, Currency::format),
            Self::Interest(rate) if rate.benchmark != rate.benchmark.to_lowercase() => 2,
            _ => 1,
        }
    }

    #[doc(hidden)]
    pub fn key(&self) -> FactKey<'_> {
        let (mut date, mut moment, mut input) = (self.date(), None, None);
        let names = match self {
            Self::Instrument(fact) => [fact.instrument.as_str(), "", ""],
            Self::Price(fact) => [fact.instrument.as_str(), "", ""],
            Self::Shares(fact) => [fact.key().1, "", ""],
            Self::Fx(fact) => [fact.base.as_str(), fact.quote.as_str(), ""],
            Self::Action(fact) => {
                date = fact.key().0;
                fact.key().1
            }
            Self::Tax(fact) => [fact.country.as_str(), "", ""],
            Self::Member(fact) => [fact.index.as_str(), fact.instrument.as_str(), ""],
            Self::Rating(fact) => [fact.instrument.as_str(), &fact.provider, ""],
            Self::Involvement(fact) => [fact.instrument.as_str(), &fact.provider, &fact.activity],
            Self::Attribute(fact) => [fact.instrument.as_str(), &fact.name, ""],
            Self::Eff(fact) => [fact.instrument.as_str(), fact.index.as_ref().map_or("", IndexId::as_str), ""],
            Self::Holiday(fact) => [fact.calendar.as_str(), "", ""],
            Self::Interest(fact) => [&fact.benchmark, "", ""],
            Self::Tick(fact) => {
                moment = Some((fact.time, fact.sequence));
                [fact.instrument.as_str(), fact.kind.as_str(), ""]
            }
            Self::Calendar(fact) => [fact.calendar.as_str(), "", ""],
            Self::Rules(fact) => [fact.definition.id.as_str(), &fact.definition.version, ""],
            Self::Decision(fact) => {
                input = fact.input.map(|input| input.address);
                [
                    fact.kind.as_str(),
                    fact.index.as_ref().map_or("", IndexId::as_str),
                    fact.instrument.as_ref().map_or("", InstrumentId::as_str),
                ]
            }
        };
        FactKey { kind: self.kind(), date, moment, names, input }
    }

    /// The instrument that the fact is about.
    pub fn instrument(&self) -> Option<&InstrumentId> {
        match self {
            Self::Instrument(fact) => Some(&fact.instrument),
            Self::Price(fact) => Some(&fact.instrument),
            Self::Shares(fact) => Some(&fact.instrument),
            Self::Action(fact) => Some(&fact.instrument),
            Self::Member(fact) => Some(&fact.instrument),
            Self::Rating(fact) => Some(&fact.instrument),
            Self::Involvement(fact) => Some(&fact.instrument),
            Self::Attribute(fact) => Some(&fact.instrument),
            Self::Eff(fact) => Some(&fact.instrument),
            Self::Tick(fact) => Some(&fact.instrument),
            Self::Decision(fact) => fact.instrument.as_ref(),
            Self::Fx(_) | Self::Tax(_) | Self::Interest(_) | Self::Holiday(_) | Self::Calendar(_) | Self::Rules(_) => {
                None
            }
        }
    }

    /// The order of facts by their keys. Prices come by the million, so they skip building the key.
    #[doc(hidden)]
    pub fn cmp_keys(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Price(left), Self::Price(right)) => {
                (left.date, &left.instrument).cmp(&(right.date, &right.instrument))
            }
            _ => self.key().cmp(&other.key()),
        }
    }

    /// The instruments that the fact refers to and does not itself define.
    #[doc(hidden)]
    pub fn references_mut(&mut self) -> impl Iterator<Item = &mut InstrumentId> {
        let (first, second) = match self {
            Self::Price(fact) => (Some(&mut fact.instrument), None),
            Self::Shares(fact) => (Some(&mut fact.instrument), None),
            Self::Action(fact) => (Some(&mut fact.instrument), fact.other.as_mut()),
            Self::Member(fact) => (Some(&mut fact.instrument), None),
            Self::Rating(fact) => (Some(&mut fact.instrument), None),
            Self::Involvement(fact) => (Some(&mut fact.instrument), None),
            Self::Attribute(fact) => (Some(&mut fact.instrument), None),
            Self::Eff(fact) => (Some(&mut fact.instrument), None),
            Self::Tick(fact) => (fact.pair().is_none().then_some(&mut fact.instrument), None),
            Self::Decision(fact) => (fact.instrument.as_mut(), None),
            Self::Instrument(_)
            | Self::Fx(_)
            | Self::Tax(_)
            | Self::Interest(_)
            | Self::Holiday(_)
            | Self::Calendar(_)
            | Self::Rules(_) => (None, None),
        };
        first.into_iter().chain(second)
    }

    /// Whether it is a price or rate of a later day than `now`, or a tick of a later minute, which nobody can know yet.
    #[doc(hidden)]
    pub fn is_observed_after(&self, now: Timestamp) -> bool {
        if let Self::Tick(tick) = self {
            return tick.time.micros() - now.micros() > CLOCK_SKEW_MICROS;
        }
        let is_decided_price = matches!(self, Self::Decision(decision) if decision.kind == DecisionType::Price);
        (self.kind().is_observed() || is_decided_price) && self.date() > Some(now.date())
    }

    /// Refuses what the fact alone shows to be wrong.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Invalid> {
        match self {
            Self::Price(price) => {
                positive("close", price.close)?;
                price.turnover.map_or(Ok(()), |turnover| not_negative("turnover", turnover))
            }
            Self::Shares(row) => positive("shares", row.shares).and(fraction("free_float", row.free_float)),
            Self::Fx(fx) if fx.base.is_minor() || fx.quote.is_minor() => Err(Invalid::new(
                "a rate is given for a minor unit, such as pence",
                "give the rate of its currency, such as GBP",
            )),
            Self::Fx(fx) if fx.base == fx.quote && fx.rate != Number::ONE => {
                Err(Invalid::new("base and quote are the same currency", "name two currencies"))
            }
            Self::Fx(fx) => positive("rate", fx.rate),
            Self::Tick(tick) => match tick.pair() {
                Some((base, quote)) if base == quote || base.is_minor() || quote.is_minor() => Err(Invalid::new(
                    "these are not two currencies",
                    "name two, and for a minor unit its currency, such as GBP",
                )),
                _ => positive("price", tick.price),
            },
            Self::Interest(row) if row.rate_pct.abs() > Number::from(100) => {
                Err(Invalid::new(format!("rate_pct is {}", row.rate_pct), "write 1.2 for a rate of 1.2%"))
            }
            Self::Action(action) => action.check(),
            Self::Tax(tax) => fraction("rate", tax.rate),
            Self::Member(row) if row.change == Change::Add => row.factor.map_or(Ok(()), |f| positive("factor", f)),
            Self::Involvement(row) if row.revenue_pct.is_negative() || row.revenue_pct > Number::from(100) => {
                Err(Invalid::new(format!("revenue_pct is {}", row.revenue_pct), "write a percentage from 0 to 100"))
            }
            Self::Eff(row) => not_negative("eff", row.eff),
            Self::Holiday(day) if day.calendar.is_weekdays() => Err(Invalid::new(
                "the calendar \"weekdays\" has no holidays",
                "give the calendar a name of its own, here and in the rule file",
            )),
            Self::Calendar(calendar) if !calendar.closed.is_sorted() || !calendar.early_close.is_sorted() => {
                Err(Invalid::new("the calendar's days are not in order", "sort them"))
            }
            Self::Rules(version) => version.check(),
            Self::Decision(decision) => decision.check(),
            Self::Instrument(_)
            | Self::Member(_)
            | Self::Rating(_)
            | Self::Involvement(_)
            | Self::Attribute(_)
            | Self::Holiday(_)
            | Self::Interest(_)
            | Self::Calendar(_) => Ok(()),
        }
    }
}

/// Names the fact as a person would: "price of NESN on 2024-06-14".
impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Instrument(fact) => write!(f, "instrument {}", fact.instrument),
            Self::Price(fact) => write!(f, "price of {}", fact.instrument),
            Self::Shares(fact) => write!(f, "shares of {}", fact.instrument),
            Self::Fx(fact) => write!(f, "rate {}/{}", fact.base, fact.quote),
            Self::Action(fact) => match &fact.reference {
                Some(reference) => write!(f, "{} {reference} of {}", fact.kind, fact.instrument),
                None => write!(f, "{} of {}", fact.kind, fact.instrument),
            },
            Self::Tax(fact) => write!(f, "tax rate of {}", fact.country),
            Self::Member(fact) => write!(f, "membership of {} in {}", fact.instrument, fact.index),
            Self::Rating(fact) => write!(f, "{} rating of {}", fact.provider, fact.instrument),
            Self::Involvement(fact) => write!(f, "{} {} revenue of {}", fact.provider, fact.activity, fact.instrument),
            Self::Attribute(fact) => write!(f, "{} of {}", fact.name, fact.instrument),
            Self::Eff(fact) => write!(f, "EFF of {}", fact.instrument),
            Self::Holiday(fact) => write!(f, "holiday of {}", fact.calendar),
            Self::Interest(fact) => write!(f, "interest rate {}", fact.benchmark),
            Self::Tick(fact) => return write!(f, "{} of {} at {}", fact.kind, fact.instrument, fact.time),
            Self::Decision(fact) => {
                write!(f, "{} decision", fact.kind)?;
                fact.instrument.iter().try_for_each(|instrument| write!(f, " for {instrument}"))?;
                fact.input.iter().try_for_each(|input| write!(f, " for event {}", input.address))?;
                fact.index.iter().try_for_each(|index| write!(f, " in {index}"))
            }
            Self::Calendar(fact) => write!(f, "calendar {}", fact.calendar),
            Self::Rules(fact) => {
                write!(f, "version {} of the rules of {}", fact.definition.version, fact.definition.id)
            }
        }?;
        self.date().map_or(Ok(()), |date| write!(f, " on {date}"))
    }
}

pub(crate) fn positive(column: &str, value: Number) -> Result<(), Invalid> {
    if value.is_positive() {
        return Ok(());
    }
    Err(Invalid::new(format!("{column} is {value}"), "it must be above zero"))
}

pub(crate) fn not_negative(column: &str, value: Number) -> Result<(), Invalid> {
    if value.is_negative() {
        return Err(Invalid::new(format!("{column} is {value}"), "it must be zero or more"));
    }
    Ok(())
}

pub(crate) fn fraction(column: &str, value: Number) -> Result<(), Invalid> {
    if value.is_negative() || value > Number::ONE {
        let cause = format!("{column} is {value}, which is not a fraction from 0 to 1");
        return Err(Invalid::new(cause, "write 0.8 or 80% for eighty percent"));
    }
    Ok(())
}

//! What each corporate action does to a price and to a number of shares (SIX rulebook 1.90, 4.3).
//!
//! This folder is arithmetic alone, with a file for each family of actions. [`ActionTerms`] are an action's figures in
//! the currency of its instrument; the market looks up the rates, taxes and prices that they need. An *adjusted price*
//! is the previous close after an action. It differs by variant, so it is a [`ByVariant`]. An *exit* (a merger,
//! delisting, nationalisation or insolvency) has no terms here, because it only takes a member out.

mod dividend;
mod handout;
mod rights;
mod split;

use indexledger_model::{Action, Address, Number, OutOfRange, Recorded, Variant, Warning};

pub(crate) use self::dividend::Dividend;
pub(crate) use self::handout::Handout;
pub(crate) use self::rights::Rights;
use self::split::Split;
use crate::Error;

/// One number for each variant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct ByVariant([Number; 3]);

impl ByVariant {
    pub fn all(number: Number) -> Self {
        Self([number; 3])
    }

    pub fn of(&self, variant: Variant) -> Number {
        self.0[variant as usize]
    }

    pub fn gross(&self) -> Number {
        self.of(Variant::Gross)
    }

    pub fn try_from_fn(number: impl Fn(Variant) -> Result<Number, OutOfRange>) -> Result<Self, OutOfRange> {
        Ok(Self([number(Variant::Price)?, number(Variant::Net)?, number(Variant::Gross)?]))
    }
}

/// An action's terms, in the currency of its instrument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ActionTerms {
    Dividend(Dividend),
    Handout(Handout),
    Rights(Rights),
    Split(Split),
}

impl ActionTerms {
    /// The terms of a split or a stock dividend, which need no price. `None` for every other type of action.
    pub fn of_split(action: &Action) -> Result<Option<Self>, Error> {
        Ok(Split::new(action)?.map(Self::Split))
    }

    pub fn adjusted(&self, variant: Variant, price: Number) -> Result<Number, OutOfRange> {
        match self {
            Self::Dividend(terms) => terms.adjusted(variant, price),
            Self::Handout(terms) => terms.adjusted(price),
            Self::Rights(terms) => terms.adjusted(price),
            Self::Split(terms) => terms.adjusted(price),
        }
    }

    /// What a number of shares becomes.
    pub fn shares(&self, shares: Number) -> Result<Number, OutOfRange> {
        match self {
            Self::Dividend(_) | Self::Handout(_) => Ok(shares),
            Self::Rights(terms) => terms.shares(shares),
            Self::Split(terms) => terms.shares(shares),
        }
    }

    /// The sum that gives the adjusted price, or `None` where the variant ignores the action.
    pub fn formula(&self, variant: Variant, price: Number) -> Option<String> {
        match self {
            Self::Dividend(terms) => terms.formula(variant, price),
            Self::Handout(terms) => Some(terms.formula(price)),
            Self::Rights(terms) => Some(terms.formula(price)),
            Self::Split(terms) => Some(terms.formula(price)),
        }
    }
}

/// An action as applied to a price.
#[derive(Debug, Clone)]
pub(crate) struct Applied {
    /// `None` where nobody would take up the offer, so that nothing changes.
    pub terms: Option<ActionTerms>,
    pub before: ByVariant,
    pub after: ByVariant,
    /// It is a dividend that leaves these prices as they are, because it counts only at the close.
    pub is_reinvested_at_close: bool,
    pub events: Vec<Address>,
}

pub(crate) fn required<T>(action: &Action, term: Option<T>) -> Result<T, Error> {
    term.ok_or_else(|| Error::new(format!("the {} lacks one of its terms", action.kind), "correct the action"))
}

/// `held` and `received`.
pub(super) fn ratio(action: &Action) -> Result<(Number, Number), Error> {
    required(action, action.held.zip(action.received))
}

/// Puts one day's actions in the order in which they apply, and drops those that repeat another.
pub(crate) fn in_order(mut actions: Vec<&Recorded<Action>>) -> (Vec<&Recorded<Action>>, Vec<Warning>) {
    actions.sort_by(|left, right| rank(&left.value).cmp(&rank(&right.value)));
    let (mut kept, mut warnings): (Vec<&Recorded<Action>>, _) = (Vec::with_capacity(actions.len()), Vec::new());
    for record in actions {
        let action = &record.value;
        let peers = |other: &&&Recorded<Action>| {
            (other.value.kind, &other.value.instrument) == (action.kind, &action.instrument)
        };
        if kept.iter().rev().take_while(peers).any(|other| same_terms(&other.value, action)) {
            warnings.push(Warning::RepeatedAction { instrument: action.instrument.clone(), action: action.kind });
            // Two equal payments on one day do occur. Two equal splits are one split that was delivered twice.
            if !action.kind.is_cash_dividend() {
                continue;
            }
        }
        kept.push(record);
    }
    (kept, warnings)
}

fn rank(action: &Action) -> impl Ord {
    (action.kind, &action.instrument, action.ex_date, &action.reference)
}

fn same_terms(left: &Action, right: &Action) -> bool {
    let cross = |a: &Action, b: &Action| a.held.zip(b.received).map(|(held, received)| held.times(received));
    let cash = |action: &Action| (action.ex_date, action.amount, action.price, action.tax_rate);
    let same_currency = left.currency.zip(right.currency).is_none_or(|(left, right)| left == right);
    cash(left) == cash(right) && same_currency && left.other == right.other && cross(left, right) == cross(right, left)
}

/// A number short enough to read in a formula, and long enough to redo it.
pub(crate) fn shown(number: Number) -> Number {
    number.significant(12)
}

//! Corporate actions, and the terms that each type needs.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fact::{fraction, not_negative, positive};
use crate::text::words;
use crate::{Currency, Date, InstrumentId, Invalid, Number};

words! {
    /// The actions of one day apply in this order.
    ActionType, "a type of action", {
        Dividend = "dividend",
        SpecialDividend = "special_dividend",
        Distribution = "distribution",
        SpinOff = "spin_off",
        Rights = "rights",
        Buyback = "buyback",
        Split = "split",
        StockDividend = "stock_dividend",
        Merger = "merger",
        Delisting = "delisting",
        Nationalisation = "nationalisation",
        Insolvency = "insolvency",
    }
}

impl ActionType {
    /// Whether the instrument leaves every index.
    pub fn is_exit(self) -> bool {
        match self {
            Self::Merger | Self::Delisting | Self::Nationalisation | Self::Insolvency => true,
            Self::Dividend
            | Self::SpecialDividend
            | Self::Distribution
            | Self::SpinOff
            | Self::Rights
            | Self::Buyback
            | Self::Split
            | Self::StockDividend => false,
        }
    }

    /// Whether the number of shares changes.
    pub fn changes_shares(self) -> bool {
        match self {
            Self::Rights | Self::Buyback | Self::Split | Self::StockDividend => true,
            Self::Dividend
            | Self::SpecialDividend
            | Self::Distribution
            | Self::SpinOff
            | Self::Merger
            | Self::Delisting
            | Self::Nationalisation
            | Self::Insolvency => false,
        }
    }

    /// Whether it pays cash and does nothing else.
    pub fn is_cash_dividend(self) -> bool {
        match self {
            Self::Dividend | Self::SpecialDividend => true,
            Self::Distribution
            | Self::SpinOff
            | Self::Rights
            | Self::Buyback
            | Self::Split
            | Self::StockDividend
            | Self::Merger
            | Self::Delisting
            | Self::Nationalisation
            | Self::Insolvency => false,
        }
    }

    /// Whether holders may buy or sell shares at a price.
    pub fn is_offer(self) -> bool {
        match self {
            Self::Rights | Self::Buyback => true,
            Self::Dividend
            | Self::SpecialDividend
            | Self::Distribution
            | Self::SpinOff
            | Self::Split
            | Self::StockDividend
            | Self::Merger
            | Self::Delisting
            | Self::Nationalisation
            | Self::Insolvency => false,
        }
    }

    /// Whether it only cuts the same value into another number of shares.
    pub fn only_recuts_shares(self) -> bool {
        match self {
            Self::Split | Self::StockDividend => true,
            Self::Dividend
            | Self::SpecialDividend
            | Self::Distribution
            | Self::SpinOff
            | Self::Rights
            | Self::Buyback
            | Self::Merger
            | Self::Delisting
            | Self::Nationalisation
            | Self::Insolvency => false,
        }
    }

    /// The columns that this type must have, and those that it may have.
    fn columns(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Dividend | Self::SpecialDividend => (&["amount"], &["tax_rate"]),
            Self::Distribution => (&["held", "received", "other"], &[]),
            Self::SpinOff => (&["held", "received", "other"], &["price"]),
            Self::Rights | Self::Buyback => (&["held", "received", "price"], &[]),
            Self::Split | Self::StockDividend => (&["held", "received"], &[]),
            Self::Merger => (&[], &["held", "received", "amount", "price", "other"]),
            Self::Delisting | Self::Nationalisation | Self::Insolvency => (&[], &["price"]),
        }
    }
}

/// A corporate action. Its key is `instrument` and `ref`, or without one `ex_date`, `instrument` and `type`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Action {
    pub ex_date: Date,
    pub instrument: InstrumentId,
    #[serde(rename = "type")]
    pub kind: ActionType,
    /// A, in "B for every A held".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held: Option<Number>,
    /// B, in "B for every A held".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub received: Option<Number>,
    /// Cash for one share, before tax.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amount: Option<Number>,
    /// The currency of `amount` and `price`, if it is not the instrument's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<Currency>,
    /// The subscription, tender, reference or exit price.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Number>,
    /// The instrument handed out, or the acquirer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other: Option<InstrumentId>,
    /// Replaces the country's withholding tax for this payment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tax_rate: Option<Number>,
    #[serde(rename = "ref", skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub announced: Option<Date>,
}

impl Action {
    /// One whose terms are still to be filled in.
    #[doc(hidden)]
    pub fn without_terms(ex_date: Date, instrument: InstrumentId, kind: ActionType) -> Self {
        let (held, received, amount, currency, price, other, tax_rate, reference, announced) = Default::default();
        Self {
            ex_date,
            instrument,
            kind,
            held,
            received,
            amount,
            currency,
            price,
            other,
            tax_rate,
            reference,
            announced,
        }
    }

    fn filled_terms(&self) -> impl Iterator<Item = &'static str> {
        [
            ("held", self.held.is_some()),
            ("received", self.received.is_some()),
            ("amount", self.amount.is_some()),
            ("price", self.price.is_some()),
            ("other", self.other.is_some()),
            ("tax_rate", self.tax_rate.is_some()),
        ]
        .into_iter()
        .filter_map(|(column, filled)| filled.then_some(column))
    }

    /// The day and the names in its key.
    pub fn key(&self) -> (Option<Date>, [&str; 3]) {
        match &self.reference {
            Some(reference) => (None, [self.instrument.as_str(), "", reference]),
            None => (Some(self.ex_date), [self.instrument.as_str(), self.kind.as_str(), ""]),
        }
    }

    /// The day of its announcement, where that is on file, or else its ex-date.
    pub fn known_from(&self) -> Date {
        self.announced.map_or(self.ex_date, |announced| announced.min(self.ex_date))
    }

    pub fn spins_off(&self, id: &InstrumentId) -> bool {
        self.kind == ActionType::SpinOff && self.other.as_ref() == Some(id)
    }

    /// Filled columns that play no part in this type of action.
    pub fn unused_terms(&self) -> Vec<&'static str> {
        let (needed, allowed) = self.kind.columns();
        self.filled_terms().filter(|column| !needed.contains(column) && !allowed.contains(column)).collect()
    }

    pub(crate) fn check(&self) -> Result<(), Invalid> {
        let (needed, _) = self.kind.columns();
        if let Some(column) = needed.iter().find(|column| !self.filled_terms().any(|filled| filled == **column)) {
            return Err(Invalid::new(format!("{column} is missing"), format!("fill in {}", needed.join(", "))));
        }
        for (column, value) in [("held", self.held), ("received", self.received), ("amount", self.amount)] {
            value.map_or(Ok(()), |value| positive(column, value))?;
        }
        let may_be_free = self.kind.is_exit() || self.kind == ActionType::Rights;
        self.price.map_or(Ok(()), |price| (if may_be_free { not_negative } else { positive })("price", price))?;
        self.tax_rate.map_or(Ok(()), |rate| fraction("tax_rate", rate))?;
        if self.other.as_ref() == Some(&self.instrument) {
            return Err(Invalid::new(
                "other is the instrument itself",
                "name the other company; for more of the same shares the type is stock_dividend",
            ));
        }
        if self.kind == ActionType::Buyback && self.received >= self.held {
            return Err(Invalid::new(
                "it would buy back every share",
                "received is the number tendered out of every held, so it must be less than held",
            ));
        }
        Ok(())
    }
}

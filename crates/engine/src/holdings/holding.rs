//! What an index holds of each member, and what that is worth.

use indexledger_model::{Currency, Date, Number, OutOfRange, Sum};

use crate::Error;
use crate::inputs::{Listing, Slot};
use crate::market::{Market, Rate, Size};

/// What an index without members counts as worth, so that it has a divisor and keeps its level.
pub(crate) const NOTIONAL_WORTH: i64 = 1_000_000_000;

/// The cap that a breach has set, and the calculation days until it counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PendingCap {
    pub in_days: u8,
    pub cap: Number,
}

impl PendingCap {
    /// `None` once its day has come.
    pub fn a_day_later(self) -> Option<Self> {
        (self.in_days > 1).then(|| Self { in_days: self.in_days - 1, ..self })
    }
}

/// Why an instrument is in the index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tenure {
    Member,
    /// A spin-off that counts at its reference price.
    AwaitingClose,
    /// A spin-off that has had its first close.
    Leaving,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Holding<'f> {
    pub listing: Listing<'f>,
    /// The last close, or the carried price.
    pub price: Number,
    pub tenure: Tenure,
    /// Its issuer has the higher limit of the largest.
    pub is_among_largest: bool,
    /// Only a decision holds it in the index, on top of those whom the rules choose.
    pub is_extra: bool,
    pub pending: Option<PendingCap>,
    size: Size,
    units: Number,
}

impl<'f> Holding<'f> {
    pub fn new(listing: Listing<'f>, size: Size, price: Number, tenure: Tenure) -> Result<Self, OutOfRange> {
        Ok(Self {
            listing,
            price,
            tenure,
            is_among_largest: false,
            is_extra: false,
            pending: None,
            size,
            units: size.units()?,
        })
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn units(&self) -> Number {
        self.units
    }

    pub fn resize(&mut self, size: Size) -> Result<(), OutOfRange> {
        (self.size, self.units) = (size, size.units()?);
        Ok(())
    }
}

/// Where an instrument is in a list of holdings, or where it would go.
pub(crate) fn position(holdings: &[Holding], slot: Slot) -> Result<usize, usize> {
    holdings.binary_search_by_key(&slot, |holding| holding.listing.slot)
}

/// The worth of all holdings at one close.
#[derive(Debug, Clone)]
pub(crate) struct Valuation {
    pub total: Number,
    /// In the order of the currencies.
    pub rates: Vec<(Currency, Rate)>,
}

impl Valuation {
    /// Adds up each currency's members in the order of their ids, and then the currencies in their order.
    pub fn of(holdings: &[Holding], market: Market, date: Date) -> Result<Self, Error> {
        let mut sums: Vec<(Currency, Sum, Listing)> = Vec::new();
        for holding in holdings {
            let currency = holding.listing.currency();
            let found = sums.iter().position(|(known, ..)| *known == currency).unwrap_or_else(|| {
                sums.push((currency, Sum::default(), holding.listing));
                sums.len() - 1
            });
            let added = sums[found].1.add_product(holding.units, holding.price);
            added.map_err(|error| Error::from(error).about(holding.listing.id()))?;
        }
        sums.sort_by_key(|(currency, ..)| *currency);
        let (mut total, mut rates) = (Sum::default(), Vec::with_capacity(sums.len()));
        for (currency, sum, first) in sums {
            let rate = market.rate(currency, date).map_err(|error| error.about(first.id()))?;
            total.add_product(sum.total(), rate.value).map_err(|error| Error::from(error).about(first.id()))?;
            rates.push((currency, rate));
        }
        Ok(Self { total: total.total(), rates })
    }

    pub fn rate(&self, currency: Currency) -> Option<&Rate> {
        self.rates.iter().find(|(known, _)| *known == currency).map(|(_, rate)| rate)
    }
}

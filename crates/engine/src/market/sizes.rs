//! How many shares an instrument has on a day: its last `shares` row, rolled through the actions since.

use indexledger_model::{Action, Address, Date, Number, OutOfRange, Recorded, Shares, WeightingBy};

use super::Market;
use crate::Error;
use crate::actions::{ActionTerms, ByVariant};
use crate::inputs::Listing;

/// The figures that a member's price is multiplied by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Size {
    /// The listed shares, the weighting factor, or one in a price-weighted index.
    pub shares: Number,
    pub free_float: Number,
    /// From an EFF, a rating or an indicator.
    pub factor: Number,
    pub cap: Number,
    /// Less than 1 while a new listing joins in steps.
    pub part: Number,
}

impl Size {
    pub fn whole(shares: Number) -> Self {
        Self { shares, free_float: Number::ONE, factor: Number::ONE, cap: Number::ONE, part: Number::ONE }
    }

    /// With the shares and the free float of another, and its own factor and cap.
    pub fn with_shares_of(self, other: Self) -> Self {
        Self { shares: other.shares, free_float: other.free_float, ..self }
    }

    pub fn floating(self) -> Result<Number, OutOfRange> {
        self.shares.times(self.free_float)
    }

    pub fn is_scaled(self) -> bool {
        (self.factor, self.cap) != (Number::ONE, Number::ONE)
    }

    /// The factor as users see it, with the part that has joined.
    pub fn shown_factor(self) -> Result<Number, OutOfRange> {
        self.factor.times(self.part)
    }

    pub fn units(self) -> Result<Number, OutOfRange> {
        if self.is_scaled() || self.part != Number::ONE {
            self.floating()?.times(self.shown_factor()?)?.times(self.cap)
        } else {
            self.floating()
        }
    }

    /// The units that a cap is worked out from.
    pub fn uncapped(self) -> Result<Number, OutOfRange> {
        Self { cap: Number::ONE, part: Number::ONE, ..self }.units()
    }
}

impl<'f> Market<'_, 'f> {
    /// Its shares and free float on `date`.
    pub fn last_size(&self, listing: Listing<'f>, date: Date, events: &mut Vec<Address>) -> Result<Size, Error> {
        match self.facts.last_shares(listing.id(), date)? {
            Some(row) => self.size_by_row(listing, row, date, events),
            None => self.inherited_size(listing, date, events)?.ok_or_else(|| {
                Error::new(
                    "its number of shares is not on file",
                    format!("import a shares file with a row for it dated {date} or earlier"),
                )
            }),
        }
    }

    /// What a spin-off's terms make of the shares of the company that it came from.
    pub fn inherited_size(
        &self,
        listing: Listing<'f>,
        date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Option<Size>, Error> {
        let Some(Recorded { address, value: action }) = self.facts.spin_off_of(listing.id(), date)? else {
            return Ok(None);
        };
        let (origin, cum_date) = (self.listing(&action.instrument)?, action.ex_date.previous());
        let (Some(row), Some((held, received))) =
            (self.facts.last_shares(origin.id(), cum_date)?, action.held.zip(action.received))
        else {
            return Ok(None);
        };
        let size = self.size_by_row(origin, row, cum_date, events)?;
        events.push(*address);
        let spun_off = size.shares.times(received)?.over(held)?;
        Ok(Some(Size {
            shares: self.rolled(listing, WeightingBy::FreeFloatCap, spun_off, cum_date, date, events)?,
            ..size
        }))
    }

    pub fn size_by_row(
        &self,
        listing: Listing<'f>,
        row: &Recorded<Shares>,
        date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Size, Error> {
        events.push(row.address);
        let shares = self.rolled(listing, WeightingBy::FreeFloatCap, row.value.shares, row.value.date, date, events)?;
        Ok(Size { free_float: self.free_float(listing, row)?, ..Size::whole(shares) })
    }

    pub fn free_float(&self, listing: Listing<'f>, row: &Recorded<Shares>) -> Result<Number, Error> {
        let kinds = &self.rules.shares.full_float_kinds;
        let kind = if kinds.is_empty() { None } else { self.attribute(listing, "kind", row.value.date)?.0 };
        let floats_in_full = kind.is_some_and(|kind| kinds.iter().any(|full| full.eq_ignore_ascii_case(kind)));
        Ok(if floats_in_full { Number::ONE } else { row.value.free_float })
    }

    /// Shares or a factor, rolled forward through the splits, stock dividends, rights and buybacks of a range of days.
    pub fn rolled(
        &self,
        listing: Listing<'f>,
        by: WeightingBy,
        mut count: Number,
        after: Date,
        through: Date,
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        let actions = self.actions_by_day(listing, after, through)?;
        for day in actions.chunk_by(|left, right| left.value.ex_date == right.value.ex_date) {
            for (record, terms) in self.share_changes(listing, day)? {
                events.push(record.address);
                count = match by {
                    WeightingBy::Factor => {
                        let cum_date = self.index.day_before(record.value.ex_date);
                        self.rescaled_factor(listing, terms, count, cum_date, events)?
                    }
                    WeightingBy::Price | WeightingBy::FreeFloatCap | WeightingBy::Attribution => terms.shares(count)?,
                };
            }
        }
        Ok(count)
    }

    /// Those of one day's actions that change the number of shares. Only rights and buybacks need a price for that.
    pub(super) fn share_changes(
        &self,
        listing: Listing<'f>,
        day: &[&'f Recorded<Action>],
    ) -> Result<Vec<(&'f Recorded<Action>, ActionTerms)>, Error> {
        let offer = day.iter().find(|record| record.value.kind.is_offer());
        let mut changes = Vec::new();
        let Some(Recorded { value: offer, .. }) = offer else {
            for &record in day {
                changes.extend(ActionTerms::of_split(&record.value)?.map(|terms| (record, terms)));
            }
            return Ok(changes);
        };
        let cum_date = offer.ex_date.previous();
        let last = self.last_price(listing, cum_date)?.ok_or_else(|| {
            Error::new(
                format!("no close before {} tells whether its {} changed the shares", offer.ex_date, offer.kind),
                "import that close, or its shares or factor as of a later day",
            )
        })?;
        let mut prices = ByVariant::all(last.price);
        for &record in day {
            let applied = self.apply(listing, record, prices, cum_date, false)?;
            prices = applied.after;
            changes.extend(applied.terms.filter(|_| record.value.kind.changes_shares()).map(|terms| (record, terms)));
        }
        Ok(changes)
    }
}

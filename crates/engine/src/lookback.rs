//! The price and size of an instrument that the index has not been following: at the base, or when it joins.

use indexledger_model::{Action, ActionType, Address, Date, Number, Recorded, Shares, Variant, WeightingBy};

use crate::Error;
use crate::actions::{ByVariant, Terms, in_order};
use crate::facts::{Close, Listing};
use crate::holding::Size;
use crate::list::Entry;
use crate::market::Market;

/// Untraded companies that hand out each other's shares could otherwise keep a look-up busy for ever.
const MAX_DEPTH: u8 = 4;

/// The last close, adjusted as for the gross variant for the actions since.
#[derive(Debug, Clone)]
pub(crate) struct LastPrice {
    pub price: Number,
    pub closed: Date,
    pub events: Vec<Address>,
}

impl<'f> Market<'_, 'f> {
    pub fn last_price(&self, listing: Listing<'f>, date: Date) -> Result<Option<LastPrice>, Error> {
        self.last_price_after(listing, Date::MIN, date)
    }

    /// As [`Self::last_price`], but only from a close after `after`.
    pub fn last_price_after(&self, listing: Listing<'f>, after: Date, date: Date) -> Result<Option<LastPrice>, Error> {
        if self.depth > MAX_DEPTH {
            return Err(Error::new("its price depends on a chain of companies without closes", "import their closes"));
        }
        let close = self.facts.last_close(listing.slot, after, date)?;
        close.map(|close| self.carried_to(listing, &close, date)).transpose()
    }

    /// The last close before `date`, adjusted for that day's actions too.
    pub fn price_at_opening(&self, listing: Listing<'f>, date: Date) -> Result<Option<Number>, Error> {
        let close = self.facts.last_close(listing.slot, Date::MIN, date.previous())?;
        close.map(|close| Ok(self.carried_to(listing, &close, date)?.price)).transpose()
    }

    fn carried_to(&self, listing: Listing<'f>, close: &Recorded<Close>, date: Date) -> Result<LastPrice, Error> {
        let closed = close.value.date;
        let mut last = LastPrice { price: self.counted(close.value.price), closed, events: vec![close.address] };
        let deeper = Self { depth: self.depth + 1, ..*self };
        for record in self.actions_by_day(listing, closed, date)? {
            let cum_date = record.value.ex_date.previous();
            let applied = deeper.apply(listing, record, ByVariant::all(last.price), (cum_date, false));
            let applied = applied.map_err(|error| error.about(listing.id()))?;
            last.price = applied.after.gross();
            last.events.extend(applied.events);
        }
        Ok(last)
    }

    /// The actions other than exits, day by day, and each day's in the order in which they apply.
    pub fn actions_by_day(
        &self,
        listing: Listing<'f>,
        after: Date,
        through: Date,
    ) -> Result<Vec<&'f Recorded<Action>>, Error> {
        let (mut actions, _) = in_order(self.facts.actions_of(listing.id(), after, through)?);
        actions.retain(|record| !record.value.kind.is_exit());
        actions.sort_by_key(|record| record.value.ex_date);
        Ok(actions)
    }

    /// The first merger, delisting, nationalisation or insolvency in a range of days.
    pub fn exit(
        &self,
        listing: Listing<'f>,
        after: Date,
        through: Date,
    ) -> Result<Option<&'f Recorded<Action>>, Error> {
        Ok(self.facts.actions_of(listing.id(), after, through)?.into_iter().find(|record| record.value.kind.is_exit()))
    }

    /// Refuses an entrant whose last close comes before its exit from the market.
    pub fn check_still_listed(&self, listing: Listing<'f>, closed: Date, date: Date) -> Result<(), Error> {
        self.exit(listing, closed, date)?.map_or(Ok(()), |Recorded { address, value: exit }| {
            Err(Error::new(
                format!(
                    "it is added, but has had no close since its {} on {} (event {address})",
                    exit.kind, exit.ex_date
                ),
                "retract the members row or the action",
            ))
        })
    }

    /// The last price on `date`, with the splits and stock dividends up to `through` taken out.
    pub fn price_in_later_shares(
        &self,
        listing: Listing<'f>,
        (date, through): (Date, Date),
        events: &mut Vec<Address>,
    ) -> Result<Option<Number>, Error> {
        let Some(last) = self.last_price(listing, date)? else { return Ok(None) };
        events.extend(last.events);
        self.in_later_shares(listing, last.price, (date, through), events).map(Some)
    }

    /// An amount for one share, with the splits and stock dividends of a range of days taken out.
    pub fn in_later_shares(
        &self,
        listing: Listing<'f>,
        mut amount: Number,
        (after, through): (Date, Date),
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        for record in self.actions_by_day(listing, after, through)? {
            if let Some(split) = Self::split(&record.value)? {
                amount = split.adjusted(Variant::Gross, amount)?;
                events.push(record.address);
            }
        }
        Ok(amount)
    }

    /// How much of an instrument the index holds on `date` by the entry that adds it.
    pub fn size(
        &self,
        listing: Listing<'f>,
        entry: &Entry,
        date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Size, Error> {
        match (self.rules.weighting.by, entry.factor) {
            (WeightingBy::Price, _) => Ok(Size::whole(Number::ONE)),
            // The opening sets these once it knows all members.
            (WeightingBy::Factor, _) if self.rules.targets.is_some() => Ok(Size::whole(Number::ONE)),
            (WeightingBy::Attribution, factor) => Ok(Size {
                factor: factor.filter(|_| self.rules.takes_factors()).unwrap_or(Number::ONE),
                ..Size::whole(Number::ONE)
            }),
            (by @ WeightingBy::Factor, Some(factor)) => {
                self.rolled(listing, (by, factor), (entry.date, date), events).map(Size::whole)
            }
            (WeightingBy::Factor, None) => Err(Error::new(
                format!("event {} adds it without a factor, and the index is weighted by factor", entry.address),
                "correct that event with its factor",
            )),
            (WeightingBy::FreeFloatCap, _) => self.last_size(listing, date, events),
        }
    }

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
        let spun_off = (WeightingBy::FreeFloatCap, size.shares.times(received)?.over(held)?);
        Ok(Some(Size { shares: self.rolled(listing, spun_off, (cum_date, date), events)?, ..size }))
    }

    pub fn size_by_row(
        &self,
        listing: Listing<'f>,
        row: &Recorded<Shares>,
        date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Size, Error> {
        events.push(row.address);
        let shares =
            self.rolled(listing, (WeightingBy::FreeFloatCap, row.value.shares), (row.value.date, date), events)?;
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
        (by, mut count): (WeightingBy, Number),
        (after, through): (Date, Date),
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        let actions = self.actions_by_day(listing, after, through)?;
        for day in actions.chunk_by(|left, right| left.value.ex_date == right.value.ex_date) {
            for (record, terms) in self.share_changes(listing, day)? {
                events.push(record.address);
                count = match by {
                    WeightingBy::Factor => {
                        let cum_date = self.index.day_before(record.value.ex_date);
                        self.rescaled_factor(listing, (terms, count), cum_date, events)?
                    }
                    _ => terms.shares(count)?,
                };
            }
        }
        Ok(count)
    }

    /// Those of one day's actions that change the number of shares. Only rights and buybacks need a price for that.
    fn share_changes(
        &self,
        listing: Listing<'f>,
        day: &[&'f Recorded<Action>],
    ) -> Result<Vec<(&'f Recorded<Action>, Terms)>, Error> {
        let offer = day.iter().find(|record| matches!(record.value.kind, ActionType::Rights | ActionType::Buyback));
        let mut changes = Vec::new();
        let Some(Recorded { value: offer, .. }) = offer else {
            for &record in day {
                changes.extend(Self::split(&record.value)?.map(|terms| (record, terms)));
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
            let applied = self.apply(listing, record, prices, (cum_date, false))?;
            prices = applied.after;
            changes.extend(applied.terms.filter(|_| record.value.kind.changes_shares()).map(|terms| (record, terms)));
        }
        Ok(changes)
    }
}

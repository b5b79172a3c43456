//! The price and size of an instrument that the index has not been following: at the base, or when it joins.

use indexledger_model::{Action, ActionType, Address, Date, Membership, Number, Recorded, Shares, WeightingBy};

use crate::Error;
use crate::actions::{ByVariant, Terms, in_order};
use crate::facts::Listing;
use crate::holding::Size;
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
        let Some(close) = self.facts.last_close(listing.slot, after, date)? else { return Ok(None) };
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
        Ok(Some(last))
    }

    /// The actions other than exits, day by day, and each day's in the order in which they apply.
    fn actions_by_day(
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

    /// How much of an instrument the index holds on `date` by the row that adds it.
    pub fn size(
        &self,
        listing: Listing<'f>,
        (by, row): (WeightingBy, &Membership),
        date: Date,
        events: &mut Vec<Address>,
    ) -> Result<Size, Error> {
        match (by, row.factor) {
            (WeightingBy::Price, _) => Ok(Size::whole(Number::ONE)),
            (WeightingBy::Factor, Some(factor)) => {
                self.rolled(listing, (by, factor), (row.date, date), events).map(Size::whole)
            }
            (WeightingBy::Factor, None) => Err(Error::new(
                format!("the members row of {} has no factor, and the index is weighted by factor", row.date),
                "correct that row with its factor",
            )),
            (WeightingBy::FreeFloatCap, _) => match self.facts.last_shares(listing.id(), date)? {
                Some(shares) => self.size_by_row(listing, shares, date, events),
                None => Err(Error::new(
                    "its number of shares is not on file",
                    format!("import a shares file with a row for it dated {date} or earlier"),
                )),
            },
        }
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
        Ok(Size { shares, free_float: row.value.free_float })
    }

    /// Shares or a factor, rolled forward through the splits, stock dividends, rights and buybacks of a range of days.
    fn rolled(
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

//! The last price of an instrument, adjusted for the corporate actions since its close.

use indexledger_model::{Action, Address, Date, Number, Recorded, Variant};

use super::Market;
use crate::Error;
use crate::actions::{ActionTerms, ByVariant, in_order};
use crate::inputs::{Close, Listing};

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
            let applied = deeper.apply(listing, record, ByVariant::all(last.price), cum_date, false);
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

    /// The last price on `date`, adjusted for each change of the share count up to `through`, so that it fits that day's
    /// shares.
    pub fn price_in_later_shares(
        &self,
        listing: Listing<'f>,
        date: Date,
        through: Date,
        events: &mut Vec<Address>,
    ) -> Result<Option<Number>, Error> {
        let Some(LastPrice { mut price, events: behind_it, .. }) = self.last_price(listing, date)? else {
            return Ok(None);
        };
        events.extend(behind_it);
        let actions = self.actions_by_day(listing, date, through)?;
        for day in actions.chunk_by(|left, right| left.value.ex_date == right.value.ex_date) {
            for (Recorded { address, value: action }, terms) in self.share_changes(listing, day)? {
                price = terms.adjusted(Variant::Gross, price)?;
                events.push(*address);
                if !price.is_positive() {
                    let cause = format!("the {} in event {address} leaves nothing of its close of {date}", action.kind);
                    return Err(Error::new(cause, "check its price and ratio"));
                }
            }
        }
        Ok(Some(price))
    }

    /// An amount for one share, with the splits and stock dividends of a range of days taken out.
    pub fn in_later_shares(
        &self,
        listing: Listing<'f>,
        mut amount: Number,
        after: Date,
        through: Date,
        events: &mut Vec<Address>,
    ) -> Result<Number, Error> {
        for record in self.actions_by_day(listing, after, through)? {
            if let Some(split) = ActionTerms::of_split(&record.value)? {
                amount = split.adjusted(Variant::Gross, amount)?;
                events.push(record.address);
            }
        }
        Ok(amount)
    }
}

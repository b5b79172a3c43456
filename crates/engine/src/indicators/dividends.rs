//! The regular dividends that are known on a day: those paid, and those announced (SIX rulebook 7.16.3.1 and 7.16.4).

use indexledger_model::{Action, ActionType, Date, Number, Recorded, Variant};

use super::Reading;
use crate::Error;
use crate::facts::Listing;
use crate::market::Market;

/// Ex-dates drift from year to year. So a year's dividends are those within three quarters and a bit of the latest,
const DAYS_OF_A_YEAR: i64 = 290;
/// and that counts for a month more than a year.
const MONTHS_IN_FORCE: i32 = 13;
/// An announcement reaches no further.
const MONTHS_AHEAD: i32 = 12;

impl<'f> Market<'_, 'f> {
    fn known_actions(&self, listing: Listing<'f>, after: Date, date: Date) -> Result<Vec<&'f Recorded<Action>>, Error> {
        let mut actions = self.facts.actions_of(listing.id(), after, date.plus_months(MONTHS_AHEAD))?;
        actions.retain(|Recorded { value: action, .. }| action.known_from() <= date);
        Ok(actions)
    }

    /// Before tax, for one share of `date`.
    pub(super) fn yearly_dividend(&self, listing: Listing<'f>, date: Date) -> Result<Reading, Error> {
        let actions = self.known_actions(listing, date.plus_months(-12 - MONTHS_IN_FORCE), date)?;
        let dividends = || actions.iter().filter(|of| of.value.kind == ActionType::Dividend);
        let latest = dividends().map(|of| of.value.ex_date).max();
        let Some(latest) = latest.filter(|latest| *latest > date.plus_months(-MONTHS_IN_FORCE)) else {
            return Ok(Reading::default());
        };
        let Reading { mut value, mut events } = Reading::default();
        for Recorded { address, value: paid } in
            dividends().filter(|of| of.value.ex_date > latest.plus_days(-DAYS_OF_A_YEAR))
        {
            events.push(*address);
            let amount = self.in_own_currency(listing, paid, paid.amount, date, &mut events)?;
            // Terms refer to the shares before their day's splits.
            let mut amount = self.in_later_shares(listing, amount, (paid.ex_date.previous(), date), &mut events)?;
            for coming in actions.iter().filter(|of| date < of.value.ex_date && of.value.ex_date < paid.ex_date) {
                if let Some(split) = Self::split(&coming.value)? {
                    amount = amount.over(split.adjusted(Variant::Gross, Number::ONE)?)?;
                    events.push(coming.address);
                }
            }
            value = value.plus(amount)?;
        }
        Ok(Reading { value: self.in_index_currency(listing, value, date, &mut events)?, events })
    }

    pub(super) fn dividend_years(&self, listing: Listing<'f>, years: u8, date: Date) -> Result<Reading, Error> {
        let mut paid = self.known_actions(listing, date.plus_months(-12 * i32::from(years)), date)?;
        paid.retain(|of| {
            of.value.kind == ActionType::Dividend
                && (0..i32::from(years)).contains(&(date.year() - of.value.ex_date.year()))
        });
        paid.dedup_by_key(|of| of.value.ex_date.year());
        Ok(Reading { value: Number::from_count(paid.len()), events: paid.iter().map(|of| of.address).collect() })
    }
}

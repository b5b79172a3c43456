//! The regular dividends that are known on a day: those paid, and those announced (SIX rulebook 7.16.3.1 and 7.16.4).

use indexledger_model::{Action, ActionType, Date, Number, Recorded, Variant};

use super::Reading;
use super::attributes::in_index_currency;
use crate::Error;
use crate::actions::ActionTerms;
use crate::inputs::Listing;
use crate::market::Market;

/// Ex-dates drift from year to year. So a year's dividends are those within three quarters and a bit of the latest,
const DAYS_OF_A_YEAR: i64 = 290;
/// and that counts for a month more than a year.
const MONTHS_IN_FORCE: i32 = 13;
/// An announcement reaches no further.
const MONTHS_AHEAD: i32 = 12;

fn known_actions<'f>(
    market: Market<'_, 'f>,
    listing: Listing<'f>,
    after: Date,
    date: Date,
) -> Result<Vec<&'f Recorded<Action>>, Error> {
    let mut actions = market.facts.actions_of(listing.id(), after, date.plus_months(MONTHS_AHEAD))?;
    actions.retain(|Recorded { value: action, .. }| action.known_from() <= date);
    Ok(actions)
}

/// Before tax, for one share of `date`.
pub(super) fn yearly_dividend<'f>(market: Market<'_, 'f>, listing: Listing<'f>, date: Date) -> Result<Reading, Error> {
    let actions = known_actions(market, listing, date.plus_months(-12 - MONTHS_IN_FORCE), date)?;
    let dividends = || actions.iter().filter(|action| action.value.kind == ActionType::Dividend);
    let latest = dividends().map(|action| action.value.ex_date).max();
    let Some(latest) = latest.filter(|latest| *latest > date.plus_months(-MONTHS_IN_FORCE)) else {
        return Ok(Reading::default());
    };
    let Reading { mut value, mut events } = Reading::default();
    for Recorded { address, value: paid } in
        dividends().filter(|action| action.value.ex_date > latest.plus_days(-DAYS_OF_A_YEAR))
    {
        events.push(*address);
        let amount = market.in_own_currency(listing, paid, paid.amount, date, &mut events)?;
        // Terms refer to the shares before their day's splits.
        let mut amount = market.in_later_shares(listing, amount, paid.ex_date.previous(), date, &mut events)?;
        for coming in actions.iter().filter(|action| date < action.value.ex_date && action.value.ex_date < paid.ex_date)
        {
            if let Some(split) = ActionTerms::of_split(&coming.value)? {
                amount = amount.over(split.adjusted(Variant::Gross, Number::ONE)?)?;
                events.push(coming.address);
            }
        }
        value = value.plus(amount)?;
    }
    Ok(Reading { value: in_index_currency(market, listing, value, date, &mut events)?, events })
}

pub(super) fn dividend_years<'f>(
    market: Market<'_, 'f>,
    listing: Listing<'f>,
    years: u8,
    date: Date,
) -> Result<Reading, Error> {
    let mut paid = known_actions(market, listing, date.plus_months(-12 * i32::from(years)), date)?;
    paid.retain(|action| {
        action.value.kind == ActionType::Dividend
            && (0..i32::from(years)).contains(&(date.year() - action.value.ex_date.year()))
    });
    paid.dedup_by_key(|action| action.value.ex_date.year());
    Ok(Reading { value: Number::from_count(paid.len()), events: paid.iter().map(|action| action.address).collect() })
}

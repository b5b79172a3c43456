//! The regular dividends that are known on a day: those paid, and those announced (SIX rulebook 7.16.3.1 and 7.16.4).

use std::collections::BTreeSet;

use indexledger_model::{Action, ActionType, Date, Number, Recorded, Variant};

use super::Reading;
use super::attributes::in_index_currency;
use crate::Error;
use crate::actions::ActionTerms;
use crate::inputs::Listing;
use crate::market::Market;

const DAYS_OF_A_YEAR: i64 = 365;
/// Ex-dates drift from year to year, by up to so many days.
const MAX_DRIFT_DAYS: i64 = 75;
/// The latest dividend counts for a month more than a year.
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

/// The payments after this day make up the year that ends with the `latest`. It lies half a usual interval after the
/// latest's anniversary, so that the same payment of the year before stays out even if it came late.
fn start_of_the_year(ex_dates: impl Iterator<Item = Date>, latest: Date) -> Date {
    let recent = BTreeSet::from_iter(ex_dates.filter(|day| *day > latest.plus_days(-DAYS_OF_A_YEAR - MAX_DRIFT_DAYS)));
    let days = recent.first().map_or(0, |first| first.next().through(latest).count());
    let half_interval = days.checked_div(2 * recent.len().saturating_sub(1)).map_or(MAX_DRIFT_DAYS, |half| half as i64);
    latest.plus_days(half_interval.min(MAX_DRIFT_DAYS) - DAYS_OF_A_YEAR)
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
    let year_before = start_of_the_year(dividends().map(|action| action.value.ex_date), latest);
    for Recorded { address, value: paid } in dividends().filter(|action| action.value.ex_date > year_before) {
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

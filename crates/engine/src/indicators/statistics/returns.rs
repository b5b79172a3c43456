//! Gross returns of the past, in the index's currency, from closes and actions.

use std::sync::Arc;

use indexledger_model::{Date, IndexId, Number};

use crate::Error;
use crate::actions::ByVariant;
use crate::inputs::{CloseToClose, Listing, SharedResults};
use crate::market::Market;

/// An older close is a gap in the data, and would pass for a return of zero.
const MAX_AGE_DAYS: i64 = 31;
const DAYS_A_YEAR: f64 = 360.0;

/// The returns up to one day.
pub(crate) struct Returns<'a, 'f> {
    market: Market<'a, 'f>,
    shared: Arc<SharedResults>,
    end: Date,
}

impl<'a, 'f> Returns<'a, 'f> {
    pub fn to(market: Market<'a, 'f>, end: Date) -> Result<Self, Error> {
        Ok(Self { market, shared: market.shared_results()?, end })
    }

    /// From so many weeks before the end to so many.
    fn period(&self, from: u16, to: u16) -> CloseToClose {
        (self.end.plus_days(-7 * i64::from(from)), self.end.plus_days(-7 * i64::from(to)))
    }

    fn weeks(&self, from: u16, to: u16) -> impl Iterator<Item = CloseToClose> {
        (to..from).rev().map(|week| self.period(week + 1, week))
    }

    pub fn total(&self, listing: Listing<'f>, from: u16, to: u16) -> Result<Option<f64>, Error> {
        self.over(listing, self.period(from, to))
    }

    /// From the first week. `None` unless it has them all.
    pub fn weekly(&self, listing: Listing<'f>, from: u16, to: u16) -> Result<Option<Vec<f64>>, Error> {
        self.weeks(from, to)
            .map(|week| self.over(listing, week).transpose())
            .collect::<Option<Result<_, _>>>()
            .transpose()
    }

    fn over(&self, listing: Listing<'f>, period: CloseToClose) -> Result<Option<f64>, Error> {
        self.shared.returns.get((listing.slot, period), |_| {
            let growth = growth_of(self.market, listing, period).map_err(|error| error.about(listing.id()))?;
            Ok(growth.map(|growth| growth.to_float() - 1.0))
        })
    }

    /// An index's weekly returns: its members', weighted by their sizes at the start of each week. Before it has
    /// members, its first weights stand in. So this needs no levels, and is the same for a supplied index.
    pub fn of_index(&self, index: &IndexId, from: u16, to: u16) -> Result<Vec<f64>, Error> {
        let (market, is_supplied) = (self.market, self.market.rules.members.supplied.contains(index));
        let of_week = |week: CloseToClose| {
            let day = market.last_composition(index, week.0)?;
            self.shared
                .index_returns
                .get((index.clone(), is_supplied, day, week), |_| self.of_members(index, day, week))
        };
        self.weeks(from, to).map(of_week).collect()
    }

    fn of_members(&self, index: &IndexId, day: Date, week: CloseToClose) -> Result<f64, Error> {
        let members = self.market.members_of(index, day, false)?;
        let (mut total, mut covered) = (0.0, 0.0);
        for (member, weight) in members.values().zip(self.market.weights(&members, day)?.values()) {
            if let Some(own) = self.over(member.listing, week)? {
                (total, covered) = (total + weight.to_float() * own, covered + weight.to_float());
            }
        }
        if covered > 0.5 {
            return Ok(total / covered);
        }
        let cause =
            format!("the return of {index} in the week to {} is needed, and most of it has no closes then", week.1);
        Err(Error::new(cause, "import its members' closes from then on; one a week is enough"))
    }

    /// What the rate at the start of each week earns in it.
    pub fn risk_free(&self, benchmark: &str, weeks: u16) -> Result<Vec<f64>, Error> {
        let of_week = |(start, _): CloseToClose| {
            let row = self.market.facts.last_interest(benchmark, start)?.ok_or_else(|| {
                let remedy = format!("import an interest file with the benchmark {benchmark} from then on");
                Error::new(format!("the regression needs the rate {benchmark} of {start}, and none is on file"), remedy)
            })?;
            Ok(row.value.rate_pct.to_float() / 100.0 * 7.0 / DAYS_A_YEAR)
        };
        self.weeks(weeks, 0).map(of_week).collect()
    }
}

/// What one unit of money becomes, as in a gross index of this instrument alone. After an exit it stays as it is.
fn growth_of<'f>(
    market: Market<'_, 'f>,
    listing: Listing<'f>,
    (start, end): CloseToClose,
) -> Result<Option<Number>, Error> {
    let recent = |day: Date| {
        market.last_price_after(listing, day.plus_days(-MAX_AGE_DAYS).max(listing.listed().previous()), day)
    };
    let Some(first) = recent(start)? else { return Ok(None) };
    let exit = market.exit(listing, first.closed, end)?.map(|exit| &exit.value);
    let end = exit.map_or(end, |exit| exit.ex_date.previous());
    let Some(last) = recent(end)?.filter(|_| end >= start) else { return Ok(None) };
    let price = match exit.filter(|exit| exit.price.is_some()) {
        Some(exit) => market.in_own_currency(listing, exit, exit.price, end, &mut Vec::new())?,
        None => last.price,
    };
    let [old, new] = [start, end].map(|day| market.rate(listing.currency(), day));
    let mut growth = price.over(first.price)?.times(new?.value.over(old?.value)?)?;
    let actions = market.actions_by_day(listing, start, end)?;
    for day in actions.chunk_by(|left, right| left.value.ex_date == right.value.ex_date) {
        let cum_date = day[0].value.ex_date.previous();
        let before = market.last_price(listing, cum_date)?.map_or(first.price, |last| last.price);
        let apply =
            |prices, record: &&_| market.apply(listing, record, prices, cum_date, false).map(|applied| applied.after);
        growth = growth.times(before.over(day.iter().try_fold(ByVariant::all(before), apply)?.gross())?)?;
    }
    Ok(Some(growth))
}

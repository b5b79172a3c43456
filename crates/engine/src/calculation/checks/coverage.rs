//! Whether the day has closes of its own: none too many missing, none missing for long, and no copy of the day before.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use indexledger_model::{Anomaly, Date, Sign};

use super::{Checker, Found, anomaly, short};
use crate::Error;
use crate::holdings::{Holding, Tenure};
use crate::inputs::{Facts, Listing, TradingDays};

/// A stale file may have a few closes that were updated.
const REPEATED_PERCENT: usize = 90;

/// Whether the exchange of any member is closed, which explains a day without prices.
pub(crate) fn is_holiday_for_a_member(facts: &dyn Facts, holdings: &[Holding], date: Date) -> Result<bool, Error> {
    let mut exchanges: Vec<_> =
        holdings.iter().filter_map(|holding| holding.listing.record.value.exchange.as_ref()).collect();
    exchanges.sort();
    exchanges.dedup();
    for exchange in exchanges {
        if TradingDays::find(facts, exchange)?.is_some_and(|days| days.is_holiday(date)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Closes come a market at a time. An instrument's market is its exchange, or else its currency.
fn market_of<'f>(listing: Listing<'f>) -> &'f str {
    let instrument = &listing.record.value;
    instrument.exchange.as_ref().map_or(instrument.currency.as_str(), |exchange| exchange.as_str())
}

fn by_market<'h, 'f>(holdings: Vec<&'h Holding<'f>>) -> BTreeMap<&'f str, Vec<&'h Holding<'f>>> {
    let mut markets: BTreeMap<_, Vec<_>> = BTreeMap::new();
    holdings.into_iter().for_each(|holding| markets.entry(market_of(holding.listing)).or_default().push(holding));
    markets
}

impl<'f> Checker<'_, 'f> {
    pub(super) fn check_coverage(&self, found: &mut Found) -> Result<(), Error> {
        let at = |place: &usize| &self.holdings[*place];
        let has_traded = |holding: &&Holding| holding.tenure != Tenure::AwaitingClose;
        let carried = self.whose_exchange_is_open(self.closed.carried.iter().map(at).filter(has_traded))?;
        // The last tick stands in for a close by the rules, but it may be the morning's, or of a market that is still open.
        let ticked = self.whose_exchange_is_open(self.closed.ticked.iter().map(at))?;
        found.keep(self.missing_closes(&[&carried[..], &ticked].concat()))?;
        for holding in carried {
            found.keep(self.long_carried(holding))?;
        }
        let unchanged = &self.closed.unchanged;
        let is_every_close =
            unchanged.len() + self.closed.carried.len() + self.closed.ticked.len() == self.holdings.len();
        if unchanged.len() < self.limits().repeated_closes as usize && !is_every_close {
            return Ok(());
        }
        let unchanged = self.whose_exchange_is_open(unchanged.iter().map(at))?;
        if !found.keep(self.repeated_closes(&unchanged, None))? {
            for (market, unchanged) in by_market(unchanged) {
                found.keep(self.repeated_closes(&unchanged, Some(market)))?;
            }
        }
        Ok(())
    }

    fn trading_days(&self, listing: Listing<'f>) -> Result<Option<TradingDays<'f>>, Error> {
        listing
            .record
            .value
            .exchange
            .as_ref()
            .map_or(Ok(None), |exchange| TradingDays::find(self.market.facts, exchange))
    }

    pub(super) fn whose_exchange_is_open<'h>(
        &self,
        holdings: impl Iterator<Item = &'h Holding<'f>>,
    ) -> Result<Vec<&'h Holding<'f>>, Error> {
        let (mut is_open, mut those) = (BTreeMap::new(), Vec::new());
        for holding in holdings {
            let is_open = match is_open.entry(market_of(holding.listing)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    *new.insert(self.trading_days(holding.listing)?.is_none_or(|days| days.has_session(self.date)))
                }
            };
            those.extend(is_open.then_some(holding));
        }
        Ok(those)
    }

    /// A market from which no close at all has come counts whatever its weight: it may not have closed yet.
    fn missing_closes(&self, missing: &[&Holding<'f>]) -> Result<Option<Anomaly>, Error> {
        if missing.is_empty() {
            return Ok(None);
        }
        let (facts, weight) = (self.market.facts, self.weight_of(missing.iter().copied())?);
        if weight <= self.limits().weight_without_close {
            let mut absent = by_market(missing.to_vec());
            for listing in facts.closes(self.date)?.iter().filter_map(|close| Listing::at(facts, close.value.slot)) {
                absent.remove(market_of(listing));
                if absent.is_empty() {
                    return Ok(None);
                }
            }
        }
        let mut largest_first = missing.to_vec();
        largest_first.sort_by_cached_key(|holding| Reverse(self.value_at(holding, holding.price).ok()));
        let instruments = largest_first.iter().map(|holding| holding.listing.id().clone()).collect();
        anomaly(Sign::MissingCloses { instruments }, weight)
    }

    /// It is said once: on the day that reaches the limit, or on which a member joins beyond it.
    fn long_carried(&self, holding: &Holding<'f>) -> Result<Option<Anomaly>, Error> {
        let (listing, days) = (holding.listing, self.limits().carried_days);
        let exchange = self.trading_days(listing)?;
        let trades_on = |day: &Date| exchange.as_ref().is_none_or(|exchange| !exchange.is_holiday(*day));
        let earlier = std::iter::successors(Some(self.date), |day| {
            (*day > Date::MIN).then(|| self.market.index.day_before(*day))
        });
        let mut earlier = earlier.filter(trades_on).skip(days.into());
        let (Some(limit), Some(before_the_limit)) = (earlier.next(), earlier.next()) else { return Ok(None) };
        let is_new = self.previous_valuation.is_none() || self.opening.moves().joined.contains(listing.id());
        match self.market.facts.last_close(listing.slot, before_the_limit, self.date)? {
            Some(last) if last.value.date > limit => Ok(None),
            None if !is_new => Ok(None),
            _ => {
                let sign = Sign::LongCarried { instrument: listing.id().clone(), days, price: short(holding.price) };
                anomaly(sign, self.weight_of([holding])?)
            }
        }
    }

    /// Of one market, or of all. An index with too few closes to tell goes by those of every instrument.
    fn repeated_closes(&self, unchanged: &[&Holding<'f>], market: Option<&str>) -> Result<Option<Anomaly>, Error> {
        let is_in_market = |listing: Listing<'f>| market.is_none_or(|market| market_of(listing) == market);
        let closes = (0..self.holdings.len())
            .filter(|place| is_in_market(self.holdings[*place].listing) && self.closed.has_close(*place))
            .count();
        let is_nearly_all = |repeated: usize, all: usize| repeated > 0 && repeated * 100 >= all * REPEATED_PERCENT;
        let fewest = self.limits().repeated_closes as usize;
        if !is_nearly_all(unchanged.len(), closes) {
            return Ok(None);
        }
        if unchanged.len() < fewest {
            let (facts, mut repeated, mut all) = (self.market.facts, 0, 0);
            let yesterday = facts.closes(self.previous)?;
            for close in facts.closes(self.date)? {
                if Listing::at(facts, close.value.slot).is_some_and(is_in_market)
                    && let Ok(at) = yesterday.binary_search_by_key(&close.value.slot, |close| close.value.slot)
                {
                    (repeated, all) = (repeated + usize::from(yesterday[at].value.price == close.value.price), all + 1);
                }
            }
            if repeated < fewest || !is_nearly_all(repeated, all) {
                return Ok(None);
            }
        }
        let instruments = unchanged.iter().map(|holding| holding.listing.id().clone()).collect();
        anomaly(Sign::RepeatedCloses { instruments, closes: closes as u32 }, self.weight_of(unchanged.iter().copied())?)
    }
}

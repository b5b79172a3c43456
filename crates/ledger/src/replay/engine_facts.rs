//! The facts that hold, in the forms that the engine asks for.

use std::sync::Arc;

use indexledger_engine::{self as engine, Close, Facts, Memo, Quote, Roster, Slot, Turnover};
use indexledger_model::{
    Action, Attribute, Calendar, CalendarId, Country, Currency, Date, Decision, Eff, FxRate, Holiday, IndexId,
    Instrument, InstrumentId, Interest, Involvement, Membership, Rating, Recorded, RuleVersion, Shares, TaxRate,
};

use super::rosters::roster_on;
use crate::Error;
use crate::history::{DatedEvent, DatedEvents, FactsAsOf, GroupedEvents, PriceRow, within};

impl<'h> FactsAsOf<'h> {
    fn decided_prices(&self, after: Date, through: Date) -> impl DoubleEndedIterator<Item = &'h Recorded<Close>> {
        let prices = &self.history.decisions.prices;
        let later = &prices[prices.partition_point(|price| price.value.date <= after)..];
        self.holding(&later[..later.partition_point(|price| price.value.date <= through)])
    }

    fn only_holding<T>(&self, mut rows: Vec<&'h Recorded<T>>) -> Vec<&'h Recorded<T>> {
        rows.retain(|row| self.holds(row.address));
        rows
    }

    fn holding_between<T: DatedEvent>(
        &self,
        events: &'h DatedEvents<T>,
        after: Date,
        through: Date,
    ) -> Result<Vec<&'h Recorded<T>>, Error> {
        events.between(
            self.history,
            after.next(),
            through,
            |part| self.sees_any_of(part.commit),
            |row| self.holds(row.address),
        )
    }

    fn of_no_index<T>(
        &self,
        mut rows: Vec<&'h Recorded<T>>,
        index_of: fn(&T) -> Option<&IndexId>,
    ) -> Result<Vec<&'h Recorded<T>>, Error> {
        let rules = self.history.rules.all(self.history)?;
        let has_rules = |id| rules.get(id).is_some_and(|versions| self.holding(versions).next().is_some());
        rows.retain(|row| index_of(&row.value).is_some_and(|id| !has_rules(id)));
        if !rows.is_empty() {
            let supplied = self.supplied_indices()?;
            rows.retain(|row| index_of(&row.value).is_some_and(|id| !supplied.contains(id)));
        }
        Ok(rows)
    }

    fn in_group<K: Ord, T: DatedEvent>(
        &self,
        groups: &'h GroupedEvents<K, T>,
        key: &K,
        after: Date,
        through: Date,
    ) -> Result<impl DoubleEndedIterator<Item = &'h Recorded<T>>, Error> {
        Ok(self.holding(within(groups.get(self.history, key)?, after.next(), through)))
    }
}

#[inline]
fn close(Recorded { address, value: row }: Recorded<PriceRow>) -> Recorded<Close> {
    Recorded { address, value: Close { date: row.date, slot: row.slot, price: row.close } }
}

type Answer<T> = Result<T, engine::Error>;

impl Facts for FactsAsOf<'_> {
    fn slots(&self) -> u32 {
        self.history.register.versions.len() as u32
    }

    fn slot(&self, id: &str) -> Option<Slot> {
        self.history.register.slots.get(id).copied()
    }

    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>> {
        self.holding(self.history.register.versions.get(slot.0 as usize)?).next()
    }

    fn rules(&self, index: &IndexId) -> Answer<Vec<&Recorded<RuleVersion>>> {
        Ok(self.in_group(&self.history.rules, index, Date::MIN, Date::MAX)?.collect())
    }

    fn calendar(&self, id: &CalendarId) -> Answer<Option<&Recorded<Calendar>>> {
        Ok(self.in_group(&self.history.calendars, id, Date::MIN, Date::MAX)?.next())
    }

    fn holidays(&self, id: &CalendarId) -> Answer<Vec<&Recorded<Holiday>>> {
        Ok(self.in_group(&self.history.holidays, id, Date::MIN, Date::MAX)?.collect())
    }

    fn closes(&self, date: Date) -> Answer<Vec<Recorded<Close>>> {
        let mut closes = self.history.prices.on(self, date, |row| Some(close(row)), |close| close.value.slot)?;
        for decided in self.decided_prices(date.previous(), date) {
            match closes.binary_search_by_key(&decided.value.slot, |close| close.value.slot) {
                Ok(at) => closes[at] = *decided,
                Err(at) => closes.insert(at, *decided),
            }
        }
        Ok(closes)
    }

    fn turnovers(&self, date: Date) -> Answer<Vec<Recorded<Turnover>>> {
        let turnover = |Recorded { address, value: row }: Recorded<PriceRow>| {
            Some(Recorded { address, value: Turnover { date, slot: row.slot, amount: row.turnover? } })
        };
        Ok(self.history.prices.on(self, date, turnover, |turnover| turnover.value.slot)?)
    }

    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Answer<Option<Recorded<Close>>> {
        let decided = self.decided_prices(after, through).rfind(|decided| decided.value.slot == slot).copied();
        let after = decided.map_or(after, |decided| decided.value.date);
        Ok(self.history.prices.last(self, slot, after, through)?.map(close).or(decided))
    }

    fn ticks(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Quote>>> {
        Ok(self.holding_between(&self.history.ticks, after, through)?)
    }

    fn last_interest(&self, benchmark: &str, through: Date) -> Answer<Option<&Recorded<Interest>>> {
        Ok(self.in_group(&self.history.interest, &benchmark.to_owned(), Date::MIN, through)?.next_back())
    }

    fn memo(&self) -> Arc<Memo> {
        self.history.worked_out.memo(self)
    }

    fn actions(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Action>>> {
        Ok(self.holding_between(&self.history.actions, after, through)?)
    }

    fn actions_of(&self, id: &InstrumentId, after: Date, through: Date) -> Answer<Vec<&Recorded<Action>>> {
        if after >= through {
            return Ok(Vec::new());
        }
        let history = self.history;
        Ok(self.only_holding(history.actions_by_instrument.between(&history.actions, history, id, after, through)?))
    }

    fn shares(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Shares>>> {
        Ok(self.holding_between(&self.history.shares, after, through)?)
    }

    fn last_shares(&self, id: &InstrumentId, through: Date) -> Answer<Option<&Recorded<Shares>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.holds(row.address));
        Ok(history.shares_by_instrument.last(&history.shares, history, id, Date::MIN, through, counts)?)
    }

    fn members(&self, index: &IndexId, after: Date, through: Date) -> Answer<Vec<&Recorded<Membership>>> {
        Ok(self.in_group(&self.history.members, index, after, through)?.collect())
    }

    fn members_of_no_index(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Membership>>> {
        let rows = self.holding_between(&self.history.members_by_day, after, through)?;
        Ok(self.of_no_index(rows, |row| Some(&row.index))?)
    }

    fn effs_of_no_index(&self, after: Date, through: Date) -> Answer<Vec<&Recorded<Eff>>> {
        let rows = self.holding_between(&self.history.effs_by_day, after, through)?;
        Ok(self.of_no_index(rows, |row| row.index.as_ref())?)
    }

    fn spin_off_of(&self, id: &InstrumentId, through: Date) -> Answer<Option<&Recorded<Action>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.holds(row.address));
        Ok(history.spin_offs.last(&history.actions, history, id, Date::MIN, through, counts)?)
    }

    fn shares_of(&self, id: &InstrumentId, through: Date) -> Answer<Vec<&Recorded<Shares>>> {
        let history = self.history;
        Ok(self.only_holding(history.shares_by_instrument.between(&history.shares, history, id, Date::MIN, through)?))
    }

    fn roster(&self, index: &IndexId, date: Date) -> Answer<Roster> {
        roster_on(self, index, date)
    }

    fn last_attribute(&self, id: &InstrumentId, name: &str, through: Date) -> Answer<Option<&Recorded<Attribute>>> {
        Ok(self.in_group(&self.history.attributes, &(id.clone(), name.to_owned()), Date::MIN, through)?.next_back())
    }

    fn last_rating(&self, id: &InstrumentId, provider: &str, through: Date) -> Answer<Option<&Recorded<Rating>>> {
        Ok(self.in_group(&self.history.ratings, &(id.clone(), provider.to_owned()), Date::MIN, through)?.next_back())
    }

    fn last_involvement(
        &self,
        id: &InstrumentId,
        provider: &str,
        activity: &str,
        through: Date,
    ) -> Answer<Option<&Recorded<Involvement>>> {
        let mut rows = self.in_group(&self.history.involvements, id, Date::MIN, through)?;
        Ok(rows.rfind(|row| row.value.provider == provider && row.value.activity == activity))
    }

    fn effs_of(&self, id: &InstrumentId, through: Date) -> Answer<Vec<&Recorded<Eff>>> {
        Ok(self.in_group(&self.history.effs, id, Date::MIN, through)?.collect())
    }

    fn decisions(&self) -> Answer<Vec<&Recorded<Decision>>> {
        Ok(self.holding(&self.history.decisions.all).collect())
    }

    fn currencies(&self, after: Date, through: Date) -> Answer<Vec<Currency>> {
        let pairs = self.history.rates.keys(&self.history.fx, self.history, after, through)?;
        let mut currencies: Vec<_> = pairs.into_iter().flat_map(|(base, quote)| [*base, *quote]).collect();
        currencies.sort();
        currencies.dedup();
        Ok(currencies)
    }

    fn last_rate(
        &self,
        base: Currency,
        quote: Currency,
        after: Date,
        through: Date,
    ) -> Answer<Option<&Recorded<FxRate>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.holds(row.address));
        Ok(history.rates.last(&history.fx, history, &(base, quote), after, through, counts)?)
    }

    fn last_tax_rate(&self, country: &Country, through: Date) -> Answer<Option<&Recorded<TaxRate>>> {
        Ok(self.in_group(&self.history.taxes, country, Date::MIN, through)?.next_back())
    }
}

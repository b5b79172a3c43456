//! The facts that hold, in the forms that the engine asks for.

use std::sync::Arc;

use indexledger_engine::{self as engine, Close, Facts, Memo, Quote, Roster, Slot, Turnover};
use indexledger_model::{
    Action, Attribute, Calendar, CalendarId, Country, Currency, Date, Decision, Eff, FxRate, Holiday, IndexId,
    Instrument, InstrumentId, Interest, Involvement, Membership, Rating, Recorded, RuleVersion, Shares, TaxRate,
};

use super::Known;
use super::prices::Row;
use super::shelf::{Grouped, Shelf, Shelved, within};
use crate::Error;

impl<'h> Known<'h> {
    fn decided_prices(&self, after: Date, through: Date) -> impl DoubleEndedIterator<Item = &'h Recorded<Close>> {
        let prices = &self.history.decisions.prices;
        let later = &prices[prices.partition_point(|price| price.value.date <= after)..];
        self.holding(&later[..later.partition_point(|price| price.value.date <= through)])
    }

    fn only_holding<T>(&self, mut rows: Vec<&'h Recorded<T>>) -> Vec<&'h Recorded<T>> {
        rows.retain(|row| self.holds(row.address));
        rows
    }

    fn on_shelf<T: Shelved>(
        &self,
        shelf: &'h Shelf<T>,
        after: Date,
        through: Date,
    ) -> Result<Vec<&'h Recorded<T>>, Error> {
        shelf.between(
            self.history,
            (after.next(), through),
            |part| self.sees_any_of(part.commit),
            |row| self.holds(row.address),
        )
    }

    fn in_group<K: Ord, T: Shelved>(
        &self,
        (groups, key): (&'h Grouped<K, T>, &K),
        after: Date,
        through: Date,
    ) -> Result<impl DoubleEndedIterator<Item = &'h Recorded<T>>, Error> {
        Ok(self.holding(within(groups.get(self.history, key)?, after.next(), through)))
    }
}

#[inline]
fn close(Recorded { address, value: row }: Recorded<Row>) -> Recorded<Close> {
    Recorded { address, value: Close { date: row.date, slot: row.slot, price: row.close } }
}

type Found<T> = Result<T, engine::Error>;

impl Facts for Known<'_> {
    fn slots(&self) -> u32 {
        self.history.register.versions.len() as u32
    }

    fn slot(&self, id: &str) -> Option<Slot> {
        self.history.register.slots.get(id).copied()
    }

    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>> {
        self.holding(self.history.register.versions.get(slot.0 as usize)?).next()
    }

    fn rules(&self, index: &IndexId) -> Found<Vec<&Recorded<RuleVersion>>> {
        Ok(self.in_group((&self.history.rules, index), Date::MIN, Date::MAX)?.collect())
    }

    fn calendar(&self, id: &CalendarId) -> Found<Option<&Recorded<Calendar>>> {
        Ok(self.in_group((&self.history.calendars, id), Date::MIN, Date::MAX)?.next())
    }

    fn holidays(&self, id: &CalendarId) -> Found<Vec<&Recorded<Holiday>>> {
        Ok(self.in_group((&self.history.holidays, id), Date::MIN, Date::MAX)?.collect())
    }

    fn closes(&self, date: Date) -> Found<Vec<Recorded<Close>>> {
        let mut closes = self.history.prices.on(self, date, |row| Some(close(row)), |close| close.value.slot)?;
        for decided in self.decided_prices(date.previous(), date) {
            match closes.binary_search_by_key(&decided.value.slot, |close| close.value.slot) {
                Ok(at) => closes[at] = *decided,
                Err(at) => closes.insert(at, *decided),
            }
        }
        Ok(closes)
    }

    fn turnovers(&self, date: Date) -> Found<Vec<Recorded<Turnover>>> {
        let turnover = |Recorded { address, value: row }: Recorded<Row>| {
            Some(Recorded { address, value: Turnover { date, slot: row.slot, amount: row.turnover? } })
        };
        Ok(self.history.prices.on(self, date, turnover, |turnover| turnover.value.slot)?)
    }

    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Found<Option<Recorded<Close>>> {
        let decided = self.decided_prices(after, through).rfind(|decided| decided.value.slot == slot).copied();
        let after = decided.map_or(after, |decided| decided.value.date);
        Ok(self.history.prices.last(self, slot, after, through)?.map(close).or(decided))
    }

    fn ticks(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Quote>>> {
        Ok(self.on_shelf(&self.history.ticks, after, through)?)
    }

    fn last_interest(&self, benchmark: &str, through: Date) -> Found<Option<&Recorded<Interest>>> {
        Ok(self.in_group((&self.history.interest, &benchmark.to_owned()), Date::MIN, through)?.next_back())
    }

    fn memo(&self) -> Arc<Memo> {
        self.history.rosters.memo(self)
    }

    fn actions(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Action>>> {
        Ok(self.on_shelf(&self.history.actions, after, through)?)
    }

    fn actions_of(&self, id: &InstrumentId, after: Date, through: Date) -> Found<Vec<&Recorded<Action>>> {
        if after >= through {
            return Ok(Vec::new());
        }
        let history = self.history;
        Ok(self.only_holding(history.actions_by_instrument.between(&history.actions, history, id, (after, through))?))
    }

    fn shares(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        Ok(self.on_shelf(&self.history.shares, after, through)?)
    }

    fn last_shares(&self, id: &InstrumentId, through: Date) -> Found<Option<&Recorded<Shares>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.holds(row.address));
        Ok(history.shares_by_instrument.last(&history.shares, history, id, (Date::MIN, through), counts)?)
    }

    fn members(&self, index: &IndexId, after: Date, through: Date) -> Found<Vec<&Recorded<Membership>>> {
        Ok(self.in_group((&self.history.members, index), after, through)?.collect())
    }

    fn spin_off_of(&self, id: &InstrumentId, through: Date) -> Found<Option<&Recorded<Action>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.holds(row.address));
        Ok(history.spin_offs.last(&history.actions, history, id, (Date::MIN, through), counts)?)
    }

    fn shares_of(&self, id: &InstrumentId, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        let history = self.history;
        Ok(self.only_holding(history.shares_by_instrument.between(
            &history.shares,
            history,
            id,
            (Date::MIN, through),
        )?))
    }

    fn roster(&self, index: &IndexId, date: Date) -> Found<Roster> {
        self.history.rosters.get(self, index, date)
    }

    fn last_attribute(&self, id: &InstrumentId, name: &str, through: Date) -> Found<Option<&Recorded<Attribute>>> {
        Ok(self.in_group((&self.history.attributes, &(id.clone(), name.to_owned())), Date::MIN, through)?.next_back())
    }

    fn last_rating(&self, id: &InstrumentId, provider: &str, through: Date) -> Found<Option<&Recorded<Rating>>> {
        Ok(self.in_group((&self.history.ratings, &(id.clone(), provider.to_owned())), Date::MIN, through)?.next_back())
    }

    fn last_involvement(
        &self,
        id: &InstrumentId,
        wanted: (&str, &str),
        through: Date,
    ) -> Found<Option<&Recorded<Involvement>>> {
        let mut rows = self.in_group((&self.history.involvements, id), Date::MIN, through)?;
        Ok(rows.rfind(|row| (row.value.provider.as_str(), row.value.activity.as_str()) == wanted))
    }

    fn effs_of(&self, id: &InstrumentId, through: Date) -> Found<Vec<&Recorded<Eff>>> {
        Ok(self.in_group((&self.history.effs, id), Date::MIN, through)?.collect())
    }

    fn decisions(&self) -> Found<Vec<&Recorded<Decision>>> {
        Ok(self.holding(&self.history.decisions.all).collect())
    }

    fn currencies(&self, after: Date, through: Date) -> Found<Vec<Currency>> {
        let pairs = self.history.rates.keys(&self.history.fx, self.history, (after, through))?;
        let mut currencies: Vec<_> = pairs.into_iter().flat_map(|(base, quote)| [*base, *quote]).collect();
        currencies.sort();
        currencies.dedup();
        Ok(currencies)
    }

    fn last_rate(&self, pair: (Currency, Currency), after: Date, through: Date) -> Found<Option<&Recorded<FxRate>>> {
        let (history, counts) = (self.history, |row: &Recorded<_>| self.holds(row.address));
        Ok(history.rates.last(&history.fx, history, &pair, (after, through), counts)?)
    }

    fn last_tax_rate(&self, country: &Country, through: Date) -> Found<Option<&Recorded<TaxRate>>> {
        Ok(self.in_group((&self.history.taxes, country), Date::MIN, through)?.next_back())
    }
}

//! A set of facts in plain lists, for the engine to calculate from. It knows nothing of commits or corrections.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use indexledger_engine::{Calculation, Close, Error, Facts, Index, Memo, Quote, Quoted, Roster, Slot, Turnover, Watch};
use indexledger_model::{
    Action, Attribute, Calendar, CalendarId, Country, Currency, Date, Decision, DecisionType, Eff, Fact, FxRate,
    Holiday, IndexId, Instrument, InstrumentId, Interest, Involvement, Membership, Rating, Recorded, RuleVersion,
    Shares, TaxRate,
};

type Found<T> = Result<T, Error>;
/// In the order of their dates and keys.
type Rows<T> = Vec<(Date, Recorded<T>)>;

#[derive(Default)]
pub struct PlainFacts {
    instruments: Rows<Instrument>,
    closes: BTreeMap<(Date, Slot), Recorded<Close>>,
    ticks: Rows<Quote>,
    shares: Rows<Shares>,
    rates: Rows<FxRate>,
    actions: Rows<Action>,
    taxes: Rows<TaxRate>,
    members: Rows<Membership>,
    ratings: Rows<Rating>,
    involvements: Rows<Involvement>,
    attributes: Rows<Attribute>,
    effs: Rows<Eff>,
    holidays: Rows<Holiday>,
    interest: Rows<Interest>,
    calendars: Rows<Calendar>,
    rules: Rows<RuleVersion>,
    decisions: Rows<Decision>,
    memo: Arc<Memo>,
    /// No roster is asked for after this day.
    horizon: Option<Date>,
    /// For each parent, from its base date to the horizon or to the day on which it fails.
    rosters: RefCell<BTreeMap<IndexId, BTreeMap<Date, Found<Roster>>>>,
}

impl PlainFacts {
    pub fn new(mut facts: Vec<Recorded<&Fact>>, horizon: Date) -> Self {
        facts.sort_by_key(|fact| (fact.value.date(), fact.value.key()));
        let mut plain = Self { horizon: Some(horizon), ..Self::default() };
        // Instruments have no date, so they are in place before the first close.
        facts.iter().for_each(|fact| plain.add(fact));
        let is_a_price = |decision: &&Recorded<Decision>| decision.value.kind == DecisionType::Price;
        for Recorded { address, value } in all(&plain.decisions.clone()).filter(is_a_price) {
            if let Some(slot) = plain.slot(value.instrument.as_ref().unwrap().as_str()) {
                let close = Close { date: value.date, slot, price: value.price.unwrap() };
                plain.closes.insert((value.date, slot), Recorded { address: *address, value: close });
            }
        }
        plain
    }

    fn add(&mut self, fact: &Recorded<&Fact>) {
        fn push<T: Clone>(rows: &mut Rows<T>, fact: &Recorded<&Fact>, value: &T) {
            rows.push((
                fact.value.date().unwrap_or(Date::MAX),
                Recorded { address: fact.address, value: value.clone() },
            ));
        }
        let slot = fact.value.instrument().and_then(|id| self.slot(id.as_str()));
        match (fact.value, slot) {
            (Fact::Price(row), Some(slot)) => {
                let value = Close { date: row.date, slot, price: row.close };
                self.closes.insert((row.date, slot), Recorded { address: fact.address, value });
            }
            (Fact::Tick(row), Some(slot)) => {
                let subject = Quoted::Instrument(slot);
                let quote = Quote { time: row.time, sequence: row.sequence, subject, kind: row.kind, price: row.price };
                push(&mut self.ticks, fact, &quote);
            }
            (Fact::Price(_) | Fact::Tick(_), None) => {}
            (Fact::Instrument(row), _) => push(&mut self.instruments, fact, row),
            (Fact::Shares(row), _) => push(&mut self.shares, fact, row),
            (Fact::Fx(row), _) => push(&mut self.rates, fact, row),
            (Fact::Action(row), _) => push(&mut self.actions, fact, row),
            (Fact::Tax(row), _) => push(&mut self.taxes, fact, row),
            (Fact::Member(row), _) => push(&mut self.members, fact, row),
            (Fact::Rating(row), _) => push(&mut self.ratings, fact, row),
            (Fact::Involvement(row), _) => push(&mut self.involvements, fact, row),
            (Fact::Attribute(row), _) => push(&mut self.attributes, fact, row),
            (Fact::Eff(row), _) => push(&mut self.effs, fact, row),
            (Fact::Holiday(row), _) => push(&mut self.holidays, fact, row),
            (Fact::Interest(row), _) => push(&mut self.interest, fact, row),
            (Fact::Calendar(row), _) => push(&mut self.calendars, fact, row),
            (Fact::Rules(row), _) => push(&mut self.rules, fact, row),
            (Fact::Decision(row), _) => push(&mut self.decisions, fact, row),
        }
    }

    fn rosters_of(&self, index: &IndexId) -> Found<BTreeMap<Date, Found<Roster>>> {
        let (mut calculation, _) = Calculation::start(Index::new(self, index)?, Watch::Nobody)?;
        let mut rosters = BTreeMap::new();
        for day in calculation.date().through(self.horizon.unwrap()) {
            let roster = calculation.advance(day).map(|_| calculation.roster(None));
            let has_failed = roster.is_err();
            rosters.insert(day, roster);
            if has_failed {
                break;
            }
        }
        Ok(rosters)
    }
}

fn all<T>(rows: &Rows<T>) -> impl DoubleEndedIterator<Item = &Recorded<T>> {
    rows.iter().map(|(_, row)| row)
}

fn between<T>(rows: &Rows<T>, after: Date, through: Date) -> impl DoubleEndedIterator<Item = &Recorded<T>> {
    rows.iter().filter(move |(date, _)| after < *date && *date <= through).map(|(_, row)| row)
}

fn last<T>(rows: &Rows<T>, through: Date, is_wanted: impl Fn(&T) -> bool) -> Found<Option<&Recorded<T>>> {
    Ok(between(rows, Date::MIN, through).rfind(|row| is_wanted(&row.value)))
}

impl Facts for PlainFacts {
    fn slots(&self) -> u32 {
        self.instruments.len() as u32
    }

    fn slot(&self, id: &str) -> Option<Slot> {
        all(&self.instruments).position(|row| row.value.instrument.as_str() == id).map(|at| Slot(at as u32))
    }

    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>> {
        all(&self.instruments).nth(slot.0 as usize)
    }

    fn rules(&self, index: &IndexId) -> Found<Vec<&Recorded<RuleVersion>>> {
        Ok(all(&self.rules).filter(|row| row.value.definition.id == *index).collect())
    }

    fn calendar(&self, id: &CalendarId) -> Found<Option<&Recorded<Calendar>>> {
        Ok(all(&self.calendars).find(|row| row.value.calendar == *id))
    }

    fn holidays(&self, id: &CalendarId) -> Found<Vec<&Recorded<Holiday>>> {
        Ok(all(&self.holidays).filter(|row| row.value.calendar == *id).collect())
    }

    fn closes(&self, date: Date) -> Found<Vec<Recorded<Close>>> {
        Ok(self.closes.range((date, Slot(0))..(date.next(), Slot(0))).map(|(_, close)| *close).collect())
    }

    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Found<Option<Recorded<Close>>> {
        let found = self.closes.range(..=(through, slot)).rfind(|((_, own), _)| *own == slot);
        Ok(found.map(|(_, close)| *close).filter(|close| close.value.date > after))
    }

    /// The market has none.
    fn turnovers(&self, _: Date) -> Found<Vec<Recorded<Turnover>>> {
        Ok(Vec::new())
    }

    fn ticks(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Quote>>> {
        Ok(between(&self.ticks, after, through).collect())
    }

    fn actions(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Action>>> {
        Ok(between(&self.actions, after, through).collect())
    }

    fn actions_of(&self, id: &InstrumentId, after: Date, through: Date) -> Found<Vec<&Recorded<Action>>> {
        Ok(between(&self.actions, after, through).filter(|row| row.value.instrument == *id).collect())
    }

    // Only warnings depend on these two, and the model compares none.
    fn members_of_no_index(&self, _: Date, _: Date) -> Found<Vec<&Recorded<Membership>>> {
        Ok(Vec::new())
    }

    fn effs_of_no_index(&self, _: Date, _: Date) -> Found<Vec<&Recorded<Eff>>> {
        Ok(Vec::new())
    }

    fn spin_off_of(&self, id: &InstrumentId, through: Date) -> Found<Option<&Recorded<Action>>> {
        last(&self.actions, through, |action| action.spins_off(id))
    }

    fn shares_of(&self, id: &InstrumentId, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        Ok(between(&self.shares, Date::MIN, through).filter(|row| row.value.instrument == *id).collect())
    }

    fn shares(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        Ok(between(&self.shares, after, through).collect())
    }

    fn last_shares(&self, id: &InstrumentId, through: Date) -> Found<Option<&Recorded<Shares>>> {
        last(&self.shares, through, |row| row.instrument == *id)
    }

    fn members(&self, index: &IndexId, after: Date, through: Date) -> Found<Vec<&Recorded<Membership>>> {
        Ok(between(&self.members, after, through).filter(|row| row.value.index == *index).collect())
    }

    fn roster(&self, index: &IndexId, date: Date) -> Found<Roster> {
        assert!(Some(date) <= self.horizon);
        if !self.rosters.borrow().contains_key(index) {
            let rosters = self.rosters_of(index)?;
            self.rosters.borrow_mut().insert(index.clone(), rosters);
        }
        let rosters = &self.rosters.borrow()[index];
        rosters.range(..=date).next_back().or(rosters.first_key_value()).unwrap().1.clone()
    }

    fn last_attribute(&self, id: &InstrumentId, name: &str, through: Date) -> Found<Option<&Recorded<Attribute>>> {
        last(&self.attributes, through, |row| row.instrument == *id && row.name == name)
    }

    fn last_rating(&self, id: &InstrumentId, provider: &str, through: Date) -> Found<Option<&Recorded<Rating>>> {
        last(&self.ratings, through, |row| row.instrument == *id && row.provider == provider)
    }

    fn last_involvement(
        &self,
        id: &InstrumentId,
        provider: &str,
        activity: &str,
        through: Date,
    ) -> Found<Option<&Recorded<Involvement>>> {
        last(&self.involvements, through, |row| {
            row.instrument == *id && row.provider == provider && row.activity == activity
        })
    }

    fn effs_of(&self, id: &InstrumentId, through: Date) -> Found<Vec<&Recorded<Eff>>> {
        Ok(between(&self.effs, Date::MIN, through).filter(|row| row.value.instrument == *id).collect())
    }

    fn decisions(&self) -> Found<Vec<&Recorded<Decision>>> {
        Ok(all(&self.decisions).collect())
    }

    fn currencies(&self, _: Date, _: Date) -> Found<Vec<Currency>> {
        let currencies = all(&self.rates).flat_map(|row| [row.value.base, row.value.quote]);
        Ok(Vec::from_iter(std::collections::BTreeSet::from_iter(currencies)))
    }

    fn last_rate(
        &self,
        base: Currency,
        quote: Currency,
        after: Date,
        through: Date,
    ) -> Found<Option<&Recorded<FxRate>>> {
        Ok(between(&self.rates, after, through).rfind(|row| (row.value.base, row.value.quote) == (base, quote)))
    }

    fn last_interest(&self, benchmark: &str, through: Date) -> Found<Option<&Recorded<Interest>>> {
        last(&self.interest, through, |row| row.benchmark == benchmark)
    }

    fn memo(&self) -> Arc<Memo> {
        self.memo.clone()
    }

    fn last_tax_rate(&self, country: &Country, through: Date) -> Found<Option<&Recorded<TaxRate>>> {
        last(&self.taxes, through, |row| row.country == *country)
    }
}

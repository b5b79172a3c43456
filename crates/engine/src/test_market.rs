//! A market for the unit tests of the rules. Every instrument closes at 100 francs on every day, so its size is its
//! number of shares.

use std::sync::Arc;

use indexledger_model::{
    Action, Address, Attribute, Calendar, CalendarId, CommitNumber, Country, Currency, Date, Decision, Eff, FxRate,
    Holiday, IndexId, Instrument, InstrumentId, Interest, Involvement, Membership, Number, Rating, Recorded,
    RuleVersion, Shares, TaxRate,
};
use serde_json::{Value, json};

use crate::holdings::{Holding, Opening, OpeningView, Remarks, Tenure};
use crate::inputs::{Listing, Memo, Quote, ReviewDates, Roster, Turnover};
use crate::market::Market;
use crate::{Close, Error, Facts, Index, Slot};

const HEADING: &str = r#"id = "T"
name = "Test"
version = "1"
currency = "CHF"
calendar = "weekdays"
variants = ["price"]
base = { date = 2024-05-06, level = "1000" }
schedule = { months = [6], day = "third Friday", if_closed = "earlier", cut_off = "7 days before" }
"#;

/// The first day of the June review.
pub const REVIEW_DAY: &str = "2024-06-24";
pub const ORDINARY_DAY: &str = "2024-06-25";

pub struct TestMarket {
    rules: Recorded<RuleVersion>,
    instruments: Vec<Recorded<Instrument>>,
    shares: Vec<Recorded<Shares>>,
    ratings: Vec<Recorded<Rating>>,
}

fn recorded<T: serde::de::DeserializeOwned>(fact: Value) -> Recorded<T> {
    Recorded { address: Address { commit: CommitNumber::FIRST, line: 1 }, value: serde_json::from_value(fact).unwrap() }
}

impl TestMarket {
    /// The instruments are A, B and so on, with these numbers of shares.
    pub fn new(blocks: &str, shares: &[u32]) -> Self {
        let ids = || ('A'..='Z').take(shares.len());
        let rules = recorded(json!(RuleVersion::parse(&format!("{HEADING}{blocks}")).unwrap()));
        let instruments = ids().map(|id| recorded(json!({ "instrument": id, "currency": "CHF" }))).collect();
        let market = Self { rules, instruments, shares: Vec::new(), ratings: Vec::new() };
        ids().zip(shares).fold(market, |market, (id, shares)| market.with_shares("2024-05-06", id, *shares))
    }

    pub fn with_shares(mut self, date: &str, id: char, shares: u32) -> Self {
        let row = json!({ "date": date, "instrument": id, "shares": shares.to_string(), "free_float": "1" });
        self.shares.push(recorded(row));
        self
    }

    /// One for each instrument from A on, by the provider `own`.
    pub fn with_ratings(mut self, ratings: &[&str]) -> Self {
        let row = |(id, rating)| json!({ "date": "2024-05-06", "instrument": id, "provider": "own", "rating": rating });
        self.ratings.extend(('A'..='Z').zip(ratings).map(row).map(recorded));
        self
    }

    /// Puts a question to a rule at the opening of `date`, in an index that has held `members` since its base date.
    pub fn ask<T>(
        &self,
        members: &str,
        date: &str,
        rule: impl FnOnce(OpeningView, Option<&ReviewDates>, &mut Remarks) -> T,
    ) -> T {
        let (index, date) = (Index::new(self, &self.rules.value.definition.id).unwrap(), date.parse().unwrap());
        let previous = index.day_before(date);
        let market = Market::on(&index, previous);
        let hold = |id: char| {
            let listing = Listing::find(self, &id.to_string()).unwrap();
            let size = market.last_size(listing, index.base_date(), &mut Vec::new()).unwrap();
            Holding::new(listing, size, Number::from(100), Tenure::Member).unwrap()
        };
        let (holdings, record) = (Vec::from_iter(members.chars().map(hold)), Opening::default());
        let opening = OpeningView { market, previous, date, rules: market.rules, holdings: &holdings, record: &record };
        rule(opening, index.review_due(previous, date).unwrap().as_ref(), &mut Remarks::default())
    }

    fn close(&self, slot: Slot, date: Date) -> Recorded<Close> {
        Recorded { address: self.rules.address, value: Close { date, slot, price: Number::from(100) } }
    }
}

type Found<T> = Result<T, Error>;

impl Facts for TestMarket {
    fn slots(&self) -> u32 {
        self.instruments.len() as u32
    }

    fn slot(&self, id: &str) -> Option<Slot> {
        self.instruments.iter().position(|row| row.value.instrument.as_str() == id).map(|at| Slot(at as u32))
    }

    fn instrument(&self, slot: Slot) -> Option<&Recorded<Instrument>> {
        self.instruments.get(slot.0 as usize)
    }

    fn rules(&self, _: &IndexId) -> Found<Vec<&Recorded<RuleVersion>>> {
        Ok(vec![&self.rules])
    }

    fn closes(&self, date: Date) -> Found<Vec<Recorded<Close>>> {
        Ok((0..self.slots()).map(|slot| self.close(Slot(slot), date)).collect())
    }

    fn last_close(&self, slot: Slot, after: Date, through: Date) -> Found<Option<Recorded<Close>>> {
        Ok((after < through).then(|| self.close(slot, through)))
    }

    fn shares(&self, after: Date, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        Ok(self.shares.iter().filter(|row| after < row.value.date && row.value.date <= through).collect())
    }

    fn shares_of(&self, id: &InstrumentId, through: Date) -> Found<Vec<&Recorded<Shares>>> {
        Ok(self.shares(Date::MIN, through)?.into_iter().filter(|row| row.value.instrument == *id).collect())
    }

    fn last_shares(&self, id: &InstrumentId, through: Date) -> Found<Option<&Recorded<Shares>>> {
        Ok(self.shares_of(id, through)?.pop())
    }

    fn last_rating(&self, id: &InstrumentId, _: &str, _: Date) -> Found<Option<&Recorded<Rating>>> {
        Ok(self.ratings.iter().find(|row| row.value.instrument == *id))
    }

    fn memo(&self) -> Arc<Memo> {
        Arc::default()
    }

    fn roster(&self, index: &IndexId, _: Date) -> Found<Roster> {
        Err(Error::new(format!("this market has no index {index}"), "take the members from the market"))
    }

    // It has no facts of any other kind.

    fn calendar(&self, _: &CalendarId) -> Found<Option<&Recorded<Calendar>>> {
        Ok(None)
    }

    fn holidays(&self, _: &CalendarId) -> Found<Vec<&Recorded<Holiday>>> {
        Ok(Vec::new())
    }

    fn turnovers(&self, _: Date) -> Found<Vec<Recorded<Turnover>>> {
        Ok(Vec::new())
    }

    fn ticks(&self, _: Date, _: Date) -> Found<Vec<&Recorded<Quote>>> {
        Ok(Vec::new())
    }

    fn actions(&self, _: Date, _: Date) -> Found<Vec<&Recorded<Action>>> {
        Ok(Vec::new())
    }

    fn actions_of(&self, _: &InstrumentId, _: Date, _: Date) -> Found<Vec<&Recorded<Action>>> {
        Ok(Vec::new())
    }

    fn spin_off_of(&self, _: &InstrumentId, _: Date) -> Found<Option<&Recorded<Action>>> {
        Ok(None)
    }

    fn members(&self, _: &IndexId, _: Date, _: Date) -> Found<Vec<&Recorded<Membership>>> {
        Ok(Vec::new())
    }

    fn members_of_no_index(&self, _: Date, _: Date) -> Found<Vec<&Recorded<Membership>>> {
        Ok(Vec::new())
    }

    fn effs_of_no_index(&self, _: Date, _: Date) -> Found<Vec<&Recorded<Eff>>> {
        Ok(Vec::new())
    }

    fn last_attribute(&self, _: &InstrumentId, _: &str, _: Date) -> Found<Option<&Recorded<Attribute>>> {
        Ok(None)
    }

    fn last_involvement(&self, _: &InstrumentId, _: &str, _: &str, _: Date) -> Found<Option<&Recorded<Involvement>>> {
        Ok(None)
    }

    fn effs_of(&self, _: &InstrumentId, _: Date) -> Found<Vec<&Recorded<Eff>>> {
        Ok(Vec::new())
    }

    fn decisions(&self) -> Found<Vec<&Recorded<Decision>>> {
        Ok(Vec::new())
    }

    fn currencies(&self, _: Date, _: Date) -> Found<Vec<Currency>> {
        Ok(Vec::new())
    }

    fn last_rate(&self, _: Currency, _: Currency, _: Date, _: Date) -> Found<Option<&Recorded<FxRate>>> {
        Ok(None)
    }

    fn last_interest(&self, _: &str, _: Date) -> Found<Option<&Recorded<Interest>>> {
        Ok(None)
    }

    fn last_tax_rate(&self, _: &Country, _: Date) -> Found<Option<&Recorded<TaxRate>>> {
        Ok(None)
    }
}

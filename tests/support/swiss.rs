//! A Swiss market for the built-in indices, flat until a test moves it.
//!
//! N01, N02 and so on close at 100 from 3 July 2023. The k-th has 1000 - 5k shares, all floating, and as much turnover.
//! Indices start on Monday 2 October 2023. Reviews count from 18 December, 18 March, 24 June and 23 September.

use std::collections::BTreeMap;

use indexledger_ledger::{Error, PublishRequest, RuleOptions, RuleSource, Run};
use indexledger_model::{Date, InstrumentId, Number};

use crate::support::book::Book;

pub const BASE: &str = "2023-10-02";

pub fn day(text: &str) -> Date {
    text.parse().unwrap()
}

pub fn number(text: &str) -> Number {
    text.parse().unwrap()
}

/// A quotient, to as many places as [`Book::weight`] has.
pub fn ratio(above: i64, below: i64) -> Number {
    Number::from(above).over(below.into()).unwrap().rounded(12)
}

/// "N03 N04 N05"
pub fn ids(range: std::ops::RangeInclusive<u32>) -> String {
    each_of(range, |k| format!("N{k:02}"))
}

pub fn each_of(range: std::ops::RangeInclusive<u32>, row: impl Fn(u32) -> String) -> String {
    range.map(row).collect::<Vec<_>>().join(" ")
}

pub struct Swiss {
    /// For each instrument, its close and turnover from each day on.
    quotes: BTreeMap<String, BTreeMap<Date, (String, u32)>>,
    instruments: BTreeMap<String, String>,
    shares: BTreeMap<(String, String), String>,
    tables: Vec<(&'static str, String)>,
    pub last: Date,
    /// Turnover falls on every day, and not just on Tuesdays.
    pub trades_daily: bool,
}

impl Swiss {
    pub fn new(count: u32, last: &str) -> Self {
        let (quotes, instruments, shares) = Default::default();
        let market = Self { quotes, instruments, shares, tables: Vec::new(), last: day(last), trades_daily: false };
        (1..=count).fold(market, |market, k| market.list(&format!("N{k:02}"), "2023-07-03", 1000 - 5 * k))
    }

    /// A listing with so many shares, and as much turnover.
    pub fn list(mut self, id: &str, date: &str, shares: u32) -> Self {
        self.instruments.insert(id.into(), format!("{id},CHF,XSWX,CH"));
        self.quote(id, date, "100", shares).shares(id, date, &format!("{shares},1"))
    }

    /// Its issuer, currency, exchange and country.
    pub fn describe(mut self, id: &str, columns: &str) -> Self {
        self.instruments.insert(id.into(), columns.into());
        self
    }

    pub fn quote(mut self, id: &str, from: &str, close: &str, turnover: u32) -> Self {
        self.quotes.entry(id.into()).or_default().insert(day(from), (close.into(), turnover));
        self
    }

    pub fn shares(mut self, id: &str, date: &str, shares_and_free_float: &str) -> Self {
        self.shares.insert((date.into(), id.into()), shares_and_free_float.into());
        self
    }

    /// Rows of another kind, without their header.
    pub fn with(mut self, kind: &'static str, rows: &str) -> Self {
        let header = match kind {
            "actions" => "ex_date,instrument,type,held,received,price,other",
            "dividends" => "ex_date,instrument,type,amount,announced",
            "interest" => "date,SARON",
            "prices" => "date,instrument,close",
            "tax" => "date,country,rate",
            "attributes" => "date,instrument,name,value",
            "members" => "date,index,instrument,change",
            "ratings" => "date,instrument,provider,rating",
            "involvement" => "date,instrument,provider,activity,revenue_pct",
            _ => "date,instrument,eff,index",
        };
        self.tables.push((kind, format!("{header} {rows}")));
        self
    }

    /// Attributes from one day on, as `N01,kind,fund`.
    pub fn given(self, date: &str, rows: &str) -> Self {
        let rows: Vec<_> = rows.split_whitespace().map(|row| format!("{date},{row}")).collect();
        self.with("attributes", &rows.join(" "))
    }

    /// One row for each instrument but those named.
    pub fn each(self, kind: &'static str, but: &str, row: impl Fn(&str) -> String) -> Self {
        let rows: Vec<_> = self.instruments.keys().filter(|id| !but.contains(id.as_str())).map(|id| row(id)).collect();
        self.with(kind, &rows.join(" "))
    }

    fn prices(&self) -> String {
        let mut rows = String::from("date,instrument,close,turnover");
        for (id, quotes) in &self.quotes {
            for (at, date) in day("2023-07-03").through(self.last).enumerate().filter(|(_, date)| !date.is_weekend()) {
                let Some((_, (close, turnover))) = quotes.range(..=date).next_back() else { continue };
                let turnover = if at % 7 == 1 || self.trades_daily { *turnover } else { 0 };
                rows += &format!(" {date},{id},{close},{turnover}");
            }
        }
        rows
    }

    pub fn book(&self) -> Book {
        let book = Book::new(&format!("{}T20:00:00Z", self.last));
        let instruments = self.instruments.iter().map(|(id, columns)| format!(" {id},{columns}"));
        let shares = self.shares.iter().map(|((date, id), columns)| format!(" {date},{id},{columns}"));
        let usual = [
            ("instruments", format!("instrument,issuer,currency,exchange,country{}", instruments.collect::<String>())),
            ("shares", format!("date,instrument,shares,free_float{}", shares.collect::<String>())),
            ("prices", self.prices()),
        ];
        book.import(&[&usual[..], &self.tables].concat()).unwrap();
        book
    }

    /// A ledger with these built-in indices, published to the last day.
    #[track_caller]
    pub fn publish(&self, indices: &str) -> Book {
        let book = self.book();
        book.add_built_in(indices, "").unwrap();
        book.publish().unwrap();
        book
    }
}

impl Book {
    pub fn add_built_in(&self, indices: &str, supplied: &str) -> Result<(), Error> {
        let mut options = RuleOptions::default();
        (options.base_date, options.supplied) = (Some(day(BASE)), supplied.parse().into_iter().collect());
        let add = |id: &str| {
            self.ledger().add_rules(&[RuleSource::BuiltIn(id.parse().unwrap())], &options, Run::As(&self.operator))
        };
        indices.split(' ').try_for_each(|id| add(id).map(drop))
    }

    pub fn publish_through(&self, date: &str) {
        let mut request = PublishRequest::default();
        request.through = Some(day(date));
        self.ledger().publish(&request, Run::As(&self.operator)).unwrap();
    }

    /// Who joined and left after the base date, as "2024-01-03 +N21 -N05", with a semicolon between the days.
    pub fn moves(&self, index: &str) -> String {
        let mut days = self.ledger().levels(&index.parse().unwrap(), &Default::default()).unwrap();
        days.dedup_by_key(|row| row.date);
        let moved = days.iter().skip(1).filter_map(|row| {
            let signed = |sign, ids: &[InstrumentId]| ids.iter().map(|id| format!(" {sign}{id}")).collect::<String>();
            let moves = signed('+', &row.moves.joined) + &signed('-', &row.moves.left);
            (!moves.is_empty()).then(|| format!("{}{moves}", row.date))
        });
        moved.collect::<Vec<_>>().join("; ")
    }

    pub fn members(&self, index: &str, date: &str) -> BTreeMap<String, indexledger_ledger::Position> {
        let positions = self.ledger().composition(&index.parse().unwrap(), day(date)).unwrap().positions;
        positions.into_iter().map(|position| (position.instrument.to_string(), position)).collect()
    }

    pub fn insiders(&self, index: &str, date: &str) -> String {
        self.members(index, date).into_keys().collect::<Vec<_>>().join(" ")
    }

    pub fn review(&self, index: &str, date: &str) -> BTreeMap<String, indexledger_ledger::ReviewLine> {
        let lines = self.ledger().review(&index.parse().unwrap(), day(date)).unwrap().lines;
        lines.into_iter().map(|line| (line.instrument.to_string(), line)).collect()
    }

    /// Why an instrument is in, out or weighted as it is.
    pub fn grounds(&self, index: &str, date: &str, id: &str) -> String {
        let explained = self.ledger().explain(&index.parse().unwrap(), day(date), Some(&id.parse().unwrap()));
        explained.unwrap().grounds.into_iter().map(|ground| ground.text + "\n").collect()
    }

    /// Restates, or with `keeps` keeps the reviews as they were.
    pub fn restate(&self, (kind, rows): (&str, &str), keeps: bool) -> indexledger_ledger::Changed {
        let mut request = indexledger_ledger::CorrectRequest::default();
        request.input = crate::support::book::input(&[(kind, rows)]);
        (request.terms.reason, request.terms.keep_reviews) = ("The source has amended it".into(), keeps);
        request.terms.treatment = Some(indexledger_model::Treatment::Restate);
        self.ledger().correct(&request, Run::As(&self.operator)).unwrap()
    }

    /// The instruments that are no members.
    pub fn outsiders(&self, index: &str, date: &str) -> String {
        let (members, all) = (
            self.members(index, date),
            self.ledger().facts(indexledger_model::FactKind::Instrument, &Default::default()),
        );
        let ids = all.unwrap().into_iter().map(|fact| fact.value.instrument().unwrap().to_string());
        ids.filter(|id| !members.contains_key(id)).collect::<Vec<_>>().join(" ")
    }

    pub fn weight(&self, index: &str, date: &str, id: &str) -> Number {
        self.members(index, date)[id].weight.rounded(12)
    }

    /// The warnings of an index, each after its day.
    /// Without anomalies, which a market of flat closes is full of.
    pub fn warnings_of(&self, index: &str) -> Vec<String> {
        let mut days = self.ledger().levels(&index.parse().unwrap(), &Default::default()).unwrap();
        days.dedup_by_key(|row| row.date);
        days.iter_mut().for_each(|row| row.warnings.retain(|warning| warning.anomaly().is_none()));
        let all = days.iter().flat_map(|row| row.warnings.iter().map(|warning| format!("{} {warning}", row.date)));
        all.collect()
    }
}

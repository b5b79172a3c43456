//! Seeded markets with every kind of action, and beside each a portfolio that lives through it without a divisor.
//!
//! The portfolio knows no formula for an adjusted price. It books the shares and cash that a holder gets or pays, and a
//! price opens at whatever leaves the holder as rich as before.

use std::collections::BTreeMap;

use fastrand::Rng;
use indexledger_model::Date;

use crate::support::book::Book;
use crate::support::site::{RULES, weekdays};

const DAYS: usize = 30;
const MEMBERS: usize = 6;
const CURRENCIES: [&str; 3] = ["CHF", "USD", "EUR"];
/// A company outside the index, whose shares the members hand out.
const OUTSIDER: &str = "X";

/// What happens in a market besides splits, rights, buybacks, spin-offs, distributions and changes of members.
#[derive(Clone, Copy)]
pub struct Mix {
    /// Prices and rates move, closes go missing, and members leave at a price.
    pub moves: bool,
    pub regular_dividends: bool,
    pub special_dividends: bool,
}

impl Mix {
    pub const ALL: Self = Self { moves: true, regular_dividends: true, special_dividends: true };
}

struct Stock {
    id: String,
    currency: usize,
    price: f64,
    /// The floating shares.
    held: f64,
    is_spin_off: bool,
}

pub struct RandomMarket {
    pub days: Vec<Date>,
    /// The header and rows of each kind of file.
    pub tables: BTreeMap<&'static str, Vec<String>>,
    /// The portfolio's worth at each close, from 1000.
    pub worth: Vec<f64>,
    random: Rng,
    mix: Mix,
    stocks: Vec<Stock>,
    rates: [f64; 3],
    /// The portfolio holds this part of every stock's floating shares.
    scale: f64,
    /// In francs.
    cash: f64,
    listed: usize,
}

/// As it reads back from a file.
fn written(number: f64) -> f64 {
    format!("{number:.12}").parse().unwrap()
}

impl RandomMarket {
    pub fn new(seed: u64, mix: Mix) -> Self {
        let tables = [
            ("instruments", "instrument,currency,country"),
            ("prices", "date,instrument,close"),
            ("shares", "date,instrument,shares,free_float"),
            ("members", "date,index,instrument,change,factor"),
            ("actions", "ex_date,instrument,type,held,received,amount,currency,price,other"),
            ("fx", "date,base,quote,rate"),
            ("tax", "date,country,rate"),
        ];
        let mut market = Self {
            days: weekdays().take(DAYS).collect(),
            tables: tables.map(|(name, header)| (name, vec![header.to_owned()])).into(),
            worth: Vec::new(),
            random: Rng::with_seed(seed),
            mix,
            stocks: Vec::new(),
            rates: [1.0, 0.9, 1.1],
            scale: 1.0,
            cash: 0.0,
            listed: 0,
        };
        market.row("tax", "2024-01-01,CH,0.35".into());
        market.row("instruments", format!("{OUTSIDER},CHF,CH"));
        let days = market.days.clone();
        (0..MEMBERS).for_each(|_| market.list(days[0]));
        market.close(days[0], true);
        market.scale = 1000.0 / market.floating_worth();
        market.worth = vec![1000.0];
        for pair in days.windows(2) {
            market.open(pair[0], pair[1]);
            market.close(pair[1], false);
            market.worth.push(market.scale * market.floating_worth());
        }
        market
    }

    pub fn rules(weighting: &str) -> String {
        RULES.replace("free-float-cap", weighting) + "[rounding]\nlevel = 6\n"
    }

    /// A ledger with the whole market, not yet published.
    pub fn book(&self, weighting: &str) -> Book {
        let book = Book::new("2024-12-31T20:00:00Z");
        book.import(&self.tables.iter().map(|(name, rows)| (*name, rows.join(" "))).collect::<Vec<_>>()).unwrap();
        book.add_rules(&Self::rules(weighting)).unwrap();
        book
    }

    fn row(&mut self, table: &str, row: String) {
        self.tables.get_mut(table).unwrap().push(row);
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        written(low + (high - low) * f64::from(self.random.u16(..)) / 65_536.0)
    }

    fn floating_worth(&self) -> f64 {
        self.stocks.iter().map(|stock| stock.held * stock.price * self.rates[stock.currency]).sum()
    }

    fn new_id(&mut self, currency: usize) -> String {
        self.listed += 1;
        self.row("instruments", format!("S{},{},CH", self.listed, CURRENCIES[currency]));
        format!("S{}", self.listed)
    }

    fn list(&mut self, date: Date) {
        let (currency, price, factor) = (self.random.usize(..3), self.between(20.0, 400.0), self.random.u32(1..50));
        let id = self.new_id(currency);
        self.row("members", format!("{date},T,{id},add,{factor}"));
        self.stocks.push(Stock { id, currency, price, held: 0.0, is_spin_off: false });
        self.new_shares(self.stocks.len() - 1, date);
    }

    fn new_shares(&mut self, at: usize, date: Date) {
        let (shares, percent) = (self.random.u32(100_000..9_000_000), self.random.u32(20..=100));
        self.row("shares", format!("{date},{},{shares},{percent}%", self.stocks[at].id));
        self.trade(at, f64::from(shares) * f64::from(percent) / 100.0, self.stocks[at].price);
    }

    /// Buys or sells, to hold so many floating shares.
    fn trade(&mut self, at: usize, held: f64, price: f64) {
        let stock = &mut self.stocks[at];
        self.cash -= self.scale * (held - stock.held) * price * self.rates[stock.currency];
        stock.held = held;
    }

    fn open(&mut self, previous: Date, date: Date) {
        self.cash = 0.0;
        for at in (0..self.stocks.len()).rev() {
            let (price, may_leave) =
                (self.stocks[at].price, self.stocks.iter().filter(|stock| !stock.is_spin_off).count() > 3);
            if self.stocks[at].is_spin_off {
                self.leave(at, price);
            } else if may_leave && self.random.u8(..60) == 0 {
                self.exit(at, date);
            } else {
                self.act(at, date);
            }
        }
        if self.random.u8(..8) == 0 {
            self.list(date);
            let entrant = self.stocks.last().unwrap();
            self.row("prices", format!("{previous},{},{:.12}", entrant.id, entrant.price));
        }
        // The cash, or the debt, is spread over all holdings.
        self.scale += self.cash / self.floating_worth();
    }

    fn leave(&mut self, at: usize, price: f64) {
        self.trade(at, 0.0, price);
        self.stocks.remove(at);
    }

    fn exit(&mut self, at: usize, date: Date) {
        let (id, last) = (self.stocks[at].id.clone(), self.stocks[at].price);
        let price = (self.mix.moves && self.random.bool()).then(|| self.between(0.0, 1.3 * last));
        match (self.random.choice(["merger", "delisting", "nationalisation", "insolvency", "remove"]).unwrap(), price) {
            ("remove", None) => self.row("members", format!("{date},T,{id},remove,")),
            (kind, price) => {
                let (kind, price) = (kind.replace("remove", "merger"), price.map(|price| format!("{price:.12}")));
                self.row("actions", format!("{date},{id},{kind},,,,,{},", price.unwrap_or_default()));
            }
        }
        self.leave(at, price.unwrap_or(last));
    }

    /// For each share, a holder ends up with `shares` and gets `value`.
    fn book_event(&mut self, at: usize, shares: f64, value: f64) {
        let stock = &mut self.stocks[at];
        self.cash += self.scale * stock.held * value * self.rates[stock.currency];
        (stock.price, stock.held) = ((stock.price - value) / shares, stock.held * shares);
    }

    fn act(&mut self, at: usize, date: Date) {
        let (id, currency) = (self.stocks[at].id.clone(), self.stocks[at].currency);
        let kinds = [
            "dividend",
            "special_dividend",
            "distribution",
            "spin_off",
            "rights",
            "buyback",
            "split",
            "stock_dividend",
        ];
        let allowed = |kind: &&str| match *kind {
            "dividend" => self.mix.regular_dividends,
            "special_dividend" => self.mix.special_dividends,
            _ => true,
        };
        for kind in kinds.into_iter().filter(allowed).collect::<Vec<_>>() {
            if self.random.u8(..20) != 0 {
                continue;
            }
            let (price, a, b) = (self.stocks[at].price, self.random.u8(4..9), self.random.u8(1..3));
            let ratio = f64::from(b) / f64::from(a);
            let terms = match kind {
                "dividend" | "special_dividend" => {
                    let (amount, paid_in) = (self.between(0.01 * price, 0.05 * price), self.random.usize(..3));
                    self.book_event(at, 1.0, amount * self.rates[paid_in] / self.rates[currency]);
                    format!(",,{amount:.12},{},,", CURRENCIES[paid_in])
                }
                "distribution" => {
                    // The outsider always closes at one franc.
                    self.book_event(at, 1.0, ratio / 10.0 / self.rates[currency]);
                    format!("{a}0,{b},,,,{OUTSIDER}")
                }
                "spin_off" => {
                    let (child, reference) = (self.new_id(currency), self.between(0.1 * price, 0.5 * price));
                    self.stocks.push(Stock {
                        id: child.clone(),
                        currency,
                        price: reference,
                        held: 0.0,
                        is_spin_off: true,
                    });
                    self.trade(self.stocks.len() - 1, self.stocks[at].held * ratio, reference);
                    self.book_event(at, 1.0, ratio * reference);
                    format!("{a},{b},,,{reference:.12},{child}")
                }
                "rights" | "buyback" => {
                    let (offer, sign) =
                        (self.between(0.7 * price, 1.3 * price), if kind == "rights" { 1.0 } else { -1.0 });
                    if sign * (price - offer) > 0.0 {
                        self.book_event(at, 1.0 + sign * ratio, -sign * ratio * offer);
                    }
                    format!("{a},{b},,,{offer:.12},")
                }
                "split" => {
                    let (a, b) = if price > 100.0 { (b, a) } else { (a, b) };
                    self.book_event(at, f64::from(b) / f64::from(a), 0.0);
                    format!("{a},{b},,,,")
                }
                _ => {
                    self.book_event(at, 1.0 + ratio, 0.0);
                    format!("{a},{b},,,,")
                }
            };
            self.row("actions", format!("{date},{id},{kind},{terms}"));
        }
        if self.random.u8(..20) == 0 {
            self.new_shares(at, date);
        }
    }

    fn close(&mut self, date: Date, is_first: bool) {
        let step = if self.mix.moves && !is_first { 0.02 } else { 0.0 };
        for (currency, name) in CURRENCIES.iter().enumerate().skip(1) {
            self.rates[currency] = written(self.rates[currency] * self.between(1.0 - step, 1.0 + step));
            self.row("fx", format!("{date},{name},CHF,{:.12}", self.rates[currency]));
        }
        self.row("prices", format!("{date},{OUTSIDER},1"));
        for at in 0..self.stocks.len() {
            let is_halted = step > 0.0 && at > 0 && !self.stocks[at].is_spin_off && self.random.u8(..12) == 0;
            if !is_halted {
                self.stocks[at].price = written(self.stocks[at].price * self.between(1.0 - step, 1.0 + step));
                self.row("prices", format!("{date},{},{:.12}", self.stocks[at].id, self.stocks[at].price));
            }
        }
    }
}

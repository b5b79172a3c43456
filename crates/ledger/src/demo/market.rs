//! An invented market: made-up companies whose prices follow a seeded random walk through years of corporate actions.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use indexledger_model::{Date, Number};

use super::companies::{Company, FIRST_FUND, WORLD_PARENT, invent_companies};

const SEED: u64 = 20_211_230;

/// The rows of each kind of file, under its header.
pub(super) struct InventedMarket {
    pub tables: BTreeMap<&'static str, String>,
    /// The last day's closes in cents and turnovers, which are not in the tables.
    pub last_closes: Vec<(String, i64, i64)>,
    pub random: Rng,
    pub companies: Vec<Company>,
}

const HEADERS: [(&str, &str); 12] = [
    ("instruments", "instrument,name,issuer,currency,exchange,country,kind,icb"),
    ("prices", "date,instrument,close,turnover"),
    ("shares", "date,instrument,shares,free_float"),
    ("actions", "ex_date,instrument,type,held,received,amount,price,other,announced"),
    ("fx", "date,base,quote,rate"),
    ("tax", "date,country,rate"),
    ("members", "date,index,instrument,change"),
    ("ratings", "date,instrument,provider,rating"),
    ("involvement", "date,instrument,provider,activity,revenue_pct"),
    ("attributes", "date,instrument,name,value"),
    ("eff", "date,instrument,eff"),
    ("interest", "date,benchmark,rate_pct"),
];

/// What happens once: the day, the company by its rank in size, and the event.
enum MarketEvent {
    Split(i64),
    Rights,
    SpecialDividend,
    /// Of the company of that rank.
    SpinOff(usize),
    TakenOver(usize),
    Listed,
    FreeFloat(i64),
}

const STORY: [(&str, usize, MarketEvent); 12] = [
    ("2022-05-16", 7, MarketEvent::Split(10)),
    ("2022-06-01", 150, MarketEvent::FreeFloat(12)),
    ("2022-10-12", 24, MarketEvent::Listed),
    ("2023-02-07", 120, MarketEvent::Listed),
    ("2023-03-28", FIRST_FUND + 6, MarketEvent::Listed),
    ("2023-06-13", 12, MarketEvent::TakenOver(4)),
    ("2023-08-22", 9, MarketEvent::SpecialDividend),
    ("2023-10-04", 1, MarketEvent::SpinOff(28)),
    ("2024-03-05", 230, MarketEvent::TakenOver(226)),
    ("2024-04-16", 224, MarketEvent::Split(4)),
    (RIGHTS_DAY, 5, MarketEvent::Rights),
    ("2024-07-09", 180, MarketEvent::Listed),
];

pub(super) const RIGHTS_DAY: &str = "2024-06-18";

/// A weekday in the spring of that day's year.
pub(super) fn dividend_day(at: usize, date: Date) -> Date {
    let month = date.first_of_month().plus_months(3 + at as i32 % 3 - i32::from(date.month()));
    month.nth_weekday(1 + at as u8 % 4, chrono::Weekday::Tue)
}

pub(super) fn cents(amount: i64) -> String {
    Number::scaled(amount, 2).padded(2)
}

impl InventedMarket {
    /// `is_open` tells whether an exchange trades on a day.
    pub fn invent(days: &[Date], is_open: impl Fn(&str, Date) -> bool) -> Self {
        let mut random = Rng::with_seed(SEED);
        let (tables, companies) =
            (HEADERS.map(|(name, header)| (name, format!("{header}\n"))).into(), invent_companies(&mut random));
        let mut market = Self { tables, last_closes: Vec::new(), random, companies };
        for (_, rank, event) in &STORY {
            match event {
                MarketEvent::Listed => market.companies[*rank].is_listed = false,
                MarketEvent::SpinOff(child) => market.companies[*child].is_listed = false,
                _ => {}
            }
        }
        let mut rates = [("USD", 9_120_000), ("EUR", 10_360_000), ("GBP", 12_310_000), ("JPY", 79_200)];
        market.invent_the_past(days[0]);
        market.start(days[0]);
        for (&date, is_last) in days.iter().zip((1..).map(|count| count == days.len())) {
            market.events(date, &is_open);
            let common_bp = market.random.i64(-85..=90);
            for at in 0..market.companies.len() {
                if market.companies[at].is_listed && (is_open(market.companies[at].exchange, date) || date == days[0]) {
                    market.trade(at, date, is_last, common_bp);
                }
            }
            for (currency, rate) in &mut rates {
                *rate += *rate * market.random.i64(-40..=39) / 10_000;
                market.row("fx", format_args!("{date},{currency},CHF,{}", Number::scaled(*rate, 7)));
            }
        }
        days.last().into_iter().for_each(|last| market.announce(*last));
        market
    }

    /// Actions that are still to come when the story ends.
    fn announce(&mut self, today: Date) {
        for (at, days) in [(30, 19), (14, 26), (41, 33)] {
            let (Company { id, price, .. }, date) = (self.companies[at].clone(), today.plus_days(days));
            self.row("actions", format_args!("{date},{id},special_dividend,,,{},,,{today}", cents(price / 5000)));
        }
    }

    pub fn row(&mut self, table: &str, row: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        self.tables.get_mut(table).into_iter().for_each(|text| _ = writeln!(text, "{row}"));
    }

    fn start(&mut self, date: Date) {
        for (country, rate) in [("CH", "35"), ("US", "30"), ("DE", "26.375"), ("GB", "0"), ("JP", "15.315")] {
            self.row("tax", format_args!("{date},{country},{rate}%"));
        }
        for at in 0..self.companies.len() {
            let Company { id, name, issuer, currency, exchange, country, kind, icb, is_listed, .. } =
                self.companies[at].clone();
            self.row("instruments", format_args!("{id},{name},{issuer},{currency},{exchange},{country},{kind},{icb}"));
            if is_listed {
                self.list(at, date);
            }
            if exchange != "XSWX" {
                self.row("members", format_args!("{date},{WORLD_PARENT},{id},add"));
            }
            let activities = [
                ("ethos", "weapons"),
                ("ethos", "tobacco"),
                ("ethos", "fracking"),
                ("inrate", "alcohol"),
                ("inrate", "coal"),
            ];
            if let Some((provider, activity)) = activities.get(self.random.usize(..40)) {
                let percent = Number::scaled(self.random.i64(5..120), 1);
                self.row("involvement", format_args!("{date},{id},{provider},{activity},{percent}"));
            }
            let flags = ["ungc_fail", "svvk_exclusion", "ethos_exclusion"];
            if let Some(flag) = if at < 3 { Some(&"esg_commitment") } else { flags.get(self.random.usize(..150)) } {
                self.row("attributes", format_args!("{date},{id},{flag},true"));
            }
        }
    }

    fn list(&mut self, at: usize, date: Date) {
        self.companies[at].is_listed = true;
        self.shares(at, date);
        self.assess(at, date);
        self.describe(at, date);
        self.report(at, date);
    }

    fn shares(&mut self, at: usize, date: Date) {
        let Company { id, shares, free_float_pct, .. } = self.companies[at].clone();
        self.row("shares", format_args!("{date},{id},{shares},{free_float_pct}%"));
    }

    /// New ratings and a new EFF. The largest are not overweighted, as Ethos's objectives have it.
    fn assess(&mut self, at: usize, date: Date) {
        let Company { id, exchange, .. } = self.companies[at].clone();
        let inrate = ["C-", "C", "C+", "C+", "B-", "B-", "B", "B", "B+", "A-", "A", "A+"][self.random.usize(..12)];
        let ethos = ["C", "B-", "B+", "B+", "A-", "A-", "A+"][self.random.usize(if at < 3 { 2..7 } else { 0..7 })];
        let eff =
            Number::scaled(if at < 4 { 60 } else { (self.random.i64(-5..150) + 40) * i64::from(at % 37 != 36) }, 2);
        if exchange == "XSWX" {
            self.row("ratings", format_args!("{date},{id},inrate,{inrate}\n{date},{id},ethos,{ethos}"));
            self.row("eff", format_args!("{date},{id},{eff}"));
        }
    }

    fn events(&mut self, date: Date, is_open: impl Fn(&str, Date) -> bool) {
        let day = date.to_string();
        for (_, at, event) in STORY.iter().filter(|(when, ..)| *when == day) {
            self.happen(*at, event, date);
        }
        // The Monday after a quarter's third Friday
        let is_review =
            date.month().is_multiple_of(3) && date == date.nth_weekday(3, chrono::Weekday::Fri).plus_days(3);
        for at in (0..self.companies.len()).filter(|at| self.companies[*at].is_listed).collect::<Vec<_>>() {
            let Company { id, price, exchange, .. } = self.companies[at].clone();
            if date == dividend_day(at, date) && is_open(exchange, date) {
                let amount = price * self.random.i64(5..35) / 100_000;
                self.companies[at].price -= amount * 100;
                self.row(
                    "actions",
                    format_args!("{date},{id},dividend,,,{},,,{}", cents(amount.max(1)), date.plus_days(-50)),
                );
            }
            if is_review && self.random.u8(..5) == 0 {
                self.companies[at].shares += self.companies[at].shares * self.random.i64(-20..=30) / 1000;
                self.shares(at, date);
            }
            if is_review && date.month() == 3 {
                self.report(at, date);
            }
            if is_review && date.month() == 9 && self.random.u8(..4) == 0 {
                self.assess(at, date);
            }
        }
    }

    fn happen(&mut self, at: usize, event: &MarketEvent, date: Date) {
        let Company { id, price, shares, free_float_pct, .. } = self.companies[at].clone();
        let (terms, new_price, new_shares) = match *event {
            MarketEvent::Split(times) => (format!("split,1,{times},,,"), price / times, shares * times),
            MarketEvent::Rights => (format!("rights,7,2,,{},", cents(price / 200)), price * 8 / 9, shares * 9 / 7),
            MarketEvent::SpecialDividend => {
                (format!("special_dividend,,,{},,", cents(price / 2000)), price - price / 20, shares)
            }
            MarketEvent::SpinOff(child) => {
                let new = &mut self.companies[child];
                (new.price, new.shares, new.free_float_pct) = (price / 4, shares / 5, free_float_pct);
                let terms = format!("spin_off,5,1,,{},{}", cents(price / 400), new.id);
                self.list(child, date);
                (terms, price - price / 20, shares)
            }
            MarketEvent::TakenOver(acquirer) => {
                self.companies[at].is_listed = false;
                (format!("merger,,,,,{}", self.companies[acquirer].id), price, shares)
            }
            MarketEvent::Listed => return self.list(at, date),
            MarketEvent::FreeFloat(percent) => {
                self.companies[at].free_float_pct = percent;
                return self.shares(at, date);
            }
        };
        (self.companies[at].price, self.companies[at].shares) = (new_price, new_shares);
        self.row("actions", format_args!("{date},{id},{terms},"));
    }

    fn trade(&mut self, at: usize, date: Date, is_last: bool, common_bp: i64) {
        let company = &mut self.companies[at];
        company.price += company.price * (common_bp + self.random.i64(-170..=171)) / 10_000;
        let (id, close) = (company.id.clone(), company.price / 100);
        let turnover = company.shares / 1000 * company.free_float_pct * close / 10_000 * self.random.i64(1..6);
        if is_last {
            self.last_closes.push((id, close, turnover));
        } else {
            self.row("prices", format_args!("{date},{id},{},{turnover}", cents(close)));
        }
    }
}

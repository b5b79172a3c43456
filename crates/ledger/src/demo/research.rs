//! What the factor and theme indices need to know of the invented market: its past, its accounts and its interest rate.

use indexledger_model::{Date, Number};

use super::companies::Company;
use super::market::{InventedMarket, cents, dividend_day};

/// With the half year of daily closes before the base date, that makes the five years of the longest indicator.
const PAST_WEEKS: i64 = 240;

impl InventedMarket {
    /// Weekly closes and yearly dividends of the Swiss companies, walking back from the first day; and SARON.
    pub fn invent_the_past(&mut self, first: Date) {
        let mut companies: Vec<(usize, Company)> = self.companies.iter().cloned().enumerate().collect();
        companies.retain(|(_, company)| company.is_listed && company.exchange == "XSWX" && company.kind != "fund");
        let friday = first.plus_days(-7).through(first).find(|day| day.next().is_weekend() && !day.is_weekend());
        for date in (0..PAST_WEEKS).map(|week| friday.unwrap_or(first).plus_days(-7 * week)) {
            let common_bp = self.random.i64(-200..=180);
            for (at, Company { id, price, shares, .. }) in &mut companies {
                let (sensitivity, swing) = (5 + *at as i64 % 11, 250 + *at as i64 * 37 % 300);
                *price += *price * (common_bp * sensitivity / 10 + self.random.i64(-swing..=swing)) / 10_000;
                self.row(
                    "prices",
                    format_args!("{date},{id},{},{}", cents(*price / 100), *shares / 100 * (*price / 10_000)),
                );
                let ex_date = dividend_day(*at, date);
                if ex_date == date.plus_days(-3) && *at % 13 != 12 {
                    let amount = cents((*price * self.random.i64(5..35) / 100_000).max(1));
                    self.row(
                        "actions",
                        format_args!("{ex_date},{id},dividend,,,{amount},,,{}", ex_date.plus_days(-50)),
                    );
                }
            }
        }
        for (months, rate) in [(-56, "-0.7"), (12, "-0.2"), (15, "0.4"), (18, "0.9"), (24, "1.7"), (36, "1.2")] {
            self.row("interest", format_args!("{},SARON,{rate}", first.plus_months(months)));
        }
    }

    fn attribute(&mut self, id: &str, date: Date, name: &str, value: impl std::fmt::Display) {
        self.row("attributes", format_args!("{date},{id},{name},{value}"));
    }

    /// What seldom changes.
    pub fn describe(&mut self, at: usize, date: Date) {
        let Company { id, icb, kind, exchange, .. } = self.companies[at].clone();
        if exchange == "XSWX" && icb == "8633" {
            self.attribute(&id, date, "real_estate", true);
            self.attribute(&id, date, "swiss_assets_share", if at % 9 == 8 { "60%" } else { "95%" });
        }
        if kind == "investment_company" {
            self.attribute(&id, date, "life_sciences", if at < 100 { "biotech" } else { "none" });
            self.attribute(&id, date, "sxi_holdings_share", "5%");
        }
    }

    /// A year's accounts.
    pub fn report(&mut self, at: usize, date: Date) {
        let Company { id, kind, exchange, price, shares, .. } = self.companies[at].clone();
        let worth = price / 10_000 * shares;
        if kind == "fund" {
            let assets = worth / 100 * self.random.i64(70..90);
            return self.attribute(&id, date, "total_net_assets", assets);
        }
        let per_share =
            [("earnings_per_share", -1..9), ("book_value_per_share", 15..110), ("revenue_per_share", 30..150)];
        let amounts = [("total_assets", 40..400), ("gross_income", 5..40)];
        let percentages = [("roic", -2..30), ("women_board_share", 10..50), ("women_management_share", 5..40)];
        if exchange == "XSWX" {
            for (name, range) in per_share {
                let value = Number::scaled(price / 100 * self.random.i64(range) / 100, 2);
                self.attribute(&id, date, name, value);
            }
            for (name, range) in amounts {
                let value = worth / 100 * self.random.i64(range);
                self.attribute(&id, date, name, value);
            }
            for (name, range) in percentages {
                let value = Number::scaled(self.random.i64(range.start * 10..range.end * 10), 1);
                self.attribute(&id, date, name, format_args!("{value}%"));
            }
        }
    }
}

//! A thin day of ticks for the largest Swiss companies.

use std::fmt::Write;

use indexledger_model::Date;

use super::market::{InventedMarket, cents};

const COMPANIES: usize = 70;
/// From nine o'clock to five.
const HALF_HOURS: std::ops::RangeInclusive<i64> = 0..=16;

impl InventedMarket {
    /// Quotes and trades that wander towards the last day's closes. The day is in winter.
    pub fn ticks(&mut self, date: Date) -> String {
        let mut text = String::from("time,instrument,kind,price\n");
        for (id, close, _) in self.last_closes.iter().take(COMPANIES) {
            for step in HALF_HOURS {
                let away = 6 * (HALF_HOURS.end() + 1 - step);
                let price = close + close * self.random.i64(-away..=away) / 10_000;
                let (half_spread, second) = (1 + price / 4000, self.random.u8(..12) * 5);
                let time = format!("{date}T{:02}:{:02}:{second:02}+01:00", 9 + step / 2, step % 2 * 30);
                for (kind, price) in [("bid", price - half_spread), ("ask", price + half_spread), ("trade", price)] {
                    // Writing to a string cannot fail.
                    _ = writeln!(text, "{time},{id},{kind},{}", cents(price));
                }
            }
        }
        text
    }
}

//! Steps on the week that [`Site::published`] gives.

use crate::support::site::Site;

pub const WEEK: &str = "1000.00 1010.00 1020.00 1030.00 1040.00";

pub fn correct(site: &Site, name: &str, rows: &str, options: &str) -> crate::support::site::Done {
    site.table(name, rows);
    site.ok(&format!("correct {name} --reason wrong {options}"))
}

/// Publishes Monday with both closes as on Friday.
pub fn next_day(site: &mut Site) {
    site.now = Some("2024-05-13T20:00:00Z".into());
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,108 2024-05-13,B,100");
    site.ok("publish");
    site.ok("verify");
}

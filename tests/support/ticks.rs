//! An index with intraday values, and its ticks.

use crate::support::site::{Done, RULES, Site};

pub const SESSION: &str = "\n[intraday]\nzone = \"CET-1CEST,M3.5.0,M10.5.0/3\"\nopens = \"09:00\"\nends = \"17:40\"\n";

pub const LIQUID: &str = "starts = \"09:02\"\nsettles = \"09:02:15\"\n";

/// Published for Monday 6 May 2024, with these ticks of Tuesday in Zurich time.
pub fn trading(settings: &str, ticks: &str) -> Site {
    let site = Site::with("A 100, B 100", &format!("{RULES}{SESSION}{settings}"));
    site.ok("publish");
    tick(&site, ticks);
    site
}

pub fn tick(site: &Site, ticks: &str) -> Done {
    site.table("ticks.csv", &format!("time,instrument,kind,price {ticks}"));
    site.ok("import ticks.csv --date 2024-05-07 --zone Europe/Zurich")
}

/// Each row's time, kind and figures.
pub fn series(site: &Site, options: &str) -> Vec<String> {
    let date = if options.contains("--date") { "" } else { "--date 2024-05-07" };
    let variant = if options.contains("--variant") { "" } else { "--variant price" };
    let row = |row: &serde_json::Value| {
        let cells = ["kind", "level", "bid", "ask", "spread"].into_iter().filter_map(|column| row[column].as_str());
        [&row["time"].as_str().unwrap()[11..19]].into_iter().chain(cells).collect::<Vec<_>>().join(" ")
    };
    site.json(&format!("intraday T {date} {variant} {options}")).as_array().unwrap().iter().map(row).collect()
}

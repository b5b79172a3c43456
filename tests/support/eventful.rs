//! A ledger with something of everything, and the queries to ask of it.

use crate::support::site::{POLICY, RULES, Site};

pub const ATTACK: &str = "<script>alert(1)</script>";

/// A week with a dividend, a carried price, a correction, decisions and records.
pub fn eventful() -> Site {
    let rules = format!("{RULES}{POLICY}").replace("\"Test\"", &format!("\"={ATTACK}\""));
    let mut site = Site::with("A 100 102 104 106 150, B 100 96 - 96 96", &rules);
    site.import("actions.csv", "ex_date,instrument,type,amount 2024-05-07,B,dividend,4");
    site.import("ratings.csv", "date,instrument,provider,rating 2024-05-06,A,own,good 2024-05-07,A,own,poor");
    site.import(
        "involvement.csv",
        "date,instrument,provider,activity,revenue_pct 2024-05-06,A,own,coal,10 2024-05-06,B,own,coal,1",
    );
    site.ok("publish");
    site.now = Some("2024-05-13T07:00:00Z".into());
    site.table("fix.csv", "date,instrument,close 2024-05-10,A,104");
    site.ok(&format!("correct fix.csv --reason {ATTACK}"));
    site.ok("decide price B 97 --date 2024-05-09 --reason auction --treatment restate");
    site.ok("decide disregard 2.9 --reason mistrade --treatment carry-on");
    site.ok(&format!("records add complaint --date 2024-05-13 --summary disputed --party {ATTACK}"));
    site.ok("records add message --date 2024-05-13 --summary resent --document fix.csv");
    site
}

pub const QUERIES: [&str; 18] = [
    "schedule SMI",
    "diff 2",
    "keys list",
    "proposals",
    "decide list",
    "records list",
    "levels T",
    "composition T --date 2024-05-07",
    "explain T --date 2024-05-07",
    "facts prices",
    "facts fx",
    "rules list",
    "rules show T",
    "rules check rules.toml",
    "verify",
    "log",
    "show 2",
    "show 4.1",
];

//! A ledger that needs two people.

use crate::support::site::{MARKET, POLICY, RULES, Site, prices};

pub const AS_CHECKER: &str = "--key-file checker.key";

pub fn public(site: &Site, name: &str) -> String {
    site.ok(&format!("keys mine --key-file {name}.key")).out.trim().to_owned()
}

/// Six commits: the week is published, and `checker` is an approver. Friday stands at 1040.
pub fn site() -> Site {
    let mut site = Site::empty();
    site.now = Some("2024-05-10T20:00:00Z".into());
    site.ok("init --simulated-clock --four-eyes");
    site.ok(&format!("keys add checker {} --role approver,operator", public(&site, "checker"))).mentions(&["Recorded"]);
    for (name, rows) in
        MARKET.into_iter().chain([("prices", prices("A 100 102 104 106 108, B 100 100 100 100 100").as_str())])
    {
        site.table(&format!("data/{name}.csv"), rows);
    }
    site.ok("import data");
    site.write("rules.toml", format!("{RULES}{POLICY}"));
    site.ok("rules add rules.toml").mentions(&["approve 4"]);
    site.fails(2, "publish", &["no index yet"]);
    site.ok(&format!("approve 4 {AS_CHECKER}"));
    site.ok("publish");
    site
}

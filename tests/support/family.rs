//! Three indices, of which one follows another.

use crate::support::site::{POLICY, RULES, Site};

/// T holds A and B, CHILD has those of T's members that are in the sector `media`, which is A, and U holds C alone.
/// Commit 5 has published Monday 6 May 2024, with every close at 100. It is Friday evening.
pub fn site() -> Site {
    let site = Site::new();
    site.table(
        "data/instruments.csv",
        "instrument,currency,country,name,sector A,CHF,CH,Alpha,media B,CHF,CH,Beta, C,CHF,CH,,",
    );
    site.table(
        "data/shares.csv",
        "date,instrument,shares,free_float 2024-05-06,A,1000,1 2024-05-06,B,1000,1 2024-05-06,C,1000,1",
    );
    site.table(
        "data/members.csv",
        "date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add 2024-05-06,U,C,add",
    );
    site.table("data/tax.csv", "date,country,rate 2024-01-01,CH,0.35");
    site.ok("import data");
    site.import("prices.csv", "date,A,B,C 2024-05-06,100,100,100");
    let named =
        |id: &str| format!("{}{POLICY}", RULES.replace("weekdays", "XNYS").replace("\"T\"", &format!("\"{id}\"")));
    let of_parent = "from = \"parent\"\nparent = \"T\"\n[[screens]]\nattribute = \"sector\"\none_of = [\"media\"]";
    site.write("t.toml", named("T"));
    site.write("u.toml", named("U"));
    site.write("child.toml", named("CHILD").replace("from = \"list\"", of_parent));
    site.ok("rules add t.toml u.toml child.toml");
    site.ok("publish");
    site
}

/// An index's gross levels.
pub fn levels(site: &Site, index: &str) -> String {
    site.column(&format!("levels {index} --variant gross"), "level")
}

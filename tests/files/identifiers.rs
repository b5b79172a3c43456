//! Instruments named by an ISIN or ticker that changes.

use crate::support::site::{RULES, Site};

/// A goes by OLD and AA until 7 May, and by NEW and AB from then on.
fn site() -> Site {
    let site = Site::new();
    site.import("instruments.csv", "instrument,currency,country,isin,ticker A,CHF,CH,OLD,AA B,CHF,CH,,");
    site.import("attributes.csv", "date,instrument,name,value 2024-05-08,OLD,isin,NEW 2024-05-08,NEW,ticker,AB");
    site
}

#[test]
fn rows_find_their_instrument_by_the_name_of_their_day() {
    let site = site();
    site.import(
        "prices.csv",
        "date,instrument,close 2024-05-06,AA,1 2024-05-07,OLD,2 2024-05-08,NEW,3 2024-05-09,AB,4",
    );
    assert_eq!(site.column("facts prices", "instrument"), "A A A A");
    site.table("late.csv", "date,instrument,close 2024-05-10,OLD,5 2024-05-03,NEW,5");
    site.fails(
        2,
        "import late.csv --skip-unknown",
        &["OLD is a name of A, but not on 2024-05-10", "NEW is a name of A"],
    );
}

#[test]
fn a_name_that_passes_to_another_company_follows_the_date() {
    let site = site();
    site.import("attributes.csv", "date,instrument,name,value 2024-05-09,B,ticker,AA");
    site.import("prices.csv", "date,instrument,close 2024-05-07,AA,1 2024-05-09,AA,2");
    assert_eq!(site.column("facts prices", "instrument"), "A B");
}

#[test]
fn a_name_with_two_bearers_is_refused() {
    let site = site();
    site.import("attributes.csv", "date,instrument,name,value 2024-05-06,B,isin,OLD 2024-05-09,B,ticker,A");
    site.table("prices.csv", "date,instrument,close 2024-05-07,OLD,1 2024-05-10,A,1");
    site.fails(2, "import prices.csv", &["OLD on 2024-05-07 could be A or B", "A on 2024-05-10 could be A or B"]);
}

#[test]
fn one_split_under_the_old_and_the_new_isin_applies_once() {
    for (old_ref, new_ref) in [("", ""), ("X1", "Y2")] {
        let site = site();
        let split = |isin, reference| {
            format!("ex_date,instrument,type,held,received,ref 2024-05-08,{isin},split,1,2,{reference}")
        };
        site.import("actions.csv", &split("OLD", old_ref));
        site.import("actions.csv", &split("NEW", new_ref));
        for (name, rows) in &crate::support::site::MARKET[1..] {
            site.import(&format!("{name}.csv"), rows);
        }
        site.import("prices.csv", &crate::support::site::prices("OLD 100 100, NEW - - 55, B 100 100 100"));
        site.write("rules.toml", RULES);
        site.ok("rules add rules.toml");
        assert_eq!(site.ok("publish").err.contains("it applies once"), !old_ref.is_empty());
        assert_eq!(site.gross(""), "1000.00 1000.00 1050.00");
    }
}

#[test]
fn a_spin_off_into_itself_is_refused_under_any_name() {
    let site = site();
    site.table("actions.csv", "ex_date,instrument,type,held,received,price,other 2024-05-08,OLD,spin_off,1,1,5,NEW");
    site.fails(2, "import actions.csv", &["actions.csv:2", "the instrument itself"]);
}

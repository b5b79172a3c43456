//! `status`: what can go out, what is missing, and what is coming.

use crate::support::family;
use crate::support::four_eyes::{self, AS_CHECKER};
use crate::support::site::{POLICY, RULES, Site};

fn states(site: &Site, options: &str) -> String {
    let rows = site.run(&format!("status {options} --format csv")).out;
    rows.lines().skip(1).map(|row| row.split(',').nth(2).unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_day_goes_from_held_through_ready_to_published() {
    let mut site = family::site();
    site.now = Some("2024-05-10T21:00:00Z".into());
    site.fails(
        1,
        "status",
        &["2024-05-10: 3 indices held.", "T on 2024-05-07: no member has a price", "CHILD on 2024-05-07: waits for T"],
    );
    site.import("prices.csv", "date,A,B,C 2024-05-07,150,,101");
    site.ok("correct --instrument A --date 2024-05-07 --set close=100 --reason misprint");
    site.fails(
        1,
        "status --date 2024-05-07",
        &["Without a close in T: 50.00%", "B (Beta), at its close of 2024-05-06"],
    );
    assert_eq!(states(&site, "--date 2024-05-07"), "held held ready");
    site.import("prices.csv", "date,B 2024-05-07,99");
    site.ok("status --date 2024-05-07").mentions(&["3 indices ready."]);
    site.ok("publish --strict");
    assert_eq!(states(&site, "--date 2024-05-07"), "published published published");
    assert_eq!(states(&site, "--date 2024-05-07 --known-at 7"), "held held ready");
    assert_eq!(states(&site, "--date 2024-05-05"), "not_due not_due not_due");
    site.fails(2, "status --date 2031-01-01", &["too far ahead"]);
}

#[test]
fn a_tick_is_not_taken_for_a_close_that_has_come() {
    let session = "[intraday]\nzone = \"UTC0\"\nstarts = \"07:00:00\"\nends = \"16:00:00\"";
    let site = Site::with("A 100 101, B 100 -", &format!("{RULES}{session}"));
    site.import("ticks.csv", "time,instrument,kind,price 2024-05-07T08:05:00Z,B,trade,101");
    site.fails(1, "status --date 2024-05-07", &["closes are missing for B (5000 bp", "B, at its last tick"]);
}

#[test]
fn nothing_is_due_at_a_weekend_or_after_an_end() {
    let mut site = Site::published();
    site.ok("status --date 2024-05-12").mentions(&["1 index not due."]);
    site.ok("decide end T --date 2024-05-10 --reason unused");
    site.now = Some("2024-09-02T20:00:00Z".into());
    site.ok("status").mentions(&["1 index not due."]);
}

#[test]
fn a_new_index_is_told_all_that_it_lacks_at_once() {
    let site = Site::new();
    site.import("instruments.csv", "instrument,currency,country,name A,CHF,CH, B,USD,US,Beta C,CHF,,");
    site.import("members.csv", "date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add 2024-05-06,T,C,add");
    site.import("prices.csv", "date,A,B 2024-05-06,100,100");
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,A,1000,1");
    site.write("rules.toml", RULES);
    site.ok("rules add rules.toml");
    let lacks = [
        "prices: a close on 2024-05-06 or earlier, for C",
        "shares: shares and a free float on 2024-05-06 or earlier, for B (Beta), C",
        "fx: a rate from USD to CHF",
        "actions: dividends; none is on file, so the gross variant would only follow the prices",
        "instruments: a country, for the net variant's tax, for C",
        "tax: the withholding tax of CH",
        "tax: the withholding tax of US",
    ];
    site.fails(1, "status --date 2024-05-06", &lacks);
}

#[test]
fn a_built_in_index_is_told_of_too_short_a_history_and_of_its_research_data() {
    let site = Site::new();
    site.import("instruments.csv", "instrument,currency,country,exchange A,CHF,CH,XSWX Z,USD,US,XNYS");
    site.import("prices.csv", "date,A,Z 2024-05-06,100,100");
    site.ok("rules add SMI SPI-ESG --base-date 2024-05-06 --base-level 1000");
    let done = site.fails(1, "status", &["closes from 2023-05-06 on", "the column turnover", "ratings from", "for A"]);
    assert!(!done.out.contains("USD"), "{}", done.out);
}

#[test]
fn coming_actions_and_reviews_that_lack_data_are_shown() {
    let review = "[factors]\nfrom = \"eff\"\n[schedule]\nmonths = [5]\nday = \"third Friday\"\nif_closed = \"earlier\"\ncut_off = \"1 trading day before\"";
    let site = Site::with("A 100 101 102 103 104, B 100 100 100 100 100", &format!("{RULES}{POLICY}{review}"));
    site.import("eff.csv", "date,instrument,eff 2024-05-06,A,1");
    site.import(
        "actions.csv",
        "ex_date,instrument,type,amount 2024-05-14,A,dividend,2.5 2024-05-14,C,dividend,7 2024-07-01,B,dividend,9",
    );
    site.ok("publish");
    let done = site.ok("status");
    done.mentions(&[
        "T from 2024-05-20, cut-off 2024-05-16: no factor is on file for B",
        "2024-05-14  A",
        "amount 2.5",
    ]);
    assert!(!done.out.contains("amount 7") && !done.out.contains("amount 9"), "{}", done.out);
    site.import("eff.csv", "date,instrument,eff 2024-05-15,B,1");
    site.ok("status").mentions(&["Coming reviews that have their data\n  from 2024-05-20: T"]);
}

#[test]
fn a_proposal_is_shown_as_stale_once_it_could_not_be_approved() {
    let site = four_eyes::site();
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason first");
    site.ok("correct --instrument A --date 2024-05-10 --set close=111 --reason second");
    site.ok("status")
        .mentions(&["7 by operator (correct: first) is pending", "8 by operator (correct: second) is pending"]);
    site.ok(&format!("approve 8 {AS_CHECKER}"));
    site.ok("status")
        .mentions(&["7 by operator (correct: first) is stale, because the price of A on 2024-05-10 has changed"]);
    site.fails(2, &format!("approve 7 {AS_CHECKER}"), &["must be made and reviewed again"]);
}

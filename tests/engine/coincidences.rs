//! Events that meet a review or each other. Holders neither gain nor lose here, so a level that moves is wrong.

use indexledger_ledger::{RuleOptions, RuleSource, Run};
use indexledger_model::DecisionType;

use crate::support::decisions::{decided, last_level, spin_off};
use crate::support::swiss::{BASE, Swiss, day};

#[test]
fn a_spin_off_keeps_its_parents_cap_and_factor_through_a_review() {
    let market =
        spin_off(Swiss::new(22, "2023-12-19").shares("N01", "2023-07-03", "20000,1"), "N01", "2023-12-18", "20");
    let market =
        market.each("ratings", "NEW", |id| format!("2023-07-03,{id},inrate,{}", if id == "N01" { "A+" } else { "B" }));
    let book = market.publish("SMI SPI-ESG-WEIGHTED");
    assert_eq!([last_level(&book, "SMI"), last_level(&book, "SPI-ESG-WEIGHTED")], ["1500.00", "1000.00"]);
}

#[test]
fn a_rebalance_trades_an_unpriced_spin_off_along_with_its_parent() {
    let world =
        |but| Swiss::new(5, "2023-11-03").each("members", but, |id| format!("2023-07-03,GBS-DM-EX-CH,{id},add"));
    for (market, moves) in [
        (world("").with("members", "2023-10-03,GBS-DM-EX-CH,N02,remove"), "2023-11-02 -N02"),
        (world("N02").with("members", "2023-10-03,GBS-DM-EX-CH,N02,add"), "2023-11-02 +N02 +NEW"),
        (world("").shares("N02", "2023-10-03", "5000,1"), "2023-11-02 +NEW"),
    ] {
        let book = spin_off(market, "N02", "2023-11-02", "").publish("SOLACTIVE-ETHOS");
        assert_eq!([book.moves("SOLACTIVE-ETHOS"), last_level(&book, "SOLACTIVE-ETHOS")], [moves, "1000.00"]);
    }
}

#[test]
fn an_inclusion_that_ends_leaves_in_whom_the_rules_have_chosen_since() {
    let market =
        Swiss::new(24, "2024-10-04").shares("N24", "2023-10-10", "3000,1").quote("N24", "2023-10-10", "100", 3000);
    for until in ["2024-09-20", "2024-09-30"] {
        let book = decided(&market, "SMI", (DecisionType::Include, "SMI", "N24"), ["2024-06-04", until, ""]);
        assert_eq!(book.moves("SMI"), "2024-06-04 +N24; 2024-09-23 -N20");
    }
}

#[test]
fn the_smim_keeps_thirty_while_the_smi_has_one_more() {
    let (market, days) = (Swiss::new(53, "2023-11-03"), ["2023-10-10", "2023-10-31", ""]);
    let moves = |id| decided(&market, "SMIM", (DecisionType::Include, "SMI", id), days).moves("SMIM");
    assert_eq!(moves("N53"), "");
    assert_eq!(moves("N30"), "2023-10-10 +N51 -N30; 2023-11-01 +N30 -N51");
}

#[test]
fn an_exclusion_outlasts_a_selection_from_an_older_list() {
    let book =
        decided(&Swiss::new(24, "2024-09-24"), "SMI", (DecisionType::Exclude, "SMI", "N05"), ["2024-08-15", "", ""]);
    assert_eq!(book.moves("SMI"), "2024-08-15 +N21 -N05");
}

#[test]
fn a_write_off_reaches_the_indices_that_follow() {
    // N01 has 995 of the 18,950 shares of the top 20. The SMI starts at 1500.
    let book = decided(
        &Swiss::new(22, "2023-10-11"),
        "SMI SPI-20",
        (DecisionType::Exclude, "SPI", "N01"),
        ["2023-10-10", "", "0"],
    );
    assert_eq!([last_level(&book, "SMI"), last_level(&book, "SPI-20")], ["1421.24", "947.49"]);
}

#[test]
fn a_review_follows_the_version_in_force_when_it_takes_effect() {
    let book = Swiss::new(22, "2023-12-19").shares("N01", "2023-07-03", "20000,1").book();
    let text = crate::support::site::Site::empty().ok("rules show SMI").out;
    let text = text.replacen("id = \"SMI\"", "id = \"MINE\"", 1).replace("1988-06-30", BASE);
    book.add_built_in("SPI", "").unwrap();
    book.add_rules(&text).unwrap();
    let later =
        text.replacen("version = \"1.90\"", "version = \"2\"\neffective = 2023-12-04", 1).replace("0.18", "0.1");
    book.add_rules(&later).unwrap();
    book.publish().unwrap();
    assert_eq!(book.weight("MINE", "2023-12-18", "N01").to_string(), "0.1");
}

#[test]
fn a_former_spac_needs_its_free_float_on_the_day() {
    let market = Swiss::new(4, "2024-03-01").with("attributes", "2023-07-03,N03,kind,spac 2024-02-01,N03,kind,share");
    assert_eq!(market.shares("N03", "2024-02-01", "985,0.1").publish("SPI").moves("SPI"), "");
}

#[test]
fn a_listing_without_an_exchange_is_not_left_out_unseen() {
    let book = Swiss::new(3, "2023-10-13")
        .list("IPO", "2023-10-06", 50)
        .describe("IPO", "IPO,CHF,,CH")
        .publish("SWISS-ALL-SHARE");
    let warnings = book.warnings_of("SWISS-ALL-SHARE");
    assert!(matches!(&warnings[..], [only] if only.starts_with("2023-10-09") && only.contains("IPO")), "{warnings:?}");
}

#[test]
fn supplied_rows_of_the_base_date_serve_a_review_that_looks_further_back() {
    // The review of 2 November selects on 4 October.
    let book = Swiss::new(5, "2023-11-03").each("members", "", |id| format!("2023-10-20,GBS-DM-EX-CH,{id},add")).book();
    let (source, mut options) = (RuleSource::BuiltIn("SOLACTIVE-ETHOS".parse().unwrap()), RuleOptions::default());
    options.base_date = Some(day("2023-10-20"));
    book.ledger().add_rules(&[source], &options, Run::As(&book.operator)).unwrap();
    book.publish().unwrap();
    assert_eq!(book.members("SOLACTIVE-ETHOS", "2023-11-03").len(), 5);
}

//! The SXI real estate indices (SIX rulebook 6.4, 7.23 and 7.24). [`Swiss`] describes the market.

use indexledger_model::{DecisionType, Number, Variant};

use crate::support::decisions::decided;
use crate::support::swiss::{BASE, Swiss, day, each_of, ids, number, ratio};

const FUNDS: &str = "SXI-SWISS-REAL-ESTATE-FUNDS";
const SHARES: &str = "SXI-SWISS-REAL-ESTATE-SHARES";
const BOTH: &str = "SXI-SWISS-REAL-ESTATE";

/// N01 to N13 are funds, the k-th with net assets of 2000 - 100k. N14 to N20 are real estate companies, and N21 is
/// none.
fn market(last: &str) -> Swiss {
    Swiss::new(21, last)
        .given(
            "2023-07-03",
            &each_of(1..=13, |k| format!("N{k:02},kind,fund N{k:02},total_net_assets,{}", 2000 - 100 * k)),
        )
        .given("2023-07-03", &each_of(1..=20, |k| format!("N{k:02},real_estate,true N{k:02},swiss_assets_share,75%")))
}

#[test]
fn the_broad_indices_need_three_quarters_in_switzerland_and_change_in_september() {
    let book = market("2024-09-23")
        .given(BASE, "N13,swiss_assets_share,74.9% N20,swiss_assets_share,74.9% N19,primary_listing,false")
        .given("2024-01-15", "N12,swiss_assets_share,70% N21,real_estate,true N21,swiss_assets_share,1")
        .shares("N01", "2023-07-03", "995,0.5")
        .publish("SXI-REAL-ESTATE-ALL-SHARES SXI-REAL-ESTATE-FUNDS-BROAD SXI-REAL-ESTATE-SHARES-BROAD");
    let members_of = |name| {
        [book.insiders(&format!("SXI-REAL-ESTATE-{name}"), BASE), book.moves(&format!("SXI-REAL-ESTATE-{name}"))]
    };
    assert_eq!(members_of("ALL-SHARES"), [ids(14..=18) + " N20", "2024-09-23 +N21".into()]);
    assert_eq!(members_of("BROAD"), [ids(1..=12) + " " + &ids(14..=18), "2024-09-23 +N21 -N12".into()]);
    assert_eq!(members_of("FUNDS-BROAD"), [ids(1..=12), "2024-09-23 -N12".into()]);
    assert_eq!(members_of("SHARES-BROAD"), [ids(14..=18), "2024-09-23 +N21".into()]);
    assert_eq!(book.members("SXI-REAL-ESTATE-FUNDS-BROAD", BASE)["N01"].free_float, Number::ONE);
}

#[test]
fn funds_broad_has_a_net_variant() {
    let paid = each_of(1..=13, |k| format!("2023-10-03,N{k:02},dividend,4,"));
    let market = market("2023-10-03").with("dividends", &paid).with("tax", "2023-01-01,CH,35%");
    let book = (1..=13)
        .fold(market, |market, k| market.quote(&format!("N{k:02}"), "2023-10-03", "96", 1))
        .publish("SXI-REAL-ESTATE-FUNDS-BROAD");
    let levels = book.ledger().levels(&"SXI-REAL-ESTATE-FUNDS-BROAD".parse().unwrap(), &Default::default()).unwrap();
    let last: Vec<_> = levels[3..].iter().map(|row| (row.variant, row.level.0)).collect();
    // 1000 × 96 / (100 - 4 × 0.65)
    assert_eq!(
        last,
        [(Variant::Price, number("960")), (Variant::Net, number("985.63")), (Variant::Gross, number("1000"))]
    );
}

#[test]
fn ten_funds_have_a_buffer_and_five_shares_have_none() {
    // N11 rises to rank 10 and N10 falls to 11. N19 rises to rank 5 among the shares.
    let grown = |market: Swiss, id, shares| {
        market.shares(id, "2023-10-03", &format!("{shares},1")).quote(id, "2023-10-03", "100", shares)
    };
    let book = grown(grown(market("2024-09-23"), "N11", 954), "N19", 914).publish(BOTH);
    assert_eq!([book.insiders(FUNDS, BASE), book.insiders(SHARES, BASE)], [ids(1..=10), ids(14..=18)]);
    assert_eq!(book.review(FUNDS, "2024-09-23")["N11"].rank, Some(10));
    assert_eq!(
        [FUNDS, SHARES, BOTH].map(|index| book.moves(index)),
        ["", "2024-09-23 +N19 -N18", "2024-09-23 +N19 -N18"]
    );
    // With N12 at rank 9 too, N09 is at 10, N11 at 11 and N10 out of the buffer.
    let book = grown(grown(market("2024-09-23"), "N11", 954), "N12", 964)
        .with("actions", "2023-11-01,N14,delisting,,,,")
        .publish(BOTH);
    assert_eq!(book.moves(BOTH), "2023-11-01 +N19 -N14; 2024-09-23 +N12 -N10");
    assert_eq!(book.members(BOTH, "2024-09-23").len(), 15);
}

#[test]
fn a_real_estate_listing_joins_every_index_in_three_equal_steps() {
    let book = market("2023-10-13")
        .list("IPO", "2023-10-06", 900)
        .list("OTHER", "2023-10-06", 900)
        .given("2023-10-06", "IPO,real_estate,true IPO,swiss_assets_share,1")
        .quote("IPO", "2023-10-10", "110", 1)
        .publish("SPI SXI-REAL-ESTATE-ALL-SHARES SXI-REAL-ESTATE-SHARES-BROAD");
    for index in [
        "SWISS-ALL-SHARE",
        "SPI",
        "SXI-REAL-ESTATE-ALL-SHARES",
        "SXI-REAL-ESTATE-BROAD",
        "SXI-REAL-ESTATE-SHARES-BROAD",
    ] {
        let values = ["09", "10", "11", "12"]
            .map(|date| book.members(index, &format!("2023-10-{date}"))["IPO"].value.rounded(12));
        assert_eq!(values, ["30000", "66000", "99000", "99000"].map(number), "{index}");
    }
    assert_eq!(book.members("SPI", "2023-10-09")["OTHER"].value, number("90000"));
    // The seven others are worth 640,500, and only two thirds take part in the rise: 1000 × 706,500 / 700,500.
    let levels = book.ledger().levels(&"SXI-REAL-ESTATE-SHARES-BROAD".parse().unwrap(), &Default::default()).unwrap();
    assert!(levels.iter().filter(|row| row.date >= day("2023-10-10")).all(|row| row.level.0 == number("1008.57")));
    book.verify();
}

const NAV: &str = "SXI-SELECTED-FUNDS-NAV";

#[test]
fn the_selected_funds_are_weighted_by_net_assets_capped_or_equally() {
    let (capped, equal) = ("SXI-SELECTED-FUNDS-NAV-CAPPED", "SXI-SELECTED-FUNDS-EQUAL");
    // The cut-off is 18 December, eight trading days before 3 January.
    let book = market("2024-01-03")
        .given("2023-12-18", "N01,total_net_assets,7400")
        .given("2023-12-19", "N02,total_net_assets,9000")
        .with("actions", "2023-11-01,N09,delisting,,,,")
        .publish(&format!("{capped} {equal}"));
    for index in [NAV, capped, equal] {
        assert_eq!([book.insiders(index, BASE), book.moves(index)], [ids(1..=10), "2023-11-01 +N11 -N09".into()]);
    }
    assert_eq!(
        [book.weight(NAV, BASE, "N01"), book.weight(NAV, "2023-12-29", "N11")],
        [ratio(1900, 14500), ratio(900, 14300)]
    );
    let weights = |id| [NAV, capped, equal].map(|index| book.weight(index, "2024-01-03", id));
    assert_eq!(weights("N01"), [ratio(7400, 19800), number("0.18"), number("0.1")]);
    assert_eq!(weights("N02"), [ratio(1800, 19800), ratio(82 * 1800, 100 * 12400), number("0.1")]);
    book.verify();
}

#[test]
fn a_fund_needs_one_and_a_half_percent_more_than_the_smallest_at_two_reviews_and_a_new_one_at_one() {
    let challenge =
        |assets| market("2024-07-01").given("2023-11-01", &format!("N11,total_net_assets,{assets}")).publish(NAV);
    assert_eq!(challenge("1015").moves(NAV), "2024-07-01 +N11 -N10");
    let book = challenge("1014.99");
    assert_eq!(book.moves(NAV), "");
    assert!(book.grounds(NAV, "2024-07-01", "N11").contains("it needed 1015 against the smallest member's 1000"));
    // A small fund that is in by decision does not lower the mark.
    let close = market("2024-07-01").given("2023-11-01", "N11,total_net_assets,1001");
    let book = decided(&close, NAV, (DecisionType::Include, NAV, "N13"), ["2023-10-10", "2024-12-31", ""]);
    assert_eq!(book.moves(NAV), "2023-10-10 +N13");
    let new = |assets| {
        let listed = market("2024-01-03")
            .list("NEW", "2023-11-01", 100)
            .given("2023-11-01", "NEW,kind,fund NEW,real_estate,true NEW,swiss_assets_share,1");
        listed.given("2023-11-01", &format!("NEW,total_net_assets,{assets}")).publish(NAV).moves(NAV)
    };
    assert_eq!([new("1015"), new("1014")], ["2024-01-03 +NEW -N10", ""]);
}

//! SIX's sector and theme indices at the boundaries of their rules. [`Swiss`] describes the market.

use indexledger_model::DecisionType::{Include, Postpone};

use crate::support::decisions::{decide, decided, last_level, spin_off};
use crate::support::swiss::{BASE, Swiss, day, each_of, ids, number, ratio};

const SUPERSECTORS: [&str; 18] =
    ["05", "13", "17", "23", "27", "33", "35", "37", "45", "53", "55", "57", "65", "75", "83", "85", "87", "95"];

#[test]
fn each_sector_has_the_members_whose_code_starts_like_its_own() {
    // A spreadsheet has dropped the first code's zero.
    let codes = each_of(1..=18, |k| {
        format!("N{k:02},icb,{}", format!("{}33", SUPERSECTORS[k as usize - 1]).trim_start_matches('0'))
    });
    let industries = [
        ("0001", ids(1..=1)),
        ("1000", ids(2..=3)),
        ("2000", ids(4..=5)),
        ("3000", ids(6..=8)),
        ("4000", ids(9..=9)),
        ("5000", ids(10..=12)),
        ("6000", ids(13..=13)),
        ("7000", ids(14..=14)),
        ("8000", ids(15..=17) + " N19 N20"),
        ("9000", ids(18..=18)),
    ];
    let supersectors = (1..)
        .zip(SUPERSECTORS)
        .map(|(k, start)| (format!("{start}00"), ids(k..=k) + if k == 17 { " N19 N20" } else { "" }));
    let sectors: Vec<_> = industries
        .into_iter()
        .map(|(code, members)| (code.to_owned(), members))
        .chain(supersectors)
        .map(|(code, members)| (format!("SPI-ICB-{code}"), members))
        .collect();
    let all: Vec<_> = sectors.iter().map(|(index, _)| index.as_str()).collect();
    let book =
        Swiss::new(21, "2023-10-03").given(BASE, &(codes + " N19,icb,8633 N20,icb,8985")).publish(&all.join(" "));
    for (index, members) in &sectors {
        assert_eq!(book.insiders(index, BASE), *members, "{index}");
        assert_eq!(book.warnings_of(index), ["2023-10-02 no icb is on file for N21"]);
    }
    for code in ["8000", "4100", "20103015"] {
        let refused = book.import(&[("attributes", format!("date,instrument,name,value 2023-10-04,N21,icb,{code}"))]);
        assert!(format!("{:?}", refused.unwrap_err()).contains("none of the 18 supersectors"));
    }
}

#[test]
fn a_new_code_waits_for_the_review_and_a_new_listing_does_not() {
    let book = Swiss::new(4, "2024-03-18")
        .list("IPO", "2023-12-05", 50)
        .given(BASE, "N01,icb,8355 N02,icb,8355 N03,icb,8355 N04,icb,8532 IPO,icb,8355")
        .given("2023-12-01", "N01,icb,8532")
        .given("2023-12-02", "N02,icb,8532")
        .publish("SPI-ICB-8300 SPI-ICB-8500");
    assert_eq!(book.moves("SPI-ICB-8300"), "2023-12-06 +IPO; 2023-12-18 -N01; 2024-03-18 -N02");
    assert_eq!(book.moves("SPI-ICB-8500"), "2023-12-18 +N01; 2024-03-18 +N02");
}

#[test]
fn the_investment_index_takes_swiss_investment_companies_and_foreign_ones_on_request() {
    let flags = "N03,investment_index_request,true N04,investment_index_request,true N05,investment_index_request,true \
        N04,multiple_primary_listings,true N04,six_turnover_share,0.5 N05,multiple_primary_listings,true \
        N05,six_turnover_share,0.49";
    let market =
        (2..=5).fold(Swiss::new(9, "2024-02-15"), |market, k| market.describe(&format!("N0{k}"), ",CHF,XSWX,KY"));
    let book = market
        .given(BASE, &each_of(1..=8, |k| format!("N0{k},kind,investment_company")))
        .given(BASE, flags)
        .given("2023-10-20", "N08,kind,share")
        .shares("N06", BASE, "100,0.2")
        .shares("N06", "2023-11-01", "100,0.19")
        .shares("N07", BASE, "100,0.1999")
        .publish("INVESTMENT");
    assert_eq!(book.insiders("INVESTMENT", BASE), "N01 N03 N04 N06 N08");
    assert_eq!(book.moves("INVESTMENT"), "2023-10-20 -N08; 2024-02-15 -N06");
}

#[test]
fn the_sustainability_25_are_the_best_rated_of_the_smi_expanded_and_then_the_largest() {
    let rating = |k| {
        format!(
            "{BASE},N{k:02},inrate,{}",
            if k < 40 {
                "B"
            } else if k <= 50 {
                "A"
            } else {
                "A+"
            }
        )
    };
    let index = "SXI-SUSTAINABILITY-25";
    let book = Swiss::new(54, "2024-09-23")
        .with("ratings", &each_of(1..=54, rating))
        .describe("N41", "N02,CHF,XSWX,CH")
        .shares("N01", "2023-07-03", "100000,1")
        .with("actions", "2023-11-01,N03,delisting,,,,")
        .shares("N54", "2023-10-03", "5000,1")
        .publish(index);
    // N41 is rated A, but its issuer's larger line counts.
    assert_eq!(book.insiders(index, BASE), format!("{} N40 {}", ids(1..=15), ids(42..=50)));
    assert_eq!(book.weight(index, BASE, "N01"), number("0.15"));
    // N51 replaces N03 in the SMI Expanded, but was not on September's list. N54 enters both at the same review.
    assert_eq!(book.moves(index), "2023-11-01 +N16 -N03; 2024-09-23 +N54 -N16");
}

#[test]
fn gender_equality_takes_the_hundred_largest_within_both_ranges_and_weights_them_equally() {
    let (index, women) = ("SPI-GENDER-EQUALITY", |k, board, management| {
        format!("N{k:02},women_board_share,{board} N{k:02},women_management_share,{management}")
    });
    let limits = [
        (1, "20%", "15%"),
        (2, "80%", "85%"),
        (3, "19.9%", "50%"),
        (4, "80.1%", "50%"),
        (5, "50%", "14.9%"),
        (6, "50%", "85.1%"),
        (100, "50%", "50%"),
        (101, "50%", "50%"),
    ];
    let book = Swiss::new(102, "2023-12-18")
        .given(BASE, &limits.map(|(k, board, management)| women(k, board, management)).join(" "))
        .given(BASE, &each_of(8..=99, |k| women(k, "0", "0")))
        .given("2023-12-01", "N03,women_board_share,0.2")
        .given("2023-12-02", "N04,women_board_share,0.8")
        .quote("N01", "2023-12-08", "120", 1)
        .quote("N02", "2023-12-11", "120", 1)
        .quote("N03", "2023-12-12", "50", 1)
        .with("actions", "2023-12-12,N03,split,1,2,,")
        .publish(index);
    assert_eq!([book.insiders(index, BASE), book.moves(index)], ["N01 N02 N100", "2023-12-18 +N03"]);
    assert_eq!(book.weight(index, BASE, "N100"), ratio(1, 3));
    // They are equal at the closes of 8 December. N02 has gained a fifth since, and the split changes nothing.
    let weights = ["N01", "N02", "N03", "N100"].map(|id| book.weight(index, "2023-12-18", id));
    assert_eq!(weights, [10, 12, 10, 10].map(|part| ratio(part, 42)));
    assert_eq!(book.warnings_of(index)[0], "2023-10-02 no women_board_share is on file for N07");
}

/// Each is in health care, and worth 200 million. Z is an investment company in no such field.
fn life_sciences(count: u32) -> Swiss {
    let market = (1..=count).fold(Swiss::new(count, "2023-10-03"), |market, k| {
        market.shares(&format!("N{k:02}"), "2023-07-03", "2000000,1")
    });
    let market = market.list("Z", "2023-07-03", 10).given("2023-07-03", "Z,kind,investment_company Z,icb,8985");
    market.given("2023-07-03", &each_of(1..=count, |k| format!("N{k:02},icb,4535")))
}

#[test]
fn life_sciences_need_a_hundred_million_and_weigh_the_same_up_to_ten() {
    let flags = "N03,icb,4577 N04,icb,3577 N05,icb,4500 N06,icb,8985 N06,life_sciences,biotech \
        N06,sxi_holdings_share,0.5 \
        N07,sxi_holdings_share,0.51 N06,kind,investment_company N07,kind,investment_company \
        N08,kind,investment_company";
    let book = life_sciences(14)
        .given(BASE, flags)
        .shares("N01", "2023-07-03", "1000000,1")
        .shares("N02", "2023-07-03", "999999,1")
        .publish("SXI-BIO-MEDTECH");
    assert_eq!(book.outsiders("SXI-LIFE-SCIENCES", BASE), "N02 N04 N07 N08 Z");
    assert_eq!(book.outsiders("SXI-BIO-MEDTECH", BASE), "N02 N03 N04 N07 N08 Z");
    for id in ["N01", "N14"] {
        assert_eq!(
            ["SXI-LIFE-SCIENCES", "SXI-BIO-MEDTECH"].map(|index| book.weight(index, BASE, id)),
            [ratio(1, 10), ratio(1, 9)]
        );
    }
    assert_eq!(book.warnings_of("SXI-LIFE-SCIENCES"), ["2023-10-02 no sxi_holdings_share is on file for N08"]);
    assert_eq!(book.warnings_of("SXI-BIO-MEDTECH"), ["2023-10-02 no full icb is on file for N05"]);
}

#[test]
fn beyond_ten_an_issuer_s_excess_comes_off_its_smallest_lines() {
    // Two issuers are capped, and ten others of 200 share the other 80%: 10% of the whole is 250.
    let book = life_sciences(14)
        .describe("N02", "N01,CHF,XSWX,CH")
        .describe("N04", "N03,CHF,XSWX,CH")
        .shares("N02", "2023-07-03", "1500000,1")
        .shares("N04", "2023-07-03", "9000000,1")
        .publish("SXI-BIO-MEDTECH");
    for index in ["SXI-LIFE-SCIENCES", "SXI-BIO-MEDTECH"] {
        let weights = ["N01", "N02", "N04", "N05"].map(|id| book.weight(index, BASE, id));
        assert_eq!(weights, ["0.08", "0.02", "0.1", "0.08"].map(number));
        assert_eq!(book.outsiders(index, BASE), "N03 Z");
    }
}

#[test]
fn life_sciences_take_a_new_listing_of_a_hundred_million_on_its_second_day() {
    let mut market = life_sciences(12).list("IPO", "2023-10-03", 1_000_000).list("TINY", "2023-10-03", 999_999);
    market.last = day("2023-10-05");
    let book = market.given(BASE, "IPO,icb,4535 TINY,icb,4535").publish("SXI-BIO-MEDTECH");
    assert_eq!(["SXI-LIFE-SCIENCES", "SXI-BIO-MEDTECH"].map(|index| book.moves(index)), ["2023-10-04 +IPO"; 2]);
}

#[test]
fn among_equals_one_that_joins_by_decision_gets_the_mean_weight() {
    let market = life_sciences(5).given(BASE, "N05,icb,3577").shares("N05", BASE, "90000000,1");
    let book = decided(&market, "SXI-BIO-MEDTECH", (Include, "SXI-LIFE-SCIENCES", "N05"), ["2023-10-03", "", ""]);
    assert_eq!(
        ["SXI-LIFE-SCIENCES", "SXI-BIO-MEDTECH"].map(|index| book.weight(index, "2023-10-03", "N05")),
        [ratio(1, 5); 2]
    );
}

const GENDER: &str = "SPI-GENDER-EQUALITY";

fn balanced(count: u32) -> Swiss {
    let women = each_of(1..=count, |k| format!("N{k:02},women_board_share,0.5 N{k:02},women_management_share,0.5"));
    Swiss::new(count, "2023-12-19").given(BASE, &women)
}

#[test]
fn a_spin_off_on_a_review_s_first_day_follows_its_parent_s_new_weighting_factor() {
    // Two members become four. NEW is then worth 24 and not 20 for each share of N01: 4% of a quarter.
    let market = Swiss::new(4, "2023-12-18")
        .given(BASE, "N01,women_board_share,0.5 N02,women_board_share,0.5")
        .given("2023-11-01", "N03,women_board_share,0.5 N04,women_board_share,0.5");
    let market = market.given(BASE, &each_of(1..=4, |k| format!("N0{k},women_management_share,0.5")));
    let book = spin_off(market, "N01", "2023-12-18", "20").quote("N01", "2023-12-18", "80", 1).publish(GENDER);
    assert_eq!(last_level(&book, GENDER), "1010.00");
}

#[test]
fn a_kept_review_follows_a_later_split_and_a_postponement() {
    let book = balanced(4).quote("N01", "2023-12-14", "10", 1).book();
    book.add_built_in(GENDER, "").unwrap();
    book.import(&[("attributes", "date,instrument,name,value 2023-11-30,N04,women_board_share,0.4")]).unwrap();
    book.publish_through("2023-12-12");
    book.restate(("attributes", "date,instrument,name,value 2023-11-30,N04,women_board_share,0.1"), true);
    book.import(&[("actions", "ex_date,instrument,type,held,received 2023-12-14,N01,split,1,10")]).unwrap();
    decide(&book, (Postpone, GENDER, ""), ["2023-12-18", "2023-12-19", ""]);
    book.publish().unwrap();
    assert_eq!(["N01", "N04"].map(|id| book.weight(GENDER, "2023-12-19", id)), [ratio(1, 4); 2]);
    book.verify();
}

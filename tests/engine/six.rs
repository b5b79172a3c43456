//! The SIX indices at the boundaries of their rules. [`Swiss`] describes the market.

use indexledger_model::Number;

use crate::support::swiss::{BASE, Swiss, day, number};

#[test]
fn the_all_share_and_the_spi_screen_by_listing_kind_domicile_and_free_float() {
    let flags = "N03,primary_listing,false N04,kind,fund N05,reporting_breach,true N06,kind,spac \
        N07,kind,investment_company \
        N08,kind,investment_company N08,included_on_request,true N12,six_turnover_share,0.5 \
        N13,six_turnover_share,49.9% \
        N14,liquidity_ratio,0.5 N15,six_turnover_share,0.9 N15,foreign_benchmark,true";
    let multiple = (12..=16).map(|k| format!("N{k},multiple_primary_listings,true"));
    let rows: Vec<_> =
        flags.split_whitespace().map(String::from).chain(multiple).map(|row| format!("{BASE},{row}")).collect();
    let market = Swiss::new(16, "2023-10-06").describe("N02", "N02,CHF,XNYS,CH").with("attributes", &rows.join(" "));
    let market = (11..=15).fold(market, |market, k| market.describe(&format!("N{k}"), ",CHF,XSWX,AT"));
    let market = market.shares("N09", BASE, "100,0.2").shares("N10", BASE, "100,0.1999");
    let book =
        market.with("attributes", "2023-10-05,N06,kind,share 2023-10-06,N11,reporting_breach,true").publish("SPI");
    assert_eq!(book.outsiders("SWISS-ALL-SHARE", BASE), "N02 N03 N04 N05");
    assert_eq!(book.outsiders("SPI", BASE), "N02 N03 N04 N05 N06 N07 N10 N13 N15");
    assert_eq!(book.moves("SPI"), "2023-10-05 +N06; 2023-10-06 -N11");
}

#[test]
fn a_free_float_counts_after_three_months_and_ten_trading_days() {
    // From 1 November the three months end on 1 February, and the tenth trading day after that is the 15th.
    let book = Swiss::new(5, "2024-02-29")
        .shares("N02", "2023-11-01", "990,0.19")
        .shares("N03", "2023-07-03", "985,0.1")
        .shares("N03", "2023-11-01", "985,0.2")
        .shares("N04", "2023-11-01", "980,0.19")
        .shares("N04", "2024-01-31", "980,0.2")
        .shares("N05", "2023-11-01", "975,0.19")
        .shares("N05", "2023-12-01", "975,0.1")
        .publish("SPI");
    assert_eq!(book.moves("SPI"), "2024-02-15 +N03 -N02 -N05");
    let grounds = book
        .ledger()
        .explain(&"SPI".parse().unwrap(), day("2024-02-14"), Some(&"N02".parse().unwrap()))
        .unwrap()
        .grounds;
    assert!(
        grounds
            .iter()
            .any(|ground| ground.text.contains("0.19 (the rule: at least 0.2), which counts only after 3 months"))
    );
}

#[test]
fn a_listing_joins_on_its_second_trading_day_if_enough_of_it_floats() {
    let market = Swiss::new(3, "2023-10-13").list("IPO", "2023-10-06", 50).list("LOW", "2023-10-06", 50);
    let book = market.shares("LOW", "2023-10-06", "50,0.19").publish("SPI");
    assert_eq!([book.moves("SWISS-ALL-SHARE"), book.moves("SPI")], ["2023-10-09 +IPO +LOW", "2023-10-09 +IPO"]);
}

#[test]
fn shares_wait_for_the_review_unless_they_move_ten_percent_or_five_points_or_by_a_takeover() {
    let market = ["N01", "N02", "N03", "N04", "N05", "N06"]
        .iter()
        .fold(Swiss::new(7, "2023-12-19"), |market, id| market.shares(id, BASE, "1000,0.8"));
    let book = market
        .shares("N01", "2023-11-01", "1100,0.8")
        .shares("N02", "2023-11-01", "1099,0.8")
        .shares("N03", "2023-11-01", "1000,0.75")
        .shares("N04", "2023-11-01", "1000,0.7501")
        .shares("N05", "2023-11-01", "1001,0.8")
        .shares("N06", "2023-10-20", "1060,0.8")
        .shares("N06", "2023-11-01", "1120,0.8")
        .shares("N04", "2023-12-19", "1000,0.76")
        .with("actions", "2023-11-01,N07,merger,,,,N05")
        .publish("SPI");
    let floating = |date| {
        book.members("SPI", date)
            .values()
            .map(|position| position.shares.times(position.free_float).unwrap().to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(floating("2023-12-15"), "880 800 750 800 800.8 896");
    assert_eq!(floating("2023-12-19"), "880 879.2 750 750.1 800.8 896");
}

#[test]
fn a_spin_off_stays_in_the_spi_and_leaves_the_smi_for_the_extra() {
    let market = Swiss::new(22, "2023-10-20").describe("NEW", ",CHF,XSWX,CH").quote("NEW", "2023-10-12", "10", 1);
    let book = market
        .quote("N02", "2023-10-11", "90", 990)
        .with("actions", "2023-10-11,N02,spin_off,1,1,10,NEW")
        .publish("SMI SPI-EXTRA");
    assert_eq!(book.moves("SPI"), "2023-10-11 +NEW");
    assert_eq!([book.moves("SMI"), book.moves("SPI-EXTRA")], ["2023-10-11 +NEW; 2023-10-13 -NEW", "2023-10-13 +NEW"]);
    assert_eq!(book.members("SPI-EXTRA", "2023-10-13")["NEW"].shares, number("990"));
}

#[test]
fn a_leaver_is_replaced_from_the_last_quarters_list() {
    // N22 outgrows N21 in the fourth quarter. N23 does so only in January, which no list has seen yet.
    let book = Swiss::new(24, "2024-02-02")
        .shares("N22", "2023-10-03", "1400,1")
        .shares("N23", "2024-01-03", "3000,1")
        .with("actions", "2024-02-01,N05,delisting,,,,")
        .publish("SMI SPI-20 SPI-EXTRA");
    assert_eq!([book.moves("SMI"), book.moves("SPI-20")], ["2024-02-01 +N22 -N05"; 2]);
    assert_eq!(book.moves("SPI-EXTRA"), "2024-02-01 -N22");
}

#[test]
fn the_buffer_keeps_a_member_at_rank_22_and_not_at_23() {
    for (member, moves) in [("N22", ""), ("N23", "2024-09-23 +N20 -N23")] {
        let start: String = (1..=19)
            .map(|k| format!("N{k:02}"))
            .chain([member.into()])
            .map(|id| format!("{BASE},SPI-LARGE,{id},add "))
            .collect();
        assert_eq!(Swiss::new(24, "2024-09-23").with("members", &start).publish("SPI-LARGE").moves("SPI-LARGE"), moves);
    }
}

#[test]
fn a_multiple_listing_needs_rank_18_by_turnover_to_join() {
    // N02 is the largest. With 49% of its turnover at SIX, 445 are 908 in all: 18th, just behind N18's 910. 443 are 904,
    // which is behind N19 too.
    for (turnover, share, outsiders) in [(445, "0.49", "N21 N22"), (443, "0.49", "N02 N22"), (443, "0.5", "N21 N22")] {
        let flags = format!("{BASE},N02,multiple_primary_listings,true {BASE},N02,six_turnover_share,{share}");
        let market =
            Swiss::new(22, BASE).quote("N01", "2023-07-03", "100", 2000).quote("N02", "2023-07-03", "300", turnover);
        assert_eq!(market.with("attributes", &flags).publish("SMI").outsiders("SMI", BASE), outsiders);
    }
}

#[test]
fn a_large_listing_enters_the_smi_at_the_first_review_after_its_deadline_and_the_large_index_at_once() {
    // 23 November is five trading days before the month's last.
    for (listed, second_day, review) in
        [("2023-11-23", "2023-11-24", "2024-03-18"), ("2023-11-24", "2023-11-27", "2024-06-24")]
    {
        let market = Swiss::new(22, "2024-06-24").list("BIG", listed, 1500).list("SMALL", listed, 907);
        let book = market.publish("SMI SPI-LARGE");
        assert_eq!(book.moves("SMI"), format!("{review} +BIG -N20"));
        assert_eq!(book.moves("SPI-LARGE"), format!("{second_day} +BIG -N20"));
    }
}

#[test]
fn a_new_listings_turnover_is_extrapolated_without_its_first_five_days() {
    let market =
        Swiss::new(22, "2024-09-23").list("NEW", "2024-05-02", 800).quote("NEW", "2024-05-02", "100", 1_000_000);
    let book = market.quote("NEW", "2024-05-08", "100", 1000).publish("SMI");
    let review = book.ledger().review(&"SMI".parse().unwrap(), day("2024-09-20")).unwrap();
    let line = review.lines.iter().find(|line| line.instrument.as_str() == "NEW").unwrap();
    // 250 trading days in the year, 40 of its own, and seven Tuesdays after the first five: 7,000 × 250 / 35
    assert!(line.notes[0].text.contains("mean size 80000 and turnover 50000"), "{}", line.notes[0].text);
}

/// N01 and N02 at a fifth each, if they close at 100.
fn two_giants(last: &str) -> Swiss {
    let market = (3..=20).fold(Swiss::new(20, last), |market, k| market.shares(&format!("N{k:02}"), BASE, "1000,1"));
    market.shares("N01", BASE, "6000,1").shares("N02", BASE, "6000,1")
}

#[test]
fn two_members_above_twenty_percent_are_capped_two_trading_days_later() {
    let start = |market: Swiss| market.quote("N01", "2023-07-03", "50", 995).quote("N02", "2023-07-03", "50", 990);
    for (first, second, capped) in [("100", "100", false), ("200", "100", false), ("100.01", "100.01", true)] {
        let market = start(two_giants("2023-10-17")).quote("N01", "2023-10-12", first, 995).quote(
            "N02",
            "2023-10-12",
            second,
            990,
        );
        let book = market.publish("SMI");
        assert_eq!(book.members("SMI", "2023-10-13")["N01"].cap, Number::ONE);
        assert_eq!(book.weight("SMI", "2023-10-16", "N01") == number("0.18"), capped, "{first} {second}");
    }
}

#[test]
fn an_issuers_lines_share_its_cap_and_the_excess_can_cap_the_next() {
    // N01 and N03 are 11,000 of 34,000. Capping them lifts N02 from 17.6% to 21.4%.
    let book = two_giants(BASE).shares("N03", BASE, "5000,1").describe("N03", "N01,CHF,XSWX,CH").publish("SMI");
    let weights = ["N01", "N03", "N02", "N04"].map(|id| book.weight("SMI", BASE, id));
    assert_eq!(weights, ["0.098181818182", "0.081818181818", "0.18", "0.037647058824"].map(number));
}

#[test]
fn the_slis_four_largest_are_named_in_september_by_the_first_half_year() {
    // N05 is the largest from February. N06 is larger still from July, which is too late.
    let market = ["N01", "N02", "N03", "N04"]
        .iter()
        .fold(Swiss::new(30, "2024-09-23"), |market, id| market.shares(id, BASE, "9000,1"));
    let book = market
        .shares("N04", BASE, "8000,1")
        .shares("N05", "2024-02-01", "20000,1")
        .shares("N06", "2024-07-01", "30000,1")
        .publish("SLI");
    let weights = |date| ["N04", "N05", "N06"].map(|id| book.weight("SLI", date, id).rounded(3).to_string()).join(" ");
    assert!(weights("2024-06-24").starts_with("0.09 0.045 "));
    assert_eq!(weights("2024-09-23"), "0.045 0.09 0.045");
}

#[test]
fn the_size_indices_partition_the_spi_through_a_listing_and_a_takeover() {
    let market =
        Swiss::new(110, "2023-11-03").list("BIG", "2023-10-10", 1500).with("actions", "2023-11-01,N03,merger,,,,N01");
    let book = market.publish("SPI-MID SPI-SMALL SPI-SMALL-MID UBS-100 SMIM");
    assert_eq!(book.moves("SPI-LARGE"), "2023-10-11 +BIG -N20; 2023-11-01 +N20 -N03");
    assert_eq!(book.moves("SPI-MID"), "2023-10-11 +N20 -N100; 2023-11-01 +N100 -N20");
    assert_eq!(book.moves("SPI-SMALL"), "2023-10-11 +N100; 2023-11-01 -N100");
    assert_eq!(book.moves("UBS-100"), "2023-10-11 +BIG -N100; 2023-11-01 +N100 -N03");
    assert_eq!(book.moves("SMIM"), "2023-11-01 +N51 -N21");
    book.verify();
}

fn rated(count: u32, last: &str, but: &str) -> Swiss {
    Swiss::new(count, last).each("ratings", but, |id| format!("2023-07-03,{id},inrate,B"))
}

#[test]
fn the_spi_esg_screens_at_its_limits_and_keeps_a_committed_heavyweight() {
    let revenue = "N03,inrate,coal,4.9 N04,inrate,coal,5 N05,inrate,nuclear_services,14.9 \
        N06,inrate,nuclear_services,15 \
        N07,inrate,oil_sands,0.1 N08,inrate,alcohol,3 N08,inrate,gambling,3";
    let revenue: Vec<_> = revenue.split_whitespace().map(|row| format!("{BASE},{row}")).collect();
    // Of 20,000 shares, N12 has just over 10%, N13 exactly 10%, and N14 more but no commitment.
    let market = (1..=11).fold(rated(15, BASE, "N09"), |market, k| market.shares(&format!("N{k:02}"), BASE, "1000,1"));
    let book = market
        .shares("N12", BASE, "2001,1")
        .shares("N13", BASE, "2000,1")
        .shares("N14", BASE, "4000,1")
        .shares("N15", BASE, "999,1")
        .with("involvement", &revenue.join(" "))
        .with(
            "ratings",
            &["N10,inrate,C+", "N11,inrate,C", "N12,inrate,D", "N13,inrate,D", "N14,inrate,D"]
                .map(|row| format!("{BASE},{row}"))
                .join(" "),
        )
        .with(
            "attributes",
            &format!("{BASE},N12,esg_commitment,true {BASE},N13,esg_commitment,true {BASE},N15,ungc_fail,true"),
        )
        .publish("SPI-ESG");
    assert_eq!(book.outsiders("SPI-ESG", BASE), "N04 N06 N07 N09 N11 N13 N14 N15");
    assert_eq!(book.warnings_of("SPI-ESG"), [format!("{BASE} no inrate rating is on file for N09")]);
}

#[test]
fn rating_factors_follow_the_cut_off_of_each_quarter() {
    let book = rated(12, "2023-12-18", "")
        .with("ratings", "2023-12-01,N01,inrate,A+ 2023-12-04,N02,inrate,A+")
        .publish("SPI-ESG-WEIGHTED");
    let factors = |date| {
        ["N01", "N02"].map(|id| book.members("SPI-ESG-WEIGHTED", date)[id].factor.rounded(6).to_string()).join(" ")
    };
    assert_eq!([factors("2023-12-15"), factors("2023-12-18")], ["1.272727 1.272727", "2 1.272727"]);
}

#[test]
fn the_select_takes_half_the_spi_by_rating_then_size_and_tops_up_from_outside_the_esg() {
    let select = |ratings: &str, failing: &[u32]| {
        let flags: Vec<_> = failing.iter().map(|k| format!("{BASE},N{k:02},ungc_fail,true")).collect();
        rated(13, BASE, "")
            .with("ratings", ratings)
            .with("attributes", &flags.join(" "))
            .publish("SPI-ESG-SELECT")
            .outsiders("SPI-ESG-SELECT", BASE)
    };
    // Seven of thirteen: N13 by its rating, and the six largest. N12 is better still, but not in the SPI ESG.
    assert_eq!(select(&format!("{BASE},N13,inrate,A {BASE},N12,inrate,A+"), &[12]), "N07 N08 N09 N10 N11 N12");
    assert_eq!(select(&format!("{BASE},N08,inrate,A"), &[1, 2, 3, 4, 5, 6, 7, 8]), "N02 N03 N04 N05 N06 N07");
}

#[test]
fn a_supplied_parent_stands_in_for_the_derived_one() {
    let market = Swiss::new(23, "2023-10-06").each("members", "N02", |id| format!("{BASE},SPI,{id},add"));
    let book = market.with("members", "2023-10-05,SPI,N03,remove").book();
    book.add_built_in("SPI-EXTRA", "SPI").unwrap();
    book.publish().unwrap();
    assert_eq!([book.outsiders("SMI", BASE), book.moves("SMI")], ["N02 N22 N23", "2023-10-05 +N22 -N03"]);
    assert_eq!(book.ledger().indices().unwrap().len(), 2);
}

#[test]
fn a_review_without_its_data_says_what_to_import() {
    let idle =
        (1..=20).fold(Swiss::new(20, BASE), |market, k| market.quote(&format!("N{k:02}"), "2023-07-03", "100", 0));
    let one_issuer =
        (1..=16).fold(Swiss::new(20, BASE), |market, k| market.describe(&format!("N{k:02}"), "X,CHF,XSWX,CH"));
    for (market, index, words) in [
        (idle, "SMI", "ranks by turnover, and no candidate has any"),
        (Swiss::new(19, BASE), "SMI", "needs 20 members, and the list of 2023-10-02 has only 19"),
        (one_issuer, "SMI", "the caps of its 5 issuers add up to 0.9"),
        (Swiss::new(9, BASE), "SREI", "no candidate has a rating from ethos"),
        (Swiss::new(9, BASE), "ESCGI", "no member has an EFF"),
        (Swiss::new(9, BASE), "SOLACTIVE-ETHOS", "the members of GBS-DM-EX-CH"),
    ] {
        let book = market.book();
        book.add_built_in(index, "").unwrap();
        let error = book.publish().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

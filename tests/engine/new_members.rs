//! Who joins the built-in indices between reviews, and with how many shares. [`Swiss`] describes the market.

use crate::support::decisions::{last_level, spin_off};
use crate::support::swiss::{BASE, Swiss, ratio};

#[test]
fn a_spin_offs_own_shares_row_counts_after_its_first_close() {
    // It has twice the shares that N01's holders got, and its reference price is far from its close.
    let market =
        spin_off(Swiss::new(21, "2023-10-06"), "N01", "2023-10-04", "10").shares("NEW", "2023-10-04", "1990,1");
    let book = market.publish("SMI");
    assert_eq!([last_level(&book, "SMI"), last_level(&book, "SPI")], ["1500.00", "1000.00"]);
    assert_eq!(
        ["2023-10-04", "2023-10-05"].map(|date| book.members("SPI", date)["NEW"].shares),
        [995.into(), 1990.into()]
    );
}

#[test]
fn the_size_indices_place_a_spin_off_like_a_new_listing() {
    let market =
        spin_off(Swiss::new(102, "2023-10-06"), "N01", "2023-10-04", "24").shares("NEW", "2023-10-04", "5000,1");
    let book = market.publish("SPI-SMALL SPI-MID UBS-100");
    assert_eq!(book.moves("SPI-LARGE"), "2023-10-04 +NEW; 2023-10-05 -N20");
    assert_eq!(book.moves("SPI-MID"), "2023-10-05 +N20 -N100");
    assert_eq!(book.moves("SPI-SMALL"), "2023-10-05 +N100");
    assert_eq!(book.moves("UBS-100"), "2023-10-04 +NEW; 2023-10-05 -NEW");
}

#[test]
fn the_ubs_100_takes_a_large_listing_on_its_second_day_and_replaces_from_the_list_as_drawn_up() {
    // MID would be the best replacement, but it was on no list.
    let market = Swiss::new(102, "2023-10-12").list("BIG", "2023-10-04", 5000).list("MID", "2023-10-06", 502);
    let book = market.with("actions", "2023-10-11,N05,delisting,,,,").publish("UBS-100");
    assert_eq!(book.moves("UBS-100"), "2023-10-05 +BIG -N100; 2023-10-11 +N100 -N05");
}

#[test]
fn an_addition_to_the_spi_is_sized_on_the_day_that_it_met_the_criterion() {
    // Its three months end on 10 January, and it joins ten trading days later.
    let rising = |close_then, close_later| {
        let market =
            Swiss::new(21, "2024-01-25").list("ADD", "2023-07-03", 1000).shares("ADD", "2023-07-03", "1000,0.1");
        let market = market.shares("ADD", "2023-10-10", "1000,1").quote("ADD", "2024-01-10", close_then, 1);
        market.quote("ADD", "2024-01-11", close_later, 1).publish("SPI-LARGE")
    };
    assert_eq!(rising("100", "85").moves("SPI-LARGE"), "2024-01-24 +ADD -N20");
    let grown_too_late = rising("85", "100");
    assert_eq!((grown_too_late.moves("SPI"), grown_too_late.moves("SPI-LARGE")), ("2024-01-24 +ADD".into(), "".into()));
}

#[test]
fn caps_adjust_the_closes_for_a_rights_issue_that_the_new_shares_include() {
    // One new share for each old one at 60, after the closes of 7 December: 80 × 10,000 against 100 × 18,000.
    let market = Swiss::new(20, "2023-12-18").shares("N01", "2023-09-01", "5000,1");
    let market = market.with("actions", "2023-12-12,N01,rights,1,1,60,").quote("N01", "2023-12-12", "80", 1);
    assert_eq!(market.publish("SMI").weight("SMI", "2023-12-18", "N01"), ratio(18, 100));
}

#[test]
fn an_empty_sector_keeps_its_level_with_a_warning_until_it_has_a_member() {
    let market = Swiss::new(2, "2023-10-11")
        .quote("N01", "2023-10-03", "110", 1)
        .with("actions", "2023-10-05,N01,delisting,,,,");
    let market = market.list("OIL", "2023-10-09", 300).quote("OIL", "2023-10-11", "120", 1);
    let book = market.given(BASE, "N01,icb,0533 N02,icb,8355 OIL,icb,0533").publish("SPI-ICB-0500 SPI-ICB-9500");
    book.verify();
    assert_eq!(book.moves("SPI-ICB-0500"), "2023-10-05 -N01; 2023-10-10 +OIL");
    assert_eq!([last_level(&book, "SPI-ICB-0500"), last_level(&book, "SPI-ICB-9500")], ["1320.00", "1000.00"]);
    let warned = book.warnings_of("SPI-ICB-0500");
    assert!(warned.len() == 3 && warned.iter().all(|warning| warning.contains("no member, so it keeps its level")));
    assert_eq!(book.ledger().commits().unwrap().last().unwrap().header.format, 2);
    for date in ["2023-10-05", "2023-10-06", "2023-10-10"] {
        let day = book.ledger().explain(&"SPI-ICB-0500".parse().unwrap(), date.parse().unwrap(), None).unwrap();
        let price = &day.variants[0];
        assert_eq!((price.level.0, price.remainders.len()), (1100.into(), 0), "{date}");
        assert!(
            price
                .divisor_changes
                .last()
                .is_none_or(|step| step.after.0.significant(20) == price.divisor.0.significant(20))
        );
    }
}

//! The SPI Select Dividend 20 (SIX rulebook 7.16). [`Swiss`] describes the market.

use indexledger_ledger::{Error, Run, Terms};
use indexledger_model::{Number, Treatment};

use crate::support::swiss::{BASE, Swiss, day, ids, number, ratio};

const INDEX: &str = "SPI-SELECT-DIVIDEND-20";

/// The k-th has paid 5 - k/10 each May and earns 10, so yields and payout ratios fall with k. The first eleven have the
/// best ROIC, and among the others it rises with k.
///
/// N05 makes a loss, which leaves 40 positive ratios: N01 to N04 are their highest tenth. N06 trades a franc too
/// little, and N07 just enough. N08 has paid in three of the five years, and N09 in four. N11 is a second line of N10.
fn market(last: &str) -> Swiss {
    let mut market = Swiss::new(41, last).describe("N11", "N10,CHF,XSWX,CH").shares("N07", "2023-07-03", "100000,1");
    market.trades_daily = true;
    for k in 1..=41 {
        let (id, amount) = (format!("N{k:02}"), Number::scaled(50 - k, 1));
        let years = (2019..=2023).filter(|year| !matches!((k, year), (8, 2019) | (8 | 9, 2020)));
        let paid: Vec<_> = years.map(|year| format!("{year}-05-10,{id},dividend,{amount},")).collect();
        let (earnings, roic) = (if k == 5 { -1 } else { 10 }, if k <= 11 { 100 } else { k });
        market = market
            .quote(&id, "2023-07-03", "100", if k == 6 { 1_999_999 } else { 2_000_000 })
            .with("dividends", &paid.join(" "))
            .given("2023-07-03", &format!("{id},earnings_per_share,{earnings} {id},roic,{roic}%"));
    }
    market
}

#[test]
fn three_filters_then_thirty_by_yield_then_twenty_by_roic_weighted_by_size_times_yield() {
    let book = market("2023-10-03").publish(INDEX);
    assert_eq!(book.insiders(INDEX, BASE), format!("N07 N09 N10 {}", ids(22..=38)));
    let sum: i64 = [9, 10].into_iter().chain(22..=38).map(|k| (1000 - 5 * k) * (50 - k)).sum();
    assert_eq!(
        [book.weight(INDEX, BASE, "N07"), book.weight(INDEX, BASE, "N22")],
        [number("0.15"), ratio(85 * 890 * 28, 100 * sum)]
    );
    assert!(book.grounds(INDEX, BASE, "N39").contains("not on the shortlist, at rank 31"));
}

#[test]
fn a_monthly_payer_has_twelve_dividends_in_a_year() {
    let monthly = (0..30).map(|back| format!("{},NEW,dividend,0.4,", day("2023-09-12").plus_months(-back)));
    let earlier = (2019..=2020).map(|year| format!("{year}-05-10,NEW,dividend,4,"));
    let market = market("2023-10-03").list("NEW", "2023-07-03", 900).quote("NEW", "2023-07-03", "100", 2_000_000);
    let market = market.with("dividends", &Vec::from_iter(monthly.chain(earlier)).join(" "));
    let book = market.given("2023-07-03", "NEW,earnings_per_share,20 NEW,roic,100%").publish(INDEX);
    let members = book.members(INDEX, BASE);
    // 12 × 0.40 against 4.10
    assert_eq!(members["NEW"].factor.over(members["N09"].factor).unwrap().rounded(12), ratio(48, 41));
}

#[test]
fn a_leaver_is_replaced_at_the_next_review_with_the_yield_of_the_last_selection() {
    let book = market("2023-12-18")
        .with("actions", "2023-11-01,N30,delisting,,,,")
        .quote("N21", "2023-11-06", "80", 1)
        .publish(INDEX);
    assert_eq!(book.moves(INDEX), "2023-11-01 -N30; 2023-12-18 +N21");
    let members = book.members(INDEX, "2023-12-18");
    assert_eq!(members["N21"].factor.over(members["N22"].factor).unwrap().rounded(12), ratio(29, 28));
    book.restate(("attributes", "date,instrument,name,value 2023-07-03,N20,roic,21.5%"), true);
    assert_eq!(book.moves(INDEX), "2023-11-01 -N30; 2023-12-18 +N21");
}

#[test]
fn a_dividend_counts_if_it_is_announced_by_the_end_of_february() {
    let announced = "2024-03-20,N41,dividend,4,2024-02-29 2024-05-03,N40,dividend,4,2024-03-01";
    let market = market("2024-03-18").with("dividends", announced).quote("N22", "2024-02-01", "50", 4_000_000);
    let book = market.with("actions", "2024-02-01,N22,split,1,2,,").publish(INDEX);
    // N09's fourth year has dropped out, and N41 takes its place. N22's dividend and earnings follow its split.
    assert_eq!(book.moves(INDEX), "2024-03-18 +N41 -N09");
    let members = book.members(INDEX, "2024-03-18");
    assert_eq!(members["N41"].factor.over(members["N22"].factor).unwrap().rounded(12), ratio(40, 28));
    assert!(book.grounds(INDEX, "2024-03-18", "N22").contains("payout_ratio is 0.28 "));

    // Its ex-date lies ahead, and yet it changes a published review.
    let late = ("actions", "ex_date,instrument,type,amount,announced 2024-05-03,N09,dividend,4.1,2024-02-28");
    assert!(matches!(book.import(&[late]), Err(Error::NeedsCorrection { problems, .. }) if problems.total() == 1));
    book.restate(late, false);
    assert_eq!(book.moves(INDEX), "2024-03-18 +N41 -N38");
    let (disregarded, mut terms) = (book.copy(), Terms::default());
    (terms.reason, terms.treatment) = ("never confirmed".into(), Some(Treatment::Restate));
    let event = format!("{}.1", book.ledger().head()).parse().unwrap();
    disregarded.ledger().disregard(event, &terms, Run::As(&book.operator)).unwrap();
    assert_eq!(disregarded.moves(INDEX), "2024-03-18 +N41 -N09");
    book.restate(("actions", &late.1.replace("02-28", "03-20")), false);
    assert_eq!(book.moves(INDEX), "2024-03-18 +N41 -N09");
    book.verify();
}

#[test]
fn a_corrected_fundamental_replays_its_review() {
    let book = market("2024-03-19").given("2024-02-15", "N12,roic,1%").publish(INDEX);
    assert_eq!(book.moves(INDEX), "2024-03-18 +N39 -N09");
    let changed = book.restate(("attributes", "date,instrument,name,value 2024-02-15,N12,roic,51%"), false);
    assert_eq!((changed.indices.len(), changed.reviews.len()), (1, 1));
    assert_eq!(book.moves(INDEX), "2024-03-18 +N12 +N39 -N09 -N22");
    book.verify();
}

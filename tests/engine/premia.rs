//! The Single Premium and Multi Premia indices (SIX rulebook 7.17). tools/premia checks their figures with SciPy.

use fastrand::Rng;
use indexledger_ledger::Error;
use indexledger_model::DecisionType::{Exclude, Postpone};
use indexledger_model::Number;

use crate::support::book::Book;
use crate::support::decisions::{decide, decided, last_level};
use crate::support::swiss::{BASE, Swiss, day, each_of, ids, number};

const FACTORS: [&str; 7] = ["VALUE", "SIZE", "MOMENTUM", "RESIDUAL-MOMENTUM", "REVERSAL", "LOW-RISK", "QUALITY"];
const QUALITY: &str = "SPI-QUALITY-PREMIUM";

/// A [`Swiss`] market with five years of closes, each Friday, within 1% of `level` for that instrument and so many
/// weeks before the base date. Where that is 0, there is no close. Margins, returns on assets and assets fall with k.
fn market(count: u32, last: &str, level: impl Fn(u32, i64) -> i64) -> Swiss {
    let (mut market, mut random, mut past) = (Swiss::new(count, last), Rng::with_seed(7), String::new());
    for week in (-52..262).rev() {
        let (date, common) = (day("2023-09-29").plus_days(-7 * week), random.i64(-40..=40));
        for k in (1..=count).filter(|k| level(*k, week) > 0) {
            // N13 is calm and goes its own way. N14 is calm and follows the market.
            let noise = match k {
                13 => random.i64(-5..=5),
                14 => common / 4,
                _ => common + random.i64(-60..=60),
            };
            let close = Number::scaled(level(k, week) * (10_000 + noise), 4);
            if date < day("2023-07-03") {
                past += &format!(" {date},N{k:02},{close}");
            } else {
                market = market.quote(&format!("N{k:02}"), &date.to_string(), &close.to_string(), 1000 - 5 * k);
            }
        }
    }
    let accounts = |k| {
        let values = [
            ("book_value_per_share", if k == 10 { 500 } else { 50 + k % 7 }),
            ("revenue_per_share", 1000),
            ("total_assets", 1000 - k),
        ];
        values.map(|(name, value)| format!("N{k:02},{name},{value}")).join(" ")
            + " "
            + &profits(k, &(200 - k).to_string())
    };
    market.with("prices", &past).with("interest", "2018-01-01,-0.7").given("2023-07-03", &each_of(1..=count, accounts))
}

fn profits(k: u32, amount: &str) -> String {
    let income = number(amount).times((1000 - i64::from(k)).into()).unwrap();
    format!("N{k:02},earnings_per_share,{amount} N{k:02},gross_income,{income}")
}

fn shortlist(book: &Book, index: &str, date: &str) -> String {
    let ranked = book.review(index, date).into_iter().filter(|(_, line)| line.rank.is_some());
    ranked.map(|(id, _)| id).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_index_ranks_first_the_instrument_that_has_its_factor_and_keeps_its_limits() {
    // N11 has risen by a fifth in the last three months, and N12 halved two years ago.
    let level = |k, week| match k {
        11 => 120 - 2 * i64::clamp(week, 0, 10),
        12 if week > 100 => 200,
        _ => 100,
    };
    let ratings = each_of(1..=62, |k| format!("{BASE},N{k:02},inrate,{}", if k == 2 { "D" } else { "B" }));
    let book =
        market(62, "2023-12-18", level).with("ratings", &ratings).publish("SPI-MULTI-PREMIA SPI-ESG-MULTI-PREMIA");
    for (parent, candidates) in [("SPI", ids(1..=60)), ("SPI-ESG", format!("N01 {}", ids(3..=61)))] {
        let singles = FACTORS.map(|factor| book.review(&format!("{parent}-{factor}-PREMIUM"), "2023-12-18"));
        assert_eq!(shortlist(&book, &format!("{parent}-SIZE-PREMIUM"), "2023-12-18"), candidates);
        for (lines, best) in singles.iter().zip(["N10", "N60", "N11", "N11", "N12", "N13", "N01"]) {
            // The best 5% have the same z-scores.
            assert!(lines[best].rank <= Some(3) && lines[best].after.is_some(), "{parent} {:?}", lines[best]);
            let targets: Vec<Number> = lines.values().filter_map(|line| line.target).collect();
            assert_eq!((targets.len(), Number::sum(targets.iter().copied()).unwrap().rounded(8)), (30, Number::ONE));
            assert!(targets.iter().all(|target| *target <= number("0.08")));
        }
        assert_eq!(singles[6]["N14"].target, Some(number("0.08")));
        for (id, line) in book.review(&format!("{parent}-MULTI-PREMIA"), "2023-12-18") {
            let in_singles = Number::sum(singles.iter().filter_map(|lines| lines.get(&id)?.target)).unwrap();
            let [least, most] = ["0.10999999", "0.17500001"].map(|limit| in_singles.times(number(limit)).unwrap());
            assert!((least..=most).contains(&line.target.unwrap_or_default()), "{id}");
        }
    }
    book.verify();
}

#[test]
fn a_candidate_needs_three_years_of_closes_and_to_be_its_issuer_s_best() {
    // Three years before the base date is Friday 2 October 2020, the first close of N02.
    let level = |k, week| if k == 2 && week > 156 || k == 3 && week > 155 { 0 } else { 100 };
    let book = market(63, "2023-12-18", level).describe("N05", "N04,CHF,XSWX,CH").publish(QUALITY);
    let candidates = format!("N04 {}", ids(6..=62));
    assert_eq!(shortlist(&book, QUALITY, "2023-12-18"), format!("N01 N02 {candidates}"));
    assert_eq!(shortlist(&book, "SPI-REVERSAL-PREMIUM", "2023-12-18"), format!("N01 {candidates}"));
    assert!(book.warnings_of("SPI-REVERSAL-PREMIUM")[0].ends_with("no price history of 256 weeks is on file for N02"));
}

#[test]
fn a_member_stays_down_to_rank_33_and_a_corrected_fundamental_replays_the_review() {
    // The cut-off is 17 November. N31 to N34 earn 169 to 166.
    let book = market(60, "2023-12-19", |_, _| 100)
        .given("2023-11-17", &format!("{} {}", profits(29, "165.8"), profits(30, "165.4")))
        .given("2023-11-18", &profits(28, "1"))
        .with("actions", "2023-11-01,N20,delisting,,,,")
        .publish(QUALITY);
    let lines = book.review(QUALITY, "2023-12-18");
    assert_eq!(["N31", "N29", "N30"].map(|id| lines[id].rank), [28, 32, 33].map(Some));
    assert_eq!(book.moves(QUALITY), "2023-11-01 -N20; 2023-12-18 +N31");
    let rows = profits(30, "164.9").replace("N30", "2023-11-17,N30");
    let correction = ("attributes", &*format!("date,instrument,name,value {rows}"));
    let (kept, levels) =
        (book.copy(), |book: &Book| book.ledger().levels(&QUALITY.parse().unwrap(), &Default::default()).unwrap());
    kept.restate(correction, true);
    assert!(levels(&kept).iter().map(|row| row.level).eq(levels(&book).iter().map(|row| row.level)));
    assert_eq!(kept.moves(QUALITY), book.moves(QUALITY));
    book.restate(correction, false);
    assert_eq!(book.moves(QUALITY), "2023-11-01 -N20; 2023-12-18 +N31 +N32 -N30");
    [book, kept].iter().for_each(Book::verify);
}

#[test]
fn a_member_of_any_of_the_seven_stays_a_candidate_down_to_rank_66() {
    // Seven outsiders rise to the top, which puts N59 at rank 66 and N60 at 67.
    let market = (61..=67).fold(market(67, "2024-09-23", |_, _| 100), |market, k| {
        market.shares(&format!("N{k}"), "2023-10-03", &format!("{},1", 5000 - 10 * k))
    });
    let book = market.publish(QUALITY);
    assert!(book.insiders("SPI-SIZE-PREMIUM", "2024-09-20").ends_with("N59 N60"));
    assert_eq!(shortlist(&book, QUALITY, "2024-06-24"), ids(1..=60));
    assert_eq!(shortlist(&book, QUALITY, "2024-09-23"), ids(1..=59) + " N61");
    std::fs::remove_dir_all(book.path().join("views")).unwrap();
    assert!(book.grounds(QUALITY, "2024-09-23", "N60").contains("not on the shortlist, at rank 67"));
}

#[test]
fn a_review_says_why_it_does_not_rank_one_who_has_left_since_the_shortlist() {
    let market = market(16, "2024-03-18", |_, _| 100).with("actions", "2023-11-01,N05,delisting,,,,");
    let review = market.publish(QUALITY).review(QUALITY, "2024-03-18");
    let notes = Vec::from_iter(review["N05"].notes.iter().map(|note| note.text.as_str()));
    assert_eq!(review["N05"].rank, None);
    assert!(notes[0].starts_with("it is on the shortlist"), "{notes:?}");
    assert_eq!(notes[1..], ["it is no member of SPI"]);
}

#[test]
fn no_member_weighs_more_than_three_times_its_weight_by_size() {
    // N14 is calm enough for far more, and nobody reaches 8% by size.
    let book = market(60, "2023-10-03", |_, _| 100).shares("N14", BASE, "100,1").publish(QUALITY);
    let (members, size) = (book.members(QUALITY, BASE), |position: &indexledger_ledger::Position| position.price);
    let shares = |id: &str| if id == "N14" { 100 } else { 1000 - 5 * id[1..].parse::<i64>().unwrap() };
    let total = Number::sum(members.iter().map(|(id, member)| size(member).times(shares(id).into()).unwrap())).unwrap();
    let limit = size(&members["N14"]).times(300.into()).unwrap().over(total).unwrap();
    assert_eq!(members["N14"].weight.rounded(8), limit.rounded(8));
}

#[test]
fn too_few_members_for_the_limits_and_missing_data_are_errors() {
    let refusal = |market: Swiss| {
        let book = market.book();
        book.add_built_in(QUALITY, "").unwrap();
        let Err(Error::Calculation { obstacle, .. }) = book.publish() else { panic!("it was published") };
        obstacle.cause
    };
    assert!(refusal(market(12, "2023-10-03", |_, _| 100)).contains("risk parity of its 12 members is infeasible"));
    assert!(
        refusal(market(13, "2023-10-03", |_, week| if week > 200 { 0 } else { 100 }))
            .contains("price history of 256 weeks")
    );
    assert!(refusal(Swiss::new(13, "2023-10-03")).contains("shortlist"));
    assert_eq!(market(13, "2023-10-03", |_, _| 100).publish(QUALITY).members(QUALITY, BASE).len(), 13);
}

#[test]
fn the_multi_premia_keeps_what_one_parent_writes_off_and_waits_for_a_postponed_parent() {
    let (market, multi) = (market(14, "2023-12-19", |_, _| 100), "SPI-MULTI-PREMIA");
    let book = decided(&market, multi, (Exclude, QUALITY, "N05"), ["2023-12-19", "", "0"]);
    assert_eq!(last_level(&book, multi), last_level(&market.publish(multi), multi));
    let book = market.book();
    book.add_built_in(multi, "").unwrap();
    decide(&book, (Postpone, QUALITY, ""), ["2023-12-18", "2023-12-19", ""]);
    assert!(
        book.publish()
            .unwrap_err()
            .to_string()
            .contains("SPI-QUALITY-PREMIUM, whose review is postponed to 2023-12-19")
    );
}

#[test]
fn a_candidate_with_a_gap_in_its_closes_is_left_out_with_a_warning() {
    let book =
        market(14, "2023-10-03", |k, week| if k == 4 && (70..77).contains(&week) { 0 } else { 100 }).publish(QUALITY);
    assert_eq!(book.outsiders(QUALITY, BASE), "N04");
    assert_eq!(book.warnings_of(QUALITY), ["2023-10-02 no unbroken price history of 156 weeks is on file for N04"]);
}

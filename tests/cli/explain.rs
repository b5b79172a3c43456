//! `explain`.

use indexledger_model::Number;
use serde_json::Value;

use crate::support::book::index;
use crate::support::random_market::{Mix, RandomMarket};
use crate::support::site::{RULES, Site};

fn number(value: &Value) -> Number {
    value.as_str().unwrap().parse().unwrap()
}

#[test]
fn a_day_reads_as_a_worked_sum() {
    let site = Site::with("A 100 99, B 100 -", RULES);
    site.import(
        "actions.csv",
        "ex_date,instrument,type,held,received,price,amount 2024-05-07,A,rights,4,1,50, 2024-05-07,B,dividend,,,,4",
    );
    site.ok("publish");
    insta::assert_snapshot!(site.ok("explain T --date 2024-05-07").out);
    let narrowed = site.ok("explain T --date 2024-05-07 --instrument B --format csv").out;
    assert!(narrowed.contains("tax rate of CH") && !narrowed.contains("rights"), "{narrowed}");
}

#[test]
fn it_says_why_an_instrument_is_out() {
    let site = Site::with("A 100 100, B 100 -", RULES);
    site.import("actions.csv", "ex_date,instrument,type,price 2024-05-07,B,insolvency,0");
    site.ok("explain T --date 2024-05-07 --instrument B").mentions(&[
        "2024-05-07: it left the market by its insolvency",
        "B -500.00",
        "not yet published",
    ]);
    site.ok("explain T --date 2024-05-07 --instrument C").mentions(&["no members row"]);
    site.fails(2, "explain T --date 2024-05-07 --instrument D", &["no instrument D"]);
}

#[test]
fn the_step_of_a_catch_up_is_laid_to_no_member() {
    let mut site = Site::published();
    site.table("actions.csv", "ex_date,instrument,type,amount 2024-05-07,B,dividend,2");
    site.ok("correct actions.csv --reason missed --treatment catch-up");
    site.now = Some("2024-05-13T20:00:00Z".into());
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,108 2024-05-13,B,100");
    site.ok("publish");
    let gross = &site.json("explain T --date 2024-05-13 --variant gross")["variants"][0];
    assert_eq!(gross["remainders"], serde_json::json!([{ "cause": "correction catching up", "points": "10.51" }]));
    // The day that stands is explained from the facts that it was published from.
    assert_eq!(site.json("explain T --date 2024-05-07 --variant gross")["variants"][0]["level"], "1010");
}

#[test]
fn each_cited_hash_is_the_one_that_show_gives() {
    let site = Site::published();
    let explanation = site.json("explain T --date 2024-05-08");
    for event in explanation["events"].as_array().unwrap() {
        assert_eq!(site.json(&format!("show {}", event["address"].as_str().unwrap()))["hash"], event["hash"]);
    }
    assert_eq!(number(&explanation["worth"]), Number::from(204_000));
}

#[test]
fn on_every_day_of_a_random_market_the_figures_add_up() {
    for (seed, weighting) in [(1, "free-float-cap"), (2, "price"), (3, "factor")] {
        let market = RandomMarket::new(seed, Mix::ALL);
        let book = market.book(weighting);
        book.publish().unwrap();
        for &date in &market.days[1..] {
            let day = book.ledger().explain(&index(), date, None).unwrap();
            let sum = |numbers: &mut dyn Iterator<Item = Number>| {
                numbers.fold(Number::ZERO, |sum, next| sum.plus(next).unwrap())
            };
            assert_eq!(
                sum(&mut day.positions.iter().map(|position| position.value)).significant(20),
                day.worth.significant(20)
            );
            for variant in &day.variants {
                let (members, rest) = (
                    variant.contributions.iter().map(|member| member.points),
                    variant.remainders.iter().map(|remainder| remainder.points),
                );
                assert_eq!(Some(sum(&mut members.chain(rest))), variant.change, "{date}");
                let only_rounding =
                    |rest: &indexledger_ledger::Remainder| rest.points.abs() <= Number::scaled(1, day.places);
                assert!(variant.remainders.iter().all(only_rounding), "{date}: {:?}", variant.remainders);
                assert!(variant.divisor_changes.last().is_none_or(|last| last.after == variant.divisor), "{date}");
            }
        }
    }
}

#[test]
fn a_large_value_keeps_its_cents() {
    let site = Site::with("A 100, B 100, C 52.12", RULES);
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,C,1014051723,1");
    site.import("members.csv", "date,index,instrument,change 2024-05-06,T,C,add");
    site.ok("explain T --date 2024-05-06").mentions(&["52852375802.76"]);
}

//! `reconcile --diagnose`, on levels from a separate calculation.

use serde_json::Value;

use crate::support::site::{RULES, Site, weekdays};

/// Each member has 1000 index shares and the divisor is 200, so the level is five times the sum of the closes. A splits
/// in two on 8 May, and counts twice from then.
fn site() -> Site {
    let site = Site::with("A 100 102 52 53 54, B 100 101 103 102 105", RULES);
    site.import("actions.csv", "ex_date,instrument,type,held,received 2024-05-08,A,split,1,2");
    site.ok("publish");
    site
}

fn diagnose(site: &Site, levels: &str) -> Value {
    let rows = weekdays().zip(levels.split(' ')).map(|(day, level)| format!(" {day},price,{level}"));
    site.table("theirs.csv", &format!("date,variant,level{}", rows.collect::<String>()));
    let done = site.fails(1, "reconcile theirs.csv --diagnose --format json", &[]);
    serde_json::from_str::<Value>(&done.out).unwrap()[0]["episodes"].clone()
}

#[test]
fn a_split_that_they_left_out_is_named_and_its_test_gives_their_levels() {
    let site = site();
    let episodes = diagnose(&site, "1000.00 1015.00 775.00 775.00 795.00");
    assert_eq!(episodes.as_array().unwrap().len(), 1);
    let cause = &episodes[0]["causes"][0];
    assert_eq!([&episodes[0]["verdict"], &cause["kind"], &cause["instrument"]], ["likely", "action_left_out", "A"]);
    let test = Vec::from_iter(cause["test"]["arguments"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()));
    site.ok(&test.join(" ")).mentions(&["775.00", "795.00"]);
    site.fails(1, "reconcile theirs.csv --diagnose", &["Their levels come out if", "guesses", "--dry-run"]);
}

#[test]
fn one_wrong_day_is_not_pinned_on_one_member() {
    let site = site();
    let episodes = diagnose(&site, "1000.00 1018.35 1035.00 1040.00 1065.00");
    assert_eq!(
        [&episodes[0]["first"], &episodes[0]["shape"], &episodes[0]["verdict"]],
        ["2024-05-07", "passing", "several"]
    );
    // 3.35 points are 0.67 on either close.
    site.fails(1, "reconcile theirs.csv --diagnose", &["cannot tell them apart", "102.67", "101.67"]);
    site.fails(1, "reconcile theirs.csv --diagnose --format csv", &["T,price,2024-05-07,", ",wrong_close,B,"]);
}

/// Diagnoses their levels of a week with two dividends. The first test that it prints must give their last level.
fn diagnose_dividends(variant: &str, levels: [f64; 5], words: &[&str]) {
    let site = Site::with("A 100 102 104 106 108, B 100 101 103 102 105", RULES);
    site.import("actions.csv", "ex_date,instrument,type,amount 2024-05-07,A,dividend,4 2024-05-09,B,dividend,5");
    site.ok("publish");
    let rows = weekdays().zip(levels).map(|(day, level)| format!(" {day},{variant},{level:.2}"));
    site.table("theirs.csv", &format!("date,variant,level{}", rows.collect::<String>()));
    let done = site.fails(1, "reconcile theirs.csv --diagnose --output tests", words);
    let test = done.out.lines().find_map(|line| line.trim().strip_prefix("Test: indexledger ")).unwrap();
    site.ok(&test.replace('\'', "")).mentions(&[&format!("{:.2}", levels[4])]);
}

#[test]
fn another_tax_rate_is_fitted() {
    // Net of 15% in place of 35%, the dividends are 3.4 and 4.25.
    let first = 200.0 - 3.4;
    let second = first * (1.0 - 4.25 / 207.0);
    let levels = [1000.0, 203e3 / first, 207e3 / first, 208e3 / second, 213e3 / second];
    diagnose_dividends("net", levels, &["is likely", "tax of CH is about 0.15"]);
}

#[test]
fn the_test_of_another_dividend_method_has_its_rule_file() {
    // Reinvested at the close, a dividend adds to the return of its day.
    let first = 200.0 * 203.0 / (203.0 + 4.0);
    let second = first * 208.0 / (208.0 + 5.0);
    let levels = [1000.0, 203e3 / first, 207e3 / first, 208e3 / second, 213e3 / second];
    diagnose_dividends("gross", levels, &["is likely", "correct tests/T-gross-2024-05-07-1/rules-1.toml"]);
}

#[test]
fn levels_that_agree_have_no_episode() {
    let site = site();
    site.table("theirs.csv", "date,variant,level 2024-05-08,price,1035.00 2024-05-09,price,1040.00");
    assert_eq!(site.json("reconcile theirs.csv --diagnose")[0]["episodes"], serde_json::json!([]));
    site.fails(2, "reconcile theirs.csv --diagnose --output data", &["it exists already"]);
}

#[test]
fn levels_from_before_a_restatement_are_known_for_ours() {
    let site = site();
    site.ok("correct --instrument B --date 2024-05-07 --set close=99.37 --reason late --treatment restate");
    let episodes = diagnose(&site, "1000.00 1015.00 1035.00 1040.00 1065.00");
    assert_eq!([&episodes[0]["verdict"], &episodes[0]["causes"][0]["kind"]], ["likely", "missed_restatement"]);
}

#[test]
fn corrections_that_left_the_same_days_standing_are_named_together() {
    let site = site();
    site.ok("correct --instrument B --date 2024-05-07 --set close=99 --reason late --treatment catch-up");
    site.ok("correct --instrument B --date 2024-05-08 --set close=100 --reason late --treatment catch-up");
    let cause = &diagnose(&site, "1000.00 1005.00 1020.00 1040.00 1065.00")[0]["causes"][0];
    assert!(cause["description"].as_str().unwrap().starts_with("our corrections in commits 6, 7 count"), "{cause}");
}

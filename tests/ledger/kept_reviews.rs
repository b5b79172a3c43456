//! `--keep-reviews` together with other corrections.
//!
//! Three members start at 100,000 each. A closes at 150 on Tuesday, so the review caps it at 40% from Thursday, and its
//! rise of 20% on Friday takes the index from 1166.67 to 1260. With a Tuesday close of 125 or less it has no cap, and
//! Friday stands at 1266.67.

use crate::support::site::{Done, POLICY, RULES, Site};

const REVIEW: &str = r#"
[capping]
limit = "0.4"
months = [5]
prices = "1 trading day before"

[schedule]
months = [5]
day = "second Wednesday"
if_closed = "earlier"
cut_off = "1 trading day before"
"#;

fn site() -> Site {
    let closes = "A 100 150 150 150 180, B 100 100 100 100 100, C 100 100 100 100 100";
    let site = Site::with(closes, &format!("{RULES}{POLICY}{REVIEW}").replace("weekdays", "XNYS"));
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,C,1000,1");
    site.import("members.csv", "date,index,instrument,change 2024-05-06,T,C,add");
    site.ok("publish");
    assert_eq!(site.gross(""), "1000.00 1166.67 1166.67 1166.67 1260.00");
    site
}

fn set_tuesday(site: &Site, close: u32, options: &str) -> Done {
    site.ok(&format!("correct --instrument A --date 2024-05-07 --set close={close} --reason wrong {options}"))
}

#[test]
fn a_kept_review_leaves_every_later_divisor_as_it_was_published() {
    let site = site();
    set_tuesday(&site, 120, "--dry-run").mentions(&["The review of T that counts from 2024-05-09 changes", "1266.67"]);
    for close in (100..199).step_by(7) {
        set_tuesday(&site, close, "--keep-reviews --dry-run").mentions(&["T: 1 published day affected"]);
    }
}

#[test]
fn a_review_is_kept_again_after_an_undo() {
    let site = site();
    set_tuesday(&site, 120, "--keep-reviews");
    site.ok("correct --undo 7 --reason no");
    assert_eq!(site.ok("decide list --format csv").out.lines().count(), 1);
    set_tuesday(&site, 120, "--keep-reviews");
    assert_eq!(site.gross(""), "1000.00 1066.67 1166.67 1166.67 1260.00");
    site.ok("verify");
}

#[test]
fn a_review_that_a_catch_up_has_kept_outlasts_a_restatement() {
    let site = site();
    set_tuesday(&site, 120, "--keep-reviews --treatment catch-up");
    set_tuesday(&site, 125, "--treatment restate").mentions(&["Draw in all of commit 7"]);
    assert_eq!(site.gross(""), "1000.00 1083.33 1166.67 1166.67 1260.00");
    site.ok("verify");
}

#[test]
fn a_kept_review_stays_kept_when_a_holiday_moves_it() {
    let site = site();
    set_tuesday(&site, 120, "--keep-reviews");
    site.table("holidays.csv", "calendar,date,kind XNYS,2024-05-09,closed");
    site.ok("correct holidays.csv --reason closed --treatment restate");
    assert_eq!(site.gross(""), "1000.00 1066.67 1166.67 1260.00");
    let notice = site.ok("notice 8");
    notice.mentions(&["counts from 2024-05-10 instead of 2024-05-09, with the same result", "are withdrawn"]);
    assert!(!notice.out.contains(" out"), "{}", notice.out);
    site.ok("verify");
}

#[test]
fn an_undo_cannot_keep_a_postponed_review_in_a_second_way() {
    let site = site();
    set_tuesday(&site, 120, "--keep-reviews");
    site.ok("correct --retract --event 7.1 --reason withdrawn --treatment restate");
    site.ok("decide postpone --date 2024-05-09 --to 2024-05-10 --reason outage --treatment restate");
    set_tuesday(&site, 150, "--keep-reviews --treatment restate");
    assert_eq!(site.gross("--from 2024-05-10"), "1266.67");
    let undo = "correct --undo 8 --reason back --treatment restate";
    site.fails(2, undo, &["event 10.1 already keeps the review of T", "retract that decision first"]);
    site.ok("correct --retract --event 10.1 --reason withdrawn --treatment restate");
    site.ok(undo);
    assert_eq!(site.gross("--from 2024-05-10"), "1260.00");
    site.ok("verify");
}

#[test]
fn an_undo_that_brings_back_another_result_cannot_keep_the_published_one() {
    let site = site();
    set_tuesday(&site, 120, "--keep-reviews");
    site.ok("correct --retract --event 7.1 --reason withdrawn --treatment restate");
    let undo = "correct --undo 8 --reason back --treatment restate";
    site.fails(2, &format!("{undo} --keep-reviews"), &["gives the review of T on 2024-05-09 another result"]);
    site.ok(undo);
    assert_eq!(site.gross("--from 2024-05-10"), "1260.00");
}

#[test]
fn a_review_that_is_published_and_also_still_to_come_is_kept_as_it_was_published() {
    // The first changes both results, and the second only the coming one.
    for change in ["--instrument A --date 2024-05-07 --set close=140", "shares.csv"] {
        let closes = "A 100 150 150 150, B 100 100 100 100, C 100 100 100 100";
        let site = Site::with(closes, &format!("{RULES}{POLICY}{REVIEW}").replace("weekdays", "XNYS"));
        site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,C,1000,1");
        site.import("members.csv", "date,index,instrument,change 2024-05-06,T,C,add");
        site.ok("publish");
        site.table("holidays.csv", "calendar,date,kind XNYS,2024-05-09,closed");
        site.ok("correct holidays.csv --reason closed --treatment carry-on");
        site.ok("correct --instrument B --date 2024-05-07 --set close=110 --reason wrong --treatment carry-on");
        let weights = || site.column("composition T --date 2024-05-09", "weight");
        let published = weights();
        site.table("shares.csv", "date,instrument,shares,free_float 2024-05-10,B,1100,1");
        site.ok(&format!("correct {change} --reason wrong --keep-reviews --treatment restate"));
        assert_eq!(weights(), published);
        site.ok("verify");
    }
}

#[test]
fn a_restatement_draws_in_the_kept_review_that_an_older_ex_date_of_its_action_reaches() {
    let site = site();
    site.table("actions.csv", "ex_date,instrument,type,held,received,ref 2024-05-07,A,stock_dividend,10,1,x");
    site.ok("correct actions.csv --reason late --treatment restate");
    let cap = || site.column("composition T --date 2024-05-09", "cap");
    let published = cap();
    site.table("actions.csv", "ex_date,instrument,type,held,received,ref 2024-05-10,A,stock_dividend,10,1,x");
    site.ok("correct actions.csv --reason moved --treatment carry-on --keep-reviews");
    site.ok("correct --retract actions.csv --reason cancelled --treatment restate");
    assert_eq!(cap(), published);
    site.ok("verify");
}

#[test]
fn a_review_that_was_published_twice_with_different_results_cannot_be_kept() {
    let closes = "A 100 150 150 150 180, B 100 100 100 100 100, C 100 100 100 100 100";
    let site = Site::with(closes, &format!("{RULES}{POLICY}{REVIEW}").replace("weekdays", "XNYS"));
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,C,1000,1");
    site.import("members.csv", "date,index,instrument,change 2024-05-06,T,C,add");
    site.ok("publish --through 2024-05-09");
    site.ok("decide postpone --date 2024-05-09 --to 2024-05-10 --reason outage --treatment catch-up");
    site.ok("correct --instrument B --date 2024-05-07 --set close=110 --reason wrong --treatment catch-up");
    site.ok("publish");
    let change = "correct --instrument A --date 2024-05-07 --set close=160 --reason wrong --treatment restate";
    site.fails(2, &format!("{change} --keep-reviews"), &["on 2024-05-09 and on 2024-05-10 with different results"]);
    site.ok(change);
    site.ok("verify");
}

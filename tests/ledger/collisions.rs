//! Corrections that meet earlier corrections and decisions.
//!
//! The week's levels are 1000, 1010, 1020, 1030 and 1040, from a worth of 200, 202, 204, 206 and 208 thousand. A dividend
//! of 4 on B takes 4,000 from the worth of the day before its ex-date.

use serde_json::json;

use crate::support::served::{NOBODY, Served, bearer, staffed};
use crate::support::site::{POLICY, RULES, Site};
use crate::support::week::{WEEK, correct, next_day};

const CLOSES: &str = "A 100 102 104 106 108, B 100 100 100 100 100";
const TREATMENTS: [&str; 3] = ["restate", "catch-up", "carry-on"];
/// From Thursday on, 204 / 200 times the week's levels.
const PAID_ON_THURSDAY: &str = "1000.00 1010.00 1020.00 1050.60 1060.80";
/// 200 / 196 times the week's levels.
const PAID_ON_TUESDAY: &str = "1000.00 1030.61 1040.82 1051.02 1061.22";

fn monday_morning(mut site: Site) -> Site {
    site.ok("publish");
    site.now = Some("2024-05-13T07:00:00Z".into());
    site
}

/// The dividend is event 4.1, with Tuesday as its ex-date.
fn with_a_dividend(reference: &str) -> Site {
    let site = Site::with(CLOSES, &format!("{RULES}{POLICY}"));
    site.import("actions.csv", &format!("ex_date,instrument,type,amount,ref 2024-05-07,B,dividend,4,{reference}"));
    monday_morning(site)
}

fn format_of_last_commit(site: &Site) -> serde_json::Value {
    site.json(&format!("show {}", site.log().len()))["format"].clone()
}

#[test]
fn a_close_can_be_corrected_again_after_its_correction_was_disregarded() {
    let site = Site::published();
    let set = |close| format!("correct --instrument A --date 2024-05-10 --set close={close} --reason wrong");
    site.ok(&set(110));
    site.ok("decide disregard 5.1 --reason mistrade");
    assert_eq!(site.gross("--from 2024-05-10"), "1030.00");
    site.ok(&set(112));
    assert_eq!(site.gross("--from 2024-05-10"), "1060.00");
    assert_eq!(site.column("facts prices --from 2024-05-10", "close"), "112 100");
    assert_eq!(site.json("verify").get("notes").map_or(0, |notes| notes.as_array().unwrap().len()), 0);
    site.ok("report T --from 2024-05-01 --to 2024-05-31");
    site.ok("restore ledger --ledger copy");
    // The version before it was out of use, so the undo leaves the day without a close again.
    site.ok("correct --undo 7 --reason no");
    assert_eq!(site.gross("--from 2024-05-10"), "1030.00");
}

#[test]
fn rules_that_are_added_anew_get_a_reason_in_place_of_a_blank_one() {
    let site = Site::with(CLOSES, RULES);
    site.ok("correct --retract --event 3.1 --reason early");
    assert!(site.command("rules add rules.toml --reason").arg(" ").status().unwrap().success());
    assert!(!site.json("show 5")["reason"].as_str().unwrap().trim().is_empty());
    assert!(!site.ok("verify").err.contains("blank"));
}

#[test]
fn an_action_that_is_moved_twice_is_applied_once_whatever_the_treatments() {
    for (first, second) in TREATMENTS.into_iter().flat_map(|first| TREATMENTS.map(|second| (first, second))) {
        let mut site = with_a_dividend("");
        site.ok(&format!("correct --event 4.1 --set ex_date=2024-05-08 --reason moved --treatment {first}"));
        let after_the_first = site.gross("");
        let done =
            site.ok(&format!("correct --event 6.1 --set ex_date=2024-05-09 --reason moved --treatment {second}"));
        assert_eq!(done.out.contains("Draw in all of commit 6"), first != "restate", "{}", done.out);
        assert_eq!(format_of_last_commit(&site), if first == "restate" { 1 } else { 2 });
        let monday = match (first, second) {
            (_, "restate" | "catch-up") => "1060.80",
            ("carry-on", _) => "1061.22",
            // The second move makes no step, and the first one has the dividend on Wednesday: 1040 × 202 / 198.
            _ => "1061.01",
        };
        next_day(&mut site);
        let week = if second == "restate" { PAID_ON_THURSDAY } else { &after_the_first };
        assert_eq!(site.gross(""), format!("{week} {monday}"), "{first}, then {second}");
    }
}

#[test]
fn so_is_one_that_has_a_ref_or_that_moves_in_two_steps() {
    let site = with_a_dividend("r1");
    site.ok("correct --event 4.1 --set ex_date=2024-05-08 --reason moved --treatment catch-up");
    site.ok("correct --event 6.1 --set ex_date=2024-05-09 --reason moved --treatment restate");
    assert_eq!(site.gross(""), PAID_ON_THURSDAY);

    let site = with_a_dividend("");
    site.ok("correct --retract --event 4.1 --reason cancelled --treatment catch-up");
    assert_eq!(site.gross(""), PAID_ON_TUESDAY);
    correct(&site, "actions.csv", "ex_date,instrument,type,amount 2024-05-09,B,dividend,4", "--treatment restate");
    assert_eq!(site.gross(""), PAID_ON_THURSDAY);
    site.ok("verify");
}

#[test]
fn and_one_that_moves_onto_the_day_of_another_or_is_amended_on_its_way() {
    let site = with_a_dividend("");
    correct(
        &site,
        "other/actions.csv",
        "ex_date,instrument,type,amount 2024-05-09,B,dividend,1",
        "--treatment restate",
    );
    site.ok("correct --event 4.1 --set ex_date=2024-05-09 --reason moved --treatment catch-up");
    site.ok("correct --event 7.1 --set tax_rate=0 --reason exempt --treatment restate");
    assert_eq!(site.gross(""), PAID_ON_THURSDAY);

    let site = with_a_dividend("");
    site.import("later/actions.csv", "ex_date,instrument,type,amount 2024-05-15,B,dividend,4");
    site.ok("correct --retract --event 4.1 --reason moved --treatment catch-up");
    site.ok("correct --event 6.1 --set tax_rate=0 --reason exempt");
    site.ok("correct --event 8.1 --set ex_date=2024-05-09 --reason moved --treatment restate");
    assert_eq!(site.gross(""), PAID_ON_THURSDAY);
}

#[test]
fn an_action_is_known_by_the_terms_that_it_got_after_a_move() {
    let site = with_a_dividend("");
    site.ok("correct --event 4.1 --set ex_date=2024-05-08 --reason moved --treatment catch-up");
    site.ok("correct --event 6.1 --set amount=5 --reason more --treatment catch-up");
    correct(&site, "actions.csv", "ex_date,instrument,type,amount 2024-05-09,B,dividend,5", "--treatment restate");
    // Halfway through the move both days are on record, and Tuesday is not: 202 / 197, and then 204 / 199.
    assert_eq!(site.gross(""), "1000.00 1010.00 1045.89 1082.68 1093.19");
    site.ok("verify");
}

#[test]
fn a_restatement_draws_in_only_the_part_that_it_builds_on() {
    let mut site = with_a_dividend("");
    site.table("new/actions.csv", "ex_date,instrument,type,amount 2024-05-08,B,dividend,4");
    site.table("new/prices.csv", "date,instrument,close 2024-05-08,A,106");
    site.ok("correct new --replacing actions.csv --reason wrong --treatment catch-up");
    site.ok("correct --event 6.1 --set ex_date=2024-05-09 --reason moved --treatment restate")
        .mentions(&["Draw in this part of commit 6"]);
    site.ok("notice 7").mentions(&["Draw in this part of commit 6", "dividend of B on 2024-05-07"]);
    next_day(&mut site);
    // Wednesday's close stays out until Monday, which has 1040 × 206 / 202.
    assert_eq!(site.gross(""), format!("{PAID_ON_THURSDAY} 1060.59"));
}

#[test]
fn a_close_of_a_listing_that_was_caught_up_can_be_corrected_under_every_treatment() {
    // D joins on Wednesday at 100,000, so that the index goes on as 1010 × 304 / 302, 306 / 302 and 308 / 302.
    let restated = "1000.00 1010.00 1016.69 1023.38 1040.10 1040.10";
    let expected = [restated.into(), format!("{WEEK} 1040.10"), format!("{WEEK} 1030.07")];
    for currency in ["CHF", "USD"] {
        for (treatment, expected) in TREATMENTS.into_iter().zip(&expected) {
            let mut site = Site::published();
            site.table("late/instruments.csv", &format!("instrument,currency,country D,{currency},CH"));
            site.table("late/prices.csv", &crate::support::site::prices("D - 100 100 100 100"));
            site.table("late/shares.csv", "date,instrument,shares,free_float 2024-05-07,D,1000,1");
            site.table("late/members.csv", "date,index,instrument,change 2024-05-08,T,D,add");
            site.table("late/fx.csv", "date,base,quote,rate 2024-05-07,USD,CHF,1");
            site.ok("correct late --reason missed --treatment catch-up");
            correct(&site, "prices.csv", "date,instrument,close 2024-05-10,D,103", &format!("--treatment {treatment}"));
            next_day(&mut site);
            assert_eq!(&site.gross(""), expected, "{currency}, {treatment}");
        }
    }
}

#[test]
fn a_close_in_the_scale_of_a_split_that_was_caught_up_brings_the_split_with_it() {
    let site = Site::published();
    site.table("late/actions.csv", "ex_date,instrument,type,held,received 2024-05-08,B,split,1,2");
    site.table("late/prices.csv", &crate::support::site::prices("B - - 50 50 50"));
    site.ok("correct late --reason missed --treatment catch-up");
    correct(&site, "prices.csv", "date,instrument,close 2024-05-10,B,51", "--treatment restate");
    assert_eq!(site.gross(""), WEEK.replace("1040", "1050"));
    site.ok("verify");
}

/// Publishes a second index like the first, with the week's levels.
fn with_two_indices() -> Site {
    let site = Site::with(CLOSES, &format!("{RULES}{POLICY}"));
    site.write("u.toml", format!("{RULES}{POLICY}").replace("\"T\"", "\"U\""));
    site.import("members.csv", "date,index,instrument,change 2024-05-06,U,A,add 2024-05-06,U,B,add");
    site.ok("rules add u.toml");
    monday_morning(site)
}

fn fridays(site: &Site) -> [String; 2] {
    ["T", "U"].map(|index| site.column(&format!("levels {index} --variant gross --from 2024-05-10"), "level"))
}

const FRIDAY_FIX: &str = "correct --instrument A --date 2024-05-10 --set close=110 --reason wrong";

#[test]
fn each_index_can_have_a_treatment_of_its_own() {
    for options in ["--treatment u=catch-up", "--treatment carry-on --treatment T=restate"] {
        let site = with_two_indices();
        site.ok(&format!("{FRIDAY_FIX} {options}"));
        assert_eq!(fridays(&site), ["1050.00", "1040.00"]);
        assert_eq!(format_of_last_commit(&site), 1);
        site.ok("verify");
    }
    let site = with_two_indices();
    site.fails(2, &format!("{FRIDAY_FIX} --treatment V=restate"), &["V"]);
    site.fails(
        2,
        &format!("{FRIDAY_FIX} --treatment T=restate --treatment T=catch-up"),
        &["both restate and catch-up"],
    );
    site.ok("decide exclude T A --date 2024-05-10 --reason halted --treatment U=restate")
        .mentions(&["its treatment is not used"]);
}

#[test]
fn a_standing_correction_is_restated_in_one_step() {
    for treatment in ["catch-up", "carry-on"] {
        let mut site = with_two_indices();
        site.ok(&format!("{FRIDAY_FIX} --treatment {treatment}"));
        site.fails(2, "correct --restate 6 --reason asked", &["no correction that left published levels standing"]);
        site.ok("correct --restate 7 --index U --reason asked").mentions(&["a restatement of commit 7"]);
        assert_eq!(fridays(&site), ["1040.00", "1050.00"]);
        site.ok("correct --restate 7 --reason asked");
        site.ok("correct --restate 7 --reason asked").mentions(&["Nothing new"]);
        site.ok("notice 9").mentions(&["RESTATEMENT", "108 → 110"]);
        next_day(&mut site);
        assert_eq!(fridays(&site), ["1050.00 1040.00"; 2]);
    }
}

#[test]
fn draw_ins_and_treatments_by_index_wait_for_their_approval_over_http() {
    let (site, [maker, checker, _]) = staffed();
    let (server, maker, checker) = (Served::start(&site, ""), bearer(&maker), bearer(&checker));
    let approve = |proposal: u32| server.post(&checker, &format!("/proposals/{proposal}/approval"), json!({})).is(200);
    let fix = json!({ "instrument": "A", "date": "2024-05-10", "set": "close=110", "reason": "wrong",
        "treatments": ["T=carry-on"] });
    server.post(&maker, "/corrections", fix).is(200);
    approve(13);
    server.get(NOBODY, "/corrections/13").is(200).mentions(&["Restate its levels"]);
    server.post(&maker, "/corrections", json!({ "restate": 13, "reason": "asked" })).is(200);
    server.get(NOBODY, "/corrections/15").is(200).mentions(&["Draw in all of commit 14"]);
    assert_eq!(site.gross("--from 2024-05-10"), "1040.00");
    approve(15);
    assert_eq!(site.gross("--from 2024-05-10"), "1050.00");
    assert!(!server.get(NOBODY, "/corrections/13").text().contains("Restate its levels"));
    site.ok("verify");
}

#[test]
fn one_old_row_that_changes_the_proposal_for_a_batch_is_named() {
    let (site, recent) = (Site::published(), "date,instrument,close 2024-05-10,A,108.2");
    correct(&site, "prices.csv", &format!("{recent} 2024-05-07,B,100.1"), "--dry-run").mentions(&[
        "Treatment: catch-up",
        "would restate the 1 fact from 2024-05-10 on",
        "price of B on 2024-05-07",
    ]);
    assert_eq!(correct(&site, "prices.csv", recent, "--dry-run").err.matches("would restate").count(), 0);
}

/// On a calendar without a holiday that week.
fn with_a_holiday_on_friday(treatment: &str) -> Site {
    let site = monday_morning(Site::with(CLOSES, &format!("{RULES}{POLICY}").replace("weekdays", "XNYS")));
    correct(&site, "holidays.csv", "calendar,date,kind XNYS,2024-05-10,closed", &format!("--treatment {treatment}"));
    site
}

#[test]
fn the_notice_of_a_holiday_says_that_a_level_is_withdrawn_and_undoing_it_brings_the_level_back() {
    let site = with_a_holiday_on_friday("restate");
    assert_eq!(site.gross("--from 2024-05-09"), "1030.00");
    site.ok("notice 5").mentions(&["No calculation day after all: 2024-05-10", "are withdrawn"]);
    site.ok("correct --undo 5 --reason open").mentions(&["A calculation day after all: 2024-05-10"]);
    assert_eq!(site.gross(""), WEEK);
    site.ok("verify");
    with_a_holiday_on_friday("catch-up").ok("notice 5").mentions(&["stand all the same"]);
}

#[test]
fn a_catch_up_takes_effect_after_a_day_that_was_withdrawn_when_a_carry_on_drew_it_in() {
    let site = Site::with(CLOSES, &format!("{RULES}{POLICY}").replace("weekdays", "XNYS"));
    site.import("actions.csv", "ex_date,instrument,type,amount 2024-05-07,B,dividend,4");
    let mut site = monday_morning(site);
    site.ok("correct --event 4.1 --set ex_date=2024-05-08 --reason moved --treatment catch-up");
    correct(&site, "holidays.csv", "calendar,date,kind XNYS,2024-05-10,closed", "--treatment restate");
    site.ok("correct --event 6.1 --set ex_date=2024-05-09 --reason moved --treatment carry-on");
    site.ok("correct --undo 7 --reason open --treatment restate");
    next_day(&mut site);
    // The catch-up makes its step on Monday, to the dividend on Wednesday: 1040 × 202 / 198.
    assert_eq!(site.gross(""), format!("{PAID_ON_TUESDAY} 1061.01"));
}

#[test]
fn a_link_outlasts_the_withdrawal_of_its_day() {
    let rules = format!("{RULES}{POLICY}").replace("weekdays", "XNYS").replace("\"1000\"", "\"700\"");
    let mut site = monday_morning(Site::with(CLOSES, &rules));
    site.ok(&format!("{FRIDAY_FIX} --treatment carry-on"));
    correct(&site, "holidays.csv", "calendar,date,kind XNYS,2024-05-10,closed", "--treatment restate");
    correct(&site, "prices.csv", "date,instrument,close 2024-05-08,A,105", "--treatment carry-on");
    next_day(&mut site);
    assert_eq!(site.gross("--from 2024-05-08"), "714.00 721.00 728.00");
}

#[test]
fn a_disregarded_fact_is_in_no_export_and_no_report() {
    let site = Site::published();
    site.import("actions.csv", "ex_date,instrument,type,amount 2024-05-14,A,dividend,1 2024-05-14,B,dividend,4");
    site.import("ratings.csv", "date,instrument,provider,rating 2024-05-06,A,own,good 2024-05-07,A,own,poor");
    site.ok("decide disregard 5.2 --reason unconfirmed");
    site.ok("decide disregard 6.2 --reason withdrawn");
    site.ok("daily T -o files");
    let read = |name: &str| std::fs::read_to_string(site.path(name)).unwrap();
    let actions = read("files/T-2024-05-10-actions.csv");
    assert!(actions.contains(",A,") && !actions.contains(",B,"), "{actions}");
    site.ok("report T --from 2024-05-01 --to 2024-05-31");
    let report = read("T-2024-05-06-2024-05-10.html");
    assert!(report.contains("GOOD 51.92%") && !report.contains("POOR 5"));
    assert_eq!([site.column("facts ratings", "rating"), site.column("facts actions", "instrument")], ["GOOD", "A"]);
    site.ok("show 5.2").mentions(&["disregarded"]);
    Served::start(&site, "").get(NOBODY, "/events/5.2").is(200).mentions(&["This input is not used"]);
}

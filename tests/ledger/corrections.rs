//! `correct`, its treatments, and the views of history. The week's levels are 1000, 1010, 1020, 1030 and 1040.

use crate::support::site::{RULES, Site};
use crate::support::week::{WEEK, correct, next_day};

#[test]
fn a_restatement_keeps_both_histories() {
    let site = Site::published();
    let fix = "date,instrument,close 2024-05-10,A,108.2";
    correct(&site, "prices.csv", fix, "--dry-run").mentions(&["108 → 108.2", "2024-05-10", "restate", "+9.62 bp"]);
    assert_eq!(site.log().len(), 4);
    correct(&site, "prices.csv", fix, "").mentions(&["within window_days"]);
    let restated = WEEK.replace("1040", "1041");
    assert_eq!([site.gross(""), site.gross("--view recalculated")], [restated.as_str(); 2]);
    for then in ["--view first-published", "--known-at 4", "--known-at 2024-05-13T06:59:59Z", "--known-at 2024-05-12"] {
        assert_eq!(site.gross(then), WEEK, "{then}");
    }
    assert_eq!(site.column("levels T --variant net --from 2024-05-09", "status"), "published restated");
    assert_eq!(site.column("facts prices --instrument A --from 2024-05-10 --known-at 4", "close"), "108");
    site.ok("show 2.12").mentions(&["close 108.2", "wrong"]);
    correct(&site, "prices.csv", fix, "").mentions(&["Nothing new"]);
    site.fails(2, "import data", &["close 108.2 in event 5.1"]);
    site.ok("verify").mentions(&["5 commits", "1 correction"]);
}

#[test]
fn the_policy_restates_within_the_window_or_from_the_threshold_on() {
    let site = Site::published();
    // Monday's window of one day reaches Friday. Wednesday's 1020 moves by 50 bp at 1025.10.
    for (row, treatment) in [
        ("2024-05-10,A,108.02", "restate"),
        ("2024-05-09,A,106.02", "catch-up"),
        ("2024-05-08,A,105.02", "restate"),
        ("2024-05-08,A,105.018", "catch-up"),
        ("2024-05-08,A,102.98", "restate"),
    ] {
        let done = correct(&site, "prices.csv", &format!("date,instrument,close {row}"), "--dry-run");
        done.mentions(&[&format!("Treatment: {treatment}, as the policy proposes")]);
    }
}

#[test]
fn each_treatment_gives_its_own_series() {
    // A missed dividend of 2 on Tuesday lifts the corrected series by 200 over 198.
    let corrected = "1000.00 1020.20 1030.30 1040.40 1050.51";
    for (treatment, expected) in [
        ("restate", format!("{corrected} 1050.51")),
        ("catch-up", format!("{WEEK} 1050.51")),
        ("carry-on", format!("{WEEK} 1040.00")),
    ] {
        let mut site = Site::published();
        let dividend = "ex_date,instrument,type,amount 2024-05-07,B,dividend,2";
        correct(&site, "actions.csv", dividend, &format!("--treatment {treatment}"));
        next_day(&mut site);
        assert_eq!(site.gross(""), expected);
        assert_eq!(site.gross("--view recalculated"), format!("{corrected} 1050.51"));
        assert_eq!(site.json("show 5.2")["event"]["correction"]["discretionary"], treatment != "restate");
    }
}

#[test]
fn a_restatement_leaves_an_earlier_catch_up_out_and_links_a_carry_on_anew() {
    // The second dividend lifts Wednesday and after by 202 over 200.
    for (first, monday) in [("catch-up", "1061.01"), ("carry-on", "1050.40")] {
        let mut site = Site::published();
        let dividend = |date| format!("ex_date,instrument,type,amount {date},B,dividend,2");
        correct(&site, "actions.csv", &dividend("2024-05-07"), &format!("--treatment {first}"));
        next_day(&mut site);
        correct(&site, "actions.csv", &dividend("2024-05-08"), "--treatment restate");
        assert_eq!(site.gross(""), format!("1000.00 1010.00 1030.20 1040.30 1050.40 {monday}"));
        site.ok("verify");
    }
}

#[test]
fn without_a_policy_the_operator_must_choose() {
    let site = Site::with("A 100 102, B 100 100", RULES);
    site.ok("publish");
    correct(&site, "prices.csv", "date,instrument,close 2024-05-07,A,104", "--dry-run")
        .mentions(&["no policy", "1020.00"]);
    site.fails(2, "correct prices.csv --reason wrong", &["--treatment"]);
    site.fails(2, "correct prices.csv --treatment restate", &["--reason"]);
    site.fails(2, "correct prices.csv --treatment restate --reason=", &["reason is empty"]);
}

#[test]
fn a_retraction_can_be_undone_but_not_by_import() {
    let site = Site::published();
    correct(&site, "prices.csv", "date,instrument 2024-05-10,A", "--retract").mentions(&["Retract", "no close for A"]);
    assert_eq!(site.gross(""), WEEK.replace("1040", "1030"));
    site.fails(2, "import data/prices.csv", &["was retracted in event 5.1"]);
    site.ok("correct data/prices.csv --reason undo");
    assert_eq!(site.gross(""), WEEK);
    site.table("prices.csv", "date,instrument 2024-05-10,C");
    site.fails(2, "correct prices.csv --retract --reason wrong", &["there is no price of C"]);
    site.table("instruments.csv", "instrument A");
    site.fails(2, "correct instruments.csv --retract --reason wrong", &["still used"]);
    site.ok("verify");
}

#[test]
fn an_action_with_a_ref_moves_to_another_day() {
    let site = Site::published();
    let dividend = |date| format!("ex_date,instrument,type,amount,ref {date},B,dividend,2,D1");
    correct(&site, "actions.csv", &dividend("2024-05-07"), "");
    correct(&site, "actions.csv", &dividend("2024-05-20"), "").mentions(&["from 2024-05-07"]);
    assert_eq!(site.gross(""), WEEK);
    site.ok("verify");
}

#[test]
fn a_late_holiday_withdraws_its_day_and_its_retraction_brings_it_back() {
    let site = Site::with("A 100 102 104, B 100 100 100", &RULES.replace("weekdays", "XSWX"));
    site.ok("publish");
    let holiday = "calendar,date,kind XSWX,2024-05-07,closed";
    correct(&site, "holidays.csv", holiday, "--treatment restate");
    assert_eq!([site.gross(""), site.gross("--view first-published")], ["1000.00 1020.00", "1000.00 1010.00 1020.00"]);
    correct(&site, "holidays.csv", holiday, "--treatment restate --retract");
    assert_eq!(site.gross(""), "1000.00 1010.00 1020.00");
    site.ok("verify");
}

#[test]
fn a_mistyped_rule_version_is_corrected_like_any_fact() {
    let site = Site::published();
    site.write("rules.toml", std::fs::read_to_string(site.path("rules.toml")).unwrap().replace("\"1000\"", "\"100\""));
    site.ok("correct rules.toml --reason typo").mentions(&["base.level 1000 → 100"]);
    assert_eq!(site.gross(""), "100.00 101.00 102.00 103.00 104.00");
    site.ok("verify");
}

#[test]
fn a_restatement_passes_the_checks_before_publication() {
    let site = Site::published();
    site.table("prices.csv", "date,instrument,close 2024-05-10,A,1080");
    site.fails(2, "correct prices.csv --reason wrong", &["--accept"]);
    site.ok("correct prices.csv --reason wrong --accept real");
    correct(&site, "prices.csv", "date,instrument,close 2024-05-10,B,101", "");
    site.ok("verify");
}

#[test]
fn one_value_can_be_corrected_from_the_command_line() {
    let site = Site::published();
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason typo");
    site.ok("correct --event 2.14 --set free_float=40% --reason typo").mentions(&["free_float 0.8 → 0.4"]);
    // 55 + 100 over 150
    assert_eq!(site.gross("--from 2024-05-10"), "1033.33");
    site.fails(2, "correct --event 2.14 --set shares=1 --reason typo", &["not the version"]);
    site.fails(2, "correct --event 6.1 --set price=1 --reason typo", &["no column price"]);
    site.fails(2, "correct --event 4.1 --retract --reason typo", &["no fact"]);
    site.ok("verify");
}

#[test]
fn an_ex_date_moves_in_one_correction_and_a_second_date_draws_a_warning() {
    let site = Site::published();
    let dividend = |date| format!("ex_date,instrument,type,amount {date},B,dividend,2");
    correct(&site, "old.csv", &dividend("2024-05-07"), "");
    correct(&site, "new.csv", &dividend("2024-05-08"), "--dry-run").mentions(&["--event 5.1 --set ex_date=2024-05-08"]);
    site.ok("correct new.csv --replacing old.csv --reason moved");
    assert_eq!(site.column("facts actions", "ex_date"), "2024-05-08");
    site.ok("correct --event 6.1 --set ex_date=2024-05-20 --reason moved");
    assert_eq!([site.column("facts actions", "ex_date"), site.gross("")], ["2024-05-20", WEEK]);
    site.ok("verify");
}

#[test]
fn undoing_is_another_correction_and_the_diff_nets_both_out() {
    let site = Site::published();
    site.table("fix/prices.csv", "date,instrument,close 2024-05-10,A,110");
    site.table("fix/actions.csv", "ex_date,instrument,type,amount 2024-05-10,B,dividend,2");
    site.ok("correct fix --reason wrong");
    site.ok("diff 4").mentions(&["close 108 → 110", "Add dividend of B", "2 facts and 3 levels"]);
    site.ok("diff 2024-05-12 5 --format csv").mentions(&["level,2024-05-10,T price,level,1040.00,1050.00"]);
    site.ok("correct --undo 5 --reason right");
    assert_eq!((site.gross(""), site.log().len()), (WEEK.into(), 6));
    site.ok("diff 4").mentions(&["0 facts and 0 levels"]);
    site.ok("correct --undo 5 --reason again").mentions(&["Nothing new"]);
    site.ok("correct --instrument A --date 2024-05-10 --set close=109 --reason later");
    site.fails(2, "correct --undo 5 --reason again", &["corrected since"]);
    site.fails(2, "correct --undo 4 --reason no", &["no fact"]);
    site.ok("verify");
}

#[test]
fn the_notice_tells_clients_what_changed_and_why() {
    let site = Site::published();
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason Mistyped");
    let notice = site.ok("notice 5").out.replace(site.json("show 5")["hash"].as_str().unwrap(), "HASH");
    insta::assert_snapshot!(notice);
    site.fails(2, "notice 4", &["changes no published day"]);
}

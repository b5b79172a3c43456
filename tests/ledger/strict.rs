//! `publish --strict` and `--keep-going`, and the remedies of an evening that goes wrong.

use crate::support::family::{self, levels};
use crate::support::four_eyes::{self, AS_CHECKER};
use crate::support::site::{POLICY, RULES, Site};

const HALVED: &str = "A 100 102 51, B 100 100 100";

#[test]
fn strictness_refuses_an_anomaly_unless_a_reason_is_given_and_plain_publishing_warns() {
    let site = Site::with(HALVED, RULES);
    site.fails(2, "publish --strict", &["T on 2024-05-08: the close of A jumps", "indexledger correct", "--accept"]);
    site.ok("publish --dry-run").mentions(&["warning: T on 2024-05-08: the close of A jumps from 102 to 51"]);
    site.ok("publish --strict --accept profit-warning");
    assert!(site.json("show 4.2")["event"]["publication"]["accepted"].is_null());
    assert_eq!(site.json("show 4.3")["event"]["publication"]["accepted"], "profit-warning");
    assert_eq!([3, 4].map(|commit| site.json(&format!("show {commit}"))["format"].as_u64()), [Some(1), Some(2)]);
    site.ok("verify");
}

#[test]
fn an_accepted_anomaly_stays_accepted_when_its_day_is_restated_for_another_cause() {
    let site = Site::with(HALVED, &format!("{RULES}{POLICY}"));
    site.ok("publish --strict --accept profit-warning");
    let done =
        site.ok("correct --instrument B --date 2024-05-07 --set close=101 --reason misprint --treatment restate");
    assert!(!done.err.contains("jumps"), "{}", done.err);
    site.ok("correct --instrument B --date 2024-05-08 --set close=101 --reason misprint --treatment restate");
    let event = site.column("levels T --variant net --from 2024-05-08", "event");
    assert_eq!(site.json(&format!("show {event}"))["event"]["publication"]["accepted"], "profit-warning");
    site.ok("verify");
}

#[test]
fn a_price_by_decision_or_a_disruption_settles_missing_closes() {
    let site = Site::with("A 100 - -, B 100 101 102", RULES);
    site.fails(2, "publish --strict", &["2024-05-07: closes are missing for A", "2024-05-08"]);
    site.ok("decide price A 99 --date 2024-05-07 --reason halted");
    site.ok("decide disruption --date 2024-05-08 --reason outage");
    site.ok("publish --strict");
    assert_eq!(site.gross(""), "1000.00 1000.00 1005.00");
}

#[test]
fn a_threshold_is_corrected_like_any_setting_and_under_four_eyes_needs_approval() {
    let mut site = four_eyes::site();
    site.now = Some("2024-05-13T20:00:00Z".into());
    site.import("prices.csv", "date,A,B 2024-05-13,140,100");
    site.write("rules.toml", format!("{RULES}{POLICY}[checks]\nprice_move = \"0.3\""));
    site.ok("correct rules.toml --reason volatile").mentions(&[
        "checks.price_move 0.25 → 0.3\n",
        "No published level changes",
        "approve 8",
    ]);
    site.fails(2, "publish --strict", &["the close of A jumps"]);
    site.ok(&format!("approve 8 {AS_CHECKER}"));
    site.ok("publish --strict");
    site.ok("verify");
}

#[test]
fn keeping_going_publishes_each_index_up_to_its_first_bad_day_and_a_child_waits() {
    let site = family::site();
    site.import("prices.csv", "date,A,B,C 2024-05-07,102,100,101 2024-05-08,104,10000,102 2024-05-09,106,100,103");
    site.fails(2, "publish", &["B moved from 100 to 10000"]);
    site.fails(4, "publish --keep-going --dry-run", &["Dry run"]);
    site.fails(
        4,
        "publish --keep-going",
        &["2 indices held back", "T on 2024-05-08: B moved", "CHILD on 2024-05-08: waits for T"],
    );
    let published = || ["T", "CHILD", "U"].map(|index| levels(&site, index));
    assert_eq!(published(), ["1000.00 1010.00", "1000.00 1020.00", "1000.00 1010.00 1020.00 1030.00"]);
    let again = site.fails(4, "publish --keep-going --format json", &["Nothing was published"]);
    assert!(again.out.contains("\"waits_for\": \"T\""), "{}", again.out);
    site.ok("correct --instrument B --date 2024-05-08 --set close=100 --reason pence");
    site.ok("publish --keep-going --strict");
    assert_eq!(published()[..2], ["1000.00 1010.00 1020.00 1030.00", "1000.00 1020.00 1040.00 1060.00"]);
    site.ok("verify");
}

#[test]
fn keeping_going_lists_an_index_that_cannot_be_calculated_or_has_no_prices() {
    let site = family::site();
    site.import("prices.csv", "date,A,B,C 2024-05-07,102,100, 2024-05-08,104,100,");
    site.import("actions.csv", "ex_date,instrument,type,amount 2024-05-08,B,dividend,150");
    site.fails(
        4,
        "publish --keep-going",
        &["T on 2024-05-08", "not above zero", "U on 2024-05-07: no member has a price"],
    );
    assert_eq!(levels(&site, "T"), "1000.00 1010.00");
    site.ok("verify");
}

#[test]
fn what_was_accepted_for_a_parent_is_accepted_for_its_child_and_nothing_else_is() {
    let site = family::site();
    site.import("prices.csv", "date,A,B,C 2024-05-07,60,100,100 2024-05-08,30,100,100");
    site.ok("publish T --through 2024-05-07 --strict --accept profit-warning");
    site.ok("publish T");
    site.fails(4, "publish --strict --keep-going", &["CHILD on 2024-05-08: the close of A jumps from 60 to 30"]);
    let event = site.column("levels CHILD --variant net --from 2024-05-07", "event");
    assert_eq!(site.json(&format!("show {event}"))["event"]["publication"]["accepted"], "profit-warning");
    site.ok("verify");
}

#[test]
fn ending_a_parent_names_its_children_until_they_end_too() {
    let site = family::site();
    site.ok("decide end T --date 2024-05-10 --reason unused --dry-run").mentions(&["what depends on T: CHILD;"]);
    site.ok("decide end CHILD --date 2024-05-10 --reason unused");
    assert!(!site.ok("decide end T --date 2024-05-10 --reason unused").err.contains("CHILD"));
}

#[test]
fn a_last_members_delisting_is_named_with_the_way_to_end_the_index() {
    let site = family::site();
    site.import("prices.csv", "date,A,B,C 2024-05-07,,101,");
    site.import("actions.csv", "ex_date,instrument,type 2024-05-07,A,delisting 2024-05-07,C,delisting");
    site.fails(
        2,
        "publish U",
        &["its last member, C, leaves by its delisting of 2024-05-07", "indexledger decide end"],
    );
    site.fails(2, "publish CHILD --strict", &["the last member, A, leaves by its delisting", "indexledger decide end"]);
}

#[test]
fn undoing_the_only_closes_of_a_published_day_points_to_correcting_them() {
    let site = family::site();
    site.import("prices.csv", "date,A,B,C 2024-05-07,102,101,101");
    site.ok("publish");
    let refused =
        site.fails(2, "correct --undo 6 --reason wrong-file", &["give the right file to `indexledger correct`"]);
    assert!(!refused.err.contains("--through"), "{}", refused.err);
}

#[test]
fn an_import_warns_of_an_index_that_is_one_slip_from_a_known_one() {
    let site = family::site();
    let rows =
        |index| site.import("members.csv", &format!("date,index,instrument,change 2024-05-20,{index},C,add")).err;
    assert!(rows("CHLID").contains("members.csv:2: the index \"CHLID\" has no rules"));
    assert_eq!([rows("T"), rows("OTHER")], ["", ""]);
    site.import("eff.csv", "date,instrument,eff,index 2024-05-20,A,1,T.").mentions(&["did you mean T?"]);
}

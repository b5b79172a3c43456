//! Ledgers with levels that an earlier engine published and this one does not give.

use serde_json::json;

use crate::support::forging::forge;
use crate::support::served::{NOBODY, Served, bearer};
use crate::support::site::Site;
use crate::support::week::{correct, next_day};

/// As if an earlier engine had published Thursday and Friday from a divisor of 208.
fn published_by_a_faulty_engine() -> Site {
    let site = Site::published();
    site.ok("correct --recalculate --reason check").mentions(&["Nothing new"]);
    forge(&site, |events| {
        for (day, level) in events.iter_mut().zip([None, None, None, Some("990.38"), Some("1000")]) {
            day["publication"]["engine"] = "0".into();
            for variant in day["publication"]["levels"].as_array_mut().unwrap().iter_mut().filter(|_| level.is_some()) {
                (variant["level"], variant["divisor"]) = (level.into(), "208".into());
            }
        }
    });
    site
}

#[test]
fn it_is_no_damage_and_what_is_on_record_can_still_be_read_and_copied() {
    let site = published_by_a_faulty_engine();
    let named = ["every hash and signature holds", "engine version 0 published for T", "T on 2024-05-09"];
    let refusal = site.fails(1, "verify", &named);
    assert!(!refusal.err.contains("damaged"), "{}", refusal.err);
    site.ok("backup copy");
    site.ok("restore copy --ledger restored").mentions(&["correct --recalculate"]);
    assert_eq!(site.gross("--from 2024-05-09 --ledger restored"), "990.38 1000.00");
    for query in ["log", "show 4.5", "facts prices", "levels T --view first-published", "diff 3"] {
        site.ok(query);
    }
    let token = site.json("keys token feed --role operator")["token"].as_str().unwrap().to_owned();
    let server = Served::start(&site, "");
    server.get(NOBODY, "/").is(200).mentions(&["1000.00"]);
    server.get(NOBODY, "/indices/T").is(200).mentions(&["1000.00"]);
    server.get(NOBODY, "/api/v1/indices/T/levels").is(200).mentions(&["990.38"]);
    server.post(&bearer(&token), "/corrections", json!({ "recalculate": true, "reason": "mended" })).is(200);
    assert_eq!(site.gross("--from 2024-05-09"), "1030.00 1040.00");
    site.ok("verify");
}

#[test]
fn nothing_is_built_on_those_levels_before_the_recalculation() {
    let site = published_by_a_faulty_engine();
    site.fails(1, "correct --instrument A --date 2024-05-09 --set close=107 --reason wrong", &["--recalculate"]);
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,108");
    site.fails(1, "publish", &["engine version 0", "--recalculate"]);
}

#[test]
fn a_recalculation_that_was_carried_on_follows_later_corrections() {
    let shares = "date,instrument,shares,free_float 2024-05-06,B,3000,1";
    // With B at 300,000, this engine has Friday at 1020 for 1040. A catch-up makes that step from the earlier engine's
    // 1000. A restatement gives the days this engine's figures.
    for (treatment, expected) in [("catch-up", "1000.00 980.77"), ("restate", "1020.00 1020.00")] {
        let mut site = published_by_a_faulty_engine();
        site.ok("correct --recalculate --reason mended --treatment carry-on");
        correct(&site, "shares.csv", shares, &format!("--treatment {treatment}"));
        next_day(&mut site);
        assert_eq!(site.gross("--from 2024-05-10"), expected);
    }
    let mut site = published_by_a_faulty_engine();
    site.ok("correct --recalculate --reason mended --treatment carry-on");
    next_day(&mut site);
    correct(&site, "shares.csv", shares, "--treatment restate");
    assert_eq!(site.gross("--from 2024-05-10"), "1020.00 1020.00");
    site.ok("verify");
}

#[test]
fn a_recalculation_that_stood_can_be_restated() {
    let site = published_by_a_faulty_engine();
    site.ok("correct --recalculate --reason mended --treatment catch-up");
    site.ok("correct --restate 5 --reason asked");
    assert_eq!(site.gross("--from 2024-05-09"), "1030.00 1040.00");
    site.ok("verify");
}

#[test]
fn a_calculation_error_goes_through_the_same_policy() {
    for (treatment, expected) in [
        ("restate", "1030.00 1040.00 1040.00"),
        ("catch-up", "990.38 1000.00 1040.00"),
        ("carry-on", "990.38 1000.00 1000.00"),
    ] {
        let mut site = published_by_a_faulty_engine();
        site.fails(1, "verify", &["2024-05-09", "engine version 0", "correct --recalculate"]);
        site.ok(&format!("correct --recalculate --reason mended --treatment {treatment}"))
            .mentions(&["2 published days", "significant_bp"]);
        site.ok("correct --recalculate --reason again").mentions(&["Nothing new"]);
        site.import("prices.csv", "date,instrument,close 2024-05-07,C,1");
        next_day(&mut site);
        assert_eq!(site.gross("--from 2024-05-09"), expected);
        site.ok("verify").mentions(&["the recalculation in commit 5"]);
    }
}

#[test]
fn a_recalculation_does_not_excuse_what_this_engine_published() {
    let site = Site::published();
    forge(&site, |events| events[4]["publication"]["levels"][0]["level"] = "1".into());
    site.ok("correct --recalculate --reason laundering");
    site.fails(1, "verify", &["commit 4"]);
}

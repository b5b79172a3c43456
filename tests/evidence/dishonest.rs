//! An operator who holds every key and sets the clock. Each ledger that comes of it passes a plain `verify`.

use std::fs;

use crate::support::authority::{Authority, P256};
use crate::support::site::Site;
use crate::support::witness::{POLICY, add_commit, cut_to, minutes_from_now, with_witness};

const FIX: &str = "correct --instrument A --date 2024-05-10 --set close=110 --reason wrong --treatment restate";
const DAY: i64 = 24 * 60;

/// Publishes the week anew, with Friday at 1050 in place of 1040 and no correction on record.
fn rewrite_friday(site: &mut Site) {
    cut_to(site, 1);
    let now = site.now.replace("2024-05-10T20:00:00Z".into());
    site.write("data/prices.csv", fs::read_to_string(site.path("data/prices.csv")).unwrap().replace("108", "110"));
    ["import data", "rules add rules.toml", "publish", "verify"].into_iter().for_each(|step| _ = site.ok(step));
    assert_eq!(site.gross("--from 2024-05-10"), "1050.00");
    site.now = now;
}

#[test]
fn a_rewritten_day_gets_no_cosignature_and_the_witness_keeps_the_fork() {
    let (mut site, _anna) = with_witness();
    site.ok(&format!("checkpoint {POLICY}"));
    rewrite_friday(&mut site);
    site.fails(1, &format!("verify {POLICY}"), &["quorum has cosigned no commit"]);
    site.fails(1, &format!("verify {POLICY} --ask-witnesses"), &["anna reports another history", "rewritten"]);
    site.fails(1, &format!("checkpoint {POLICY} -o kept"), &["does not start with the 4 commits"]);
    assert!(!site.path("kept").exists());
    add_commit(&site, "D");
    site.fails(1, &format!("checkpoint {POLICY}"), &["does not start with the 4 commits"]);
    site.fails(1, "witness status --folder anna", &["a fork", "a proof that fails"]);
}

#[test]
fn a_cut_tail_is_known_to_the_witness() {
    let (site, _anna) = with_witness();
    site.ok(&format!("checkpoint {POLICY}"));
    site.ok(FIX);
    site.ok(&format!("checkpoint {POLICY}"));
    cut_to(&site, 5);
    site.ok(&format!("verify {POLICY}")).mentions(&["Not ruled out without --ask-witnesses"]);
    site.fails(1, &format!("verify {POLICY} --ask-witnesses"), &["of 6 commits", "cut off"]);
    site.fails(1, &format!("checkpoint {POLICY}"), &["it has cosigned 6 commits, and the ledger has only 5"]);
    site.fails(1, "witness status --folder anna", &["a rollback"]);
}

#[test]
fn of_two_histories_only_one_can_be_shown_with_a_quorum() {
    let (site, _anna) = with_witness();
    site.ok(&format!("checkpoint {POLICY}"));
    site.ok("backup other");
    site.ok(FIX);
    site.ok(&format!("{} --ledger other", FIX.replace("110", "111")));
    site.ok(&format!("checkpoint {POLICY} -o shown"));
    site.ok("verify --ledger other");
    site.fails(1, &format!("checkpoint {POLICY} --ledger other"), &["another history"]);
    site.ok("checkpoint --ledger other -o unwitnessed");
    site.fails(1, &format!("verify --ledger other {POLICY} --checkpoint unwitnessed"), &["lacks the policy's quorum"]);
    site.fails(1, &format!("verify --ledger other {POLICY} --checkpoint shown"), &["rewritten"]);
    site.ok("prove T --date 2024-05-10 --ledger other -o receipt");
    site.fails(1, &format!("verify --receipt receipt {POLICY}"), &["lacks the policy's quorum"]);
    site.ok(&format!("verify --ledger other {POLICY}"))
        .mentions(&["through commit 4, which leaves out 1 later commit"]);
}

/// The operator drops the commit that keeps today's checkpoint, so as to date a correction three days back.
fn backdate_a_correction(site: &mut Site) {
    cut_to(site, 4);
    site.now = minutes_from_now(-3 * DAY);
    site.ok(FIX);
    site.ok("verify");
    site.now = minutes_from_now(0);
}

#[test]
fn a_backdated_correction_is_missing_from_what_the_witness_saw() {
    let (mut site, _anna) = with_witness();
    site.ok(&format!("checkpoint {POLICY} -o sent"));
    backdate_a_correction(&mut site);
    site.fails(1, &format!("verify {POLICY} --ask-witnesses"), &["commit 5 looks backdated"]);
    // It extends what the witness saw, so it is cosigned. The checkpoint that went to the clients still tells.
    site.ok(&format!("checkpoint {POLICY}"));
    let advice = site.ok("witness status --folder anna").out;
    site.fails(
        1,
        advice.split("with: indexledger ").nth(1).unwrap().replace('\'', "").as_str(),
        &["commit 5 looks backdated"],
    );
    let check = format!("{POLICY} --checkpoint sent");
    site.fails(1, &format!("verify {check}"), &["commit 5 looks backdated", "anna signed"]);
    site.ok(&format!("verify {check} --clock-tolerance {}", 4 * DAY));
    site.ok(&format!("report T {check} -o report.html")).mentions(&["warning: commit 5 looks backdated"]);
    let report = fs::read_to_string(site.path("report.html")).unwrap();
    assert!(report.contains("not every time of recording") && report.contains("commit 5 looks backdated"));
}

#[test]
fn a_clock_that_is_set_back_or_ahead_is_contradicted_by_the_log_itself() {
    for (minutes, finding) in [(-60, "commit 6 looks backdated"), (60, "commit 6 looks postdated")] {
        let (mut site, _anna) = with_witness();
        site.now = minutes_from_now(minutes);
        site.ok(&format!("checkpoint {POLICY}")).mentions(&["a verification will flag its times"]);
        site.ok(FIX);
        site.ok(&format!("checkpoint {POLICY}"));
        site.fails(1, &format!("verify {POLICY}"), &[finding]);
        // A receipt has only the checkpoint after its commit.
        site.ok(&format!("prove T --date 2024-05-10 {POLICY} -o receipt"));
        assert_eq!(site.run(&format!("verify --receipt receipt {POLICY}")).code, i32::from(minutes > 0));
    }
}

#[test]
#[ignore = "needs openssl"]
fn outside_a_time_stamp_catches_a_backdated_correction_and_dates_a_rewritten_day() {
    let mut site = Site::published();
    site.now = minutes_from_now(0);
    let stamp = format!("checkpoint --authority {}", Authority::new(&site, "time", P256, "sha256", "").serve());
    site.ok(&format!("{stamp} -o sent"));
    let check = format!(
        "verify --roots time/root.pem --checkpoint sent --stamp sent.tsr --key {}",
        crate::support::evidence::key(&site)
    );
    site.ok(&check);
    backdate_a_correction(&mut site);
    site.fails(1, &check, &["commit 5 looks backdated", "CN=time-own signed"]);

    // An authority stamps any history, but none at a time that is past.
    rewrite_friday(&mut site);
    site.fails(1, "verify --roots time/root.pem", &["has stamped no commit"]);
    site.ok(&stamp);
    site.ok("verify --roots time/root.pem").mentions(&["or a history rewritten"]);
    let found = &site.json("verify --roots time/root.pem")["corroborated"];
    assert!(found["existence"][0]["by"].as_str() > minutes_from_now(-10).as_deref());
    site.fails(1, &check, &["rewritten"]);
}

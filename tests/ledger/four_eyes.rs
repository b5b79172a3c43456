//! Keys, roles and proposals, and what `verify` makes of commits that go round them.

use indexledger_store::Signer;
use serde_json::{Value, json};

use crate::support::forging::{append, own_key, take_last};
use crate::support::four_eyes::{AS_CHECKER, public, site};
use crate::support::site::Site;

const FIX: &str = "correct --instrument A --date 2024-05-10 --set close=110 --reason wrong";

fn signer(site: &Site, name: &str) -> Signer {
    Signer::load(&site.path(&format!("{name}.key"))).unwrap().unwrap()
}

fn approval(site: &Site, proposal: u32) -> Value {
    json!({ "approval": { "proposal": proposal, "hash": site.json(&format!("show {proposal}"))["hash"] } })
}

#[test]
fn a_correction_counts_from_its_approval() {
    let mut site = site();
    site.ok(FIX).mentions(&["Proposed", "1050.00"]);
    site.ok(FIX).mentions(&["this is proposal 7"]);
    assert_eq!(
        [site.gross("--from 2024-05-10"), site.column("facts prices --from 2024-05-10", "close")],
        ["1040.00", "108 100"]
    );
    site.fails(2, "notice 7", &["not in force"]);
    // A day that the correction does not touch may be published meanwhile, and the window goes by the proposal's day.
    site.now = Some("2024-05-15T20:00:00Z".into());
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,110 2024-05-13,B,100");
    site.ok("publish");
    site.ok("proposals 7").mentions(&["pending", "108 → 110"]);
    site.ok(&format!("approve 7 {AS_CHECKER}")).mentions(&["within window_days"]);
    site.ok(&format!("approve 7 {AS_CHECKER}")).mentions(&["Nothing new"]);
    assert_eq!(
        [site.gross("--from 2024-05-10"), site.gross("--from 2024-05-10 --known-at 9")],
        ["1050.00 1050.00", "1040.00 1050.00"]
    );
    site.ok("proposals").mentions(&["approved by checker in commit 10"]);
    site.ok("notice 10").mentions(&["RESTATEMENT NOTICE", "wrong"]);
    site.ok("verify").mentions(&["approval of a second key"]);
}

#[test]
fn a_rejection_stays_on_record_and_is_final() {
    let site = site();
    site.ok("decide end T --date 2024-06-28 --reason unused");
    site.ok(&format!("reject 7 --reason needed {AS_CHECKER}"));
    site.fails(2, &format!("approve 7 {AS_CHECKER}"), &["was rejected"]);
    site.ok("proposals").mentions(&["rejected by checker in commit 8: needed"]);
    assert_eq!(site.json("decide list"), json!([]));
    site.ok("verify");
    append(&site, &[approval(&site, 7)], ("checker", &signer(&site, "checker")));
    site.fails(1, "verify", &["commit 9", "pending proposal"]);
}

#[test]
fn self_approval_is_refused_and_caught() {
    let site = site();
    site.ok(&format!("decide end T --date 2024-06-28 --reason unused {AS_CHECKER}"));
    site.fails(2, &format!("approve 7 {AS_CHECKER}"), &["checker made the proposal"]);
    site.fails(2, "approve 7", &["does not have the role approver"]);
    // Nor with a second key of the same person
    site.ok(&format!("keys add checker {} --role approver", public(&site, "spare"))).mentions(&["Proposed"]);
    site.ok(&format!("approve 8 {AS_CHECKER}"));
    site.fails(2, "approve 7 --key-file spare.key", &["checker made the proposal"]);
    for (name, key, words) in
        [("checker", signer(&site, "checker"), "cannot approve it"), ("operator", own_key(&site), "role approver")]
    {
        append(&site, &[approval(&site, 7)], (name, &key));
        site.fails(1, "verify", &["commit 10", words]);
        take_last(&site);
    }
}

#[test]
fn a_revoked_key_is_refused_and_caught() {
    let site = site();
    site.fails(2, "keys revoke checker --reason lost", &["no admin with someone else as approver"]);
    site.ok(&format!("keys add deputy {} --role approver", public(&site, "deputy")));
    site.ok(&format!("approve 7 {AS_CHECKER}"));
    site.ok(&format!("decide end T --date 2024-06-28 --reason unused {AS_CHECKER}"));
    site.ok("decide end T --date 2024-07-31 --reason unused");
    site.fails(2, &format!("keys revoke deputy --reason no {AS_CHECKER}"), &["role admin"]);
    site.ok("keys revoke checker --reason lost");
    site.fails(2, &format!("approve 10 {AS_CHECKER}"), &["revoked in commit 11"]);
    site.fails(2, "approve 9 --key-file deputy.key", &["who made the proposal, has been revoked"]);
    site.fails(2, &format!("keys add checker {} --role approver", public(&site, "checker")), &["for good"]);
    site.ok("verify");
    append(&site, &[approval(&site, 10)], ("checker", &signer(&site, "checker")));
    site.fails(1, "verify", &["commit 12", "revoked"]);
}

#[test]
fn a_stale_approval_is_refused_and_caught() {
    let mut site = site();
    let dividend =
        "correct --kind actions --instrument B --date 2024-05-08 --set type=dividend --set amount=2 --reason missed";
    site.ok(dividend);
    site.now = Some("2024-05-13T20:00:00Z".into());
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,108 2024-05-13,B,100");
    site.ok("publish");
    site.fails(2, &format!("approve 7 {AS_CHECKER}"), &["no longer the one shown"]);
    site.ok(dividend).mentions(&["commit 10", "4 published days"]);
    site.ok(&format!("approve 10 {AS_CHECKER}"));
    site.fails(2, &format!("approve 7 {AS_CHECKER}"), &["has been recorded since"]);
    site.ok("verify");
    // The right figures, under the approval of the proposal that showed others
    let mut events = take_last(&site);
    events[0] = approval(&site, 7);
    append(&site, &events, ("checker", &signer(&site, "checker")));
    site.fails(1, "verify", &["commit 11", "whose impact was another"]);
}

#[test]
fn of_two_proposals_for_one_fact_only_one_can_be_approved() {
    let site = site();
    site.ok(FIX);
    site.ok(&FIX.replace("110", "111"));
    site.ok(&format!("approve 8 {AS_CHECKER}"));
    site.fails(2, &format!("approve 7 {AS_CHECKER}"), &["has changed since"]);
    site.ok("reject 7 --reason withdrawn");
    site.ok("verify");
}

#[test]
fn a_change_that_was_never_proposed_is_caught() {
    let site = site();
    let key = json!({ "key": { "name": "friend", "key": public(&site, "friend"), "roles": ["approver"] } });
    let decision = json!({ "decision": { "date": "2024-06-28", "type": "end", "index": "T", "reason": "x" } });
    for event in [key, decision] {
        append(&site, &[event], ("operator", &own_key(&site)));
        site.fails(1, "verify", &["commit 7", "was not proposed"]);
        take_last(&site);
    }
}

#[test]
fn without_four_eyes_keys_count_at_once_and_keep_to_their_roles() {
    let site = Site::published();
    site.ok(&format!("keys add checker {} --role approver", public(&site, "checker")));
    site.fails(2, &format!("{FIX} {AS_CHECKER}"), &["role operator"]);
    site.ok(&format!("keys add checker {} --role operator", public(&site, "checker")));
    site.ok(&format!("{FIX} {AS_CHECKER}")).mentions(&["Recorded"]);
    site.fails(2, "keys revoke operator --reason gone", &["no admin"]);
    site.ok("verify");
}

#[test]
fn the_report_names_a_corrections_approver() {
    let site = site();
    site.ok(FIX);
    site.ok(&format!("approve 7 {AS_CHECKER}"));
    site.ok("report T --output page");
    let page = std::fs::read_to_string(site.path("page")).unwrap();
    let corrections = page.split("<h3>").find(|part| part.starts_with("Corrections")).unwrap();
    assert_eq!(corrections.matches("approved by <bdi>checker").count(), 1, "{corrections}");
}

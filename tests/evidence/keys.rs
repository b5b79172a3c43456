//! Names that look alike, keys that nobody holds, and what a key for reading may sign.

use indexledger_store::Signer;
use serde_json::json;

use crate::support::forging::{append, append_as, own_key, take_last};
use crate::support::four_eyes::{AS_CHECKER, public, site};
use crate::support::site::Site;

const FIX: &str = "decide end T --date 2024-06-28 --reason unused";

fn signer(site: &Site, name: &str) -> Signer {
    Signer::load(&site.path(&format!("{name}.key"))).unwrap().unwrap()
}

#[test]
fn a_name_that_looks_like_another_is_refused_also_at_its_approval() {
    let site = site();
    let [second, third] = ["second", "third"].map(|name| public(&site, name));
    for name in ["Operator", "operator\u{200b}", "\u{43e}perator", "0perator"] {
        site.fails(2, &format!("keys add {name} {second} --role approver"), &["looks like \"operator\""]);
    }
    site.fails(2, &format!("keys add \u{202e}rotarepo {second} --role approver"), &["one short line"]);
    site.ok(&format!("keys add dora {second} --role operator"));
    site.ok(&format!("keys add Dora {third} --role approver"));
    site.ok(&format!("approve 7 {AS_CHECKER}"));
    site.fails(2, &format!("approve 8 {AS_CHECKER}"), &["looks like \"dora\""]);
    site.ok("status --date 2024-05-10").mentions(&["stale, because the name"]);
    site.ok(&format!("keys add dora {third} --role auditor"));
}

#[test]
fn an_older_ledger_with_such_names_verifies_and_says_so() {
    let mut site = Site::empty();
    site.now = Some("2024-05-10T20:00:00Z".into());
    site.ok("init --simulated-clock --four-eyes");
    let (twin, founder) = ("operator\u{200b}", own_key(&site));
    let grant = json!({ "key": { "name": twin, "key": public(&site, "twin"), "roles": ["approver"] } });
    append(&site, &[grant], ("operator", &founder));
    site.ok("decide disruption --date 2024-05-07 --reason closed");
    site.fails(2, "approve 3 --key-file twin.key", &["looks like the same person"]);
    let approval = json!({ "approval": { "proposal": 3, "hash": site.json("show 3")["hash"] } });
    append(&site, &[approval], (twin, &signer(&site, "twin")));
    site.ok("verify").mentions(&[
        r#""operator" and "operator\u{200b}" look alike"#,
        "approves proposal 3",
        "looks like the proposer's own in commit 4",
    ]);
}

#[test]
fn a_key_that_nobody_can_hold_is_refused_and_a_proof_catches_the_rest() {
    let site = Site::new();
    // No point of the curve, two points of small order, and the base point plus one of order 2.
    let mixed_order = format!("95{}", "99".repeat(31));
    for key in [format!("02{}", "0".repeat(62)), "0".repeat(64), format!("01{}", "0".repeat(62)), mixed_order] {
        site.fails(2, &format!("keys add bob {key} --role approver"), &["no possible Ed25519 key"]);
        site.fails(2, &format!("init --simulated-clock --ledger other --recovery-key {key}"), &["no possible"]);
    }
    let [bob, eve] = ["bob", "eve"].map(|name| site.json(&format!("keys mine --key-file {name}.key")));
    let add = |key: &serde_json::Value| {
        format!(
            "keys add bob {} --role approver --proof {}",
            key["key"].as_str().unwrap(),
            bob["proof"].as_str().unwrap()
        )
    };
    site.fails(2, &add(&eve), &["the proof is not of the key"]);
    site.ok(&add(&bob));

    let grant = json!({ "key": { "name": "typo", "key": "0".repeat(64), "roles": ["approver"] } });
    append(&site, &[grant], ("operator", &own_key(&site)));
    site.ok("verify").mentions(&["nobody can sign with the key 0000"]);
    site.ok("keys revoke typo --reason mistyped");
    assert_eq!(site.json("verify")["notes"], json!([]));
}

#[test]
fn verify_names_the_first_approver_as_the_founders_own_choice() {
    let site = Site::empty();
    site.ok("init --four-eyes");
    site.ok("verify").mentions(&["has had no approver yet"]);
    site.ok(&format!("keys add checker {} --role approver", public(&site, "checker"))).mentions(&["without --proof"]);
    site.ok("verify").mentions(&["The first approver, checker, was admitted in commit 2 by operator alone", "token"]);
}

#[test]
fn a_key_for_reading_cannot_reject_its_holders_proposal() {
    let site = site();
    site.ok(&format!("keys add operator {} --role auditor", public(&site, "reading")));
    site.ok(&format!("approve 7 {AS_CHECKER}"));
    site.ok(FIX);
    site.fails(2, "reject 9 --reason no --key-file reading.key", &["does not have the role approver"]);
    let rejection = [json!({ "rejection": { "proposal": 9, "hash": site.json("show 9")["hash"] } })];
    for (format, code, finding) in [(1, 0, "only for reading"), (2, 1, "does not have the role approver")] {
        append_as(&site, &rejection, ("operator", &signer(&site, "reading")), (format, "reject", "no"));
        site.fails(code, "verify", &["commit 10", finding]);
        take_last(&site);
    }
    site.ok("reject 9 --reason no");
}

//! The recovery key.

use std::fs;

use indexledger_store::Signer;
use serde_json::json;

use crate::support::forging::{append_as, own_key, take_last};
use crate::support::four_eyes::{AS_CHECKER, public, site};
use crate::support::site::Site;

const BY_RECOVERY: &str = "--reason lost --key-file recovery.key";

#[test]
fn one_made_at_the_start_replaces_the_only_admin() {
    let site = Site::empty();
    site.fails(2, "init --recovery-key-file home/.config/indexledger/signing.key", &["your own signing key"]);
    site.fails(2, "init --recovery-key-file ledger/recovery.key", &["inside the ledger"]);
    site.ok("init --recovery-key-file recovery.key").mentions(&["lock it away"]);
    site.ok("verify").mentions(&["Whoever holds the recovery key"]);
    let recover = format!("keys recover operator {} --role admin,operator --revoke operator", public(&site, "new"));
    site.fails(2, &format!("{recover} --reason lost"), &["name the recovery key's file"]);
    site.ok(&format!("{recover} {BY_RECOVERY}")).mentions(&["in commit 2"]);
    site.ok(&format!("{recover} {BY_RECOVERY}")).mentions(&["Nothing new"]);
    site.table("instruments.csv", "instrument,currency A,CHF");
    site.fails(2, "import instruments.csv", &["revoked in commit 2"]);
    site.fails(2, "import instruments.csv --key-file recovery.key", &["role operator"]);
    site.ok("import instruments.csv --key-file new.key");
    site.ok("verify").mentions(&["RECOVERY KEY USED in commit 2", "admitted operator as admin, operator and revoked"]);
}

#[test]
fn one_added_under_four_eyes_needs_approval_and_replaces_the_only_approver() {
    let site = site();
    let key = public(&site, "recovery");
    site.fails(2, &format!("keys add notary {key} --role recovery,approver"), &["no other role"]);
    site.ok(&format!("keys add notary {key} --role recovery")).mentions(&["Proposed"]);
    let new = public(&site, "new");
    let recover = |name: &str| format!("keys recover {name} {new} --role approver --revoke checker {BY_RECOVERY}");
    site.fails(2, &recover("checker"), &["not one of this ledger's keys"]);
    site.ok(&format!("approve 7 {AS_CHECKER}"));
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason wrong");
    site.fails(2, "approve 9 --key-file recovery.key", &["role approver"]);
    site.fails(2, &recover("operator"), &["someone else as approver"]);
    site.fails(2, &recover("OPERATOR"), &["looks like"]);
    site.ok(&recover("checker"));
    site.ok("approve 9 --key-file new.key");
    assert_eq!(site.gross("--from 2024-05-10"), "1050.00");
    site.ok("verify").mentions(&["but for those that a recovery key admitted", "RECOVERY KEY USED in commit 10"]);
    assert_eq!(site.json("verify")["keys"]["recoveries"][0]["revoked"], json!(["checker"]));
    site.ok("report T -o report.html");
    let report = fs::read_to_string(site.path("report.html")).unwrap();
    assert!(report.find("RECOVERY KEY USED").unwrap() < report.find("<nav>").unwrap());

    // Its use stays on record when the key has gone.
    site.ok("keys revoke notary --reason used");
    site.ok("verify").mentions(&["RECOVERY KEY USED in commit 10"]);
}

#[test]
fn verify_catches_a_recovery_key_that_does_more_or_hides() {
    let mut site = Site::empty();
    site.now = Some("2024-05-10T20:00:00Z".into());
    site.ok("init --simulated-clock --recovery-key-file recovery.key");
    let (recovery, founder) = (Signer::load(&site.path("recovery.key")).unwrap().unwrap(), own_key(&site));
    let grant = |roles| json!({ "key": { "name": "new", "key": public(&site, "new"), "roles": roles } });
    let tax = json!({ "tax": { "date": "2024-01-01", "country": "CH", "rate": "0.35" } });
    for (event, by, reason, cause) in [
        (tax, ("recovery", &recovery), "lost", "cannot hold tax events"),
        (grant(json!(["admin"])), ("recovery", &recovery), " ", "gives no reason"),
        (grant(json!(["admin", "recovery"])), ("operator", &founder), "", "no other role"),
    ] {
        append_as(&site, &[event], by, (2, "keys add", reason));
        site.fails(1, "verify", &["commit 2", cause]);
        take_last(&site);
    }
    append_as(&site, &[grant(json!(["admin"]))], ("recovery", &recovery), (2, "import", "routine"));
    site.ok("verify").mentions(&["RECOVERY KEY USED in commit 2"]);
}

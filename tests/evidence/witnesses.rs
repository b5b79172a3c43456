//! A ledger and its witnesses, with everybody honest.

use std::fs;
use std::process::Stdio;

use serde_json::json;

use crate::support::evidence::key;
use crate::support::forging::{append_as, own_key, take_last};
use crate::support::four_eyes::AS_CHECKER;
use crate::support::mock::{mock, silent};
use crate::support::served::{NOBODY, Served};
use crate::support::site::Site;
use crate::support::witness::{POLICY, Witness, add_commit, log_key, minutes_from_now, with_witness, write_policy};

fn checkpoint(site: &Site) -> serde_json::Value {
    site.json(&format!("checkpoint {POLICY}"))
}

#[test]
fn a_checkpoint_is_cosigned_kept_once_and_shown_in_the_status() {
    let (site, _anna) = with_witness();
    let status = || site.ok("status --date 2024-05-10");
    status().mentions(&["No witness has cosigned"]);
    site.fails(1, &format!("verify {POLICY}"), &["quorum has cosigned no commit"]);
    site.ok(&format!("checkpoint {POLICY} -o kept")).mentions(&["Cosigned by the witness anna", "in commit 5"]);
    assert_eq!(fs::read_to_string(site.path("kept")).unwrap().matches("\n— anna.example ").count(), 1);
    // The second time the witness answers 409, and there is nothing new to keep.
    let again = checkpoint(&site);
    assert_eq!(
        json!([again["commits"], again["cosignatures"][0]["witness"], again["kept_in"]]),
        json!([5, "anna", null])
    );
    add_commit(&site, "D");
    status().mentions(&["Witnessed through commit 4 by anna.example", "leaves out 1 later commit."]);
    site.ok(&format!("verify {POLICY}")).mentions(&["through commit 4, which leaves out 1", "a cut-off tail"]);
    assert_eq!(checkpoint(&site)["kept_in"], 7);

    let found = &site.json(&format!("verify {POLICY} --ask-witnesses"))["corroborated"];
    assert_eq!(json!([found["witnessed"], found["unwitnessed_changes"], found["asked"]]), json!([6, 0, ["anna"]]));
    assert_eq!(found["existence"][0]["first"], 1);
    // The week was recorded in 2024, and nothing shows that.
    assert_eq!(found["longest_wait"]["commit"], 1);
    site.ok(&format!("report T {POLICY} -o report.html"));
    assert!(fs::read_to_string(site.path("report.html")).unwrap().contains("has cosigned through commit 6"));
    assert_eq!(site.json("status --date 2024-05-10 --known-at 4")["witnessed"], json!([]));
}

#[test]
fn nobody_is_contacted_who_is_not_named() {
    let (site, anna) = with_witness();
    let (listener, url) = silent();
    listener.set_nonblocking(true).unwrap();
    checkpoint(&site);
    write_policy(&site, &format!("witness anna {} {url}\nquorum anna", anna.key));
    for command in ["checkpoint", &format!("verify {POLICY}"), &format!("prove --event 2.1 {POLICY}")] {
        site.ok(command);
    }
    let redirect = mock(move |_| (format!("307 Moved\r\nLocation: {url}/add-checkpoint"), Vec::new()));
    write_policy(&site, &format!("witness anna {} {redirect}\nquorum anna", anna.key));
    site.fails(4, &format!("checkpoint {POLICY}"), &["a redirect, which is not followed"]);
    assert!(listener.accept().is_err());
}

#[test]
fn a_quorum_is_met_without_a_witness_that_is_away_and_over_several_checkpoints() {
    let (site, anna) = with_witness();
    let [ben, cleo] = ["ben", "cleo"].map(|name| Witness::start(&site, name));
    let (_listener, url) = silent();
    let away = |witness: &Witness| format!("witness {} {} {url}\n", witness.name, witness.key);
    let policy =
        |lines: [String; 3]| write_policy(&site, &format!("{}group two 2 anna ben cleo\nquorum two", lines.concat()));
    let run = format!("checkpoint {POLICY} --timeout 2");

    policy([anna.line(), away(&ben), away(&cleo)]);
    site.fails(4, &format!("{run} -o lone"), &["ben has not cosigned", "within 2 s", "only anna cosigned"]);
    site.fails(1, &format!("verify {POLICY} --checkpoint lone"), &["lacks the policy's quorum two"]);
    site.fails(1, &format!("verify {POLICY}"), &["no commit"]);
    site.fails(3, &format!("verify {POLICY} --ask-witnesses --timeout 2"), &["a quorum of the witnesses"]);

    add_commit(&site, "D");
    policy([away(&anna), ben.line(), away(&cleo)]);
    site.fails(4, &run, &["only ben cosigned"]);
    assert_eq!(site.json(&format!("verify {POLICY}"))["corroborated"]["witnessed"], 4);
    policy([anna.line(), ben.line(), away(&cleo)]);
    site.ok(&run).mentions(&["cleo has not cosigned"]);
    assert_eq!(site.json(&format!("verify {POLICY}"))["corroborated"]["witnessed"], 7);
}

#[test]
fn an_answer_that_is_no_cosignature_by_the_named_key_is_not_kept() {
    let (site, anna) = with_witness();
    let old_line = site.ok(&format!("checkpoint {POLICY}")).out.lines().last().unwrap().to_owned() + "\n";
    add_commit(&site, "D");
    for (status, body, warning) in [
        ("200 OK", old_line, "no valid cosignature"),
        ("200 OK", String::new(), "no valid cosignature"),
        ("200 OK", "x".repeat(1 << 20), "no usable answer"),
        ("409 Conflict", "0\n".into(), "status 409"),
        ("404 Not Found", String::new(), "give it the verifier key indexledger-simulated/"),
        ("500 Oops", "\u{1b}[2Jdisk full".into(), "disk full"),
    ] {
        let url = mock(move |_| (status.into(), body.clone().into_bytes()));
        write_policy(&site, &format!("witness anna {} {url}\nquorum anna", anna.key));
        let done = site.fails(4, &format!("checkpoint {POLICY}"), &[warning]);
        assert!(!done.err.contains('\u{1b}') && !done.out.contains("anna") && site.log().len() == 6);
    }
}

#[test]
fn a_receipt_and_a_consistency_proof_are_checked_under_a_policy_without_the_ledger() {
    let (site, anna) = with_witness();
    site.ok("prove T --date 2024-05-10 -o plain.json");
    site.fails(2, &format!("prove T --date 2024-05-10 {POLICY}"), &["keeps no checkpoint"]);
    site.ok(&format!("checkpoint {POLICY} -o first"));
    site.ok(&format!("prove T --date 2024-05-10 {POLICY} -o witnessed.json"));
    let served = Served::start(&site, "");
    site.write("served.json", served.get(NOBODY, "/api/v1/events/2.1/receipt?witnessed=true").is(200).bytes);
    served.get(NOBODY, "/today").is(200).mentions(&["Witnessed through commit 4"]);
    add_commit(&site, "D");
    site.ok(&format!("checkpoint {POLICY} -o second"));
    site.ok(&format!("prove --consistency-from 4 {POLICY} -o proof"));
    site.ok(&format!("prove --consistency-from 3 {POLICY} -o from-3"));
    site.write("garbled", fs::read_to_string(site.path("from-3")).unwrap().replace("old 3", "old 4"));
    let own_key = key(&site);
    fs::rename(site.path("ledger"), site.path("gone")).unwrap();

    for receipt in ["witnessed.json", "served.json"] {
        site.ok(&format!("verify --receipt {receipt} {POLICY}")).mentions(&["Cosigned by the witness anna"]);
    }
    site.ok(&format!("verify --receipt witnessed.json --key {own_key}"));
    site.ok(&format!("verify --receipt witnessed.json --key {}", anna.key));
    site.fails(1, &format!("verify --receipt plain.json {POLICY}"), &["none of its witnesses cosigned"]);
    site.fails(2, "verify --receipt plain.json", &["--key KEY or --policy FILE"]);
    let check = |proof: &str| format!("verify --consistency {proof} --checkpoint first {POLICY}");
    site.ok(&check("proof")).mentions(&["6 commits starts with the 4"]);
    site.fails(1, &check("from-3"), &["starts from commit 3"]);
    site.fails(1, &check("garbled"), &["does not lead"]);
}

#[test]
fn the_evening_delivers_first_and_then_hands_out_the_cosigned_checkpoint() {
    let (site, anna) = with_witness();
    site.table("inbox/monday.csv", "date,instrument,close 2024-05-13,A,109 2024-05-13,B,101");
    let (run, sent) = (format!("end-of-day inbox --through 2024-05-13 {POLICY}"), "outbox/2024-05-13/checkpoint.txt");
    let (manifest, line) = (site.path("outbox/2024-05-13/manifest.sha256"), anna.line());
    let down = mock(move |_| ("503 Down".into(), format!("levels are out: {}", manifest.exists()).into_bytes()));
    write_policy(&site, &format!("witness anna {} {down}\nquorum anna", anna.key));
    site.fails(4, &run, &["levels are out: true"]);

    write_policy(&site, &format!("{line}quorum anna"));
    site.ok(&run).mentions(&["Cosigned by the witness anna", "Copied 1 new commit"]);
    site.ok(&format!("verify --ledger ledger-backup {POLICY} --checkpoint {sent} --ask-witnesses"));
    site.ok(&run).mentions(&["is up to date", "Copied 0 new commits"]);
    site.ok(&format!("restore ledger-backup --ledger restored {POLICY} --checkpoint {sent}"));
}

#[test]
fn under_four_eyes_it_needs_no_approval_and_leaves_a_proposal_fresh() {
    let mut site = crate::support::four_eyes::site();
    site.now = minutes_from_now(0);
    let anna = Witness::start(&site, "anna");
    write_policy(&site, &format!("{}quorum anna", anna.line()));
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason wrong");
    assert_eq!(checkpoint(&site)["kept_in"], 8);
    site.ok(&format!("approve 7 {AS_CHECKER}"));
    assert_eq!(site.gross("--from 2024-05-10"), "1050.00");

    // An auditor's own checkpoint is cosigned too, and stays out of the log.
    site.ok("keys mine --key-file auditor.key");
    let auditors = site.ok("keys mine --verifier --key-file auditor.key").out;
    site.ok(&format!("witness follow {auditors} --folder anna"));
    site.write("own.policy", format!("log {auditors}{}quorum anna", anna.line()));
    site.ok("checkpoint --policy own.policy --key-file auditor.key -o own").mentions(&["is no operator's"]);
    site.ok("verify --policy own.policy --checkpoint own").mentions(&["through commit 9", "does not count: commit 8"]);
}

#[test]
fn writers_that_race_to_a_witness_are_not_taken_for_a_fork() {
    let (site, _anna) = with_witness();
    let start = |arguments: &str| site.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    for round in 0..3 {
        site.table("instruments.csv", &format!("instrument,currency N{round},CHF"));
        let commands = [&format!("checkpoint {POLICY}"), "import instruments.csv", &format!("checkpoint {POLICY}")];
        commands.map(start).iter_mut().for_each(|child| assert_eq!(child.wait().unwrap().code(), Some(0)));
    }
    site.ok(&format!("verify {POLICY} --ask-witnesses"));
}

#[test]
fn a_kept_checkpoint_of_another_history_or_with_a_forged_cosignature_is_caught() {
    let (site, _anna) = with_witness();
    checkpoint(&site);
    let (kept, signer) = (take_last(&site), own_key(&site));
    let keep = |events: &[_], format| append_as(&site, events, ("operator", &signer), (format, "checkpoint", ""));
    keep(&kept, 1);
    site.fails(1, "verify", &["commit 5", "not of log format 1"]);
    take_last(&site);

    let note = kept[0]["attestation"]["checkpoint"].as_str().unwrap();
    let (start, end) = note.split_at(note.len() - 20);
    let forged = format!("{start}{}{}", if end.starts_with('A') { 'B' } else { 'A' }, &end[1..]);
    keep(&[json!({ "attestation": { "checkpoint": forged } })], 2);
    site.ok("verify");
    site.fails(1, &format!("verify {POLICY}"), &["in commit 5, the cosignature of anna.example does not fit"]);
    take_last(&site);

    take_last(&site);
    add_commit(&site, "D");
    keep(&kept, 2);
    site.fails(1, "verify", &["commit 5", "a checkpoint of another history"]);
}

#[test]
fn a_policy_that_cannot_serve_is_refused_before_anyone_is_asked() {
    let (site, anna) = with_witness();
    let (run, other) = (format!("checkpoint {POLICY}"), log_key(&Site::new()));
    site.fails(2, &format!("{run} --known-at 3"), &["of the past"]);
    site.fails(2, &format!("{run} -o no-folder/kept"), &["cannot create"]);
    write_policy(&site, &format!("witness anna {}\nquorum anna", anna.key));
    site.fails(2, &run, &["has a URL"]);
    write_policy(&site, "witness anna");
    site.fails(2, &run, &["witnesses.policy: line 2"]);
    site.write("witnesses.policy", format!("log {other}\n{}quorum anna", anna.line()));
    site.fails(2, &run, &["keys mine --verifier"]);
    site.fails(1, &format!("verify {POLICY}"), &["rewritten from the start"]);
    assert!(site.json("witness status --folder anna")[0]["commits"].is_null());
}

#[test]
fn a_new_key_under_an_old_name_is_kept_and_one_objector_does_not_undo_a_quorum() {
    let (site, anna) = with_witness();
    checkpoint(&site);
    let (old_key, objector) = (anna.key.clone(), mock(|_| ("409 Conflict".into(), b"999\n".to_vec())));
    drop(anna);
    fs::remove_dir_all(site.path("anna")).unwrap();
    let anna = Witness::start(&site, "anna");
    write_policy(&site, &format!("{}witness old {old_key} {objector}\nquorum anna", anna.line()));
    site.fails(4, &format!("checkpoint {POLICY}"), &["in commit 6", "the witness old reports another history"]);
    site.ok(&format!("verify {POLICY}"));
}

#[test]
fn a_checkpoint_that_a_stranger_has_had_cosigned_again_backdates_nothing() {
    let (site, anna) = with_witness();
    checkpoint(&site);
    site.ok(&format!("prove --consistency-from 4 {POLICY} -o again"));
    add_commit(&site, "D");
    // Some witnesses hand out their newest cosignature, and this one is a day later.
    let tomorrow = minutes_from_now(24 * 60).unwrap().parse().unwrap();
    let witness = indexledger_store::Witness::open(&site.path("anna")).unwrap();
    let line = witness.add_checkpoint(&fs::read(site.path("again")).unwrap(), tomorrow).unwrap().body;
    let note = [site.ok("checkpoint --known-at 4").out.into_bytes(), line].concat();
    site.write("brought", &note);
    let url = mock(move |_| ("200 OK".into(), note.clone()));
    write_policy(&site, &format!("witness anna {} {url}\nquorum anna", anna.key));
    site.ok(&format!("verify {POLICY} --ask-witnesses"));
    site.fails(1, &format!("verify {POLICY} --checkpoint brought"), &["of 1 commit", "commit 6 looks backdated"]);
}

//! Checkpoints and receipts, against someone who holds the ledger's keys.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_ledger::Proven;
use serde_json::{Value, json};

use crate::support::evidence::{key, pin};
use crate::support::forging::{append, own_key, take_last};
use crate::support::site::Site;

#[test]
fn a_ledger_that_has_only_grown_extends_its_checkpoint() {
    let site = Site::published();
    site.ok("verify").mentions(&["Not ruled out", "cut-off tail"]);
    let pinned = pin(&site);
    site.import("more.csv", "date,instrument,close 2024-05-13,A,108");
    site.ok(&format!("verify {pinned}")).mentions(&[
        "starts with the 4 commits",
        "key of operator",
        "not cover the last 1 commit",
    ]);
    let verifier_key = site.json("checkpoint")["verifier_key"].as_str().unwrap().to_owned();
    site.write("mailed", format!("\u{feff}{}", fs::read_to_string(site.path("kept")).unwrap().replace('\n', "\r\n")));
    assert_eq!(
        site.json(&format!("verify --checkpoint mailed --key {verifier_key}"))["checkpoint"]["later_commits"],
        1
    );
    site.fails(2, "verify --checkpoint kept", &["--key"]);
    site.fails(2, "checkpoint --output kept", &["exists already"]);
}

#[test]
fn a_cut_off_tail_and_a_rewritten_history_verify_alone_and_not_against_a_checkpoint() {
    let site = Site::published();
    let (pinned, events) = (pin(&site), take_last(&site));
    site.ok("verify");
    site.fails(1, &format!("verify {pinned}"), &["ends with commit 3"]);
    append(&site, &events, ("operator", &own_key(&site)));
    site.ok("verify");
    site.fails(1, &format!("verify {pinned}"), &["history was rewritten"]);
    site.fails(1, &format!("report T {pinned}"), &["history was rewritten"]);
    site.fails(1, &format!("prove T --date 2024-05-10 {pinned}"), &["history was rewritten"]);
    for _ in 1..=4 {
        take_last(&site);
    }
    site.ok("init --simulated-clock");
    site.fails(1, &format!("verify {pinned}"), &["rewritten from the start"]);
}

#[test]
fn a_changed_cut_removed_swapped_or_foreign_commit_is_named_with_its_file() {
    type Damage = fn(&mut Vec<Vec<u8>>, Vec<u8>);
    let damages: [Damage; 5] = [
        |commits, _| *commits[1].iter_mut().nth_back(90).unwrap() ^= 1,
        |commits, _| _ = commits[1].pop(),
        |commits, _| commits[1].clear(),
        |commits, _| commits.swap(1, 2),
        |commits, foreign| commits[1] = foreign,
    ];
    let foreign = Site::published().log().into_values().nth(1).unwrap();
    for damage in damages {
        let site = Site::published();
        let (paths, mut commits): (Vec<_>, Vec<_>) = site.log().into_iter().unzip();
        damage(&mut commits, foreign.clone());
        for (path, bytes) in paths.iter().zip(commits) {
            fs::remove_file(path).unwrap();
            (!bytes.is_empty()).then(|| fs::write(path, bytes).unwrap());
        }
        site.fails(1, "verify", &["commit 2 is damaged", "log/000000/000000002.jsonl.zst", "restore"]);
        site.fails(1, "backup copy", &["commit 2 is damaged"]);
        assert!(!site.path("copy").exists());
    }
}

#[test]
fn a_checkpoint_counts_only_unchanged_and_under_its_key() {
    let (site, other) = (Site::published(), Site::new());
    let pinned = pin(&site);
    site.fails(1, &format!("verify --checkpoint kept --key {}", key(&other)), &["not signed by the key"]);
    site.write("kept", fs::read_to_string(site.path("kept")).unwrap().replace("\n4\n", "\n3\n"));
    site.fails(1, &format!("verify {pinned}"), &["changed after it was signed"]);
    let theirs = other.path("home/.config/indexledger/signing.key");
    site.write("kept", site.ok(&format!("checkpoint --key-file {}", theirs.display())).out);
    site.ok(&format!("verify --checkpoint kept --key {}", key(&other))).mentions(&["none of the ledger's"]);
}

#[test]
fn a_receipt_is_checked_with_nothing_but_the_key() {
    let (site, elsewhere) = (Site::published(), Site::empty());
    let check = |file: &str| format!("verify --receipt {} --key {}", site.path(file).display(), key(&site));
    let pinned = pin(&site);
    site.ok("prove T --date 2024-05-08 --output level");
    elsewhere.ok(&check("level")).mentions(&["T on 2024-05-08", "gross 1020", "simulated clock"]);
    site.table("fix.csv", "date,instrument,close 2024-05-10,A,110");
    site.ok("correct fix.csv --reason mistyped");
    site.ok("prove --event 2.12").mentions(&["has a later version"]);
    assert_eq!(elsewhere.json(&check("receipt-2.12.json"))["hash"], site.json("show 2.12")["hash"]);
    site.ok(&format!("prove T --date 2024-05-10 --output then {pinned} --key-file none"));
    elsewhere.ok(&check("then")).mentions(&["gross 1040"]);
    site.fails(2, &format!("prove --event 5.1 {pinned}"), &["later checkpoint"]);
    site.fails(2, "prove T --date 2024-05-11", &["not published"]);
    site.fails(2, "prove --event 2.999", &["no event"]);
}

#[test]
fn each_event_has_a_small_receipt_however_large_its_commit() {
    let site = Site::new();
    let rows: String = (0..20_000).map(|n| format!(" I{n},CHF")).collect();
    site.import("instruments.csv", &format!("instrument,currency{rows}"));
    for line in [1, 2, 8192, 8193, 20_000] {
        site.ok(&format!("prove --event 2.{line} --output r{line}"));
        let receipt = fs::read(site.path(&format!("r{line}"))).unwrap();
        let proven = Proven::by(&receipt, &key(&site).parse().unwrap()).unwrap();
        assert_eq!(json!(proven.hash), site.json(&format!("show 2.{line}"))["hash"]);
        assert!(receipt.len() < 8000, "{}", receipt.len());
    }
}

#[test]
fn no_hash_or_byte_of_a_receipt_can_be_changed() {
    let site = Site::published();
    site.import("more.csv", "date,instrument,close 2024-05-13,A,108");
    site.ok("prove --event 2.12 --output sound");
    let sound: Value = serde_json::from_slice(&fs::read(site.path("sound")).unwrap()).unwrap();
    let with = |pointer: &str, value: Value| {
        let mut changed = sound.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        changed.to_string()
    };
    let text = |pointer: &str| sound.pointer(pointer).unwrap().as_str().unwrap();
    let mut changed = vec![
        with("/event", text("/event").replace("108", "109").into()),
        with("/commit", 3.into()),
        with("/path", json!([])),
    ];
    for pointer in ["/hash", "/path/0", "/path/1", "/path/2"] {
        let flipped = if text(pointer).starts_with('0') { '1' } else { '0' };
        changed.push(with(pointer, format!("{flipped}{}", &text(pointer)[1..]).into()));
    }
    let root = text("/checkpoint").lines().nth(2).unwrap();
    changed.push(with("/checkpoint", text("/checkpoint").replace(root, &BASE64_STANDARD.encode([0; 32])).into()));
    for pointer in ["header", "part", "line"]
        .iter()
        .flat_map(|excerpt| ["start", "bytes"].map(|field| format!("/{excerpt}/{field}")))
    {
        changed.push(with(&pointer, (sound.pointer(&pointer).unwrap().as_u64().unwrap() + 1).into()));
    }
    for receipt in changed {
        site.write("changed", receipt);
        site.fails(1, &format!("verify --receipt changed --key {}", key(&site)), &["error"]);
    }
    let key = key(&site).parse().unwrap();
    for pointer in ["/header/slice", "/part/slice", "/line/slice"] {
        let slice = BASE64_STANDARD.decode(text(pointer)).unwrap();
        // The first eight bytes are the length of the whole text, which a slice proves only if it reaches the end.
        for at in 8..slice.len() {
            let mut flipped = slice.clone();
            flipped[at] ^= 1;
            assert!(
                Proven::by(with(pointer, BASE64_STANDARD.encode(flipped).into()).as_bytes(), &key).is_err(),
                "{pointer} {at}"
            );
        }
    }
}

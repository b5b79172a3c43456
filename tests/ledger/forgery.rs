//! Commits with valid hashes and signatures that say something untrue. Only recalculating can catch them.

use std::fs;

use indexledger_model::CommitNumber;
use indexledger_store::{FileStorage, Signer};
use serde_json::{Value, json};

use crate::support::forging::{Edit, append, append_as, forge, own_key, take_last};
use crate::support::site::Site;

#[test]
fn a_commit_put_back_unchanged_verifies() {
    let site = Site::published();
    forge(&site, |_| {});
    site.ok("verify");
}

#[test]
fn one_wrong_level_under_valid_hashes_and_signatures_is_caught_by_recalculating() {
    let site = Site::published();
    forge(&site, |events| events[2]["publication"]["levels"][1]["level"] = "1020.01".into());
    assert_eq!(site.column("levels T --variant net --from 2024-05-08 --to 2024-05-08", "level"), "1020.01");
    site.fails(
        1,
        "verify",
        &["T on 2024-05-08", "net level is published as 1020.01, and the facts give 1020", "commit 4"],
    );
    let verdict: Value = serde_json::from_str(&site.run("verify --format json").out).unwrap();
    assert_eq!((&verdict["verified"], &verdict["date"]), (&json!(false), &json!("2024-05-08")));
    site.fails(1, "explain T --date 2024-05-08", &["does not recalculate"]);
}

#[test]
fn nothing_is_published_on_top_of_a_wrong_level() {
    let site = Site::published();
    forge(&site, |events| events[4]["publication"]["levels"][0]["level"] = "1041".into());
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,108");
    site.fails(1, "publish", &["2024-05-10"]);
}

#[test]
fn every_other_untruth_in_a_publication_is_caught() {
    let edits: [(Edit, &str); 7] = [
        (|events| events[1]["publication"]["levels"][0]["divisor"] = "200.000001".into(), "divisor is published as"),
        (|events| events[1]["publication"]["state"] = "0".repeat(64).into(), "other holdings"),
        (|events| drop(events.remove(2)), "2024-05-08 does not recalculate: its publication is left out"),
        (|events| events.insert(1, events[1].clone()), "call for neither"),
        (|events| events[4]["publication"]["date"] = "2024-05-11".into(), "2024-05-10"),
        (|events| events[0]["publication"]["index"] = "U".into(), "commit 4"),
        (|events| events[1]["publication"]["levels"][0]["level"] = "1010.00".into(), "canonical"),
    ];
    for (edit, words) in edits {
        let site = Site::published();
        forge(&site, edit);
        site.fails(1, "verify", &[words]);
    }
}

#[test]
fn a_warning_that_was_left_out_is_caught() {
    let site = Site::with("A 100 150, B 100 100", crate::support::site::RULES);
    site.ok("publish");
    forge(&site, |events| drop(events[1]["publication"].as_object_mut().unwrap().shift_remove("warnings")));
    site.fails(1, "verify", &["warnings on record"]);
}

#[test]
fn a_correction_that_hides_or_misstates_something_is_caught() {
    // The events are the amendment, the correction, the impact and the new publication.
    let edits: [(Edit, &str); 6] = [
        (|events| events.truncate(1), "no correction says so"),
        (|events| events.truncate(3), "left out"),
        (|events| drop(events.remove(0)), "changes none of its days"),
        (|events| events[1]["correction"]["treatment"] = "carry-on".into(), "misstates"),
        (|events| events[2]["impact"]["days"][0]["variants"][0]["new"]["level"] = "1040".into(), "impact on record"),
        (|events| events[0]["amendment"]["supersedes"]["hash"] = "0".repeat(64).into(), "does not cite"),
    ];
    for (edit, words) in edits {
        let site = Site::published();
        site.table("prices.csv", "date,instrument,close 2024-05-10,A,110");
        site.ok("correct prices.csv --reason wrong");
        forge(&site, edit);
        site.fails(1, "verify", &[words, "commit 5"]);
    }
}

#[test]
fn facts_that_import_would_refuse_are_caught() {
    let price =
        |date, instrument, close| json!({ "price": { "date": date, "instrument": instrument, "close": close } });
    for (event, words) in [
        (price("2024-05-07", "A", "102"), "repeats the key of event 2.6"),
        (price("2024-05-13", "A", "-1"), "no valid fact"),
        (price("2024-05-14", "A", "1"), "dated after"),
        (price("2024-05-13", "Z", "1"), "unknown instrument Z"),
        (json!({ "rumour": {} }), "does not have"),
    ] {
        let site = Site::published();
        append(&site, &[event], ("operator", &own_key(&site)));
        site.fails(1, "verify", &[words, "commit 5"]);
    }
}

#[test]
fn a_strangers_key_is_refused_and_caught() {
    let site = Site::published();
    site.ok("init --simulated-clock --ledger other --key-file other.key");
    site.fails(2, "publish --key-file other.key", &["not one of this ledger's keys"]);
    let events = take_last(&site);
    append(&site, &events, ("operator", &Signer::from_seed([9; 32])));
    site.fails(1, "verify", &["commit 4", "not admitted"]);
    site.fails(1, "levels T", &["commit 4", "not admitted"]);
}

#[test]
fn the_first_bad_commit_is_named() {
    let site = Site::published();
    let storage = FileStorage::new(&site.path("ledger"));
    for number in [4, 2] {
        let path = storage.path(CommitNumber(number));
        let mut bytes = fs::read(&path).unwrap();
        let at = if number == 4 { 20 } else { bytes.len() - 100 };
        bytes[at] ^= 1;
        fs::remove_file(&path).unwrap();
        fs::write(path, bytes).unwrap();
        site.fails(1, "verify", &[&format!("commit {number} is damaged")]);
    }
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let site = Site::published();
    site.write("ledger/log/000000/000000005.jsonl.zst", zstd::encode_all(&b"{\"format\":7}\n"[..], 1).unwrap());
    for command in ["verify", "levels T", "publish"] {
        site.fails(2, command, &["log format 7", "newer release"]);
    }
}

#[test]
fn a_draw_in_that_is_left_out_or_made_up_is_caught() {
    let edits: [(Edit, u64, &str); 4] = [
        (|_| {}, 1, "is not of log format 1"),
        (|events| drop(events.remove(0)), 2, "commit 6"),
        (|events| events[0]["draw_in"]["correction"] = 4.into(), 2, "commit 6"),
        (|events| events[0]["draw_in"]["events"] = json!(["2.4"]), 2, "commit 6"),
    ];
    for (edit, format, words) in edits {
        let site = Site::published();
        site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason wrong --treatment catch-up");
        site.ok("correct --restate 5 --reason asked");
        let mut events = take_last(&site);
        edit(&mut events);
        append_as(&site, &events, ("operator", &own_key(&site)), (format, "correct", "asked"));
        site.fails(1, "verify", &[words]);
    }
}

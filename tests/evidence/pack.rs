//! The audit pack, and what `verify --pack` makes of one that was tampered with.

use std::fs;

use indexledger_model::Digest;
use serde_json::Value;

use crate::support::eventful::eventful;
use crate::support::site::{RULES, Site, weekdays};

const MAKE: &str = "audit-pack T --seed heron --sample 2";

fn list(site: &Site, name: &str, columns: &[&str]) -> Vec<String> {
    let mut reader = csv::Reader::from_path(site.path(&format!("audit-pack/lists/{name}.csv"))).unwrap();
    let headers = reader.headers().unwrap().clone();
    let places = Vec::from_iter(columns.iter().map(|column| headers.iter().position(|own| own == *column).unwrap()));
    reader
        .records()
        .map(|row| Vec::from_iter(places.iter().map(|at| row.as_ref().unwrap()[*at].to_owned())).join(" "))
        .collect()
}

/// Changes a file, and gives the manifest its new hash.
fn forge(site: &Site, name: &str, edit: impl Fn(String) -> String) {
    let text = edit(fs::read_to_string(site.path(&format!("audit-pack/{name}"))).unwrap());
    let mut manifest: Value =
        serde_json::from_slice(&fs::read(site.path("audit-pack/manifest.json")).unwrap()).unwrap();
    manifest["files"][name] = Digest::of(text.as_bytes()).to_string().into();
    site.write(&format!("audit-pack/{name}"), text);
    site.write("audit-pack/manifest.json", manifest.to_string());
}

/// The two days of the week with the lowest hashes, as the manual says.
fn drawn(seed: &str) -> Vec<String> {
    let mut days = Vec::from_iter(
        weekdays().take(5).map(|day| (Digest::of(format!("{seed}:T:{day}").as_bytes()).to_string(), day)),
    );
    days.sort();
    days[..2].iter().map(|(_, day)| format!("sample/T-{day}")).collect()
}

#[test]
fn a_pack_lists_everything_and_draws_its_sample_by_the_seed() {
    let site = eventful();
    site.ok(MAKE).mentions(&["may be licensed", "a sample of 2 days"]);
    for day in drawn("heron") {
        assert!(
            ["xlsx", "receipt.json"].iter().all(|ending| site.path(&format!("audit-pack/{day}.{ending}")).exists())
        );
    }
    // The last day was published, and then restated by the correction. The decision on B's price restated the day before.
    let levels = list(&site, "publications", &["date", "variant", "level", "status"]);
    assert!(levels.contains(&"2024-05-10 price 1230.00 superseded".into()), "{levels:?}");
    assert_eq!(levels.iter().filter(|row| row.ends_with("official")).count(), 15);
    assert_eq!(list(&site, "corrections", &["commit", "treatment"])[..2], ["8 restate", "9 restate"]);
    assert!(list(&site, "corrected-facts", &["change"])[0].ends_with("close 150 → 104"));
    assert_eq!(list(&site, "decisions", &["type", "reason"]).len(), 2);
    assert_eq!(list(&site, "actions", &["ex_date", "instrument", "amount"]), ["2024-05-07 B 4"]);
    site.ok("verify --pack audit-pack").mentions(&["this seed draws: heron", "the key comes from the pack itself"]);
    site.ok("verify --pack audit-pack --with-ledger").mentions(&["gives the same lists"]);
    site.fails(2, MAKE, &["it exists already"]);
}

#[test]
fn what_was_undone_or_withdrawn_is_listed_too() {
    let site = Site::with("A 100 102 104 106 108, B 100 96 96 96 96", RULES);
    site.import("actions.csv", "ex_date,instrument,type,amount 2024-05-07,B,dividend,4");
    site.ok("publish");
    site.ok("correct actions.csv --retract --reason none --treatment carry-on");
    site.ok("decide end T --date 2024-05-08 --reason ended --treatment restate");
    site.ok(MAKE);
    assert_eq!(list(&site, "actions", &["amount", "holds", "in_official_levels"]), ["4 false true"]);
    assert_eq!(list(&site, "corrections", &["reason"]).last().unwrap(), "ended");
    assert_eq!(list(&site, "publications", &["status"]).iter().filter(|status| *status == "withdrawn").count(), 6);
}

#[test]
fn a_zip_is_checked_against_a_key_from_elsewhere() {
    let (site, other) = (eventful(), Site::published());
    site.ok(&format!("{MAKE} --output pack.zip"));
    let [own, foreign] = [&site, &other].map(|site| site.json("checkpoint")["key"].as_str().unwrap().to_owned());
    assert!(!site.ok(&format!("verify --pack pack.zip --key {own}")).err.contains("the pack itself"));
    site.fails(1, &format!("verify --pack pack.zip --key {foreign}"), &[]);
    other.write("pack.zip", fs::read(site.path("pack.zip")).unwrap());
    other.fails(1, "verify --pack pack.zip --with-ledger", &["another one"]);
    site.write("cut.zip", &fs::read(site.path("pack.zip")).unwrap()[..5000]);
    site.fails(1, "verify --pack cut.zip", &["cut.zip"]);
}

#[test]
fn a_changed_a_missing_and_an_added_file_are_each_named() {
    let site = eventful();
    site.ok(MAKE);
    site.write("audit-pack/reports/T.html", "All is well.");
    site.write("audit-pack/lists/more.csv", "");
    site.write("audit-pack/.DS_Store", "");
    fs::remove_file(site.path("audit-pack/lists/decisions.csv")).unwrap();
    let done = site.fails(
        1,
        "verify --pack audit-pack",
        &["T.html was changed", "more.csv was added", "decisions.csv is missing"],
    );
    assert!(!done.err.contains("DS_Store"));
}

#[test]
fn a_forged_manifest_hides_no_level_of_the_sample_and_no_row_from_the_ledger() {
    let site = eventful();
    site.ok(MAKE);
    forge(&site, "lists/corrections.csv", |text| text.lines().take(2).map(|line| format!("{line}\n")).collect());
    site.ok("verify --pack audit-pack").mentions(&["Only the ledger shows that the lists are complete"]);
    site.fails(1, "verify --pack audit-pack --with-ledger", &["lists/corrections.csv"]);
    forge(&site, "lists/publications.csv", |text| text.replace(",price,", ",price,1"));
    site.fails(1, "verify --pack audit-pack", &["does not prove the listed levels"]);
    site.write("audit-pack/lists/more.csv", "");
    forge(&site, "lists/more.csv", |text| text);
    site.fails(1, "verify --pack audit-pack", &["lists/more.csv is no file of such a pack"]);
}

#[test]
fn a_sample_of_another_seed_does_not_pass_for_the_auditors() {
    let site = eventful();
    site.ok(MAKE);
    let seed =
        (0..).map(|number| format!("seed{number}")).find(|seed| !drawn("heron").contains(&drawn(seed)[0])).unwrap();
    site.write(
        "audit-pack/manifest.json",
        fs::read_to_string(site.path("audit-pack/manifest.json")).unwrap().replace("heron", &seed),
    );
    site.fails(1, "verify --pack audit-pack", &["the pack lacks sample/T-"]);
}

#[test]
fn a_pack_still_holds_against_a_ledger_that_has_moved_on() {
    let site = eventful();
    site.ok(MAKE);
    site.table("late.csv", "date,instrument,close 2024-05-07,A,103");
    site.ok("correct late.csv --reason late --treatment restate");
    site.ok("verify --pack audit-pack --with-ledger").mentions(&["1 later commit that the pack does not know of"]);
}

#[test]
fn what_cannot_be_packed_is_refused_and_leaves_nothing() {
    let site = eventful();
    site.fails(2, "audit-pack T T --seed a", &["named twice"]);
    site.fails(2, "audit-pack T --seed a --from 2025-01-01", &["no published day"]);
    fs::remove_dir_all(site.path("home")).unwrap();
    site.fails(2, MAKE, &["no key to sign", "keys mine"]);
    assert!(!site.path("audit-pack").exists());
    site.fails(2, "verify --pack data", &["has no manifest.json"]);
}

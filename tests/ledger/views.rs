//! The views are a cache: whatever happens to them, the answers stay.

use std::fs;

use fastrand::Rng;

use crate::support::site::{Site, files_in};

const QUERY: &str = "explain T --date 2024-07-16 --format json";

/// Published from 6 May to the end of July.
fn three_months() -> (Site, String) {
    let mut site = Site::with("A 100, B 100", crate::support::site::RULES);
    site.now = Some("2024-08-01T07:00:00Z".into());
    site.import(
        "prices.csv",
        &crate::support::site::prices(&format!("A{}", (100..163).map(|close| format!(" {close}")).collect::<String>())),
    );
    site.ok("publish");
    let answer = site.ok(QUERY).out;
    (site, answer)
}

#[track_caller]
fn assert_same(site: &Site, answer: &str) {
    let done = site.ok(QUERY);
    assert!(done.out == answer && done.err.lines().count() == 1, "{}", done.err);
}

#[test]
fn views_spare_the_replay_and_grow_back_when_deleted() {
    let (site, answer) = three_months();
    let starts_on = |day: &str| site.ok(&format!("{QUERY} -v")).mentions(&[&format!("from={day}")]);
    starts_on("2024-07-01");
    fs::remove_dir_all(site.path("ledger/views")).unwrap();
    starts_on("2024-05-06");
    starts_on("2024-07-01");
    assert_same(&site, &answer);
}

#[test]
fn locked_views_change_no_answer() {
    let (site, answer) = three_months();
    for name in ["ledger/views/lock", "ledger/views/sled/db"] {
        let held = fs::File::open(site.path(name)).unwrap();
        held.lock().unwrap();
        assert_same(&site, &answer);
    }
}

#[test]
fn damaged_views_change_no_answer() {
    let (site, answer) = three_months();
    let mut random = Rng::with_seed(1);
    for _ in 0..25 {
        let path = random.choice(files_in(&site.path("ledger/views/sled"))).unwrap();
        let mut bytes = fs::read(&path).unwrap();
        let at = random.usize(..bytes.iter().rposition(|byte| *byte != 0).unwrap_or(0) + 1);
        match random.u8(..3) {
            0 => bytes.truncate(at),
            1 => bytes.iter_mut().skip(at).for_each(|byte| *byte = random.u8(..)),
            _ => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1),
        }
        fs::write(path, bytes).unwrap();
        assert_same(&site, &answer);
    }
    fs::remove_dir_all(site.path("ledger/views")).unwrap();
    site.write("ledger/views", "a file in the folder's place");
    assert_same(&site, &answer);
}

#[test]
fn the_sound_views_of_another_ledger_change_no_level() {
    let (other, site) =
        (Site::with("A 100 90 80 70 60, B 100 100 100 100 100", crate::support::site::RULES), Site::published());
    other.ok("publish");
    fs::remove_dir_all(site.path("ledger/views")).unwrap();
    fs::rename(other.path("ledger/views"), site.path("ledger/views")).unwrap();
    site.import("prices.csv", "date,instrument,close 2024-05-13,A,110");
    site.ok("publish");
    assert_eq!(site.gross("--from 2024-05-13"), "1050.00");
    site.ok("verify");
}

#[test]
fn verify_reads_no_view_and_writes_nothing() {
    let site = Site::published();
    fs::remove_dir_all(site.path("ledger/views")).unwrap();
    fs::remove_dir_all(site.path("ledger/tmp")).unwrap();
    fs::remove_dir_all(site.path("home")).unwrap();
    site.ok("verify");
    assert_eq!(fs::read_dir(site.path("ledger")).unwrap().count(), 1);
    assert!(!site.path("home").exists());
}

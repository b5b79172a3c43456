//! The real program, killed at random moments and run several times at once.
#![allow(clippy::print_stdout)]

use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Instant;

use crate::support::site::Site;

const ROWS: usize = 200;

/// So many rounds, times `INDEXLEDGER_TEST_ROUNDS` for a long run.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("INDEXLEDGER_TEST_ROUNDS").map_or(1, |times| times.parse().unwrap())
}

/// Writes a file of new instruments, and returns the command that imports it.
pub fn batch(site: &Site, name: &str) -> String {
    let rows: String = (0..ROWS).map(|n| format!(" {name}-{n},CHF")).collect();
    site.table(&format!("{name}/instruments.csv"), &format!("instrument,currency{rows}"));
    format!("import {name}")
}

/// How many batches a reader sees, none of which may be partial.
pub fn batches(site: &Site, ledger: &str) -> usize {
    let output = site.command(&format!("facts instruments --format csv --ledger {ledger}")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rows = String::from_utf8(output.stdout).unwrap().lines().count().saturating_sub(1);
    assert_eq!(rows % ROWS, 0);
    rows / ROWS
}

#[test]
fn a_killed_writer_leaves_its_whole_commit_or_none() {
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(1), [0; 3]);
    for _ in 0..rounds(2) {
        let site = Site::new();
        for round in 0..20 {
            let (first, second) = (batch(&site, &format!("A{round}")), batch(&site, &format!("B{round}")));
            let start = Instant::now();
            assert!(site.command(&first).output().unwrap().status.success());
            let lifetime = start.elapsed() * random.u32(..1200) / 1000;
            let mut child = site.command(&second).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            thread::sleep(lifetime);
            child.kill().unwrap();
            let (is_acknowledged, has_landed) =
                (child.wait().unwrap().success(), batches(&site, "ledger") == 2 * round + 2);
            assert!(has_landed || !is_acknowledged);
            outcomes[usize::from(has_landed) + usize::from(is_acknowledged)] += 1;
            site.ok(&second).mentions(&[if has_landed { "Nothing new" } else { "Recorded" }]);
        }
        assert_eq!(site.json("verify")["commits"], 41);
    }
    println!("killed before the commit: {}, after it: {}, too late: {}", outcomes[0], outcomes[1], outcomes[2]);
}

#[test]
fn writers_at_once_all_land_and_readers_and_backups_beside_them_see_whole_commits() {
    const WRITERS: usize = 6;
    const EACH: usize = 5;
    for _ in 0..rounds(1) {
        let (site, is_over) = (&Site::new(), &AtomicBool::new(false));
        let write = |writer| {
            for command in (0..EACH).map(|nth| batch(site, &format!("W{writer}N{nth}"))) {
                loop {
                    let output = site.command(&command).output().unwrap();
                    if output.status.success() {
                        break;
                    }
                    assert!(
                        String::from_utf8_lossy(&output.stderr).contains("another writer made commit"),
                        "{output:?}"
                    );
                }
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| {
                let mut seen = 0;
                while !is_over.load(Ordering::Relaxed) {
                    let backup = site.command("backup copy").output().unwrap();
                    assert!(backup.status.success(), "{backup:?}");
                    let now = [seen, batches(site, "copy"), batches(site, "ledger")];
                    assert!(now.is_sorted(), "{now:?}");
                    seen = now[2];
                }
            });
            let writers: Vec<_> = (0..WRITERS).map(|writer| scope.spawn(move || write(writer))).collect();
            let results: Vec<_> = writers.into_iter().map(|writer| writer.join()).collect();
            is_over.store(true, Ordering::Relaxed);
            assert!(results.iter().all(Result::is_ok));
        });
        assert_eq!(batches(site, "ledger"), WRITERS * EACH);
        assert_eq!(site.json("verify")["commits"], WRITERS * EACH + 1);
    }
}

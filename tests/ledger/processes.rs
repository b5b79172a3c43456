//! The real program, killed at random moments and run several times at once.
#![allow(clippy::print_stdout)]

use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Instant;

use crate::support::site::Site;
use crate::support::writers::{batch, batches, rounds};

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

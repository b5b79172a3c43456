//! Two of our servers on a primary and a standby that are frozen, restarted, cut off and promoted at random.
//!
//! The seed decides the faults and their lengths. How they meet the clients is up to the machine. `single` has one test
//! for each answer that the manual promises.

#![allow(clippy::print_stdout)]

mod clients;
mod faults;
mod single;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;
use indexledger_ledger::{Clock, CommitNumber, Ledger, Location};

use self::clients::Told;
use self::faults::{FAULTS, Pair};
use crate::support::cluster::Cluster;
use crate::support::served::{Served, bearer};
use crate::support::writers::published_in;

/// From when both databases are at work again, until both servers read and write. docs/deployment.md states it.
const TIME_TO_RECOVER: Duration = Duration::from_secs(30);

/// Ends the clients, also when the test has failed.
struct Ending<'a>(&'a Told, &'a AtomicU64);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.0.is_over.store(true, SeqCst);
        if thread::panicking() {
            self.1.store(u64::MAX, SeqCst);
        }
    }
}

/// Every fault comes once before any comes again.
fn go_through_outages(seed: u64, at_least: Duration, longest_seconds: u64) {
    let primary = Cluster::start();
    let mut site = published_in(&primary);
    let mut pair = Pair::of(primary);
    site.url = Some(pair.url());
    let who = &bearer(site.json("keys token desk --role operator")["token"].as_str().unwrap());
    let (site, servers) = (&site, &[(); 2].map(|()| Served::start(&site, "--verify-every 1")));
    let (told, last_commit, started) = (&Told::default(), &AtomicU64::new(0), Instant::now());
    let (mut random, mut recoveries) = (Rng::with_seed(seed), BTreeMap::<_, Vec<Duration>>::new());
    let streamed = thread::scope(|scope| {
        let _ending = Ending(told, last_commit);
        let streams = servers.each_ref().map(|server| scope.spawn(move || told.follow(server, last_commit)));
        let mut clients =
            Vec::from(servers.each_ref().map(|server| scope.spawn(move || told.keep_correcting(server, who))));
        clients.extend([(); 2].map(|()| scope.spawn(move || told.keep_reading(servers))));
        clients.extend([
            scope.spawn(move || told.keep_importing(site)),
            scope.spawn(move || told.keep_verifying(site, servers, who)),
        ]);
        while recoveries.is_empty() || started.elapsed() < at_least {
            let mut faults = FAULTS;
            random.shuffle(&mut faults);
            for fault in faults {
                thread::sleep(Duration::from_millis(random.u64(500..3000)));
                pair.suffer(fault, &mut random, longest_seconds);
                let healed = Instant::now();
                for server in servers {
                    while !(told.read(server) && told.correct(server, who, format!("after {:?}", started.elapsed()))) {
                        assert!(healed.elapsed() < TIME_TO_RECOVER, "no service after {fault:?}");
                    }
                }
                assert!(
                    healed.elapsed() < TIME_TO_RECOVER && !clients.iter().any(|client| client.is_finished()),
                    "after {fault:?}"
                );
                recoveries.entry(fault).or_default().push(healed.elapsed());
            }
        }
        told.is_over.store(true, SeqCst);
        clients.into_iter().for_each(|client| client.join().unwrap());
        let last =
            site.json("correct --instrument A --date 2024-05-10 --set close=111 --reason last --treatment restate");
        last_commit.store(last["commit"].as_u64().unwrap(), SeqCst);
        streams.map(|stream| stream.join().unwrap())
    });
    site.ok("backup copy");
    site.ok("verify");
    check_nothing_is_lost(
        &Ledger::open(Location::new(site.path("copy")).unwrap(), Clock::System).unwrap(),
        told,
        &streamed,
    );
    let summary = recoveries.iter().map(|(fault, times)| (fault, times.len(), times.iter().max().unwrap()));
    println!(
        "after {:?}: each fault, how often, and the slowest recovery: {:?}",
        started.elapsed(),
        Vec::from_iter(summary)
    );
    println!("{:?}; the slowest /health took {:?}", told.answers.lock().unwrap(), told.slowest_health.lock().unwrap());
    println!(
        "{} commits were acknowledged, and each stream had {} levels",
        told.acknowledged.lock().unwrap().len(),
        streamed[0].len()
    );
}

fn check_nothing_is_lost(ledger: &Ledger, told: &Told, streamed: &[Vec<(String, String)>]) {
    let commit = |number: u64| ledger.commit(CommitNumber(number as u32)).unwrap();
    told.acknowledged
        .lock()
        .unwrap()
        .iter()
        .for_each(|(number, reason)| assert_eq!(commit(*number).header.reason, *reason));
    told.read.lock().unwrap().iter().for_each(|(number, hash)| assert_eq!(commit(*number).hash.to_string(), *hash));
    let events =
        (1..=ledger.head().0).flat_map(|number| ledger.events(format!("{number}.1").parse().unwrap(), 1000).unwrap());
    let levels = events.filter(|event| event.event.kind() == "publication");
    let levels = Vec::from_iter(levels.map(|event| (event.address.to_string(), event.hash.to_string())));
    assert!(streamed.iter().all(|events| *events == levels), "a stream has lost, doubled or invented a level");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_outages_of_each_kind_lose_nothing() {
    go_through_outages(1, Duration::ZERO, 4);
}

#[test]
#[ignore = "takes half an hour"]
fn long_outages_lose_nothing() {
    go_through_outages(2, Duration::from_secs(30 * 60), 15);
}

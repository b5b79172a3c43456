//! Connections that break during a commit, and a primary that dies.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Stdio;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crate::support::cluster::{Cluster, PASSWORD};
use crate::support::writers::{batch, published_in};

#[derive(Clone, Copy, PartialEq)]
enum Cut {
    /// The server never hears COMMIT.
    Before,
    /// It commits, and the answer is lost.
    After,
    /// It hears it only when the writer is back and asking.
    Late,
    /// It commits, and cannot be reached again.
    ForGood,
}

/// Passes connections on to a port, and cuts the first that commits. Returns its own port.
fn proxy(server: u16, cut: Cut) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, has_cut): (_, &AtomicBool) = (listener.local_addr().unwrap().port(), Box::leak(Box::default()));
    let pass = move |mut client: TcpStream| {
        let (mut server, mut bytes) = (TcpStream::connect(("127.0.0.1", server)).unwrap(), [0; 8192]);
        let (mut answers, mut back) = (server.try_clone().unwrap(), client.try_clone().unwrap());
        thread::spawn(move || std::io::copy(&mut answers, &mut back));
        while let Ok(size @ 1..) = client.read(&mut bytes) {
            let is_cut = bytes[..size].ends_with(b"COMMIT\0") && !has_cut.swap(true, Ordering::SeqCst);
            if is_cut {
                client.shutdown(Shutdown::Both).unwrap();
                thread::sleep(Duration::from_millis(if cut == Cut::Late { 1500 } else { 0 }));
            }
            if !(is_cut && cut == Cut::Before) {
                server.write_all(&bytes[..size]).unwrap();
            }
        }
        let _ = server.shutdown(Shutdown::Write);
    };
    thread::spawn(move || {
        for client in listener.incoming().flatten().filter(|_| cut != Cut::ForGood || !has_cut.load(Ordering::SeqCst)) {
            thread::spawn(move || pass(client));
        }
    });
    port
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_is_asked_whether_a_commit_landed_when_the_connection_broke() {
    let cluster = Cluster::start();
    let site = published_in(&cluster);
    for (commit, cut) in (5..).zip([Cut::Before, Cut::After, Cut::Late, Cut::ForGood]) {
        let url = cluster.url("owner").replace(&cluster.port.to_string(), &proxy(cluster.port, cut).to_string());
        let (import, seconds) = (batch(&site, &format!("B{commit}")), if cut == Cut::ForGood { 1 } else { 60 });
        let done = site.run(&format!("{import} -v --ledger {url}?sslmode=disable&failover_timeout={seconds}"));
        if cut == Cut::ForGood {
            assert_eq!(done.code, 3);
            done.mentions(&["cannot find out whether commit 8 was stored", "safe to run this again"]);
        } else {
            done.mentions(&[&format!("Recorded 200 new facts in commit {commit}")]);
            assert_eq!(done.err.contains("had landed"), cut != Cut::Before);
        }
        site.ok(&import).mentions(&["Nothing new"]);
        assert_eq!(site.json("verify")["commits"], commit);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_acknowledges_no_commit_that_the_standby_lacks() {
    let primary = Cluster::start();
    let site = published_in(&primary);
    let standby = primary.synchronous_standby();
    primary.set("synchronous_commit = off");
    standby.kill();
    let mut writer = site.command(&batch(&site, "new")).stdout(Stdio::null()).spawn().unwrap();
    // Cancelling the wait makes the commit visible on the primary, and its COMMIT succeed.
    primary.wait_until("SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
    primary.wait_until("SELECT max(number) = 5 FROM ledger.commits");
    primary.wait_until("SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
    assert!(writer.try_wait().unwrap().is_none());
    standby.launch();
    assert!(writer.wait().unwrap().success());
}

#[test]
#[ignore = "needs PostgreSQL"]
#[allow(clippy::print_stdout)]
fn postgres_keeps_every_acknowledged_commit_when_the_primary_is_killed() {
    for _ in 0..crate::support::writers::rounds(1) {
        let primary = Cluster::start();
        let mut site = published_in(&primary);
        primary.sql(&format!("CREATE ROLE auditor LOGIN PASSWORD '{PASSWORD}' IN ROLE indices_ledger_reader"));
        let standby = primary.synchronous_standby();
        site.ok(&format!("verify --ledger {}", standby.url("auditor")));
        site.ok(&format!("checkpoint --ledger {}", standby.url("auditor")));
        site.fails(
            2,
            &format!("{} --ledger {}", batch(&site, "early"), standby.url("owner")),
            &["write to the primary"],
        );
        let with_one_down = standby.url("owner").replace("/indices", ",127.0.0.1:1/indices");
        let impatient =
            format!("{with_one_down}{}failover_timeout=1", if with_one_down.contains('?') { '&' } else { '?' });
        site.fails(
            3,
            &format!("{} --ledger {impatient}", batch(&site, "early")),
            &["no primary has answered within 1 s"],
        );
        site.fails(2, &format!("log --ledger {}", with_one_down.replace(PASSWORD, "wrong")), &["password"]);
        site.url = Some(standby.url("owner").replace("/indices", &format!(",127.0.0.1:{}/indices", primary.port)));
        let (acknowledged, is_over) = (Mutex::new(Vec::new()), AtomicBool::new(false));
        let write = |writer: u32| {
            for round in (0..).take_while(|_| !is_over.load(Ordering::SeqCst)) {
                let name = format!("W{writer}-{round}");
                let done = site.command(&format!("{} --format json", batch(&site, &name))).output().unwrap();
                assert!(matches!(done.status.code(), Some(0 | 3 | 5)), "{}", String::from_utf8_lossy(&done.stderr));
                let said: Option<serde_json::Value> = serde_json::from_slice(&done.stdout).ok();
                acknowledged.lock().unwrap().extend(said.map(|said| (said["commit"].to_string(), name)));
            }
        };
        let before = thread::scope(|scope| {
            let write = &write;
            (0..4).for_each(|writer| drop(scope.spawn(move || write(writer))));
            primary.wait_until("SELECT max(number) > 20 FROM ledger.commits");
            primary.kill();
            let before = acknowledged.lock().unwrap().len();
            standby.run("pg_ctl", "-D data promote");
            standby.wait_until(&format!("SELECT max(number) > {} FROM ledger.commits", before + 20));
            is_over.store(true, Ordering::SeqCst);
            before
        });
        let acknowledged = acknowledged.into_inner().unwrap();
        for (commit, name) in &acknowledged {
            assert_eq!(
                site.json(&format!("show {commit}.1"))["event"]["instrument"]["instrument"],
                format!("{name}-0")
            );
        }
        site.ok("verify");
        println!("{before} commits were acknowledged before the kill, and {} in all", acknowledged.len());
        assert!(0 < before && before < acknowledged.len());
    }
}

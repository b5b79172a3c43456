//! What users see in each outage, as the table in docs/deployment.md has it.

use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use super::faults::Pair;
use crate::support::cluster::Cluster;
use crate::support::served::{NOBODY, Served, Who, bearer};
use crate::support::site::Site;
use crate::support::writers::{batch, published_in};

const LEDGER: &str = "/api/v1/ledger";

fn pair() -> (Pair, Site) {
    let primary = Cluster::start();
    let mut site = published_in(&primary);
    let pair = Pair::of(primary);
    site.url = Some(pair.url());
    (pair, site)
}

#[track_caller]
fn soon(holds: impl Fn() -> bool) {
    assert!((0..100).inspect(|_| sleep(Duration::from_millis(200))).any(|_| holds()));
}

#[track_caller]
fn comes_to(server: &Served, who: &Who, status: u16) {
    soon(|| server.get(who, LEDGER).status == status);
}

#[track_caller]
fn is_in(server: &Served, state: &str) {
    server.get(NOBODY, "/metrics").is(200).mentions(&[&format!("indexledger_ledger_state{{state=\"{state}\"}} 1")]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_without_its_standby_reads_on_and_says_what_writers_wait_for() {
    let (pair, site) = pair();
    let (server, url) = (Served::start(&site, ""), pair.url());
    pair.standby.kill();
    let waiting = "waiting for the synchronous standby";
    site.fails(5, &format!("backup copy --ledger {url}?standby_timeout=3"), &[waiting, "nothing is damaged"]);
    let import = format!("{} --ledger {url}?standby_timeout=3", batch(&site, "new"));
    site.fails(5, &import, &[waiting, "commit 5 counts as soon as it does"]);
    site.fails(5, &import, &["waiting for another writer's commit"]);
    for path in [LEDGER, "/api/v1/checkpoint", "/api/v1/checkpoint?known_at=3", "/health"] {
        server.get(NOBODY, path).is(200);
    }
    // A cancelled wait shows the commit, which a failover could still drop.
    pair.primary.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
    comes_to(&server, NOBODY, 504);
    server.get(NOBODY, "/health").is(503).mentions(&["urn:indexledger:behind"]);
    is_in(&server, "behind");
    site.fails(5, &format!("daily T --ledger {url}?standby_timeout=1"), &["has not confirmed"]);
    pair.standby.launch();
    comes_to(&server, NOBODY, 200);
    assert_eq!(server.json("/ledger")["head"], 5);
    is_in(&server, "ok");
    site.ok(&import).mentions(&["Nothing new"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_standby_that_lags_decides_no_access_and_is_no_damage() {
    let (pair, mut site) = pair();
    let leaver = &bearer(site.json("keys token leaver --role auditor")["token"].as_str().unwrap());
    let of_both = Served::start(&site, "");
    let both = site.url.replace(pair.standby.url("owner")).unwrap();
    let of_the_standby = Served::start(&site, "");
    site.url = Some(both);
    comes_to(&of_the_standby, leaver, 200);
    pair.standby.sql("SELECT pg_wal_replay_pause()");
    pair.standby.wait_until("SELECT pg_get_wal_replay_pause_state() = 'paused'");
    site.ok("keys revoke leaver --reason left");
    let key = site.json("checkpoint --output kept")["key"].as_str().unwrap().to_owned();
    site.ok("backup copy");
    assert_ne!(of_the_standby.get(leaver, LEDGER).status, 200);
    pair.primary.kill();
    [&of_both, &of_the_standby].into_iter().for_each(|server| comes_to(server, leaver, 504));
    site.ok("log").mentions(&["warning: no primary answers", "may lack the last commits"]);
    site.fails(5, &format!("verify --checkpoint kept --key {key}"), &["a standby that ends with commit 5"]);
    site.fails(5, "backup copy", &["a standby"]);
    site.fails(5, &format!("log --ledger {}?target_session_attrs=primary", pair.url()), &["it is a standby"]);
    pair.standby.kill();
    comes_to(&of_both, leaver, 503);
    is_in(&of_both, "unavailable");
    site.fails(3, "log", &[&format!("127.0.0.1:{}: error connecting", pair.standby.port)]);
    pair.standby.launch();
    pair.primary.launch();
    [&of_both, &of_the_standby].into_iter().for_each(|server| comes_to(server, leaver, 401));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_primary_that_is_frozen_holds_up_nobody_and_is_not_used_once_deposed() {
    let (pair, site) = pair();
    let server = Served::start(&site, "");
    pair.primary.signal("STOP");
    server.get(NOBODY, "/health").is(503).mentions(&["urn:indexledger:unavailable"]);
    site.fails(3, &format!("log --ledger {}?connect_timeout=1", pair.primary.url("owner")), &["said nothing for 1 s"]);
    pair.standby.run("pg_ctl", "-D data promote");
    pair.standby.set("synchronous_standby_names = ''");
    site.ok(&batch(&site, "new"));
    pair.primary.signal("CONT");
    assert_eq!(site.json("verify")["commits"], 5);
    soon(|| server.get(NOBODY, LEDGER).header("ledger-commit") == "5");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_with_any_one_of_two_standbys_writes_while_either_is_away() {
    let (pair, site) = pair();
    let second = pair.primary.standby();
    pair.primary.set("synchronous_standby_names = 'ANY 1 (*)'");
    pair.primary.wait_until("SELECT count(*) = 2 FROM pg_stat_replication WHERE sync_state = 'quorum'");
    pair.standby.kill();
    site.ok(&batch(&site, "first"));
    second.kill();
    let mut writer = site.command(&batch(&site, "second")).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    pair.primary.wait_until("SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
    pair.standby.launch();
    assert!(writer.wait().unwrap().success());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_standby_that_is_preferred_leaves_access_and_durability_to_the_primary() {
    let (pair, mut site) = pair();
    let leaver = &bearer(site.json("keys token leaver --role auditor")["token"].as_str().unwrap());
    let preferring = format!("{}?target_session_attrs=prefer-standby&standby_timeout=1", pair.url());
    let both = site.url.replace(preferring.clone()).unwrap();
    let server = Served::start(&site, "");
    site.url = Some(both.clone());
    comes_to(&server, leaver, 200);

    pair.primary.set("synchronous_standby_names = ''");
    let sender = pair.primary.sql("SELECT pid FROM pg_stat_replication");
    let signal = |name| assert!(Command::new("kill").args([name, sender.trim()]).status().unwrap().success());
    signal("-STOP");
    site.ok("keys revoke leaver --reason left");
    let status = server.get(leaver, LEDGER).status;
    signal("-CONT");
    assert_eq!(status, 504);
    comes_to(&server, leaver, 401);

    pair.primary.set("synchronous_standby_names = 'absent'");
    site.fails(5, &format!("{} --ledger {both}?standby_timeout=1", batch(&site, "new")), &["has not confirmed"]);
    comes_to(&server, NOBODY, 504);
    site.fails(5, &format!("checkpoint --ledger {preferring}"), &["has not confirmed"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_that_locks_refuses_or_loses_a_table_is_called_what_it_is() {
    let cluster = Cluster::start();
    let site = published_in(&cluster);
    let server = Served::start(&site, "");
    let user = cluster.sql("SELECT usename FROM pg_stat_activity WHERE application_name = 'indexledger' LIMIT 1");
    let user = user.trim();
    cluster.sql(&format!("REVOKE USAGE ON SCHEMA ledger FROM {user}"));
    comes_to(&server, NOBODY, 503);
    cluster.sql(&format!("GRANT USAGE ON SCHEMA ledger TO {user}"));
    comes_to(&server, NOBODY, 200);

    std::thread::scope(|scope| {
        scope.spawn(|| cluster.try_sql("BEGIN; LOCK TABLE ledger.commits; SELECT pg_sleep(60)"));
        cluster.wait_until("SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
        let url = format!("{}?answer_timeout=1&application_name=held", cluster.url("owner"));
        site.fails(3, &format!("log --ledger {url}"), &["a table may be locked"]);
        cluster.wait_until("SELECT count(*) = 0 FROM pg_stat_activity WHERE application_name = 'held'");
        assert_eq!(
            cluster.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'").trim(),
            "t"
        );
    });

    cluster.sql("DROP TABLE ledger.chunks");
    site.fails(1, "verify", &["is damaged", "does not exist"]);
    comes_to(&server, NOBODY, 500);
}

//! The HTTP API: queries, writes, evidence, the stream, and the server's own life.

use std::io::{BufRead, BufReader, Write};
use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexledger_model::Digest;
use serde_json::{Value, json};

use crate::support::served::{NOBODY, Reply, Served, bearer, staffed};
use crate::support::site::Site;

const FIX: &str = "correct --instrument A --date 2024-05-10 --set close=110 --reason wrong";

fn column(page: &Value, pointer: &str) -> String {
    page["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item.pointer(pointer).unwrap().as_str().unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn the_server_sees_the_command_lines_commits_and_a_list_stays_at_the_commit_it_began_with() {
    let site = Site::published();
    let server = Served::start(&site, "");
    let first = server.json("/indices/T/levels?variant=gross&limit=3");
    assert_eq!(column(&first, "/level"), "1000 1010 1020");
    site.ok(FIX);
    let second = server.get(NOBODY, first["next"].as_str().unwrap()).is(200).json();
    assert_eq!((column(&second, "/level").as_str(), &second["next"]), ("1030 1040", &Value::Null));
    for (options, level) in
        [("", "1050"), ("&known_at=4", "1040"), ("&known_at=2024-05-12", "1040"), ("&view=first-published", "1040")]
    {
        assert_eq!(
            column(&server.json(&format!("/indices/T/levels?variant=gross&from=2024-05-10{options}")), "/level"),
            level
        );
    }
    // 110,000 and 100,000
    assert_eq!(server.json("/indices/T/days/2024-05-10/explanation")["worth"], "210000");
    assert_eq!(server.json("/indices/T/days/2024-05-10/composition?known_at=4")["positions"][0]["value"], "108000");
}

#[test]
fn facts_come_once_each_however_they_are_paged() {
    let site = Site::published();
    let server = Served::start(&site, "");
    for limit in [1, 3, 10] {
        let (mut closes, mut next) = (Vec::new(), Some(format!("/api/v1/facts/prices?limit={limit}")));
        while let Some(address) = next {
            let page = server.get(NOBODY, &address).is(200).json();
            closes.push(column(&page, "/value/price/close"));
            next = page["next"].as_str().map(str::to_owned);
        }
        assert_eq!(closes.join(" "), "100 100 102 100 104 100 106 100 108 100");
    }
}

#[test]
fn downloads_are_the_files_of_the_command_line() {
    let site = Site::published();
    site.ok(FIX);
    let server = Served::start(&site, "");
    for (path, command) in [
        ("/indices/T/levels?format=csv", "levels T --format csv"),
        ("/indices/T/days/2024-05-10/composition?format=csv", "composition T --date 2024-05-10 --format csv"),
        ("/indices/T/days/2024-05-10/explanation?format=csv", "explain T --date 2024-05-10 --format csv"),
        ("/facts/prices?format=csv", "facts prices --events --format csv"),
        ("/commits?format=csv", "log --format csv"),
        ("/commits/5/change?format=csv", "notice 5 --format csv"),
    ] {
        let reply = server.get(NOBODY, &format!("/api/v1{path}")).is(200);
        assert!(reply.header("content-disposition").starts_with("attachment"));
        assert_eq!(reply.text(), site.ok(command).out, "{path}");
    }
    server.get(NOBODY, "/api/v1/commits/5/notice").is(200).mentions(&["RESTATEMENT NOTICE", "1040.00", "1050.00"]);
    server.get(NOBODY, "/api/v1/indices/T/report").is(200).mentions(&["The ledger verifies"]);
}

#[test]
fn errors_are_problem_documents() {
    let site = Site::published();
    let server = Served::start(&site, "");
    for (path, status, words) in [
        ("/indices/U/levels", 404, "there is no index U"),
        ("/indices/T/levels?knownat=2", 400, "is not known here"),
        ("/indices/T/levels?known_at=", 400, "neither a commit nor a time"),
        ("/indices/T/levels?known_at=2&known_at=3", 400, "twice"),
        ("/indices/T/levels?known_at=99", 404, "no commit 99"),
        ("/indices/T/levels?limit=0", 400, "from 1 to"),
        ("/indices/T/days/2024-05-11/composition", 404, "not calculated on"),
        ("/indices/T/reviews/2199-01-01", 404, "too far beyond"),
        ("/indices/T/days/%FF/composition", 400, "UTF-8"),
        ("/nothing", 404, "nothing at this address"),
        ("/imports", 405, "method"),
    ] {
        let reply = server.get(NOBODY, &format!("/api/v1{path}")).is(status).mentions(&[words]);
        assert_eq!(
            (reply.header("content-type"), &reply.json()["status"]),
            ("application/problem+json", &json!(status))
        );
    }
}

#[test]
fn each_write_is_signed_by_its_person_and_harmless_to_repeat() {
    let (mut site, [maker, checker, _]) = staffed();
    site.now = Some("2024-05-13T20:00:00Z".into());
    let (server, maker, checker) = (Served::start(&site, ""), &bearer(&maker), &bearer(&checker));
    let twice = |write: &dyn Fn() -> Reply| {
        let (first, log) = (write().is(200).json(), site.log());
        write().is(200);
        assert!(site.log() == log);
        first["commit"].as_u64().unwrap()
    };
    let monday = ("../prices.csv", "date,instrument,close 2024-05-13,A,112 2024-05-13,B,100");
    server.upload(maker, "/api/v1/imports", &[("dry_run", "true")], monday).is(200).mentions(&["\"commit\":null"]);
    assert_eq!(twice(&|| server.upload(maker, "/api/v1/imports", &[], monday)), 13);
    assert_eq!(twice(&|| server.post(maker, "/publications", json!({}))), 14);
    let fix = ("prices.csv", "date,instrument,close 2024-05-13,A,114");
    server.upload(maker, "/api/v1/imports", &[], fix).is(409).mentions(&["needs-correction", "prices.csv:2"]);
    assert_eq!(twice(&|| server.upload(checker, "/api/v1/corrections", &[("reason", "wrong")], fix)), 15);
    server.post(checker, "/proposals/15/approval", json!({})).is(403).mentions(&["cannot approve it"]);
    server.post(maker, "/proposals/15/rejection", json!({ "reason": "no" })).is(403);
    assert_eq!(twice(&|| server.post(checker, "/proposals/15/rejection", json!({ "reason": "withdrawn" }))), 16);
    let typed = json!({ "instrument": "A", "date": "2024-05-13", "set": ["close=116"], "reason": "wrong" });
    assert_eq!(twice(&|| server.post(maker, "/corrections", typed.clone())), 17);
    server.post(checker, "/proposals/17/approval", json!({ "if_head": 16 })).is(409).mentions(&["moved"]);
    assert_eq!(twice(&|| server.post(checker, "/proposals/17/approval", json!({}))), 18);
    assert_eq!(site.gross("--from 2024-05-13"), "1080.00");
    assert_eq!(column(&server.json("/commits?offset=12"), "/actor/name"), "maker maker checker checker maker checker");
    assert_eq!(site.json("show 13")["sources"][0]["name"], "prices.csv");
    site.ok("verify");
}

#[test]
fn the_servers_evidence_is_checked_without_it() {
    let site = Site::published();
    let server = Served::start(&site, "");
    let key = server.json("/ledger")["checkpoint_key"].as_str().unwrap().to_owned();
    site.write("checkpoint", server.get(NOBODY, "/api/v1/checkpoint/note?known_at=3").is(200).bytes);
    site.write("receipt", server.get(NOBODY, "/api/v1/events/4.5/receipt").is(200).bytes);
    site.ok(&format!("verify --checkpoint checkpoint --key {key}")).mentions(&["the 3 commits of the checkpoint"]);
    site.ok(&format!("verify --receipt receipt --key {key}")).mentions(&["gross 1040"]);
    let root = |checkpoint: &Value| {
        tlog_tiles::Hash(
            BASE64_STANDARD
                .decode(checkpoint["note"].as_str().unwrap().lines().nth(2).unwrap())
                .unwrap()
                .try_into()
                .unwrap(),
        )
    };
    let (old, new) = (server.json("/checkpoint?known_at=3"), server.json("/checkpoint/consistency/3"));
    let proof = new["proof"]
        .as_array()
        .unwrap()
        .iter()
        .map(|hash| tlog_tiles::Hash(hash.as_str().unwrap().parse::<Digest>().unwrap().0));
    tlog_tiles::check_tree(&proof.collect(), 4, root(&new["checkpoint"]), 3, root(&old)).unwrap();
}

fn levels_from(stream: std::net::TcpStream) -> impl Iterator<Item = String> {
    let mut lines = BufReader::new(stream).lines().map(Result::unwrap);
    lines.find(|line| line.starts_with("id: ")).unwrap();
    lines.filter_map(|line| {
        let event: Value = serde_json::from_str(line.strip_prefix("data: ")?).unwrap();
        Some(format!(
            "{} {}",
            event["address"].as_str()?,
            event["event"]["publication"]["levels"][0]["level"].as_str()?
        ))
    })
}

#[test]
fn the_stream_brings_restatements_and_goes_on_where_it_broke_off() {
    let site = Site::published();
    let server = Served::start(&site, "");
    let mut live = levels_from(server.open("GET /api/v1/stream?index=T", "", b""));
    site.ok(FIX);
    assert_eq!(live.next().unwrap(), "5.4 1050");
    let resumed = levels_from(server.open("GET /api/v1/stream", "Last-Event-ID: 4.3\r\n", b""));
    assert_eq!(resumed.take(3).collect::<Vec<_>>(), ["4.4 1030", "4.5 1040", "5.4 1050"]);
}

#[test]
fn a_write_under_way_is_finished_before_the_server_ends() {
    let (site, [maker, ..]) = staffed();
    let (mut server, body) =
        (Served::start(&site, ""), r#"{"instrument":"A","date":"2024-05-10","set":"close=110","reason":"wrong"}"#);
    let mut stream = levels_from(server.open("GET /api/v1/stream", "", b""));
    let headers = format!("{}Content-Type: application/json\r\nContent-Length: {}\r\n", bearer(&maker).0, body.len());
    let mut write = server.open("POST /api/v1/corrections", &headers, b"");
    server.json("/ledger");
    assert!(
        Command::new("sh").args(["-c", &format!("kill -TERM {}", server.process.id())]).status().unwrap().success()
    );
    assert_eq!(stream.next(), None);
    write.write_all(body.as_bytes()).unwrap();
    assert_eq!(Reply::from(write).is(200).json()["commit"], 13);
    assert!(server.process.wait().unwrap().success());
}

fn verification(server: &Served) -> Value {
    std::iter::repeat_with(|| server.json("/verification"))
        .find(|state| state["running"] == false && !state["finished"].is_null())
        .unwrap()
}

#[test]
fn damage_shows_on_every_page_and_in_health_and_metrics() {
    let site = Site::published();
    let server = Served::start(&site, "--verify-every 60");
    assert_eq!(verification(&server)["verified"]["levels"], 15);
    server.get(NOBODY, "/health").is(200);
    // 10 May 2024
    server.get(NOBODY, "/metrics").mentions(&[
        "indexledger_commits 4",
        "seconds{index=\"T\"} 1715299200",
        "route=\"/health\",status=\"200\"} 1",
        "verification_failed 0",
    ]);
    let (path, mut bytes) = site.log().into_iter().nth(1).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    std::fs::remove_file(&path).and_then(|()| std::fs::write(&path, bytes)).unwrap();
    server.form(NOBODY, "/oversight/verification", "").is(303);
    assert!(verification(&server)["failure"]["detail"].as_str().unwrap().contains("commit 2 is damaged"));
    server.get(NOBODY, "/health").is(503);
    server.get(NOBODY, "/indices/T").mentions(&["Do not rely on these figures"]);
    assert_eq!(server.get(NOBODY, "/api/v1/indices/T/levels").header("ledger-verification"), "failed");
    server.get(NOBODY, "/metrics").mentions(&["verification_failed 1"]);
    server.get(NOBODY, "/api/v1/checkpoint").is(500);
}

#[test]
fn a_server_does_not_follow_a_ledger_that_loses_a_commit() {
    let site = Site::published();
    let server = Served::start(&site, "");
    std::fs::remove_file(site.log().keys().last().unwrap()).unwrap();
    server.get(NOBODY, "/api/v1/indices/T/levels").is(500).mentions(&["commit 4 is damaged: it has gone"]);
    // Another commit 4, which may well have the same size
    site.ok("publish --through 2024-05-09");
    server.get(NOBODY, "/api/v1/indices/T/levels").is(500);
    server.get(NOBODY, "/health").is(503);
}

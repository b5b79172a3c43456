//! A client that has had no answer sends its write again.

use serde_json::{Value, json};

use crate::support::served::{Reply, Served, bearer, staffed};
use crate::support::site::Site;

#[test]
fn each_kind_of_correction_is_answered_as_done_when_it_comes_again() {
    let site = Site::published();
    site.import("actions.csv", "ex_date,instrument,type,amount 2024-05-20,A,dividend,4");
    let who = &bearer(site.json("keys token desk --role operator")["token"].as_str().unwrap());
    let server = Served::start(&site, "");
    let twice = |send: &dyn Fn() -> Reply| {
        let (first, log) = (send().is(200).json()["commit"].as_u64().unwrap(), site.log());
        assert_eq!((&send().is(200).json()["commit"], site.log()), (&Value::Null, log));
        first
    };
    let correct = |mut body: Value| {
        (body["reason"], body["treatment"]) = ("late".into(), "restate".into());
        server.post(who, "/corrections", body)
    };
    let close = site.column("facts prices --instrument A --from 2024-05-10 --events", "event");
    let amended = twice(&|| correct(json!({ "event": close, "set": "close=110" })));
    correct(json!({ "event": close, "set": "close=111" })).is(422).mentions(&["is not the version"]);
    twice(&|| correct(json!({ "undo": amended })));
    twice(&|| correct(json!({ "event": "5.1", "set": "ex_date=2024-05-21" })));
    let moved = site.column("facts actions --events", "event");
    let head = twice(&|| correct(json!({ "event": moved, "retract": true })));
    twice(&|| correct(json!({ "instrument": "B", "date": "2024-05-10", "set": "close=99", "if_head": head })));
    correct(json!({ "instrument": "B", "date": "2024-05-10", "set": "close=98", "if_head": head })).is(409);
    let retract = |rows| {
        let fields = [("reason", "none"), ("treatment", "restate"), ("retract", "true")];
        server.upload(who, "/api/v1/corrections", &fields, ("prices.csv", rows))
    };
    twice(&|| retract("date,instrument,close 2024-05-09,B,100"));
    retract("date,instrument,close 2024-05-03,B,100").is(422).mentions(&["to retract"]);
}

#[test]
fn a_fact_that_is_moved_onto_its_like_is_no_repeat() {
    let site = Site::published();
    let rows = "2024-05-20,A,dividend,4 2024-05-21,A,dividend,4 2024-05-22,A,dividend,4";
    site.import("actions.csv", &format!("ex_date,instrument,type,amount {rows}"));
    let moving = |event, day| format!("correct --event {event} --set ex_date=2024-05-{day} --reason moved");
    site.ok(&moving("5.1", 21));
    assert_eq!(site.column("facts actions", "ex_date"), "2024-05-21 2024-05-22");
    site.ok(&moving("5.1", 21)).mentions(&["Nothing new"]);
    site.ok(&moving("5.2", 24));
    site.fails(2, &moving("5.2", 22), &["is not the version"]);
    site.fails(2, "correct --event 5.2 --retract --reason none", &["is not the version"]);
}

#[test]
fn a_dry_run_of_an_approval_refuses_whom_the_real_one_refuses() {
    let (site, [maker, checker, _]) = staffed();
    let (server, [maker, checker]) = (Served::start(&site, ""), [maker, checker].map(|token| bearer(&token)));
    let fix = |close: &str| json!({ "instrument": "A", "date": "2024-05-10", "set": close, "reason": "wrong" });
    server.post(&checker, "/corrections", fix("close=110")).is(200);
    server.post(&maker, "/corrections", fix("close=111")).is(200);
    let (dry, log) = (json!({ "dry_run": true }), site.log());
    server.post(&checker, "/proposals/13/approval", dry.clone()).is(403).mentions(&["cannot approve it"]);
    server.post(&maker, "/proposals/13/rejection", json!({ "dry_run": true, "reason": "no" })).is(403);
    assert_eq!(server.post(&checker, "/proposals/14/approval", dry).is(200).json()["commit"], Value::Null);
    site.fails(2, "approve 13 --dry-run --key-file checker.key", &["cannot approve it"]);
    site.ok("approve 13 --dry-run --key-file none.key").mentions(&["it is not checked who may approve"]);
    assert_eq!(site.log(), log);
}

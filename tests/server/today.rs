//! The day's status and its publication, in the console, the API and the metrics.

use serde_json::json;

use crate::support::served::{NOBODY, Served, bearer, staffed};

#[test]
fn an_operator_sees_a_finding_and_publishes_only_with_a_reason() {
    let (mut site, [maker, _, auditor]) = staffed();
    site.now = Some("2024-05-13T20:00:00Z".into());
    site.table("instruments.csv", "instrument,currency,name A,CHF,<b>Alpha");
    site.ok("correct instruments.csv --reason name");
    site.ok("approve 13 --key-file checker.key");
    site.import("prices.csv", "date,A,B 2024-05-13,54,100");
    let server = Served::start(&site, "");
    let page = server.get(NOBODY, "/today").mentions(&[
        "T is held on 2024-05-13",
        "&lt;b&gt;Alpha",
        "a split that is not on file",
    ]);
    assert!(!page.text().contains("/today/publication"));
    server.get(NOBODY, "/indices/T/composition").mentions(&["&lt;b&gt;Alpha"]);
    server
        .get(NOBODY, "/metrics")
        .mentions(&["indexledger_index_held{index=\"T\"} 1", "indexledger_stale_proposals 0"]);

    let publish = |token: &str, fields: &str| {
        let (who, csrf) = server.log_in(token);
        server.form(&who, "/today/publication", &format!("csrf={csrf}&through=2024-05-13&{fields}"))
    };
    server.get(&server.log_in(&maker).0, "/today").mentions(&["Accept and publish T", "name=\"if_head\" value=\"15\""]);
    publish(&auditor, "if_head=15&indices=T&accept=real").is(403);
    publish(&maker, "if_head=14&indices=T&accept=real").is(409);
    publish(&maker, "if_head=15").is(303);
    assert_eq!(site.gross("--from 2024-05-10"), "1040.00");
    publish(&maker, "if_head=15&indices=T&accept=real").is(303);
    assert_eq!(site.gross("--from 2024-05-13"), "770.00");
    server.get(NOBODY, "/today").mentions(&["1 index published."]);
    server.get(NOBODY, "/metrics").mentions(&["indexledger_index_held{index=\"T\"} 0"]);
}

#[test]
fn the_api_gives_the_status_and_publishes_strictly_or_as_far_as_it_can() {
    let (mut site, [maker, ..]) = staffed();
    site.now = Some("2024-05-14T20:00:00Z".into());
    site.import("prices.csv", "date,A,B 2024-05-13,110,101 2024-05-14,,110");
    let server = Served::start(&site, "");
    let index = &server.json("/status")["indices"][0];
    let shown = [&index["readiness"], &index["days_ready"], &index["held"]["date"], &index["missing_weight"]];
    assert_eq!(json!(shown), json!(["held", 1, "2024-05-14", "0.5"]));
    assert_eq!(server.json("/status?date=2024-05-13")["indices"][0]["readiness"], "ready");
    server.get(NOBODY, "/metrics").mentions(&["indexledger_index_missing_weight{index=\"T\"} 0.5"]);
    let publish = |fields| server.post(&bearer(&maker), "/publications", fields);
    publish(json!({ "strict": true })).is(422).mentions(&["closes are missing for A"]);
    let index = &publish(json!({ "strict": true, "keep_going": true })).is(200).json()["indices"][0];
    assert_eq!([&index["days"][0]["date"], &index["held"]["date"]], ["2024-05-13", "2024-05-14"]);
    server.get(NOBODY, "/api/v1/commits/5/notice?html=true").is(200).mentions(&["<h1>Notice of a rule change</h1>"]);
}

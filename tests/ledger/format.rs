//! The log format, pinned against docs/log-format.md, and the schemas.

use std::path::Path;

use indexledger_model::{Digest, Event, Rules};
use indexledger_store::SignedHeader;
use schemars::schema_for;

use crate::support::generated::assert_is_current;
use crate::support::site::{RULES, Site};

#[test]
fn the_schemas_are_those_of_the_types() {
    let schemas = [
        ("event", schema_for!(Event)),
        ("commit-header", schema_for!(SignedHeader)),
        ("rule-file", schema_for!(Rules)),
    ];
    for (name, schema) in schemas {
        let text = serde_json::to_string_pretty(&schema).unwrap() + "\n";
        assert_is_current(Path::new(&format!("schemas/{name}.schema.json")), &text);
    }
}

#[test]
fn an_event_is_one_canonical_line_and_its_hash_is_that_of_the_line() {
    let site = Site::with("A 100.50, B 100", RULES);
    let line = "{\"price\":{\"date\":\"2024-05-06\",\"instrument\":\"A\",\"close\":\"100.5\"}}\n";
    let text = zstd::decode_all(site.log().values().nth(1).unwrap().as_slice()).unwrap();
    assert_eq!(indexledger_store::lines(&text).nth(4).unwrap(), line.as_bytes());
    assert_eq!(site.json("show 2.4")["hash"], Digest::of(line.as_bytes()).to_string());
}

#[test]
fn the_state_is_hashed_as_documented() {
    let site = Site::with("A 100, B 100", &RULES.replace("\"net\", \"gross\"", ""));
    site.ok("publish");
    let number = |places: u8, digits: u128| [&[places][..], &digits.to_le_bytes()[..12]].concat();
    let state = [
        &b"2024-05-06\x01"[..],
        &number(0, 200),
        b"\x01ACHF",
        &number(0, 1250),
        &number(1, 8),
        &number(0, 100),
        b"\0\x01BCHF",
        &number(0, 1000),
        &number(0, 1),
        &number(0, 100),
        b"\0",
    ];
    assert_eq!(site.json("show 4.1")["event"]["publication"]["state"], Digest::of(&state.concat()).to_string());
}

//! The quick ways through many prices and many commits give what the plain ways give.

use std::fs;

use fastrand::Rng;
use indexledger_model::Digest;
use serde_json::Value;

use crate::support::forging::{append, own_key, take_last};
use crate::support::site::{RULES, Site, files_in, weekdays};

/// 300 members on 100 days, which make many parts. Some closes are missing, and the numbers are spelt in many ways.
fn large_market(site: &Site) -> Vec<String> {
    let (mut random, ids) = (Rng::with_seed(1), || (0..300).map(|number| format!("I{number}")));
    let table = |name: &str, head: &str, row: &dyn Fn(String) -> String| {
        site.table(
            &format!("data/{name}.csv"),
            &ids().map(row).fold(head.to_owned(), |rows, row| format!("{rows} {row}")),
        )
    };
    table("instruments", "instrument,currency", &|id| format!("{id},CHF"));
    table("shares", "date,instrument,shares,free_float", &|id| format!("2024-05-06,{id},1000,0.7"));
    table("members", "date,index,instrument,change", &|id| format!("2024-05-06,T,{id},add"));
    site.write("rules.toml", RULES);
    let mut rows = Vec::new();
    for (at, day) in weekdays().take(100).enumerate() {
        for id in ids() {
            let (fraction, turnover) =
                (["", ".5", ".50", ".125", ".00001"][random.usize(..5)], ["", "0", "1200.10"][random.usize(..3)]);
            let row = format!("{day},{id},{}{fraction},{turnover}", random.u8(95..105));
            rows.extend((at == 0 || random.u8(..20) > 0).then_some(row));
        }
    }
    rows
}

/// The hash of the events of each commit after the first, when the market is loaded from these rows.
fn hashes(threads: &str, arrange: impl Fn(&mut Vec<String>)) -> Vec<Value> {
    let mut site = Site::new();
    site.now = Some("2024-12-31T00:00:00Z".into());
    let mut rows = large_market(&site);
    arrange(&mut rows);
    site.write("data/prices.csv", format!("date,instrument,close,turnover\n{}\n", rows.join("\n")));
    let fix = "correct --instrument I7 --date 2024-05-06 --set close=99.9 --reason wrong --treatment restate";
    for command in ["import data", "rules add rules.toml", "publish", fix, "verify"] {
        assert!(
            site.command(command).env("RAYON_NUM_THREADS", threads).output().unwrap().status.success(),
            "{command}"
        );
    }
    let events = |bytes: &Vec<u8>| {
        let text = zstd::decode_all(bytes.as_slice()).unwrap();
        serde_json::from_slice::<Value>(indexledger_store::lines(&text).next().unwrap()).unwrap()["events"].clone()
    };
    site.log().values().skip(1).map(events).collect()
}

#[test]
fn the_events_are_the_same_on_any_number_of_threads_and_through_either_reader() {
    let expected = hashes("1", |_| {});
    assert_eq!(expected.len(), 4);
    assert_eq!(hashes("2", |_| {}), expected);
    assert_eq!(hashes("5", |rows| rows.sort()), expected);
    assert_eq!(hashes("2", |rows| Rng::with_seed(2).shuffle(rows)), expected);
    // One quoted cell leaves the file to the general reader.
    assert_eq!(hashes("2", |rows| rows[0] = rows[0].replace("I0", "\"I0\"")), expected);
}

/// An import and a publication on each of 25 days after the first: 54 commits.
fn day_by_day() -> Site {
    let mut site = Site::with("A 100, B 100", RULES);
    site.now = Some("2024-07-01T00:00:00Z".into());
    site.ok("publish");
    for (close, day) in (101..=125).zip(weekdays().skip(1)) {
        site.import("prices.csv", &format!("date,instrument,close {day},A,{close} {day},B,100"));
        site.ok("publish");
    }
    site
}

#[test]
fn verify_lays_a_wrong_level_amid_ordinary_days_to_its_own_commit() {
    let site = day_by_day();
    let mut taken: Vec<_> = (0..5).map(|_| take_last(&site)).collect();
    taken[4][0]["publication"]["levels"][0]["level"] = "1115.01".into();
    taken.iter().rev().for_each(|events| append(&site, events, ("operator", &own_key(&site))));
    site.fails(1, "verify", &["published as 1115.01, and the facts give 1115", "commit 50"]);
}

#[test]
fn kept_contents_spare_old_headers_and_hide_no_loss_from_a_writer_or_a_command_that_needs_them() {
    let site = day_by_day();
    fs::remove_file(site.log().keys().nth(6).unwrap()).unwrap();
    assert_eq!(site.gross("--from 2024-06-10"), "1125.00");
    for command in ["verify", "publish", "log", "checkpoint", "backup copy", "explain T --date 2024-05-08"] {
        site.fails(1, command, &["commit 7", "missing"]);
    }
    fs::remove_file(site.path("ledger/views/contents")).unwrap();
    site.fails(1, "levels T --from 2024-06-10", &["commit 7", "missing"]);
}

#[test]
fn damaged_or_foreign_contents_and_last_states_change_no_answer() {
    let (site, other, mut random) = (day_by_day(), day_by_day(), Rng::with_seed(1));
    let answer = || {
        ["levels T", "explain T --date 2024-06-10", "composition T --date 2024-06-10"].map(|query| site.ok(query).out)
    };
    let expected = answer();
    let mut kept = files_in(&site.path("ledger/views"));
    kept.retain(|path| path.to_str().is_some_and(|path| path.contains("latest-") || path.ends_with("contents")));
    assert_eq!(kept.len(), 2);
    for path in kept {
        let sound = fs::read(&path).unwrap();
        for round in 0..12 {
            let (mut bytes, at) = (sound.clone(), random.usize(..sound.len()));
            if round % 3 == 0 {
                bytes.truncate(at)
            } else {
                bytes[at] ^= 1 << random.u8(..8)
            }
            fs::write(&path, bytes).unwrap();
            assert_eq!(answer(), expected);
        }
    }
    fs::copy(other.path("ledger/views/contents"), site.path("ledger/views/contents")).unwrap();
    assert_eq!(answer(), expected);
}

#[test]
fn the_contents_are_hashed_as_documented() {
    let site = Site::published();
    let mut contents = Vec::new();
    for bytes in site.log().values() {
        let text = zstd::decode_all(bytes.as_slice()).unwrap();
        let line = indexledger_store::lines(&text).next().unwrap();
        let header: Value = serde_json::from_slice(line).unwrap();
        assert_eq!(
            header["contents"].as_str(),
            (!contents.is_empty()).then(|| Digest::of(&contents).to_string()).as_deref()
        );
        let parts = header["parts"].as_array().unwrap();
        contents.extend(Digest::of(line).0.into_iter().chain((parts.len() as u32).to_le_bytes()));
        for part in parts {
            let day = |at: usize| part["days"][at].as_str().map_or(0, |day| day.replace('-', "").parse().unwrap());
            let (kind, lines) = (part["kind"].as_str().unwrap(), part["lines"].as_u64().unwrap() as u32);
            contents.extend([kind.len() as u8].into_iter().chain(kind.bytes()));
            contents.extend([day(0), day(1), lines].map(u32::to_le_bytes).concat());
        }
    }
}

#[test]
fn verify_finds_a_price_twice_among_files_that_overlap() {
    let site = Site::with("A 100 100 100", RULES);
    site.import("prices.csv", &crate::support::site::prices("B 100 100 100"));
    site.import("prices.csv", &crate::support::site::prices("C 100 100 100"));
    site.ok("verify");
    let again = serde_json::json!({"price": {"date": "2024-05-07", "instrument": "B", "close": "100"}});
    append(&site, &[again], ("operator", &own_key(&site)));
    site.fails(1, "verify", &["commit 6", "repeats the key of event 4.2"]);
}

//! Other people's ledgers, receipts and rule files: bombs, and seeded mutations that must never panic.
#![allow(clippy::print_stdout)]

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use fastrand::Rng;
use indexledger_ledger::{Clock, Error, Ledger, Proven};
use indexledger_model::Digest;
use indexledger_presentation::day_workbook;
use indexledger_store::{Draft, FileStorage, Log, Provenance, lines};
use indexledger_tables::{InputFile, read_facts, read_levels};
use serde_json::{Value, json};

use crate::support::evidence::key;
use crate::support::forging::{append, own_key};
use crate::support::site::{RULES, Site};
use crate::support::swiss::{BASE, Swiss, day};
use crate::support::writers::rounds;

const NUMBERS: [&str; 9] = [
    "0",
    "-1",
    "1",
    "255",
    "4294967295",
    "0.0000000000000000000000000001",
    "79228162514264337593543950335",
    "0.5",
    "1e9",
];
const DAYS: [&str; 6] = ["0001-01-01", "1900-01-01", "2024-05-11", "2024-05-07", "2199-12-31", "9999-12-31"];

fn put_commit(site: &Site, bytes: &[u8]) {
    site.write("ledger/log/000000/000000002.jsonl.zst", bytes);
}

#[test]
fn a_bomb_or_an_endless_line_is_refused_by_its_limit() {
    let site = Site::new();
    put_commit(&site, &zstd::encode_all(&vec![b'a'; 64 << 20][..], 1).unwrap());
    site.fails(1, "verify", &["commit 2", "16 MiB or 200 times"]);

    // A signed part of one long line, packed tighter than a writer may.
    let site = Site::new();
    append(&site, &[json!({ "filing": "a".repeat(8 << 20) })], ("operator", &own_key(&site)));
    let (path, bytes) = site.log().pop_last().unwrap();
    let text = zstd::decode_all(&bytes[..]).unwrap();
    let frames: Vec<_> = lines(&text).map(|line| zstd::encode_all(line, 1).unwrap()).collect();
    let trailer = [0x184D_2A50, 40, frames[0].len() as u32, frames[1].len() as u32].map(u32::to_le_bytes).concat();
    let packed = [frames.concat(), trailer].concat();
    fs::remove_file(path).unwrap();
    put_commit(&site, &[&packed[..], &Digest::of(&packed).0].concat());
    site.fails(1, "verify", &["commit 2", "200 times"]);

    site.write("large", vec![b' '; 2 << 20]);
    for command in [format!("verify --receipt large --key {}", key(&site)), "rules check ./large".into()] {
        site.fails(2, &command, &["larger than 1 MiB"]);
    }
}

#[test]
fn a_writer_keeps_within_the_limit_however_well_its_events_pack() {
    let site = Site::new();
    site.write("zeros", vec![0; 3 << 20]);
    site.ok(&format!("records add message --date 2024-05-10 --summary {} --document zeros", "a".repeat(2000)));
    site.ok("verify");
}

#[test]
fn deep_nesting_is_refused() {
    let (site, deep) = (Site::new(), "[".repeat(200_000));
    site.write("deep.json", format!("{{\"path\":{deep}"));
    site.fails(1, &format!("verify --receipt deep.json --key {}", key(&site)), &["cannot be read"]);
    site.write("deep.toml", format!("{RULES}\nx = {deep}"));
    site.fails(2, "rules check deep.toml", &["deep.toml"]);
    let nested = (0..500).fold(json!(1), |inner, _| json!([inner]));
    append(&site, &[json!({ "amendment": { "fact": { "rules": nested } } })], ("operator", &own_key(&site)));
    site.fails(1, "verify", &["event 2.1 cannot be read"]);
}

/// Changes one value somewhere, mostly into another of its own type.
fn mutate(value: &mut Value, random: &mut Rng) {
    let mut children: Vec<&mut Value> = match value {
        Value::Array(items) => items.iter_mut().collect(),
        Value::Object(members) => members.values_mut().collect(),
        _ => Vec::new(),
    };
    if !children.is_empty() && random.u8(..12) > 0 {
        let at = random.usize(..children.len());
        return mutate(children[at], random);
    }
    let mut pick = |words: &[&str]| Value::from(words[random.usize(..words.len())]);
    *value = match &*value {
        Value::String(text) if text.parse::<indexledger_model::Date>().is_ok() => pick(&DAYS),
        Value::String(text) if text.parse::<f64>().is_ok() => {
            pick(&[&NUMBERS[..], &["1.1", "2.1", "4.1", "9.9"]].concat())
        }
        Value::String(_) => pick(&[
            "", "A", "B", "T", "ü", "EUR", "split", "merger", "spin_off", "carry-on", "restate", "price", "parent",
            "end",
        ]),
        Value::Number(_) => [0_u64, 1, 2, 28, 255, u32::MAX.into(), u64::MAX][random.usize(..7)].into(),
        Value::Array(items) if random.bool() => items.iter().chain(items).cloned().collect(),
        Value::Array(_) => json!([]),
        Value::Bool(flag) => (!flag).into(),
        _ => Value::Null,
    };
}

/// `attempt` says whether its input got past the reader. Some must and some must not, or the test reaches too little.
#[track_caller]
fn never_panics(usual_rounds: u64, attempt: impl Fn(&mut Rng) -> bool) {
    let run = |seed| catch_unwind(AssertUnwindSafe(|| attempt(&mut Rng::with_seed(seed)))).map_err(|_| seed);
    let outcomes: Vec<_> = (0..rounds(usual_rounds)).map(run).collect();
    assert_eq!(
        outcomes.iter().filter_map(|outcome| outcome.err()).take(9).collect::<Vec<_>>(),
        [0; 0],
        "these seeds panic"
    );
    let read = outcomes.iter().filter(|outcome| **outcome == Ok(true)).count();
    println!("{} tried, {read} got past the reader", outcomes.len());
    assert!(0 < read && read < outcomes.len());
}

/// The mutated commit and all after it are signed again, so that the readers behind the signatures are reached.
#[test]
fn fuzz_commits() {
    let site = Site::published();
    site.import(
        "actions.csv",
        "ex_date,instrument,type,held,received,price,other 2024-05-14,A,spin_off,1,1,5,C 2024-05-15,B,split,1,2,,",
    );
    for (fix, treatment) in
        [("2024-05-08,A,105", "carry-on"), ("2024-05-09,B,101", "catch-up"), ("2024-05-10,A,110", "restate")]
    {
        site.table("fix.csv", &format!("date,instrument,close {fix}"));
        site.ok(&format!("correct fix.csv --reason mistyped --treatment {treatment}"));
    }
    site.ok("decide exclude T B --date 2024-05-10 --price 1 --reason failed");
    site.ok("records add complaint --date 2024-05-13 --summary late --document fix.csv");
    let (log, signer) = (Log::open(Arc::new(FileStorage::new(&site.path("ledger")))).unwrap(), own_key(&site));
    let events = |commit: &indexledger_store::Commit, at| {
        lines(&log.read_part(commit.header.commit, at).unwrap())
            .map(|line| serde_json::from_slice(line).unwrap())
            .collect::<Vec<Value>>()
    };
    let sound: Vec<Vec<_>> = log
        .commits()
        .unwrap()
        .into_iter()
        .map(|commit| (0..commit.header.parts.len()).map(|at| events(commit, at)).collect())
        .collect();
    never_panics(150, |random| {
        let (mut commits, folder) = (sound.clone(), tempfile::TempDir::new().unwrap());
        let parts = &mut commits[random.usize(..sound.len())];
        let at = random.usize(..parts.len());
        let line = random.usize(..parts[at].len());
        mutate(&mut parts[at][line], random);
        let mut forged = Log::open(Arc::new(FileStorage::new(folder.path()))).unwrap();
        for (parts, header) in
            commits.iter().zip(log.commits().unwrap().into_iter().map(|commit| commit.header.clone()))
        {
            let mut draft = Draft::default();
            for (events, part) in parts.iter().zip(&header.parts) {
                let date = |event: &Value| {
                    let own =
                        ["date", "ex_date"].iter().find_map(|name| event[&part.kind][name].as_str()?.parse().ok());
                    part.days.map(|days| own.unwrap_or(days.0))
                };
                draft.push(&part.kind, events, |event| (event, date(event))).unwrap();
            }
            let (recorded, actor, command, reason) =
                (header.recorded, header.actor.name, header.command, header.reason);
            forged
                .append(&draft, Provenance { recorded, actor, command, reason, sources: Vec::new() }, &signer)
                .unwrap();
        }
        let verdict = Ledger::verify(folder.path(), Clock::System);
        if let Ok(ledger) = Ledger::open(folder.path(), Clock::System) {
            let (index, date) = (crate::support::book::index(), day("2024-05-10"));
            let _ = (
                ledger.levels(&index, &Default::default()),
                day_workbook(&ledger, &index, date),
                ledger.proposals(),
                ledger.filings(),
            );
            ledger.commits().into_iter().flatten().for_each(|commit| drop(ledger.change(commit.header.commit)));
            let _ = ledger
                .report(&index, None, None, &Default::default())
                .map(|report| indexledger_console::report(&report, None));
        }
        matches!(verdict, Ok(_) | Err(Error::DoesNotRecalculate { .. }))
    });
}

#[test]
fn fuzz_receipts() {
    let site = Site::published();
    site.ok("prove T --date 2024-05-08 --output sound");
    let (sound, key) = (fs::read(site.path("sound")).unwrap(), key(&site).parse().unwrap());
    let truth = Proven::by(&sound, &key).unwrap().hash;
    never_panics(2000, |random| {
        let mut bytes = sound.clone();
        if random.bool() {
            let mut receipt = serde_json::from_slice(&bytes).unwrap();
            mutate(&mut receipt, random);
            bytes = receipt.to_string().into();
        } else {
            let at = random.usize(..bytes.len() - 4);
            let (end, new) = (at + random.usize(..4), random.alphanumeric() as u8);
            bytes.splice(at..end, vec![new; random.usize(..5)]);
        }
        Proven::by(&bytes, &key).inspect(|proven| assert_eq!(proven.hash, truth)).is_ok()
    });
}

/// A mutated file that is accepted must also publish or be refused.
#[test]
fn fuzz_rule_files() {
    let market = Swiss::new(32, "2023-12-19")
        .each("ratings", "", |id| format!("2023-07-03,{id},inrate,B 2023-07-03,{id},ethos,A+"));
    let book = market.each("eff", "", |id| format!("2023-07-03,{id},1.1,")).book();
    book.add_built_in("SMI", "").unwrap();
    let own = |id: &str| {
        let text =
            Site::empty().ok(&format!("rules show {id}")).out.replacen(&format!("id = \"{id}\""), "id = \"T\"", 1);
        let lines =
            text.lines().filter(|line| !line.is_empty() && !line.starts_with('#') && !line.starts_with("effective"));
        lines
            .map(|line| if line.starts_with("date = ") { format!("date = {BASE}") } else { line.into() })
            .collect::<Vec<String>>()
    };
    let sound = [
        "SMI",
        "SLI",
        "SREI",
        "ESCGI",
        "SPI",
        "SPI-GENDER-EQUALITY",
        "SPI-SELECT-DIVIDEND-20",
        "SPI-LOW-RISK-PREMIUM",
        "SXI-SELECTED-FUNDS-NAV",
        "SXI-LIFE-SCIENCES",
    ]
    .map(own);
    let all = sound.concat();
    never_panics(100, |random| {
        let mut lines = sound[random.usize(..sound.len())].clone();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..lines.len());
            let (name, old) =
                lines[at].split_once(" = ").map_or((String::new(), ""), |(name, old)| (format!("{name} = "), old));
            let quote = if old.starts_with('"') { "\"" } else { "" };
            lines[at] = match random.u8(..6) {
                0 => String::new(),
                1 => all[random.usize(..all.len())].clone(),
                _ if old.starts_with('[') => format!("{name}{}", ["[]", "[0]", "[12, 12]", "[13]"][random.usize(..4)]),
                2 => format!("{name}{quote}{}{quote}", DAYS[random.usize(2..4)]),
                _ => format!("{name}{quote}{}{quote}", NUMBERS[random.usize(..NUMBERS.len())]),
            };
        }
        let copy = book.copy();
        copy.add_rules(&lines.join("\n")).map(|()| copy.publish()).is_ok()
    });
}

#[test]
fn fuzz_tables() {
    const SCRAPS: [&str; 20] = [
        ",", ";", "\"", "\n", "\r", " ", "ü", "’", "%", "e9", "-", ":", "(", "Date", "Close", "45414", "1.234", "€",
        "{", "",
    ];
    let texts = [
        "Title\nDatum;Ticker;Kurs (CHF)\n02.05.2024 17:30;A;1'234.50\n3 Mai 24;B;4,2E+01\nTotal;;5\n",
        "Price,Close,Close\nTicker,A,B\nDate,,\n2024-05-02,1,2\n20240503,3,N/A\n",
        "time,instrument,kind,price\n14.05.2024 09:00:01,A,trade,1\n2024-05-14T09:00:02+0200,EUR/CHF,bid,1\n",
        "Ticker,2024-05-02,2024-05-03\nA,1,2\n",
        "Date,EUR/USD,GBPCHF=X\n5/2/2024,1.07,1.1\n",
        "ex_date,instrument,type,amount,tax_rate\n2024-05-02,A,dividend,1,35%\n",
        "{\"date\":\"2024-05-02\",\"instrument\":\"A\",\"close\":1.5}\n",
    ];
    let parts = crate::support::workbooks::unzipped(crate::support::workbooks::workbook(&["May"]));
    never_panics(3000, |random| {
        let is_workbook = random.u8(..8) == 0;
        let mut parts =
            if is_workbook { parts.clone() } else { vec![(String::new(), texts[random.usize(..texts.len())].into())] };
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..parts.len());
            let mut chars: Vec<char> = parts[at].1.chars().collect();
            let start = random.usize(..=chars.len());
            chars.splice(
                start..chars.len().min(start + random.usize(..4)),
                SCRAPS[random.usize(..SCRAPS.len())].chars(),
            );
            parts[at].1 = chars.into_iter().collect();
        }
        let bytes = if is_workbook { crate::support::workbooks::zipped(parts) } else { parts.remove(0).1.into_bytes() };
        let file = InputFile { name: ["prices.csv", "fx.csv", "A.csv"][random.usize(..3)].into(), bytes };
        let _ = read_levels(&file, &Default::default());
        read_facts(0, &file, &Default::default(), random.u8(..9) == 0, &mut Vec::new(), &mut Default::default()).is_ok()
    });
}

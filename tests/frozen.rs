//! Ledgers as each released format wrote them. They are never written again, and every later release must open them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use indexledger_ledger::{Clock, Ledger, Operator, Run};

use crate::book::input;
use crate::site::{Site, files_in};

const KINDS_OF_FORMAT_1: &str = "\
    action amendment approval attribute calendar correction decision document eff filing fx genesis holiday impact \
    instrument interest intraday involvement key member price proposal publication rating recalculation rejection \
    retraction revocation rules shares tax tick waiver withdrawal";

fn format_1() -> Site {
    let (site, frozen) = (Site::empty(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/frozen/format-1"));
    for path in files_in(&frozen) {
        site.write(path.strip_prefix(&frozen).unwrap().to_str().unwrap(), fs::read(&path).unwrap());
    }
    site
}

#[test]
fn format_1_verifies_with_its_checkpoint_and_its_receipt() {
    let site = format_1();
    let key = fs::read_to_string(site.path("key.txt")).unwrap();
    let verified = site.json(&format!("verify --checkpoint checkpoint.txt --key {key}"));
    // Commit 33 has one wrong level by a made-up engine version 0, so that the ledger has a recalculation.
    assert_eq!(
        (verified["levels"].as_u64(), verified["superseded_engines"].as_array().map(Vec::len)),
        (Some(366), Some(1))
    );
    site.ok(&format!("verify --receipt receipt.json --key {key}"));
}

#[test]
fn format_1_opens_whole() {
    let site = format_1();
    let (ledger, mut kinds) = (Ledger::open(&site.path("ledger"), Clock::System).unwrap(), BTreeSet::new());
    for commit in ledger.commits().unwrap() {
        let events = ledger.events(format!("{}.1", commit.header.commit).parse().unwrap(), u32::MAX).unwrap();
        assert_eq!(events.len() as u32, commit.header.parts.iter().map(|part| part.lines).sum::<u32>());
        kinds.extend(events.iter().map(|version| version.event.kind()));
    }
    assert_eq!(kinds, KINDS_OF_FORMAT_1.split(' ').collect());
    for row in fs::read_to_string(site.path("last-levels.csv")).unwrap().lines().skip(1) {
        let [date, index, variant, level] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
        assert_eq!(site.column(&format!("levels {index} --variant {variant} --from {date}"), "level"), level);
        site.ok(&format!("explain {index} --date {date}"));
    }
}

#[test]
fn format_1_takes_another_day() {
    let site = format_1();
    let (operator, now) =
        (Operator::from_token(&format!("ilt_{:064}", 0)).unwrap(), "2024-07-02T20:00:00Z".parse().unwrap());
    let mut ledger = Ledger::open(&site.path("ledger"), Clock::Simulated(now)).unwrap();
    let closes = input(&[("prices", "date,instrument,close 2024-07-02,S01,100 2024-07-02,S31,100")]);
    ledger.import(&closes, &Default::default(), Run::As(&operator)).unwrap();
    let published = ledger.publish(&Default::default(), Run::As(&operator)).unwrap();
    assert!(published.indices.iter().any(|index| index.days.len() == 1));
    site.ok("verify");
}

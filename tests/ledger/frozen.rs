//! Ledgers as each released format wrote them. They are never written again, and every later release must open them.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use indexledger_ledger::{Clock, Ledger, Operator, Run};

use crate::support::book::input;
use crate::support::forging::{append_as, own_key, take_last};
use crate::support::site::{Site, files_in};

const KINDS_OF_FORMAT_1: &str = "\
    action amendment approval attribute calendar correction decision document eff filing fx genesis holiday impact \
    instrument interest intraday involvement key member price proposal publication rating recalculation rejection \
    retraction revocation rules shares tax tick waiver withdrawal";

fn frozen(folder: &str, copy: &str) -> Site {
    let (site, frozen) = (Site::empty(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/frozen").join(folder));
    for path in files_in(&frozen) {
        site.write(&format!("{copy}{}", path.strip_prefix(&frozen).unwrap().display()), fs::read(&path).unwrap());
    }
    site
}

fn format_1() -> Site {
    frozen("format-1", "")
}

/// A ledger with a flaw that the first release could write. The site has the sample key that signed it.
fn flawed(name: &str) -> Site {
    let mut site = frozen(&format!("format-1-flaws/{name}"), "ledger/");
    let key = "home/.config/indexledger/signing.key";
    site.write(key, format!("indexledger-ed25519-secret {}\n", "01".repeat(32)));
    fs::set_permissions(site.path(key), fs::Permissions::from_mode(0o600)).unwrap();
    site.now = Some("2024-06-14T07:00:00Z".into());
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

#[test]
fn the_two_flaws_of_the_first_release_verify_with_a_note_and_the_ledgers_go_on() {
    let site = flawed("blank-reason");
    site.ok("verify").mentions(&["commit 5 records rules anew and has a blank reason"]);
    site.ok("publish");
    site.ok("restore ledger --ledger copy");

    let site = flawed("disregard-then-correct");
    site.ok("verify").mentions(&["event 7.1 follows the disregarded event 5.1"]);
    site.ok("report M --from 2024-06-03 --to 2024-06-07");
    // The repeated fact replaces the disregarded one, also once that decision is withdrawn.
    let levels = site.column("levels M", "level");
    site.ok("correct --retract --event 6.1 --reason withdrawn").mentions(&["No published level changes"]);
    site.ok("correct --event 7.1 --set close=99 --reason wrong --treatment restate");
    site.ok("correct --undo 9 --reason right --treatment restate");
    assert_eq!(site.column("levels M", "level"), levels);
    site.ok("restore ledger --ledger copy");
}

#[test]
fn a_flaw_is_let_pass_only_in_its_exact_shape_and_in_format_1() {
    let put_back = |name, (format, command, reason), edit: fn(&Site)| {
        let mut site = flawed(name);
        site.now = Some("2024-06-07T18:00:00Z".into());
        let events = take_last(&site);
        edit(&site);
        append_as(&site, &events, ("olga", &own_key(&site)), (format, command, reason));
        site
    };
    put_back("blank-reason", (1, "rules add", " "), |_| {}).ok("verify");
    for header in [(2, "rules add", " "), (1, "correct", " "), (1, "rules add", "")] {
        put_back("blank-reason", header, |_| {}).fails(1, "verify", &["gives no reason"]);
    }
    let (name, repeats) = ("disregard-then-correct", ["repeats the key"]);
    put_back(name, (1, "correct", "why"), |_| {}).ok("verify");
    put_back(name, (2, "correct", "why"), |_| {}).fails(1, "verify", &repeats);
    put_back(name, (1, "correct", "why"), |site| drop(take_last(site))).fails(1, "verify", &repeats);
}

#[test]
fn the_owner_of_a_doubled_action_is_told_how_to_mend_it() {
    let site = flawed("action-twice");
    let twelfth = || site.column("levels M --from 2024-06-12 --to 2024-06-12", "level");
    site.ok("verify").mentions(&["M counts one fact twice up to 2024-06-12", "correct --restate 6"]);
    assert_eq!(twelfth(), "1016.64");
    site.ok("correct --restate 6 --reason doubled");
    assert_eq!(twelfth(), "1013.52");
    assert_eq!(site.column("levels M", "level"), site.column("levels M --view recalculated", "level"));
    assert!(!site.ok("verify").err.contains("twice"));
}

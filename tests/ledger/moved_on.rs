//! A ledger that has a built-in index under an older reading of its rulebook.

use indexledger_ledger::{RuleOptions, RuleSource, Run};
use indexledger_tables::InputFile;

use crate::support::site::Site;
use crate::support::swiss::{BASE, Swiss, day, number};

/// The UBS 100 as it was before it took in new listings.
fn older_rules() -> String {
    let present = Site::new().ok("rules show UBS-100").out;
    let is_new = |line: &&str| line.starts_with("new_listings") || line.starts_with("replace_as_drawn_up");
    Vec::from_iter(present.lines().filter(|line| !is_new(line))).join("\n")
}

fn older() -> Site {
    let site = Site::new();
    site.write("old.toml", older_rules());
    site.ok("rules add old.toml --base-date 2024-05-06");
    site
}

#[test]
fn the_preview_shows_what_the_new_reading_would_have_changed() {
    // BIG would have taken the place of N100's 500 shares, beside the others' 74,250, and it rises by a tenth.
    let book =
        Swiss::new(100, "2023-10-06").list("BIG", "2023-10-04", 24_750).quote("BIG", "2023-10-06", "110", 1).book();
    let (file, mut options) =
        (InputFile { name: "old.toml".into(), bytes: older_rules().into() }, RuleOptions::default());
    options.base_date = Some(day(BASE));
    book.ledger().add_rules(&[RuleSource::File(file)], &options, Run::As(&book.operator)).unwrap();
    let rows =
        book.ledger().preview(&RuleSource::BuiltIn("UBS-100".parse().unwrap()), &RuleOptions::default()).unwrap();
    let last = rows.last().unwrap();
    assert_eq!(last.preview.0.over(last.current.unwrap().0).unwrap().rounded(4), number("1.025"));
}

#[test]
fn adding_it_again_succeeds_and_leaves_the_rules_on_record() {
    let site = older();
    let before = site.log();
    for options in ["", "--base-date 2024-05-06"] {
        site.ok(&format!("rules add UBS-100 {options}")).mentions(&["UBS-100 keeps the rules on record"]);
    }
    assert_eq!(site.log(), before);
    assert!(!site.ok("rules show UBS-100").out.contains("new_listings"));
    assert!(site.ok("rules show UBS-100 --built-in").out.contains("new_listings"));
}

#[test]
fn the_list_says_how_to_adopt_the_new_reading_and_that_works_once() {
    let site = older();
    assert_eq!(site.column("rules list --added", "built_in"), "- - moved on");
    site.ok("rules list").mentions(&["rules add UBS-100 --effective DATE"]);
    site.fails(2, "rules add UBS-100 --effective 2024-05-06", &["start on 2024-05-06", "--effective"]);
    site.fails(2, "rules add SMI --effective 2024-09-23", &["not on record yet"]);
    site.fails(2, "rules add old.toml --effective 2024-09-23", &["is a rule file"]);
    site.ok("rules add UBS-100 --effective 2024-09-23").mentions(&["1.90+2024-09-23"]);
    let adopted = site.log();
    for options in ["", "--effective 2024-09-23", "--effective 2024-12-23"] {
        assert_eq!(site.ok(&format!("rules add UBS-100 {options}")).err, "");
    }
    assert_eq!(site.log(), adopted);
    assert_eq!(site.column("rules list --added", "built_in"), "- - -");
    site.ok("verify");
}

//! Feed profiles.

use crate::support::four_eyes::{self, AS_CHECKER};
use crate::support::reading::facts;
use crate::support::site::Site;
use crate::support::workbooks::site;

const PROFILE: &str = r#"
[[feed]]
files = "eod_{date}.txt"
map = { close = "Fixing" }
where = ["Series=EQ"]
skip_unknown = true

[[feed]]
files = "hist-{instrument}.csv"
kind = "prices"

[[feed]]
files = "hist-{instrument}.csv"
kind = "actions"

[[feed]]
files = "*.xml"
ignore = true
"#;

fn fill_inbox(site: &Site) {
    site.write("feeds.toml", PROFILE);
    site.table("inbox/eod_20240513.txt", "Symbol,Series,Fixing B,EQ,100 B,N6,7 Z,EQ,1");
    site.table("inbox/hist-A.csv", "Date,Close,Dividends 2024-05-13,100,8");
    site.write("inbox/manifest.xml", "<files/>");
}

#[test]
fn a_mixed_inbox_is_one_commit_that_keeps_its_profile() {
    let mut site = Site::published();
    site.now = Some("2024-05-13T18:00:00Z".into());
    fill_inbox(&site);
    site.fails(2, "end-of-day inbox", &["manifest.xml may hold data"]);
    let evening = site.ok("end-of-day inbox --profile feeds.toml");
    assert!(evening.out.contains("Recorded 3 new facts") && !evening.err.contains("--kind actions"), "{}", evening.err);
    assert!(site.gross("").ends_with("1040.00 1040.00"));
    site.ok("show 5").mentions(&["by the feed \"eod_{date}.txt\" of the profile feeds.toml", "Series=EQ"]);
    let sources = site.json("show 5")["sources"].clone();
    site.ok(&format!("records get {} kept.toml", sources[3]["hash"].as_str().unwrap()));
    assert_eq!(std::fs::read_to_string(site.path("kept.toml")).unwrap(), PROFILE);
    site.ok("end-of-day inbox --profile feeds.toml").mentions(&["Passed over 2 files"]);

    site.table("fix/hist-A.csv", "Date,Close,Dividends 2024-05-14,,8");
    site.table("old/hist-A.csv", "Date,Close,Dividends 2024-05-13,100,8");
    site.write("actions.toml", "[[feed]]\nfiles = 'hist-{instrument}.csv'\nkind = 'actions'");
    site.ok("correct fix --replacing old --profile actions.toml --reason moved --treatment restate");
    assert!(site.gross("").ends_with("1040.00 1000.00"));
    site.ok("verify");
}

#[test]
fn a_file_that_has_given_its_closes_is_read_again_for_its_dividends() {
    let mut site = Site::published();
    site.now = Some("2024-05-13T18:00:00Z".into());
    fill_inbox(&site);
    site.ok("import inbox/hist-A.csv --instrument A");
    site.ok("end-of-day inbox --profile feeds.toml");
    assert_eq!(facts(&site, "actions"), "2024-05-13 A dividend 8");
}

#[test]
fn a_dry_run_writes_the_profile_that_reads_the_next_days_files() {
    let (site, write) = (site(), "--dry-run --write-profile feeds.toml");
    site.table("shares_2024-04-15.csv", "Day;Ticker;Count 15/04/2024;A;1,5");
    site.table("fund_20240415.csv", "Ticker,Price A,7 Z,1");
    let shares = format!("import shares_2024-04-15.csv --map shares=Count --scale shares=thousands {write}");
    site.fails(2, &shares, &["free_float"]);
    assert!(!site.path("feeds.toml").exists());
    site.ok(&format!("{shares} --fill free_float=1")).mentions(&["Wrote feeds.toml"]);
    site.ok(&format!("{shares} --fill free_float=1")).mentions(&["has these feeds already"]);
    site.fails(2, &format!("{shares} --fill free_float=0.5"), &["with other options"]);
    site.table("members_000300.csv", "date,tickers 2024-04-15,A");
    site.ok(&format!("import members_000300.csv --fill index=T {write}"));
    assert!(std::fs::read_to_string(site.path("feeds.toml")).unwrap().contains("members_000300.csv"));
    site.ok(&format!("import fund_20240415.csv --date 2024-04-15 --skip-unknown {write}"));

    // Alone, this date and this number could each be read two ways.
    site.table("in/shares_2024-05-02.csv", "Day;Ticker;Count 02/05/2024;A;1,250");
    site.table("in/fund_20240502.csv", "Ticker,Price A,8 Z,1");
    site.table("in/other.csv", "date,instrument,close 2024-05-02,B,9");
    site.ok("import in --profile feeds.toml").mentions(&["other.csv: no feed of the profile names it"]);
    assert_eq!(facts(&site, "shares"), "2024-05-02 A 1250 1");
    assert_eq!(facts(&site, "prices"), "2024-05-02 A 8, 2024-05-02 B 9");
}

#[test]
fn under_four_eyes_a_composition_from_a_profile_waits_for_its_approval() {
    let site = four_eyes::site();
    site.write("feeds.toml", "[[feed]]\nfiles = 'holdings_{date}.csv'\nkind = 'members'\nfill = { index = 'T' }");
    site.table("holdings_2024-05-09.csv", "Ticker,Sector B,Food");
    site.ok("correct holdings_2024-05-09.csv --profile feeds.toml --reason late --treatment restate");
    assert!(site.gross("").ends_with("1030.00 1040.00"));
    site.ok(&format!("approve 7 {AS_CHECKER}"));
    assert!(site.gross("").ends_with("1020.00 1020.00 1020.00"));
    site.ok("import holdings_2024-05-09.csv --profile feeds.toml").mentions(&["Nothing new"]);
    site.ok("verify");
}

#[test]
fn a_bad_profile_is_refused_with_its_line() {
    let site = site();
    site.table("x.csv", "date,instrument,close 2024-05-02,B,9");
    for (feed, words) in [
        ("files = '*'\nwher = 'a=b'", "did you mean where"),
        ("files = '*'\nkind = 'closes'", "not a kind of file"),
        ("files = '*'\nscale = { close = 0.01 }", "put it in quotes"),
        ("files = 'in/*'", "not a pattern"),
        ("kind = 'prices'", "names no files"),
    ] {
        site.write("feeds.toml", format!("# Feeds\n[[feed]]\n{feed}"));
        site.fails(2, "import x.csv --profile feeds.toml", &["feeds.toml:2", words]);
    }
}

#[test]
fn the_manuals_profile_is_one() {
    let manual = include_str!("../../docs/feeds.md");
    let (site, profile) = (site(), manual.split("```").find_map(|block| block.strip_prefix("toml")).unwrap());
    site.write("feeds.toml", profile);
    site.table("history-A.csv", "Date,Close,Dividends 2024-05-01T22:00:00Z,9,1");
    site.ok("import history-A.csv --profile feeds.toml");
    assert_eq!(facts(&site, "actions"), "2024-05-02 A dividend 1");
}

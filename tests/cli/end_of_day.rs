//! `end-of-day`: one command from an inbox to the clients' files.

use std::collections::BTreeSet;
use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::support::family::{self, levels};
use crate::support::site::{POLICY, RULES, Site, files_in, weekdays};
use crate::support::workbooks::zipped;

const RUN: &str = "end-of-day inbox --through 2024-05-07";

fn read(site: &Site, name: &str) -> String {
    fs::read_to_string(site.path(name)).unwrap()
}

/// The manifest lists every other file of the folder, and another program finds each hash right.
#[track_caller]
fn assert_is_whole(site: &Site, day: &str) {
    let folder = site.path(&format!("outbox/{day}"));
    let checked = Command::new("sha256sum").args(["--check", "manifest.sha256"]).current_dir(&folder).output().unwrap();
    assert!(checked.status.success(), "{day}: {checked:?}");
    assert_eq!(String::from_utf8(checked.stdout).unwrap().lines().count() + 1, files_in(&folder).len());
}

#[test]
fn a_late_market_follows_in_a_second_run_and_a_third_changes_nothing() {
    let site = family::site();
    site.table("inbox/early.csv", "date,instrument,close 2024-05-07,A,102 2024-05-07,B,100");
    site.fails(
        4,
        RUN,
        &["Recorded 2 new facts from 1 file", "U on 2024-05-07: no member has a price", "which has 2 indices"],
    );
    assert_is_whole(&site, "2024-05-07");
    site.table("inbox/late.csv", "date,instrument,close 2024-05-07,C,103");
    site.table("inbox/again.csv", "date,instrument,close 2024-05-07,A,102");
    site.ok(RUN).mentions(&["Passed over 1 file", "which has 3 indices", "Copied 2 new commits to ledger-backup"]);
    assert_is_whole(&site, "2024-05-07");
    let all_levels = read(&site, "outbox/2024-05-07/levels.csv");
    assert!(all_levels.lines().count() == 10 && all_levels.contains("2024-05-07,U,gross,1030.00,100,"), "{all_levels}");
    site.ok("daily T --output single");
    assert_eq!(
        read(&site, "single/T-2024-05-07-opening.csv"),
        read(&site, "outbox/2024-05-07/T-2024-05-07-opening.csv")
    );
    let before = site.log();
    site.ok(RUN).mentions(&["Nothing new to publish", "is up to date"]);
    assert_eq!(before, site.log());
    let key = site.ok("keys mine").out;
    site.ok(&format!("verify --ledger ledger-backup --checkpoint outbox/2024-05-07/checkpoint.txt --key {key}"));
}

#[test]
fn an_evening_without_prices_fails_and_a_weekend_does_not() {
    let mut site = Site::published();
    site.write("inbox/.keep", "");
    site.fails(4, "end-of-day inbox", &["holds no data file", "T on 2024-05-13: no member has a price"]);
    site.now = Some("2024-05-13T08:00:00Z".into());
    site.ok("end-of-day inbox --through 2024-05-12");
    site.fails(2, "end-of-day inbox --through 2024-05-14", &["after today"]);
    site.fails(2, "end-of-day inboxx", &["inboxx is no folder"]);
}

#[test]
fn one_refused_file_stops_the_evening_before_anything_is_written() {
    let site = family::site();
    site.table("inbox/prices.csv", "date,A,B,C 2024-05-07,98,100,100");
    site.table("inbox/actions.csv", "ex_date,instrument,type,amount 2024-05-07,A,dividend,two");
    site.fails(2, RUN, &["actions.csv:2"]);
    fs::rename(site.path("inbox/actions.csv"), site.path("inbox/actions.csv.xz")).unwrap();
    site.fails(2, RUN, &["actions.csv.xz may hold data for the day"]);
    fs::rename(site.path("inbox/actions.csv.xz"), site.path("inbox/notes.pdf")).unwrap();
    let archived = [("tax.csv", "date,country,rate\n2024-01-01,DE,0.25\n"), ("actions.xml", "<dividend/>")];
    site.write("inbox/day.zip", zipped(archived.map(|(name, text)| (name.into(), text.into())).into()));
    site.fails(2, RUN, &["day.zip/actions.xml may hold data for the day"]);
    assert!(!site.path("outbox").exists());
    fs::remove_file(site.path("inbox/day.zip")).unwrap();
    site.ok(RUN).mentions(&["notes.pdf is not a data file"]);
}

#[test]
fn a_corrected_file_may_stay_in_the_inbox_and_the_folder_follows_the_restatement() {
    let site = family::site();
    site.table("inbox/tuesday.csv", "date,instrument,close 2024-05-07,A,102 2024-05-07,B,100 2024-05-07,C,100");
    site.ok(RUN);
    site.table("inbox/wednesday.csv", "date,instrument,close 2024-05-08,A,104 2024-05-08,B,100 2024-05-08,C,101");
    site.ok("end-of-day inbox --through 2024-05-08");
    site.ok("correct --instrument A --date 2024-05-07 --set close=104 --reason misprint --treatment restate");
    site.ok("end-of-day inbox --through 2024-05-08");
    assert!(read(&site, "outbox/2024-05-07/levels.csv").contains("2024-05-07,T,price,1020.00,200,restated"));
    assert!(read(&site, "outbox/2024-05-07/T-2024-05-07-closing.csv").contains(",104,"));
    assert_is_whole(&site, "2024-05-07");
    site.table("holidays.csv", "calendar,date,kind XNYS,2024-05-07,closed");
    site.ok("correct holidays.csv --reason closed --treatment restate");
    site.ok("end-of-day inbox --through 2024-05-08").mentions(&["2024-05-07, which has 0 indices"]);
    assert_eq!(files_in(&site.path("outbox/2024-05-07")).len(), 3);
}

#[test]
fn a_held_index_gets_its_files_once_its_anomaly_is_accepted() {
    let site = family::site();
    site.table("inbox/prices.csv", "date,A,B,C 2024-05-07,102,100,60");
    site.fails(4, RUN, &["the close of C jumps", "publish U --through 2024-05-07 --strict --accept"]);
    site.table("inbox/prices.csv", "date,A,B,C 2024-05-08,104,100,61");
    site.fails(4, "end-of-day inbox --through 2024-05-08", &["U on 2024-05-07"]);
    site.ok("publish U --strict --accept profit-warning");
    site.ok("end-of-day inbox --through 2024-05-08");
    assert_eq!(levels(&site, "U"), "1000.00 600.00 610.00");
    assert!(read(&site, "outbox/2024-05-07/manifest.sha256").contains("U-2024-05-07-closing.csv"));
}

#[test]
fn the_files_of_an_indexs_own_last_day_follow_new_actions_and_settled_ones_stay_as_sent() {
    let site = family::site();
    site.table("inbox/prices.csv", "date,A,B,C 2024-05-07,102,100,101 2024-05-08,103,101,");
    let evening = || site.fails(4, "end-of-day inbox --through 2024-05-08", &["U on 2024-05-08"]);
    evening();
    site.table("inbox/actions.csv", "ex_date,instrument,type,amount 2024-05-10,A,dividend,1 2024-05-10,C,dividend,2");
    fs::remove_file(site.path("outbox/2024-05-07/CHILD-2024-05-07-closing.csv")).unwrap();
    evening();
    let has_dividend =
        |day, index| read(&site, &format!("outbox/{day}/{index}-{day}-actions.csv")).contains("dividend");
    assert_eq!(
        [has_dividend("2024-05-07", "U"), has_dividend("2024-05-07", "T"), has_dividend("2024-05-08", "T")],
        [true, false, true]
    );
    assert_is_whole(&site, "2024-05-07");
    assert_eq!(files_in(&site.path("outbox/2024-05-07")).len(), 12);
}

#[test]
fn a_step_that_fails_is_reported_and_the_others_are_done() {
    let site = family::site();
    site.table("inbox/prices.csv", "date,A,B,C 2024-05-07,102,100,101");
    site.table("inbox/actions.csv", "ex_date,instrument,type,amount 2024-05-08,C,dividend,500");
    site.write("taken", "");
    site.fails(4, &format!("{RUN} --backup taken"), &["U cannot be calculated", "taken is a file"]);
    assert_is_whole(&site, "2024-05-07");
    assert!(site.path("outbox/2024-05-07/U-2024-05-07-closing.csv").exists());
    site.fails(3, &format!("{RUN} --output taken"), &["write to taken", "Copied 7 new commits"]);
}

const MEMBERS: usize = 8;
const QUARTER: usize = 65;

/// A capped index with a review in June and a child, with all but the evenings' files.
fn before_the_quarter() -> Site {
    let mut site = Site::empty();
    site.now = Some("2024-05-06T06:00:00Z".into());
    site.ok("init --simulated-clock");
    let each = |row: fn(usize) -> String| String::from_iter((0..MEMBERS).map(row));
    site.table(
        "data/instruments.csv",
        &format!("instrument,currency,country,sector{}", each(|at| format!(" M{at},CHF,CH,s{}", at % 2))),
    );
    site.table(
        "data/shares.csv",
        &format!("date,instrument,shares,free_float{}", each(|at| format!(" 2024-05-06,M{at},{},1", 9000 / (at + 1)))),
    );
    site.table("data/tax.csv", "date,country,rate 2024-01-01,CH,0.35");
    site.ok("import data");
    let review = "[capping]\nlimit = \"0.25\"\nmonths = [6]\nprices = \"5 trading days before\"\n[schedule]\nmonths = [6]\n\
        day = \"third Friday\"\nif_closed = \"earlier\"\ncut_off = \"5 trading days before\"";
    let of_parent = "\"parent\"\nparent = \"T\"\n[[screens]]\nattribute = \"sector\"\none_of = [\"s1\"]";
    site.write("t.toml", format!("{}{POLICY}{review}", RULES.replace("\"list\"", "\"market\"")));
    site.write("child.toml", RULES.replace("\"T\"", "\"CHILD\"").replace("\"list\"", of_parent));
    site.ok("rules add t.toml child.toml");
    site
}

#[test]
fn a_quarter_of_evenings_that_are_killed_at_random_ends_equal_to_a_bulk_load() {
    let (mut daily, mut bulk, mut random) = (before_the_quarter(), before_the_quarter(), fastrand::Rng::with_seed(7));
    let (mut closes, mut lifetime, mut kills) = ([100.0; MEMBERS], None, 0);
    for (nth, day) in weekdays().take(QUARTER).enumerate() {
        let (member, mut actions) =
            (random.usize(..MEMBERS), "ex_date,instrument,type,held,received,amount".to_owned());
        if nth % 20 == 10 {
            closes[member] /= 2.0;
            actions += &format!(" {day},M{member},split,1,2,");
        } else if nth % 4 == 1 {
            let amount = 0.5 + nth as f64 / 20.0;
            closes[member] -= amount;
            actions += &format!(" {day},M{member},dividend,,,{amount:.2}");
        }
        closes.iter_mut().for_each(|close| *close *= 0.985 + 0.03 * random.f64());
        let prices = String::from_iter(closes.iter().enumerate().map(|(at, close)| format!(" {day},M{at},{close:.2}")));
        for site in [&mut daily, &mut bulk] {
            site.table(&format!("inbox/prices-{day}.csv"), &format!("date,instrument,close{prices}"));
            if actions.contains(' ') {
                site.table(&format!("inbox/actions-{day}.csv"), &actions);
            }
            site.now = Some(format!("{day}T20:00:00Z"));
        }
        if let Some(whole_run) = lifetime {
            let mut child =
                daily.command("end-of-day inbox").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(whole_run * random.u32(..1000) / 1000);
            child.kill().unwrap();
            kills += usize::from(!child.wait().unwrap().success());
            let with_manifest =
                files_in(&daily.path("outbox")).into_iter().filter(|file| file.ends_with("manifest.sha256"));
            assert_is_whole(
                &daily,
                with_manifest.max().unwrap().parent().unwrap().file_name().unwrap().to_str().unwrap(),
            );
        }
        // On some evenings nobody notices, and the next one has to make up for it.
        if nth < 2 || nth == QUARTER - 1 || random.u32(..3) > 0 {
            let start = Instant::now();
            let done = daily.command("end-of-day inbox").output().unwrap();
            assert!(done.status.success(), "{day}: {done:?}");
            lifetime = Some(start.elapsed()).max(lifetime.map(|longest: std::time::Duration| longest * 9 / 10));
        }
    }
    assert!(kills > 0);
    bulk.ok("import inbox");
    bulk.ok("publish --strict");
    let figures =
        |rows: &str| BTreeSet::from_iter(rows.lines().map(|row| Vec::from_iter(row.split(',').take(5)).join(",")));
    let all_levels = |site: &Site| {
        figures(&["T", "CHILD"].map(|index| site.ok(&format!("levels {index} --format csv")).out).concat())
    };
    assert_eq!(all_levels(&daily), all_levels(&bulk));
    let days = Vec::from_iter(weekdays().take(QUARTER).map(|day| day.to_string()));
    days.iter().for_each(|day| assert_is_whole(&daily, day));
    let delivered = String::from_iter(days.iter().map(|day| read(&daily, &format!("outbox/{day}/levels.csv"))));
    assert_eq!((figures(&delivered), all_levels(&bulk).len()), (all_levels(&bulk), 1 + 6 * QUARTER));
    assert_eq!(daily.json("verify --ledger ledger-backup")["head"], daily.json("verify")["head"]);
}

//! `publish` and its checks, calendars, and versions of the rules.

use crate::support::site::{RULES, Site};

#[test]
fn an_open_day_without_any_price_is_refused_unless_a_members_exchange_is_closed() {
    let closes = "A 100 100 100 - 110, B 100 100 100 - 100";
    let site = Site::with(closes, RULES);
    site.fails(2, "publish", &["T on 2024-05-09: no member has a price"]);
    site.ok("publish --through 2024-05-08");
    // 9 May is Ascension Day.
    site.table("instruments.csv", "instrument,currency,exchange A,CHF,XSWX");
    site.ok("correct instruments.csv --reason exchange");
    site.ok("publish").mentions(&["no close for A, B"]);
    assert_eq!(site.gross(""), "1000.00 1000.00 1000.00 1000.00 1050.00");
}

#[test]
fn an_index_whose_prices_are_not_in_yet_waits() {
    let site = Site::with("A 100 100, B 100 100, C 1 1 1", RULES);
    site.fails(2, "publish --through 2024-05-08", &["2024-05-08"]);
    site.ok("publish").mentions(&["T waits", "2024-05-08"]);
    assert_eq!(site.gross(""), "1000.00 1000.00");
}

#[test]
fn a_tenfold_move_needs_a_reason_and_a_smaller_one_only_draws_a_warning() {
    let site = Site::with("A 100 125 156.26 15.626, B 100 100 100 100", RULES);
    site.fails(2, "publish", &["2024-05-09: A moved from 156.26 to 15.626", "--accept"]);
    let done = site.ok("publish --accept crash");
    assert!(!done.err.contains("2024-05-07") && done.err.contains("2024-05-08: A moved over 25%"), "{}", done.err);
    assert_eq!(site.json("show 4.4")["event"]["publication"]["accepted"], "crash");
    assert!(site.column("levels T", "warnings").contains("moved over 25%"));
    site.ok("verify");
}

#[test]
fn nothing_is_published_ahead_of_the_clock() {
    Site::with("A 100, B 100", RULES).fails(2, "publish --through 2024-05-13", &["after today"]);
}

#[test]
fn holidays_rows_close_and_open_days_of_a_built_in_calendar() {
    let site = Site::with("A 100 100 100 100 100, B 100 100 100 100 100", &RULES.replace("weekdays", "XSWX"));
    site.import(
        "holidays.csv",
        "calendar,date,kind XSWX,2024-05-07,closed XSWX,2024-05-08,early_close XSWX,2024-05-09,open",
    );
    site.ok("publish");
    assert_eq!(site.column("levels T --variant net", "date"), "2024-05-06 2024-05-08 2024-05-09 2024-05-10");
}

#[test]
fn a_calendar_without_any_holiday_on_file_is_taken_for_a_typing_error() {
    let site = Site::with("A 100 100 100, B 100 100 100", &RULES.replace("weekdays", "XSXW"));
    site.ok("rules check rules.toml").mentions(&["did you mean XSWX?"]);
    site.fails(2, "publish", &["XSXW is not built in"]);
    site.import("holidays.csv", "calendar,date,kind XSXW,2024-05-07,closed");
    site.ok("publish");
    assert_eq!(site.column("levels T --variant net", "date"), "2024-05-06 2024-05-08");
}

#[test]
fn a_day_beyond_a_built_in_calendar_is_an_error() {
    let rules = RULES.replace("weekdays", "XNYS");
    let mut site = Site::with("A 100, B 100", &rules.replace("2024-05-06", "2035-12-31"));
    site.now = Some("2036-01-05T20:00:00Z".into());
    site.import("prices.csv", "date,instrument,close 2035-12-31,A,100 2036-01-02,A,100");
    site.fails(2, "publish", &["2036-01-01", "from 2000-01-01 to 2035-12-31"]);
    site.ok("publish --through 2035-12-31");
    site.write("old.toml", rules.replace("2024-05-06", "1999-12-31").replace("\"T\"", "\"OLD\""));
    site.fails(2, "rules add old.toml", &["1999-12-31"]);
}

#[test]
fn a_base_date_on_a_holiday_takes_the_last_closes() {
    let rules = RULES.replace("weekdays", "XSWX").replace("2024-05-06", "2024-05-09");
    let site = Site::with("A 90 95 100 - 110, B 100 100 100 - 100", &rules);
    site.ok("publish");
    assert_eq!(site.gross(""), "1000.00 1050.00");
}

#[test]
fn a_new_version_holds_from_its_day_without_a_step_and_cannot_reach_back() {
    let site = Site::with("A 100 100 110, B 50 50 50", RULES);
    site.ok("publish --through 2024-05-07");
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-08,A,9000,1");
    let by_price = RULES.replace("free-float-cap", "price");
    for (version, words) in [
        ("\"1\"", "correct"),
        ("\"2\"", "both start on 2024-05-06"),
        ("\"2\"\neffective = 2024-05-07", "cannot reach back"),
    ] {
        site.write("new.toml", by_price.replace("\"1\"", version));
        site.fails(2, "rules add new.toml", &[words]);
    }
    site.write("new.toml", by_price.replace("\"1\"", "\"2\"\neffective = 2024-05-08"));
    site.ok("rules add new.toml");
    site.ok("publish");
    // 160 over 150
    assert_eq!(site.gross(""), "1000.00 1000.00 1066.67");
    assert_eq!(site.column("levels T --variant net", "rules"), "1 1 2");
    assert_eq!(site.ok("rules show t --version 1").out, RULES);
    site.ok("verify");
}

#[test]
fn a_composition_is_that_of_the_close() {
    let site = Site::with("A 100 150, B 100 -, C 250 250", RULES);
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,C,2000,0.5");
    site.import("members.csv", "date,index,instrument,change 2024-05-07,T,C,add");
    site.ok("publish");
    assert_eq!(site.column("composition T --date 2024-05-06", "weight"), "0.5 0.5");
    assert_eq!(site.column("composition T --date 2024-05-07", "weight"), "0.5 0.3 0.2");
    assert_eq!(site.column("composition T --date 2024-05-07", "note"), "- - carried from 2024-05-06");
    site.fails(2, "composition T --date 2024-05-11", &["not calculated on 2024-05-11", "2024-05-10"]);
    site.fails(2, "composition T --date 2024-05-03", &["starts on 2024-05-06"]);
    site.fails(2, "composition T --date 2024-05-08", &["no prices"]);
}

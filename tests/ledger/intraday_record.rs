//! Ticks as events, and intraday values on record (SIX rulebook 9.2).

use serde_json::Value;

use crate::support::forging::{Edit, forge};
use crate::support::site::Site;
use crate::support::ticks::{LIQUID, series, tick, trading};

const PUBLISH: &str = "publish --intraday 2024-05-07";

#[test]
fn values_are_published_as_the_day_goes_and_no_correction_restates_them() {
    let site = trading(LIQUID, "09:01:00,A,trade,101");
    site.ok(PUBLISH).mentions(&["Nothing new"]);
    tick(&site, "10:00:00,A,trade,110");
    site.ok(PUBLISH).mentions(&["3 intraday values"]);
    site.table("fix.csv", "time,instrument,kind,price 2024-05-07T08:00:00Z,A,trade,102");
    site.ok("correct fix.csv --reason typo")
        .mentions(&["1 published intraday value of T on 2024-05-07 would have been different"]);
    tick(&site, "09:30:00,B,trade,102 11:00:00,B,trade,101").mentions(&["what is published stands"]);
    site.import("prices.csv", "date,instrument,close 2024-05-07,A,102 2024-05-07,B,104");
    site.ok("publish");
    site.ok(PUBLISH).mentions(&["1 intraday value "]);
    let mut expected = [
        "09:02:00 opening 1005.00",
        "09:02:15 settlement 1005.00",
        "10:00:00 tick 1050.00",
        "11:00:00 tick 1015.00",
        "17:40:00 close 1030.00",
    ];
    assert_eq!(series(&site, ""), expected);
    assert_eq!(series(&site, "--view recalculated")[2..4], ["09:30:00 tick 1015.00", "10:00:00 tick 1020.00"]);
    site.ok("intraday T --date 2024-05-07 --at 10:30").mentions(&["1050.00 = 210000 / 200", "110.00"]);

    // A's base was 120: the close is 206,000 / 220.
    site.table("fix.csv", "date,instrument,close 2024-05-06,A,120");
    site.ok("correct fix.csv --reason typo --treatment restate");
    expected[4] = "17:40:00 close 936.36";
    assert_eq!(series(&site, ""), expected);
    site.ok(PUBLISH).mentions(&["Nothing new"]);
    site.ok("verify").mentions(&["12 intraday levels"]);
}

#[test]
fn a_long_day_is_published_in_several_events() {
    let ticks: Vec<_> =
        (0..2500).map(|at| format!("10:{:02}:{:02},A,trade,{}", at / 60, at % 60, 100 + at % 3)).collect();
    let site = trading("starts = \"09:02\"\n", &ticks.join(" "));
    let before = series(&site, "");
    assert_eq!(site.json(PUBLISH)["events"].as_array().unwrap().len(), 3);
    assert_eq!((before.len(), series(&site, "")), (2501, before));
    site.ok("verify");
}

#[test]
fn publishing_needs_the_previous_close_and_a_reason_for_a_tenfold_tick() {
    let site = trading(LIQUID, "10:00:00,A,trade,1000");
    site.fails(2, PUBLISH, &["gives 1000, a factor of ten or more from 100", "--accept"]);
    site.ok(&format!("{PUBLISH} --accept confirmed"));
    tick(&site, "10:01:00,A,trade,1001");
    site.ok(PUBLISH);
    tick(&site, "10:02:00,A,trade,100 10:03:00,A,trade,1000");
    site.fails(2, PUBLISH, &["2024-05-07T08:03:00Z"]);
    site.import("later.csv", "time,instrument,kind,price 2024-05-08T10:00:00Z,A,trade,1000");
    site.fails(2, "publish --intraday 2024-05-08", &["close of 2024-05-07, which is not published"]);
    site.fails(2, "intraday T --date 2024-05-06", &["after its base date"]);
    site.ok("verify");
    Site::published().fails(2, "intraday T --date 2024-05-07", &["[intraday]"]);
}

#[test]
fn a_wrong_missing_or_repeated_value_under_valid_signatures_is_caught() {
    fn first(events: &mut [Value]) -> &mut Value {
        &mut events[0]["intraday"]
    }
    let edits: [Edit; 5] = [
        |events| first(events)["values"][1]["levels"][2] = "1010.01".into(),
        |events| first(events)["settlement"]["levels"][0] = "1000".into(),
        |events| drop(first(events)["values"].as_array_mut().unwrap().pop()),
        |events| first(events)["through"] = "2024-05-07T12:00:00Z".into(),
        |events| events.push(events[0].clone()),
    ];
    for edit in edits {
        let site = trading(LIQUID, "09:01:00,A,trade,101 10:00:00,A,trade,102");
        site.ok(PUBLISH);
        forge(&site, |_| {});
        site.ok("verify");
        forge(&site, edit);
        site.fails(1, "verify", &["T on 2024-05-07 does not recalculate", "intraday"]);
    }
}

#[test]
fn a_time_is_never_guessed() {
    let site = Site::published();
    for (rows, options, words) in [
        ("2024-05-07T09:00:00,A,trade,1", "", "--zone Europe/Zurich"),
        ("09:00:00,A,trade,1", "--zone UTC", "give --date"),
        ("2024-03-31T02:30:00,A,trade,1", "--zone Europe/Zurich", "skipped or repeated"),
        ("1715072400,A,trade,1", "", "is not a time"),
        ("2024-05-07T09:00:00Z,A,trade,1 2024-05-07T11:00:00+02:00,A,trade,2", "", "sequence"),
        ("2024-05-13T07:01:01Z,A,trade,1", "", "after now"),
        ("2024-05-07T09:00:00Z,EURCHF,bid,1", "", "written EUR/CHF"),
        ("2024-05-07T09:00:00Z,A,trade,0", "", "above zero"),
    ] {
        site.table("ticks.csv", &format!("time,instrument,kind,price {rows}"));
        site.fails(2, &format!("import ticks.csv {options}"), &[words]);
    }
    site.import(
        "ticks.csv",
        "time,instrument,kind,price,sequence 2024-05-07T09:00:00Z,A,trade,2,10 2024-05-07T09:00:00Z,A,trade,1,9",
    );
    assert_eq!(site.column("facts ticks", "price"), "1 2");
    site.write("again.csv", site.ok("facts ticks --format csv").out);
    site.ok("import again.csv").mentions(&["Nothing new"]);
}

#[test]
fn the_settlement_value_waits_for_a_later_tick_of_a_member() {
    let site = trading(LIQUID, "09:02:15,A,trade,101 09:30:00,C,trade,5 09:30:00,EUR/CHF,trade,1");
    site.ok(PUBLISH);
    tick(&site, "09:02:15,B,trade,110 09:03:00,B,trade,110");
    site.ok(PUBLISH);
    assert_eq!(series(&site, "")[2], "09:02:15 settlement 1055.00");
    site.ok("verify");
}

#[test]
fn a_row_that_changes_the_opening_of_published_values_is_a_correction_and_is_marked() {
    let site = trading(LIQUID, "10:00:00,A,trade,110");
    site.ok(PUBLISH).mentions(&["no trade in the settlement window is on file for A, B"]);
    site.table("members.csv", "date,index,instrument,change 2024-05-07,T,A,remove");
    site.fails(2, "import members.csv", &["1 published intraday value of T", "members.csv:2", "correct"]);
    site.ok("correct members.csv --reason late");
    tick(&site, "10:30:00,B,trade,100 08:00:00,B,trade,100");
    site.ok(PUBLISH).mentions(&["have been corrected since", "outside the session are left out: 1"]);
    site.ok("verify");
    site.import("prices.csv", "date,instrument,close 2024-05-07,B,100");
    site.ok("publish");
    site.ok("report T --output t.html");
    assert!(std::fs::read_to_string(site.path("t.html")).unwrap().contains("have been corrected since"));
}

#[test]
fn ticks_in_a_workbook_keep_their_times_and_trades_are_not_taken_for_closes_unseen() {
    let (site, mut workbook) = (Site::published(), rust_xlsxwriter::Workbook::new());
    let (sheet, format) =
        (workbook.add_worksheet(), rust_xlsxwriter::Format::new().set_num_format("yyyy-mm-dd hh:mm:ss"));
    sheet.write_row(0, 0, ["Time", "Symbol", "Side", "Price"]).unwrap().write_row(1, 1, ["A", "Bid", "99.5"]).unwrap();
    sheet
        .write_datetime_with_format(
            1,
            0,
            rust_xlsxwriter::ExcelDateTime::parse_from_str("2024-05-07 09:00:01.5").unwrap(),
            &format,
        )
        .unwrap();
    site.write("ticks.xlsx", workbook.save_to_buffer().unwrap());
    site.ok("import ticks.xlsx --zone Europe/Zurich");
    assert_eq!(site.column("facts ticks", "time"), "2024-05-07T07:00:01.500000Z");
    site.import("trades.csv", "timestamp,symbol,price 2024-05-13T06:00:01Z,A,99")
        .mentions(&["for trades, the kind is ticks"]);
}

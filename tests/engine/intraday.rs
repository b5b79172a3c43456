//! Intraday values (SIX rulebook 5.2 and 7.9.2, Solactive guideline 1.4). A point of either member is five of the
//! index.

use indexledger_ledger::View;

use crate::support::site::{RULES, Site};
use crate::support::swiss::{Swiss, day, number};
use crate::support::ticks::{LIQUID, SESSION, series, tick, trading};

const STANDARD: &str = "starts = \"09:03\"\nbids = true\n";

const TICKS: &str = "08:59:59,A,trade,120 09:00:00,A,trade,101 09:01:00,B,bid,98 09:02:00,A,trade,102 \
    09:04:00,B,bid,97 \
    09:05:00,B,trade,99 09:06:00,B,bid,90 09:06:00,C,trade,5 17:40:00,A,trade,103 17:40:01,A,trade,120";

#[test]
fn the_standard_opening_falls_back_on_bids_until_the_first_trade() {
    let expected =
        ["09:03:00 opening 1000.00", "09:04:00 tick 995.00", "09:05:00 tick 1005.00", "17:40:00 tick 1010.00"];
    assert_eq!(series(&trading(STANDARD, TICKS), ""), expected);
}

#[test]
fn the_liquid_opening_starts_earlier_and_knows_only_trades() {
    let expected =
        ["09:02:00 opening 1010.00", "09:02:15 settlement 1005.00", "09:05:00 tick 1005.00", "17:40:00 tick 1010.00"];
    assert_eq!(series(&trading(LIQUID, TICKS), ""), expected);
}

#[test]
fn the_settlement_value_takes_first_trades_to_the_last_second_of_its_window() {
    for (time, level) in [("09:02:15", "1025.00"), ("09:02:15.000001", "1005.00")] {
        let site = trading(
            LIQUID,
            &format!("09:00:30,A,trade,101 09:01:00,A,trade,110 {time},B,trade,104 09:03:00,B,trade,105"),
        );
        assert!(series(&site, "").contains(&format!("09:02:15 settlement {level}")), "{time}");
        assert_eq!(site.json("intraday T --date 2024-05-07 --at settlement")["positions"][0]["price"], "101");
    }
}

#[test]
fn a_member_without_a_trade_counts_at_its_adjusted_close_in_every_variant() {
    let site = trading(LIQUID, "09:01:00,B,trade,100 10:00:00,A,trade,49");
    site.import(
        "actions.csv",
        "ex_date,instrument,type,held,received,amount 2024-05-07,A,dividend,,,4 2024-05-07,A,split,1,2,",
    );
    // A opens at (100 - 4) / 2, with twice the shares. The gross divisor is 196.
    let ends = |variant| {
        let rows = series(&site, &format!("--variant {variant}"));
        [rows[0].clone(), rows[2].clone()]
    };
    assert_eq!(ends("price"), ["09:02:00 opening 980.00", "10:00:00 tick 990.00"]);
    assert_eq!(ends("gross"), ["09:02:00 opening 1000.00", "10:00:00 tick 1010.20"]);
}

#[test]
fn without_a_close_the_last_tick_counts_and_is_carried() {
    for (settings, levels) in [(STANDARD, "1000.00 1000.00 1005.00"), (LIQUID, "1000.00 1010.00 1015.00")] {
        let site = trading(settings, "10:00:00,A,trade,101 11:00:00,B,bid,98");
        site.fails(2, "publish --through 2024-05-07", &["no member has a price"]);
        site.import("prices.csv", "date,instrument,close 2024-05-07,A,102 2024-05-08,A,103");
        let published = site.ok("publish");
        assert_eq!(site.gross(""), levels);
        assert_eq!(published.err.contains("no close for B; the last tick counts"), settings == STANDARD);
        assert_eq!(
            site.column("composition T --date 2024-05-08", "note").contains("last tick of 2024-05-07"),
            settings == STANDARD
        );
        site.table("late.csv", "time,instrument,kind,price 2024-05-07T12:00:00+02:00,B,trade,95");
        site.fails(2, "import late.csv", &["would change 2 published days"]);
    }
}

#[test]
fn the_spreads_are_percentages_of_the_mid_and_means_of_those() {
    let mut site = Site::with("A 100, B 100", &format!("{RULES}{SESSION}starts = \"09:02\"\nspreads = true\n"));
    site.now = Some("2024-05-31T20:00:00Z".into());
    let quotes = |day, time, bid, ask| {
        format!("2024-05-{day}T{time}:00+02:00,A,bid,{bid} 2024-05-{day}T{time}:00+02:00,A,ask,{ask}")
    };
    let after_hours = ["07", "31"].map(|day| format!("2024-05-{day}T18:00:00+02:00,A,bid,1")).join(" ");
    let rows =
        [quotes("07", "09:01", 99, 101), quotes("07", "10:00", 96, 100), quotes("31", "09:00", 98, 102), after_hours];
    site.import("ticks.csv", &format!("time,instrument,kind,price {}", rows.join(" ")));
    // 10 / 1000, and 20 / 990
    let expected = [
        "09:02:00 opening 1000.00 995.00 1005.00 1.000000",
        "10:00:00 tick 1000.00 980.00 1000.00 2.020202",
        "17:40:00 average 1.510101",
    ];
    assert_eq!(series(&site, ""), expected);
    assert_eq!(
        series(&site, "--date 2024-05-31")[1..],
        ["17:40:00 average 2.000000", "17:40:00 monthly-average 1.755051"]
    );
    site.ok("intraday T --date 2024-05-07").mentions(&["no bid or no ask is on file for B"]);
}

#[test]
fn a_foreign_member_follows_the_live_mid_direct_inverted_or_crossed() {
    let site = Site::new();
    site.import("instruments.csv", "instrument,currency A,CHF B,GBp");
    site.import("fx.csv", "date,base,quote,rate 2024-05-06,GBP,CHF,1.25");
    site.import("prices.csv", "date,instrument,close 2024-05-06,A,100 2024-05-06,B,8000");
    site.import("shares.csv", "date,instrument,shares,free_float 2024-05-06,A,1000,1 2024-05-06,B,1000,1");
    site.import("members.csv", "date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add");
    site.write("rules.toml", format!("{RULES}{SESSION}starts = \"09:02\"\n"));
    site.ok("rules add rules.toml");
    tick(&site, "09:02:00,B,trade,8080");
    site.ok("intraday T --date 2024-05-07").mentions(&["no rate for GBP; the one of 2024-05-06 counts"]);
    tick(
        &site,
        "09:10:00,GBP/EUR,trade,1.2 09:11:00,EUR/CHF,trade,1 09:20:00,GBP/CHF,bid,1.29 09:21:00,GBP/CHF,ask,1.31 \
         09:30:00,CHF/GBP,trade,0.8 09:40:00,EUR/CHF,trade,0.9 09:50:00,GBP/EUR,trade,1.5",
    );
    // (100,000 + 80,800 × the rate) / 200
    assert_eq!(
        series(&site, ""),
        [
            "09:02:00 opening 1005.00",
            "09:11:00 tick 984.80",
            "09:21:00 tick 1025.20",
            "09:30:00 tick 1005.00",
            "09:50:00 tick 1045.40"
        ]
    );
}

#[test]
fn the_built_in_sessions_keep_zurich_time_when_the_clocks_change() {
    let book = Swiss::new(55, "2023-10-30").publish("SMIM SLI");
    // 7:01 UTC is after the opening in summer and before it in winter.
    let ticks = ["27T07:01", "30T07:01", "30T08:01"].map(|time| {
        format!("2023-10-{time}:00Z,N21,trade,101 2023-10-{time}:00Z,N01,bid,99 2023-10-{time}:00Z,N01,trade,100")
    });
    book.import(&[("ticks", format!("time,instrument,kind,price {}", ticks.join(" ")))]).unwrap();
    for (index, starts, settles, spreads) in [
        ("SPI", 3, false, false),
        ("SMI", 2, true, true),
        ("SMI-EXPANDED", 2, false, false),
        ("SMIM", 2, true, false),
        ("SLI", 2, true, false),
    ] {
        for (date, hour, offset) in [("2023-10-27", 7, 2), ("2023-10-30", 8, 1)] {
            let series = book.ledger().intraday(&index.parse().unwrap(), day(date), View::Official).unwrap();
            let (run, first) = (&series.runs[0].0, &series.runs[0].0.values[0]);
            assert_eq!(
                [first.time.to_string(), series.session.zone.local(first.time)],
                [format!("{date}T0{hour}:0{starts}:00Z"), format!("{date}T09:0{starts}:00+0{offset}:00")]
            );
            assert_eq!(
                (run.values.len(), run.settlement.is_some(), first.spread.is_some()),
                (1, settles, spreads),
                "{index}"
            );
            // N21 has 895 of the SMIM's 24,675 shares.
            assert!(index != "SMIM" || run.settlement.as_ref().unwrap().levels[0].0 == number("1000.36"));
        }
    }
}

#[test]
fn a_session_without_an_opening_time_takes_all_trades_since_the_last_one() {
    let hours = Site::empty().ok("rules show SOLACTIVE-ETHOS").out;
    let site = Site::with("A 100, B 100", &format!("{RULES}\n{}", &hours[hours.find("[intraday]").unwrap()..]));
    let ticks =
        ["06T20:50:00Z,B,trade,90", "06T22:30:00Z,A,trade,102", "07T10:00:00Z,B,bid,90", "07T20:50:00Z,A,trade,104"];
    site.import(
        "ticks.csv",
        &format!("time,instrument,kind,price {}", ticks.map(|tick| format!("2024-05-{tick}")).join(" ")),
    );
    assert_eq!(series(&site, ""), ["01:00:00 opening 1010.00", "22:50:00 tick 1020.00"]);
    // On an ex-date, last night's trade may still be for the old shares.
    site.import("actions.csv", "ex_date,instrument,type,held,received 2024-05-07,A,stock_dividend,5,1");
    assert_eq!(series(&site, "")[0], "01:00:00 opening 1000.00");
}

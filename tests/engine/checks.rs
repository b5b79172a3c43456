//! Each check on inputs, beside the look-alikes that it must let pass.
//!
//! Unless a test says otherwise, A and B weigh half each, so 1% on one of them is 50 bp on the level.

use indexledger_ledger::View;

use crate::support::book::Book;
use crate::support::site::{RULES, prices, weekdays};

const ACTIONS: &str = "ex_date,instrument,type,held,received,amount,price,other,ref";
const SHARES: &str = "date,instrument,shares,free_float 2024-05-06,A,1000,1 2024-05-06,B,1000,1 2024-05-06,C,1000,1";

/// A line for each anomaly of the published days.
fn anomalies(tables: &[(&str, &str)], rules: &str) -> String {
    let book = Book::with(tables, rules);
    let mut request = indexledger_ledger::PublishRequest::default();
    request.accept = Some("tenfold moves".into());
    book.ledger().publish(&request, indexledger_ledger::Run::As(&book.operator)).unwrap();
    book.verify();
    let mut days = book.levels(View::Official);
    days.dedup_by_key(|row| row.date);
    let of_day = |row: &indexledger_ledger::LevelRow| {
        let anomalies = row.warnings.iter().filter(|warning| warning.anomaly().is_some());
        Vec::from_iter(anomalies.map(|warning| format!("{} {warning}", &row.date.to_string()[5..])))
    };
    days.iter().flat_map(of_day).collect::<Vec<_>>().join("\n")
}

/// `expected` has the parts of the only anomaly, or nothing if there is to be none.
#[track_caller]
fn assert_finds(found: &str, expected: &[&str]) {
    assert_eq!(found.lines().count(), usize::from(!expected.is_empty()), "{found}");
    expected.iter().for_each(|words| assert!(found.contains(words), "no {words:?} in: {found}"));
}

fn with_actions(closes: &str, actions: &str, rules: &str) -> String {
    anomalies(&[("prices", &prices(closes)), ("shares", SHARES), ("actions", &format!("{ACTIONS} {actions}"))], rules)
}

#[test]
fn a_close_that_jumps_by_itself_is_an_anomaly() {
    for (closes, expected) in [
        ("A 100 50, B 100 100", &["05-07 the close of A jumps from 100 to 50 (-2500 bp on the level)", "a split"][..]),
        ("A 100 10000, B 100 100", &["+495000 bp", "pence"]),
        ("A 100 124, B 100 100", &[]),
        // Ten of its 30 points are the market's.
        ("A 100 70, B 100 90", &[]),
    ] {
        assert_finds(&anomalies(&[("prices", &prices(closes))], RULES), expected);
    }
    assert_eq!(anomalies(&[("prices", &prices("A 100 70, B 100 70"))], RULES).lines().count(), 2);
}

#[test]
fn an_action_that_the_closes_contradict_is_an_anomaly() {
    for (closes, action, expected) in [
        // 500 shares at 50 and 100,000 of B are 625 for 1000.
        (
            "A 100 50",
            "A,split,2,1,,,,",
            &["from 100 to 200, and it closes at 50 (-3750 bp", "held and received are swapped"][..],
        ),
        ("A 100 99", "A,stock_dividend,1,4,,,,", &["+19750 bp", "another share class"]),
        ("A 100 50", "A,split,1,3,,,,", &["+2500 bp", "wrong terms"]),
        ("A 100 98", "A,dividend,,,20,,,", &["from 100 to 80", "+1000 bp", "a wrong amount"]),
        ("A 100 100", "A,merger,,,,1,,", &["A leaves at 1, and last closed at 100 (-4950 bp"]),
        ("A 100 100", "A,delisting,,,,900,,", &["A leaves at 900", "+40000 bp"]),
        // The split is right, and the dividend beside it is not.
        (
            "A 100 200",
            "A,split,2,1,,,, 2024-05-07,A,dividend,,,12,,,",
            &["the dividend of A takes its price from 200 to 176"],
        ),
        ("A 100 97, C - 6", "A,spin_off,1,2,,6,C,", &["spin_off of A", "+450 bp"]),
        ("A 100 51", "A,split,1,2,,,,", &[]),
        ("A 100 98", "A,dividend,,,5,,,", &[]),
        ("A 100 -", "A,split,1,2,,,,", &["closes are missing for A"]),
        ("A 100 100", "A,insolvency,,,,0.01,,", &[]),
        // The reference price was far off, but parent and child together are worth what the parent was.
        ("A 100 50, C - 50", "A,spin_off,1,1,,5,C,", &[]),
        ("A 100 50, C - 50", "A,spin_off,1,3,,5,C,", &["spin_off of A", "+5000 bp"]),
    ] {
        assert_finds(&with_actions(&format!("{closes}, B 100 100"), &format!("2024-05-07,{action}"), RULES), expected);
    }
    let price_only = RULES.replace(r#"["price", "net", "gross"]"#, r#"["price"]"#);
    assert_finds(&with_actions("A 100 98, B 100 100", "2024-05-07,A,dividend,,,40,,,", &price_only), &[]);
}

#[test]
fn an_action_on_a_day_without_a_close_is_held_against_the_next_one() {
    let rules = format!("{RULES}[checks]\nweight_without_close = \"1\"");
    let bonus = |closes: &str| {
        with_actions(&format!("{closes}, B 100 100 100 100"), "2024-05-07,A,stock_dividend,4,1,,,,", &rules)
    };
    // 1250 shares at 100 in place of 80
    assert_finds(
        &bonus("A 100 - - 100"),
        &["05-09 the stock_dividend of A takes its price from 100 to 80", "+1250 bp"],
    );
    assert_finds(&bonus("A 100 - 81 100"), &[]);
}

#[test]
fn the_rate_that_converts_a_dividend_is_checked() {
    let paid = |rate: &str| {
        let fx = format!("date,base,quote,rate 2024-05-06,USD,CHF,0.8 2024-05-07,USD,CHF,{rate}");
        let actions = "ex_date,instrument,type,amount,currency 2024-05-08,A,dividend,2,USD";
        anomalies(&[("prices", &prices("A 100 100 98.4, B 100 100 100")), ("fx", &fx), ("actions", actions)], RULES)
    };
    // 2.50 for 1.60 on each of 1000 shares, in 197,500
    assert_finds(&paid("1.25"), &["05-08 the rate of USD goes from 0.8 to 1.25", "+45.6 bp"]);
    assert_finds(&paid("0.81"), &[]);
}

#[test]
fn a_selection_that_a_wrong_share_count_or_close_has_decided_is_an_anomaly() {
    let selection = "from = \"market\"\nmonths = [5]\n[selection]\nrank_by = \"size\"\ncount = 2\n[shares]\nfollow = \"cut-offs\"\n\
        [schedule]\nmonths = [5]\nday = \"second Thursday\"\nif_closed = \"earlier\"\ncut_off = \"1 trading day before\"";
    let selected = |closes_of_c: &str, row: &str| {
        let closes = prices(&format!("A 100 100 100 100 100, B 110 110 110 110 110, C {closes_of_c}"));
        let tables = [
            ("prices", closes.as_str()),
            ("shares", &format!("{SHARES} {row}")),
            ("members", "date,index,instrument,change"),
        ];
        anomalies(&tables, &RULES.replace("from = \"list\"", selection))
    };
    // A leaves with 100 in 210, and C joins with 50 in 160.
    assert_finds(
        &selected("50 50 50 50 50", "2024-05-07,A,1,1"),
        &["05-10 the shares of A jump from 1000 to 1", "-4761.9 bp"],
    );
    assert_finds(
        &selected("50 50 5000 50 50", ""),
        &["05-10 C is selected", "from 50 to 5000 on the cut-off, 2024-05-08", "3125 bp"],
    );
    assert_finds(&selected("50 50 105 105 105", ""), &[]);
}

#[test]
fn an_action_with_the_terms_of_a_recent_one_is_a_repeat() {
    for (actions, expected) in [
        // 1030 shares at 100 are counted as 1060.9, beside 100,000 of B: 3090 too much in 203,000.
        (
            "2024-05-07,A,stock_dividend,100,3,,,, 2024-05-08,A,stock_dividend,100,3,,,,",
            &["05-08", "of 2024-05-07", "+152.2 bp"][..],
        ),
        ("2024-05-07,A,stock_dividend,100,3,,,, 2024-05-07,A,split,100,103,,,,", &["05-07", "delivered twice"]),
        (
            "2024-05-07,A,dividend,,,1.5,,, 2024-05-09,A,special_dividend,,,1.501,,,",
            &["05-09 the special_dividend of A"],
        ),
        ("2024-05-07,A,dividend,,,1.5,,,x 2024-05-07,A,dividend,,,1.5,,,y", &["05-07 the dividend of A"]),
        ("2024-05-07,A,dividend,,,1.5,,, 2024-05-07,A,special_dividend,,,1.5,,,", &[]),
        ("2024-05-07,A,dividend,,,1.5,,, 2024-05-09,A,dividend,,,1,,,", &[]),
        ("2024-04-09,A,dividend,,,1.5,,, 2024-05-07,A,dividend,,,1.5,,,", &[]),
        ("2024-05-07,A,stock_dividend,100,3,,,, 2024-05-08,A,stock_dividend,100,2,,,,", &[]),
    ] {
        assert_finds(&with_actions("A 103 100 100 100, B 100 100 100 100", actions, RULES), expected);
    }
}

#[test]
fn rights_on_the_day_of_a_split_are_worked_out_in_both_orders() {
    // (100 + 40) / 2 / 2 = 35 on the old shares, and (50 + 40) / 2 = 45 on the new: 40,000 in 240,000.
    let found = with_actions("A 100 45, B 100 100", "2024-05-07,A,rights,1,1,,40,, 2024-05-07,A,split,1,2,,,,", RULES);
    assert_finds(&found, &["a price of 35; on the new shares they give 45", "+1666.7 bp", "refer to the new shares"]);
    // Free shares come to the same in either order.
    let free = "2024-05-07,A,rights,1,1,,0,, 2024-05-07,A,split,1,2,,,,";
    assert_finds(&with_actions("A 100 25, B 100 100", free, RULES), &[]);
}

#[test]
fn shares_and_free_floats_that_jump_or_ignore_an_action_are_anomalies() {
    for (row, action, close, expected) in [
        // From a half to 100 in 100,100.
        ("A,1,1", "", 100, &["05-08 the shares of A jump from 1000 to 1", "-4990 bp of weight", "thousands"][..]),
        ("A,2000,1", "", 100, &["+1666.7 bp", "a split's ex-date"]),
        ("A,1000,0.1", "", 100, &["the free float of A jumps from 1 to 0.1", "decimal point"]),
        ("A,1000,1", "2024-05-07,A,split,1,2,,,,", 50, &["from 2000 back to 1000, as before its split of 2024-05-07"]),
        ("A,1000,1", "2024-05-07,A,stock_dividend,20,1,,,,", 95, &["from 1050 back to 1000"]),
        ("A,2000,1", "2024-05-07,A,split,1,2,,,,", 50, &[]),
        ("A,1100,0.9", "", 100, &[]),
        ("A,1500,1", "2024-05-07,C,merger,,,,,A,", 100, &[]),
        ("A,1500000,1", "2024-05-07,C,merger,,,,,A,", 100, &["from 1000 to 1500000"]),
        // The index passed over these rights, and they were taken up all the same.
        ("A,1500,1", "2024-05-07,A,rights,2,1,,101,,", 100, &[]),
    ] {
        let (shares, actions) = (format!("{SHARES} 2024-05-08,{row}"), format!("{ACTIONS} {action}"));
        let closes = prices(&format!("A 100 {close} {close}, B 100 100 100"));
        assert_finds(&anomalies(&[("prices", &closes), ("shares", &shares), ("actions", &actions)], RULES), expected);
    }
}

#[test]
fn an_entrants_shares_are_held_against_its_row_before() {
    let members = "date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add 2024-05-08,T,C,add";
    let (closes, shares) =
        (prices("A 100 100 100, B 100 100 100, C 100 100 100"), format!("{SHARES} 2024-05-07,C,1,1 2024-05-08,C,1,1"));
    let found = anomalies(&[("prices", &closes), ("shares", &shares), ("members", members)], RULES);
    assert_finds(&found, &["05-08 the shares of C jump from 1000 to 1"]);
}

#[test]
fn a_rate_that_spikes_is_inverted_contradicts_its_cross_or_is_missing_is_an_anomaly() {
    let instruments = "instrument,currency,country A,USD,CH B,CHF,CH C,CHF,CH";
    for (rates, expected) in [
        // A is 80,000 beside 100,000, and would count as 125,000.
        ("USD,CHF,1.25", &["from 0.8 to 1.25, which is about its inverse (+2500 bp", "swapped"][..]),
        ("USD,CHF,0.88", &["jumps from 0.8 to 0.88 (+444.4 bp"]),
        ("USD,CHF,0.82", &[]),
        ("USD,CHF,0.82 EUR,USD,1.25 EUR,CHF,1", &["is 0.82, and its cross through EUR gives 0.8 (+111.1 bp"]),
        ("USD,CHF,0.82 CHF,USD,1.25", &["the other way round gives 0.8"]),
        ("USD,CHF,0.8 EUR,USD,1.25 EUR,CHF,1.1 GBP,USD,1.5 GBP,CHF,1.2", &[]),
        ("EUR,CHF,1", &["USD has had no rate since 2024-05-06 (4444.4 bp of weight)"]),
    ] {
        let rows = String::from_iter(rates.split(' ').map(|rate| format!(" 2024-05-07,{rate}")));
        let (fx, closes) =
            (format!("date,base,quote,rate 2024-05-06,USD,CHF,0.8{rows}"), prices("A 100 100, B 100 100"));
        assert_finds(&anomalies(&[("instruments", instruments), ("prices", &closes), ("fx", &fx)], RULES), expected);
    }
}

/// Forty members of equal weight, of which the first `abroad` trade in New York. `close` gives a member's on a day.
fn broad(abroad: usize, days: usize, close: impl Fn(usize, usize) -> Option<usize>, rules: &str) -> String {
    let rows =
        |header: &str, row: &dyn Fn(usize) -> String| format!("{header} {}", String::from_iter((0..40).map(row)));
    let exchange = |member| if member < abroad { "XNYS" } else { "WEEKDAYS" };
    let instruments =
        rows("instrument,currency,country,exchange", &|member| format!("M{member},CHF,CH,{} ", exchange(member)));
    let shares = rows("date,instrument,shares,free_float", &|member| format!("2024-05-06,M{member},1000,1 "));
    let members = rows("date,index,instrument,change", &|member| format!("2024-05-06,T,M{member},add "));
    let closes = rows("date,instrument,close", &|member| {
        let closes = weekdays().take(days).enumerate().filter_map(|(nth, day)| Some((day, close(member, nth)?)));
        String::from_iter(closes.map(|(day, close)| format!("{day},M{member},{close} ")))
    });
    anomalies(&[("instruments", &instruments), ("shares", &shares), ("members", &members), ("prices", &closes)], rules)
}

#[test]
fn closes_that_repeat_the_day_before_are_an_anomaly_in_any_one_market() {
    let stale = |below: usize| move |member, day| Some(if member < below { 100 } else { 100 + day });
    assert_finds(&broad(0, 2, stale(40), RULES), &["40 of 40 closes are those of the day before", "10000 bp"]);
    assert_finds(&broad(0, 2, stale(37), RULES), &["37 of 40"]);
    assert_finds(&broad(0, 2, stale(20), RULES), &[]);
    assert_finds(&broad(10, 2, stale(10), RULES), &["10 of 10"]);
    // New York is closed on 27 May, the sixteenth day, and the vendor repeats its closes.
    let holiday = |member, day| Some(100 + if member < 10 && day == 15 { 14 } else { day });
    assert_finds(&broad(10, 16, holiday, RULES), &[]);
}

#[test]
fn missing_closes_are_an_anomaly_by_their_weight_or_if_a_whole_market_is_absent() {
    let missing = |below: usize, on: usize| move |member, day| (member >= below || day != on).then_some(100 + day % 2);
    assert_finds(&broad(0, 2, missing(2, 1), RULES), &[]);
    // 300 in 300 + 37 × 101
    assert_finds(&broad(0, 2, missing(3, 1), RULES), &["closes are missing for M0, M1, M2 (743.1 bp of weight)"]);
    assert_finds(&broad(1, 2, missing(1, 1), RULES), &["closes are missing for M0"]);
    assert_finds(&broad(10, 16, missing(10, 15), RULES), &[]);
}

#[test]
fn a_price_that_is_carried_for_five_days_is_pointed_out_once() {
    let suspended = |member, day| (member > 0 || day < 2).then_some(100 + day % 2);
    assert_finds(&broad(0, 6, suspended, RULES), &[]);
    assert_finds(
        &broad(0, 12, suspended, RULES),
        &["05-14 M0 has had no close for at least 5 trading days, and counts at 101"],
    );
}

#[test]
fn thresholds_are_settings_of_the_rules() {
    let jump = |settings: &str| {
        anomalies(&[("prices", &prices("A 100 112, B 100 100"))], &format!("{RULES}[checks]\n{settings}"))
    };
    assert_finds(&jump("price_move = \"0.1\""), &["+600 bp"]);
    assert_finds(&jump("price_move = \"0.1\"\nleast_effect_bp = \"601\""), &[]);
    let refused = Book::new("2024-12-31T20:00:00Z").add_rules(&format!("{RULES}[checks]\nrate_move = \"4\""));
    assert!(format!("{refused:?}").contains("not a fraction"), "{refused:?}");
}

#[test]
fn rows_for_a_mistyped_index_are_an_anomaly_until_they_are_there_under_the_right_id() {
    let with_rows = |rows: &str, rules: &str| {
        let members = format!("date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add {rows}");
        let eff = "date,instrument,eff,index 2024-05-06,A,1, 2024-05-06,B,1, 2024-05-07,A,0.5,TT";
        let closes = prices("A 100 100, B 100 100, C 200 200");
        anomalies(&[("prices", &closes), ("shares", SHARES), ("members", &members), ("eff", eff)], rules)
    };
    assert_finds(&with_rows("2024-05-07,T.,C,add", RULES), &["of C name the index \"T.\"", "5000 bp", "a slip for T"]);
    assert_finds(&with_rows("2024-05-07,T.,C,add 2024-05-07,T,C,add", RULES), &[]);
    assert_finds(&with_rows("2024-05-07,OTHER,C,add", RULES), &[]);
    assert_finds(
        &with_rows("", &format!("{RULES}[factors]\nfrom = \"eff\"")),
        &["eff rows of A name the index \"TT\""],
    );
}

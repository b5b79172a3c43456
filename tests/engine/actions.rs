//! Each corporate action under each weighting, worked out by hand. docs/calculation.md has the same examples.
//!
//! A and B are each worth 100,000 at 100 a share, and B stays there. A level is the last one times the worth at the
//! close over the worth at the opening, which each case gives.

use crate::support::book::Book;
use crate::support::site::{RULES, prices};

const ACTIONS: &str = "ex_date,instrument,type,held,received,amount,price,other,tax_rate,ref";
const FACTORS: &str = "date,index,instrument,change,factor 2024-05-06,T,A,add,1000 2024-05-06,T,B,add,1000";

/// Actions on Wednesday 8 May, as `A,split,1,2`, and the closes from that day on.
fn book(weighting: &str, actions: &str, closes: &str) -> Book {
    let row = |action: &str| format!(" 2024-05-08,{action}{}", ",".repeat(8 - action.matches(',').count()));
    let actions = ACTIONS.to_owned() + &actions.split_whitespace().map(row).collect::<String>();
    let days = closes.split(',').next().unwrap().split_whitespace().count();
    let closes = prices(&format!("B 100 100{}, A 100 100 {closes}", " 100".repeat(days)));
    let mut tables = vec![("actions", actions.as_str()), ("prices", &closes)];
    tables.extend((weighting == "factor").then_some(("members", FACTORS)));
    Book::with(&tables, &RULES.replace("free-float-cap", weighting))
}

#[track_caller]
fn check(actions: &str, closes: &str, [by_cap, by_price, by_factor]: [&str; 3]) {
    for (weighting, expected) in [("free-float-cap", by_cap), ("price", by_price), ("factor", by_factor)] {
        let expected = if expected.contains(' ') { expected.to_owned() } else { [expected; 3].join(" ") };
        assert_eq!(book(weighting, actions, closes).last_levels(), expected, "{actions} by {weighting}");
    }
}

#[test]
fn a_dividend_is_reinvested_in_full_after_tax_or_not_at_all() {
    // 196 over 200, over 200 - 4 × 0.65, and over 196
    check("A,dividend,,,4", "96", ["980.00 992.91 1000.00"; 3]);
}

#[test]
fn a_special_dividend_is_reinvested_in_the_price_variant_too() {
    check("A,special_dividend,,,4", "96", ["1000.00 992.91 1000.00"; 3]);
}

#[test]
fn a_payment_can_have_a_tax_rate_of_its_own() {
    // Net: 196 over 200 - 2 × 0.65 - 2
    check("A,dividend,,,2,,,,taxed A,dividend,,,2,,,0,free", "96", ["980.00 996.44 1000.00"; 3]);
}

#[test]
fn a_distribution_takes_the_previous_close_of_the_other_shares() {
    // A opens at 100 - 50 / 5: 199 over 190
    check("A,distribution,5,1,,,C", "99, C 40 50 60", ["1047.37"; 3]);
}

#[test]
fn a_spin_off_is_held_for_its_first_close_except_by_price() {
    // 90 + 55 / 5 + 100 over 200, and next day 199 over 190. By price: 190 over 190, then 199 over 190.
    check("A,spin_off,5,1,,50,C", "90, C - - 55", ["1005.00", "1000.00", "1005.00"]);
    check("A,spin_off,5,1,,50,C", "90 99, C - - 55 70", ["1052.61", "1047.37", "1052.61"]);
}

#[test]
fn a_spin_off_counts_at_its_reference_price_until_it_trades() {
    // The close from before the ex-date is no first close. On the second day: 90 + 60 / 5 + 100 over 200.
    check("A,spin_off,5,1,,50,C", "90 90 90, C - 45 - 60 70", ["1010.00", "1000.00", "1010.00"]);
}

#[test]
fn a_close_on_the_holiday_before_the_ex_date_is_no_first_close() {
    // Thursday 9 May is closed in Zurich.
    let actions = "ex_date,instrument,type,held,received,price,other 2024-05-10,A,spin_off,5,1,50,C";
    let closes = prices("A 100 100 100 - 90, B 100 100 100 - 100, C - - - 70");
    let book = Book::with(&[("prices", &closes), ("actions", actions)], &RULES.replace("weekdays", "XSWX"));
    assert_eq!(book.last_levels(), "1000.00 1000.00 1000.00");
}

#[test]
fn rights_bring_new_money_new_shares_or_a_larger_factor() {
    // A opens at (4 × 100 + 50) / 5 = 90. By cap: 1.25 × 99 + 100 over 212.5. By price: 199 over 190.
    // By factor, A is held 100 / 90 times: 210 over 200.
    check("A,rights,4,1,,50", "99", ["1052.94", "1047.37", "1050.00"]);
}

#[test]
fn a_buyback_is_the_mirror_of_rights() {
    // A opens at (5 × 100 - 140) / 4 = 90. By cap: 0.8 × 99 + 100 over 172.
    check("A,buyback,5,1,,140", "99", ["1041.86", "1047.37", "1050.00"]);
}

#[test]
fn offers_that_nobody_takes_up_change_nothing() {
    for action in ["A,rights,4,1,,100", "A,buyback,5,1,,100"] {
        check(action, "110", ["1050.00"; 3]);
    }
}

#[test]
fn the_gross_price_decides_for_all_variants_whether_rights_apply() {
    // 98 is below the price variant's 100, but not below the gross 96.
    check("A,rights,4,1,,98 A,dividend,,,4", "96", ["980.00 992.91 1000.00"; 3]);
}

#[test]
fn a_split_or_stock_dividend_moves_only_a_price_weighted_divisor() {
    // By price: 155 over 150, and 188 over 180
    check("A,split,1,2", "55", ["1050.00", "1033.33", "1050.00"]);
    check("A,stock_dividend,4,1", "88", ["1050.00", "1044.44", "1050.00"]);
}

#[test]
fn a_split_into_thirds_leaves_the_divisor_to_the_last_digit() {
    let book = book("free-float-cap", "A,split,1,3", "33");
    book.publish().unwrap();
    assert!(book.levels(Default::default()).iter().all(|row| row.divisor.to_string() == "200"));
}

#[test]
fn cash_is_paid_on_the_shares_before_the_split() {
    // By price: 148 over 150, over 148.7 and over 148
    let by_size = "980.00 992.91 1000.00";
    check("A,split,1,2 A,dividend,,,4", "48", [by_size, "986.67 995.29 1000.00", by_size]);
}

#[test]
fn a_member_leaves_at_its_last_close_or_makes_the_index_bear_its_exit_price() {
    for kind in ["merger", "delisting", "nationalisation", "insolvency"] {
        check(&format!("A,{kind}"), "-", ["1000.00"; 3]);
        check(&format!("A,{kind},,,,120"), "-", ["1100.00"; 3]);
    }
    check("A,insolvency,,,,0", "-", ["500.00"; 3]);
    // The exit price is for a share before the day's split.
    check("A,merger,,,,120 A,split,1,2", "-", ["1100.00"; 3]);
}

#[test]
fn without_a_trade_the_price_is_carried_as_adjusted_for_gross() {
    check("A,dividend,,,4", "-", ["980.00 992.91 1000.00"; 3]);
    check("A,split,1,2", "- 55", ["1050.00", "1033.33", "1050.00"]);
}

#[test]
fn rights_rescale_a_factor_at_the_close_two_days_before() {
    // At Monday's 150 the factor grows by 150 / 130. It opens at 90 and closes at 99:
    // 800 × (99 × 15 / 13 + 100) / (90 × 15 / 13 + 100)
    let tables = [
        ("members", FACTORS),
        ("actions", "ex_date,instrument,type,held,received,price 2024-05-08,A,rights,4,1,50"),
        ("prices", &prices("A 150 100 99, B 100 100 100")),
    ];
    assert_eq!(Book::with(&tables, &RULES.replace("free-float-cap", "factor")).last_levels(), "840.75 840.75 840.75");
}

#[test]
fn an_action_on_a_holiday_applies_on_the_next_calculation_day() {
    let tables = [
        ("actions", "ex_date,instrument,type,held,received 2024-05-09,A,split,1,2"),
        ("prices", &prices("A 100 100 100 - 55, B 100 100 100 - 100")),
    ];
    assert_eq!(Book::with(&tables, &RULES.replace("weekdays", "XSWX")).last_levels(), "1050.00 1050.00 1050.00");
}

#[test]
fn a_close_on_the_indexs_holiday_is_the_last_close() {
    let tables = [("prices", &*prices("A 100 100 100 110 -, B 100 100 100 - 100"))];
    assert_eq!(Book::with(&tables, &RULES.replace("weekdays", "XSWX")).last_levels(), "1050.00 1050.00 1050.00");
}

#[test]
fn an_entrant_comes_with_its_shares_rolled_forward_and_its_price_adjusted() {
    // 250 shares become 500 by the split, and 625 by the rights. C opens at 100 - 20: 255,000 over 250,000.
    let tables = [
        ("more-shares", "date,instrument,shares,free_float 2024-01-03,C,250,1"),
        ("more-members", "date,index,instrument,change 2024-05-08,T,C,add"),
        (
            "actions",
            "ex_date,instrument,type,held,received,price,amount 2024-03-01,C,split,1,2,, \
             2024-05-07,C,rights,4,1,60, 2024-05-08,C,special_dividend,,,,20",
        ),
        ("prices", &prices("A 100 100 100, B 100 100 100, C 110 - 88")),
    ];
    assert_eq!(Book::with(&tables, &RULES.replace("\"net\", ", "")).last_levels(), "1020.00 1020.00");
}

#[test]
fn a_shares_row_of_the_ex_date_is_already_after_the_split() {
    // 3,750 × 0.8 shares at 50, and then at 55: 265 over 250
    let book = book("free-float-cap", "A,split,1,2", "55");
    book.import(&[("shares", "date,instrument,shares,free_float 2024-05-08,A,3750,0.8")]).unwrap();
    assert_eq!(book.last_levels(), "1060.00 1060.00 1060.00");
}

#[test]
fn a_members_row_keeps_a_spin_off() {
    // 90 + 70 / 5 + 100 over 200
    let book = book("free-float-cap", "A,spin_off,5,1,,50,C", "90 90, C - - 55 70");
    book.import(&[("members", "date,index,instrument,change 2024-05-09,T,C,add")]).unwrap();
    assert_eq!(book.last_levels(), "1020.00 1020.00 1020.00");
}

#[test]
fn a_level_exactly_between_two_cents_rounds_up_although_the_divisor_is_inexact() {
    // 200,000 / 300 has no end, and 300 × 200.01 / 200 is 300.015.
    let book = Book::with(&[("prices", &prices("A 100 100.01, B 100 100"))], &RULES.replace("\"1000\"", "\"300\""));
    assert_eq!(book.last_levels(), "300.02 300.02 300.02");
}

#[test]
fn what_cannot_be_calculated_is_refused_by_instrument_day_and_cause() {
    for (actions, words) in [
        ("A,dividend,,,100", "A on 2024-05-08: the dividend in event 2.12 leaves a price of 100 - 100 = 0"),
        ("A,buyback,2,1,,250", "A on 2024-05-08: the buyback"),
        ("A,spin_off,1,1,,,C", "A on 2024-05-08: the spin-off of C has no reference price"),
        ("A,spin_off,1,1,,10,B", "A on 2024-05-08: it spins off B, which is a member already"),
        ("A,distribution,1,1,,,C", "A on 2024-05-08: it hands out shares of C, which has no close"),
        ("A,split,1,70000000000000000000000000000", "A on 2024-05-08: a result is too large"),
        ("A,delisting B,merger", "on 2024-05-08, its last member, A, leaves by its delisting"),
    ] {
        let error = book("free-float-cap", actions, "100").publish().unwrap_err().to_string();
        assert!(error.contains(words), "{actions}: {error}");
    }
}

#[test]
fn closes_that_are_already_adjusted_draw_a_warning() {
    let warnings = |closes| {
        let book = book("free-float-cap", "A,stock_dividend,10,1", closes);
        book.publish().unwrap();
        book.warnings()
    };
    assert!(warnings("99").contains("imply a move from 100 to 90.9090909091, but it went to 99"));
    assert_eq!(warnings("92"), "");
}

#[test]
fn a_payment_dated_after_a_split_of_the_same_calculation_day_draws_a_warning() {
    let actions = "ex_date,instrument,type,held,received,amount 2024-05-09,A,split,1,2, 2024-05-10,A,dividend,,,4";
    let tables = [("actions", actions), ("prices", &prices("A 100 100 100 - 48, B 100 100 100 - 100"))];
    let book = Book::with(&tables, &RULES.replace("weekdays", "XSWX"));
    assert_eq!(book.last_levels(), "980.00 992.91 1000.00");
    assert!(book.warnings().contains("taken to refer to the old shares"));
}

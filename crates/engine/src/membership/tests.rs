//! Who is chosen, in a market where A is the largest and each letter is smaller than the one before.

use super::choose_members;
use crate::test_market::{ORDINARY_DAY, REVIEW_DAY, TestMarket};

const SIZES: [u32; 6] = [600, 500, 400, 300, 200, 100];
const SELECTED_IN_JUNE: &str = "weighting = { by = 'free-float-cap' }\nmembers = { from = 'market', months = [6] }\n";
const RATED: &str = "scales = { own = ['C', 'B', 'A'] }\nscreens = [{ rating = 'own', at_least = 'B' }]\n";

/// The members after the opening of `date`, or the error.
fn chosen(market: &TestMarket, members: &str, date: &str) -> String {
    market.ask(members, date, |opening, review, remarks| match choose_members(opening, review, None, remarks) {
        Ok(members) => members.chosen.values().map(|member| member.listing.id().as_str()).collect(),
        Err(error) => error.to_string(),
    })
}

fn selecting(settings: &str) -> String {
    format!("{SELECTED_IN_JUNE}selection = {{ rank_by = 'size', {settings} }}\n")
}

#[test]
fn a_selection_takes_the_largest_and_nothing_changes_on_other_days() {
    let market = TestMarket::new(&selecting("count = 3"), &SIZES);
    assert_eq!(chosen(&market, "DEF", REVIEW_DAY), "ABC");
    assert_eq!(chosen(&market, "DEF", ORDINARY_DAY), "DEF");
}

#[test]
fn a_member_within_the_buffer_stays_and_one_below_it_goes() {
    let market = TestMarket::new(&selecting("count = 3, buffer = [3, 4]"), &SIZES);
    assert_eq!(chosen(&market, "ABD", REVIEW_DAY), "ABD");
    assert_eq!(chosen(&market, "ABE", REVIEW_DAY), "ABC");
}

#[test]
fn the_best_candidate_takes_an_empty_place_only_where_the_rules_replace_leavers() {
    for (settings, expected) in [("count = 3, replace_leavers = true", "ABD"), ("count = 3", "AD")] {
        assert_eq!(chosen(&TestMarket::new(&selecting(settings), &SIZES), "AD", ORDINARY_DAY), expected);
    }
}

#[test]
fn a_candidate_that_fails_a_screen_or_has_no_rating_is_passed_over() {
    let rated = |count| TestMarket::new(&(selecting(count) + RATED), &SIZES).with_ratings(&["A", "C", "B", "A"]);
    assert_eq!(chosen(&rated("count = 3"), "ABC", REVIEW_DAY), "ACD");
    let refusal = chosen(&rated("count = 4"), "ABC", REVIEW_DAY);
    assert!(refusal.contains("needs 4 members") && refusal.contains("only 3 eligible"), "{refusal}");
}

#[test]
fn without_selections_the_members_follow_the_screens_daily() {
    let daily = SELECTED_IN_JUNE.replace(", months = [6]", "") + RATED;
    let market = TestMarket::new(&daily, &SIZES[..3]).with_ratings(&["C", "B", "A"]);
    assert_eq!(chosen(&market, "AB", ORDINARY_DAY), "BC");
}

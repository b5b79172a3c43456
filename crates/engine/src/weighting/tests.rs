//! The sizes that each rule gives, worked out from its formula.

use indexledger_model::{Number, Warning};

use super::{
    Resize, caps_at_a_review, factors_of_the_day, shares_at_a_review, shares_from_new_rows, targets_at_a_review,
};
use crate::market::Size;
use crate::test_market::{ORDINARY_DAY, REVIEW_DAY, TestMarket};

const BY_SIZE: &str = "members = { from = 'market' }\nweighting = { by = 'free-float-cap' }\n";

/// As in `A 0.5, B 1`.
fn figures(resizes: &[Resize], figure: fn(Size) -> Number) -> String {
    let named = |resize: &Resize| format!("{} {}", &"ABCD"[resize.place..][..1], figure(resize.size).rounded(6));
    Vec::from_iter(resizes.iter().map(named)).join(", ")
}

fn caps(settings: &str, shares: &[u32]) -> String {
    let blocks = format!("{BY_SIZE}capping = {{ months = [6], prices = '7 days before', {settings} }}");
    TestMarket::new(&blocks, shares).ask("ABCD", REVIEW_DAY, |opening, review, remarks| {
        let (capping, review) = (opening.rules.capping.as_ref().unwrap(), review.unwrap());
        let caps = caps_at_a_review(opening, capping, review, review.capping.unwrap(), &mut remarks.notes);
        figures(&caps.unwrap().resizes, |size| size.cap)
    })
}

#[test]
fn capping_repeats_when_the_excess_lifts_another_member_over_the_limit() {
    // B starts at 25% and is lifted to 43.75%. C and D then share 40% with 150 shares, so 30% are 112.5 shares.
    assert_eq!(caps("limit = '0.3'", &[600, 250, 100, 50]), "A 0.1875, B 0.45, C 1, D 1");
}

#[test]
fn a_member_that_is_exactly_at_the_limit_is_not_capped() {
    assert_eq!(caps("limit = '0.4'", &[400, 300, 200, 100]), "A 1, B 1, C 1, D 1");
}

#[test]
fn few_members_can_be_made_to_weigh_the_same() {
    assert_eq!(caps("limit = '0.3', equal_up_to = 4", &[800, 400, 200, 100]), "A 0.125, B 0.25, C 0.5, D 1");
}

#[test]
fn ratings_give_even_steps_and_a_member_without_one_gets_1_and_a_warning() {
    let by_rating = "scales = { own = ['C', 'B', 'A'] }\nfactors = { from = 'rating', provider = 'own', best = '3' }";
    let market = TestMarket::new(&format!("{BY_SIZE}{by_rating}"), &[100; 4]).with_ratings(&["A", "B", "C"]);
    market.ask("ABCD", REVIEW_DAY, |opening, review, remarks| {
        let resizes = factors_of_the_day(opening, review, remarks).unwrap();
        assert_eq!(figures(&resizes, |size| size.factor), "A 3, B 1.5, C 0, D 1");
        assert_eq!(remarks.warnings, [Warning::NoFactor { instruments: vec!["D".parse().unwrap()] }]);
    });
}

#[test]
fn equal_targets_give_each_member_the_same_worth_whatever_its_size() {
    let blocks = BY_SIZE.replace("free-float-cap", "factor") + "targets = { from = 'equal', prices = '7 days before' }";
    TestMarket::new(&blocks, &[600, 250, 100, 50]).ask("ABCD", REVIEW_DAY, |opening, review, remarks| {
        let resizes = targets_at_a_review(opening, review.unwrap(), opening.holdings, &mut remarks.notes).unwrap();
        // A quarter of a billion francs, at 100 each
        assert_eq!(figures(&resizes, |size| size.shares), "A 2500000, B 2500000, C 2500000, D 2500000");
    });
}

#[test]
fn a_large_change_of_shares_counts_at_once_and_a_small_one_at_the_review() {
    let blocks = format!("{BY_SIZE}shares = {{ follow = 'reviews', large_change = '0.1' }}");
    let changed_on = |day| TestMarket::new(&blocks, &[1000; 2]).with_shares(day, 'A', 1100).with_shares(day, 'B', 1099);
    changed_on(ORDINARY_DAY).ask("AB", ORDINARY_DAY, |opening, _, _| {
        assert_eq!(figures(&shares_from_new_rows(opening, &[]).unwrap(), |size| size.shares), "A 1100");
    });
    changed_on("2024-06-20").ask("AB", REVIEW_DAY, |opening, review, _| {
        let resizes = shares_at_a_review(opening, review.unwrap().cut_off, &[]).unwrap();
        assert_eq!(figures(&resizes, |size| size.shares), "A 1100, B 1099");
    });
}

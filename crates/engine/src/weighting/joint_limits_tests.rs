//! Limits on issuers together: worked examples, and random markets in which every limit has to hold.

#![allow(clippy::float_arithmetic)]

use fastrand::Rng;
use indexledger_model::{Number, Together};

use super::joint_limits::{Class, Partition, caps_within};

const TOLERANCE: f64 = 1e-12;

fn percent(percent: i64) -> Number {
    Number::scaled(percent, 2)
}

fn largest(count: u32, limit: i64) -> Option<Together> {
    Some(Together { largest: Some(count), above: None, limit: percent(limit) })
}

fn above(threshold: i64, limit: i64) -> Option<Together> {
    Some(Together { largest: None, above: Some(percent(threshold)), limit: percent(limit) })
}

/// `classes` has the class of each issuer.
fn partition(attribute: &str, classes: &[usize], limit: i64) -> Partition {
    let class = |class| Class {
        limit: percent(limit),
        members: (0..classes.len()).filter(|at| classes[*at] == class).collect(),
    };
    Partition { attribute: attribute.into(), classes: (0..=*classes.iter().max().unwrap()).map(class).collect() }
}

/// As the index would have them: worth times cap, over the sum of those.
fn weights(
    worths: &[i64],
    limit: i64,
    together: Option<Together>,
    partitions: &[Partition],
) -> Result<Vec<f64>, String> {
    let numbers = Vec::from_iter(worths.iter().map(|worth| Number::from(*worth)));
    let caps = caps_within(&numbers, &vec![percent(limit); worths.len()], together, partitions)
        .map_err(|error| error.to_string())?;
    assert_eq!(caps.iter().max(), Some(&Number::ONE));
    let capped = Vec::from_iter(worths.iter().zip(caps).map(|(worth, cap)| *worth as f64 * cap.to_float()));
    Ok(capped.iter().map(|worth| worth / capped.iter().sum::<f64>()).collect())
}

fn in_percent(weights: Result<Vec<f64>, String>) -> String {
    Vec::from_iter(weights.unwrap().iter().map(|weight| format!("{}", (weight * 1e5).round() / 1e3))).join(" ")
}

#[test]
fn the_largest_share_their_limit_in_proportion_and_nobody_else_weighs_more_than_they() {
    // The two get 50% as 3 to 2. The third would get 25% of the other half, and is held to 20%.
    assert_eq!(in_percent(weights(&[45, 30, 10, 5, 5], 40, largest(2, 50), &[])), "30 20 20 15 15");
}

#[test]
fn the_smallest_of_the_largest_is_lifted_where_the_others_could_not_hold_the_rest() {
    // In proportion it would get 5%, and three others at 5% cannot make up a half.
    assert_eq!(in_percent(weights(&[90, 10, 3, 2, 1], 100, largest(2, 50), &[])), "33.333 16.667 16.667 16.667 16.667");
}

#[test]
fn under_5_10_40_the_fifth_large_issuer_is_held_to_5_percent() {
    let worths = [vec![100, 100, 100, 100, 80], vec![26; 20]].concat();
    assert!(in_percent(weights(&worths, 10, above(5, 40), &[])).starts_with("10 10 10 10 5 2.75 2.75"));
}

#[test]
fn a_class_is_brought_down_to_its_limit_with_the_issuers_caps_inside() {
    // The first class gets 50%, of which its first issuer would have 40%. The other class shares 50% as 3 to 2.
    let sectors = [partition("sector", &[0, 0, 1, 1], 50)];
    assert_eq!(in_percent(weights(&[64, 16, 12, 8], 35, None, &sectors)), "35 15 30 20");
}

#[test]
fn limits_that_cannot_hold_are_refused_with_the_reason() {
    let refusal = |result: Result<_, String>, reason: &str| {
        assert!(result.as_ref().is_err_and(|text| text.contains(reason)), "{result:?}")
    };
    refusal(weights(&[9, 8, 7, 6], 100, largest(2, 49), &[]), "the 2 largest of its 4 issuers weigh more than 0.49");
    refusal(weights(&[1; 15], 10, above(5, 40), &[]), "its 15 issuers cannot make up the whole");
    refusal(
        weights(&[9, 8, 7], 100, None, &[partition("sector", &[0, 0, 1], 45)]),
        "by sector leave room for only 0.9",
    );
    // The first sector and the second country hold all three, and only 80% between them.
    let [mut sectors, mut countries] = [partition("sector", &[0, 0, 1], 100), partition("country", &[0, 1, 1], 100)];
    (sectors.classes[0].limit, countries.classes[1].limit) = (percent(40), percent(40));
    refusal(weights(&[9, 8, 7], 100, None, &[sectors, countries]), "the limits by sector and by country at once");
}

fn random_worths(random: &mut Rng, count: usize) -> Vec<i64> {
    (0..count).map(|_| 10_i64.pow(random.u32(3..7)) * random.i64(1..100)).collect()
}

fn assert_limits_hold(weights: &[f64], limit: i64, together: Option<Together>, partitions: &[Partition]) {
    let mut sorted = weights.to_vec();
    sorted.sort_by(|left, right| right.total_cmp(left));
    assert!(sorted[0] <= limit as f64 / 100.0 + TOLERANCE, "{sorted:?}");
    if let Some(Together { largest, above, limit }) = together {
        let is_above = |weight: &&f64| above.is_some_and(|above| **weight > above.to_float() + TOLERANCE);
        let count = largest.map_or(sorted.iter().filter(is_above).count(), |count| count as usize);
        assert!(sorted.iter().take(count).sum::<f64>() <= limit.to_float() + TOLERANCE, "{together:?} {sorted:?}");
    }
    for class in partitions.iter().flat_map(|partition| &partition.classes) {
        assert!(class.members.iter().map(|at| weights[*at]).sum::<f64>() <= class.limit.to_float() + TOLERANCE);
    }
}

#[test]
fn a_limit_on_the_largest_holds_and_is_refused_only_if_no_weights_could_keep_it() {
    let (mut random, mut refused) = (Rng::with_seed(1), 0);
    for _ in 0..400 {
        let (count, limit, joint) = (random.i64(10..40), random.i64(10..30), random.i64(30..70));
        let (top, threshold) = (random.i64(1..8), random.i64(2..8));
        let room_with = |large: i64| joint.min(large * limit) + (count - large) * threshold;
        let worths = random_worths(&mut random, count as usize);
        for (together, can_hold) in [
            (largest(top as u32, joint), top * 100 <= joint * count),
            (above(threshold, joint), (0..=count).any(|large| room_with(large) >= 100)),
        ] {
            let weights = weights(&worths, limit, together, &[]);
            assert_eq!(weights.is_ok(), can_hold, "{worths:?} {limit} {together:?}: {weights:?}");
            refused += usize::from(!can_hold);
            let Ok(weights) = weights else { continue };
            assert_limits_hold(&weights, limit, together, &[]);
            for (larger, smaller) in (0..worths.len()).flat_map(|at| (0..worths.len()).map(move |other| (at, other))) {
                assert!(worths[larger] <= worths[smaller] || weights[larger] >= weights[smaller] - TOLERANCE);
            }
        }
    }
    assert!((40..400).contains(&refused), "{refused}");
}

#[test]
fn limits_by_one_or_two_attributes_hold_beside_all_others() {
    let mut random = Rng::with_seed(2);
    for round in 0..120 {
        let count = random.usize(36..60);
        let (worths, limit) = (random_worths(&mut random, count), random.i64(8..30));
        // Equal weights keep all of these limits.
        let sectors = partition("sector", &Vec::from_iter((0..count).map(|at| at % 5)), random.i64(25..40));
        let countries = partition("country", &Vec::from_iter((0..count).map(|at| at * 3 / count)), random.i64(38..60));
        let partitions = &[sectors, countries][..1 + round % 2];
        let together = [None, largest(5, 45), above(5, 40)][round % 3];
        let weights = weights(&worths, limit, together, partitions).unwrap();
        assert_limits_hold(&weights, limit, together, partitions);
    }
}

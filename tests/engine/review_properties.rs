//! What must hold of the derived indices in every market, tried on seeded random ones.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use indexledger_model::Number;

use crate::support::swiss::{BASE, Swiss, day};

const LAST: &str = "2024-09-27";

/// Steeply falling sizes that change places, with listings, exits and issuers of two lines. Prices move only on the
/// first Tuesday of a month, so that weights at a review are those that were capped.
fn market(seed: u64, count: u32) -> Swiss {
    let (mut random, mut market) = (Rng::with_seed(seed), Swiss::new(count, LAST));
    let tuesdays: Vec<_> = (1..12).map(|months| day(BASE).plus_months(months).first_of_month().plus_days(6)).collect();
    let tuesdays: Vec<String> = tuesdays
        .iter()
        .flat_map(|seventh| seventh.first_of_month().through(*seventh))
        .filter(|date| day("2023-07-04").through(*date).count() % 7 == 1)
        .map(|date| date.to_string())
        .collect();
    for k in 1..=count {
        let (id, size) = (format!("N{k:02}"), 9_000_000 / (k + 1).pow(2));
        market = market.shares(&id, "2023-07-03", &format!("{size},1")).quote(&id, "2023-07-03", "100", size);
        for _ in 0..3 {
            market = market.quote(
                &id,
                random.choice(&tuesdays).unwrap(),
                &random.u32(40..200).to_string(),
                random.u32(size / 2..2 * size),
            );
        }
        match random.u8(..25) {
            0 if k > 1 => {
                market = market.with("actions", &format!("{},{id},delisting,,,,", random.choice(&tuesdays).unwrap()))
            }
            1 => market = market.describe(&id, &format!("N{:02},CHF,XSWX,CH", random.u32(1..6))),
            2 => market = market.list(&format!("L{k}"), random.choice(&tuesdays).unwrap(), size),
            _ => {}
        }
    }
    market
}

#[test]
fn caps_hold_and_weights_sum_to_one_at_every_review() {
    for seed in 0..3 {
        let book = market(seed, 45).publish("SMI SLI");
        let issuers = book.ledger().facts(indexledger_model::FactKind::Instrument, &Default::default()).unwrap();
        let issuer = |id: &str| {
            issuers
                .iter()
                .map(|fact| indexledger_tables::fields(&fact.value))
                .find(|row| row["instrument"] == id)
                .unwrap()["issuer"]
                .clone()
        };
        for date in [BASE, "2023-12-18", "2024-03-18", "2024-06-24", "2024-09-23"] {
            for (index, count, limits) in [("SMI", 20, [180; 5]), ("SLI", 30, [90, 90, 90, 90, 45])] {
                let (members, mut weights) = (book.members(index, date), BTreeMap::new());
                for (id, member) in &members {
                    weights
                        .entry(issuer(id))
                        .and_modify(|sum: &mut Number| *sum = sum.plus(member.weight).unwrap())
                        .or_insert(member.weight);
                }
                let mut weights: Vec<_> = weights.into_values().collect();
                weights.sort_by(|left, right| right.cmp(left));
                assert_eq!((members.len(), Number::sum(weights.clone()).unwrap().rounded(20)), (count, Number::ONE));
                assert!(
                    weights.iter().zip(limits).all(|(weight, limit)| weight.rounded(20) <= Number::scaled(limit, 3)),
                    "seed {seed}, {index} on {date}"
                );
                assert_eq!(weights[0].rounded(20), Number::scaled(limits[0], 3));
            }
        }
    }
}

#[test]
fn fixed_counts_stay_fixed_and_large_mid_and_small_partition_the_spi_on_every_day() {
    for seed in 10..12 {
        let book = market(seed, 125).publish("SPI-MID SPI-SMALL SMIM");
        let days_of = |index: &str| {
            let mut rows = book.ledger().levels(&index.parse().unwrap(), &Default::default()).unwrap();
            rows.dedup_by_key(|row| row.date);
            let days = rows.into_iter().scan(BTreeSet::new(), |members, row| {
                members.retain(|id| !row.moves.left.contains(id));
                members.extend(row.moves.joined);
                Some(members.clone())
            });
            days.collect::<Vec<_>>()
        };
        let [spi, large, mid, small, smi, smim] =
            ["SPI", "SPI-LARGE", "SPI-MID", "SPI-SMALL", "SMI", "SMIM"].map(days_of);
        assert!(large.first() != large.last() && mid.first() != mid.last());
        for at in 0..spi.len() {
            assert_eq!(
                [&large, &mid, &small, &smi, &smim].map(|days| days[at].len()),
                [20, 80, spi[at].len() - 100, 20, 30],
                "seed {seed}, day {at}"
            );
            assert_eq!(&(&large[at] | &mid[at]) | &small[at], spi[at]);
        }
    }
}

//! What must hold in every market, tried on seeded random ones.

use std::collections::BTreeMap;

use fastrand::Rng;
use indexledger_ledger::{LevelRow, PublishRequest, Run, View};
use indexledger_model::{Number, Variant};

use crate::support::book::Book;
use crate::support::random_market::{Mix, RandomMarket};

const WEIGHTINGS: [&str; 3] = ["free-float-cap", "price", "factor"];

fn published(market: &RandomMarket, weighting: &str) -> Vec<LevelRow> {
    let book = market.book(weighting);
    book.publish().unwrap();
    let levels = book.levels(View::Official);
    assert_eq!(levels.len(), 3 * market.days.len());
    levels
}

#[test]
fn the_level_stays_put_when_every_price_opens_at_its_adjusted_value() {
    for seed in 0..30 {
        // A dividend is lost to the net variant in part, and a regular one to the price variant in full.
        let (regular_dividends, special_dividends) = (seed % 2 == 0, seed % 4 < 2);
        let market = RandomMarket::new(seed, Mix { moves: false, regular_dividends, special_dividends });
        let is_whole = |variant| match variant {
            Variant::Gross => true,
            Variant::Price => !regular_dividends,
            Variant::Net => !regular_dividends && !special_dividends,
        };
        for row in published(&market, WEIGHTINGS[seed as usize % 3]).iter().filter(|row| is_whole(row.variant)) {
            assert_eq!(row.level.0, Number::from(1000), "seed {seed}, {} on {}", row.variant, row.date);
        }
    }
}

#[test]
fn gross_is_at_least_net_and_net_at_least_price_where_all_dividends_are_regular() {
    for seed in 100..130 {
        let levels = published(
            &RandomMarket::new(seed, Mix { special_dividends: false, ..Mix::ALL }),
            WEIGHTINGS[seed as usize % 3],
        );
        assert!(levels.chunks(3).all(|day| day.is_sorted_by_key(|row| row.level)), "seed {seed}");
        assert!(levels[levels.len() - 3].level < levels[levels.len() - 1].level, "seed {seed} has no dividend");
    }
}

#[test]
fn a_portfolio_of_holdings_and_cash_tracks_the_gross_level() {
    for seed in 200..230 {
        let market = RandomMarket::new(seed, Mix::ALL);
        let levels = published(&market, "free-float-cap");
        for (row, worth) in levels.iter().filter(|row| row.variant == Variant::Gross).zip(&market.worth) {
            let level: f64 = row.level.0.to_string().parse().unwrap();
            assert!((level - worth).abs() < 1e-6, "seed {seed} on {}: {level} against {worth}", row.date);
        }
    }
}

#[test]
fn row_order_the_split_into_commits_and_views_never_change_a_figure() {
    for seed in 300..318 {
        let (market, mut random) = (RandomMarket::new(seed, Mix::ALL), Rng::with_seed(seed));
        let weighting = WEIGHTINGS[seed as usize % 3];
        let book = Book::new("2024-12-31T20:00:00Z");
        book.add_rules(&RandomMarket::rules(weighting)).unwrap();
        let mut waiting: Vec<(&str, &String)> =
            market.tables.iter().flat_map(|(name, rows)| rows[1..].iter().map(|row| (*name, row))).collect();
        random.shuffle(&mut waiting);
        let mut stops: Vec<_> = market.days.iter().filter(|_| random.u8(..6) == 0).chain(market.days.last()).collect();
        stops.dedup();
        for stop in stops {
            // All that the day needs and some that it does not, in up to three commits, instruments first
            let is_due = |(name, row): &mut (&str, &String)| {
                *name == "instruments" || row[..10] <= *stop.to_string() || random.bool()
            };
            let mut due: Vec<_> = waiting.extract_if(.., is_due).collect();
            due.sort_by_key(|(name, _)| *name != "instruments");
            for commit in due.chunks(due.len() / random.usize(1..4) + 1) {
                let mut files: BTreeMap<&str, String> = BTreeMap::new();
                for (name, row) in commit {
                    *files.entry(name).or_insert_with(|| market.tables[name][0].clone()) += &format!(" {row}");
                }
                book.import(&files.into_iter().collect::<Vec<_>>()).unwrap();
            }
            if random.bool() && book.path().join("views").exists() {
                std::fs::remove_dir_all(book.path().join("views")).unwrap();
            }
            let mut request = PublishRequest::default();
            request.through = Some(*stop);
            book.ledger().publish(&request, Run::As(&book.operator)).unwrap();
        }
        let figures = |rows: Vec<LevelRow>| {
            rows.into_iter().map(|row| (row.date, row.level, row.divisor, row.warnings)).collect::<Vec<_>>()
        };
        let expected = figures(published(&market, weighting));
        assert_eq!(figures(book.levels(View::Official)), expected, "seed {seed}");
        assert_eq!(figures(book.levels(View::Recalculated)), expected, "seed {seed}");
        book.verify();
    }
}

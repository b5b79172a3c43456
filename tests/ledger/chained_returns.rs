//! Random histories of imports, publications, corrections and retractions, against a model that replays from scratch.

use std::collections::BTreeMap;

use fastrand::Rng;
use indexledger_ledger::{CorrectRequest, KnownAt, LevelRow, Run, View};
use indexledger_model::{CommitNumber, Treatment};

use crate::support::book::{Book, index, input};
use crate::support::site::{POLICY, RULES, weekdays};

const STEPS: usize = 9;
const MEMBERS: [&str; 2] = ["A", "B"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Close,
    Shares,
    Dividend,
}

/// The kind, the day's number and the member's.
type Key = (Kind, usize, usize);

/// A new value or a retraction, and if it left published days standing, how and how many.
struct Change(Key, Option<u32>, Option<(Treatment, usize)>);

#[derive(Default)]
struct Model {
    changes: Vec<Change>,
    days: usize,
    published: usize,
}

impl Model {
    fn facts(&self, counts: impl Fn(usize) -> bool) -> BTreeMap<Key, f64> {
        let last: BTreeMap<_, _> = self
            .changes
            .iter()
            .enumerate()
            .filter(|(at, _)| counts(*at))
            .map(|(_, change)| (change.0, change.1))
            .collect();
        last.into_iter().filter_map(|(key, value)| Some((key, f64::from(value?)))).collect()
    }

    /// The gross level, by chaining each day's return.
    fn plain_level(facts: &BTreeMap<Key, f64>, day: usize) -> f64 {
        let (mut level, mut held) =
            (1000.0, [0, 1].map(|member| (facts[&(Kind::Shares, 0, member)], facts[&(Kind::Close, 0, member)])));
        for day in 1..=day {
            let (mut opening, mut closing) = (0.0, 0.0);
            for (member, (shares, price)) in held.iter_mut().enumerate() {
                *shares = *facts.get(&(Kind::Shares, day, member)).unwrap_or(shares);
                *price -= facts.get(&(Kind::Dividend, day, member)).unwrap_or(&0.0);
                opening += *shares * *price;
                *price = *facts.get(&(Kind::Close, day, member)).unwrap_or(price);
                closing += *shares * *price;
            }
            level *= closing / opening;
        }
        level
    }

    /// From the facts that had taken effect by that day, less the step that each carry-on would have made.
    fn official(&self, day: usize) -> f64 {
        let in_effect = |at: usize| self.changes[at].2.is_none_or(|(_, standing)| standing <= day);
        let carried_on = |at: usize| self.changes[at].2.filter(|(treatment, _)| *treatment == Treatment::CarryOn);
        let mut level = Self::plain_level(&self.facts(in_effect), day);
        for (link, (_, standing)) in
            (0..self.changes.len()).filter(|at| in_effect(*at)).filter_map(|at| Some((at, carried_on(at)?)))
        {
            let with_links_before =
                |end: usize| self.facts(|at| in_effect(at) && (at < end || carried_on(at).is_none()));
            level *= Self::plain_level(&with_links_before(link), standing - 1)
                / Self::plain_level(&with_links_before(link + 1), standing - 1);
        }
        level
    }
}

fn table((kind, day, member): Key, value: u32) -> (&'static str, String) {
    let start = format!("{},{}", weekdays().nth(day).unwrap(), MEMBERS[member]);
    match kind {
        Kind::Close => ("prices", format!("date,instrument,close {start},{value}")),
        Kind::Shares => ("shares", format!("date,instrument,shares,free_float {start},{value},1")),
        Kind::Dividend => ("actions", format!("ex_date,instrument,type,amount {start},dividend,{value}")),
    }
}

struct Simulation {
    book: Book,
    model: Model,
    random: Rng,
}

impl Simulation {
    fn value(&mut self, kind: Kind) -> u32 {
        self.random.u32(match kind {
            Kind::Close => 90..110,
            Kind::Shares => 500..2000,
            Kind::Dividend => 1..4,
        })
    }

    fn import(&mut self) {
        let mut tables = Vec::new();
        for day in self.model.days..self.model.days + self.random.usize(1..9) {
            for key @ (kind, ..) in [Kind::Close, Kind::Shares, Kind::Dividend]
                .into_iter()
                .flat_map(|kind| [(kind, day, 0), (kind, day, 1)])
            {
                if kind == Kind::Close || if day == 0 { kind == Kind::Shares } else { self.random.u8(..8) == 0 } {
                    let value = self.value(kind);
                    tables.push(table(key, value));
                    self.model.changes.push(Change(key, Some(value), None));
                }
            }
            self.model.days = day + 1;
        }
        self.book.now = indexledger_model::Timestamp::at(weekdays().nth(self.model.days).unwrap(), 7, 0);
        self.book.import(&tables).unwrap();
    }

    fn correct(&mut self) -> Option<Treatment> {
        let kind = [Kind::Close, Kind::Shares, Kind::Dividend][self.random.usize(..3)];
        let (facts, mut request) = (self.model.facts(|_| true), CorrectRequest::default());
        // The base date keeps its facts, and A its closes, so that every day can be calculated.
        let spare = facts.keys().copied().filter(|&(kind, day, member)| day > 0 && (kind, member) != (Kind::Close, 0));
        let retracted = self.random.choice(spare.collect::<Vec<_>>()).filter(|_| self.random.u8(..3) == 0);
        let key = retracted.unwrap_or((kind, self.random.usize(..self.model.days), self.random.usize(..2)));
        let value = self.value(key.0);
        *(if retracted.is_some() { &mut request.retractions } else { &mut request.input }) =
            input(&[table(key, value)]);
        (request.terms.reason, request.terms.treatment) =
            ("simulated".into(), Treatment::ALL.get(self.random.usize(..4)).copied());
        let changed = self.book.ledger().correct(&request, Run::As(&self.book.operator)).unwrap();
        let treatment = changed.indices.first().and_then(|index| index.treatment);
        if changed.commit.is_some() {
            let standing = treatment
                .filter(|treatment| *treatment != Treatment::Restate)
                .map(|treatment| (treatment, self.model.published));
            self.model.changes.push(Change(key, retracted.is_none().then_some(value), standing));
        }
        treatment
    }

    #[track_caller]
    fn assert_levels(&self, view: View, expected: impl Fn(usize) -> f64, seed: u64) -> Vec<LevelRow> {
        let rows = self.book.levels(view);
        assert_eq!(rows.len(), self.model.published, "seed {seed}");
        for (day, row) in rows.iter().enumerate() {
            let level: f64 = row.level.0.to_string().parse().unwrap();
            assert!(
                (level - expected(day)).abs() < 1e-6,
                "seed {seed}, {view:?} on day {day}: {level} against {}",
                expected(day)
            );
        }
        rows
    }
}

fn simulate(seeds: std::ops::Range<u64>) {
    let mut treatments = BTreeMap::new();
    for seed in seeds {
        let mut run = Simulation {
            book: Book::new("2024-05-06T07:00:00Z"),
            model: Model::default(),
            random: Rng::with_seed(seed),
        };
        let members = "date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add";
        run.book.import(&[("instruments", "instrument,currency A,CHF B,CHF"), ("members", members)]).unwrap();
        run.book.add_rules(&(RULES.replace("\"price\", \"net\", ", "") + POLICY + "[rounding]\nlevel = 7\n")).unwrap();
        let (mut answers, mut first): (Vec<(CommitNumber, Vec<LevelRow>)>, Vec<f64>) = Default::default();
        for step in 0..STEPS {
            if step == 0 || step == STEPS - 1 || run.random.u8(..3) == 0 {
                run.import();
                if step == 0 || run.random.u8(..4) > 0 {
                    run.book.publish().unwrap();
                    run.model.published = run.model.days;
                }
            } else {
                *treatments.entry(run.correct()).or_insert(0) += 1;
            }
            first.extend((first.len()..run.model.published).map(|day| run.model.official(day)));
            let official = run.assert_levels(View::Official, |day| run.model.official(day), seed);
            run.assert_levels(View::FirstPublished, |day| first[day], seed);
            run.assert_levels(View::Recalculated, |day| Model::plain_level(&run.model.facts(|_| true), day), seed);
            run.book.verify();
            let ledger = run.book.ledger();
            for (commit, answer) in &answers {
                assert_eq!(
                    &ledger.known_at(KnownAt::Commit(*commit)).unwrap().levels(&index(), &Default::default()).unwrap(),
                    answer,
                    "seed {seed}"
                );
            }
            answers.push((ledger.head(), official));
        }
    }
    assert!(Treatment::ALL.iter().all(|treatment| treatments[&Some(*treatment)] > 50), "{treatments:?}");
}

#[test]
fn a_hundred_histories_agree_with_the_model_after_every_step() {
    simulate(0..100);
}

#[test]
fn and_so_do_a_hundred_more() {
    simulate(100..200);
}

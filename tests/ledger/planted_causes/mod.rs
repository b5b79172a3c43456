//! How often a diagnosis puts the true cause first.
//!
//! Each trial copies a ledger of the demo's market, plants one cause in the copy, publishes it, and compares a year of
//! the levels of the two. docs/diagnosis.md has the table that this makes.

#![allow(clippy::print_stdout)]

mod causes;
mod market;

use std::path::Path;

use fastrand::Rng;
use indexledger_ledger::{
    CauseKind, Diagnosis, InputFile, Ledger, LevelsQuery, Number, PublishRequest, ReconcileOptions, Run, Terms,
    Treatment, Verdict,
};

use self::causes::{Change, Draw, KINDS, Kind, Planted};
use self::market::Market;
use crate::support::generated::assert_is_current;

/// Levels with two decimals show little of a smaller difference.
const LEAST_POINTS: &str = "0.1";
/// Some draws change no level, or are no correction that the ledger takes.
const MAX_DRAWS_PER_TRIAL: usize = 20;

#[derive(Default, Clone, Copy)]
struct Score {
    trials: usize,
    is_first: usize,
    is_likely: usize,
    /// Another cause is called likely.
    is_wrong: usize,
}

impl std::ops::AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        (self.trials, self.is_first) = (self.trials + other.trials, self.is_first + other.is_first);
        (self.is_likely, self.is_wrong) = (self.is_likely + other.is_likely, self.is_wrong + other.is_wrong);
    }
}

impl Score {
    fn of(diagnosis: &Diagnosis, planted: &Planted, names: &[CauseKind]) -> Self {
        let is_true = |episode: &indexledger_ledger::Episode| {
            episode.causes.first().is_some_and(|cause| {
                let is_of_the_member = planted.instrument.is_none()
                    || cause.instrument.as_ref().map(ToString::to_string) == planted.instrument;
                names.contains(&cause.kind) && is_of_the_member && cause.description.contains(&planted.words)
            })
        };
        let (first, mut all) = (&diagnosis.episodes[0], diagnosis.episodes.iter());
        Self {
            trials: 1,
            is_first: is_true(first).into(),
            is_likely: (is_true(first) && first.verdict == Verdict::Likely).into(),
            is_wrong: all.any(|episode| episode.verdict == Verdict::Likely && !is_true(episode)).into(),
        }
    }

    fn row(self, name: &str) -> String {
        format!("| {name} | {} | {} | {} | {} |\n", self.trials, self.is_first, self.is_likely, self.is_wrong)
    }
}

fn diagnose(ours: &Ledger, theirs: &Ledger, planted: &Planted) -> Diagnosis {
    let (mut query, mut options) = (LevelsQuery::default(), ReconcileOptions::default());
    (query.variant, options.variant, options.index) =
        (Some(planted.variant), Some(planted.variant), planted.index.parse().ok());
    query.to = planted.through;
    let levels = theirs.levels(&planted.index.parse().unwrap(), &query).unwrap();
    let rows = levels.iter().map(|row| format!("{},{}\n", row.date, row.level.0));
    ours.diagnose(&InputFile::new("theirs.csv", format!("date,level\n{}", String::from_iter(rows))), &options)
        .unwrap()
        .remove(0)
}

/// The scores of the trials whose levels differ by enough, and of the others that came up on the way.
fn try_out(market: &Market, seed: u64, kind: &Kind, trials: usize) -> [Score; 2] {
    let (mut draw, mut scores, mut terms) =
        (Draw { market, random: Rng::with_seed(seed) }, [Score::default(); 2], Terms::default());
    (terms.reason, terms.treatment) = ("A trial".into(), Some(Treatment::Restate));
    (terms.accept, terms.waive_notice) = (Some("A trial".into()), Some("A trial".into()));
    let mut publication = PublishRequest::default();
    publication.accept = Some("A trial".into());
    let sides = Vec::from_iter((0..2).filter(|side| !kind.names[*side].is_empty()));
    for _ in 0..MAX_DRAWS_PER_TRIAL * trials {
        let Some(mut planted) = (kind.plant)(&mut draw) else { continue };
        let (original, copy) = (market.books[planted.index].ledger(), market.unpublished[planted.index].copy());
        let (mut twin, run) = (copy.ledger(), Run::As(&copy.operator));
        let changed = match &mut planted.change {
            Change::Correction(request) => {
                request.terms = terms.clone();
                twin.correct(request, run)
            }
            Change::Decision(decision) => twin.decide(decision, &terms, run),
        };
        if changed.is_err() || twin.publish(&publication, run).is_err() {
            continue;
        }
        let side = sides[scores[0].trials % sides.len()];
        let diagnosis =
            if side == 0 { diagnose(&original, &twin, &planted) } else { diagnose(&twin, &original, &planted) };
        let largest = diagnosis.gaps.iter().map(|gap| gap.difference.abs()).max().unwrap();
        if largest.is_zero() {
            continue;
        }
        let (score, is_small) =
            (Score::of(&diagnosis, &planted, kind.names[side]), largest < LEAST_POINTS.parse::<Number>().unwrap());
        scores[usize::from(is_small)] += score;
        if score.is_wrong > 0 || score.is_first == 0 && !is_small && !kind.is_hidden {
            let shown = diagnosis.episodes.iter().take(3).map(|episode| {
                (
                    episode.first.to_string(),
                    episode.verdict,
                    Vec::from_iter(episode.causes.iter().take(3).map(|cause| &cause.description)),
                )
            });
            let Planted { index, instrument, words, .. } = &planted;
            println!(
                "{} on side {side} in {index}, {instrument:?} {words}, {largest} points: {:?}",
                kind.name,
                Vec::from_iter(shown)
            );
        }
        if scores[0].trials == trials {
            return scores;
        }
    }
    panic!("too few draws of {} change a level", kind.name)
}

/// Asserts the rates that the docs promise, and gives their table.
fn table_of(first_seed: u64, trials: usize) -> String {
    let (market, mut visible, mut small, mut all) =
        (Market::new(), Score::default(), Score::default(), Score::default());
    let mut table = "| planted cause | trials | true one first | and called likely | another called likely |\n|---|---|---|---|---|\n".to_owned();
    let mut hidden = String::new();
    for (seed, kind) in (first_seed..).zip(&KINDS) {
        let [score, of_small] = try_out(&market, seed, kind, trials);
        small += of_small;
        all += score;
        if kind.is_hidden {
            hidden += &score.row(kind.name);
        } else {
            table += &score.row(kind.name);
            visible += score;
        }
    }
    all += small;
    table += &(visible.row("**all of these**") + &hidden + &small.row("any cause that moves no level by 0.1 points"));
    println!("{table}");
    assert!(10 * visible.is_first >= 9 * visible.trials && 50 * all.is_wrong <= all.trials);
    table
}

#[test]
fn the_true_cause_is_first_in_nine_of_ten_trials() {
    table_of(100, 2);
}

#[test]
#[ignore = "takes minutes"]
fn long_trial_gives_the_rates_of_the_docs() {
    let (file, table) = (Path::new("docs/diagnosis.md"), table_of(1000, 20));
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(file)).unwrap();
    let generated = regex::Regex::new(r"(?m)^\| planted cause .*\n(\|.*\n)+").unwrap();
    assert!(generated.is_match(&text));
    assert_is_current(file, &generated.replace(&text, table));
}

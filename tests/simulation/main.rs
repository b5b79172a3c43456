//! Random histories of every command that writes, run by the built program and checked after each step.
//!
//! A failure names its seed and lists its commands. These variables are for longer runs and for looking into one:
//!
//! | variable | meaning |
//! |---|---|
//! | `SIMULATION_SEEDS` | the histories of the ignored tests, as in `100..2100` |
//! | `SIMULATION_PROGRAM` | another build to try, such as an earlier release |
//! | `SIMULATION_KEEP` | leave the folders of failed histories in place |
#![allow(clippy::unwrap_used, clippy::panic, clippy::print_stdout)]

mod checks;
mod coherence;
mod market;
mod model;
mod office;
mod plain_facts;
mod steps;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use fastrand::Rng;
use indexledger_ledger::Error;

use crate::model::Model;
use crate::office::{Office, THIS_BUILD};
use crate::steps::{KINDS_OF_STEP, Planner};

/// In each history, after the market is set up.
const STEPS: usize = 50;

/// How often something happened, by its name.
#[derive(Default)]
pub struct Tally(BTreeMap<String, usize>);

impl Tally {
    pub fn count(&mut self, what: impl Into<String>) {
        *self.0.entry(what.into()).or_default() += 1;
    }

    fn of(&self, what: &str) -> usize {
        self.0.get(what).copied().unwrap_or(0)
    }
}

type History = fn(&mut Office, Rng, &mut Tally) -> Result<(), String>;

fn checked_history(office: &mut Office, mut random: Rng, tally: &mut Tally) -> Result<(), String> {
    let (mut model, mut planner) = (Model::default(), Planner::new(random.fork()));
    market::set_up(office, &mut random)?;
    model.read(&office.ledger());
    for _ in 0..STEPS {
        let (step, before) = (planner.next(&model, office), checks::Before::of(&model));
        office.now = step.now.unwrap_or(office.now);
        let done = office.run(&step.command());
        tally.count("steps");
        if let Some(is_touched) = step.is_about_a_touched_fact {
            tally.count(if is_touched { "picks of a touched fact" } else { "picks of an untouched fact" });
        }
        let has_written = model.read(&office.ledger());
        match done.code {
            Some(2) if has_written => return Err("a refused command wrote a commit".into()),
            Some(2) => tally.count("refused"),
            Some(0) => {}
            code => return Err(format!("the command ended with {code:?}: {}", done.err)),
        }
        if has_written {
            planner.take_note(&step, &model);
            tally.count(format!("step: {}", step.kind));
            checks::all(office, &model, (&step, &before), &mut random, tally)?;
        }
    }
    model.tally(tally);
    Ok(())
}

/// Whatever the program under trial makes of the steps, this build verifies the ledger, at once or after a
/// recalculation.
fn history_of_another_release(office: &mut Office, mut random: Rng, tally: &mut Tally) -> Result<(), String> {
    let (mut model, mut planner) = (Model::default(), Planner::new(random.fork()));
    market::set_up(office, &mut random)?;
    model.read(&office.ledger());
    for _ in 0..STEPS {
        let step = planner.next(&model, office);
        office.now = step.now.unwrap_or(office.now);
        office.run(&step.command());
        if model.read(&office.ledger()) {
            planner.take_note(&step, &model);
        }
    }
    match office.ledger().verify_again() {
        Ok(verified) if verified.notes.is_empty() => tally.count("ledgers that verify"),
        Ok(_) => tally.count("ledgers that verify with a note"),
        Err(Error::OtherEngine(_)) => {
            office.program = THIS_BUILD.into();
            office.insist("correct --recalculate --reason upgrade --treatment restate --accept yes")?;
            office.approve_if_needed()?;
            office.insist("verify")?;
            tally.count("ledgers that verify after a recalculation");
        }
        Err(error) => return Err(error.to_string()),
    }
    Ok(())
}

/// Runs every seed, also after a failure.
fn simulate(seeds: Range<u64>, history: History) -> Tally {
    let (seeds, results) = (Mutex::new(seeds), Mutex::new((Tally::default(), Vec::new())));
    let next_seed = || seeds.lock().unwrap().next();
    let work = || {
        while let Some(seed) = next_seed() {
            let (mut office, mut tally) = (Office::new(seed), Tally::default());
            let outcome = history(&mut office, Rng::with_seed(seed), &mut tally);
            let (total, failed) = &mut *results.lock().unwrap();
            tally.0.into_iter().for_each(|(what, count)| *total.0.entry(what).or_default() += count);
            if let Err(failure) = outcome {
                println!("FAILED seed {seed}: {failure}\n{}", office.into_transcript());
                failed.push(seed);
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(work);
        }
    });
    let (tally, failed) = results.into_inner().unwrap();
    tally.0.iter().for_each(|(what, count)| println!("{count:>8} {what}"));
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    tally
}

#[test]
fn a_few_histories_hold_after_every_step() {
    let tally = simulate(0..18, checked_history);
    let steps = KINDS_OF_STEP.iter().map(|(kind, ..)| format!("step: {kind}"));
    let meetings = [
        "draw-ins in part",
        "draw-ins in whole",
        "days restated under a standing correction",
        "step: approval",
        "checks of a kept review",
    ];
    for wanted in steps.chain(meetings.map(String::from)) {
        assert!(tally.of(&wanted) > 0, "no history had {wanted}");
    }
    assert!(tally.of("refused") * 3 < tally.of("steps"));
    assert!(tally.of("picks of a touched fact") > tally.of("picks of an untouched fact"));
}

fn chosen_seeds() -> Range<u64> {
    let seeds = std::env::var("SIMULATION_SEEDS").unwrap_or("100..2100".into());
    let (first, end) = seeds.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
#[ignore = "100,000 steps take over an hour in a release build"]
fn long_simulation() {
    simulate(chosen_seeds(), checked_history);
}

#[test]
#[ignore = "needs an earlier release in SIMULATION_PROGRAM"]
fn what_an_earlier_release_writes_verifies() {
    assert!(std::env::var_os("SIMULATION_PROGRAM").is_some());
    simulate(chosen_seeds(), history_of_another_release);
}

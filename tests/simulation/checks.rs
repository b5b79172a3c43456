//! What has to be true after each commit.

use std::collections::BTreeSet;

use fastrand::Rng;
use indexledger_ledger::{FactsQuery, Ledger, LevelsQuery};
use indexledger_model::{Date, DecisionType, Fact, FactKind, IndexId, InstrumentId, ReviewResult, Treatment};
use serde_json::Value;

use crate::model::Model;
use crate::office::Office;
use crate::steps::Step;
use crate::{Tally, coherence, market};

/// The official reviews before a step.
pub struct Before(Vec<(IndexId, Date, ReviewResult)>);

impl Before {
    pub fn of(model: &Model) -> Self {
        let days = model.published.values().flat_map(|days| days.values().flatten());
        Self(days.filter_map(|day| Some((day.index.clone(), day.date, day.review.clone()?))).collect())
    }
}

pub fn all(
    office: &Office,
    model: &Model,
    (step, before): (&Step, &Before),
    random: &mut Rng,
    tally: &mut Tally,
) -> Result<(), String> {
    let ledger = office.ledger();
    it_verifies(office)?;
    the_step_has_its_effect(model, step)?;
    the_facts_are_the_models(&ledger, model)?;
    for index in model.published.keys() {
        the_levels_are_the_models(&ledger, model, index)?;
        coherence::check(model, index)?;
    }
    coherence::check_nothing_foreign_is_drawn_in(model)?;
    kept_reviews_are_kept(model, step, before, tally)?;
    a_close_can_be_corrected(office, model, random, tally)
}

fn it_verifies(office: &Office) -> Result<(), String> {
    let done = office.ask("verify --format json");
    if done.code != Some(0) {
        return Err(format!("verify fails: {}", done.err));
    }
    match serde_json::from_str::<Value>(&done.out).unwrap()["notes"].as_array() {
        Some(notes) if !notes.is_empty() => Err(format!("verify has notes: {notes:?}")),
        _ => Ok(()),
    }
}

fn the_step_has_its_effect(model: &Model, step: &Step) -> Result<(), String> {
    let proposed = model.proposals.get(&indexledger_model::CommitNumber(model.head));
    let current = model.current(|_| true);
    let is_on_record =
        |fact: &Fact| match proposed.into_iter().flatten().find(|proposal| proposal.fact.key() == fact.key()) {
            Some(change) => !change.is_retraction && change.fact == *fact,
            None => current.iter().any(|change| change.fact == *fact),
        };
    if let Some(missing) = step.adds.iter().find(|fact| !is_on_record(fact)) {
        return Err(format!("the {missing} is not on record"));
    }
    let left = step.removes.iter().find(|fact| is_on_record(fact) && !step.adds.contains(fact));
    left.map_or(Ok(()), |left| Err(format!("the {left} is still on record")))
}

fn the_facts_are_the_models(ledger: &Ledger, model: &Model) -> Result<(), String> {
    let of_kind = |kind: &FactKind| ledger.facts(*kind, &FactsQuery::default()).unwrap();
    let shown = BTreeSet::from_iter(FactKind::ALL.iter().flat_map(of_kind).map(|fact| fact.address));
    let expected = BTreeSet::from_iter(model.today().iter().map(|change| change.address));
    let odd = shown.symmetric_difference(&expected).next();
    odd.map_or(Ok(()), |address| Err(format!("`facts` and the model differ about the event {address}")))
}

fn the_levels_are_the_models(ledger: &Ledger, model: &Model, index: &IndexId) -> Result<(), String> {
    let official = model.official(index).map_err(|error| format!("the model cannot calculate {index}: {error}"))?;
    let expected =
        official.iter().flat_map(|day| day.levels.iter().map(|figures| (day.date, figures.level, figures.divisor)));
    let rows = ledger.levels(index, &LevelsQuery::default()).unwrap();
    let (mut expected, mut shown) = (expected.fuse(), rows.iter().map(|row| (row.date, row.level, row.divisor)));
    loop {
        match (shown.next(), expected.next()) {
            (None, None) => break,
            (shown, expected) if shown != expected => {
                return Err(format!("{index} shows {shown:?}, and the model has {expected:?}"));
            }
            _ => {}
        }
    }
    let recorded = model.published[index].values().flatten();
    let odd = recorded.zip(&official).find(|(recorded, expected)| !recorded.agrees_with(expected));
    odd.map_or(Ok(()), |(day, _)| Err(format!("{index} has other holdings on {} than the model", day.date)))
}

/// Each review that a decision keeps, and after `--keep-reviews` each one that was published before.
fn kept_reviews_are_kept(model: &Model, step: &Step, before: &Before, tally: &mut Tally) -> Result<(), String> {
    let today = model.today();
    let decided = today.iter().filter_map(|change| match &change.fact {
        Fact::Decision(decision) if decision.kind == DecisionType::KeepReview => {
            Some((Some(change.address), (decision.index.clone()?, decision.date, decision.review.clone()?)))
        }
        _ => None,
    });
    let official = Before::of(model).0;
    let published_before = before.0.iter().filter(|_| step.keeps_reviews()).map(|review| (None, review.clone()));
    for (decision, (index, date, kept)) in decided.chain(published_before) {
        // There is one review a month, and none is postponed beyond its month. It is published on two days if its
        // postponement came late and left the first one standing.
        let of_its_month = official.iter().filter(|(other, on, _)| *other == index && on.month() == date.month());
        let same = of_its_month.min_by_key(|(_, on, _)| *on != date);
        let Some(review @ (_, on, result)) = same else { continue };
        // An undo can bring a decision back and leave the day standing. Any change of that day must then follow it.
        let is_unseen = decision.is_some_and(|address| model.sight_on(&index, *on).unseen().contains(&address));
        if is_unseen && before.0.contains(review) {
            continue;
        }
        tally.count("checks of a kept review");
        // The parent follows the market daily, and any index has those whom a decision or a spin-off brings.
        let is_outside_the_review = |id: &InstrumentId| {
            index.as_str() == "P" && kept.0.iter().all(|member| member.instrument != *id)
                || today.iter().any(|change| brings_in(&change.fact, &index, id))
        };
        if result.0.iter().any(|member| !kept.0.contains(member) && !is_outside_the_review(&member.instrument)) {
            return Err(format!("the review of {index} on {on} is {result:?}, and was to be kept as {kept:?}"));
        }
    }
    Ok(())
}

fn brings_in(fact: &Fact, index: &IndexId, id: &InstrumentId) -> bool {
    match fact {
        Fact::Action(action) => action.spins_off(id),
        Fact::Decision(decision) => {
            decision.kind == DecisionType::Include && decision.is_for(index) && decision.instrument.as_ref() == Some(id)
        }
        _ => false,
    }
}

/// Under any treatment. Today's facts may be at fault themselves, as after the retraction of a member's only shares.
fn a_close_can_be_corrected(office: &Office, model: &Model, random: &mut Rng, tally: &mut Tally) -> Result<(), String> {
    let mut closes = model.today();
    closes.retain(|change| change.fact.kind() == FactKind::Price);
    let corrected = closes.iter().filter(|close| model.corrections.iter().any(|(commit, _)| *commit == close.commit));
    let corrected = random.choice(Vec::from_iter(corrected)).filter(|_| random.bool());
    let close = corrected.unwrap_or_else(|| random.choice(&closes).unwrap());
    let Fact::Price(price) = &close.fact else { unreachable!() };
    let (value, treatment) = (market::nudged(random, price.close), random.choice(Treatment::ALL).unwrap());
    let command = format!(
        "correct --event {} --set close={value} --treatment {treatment} --reason test --accept yes --dry-run",
        close.address
    );
    let done = office.probe(&command);
    let is_sound = |index| model.sight_on(index, Date::MAX).can_be_calculated(model.horizon());
    match done.code {
        Some(0) => tally.count("closes that could be corrected"),
        Some(2) if !model.published.keys().all(is_sound) => tally.count("closes refused because of today's facts"),
        _ => return Err(format!("a close cannot be corrected: `{command}`: {}", done.err)),
    }
    Ok(())
}

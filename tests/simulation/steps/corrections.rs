//! Steps of `correct`.

use indexledger_model::{Date, Fact, FactKind, Number, Treatment};
use indexledger_tables::fields;
use serde_json::json;

use super::{Scene, Step};
use crate::market::{self, DATED_KINDS, LATECOMERS, with_column};
use crate::model::Change;

fn is_a_dated_row(fact: &Fact) -> bool {
    fact.date().is_some() && fact.kind() != FactKind::Decision
}

/// The same key with another value.
fn amended(scene: &mut Scene, old: &Fact) -> Option<Fact> {
    let id = old.instrument().map_or("", |id| id.as_str());
    Some(match old {
        Fact::Price(row) => with_column(old, "close", market::nudged(scene.random(), row.close)),
        Fact::Tick(row) => with_column(old, "price", market::nudged(scene.random(), row.price)),
        Fact::Fx(row) => with_column(old, "rate", market::nudged(scene.random(), row.rate)),
        Fact::Action(row) if row.amount.is_some() => with_column(old, "amount", market::cents(scene.random(), 50..400)),
        Fact::Action(row) => with_column(old, "held", row.held?.plus(Number::ONE).unwrap()),
        Fact::Instrument(_) => with_column(old, "issuer", scene.random().choice(["first", "second"])?),
        _ => market::dated_fact(scene.random(), old.kind(), old.date()?, id),
    })
}

/// The same terms on a nearby weekday.
fn moved(scene: &mut Scene, old: &Fact) -> Option<Fact> {
    let date = old.date()?;
    let days = market::weekdays(date.plus_days(-6).max(market::base_date()), date.plus_days(8));
    let day = scene.random().choice(Vec::from_iter(days.filter(|day| *day != date)))?;
    Some(with_column(old, if old.kind() == FactKind::Action { "ex_date" } else { "date" }, day))
}

/// By the columns that differ, or by files.
fn replace(scene: &mut Scene, old: &Change, new: Fact) -> Step {
    let before = fields(&old.fact);
    let differing = fields(&new).into_iter().filter(|(column, value)| before.get(column) != Some(value));
    let settings = String::from_iter(differing.map(|(column, value)| format!(" --set {column}={value}")));
    let arguments = if !settings.is_empty() && scene.one_in(2) {
        format!("correct --event {}{settings}", old.address)
    } else if old.fact.key() == new.key() {
        format!("correct {}", scene.office.write_facts(std::slice::from_ref(&new)))
    } else {
        let [new, old] = [&new, &old.fact].map(|fact| scene.office.write_facts(std::slice::from_ref(fact)));
        format!("correct {new} --replacing {old}")
    };
    Step { adds: vec![new], removes: vec![old.fact.clone()], ..scene.change(arguments) }
}

fn retract(scene: &mut Scene, old: &Change) -> Step {
    let what = match scene.one_in(2) {
        true => format!("--event {}", old.address),
        false => scene.office.write_facts(std::slice::from_ref(&old.fact)),
    };
    Step { removes: vec![old.fact.clone()], ..scene.change(format!("correct --retract {what}")) }
}

pub fn amendment(scene: &mut Scene) -> Option<Vec<Step>> {
    let old = scene
        .pick(scene.model.current(|_| true), |fact| is_a_dated_row(fact) || fact.kind() == FactKind::Instrument)?;
    let new = amended(scene, &old.fact)?;
    Some(vec![replace(scene, old, new)])
}

/// Mostly of an action.
pub fn moved_date(scene: &mut Scene) -> Option<Vec<Step>> {
    let may_be_any = scene.one_in(3);
    let is_wanted = |fact: &Fact| match fact.kind() {
        FactKind::Action => true,
        FactKind::Tick => false,
        _ => may_be_any && is_a_dated_row(fact),
    };
    let old = scene.pick(scene.model.today(), is_wanted)?;
    let new = moved(scene, &old.fact)?;
    Some(vec![replace(scene, old, new)])
}

/// An action is retracted, and given for another day, in either order.
pub fn move_in_two_steps(scene: &mut Scene) -> Option<Vec<Step>> {
    let old =
        scene.pick(scene.model.today(), |fact| matches!(fact, Fact::Action(action) if action.reference.is_none()))?;
    let new = moved(scene, &old.fact)?;
    let mut steps = vec![retract(scene, old), scene.correct(vec![new])];
    scene.random().shuffle(&mut steps);
    Some(steps)
}

pub fn retraction(scene: &mut Scene) -> Option<Vec<Step>> {
    let old = scene.pick(scene.model.current(|_| true), is_a_dated_row)?;
    Some(vec![retract(scene, old)])
}

fn any_fact(scene: &mut Scene, date: Date) -> Option<Fact> {
    let (id, kind, tag) = (scene.instrument(), scene.random().choice(DATED_KINDS)?, scene.new_tag());
    Some(match scene.one_in(3) {
        true => market::action(scene.random(), date, &id, tag),
        false => market::dated_fact(scene.random(), kind, date, &id),
    })
}

/// `import` takes it only if no published day changes.
pub fn late_fact(scene: &mut Scene) -> Option<Vec<Step>> {
    let date = scene.past_day();
    let facts = vec![any_fact(scene, date)?];
    let import = Step { adds: facts.clone(), ..Step::new(format!("import {}", scene.office.write_facts(&facts))) };
    Some(vec![if scene.one_in(5) { import } else { scene.correct(facts) }])
}

/// A key whose fact was retracted or is disregarded gets a new one.
pub fn fact_given_again(scene: &mut Scene) -> Option<Vec<Step>> {
    let (model, today) = (scene.model, scene.model.today());
    let disregarded = Vec::from_iter(today.iter().filter_map(|change| change.disregards()));
    let is_out_of_use = |change: &&Change| change.is_retraction || disregarded.contains(&change.address);
    let old = scene.pick(model.changes.iter().filter(is_out_of_use).collect(), is_a_dated_row)?;
    let mut new = if scene.one_in(3) { old.fact.clone() } else { amended(scene, &old.fact)? };
    if new.kind() == FactKind::Action && old.is_retraction {
        new = with_column(&new, "announced", scene.new_tag());
    }
    Some(vec![scene.correct(vec![new])])
}

pub fn batch(scene: &mut Scene) -> Option<Vec<Step>> {
    let mut facts: Vec<Fact> = Vec::new();
    for date in [scene.past_day(), scene.past_day(), scene.today()] {
        let fact = any_fact(scene, date)?;
        facts.extend(facts.iter().all(|other| other.key() != fact.key()).then_some(fact));
    }
    Some(vec![scene.correct(facts)])
}

/// It may be a spin-off, or a member of the list.
pub fn missed_listing(scene: &mut Scene) -> Option<Vec<Step>> {
    let (id, first) = (scene.random().choice(LATECOMERS)?, scene.past_day());
    let is_listed = |change: &&Change| matches!(&change.fact, Fact::Shares(row) if row.instrument.as_str() == id);
    if scene.model.today().iter().any(is_listed) {
        return None;
    }
    let days = scene.days_from(first);
    let mut facts = market::listing(scene.random(), id, &days);
    if scene.model.today().iter().any(|change| change.fact.key() == facts[0].key()) {
        facts.remove(0);
    }
    if scene.one_in(4) {
        let terms = json!({ "ex_date": first, "instrument": "A", "type": "spin_off", "held": "10", "received": "1",
            "price": "100", "other": id, "announced": scene.new_tag() });
        facts.push(market::fact(FactKind::Action, terms));
    }
    if let Some(joins) = days.get(1).filter(|_| scene.one_in(2)) {
        facts.push(with_column(&market::dated_fact(scene.random(), FactKind::Member, *joins, id), "change", "add"));
    }
    Some(vec![scene.correct(facts)])
}

/// The feed had gone on in the old scale, so the closes since are halved with it.
pub fn missed_split(scene: &mut Scene) -> Option<Vec<Step>> {
    let (id, ex_date, tag) = (scene.instrument(), scene.past_day(), scene.new_tag());
    let terms = json!({ "ex_date": ex_date, "instrument": id, "type": "split", "held": "1", "received": "2", "announced": tag });
    let mut facts = vec![market::fact(FactKind::Action, terms)];
    for change in scene.model.today() {
        if let Fact::Price(price) = &change.fact
            && price.instrument.as_str() == id
            && price.date >= ex_date
        {
            facts.push(market::close(price.date, &id, price.close.over(Number::from(2)).unwrap()));
        }
    }
    Some(vec![scene.correct(facts)])
}

/// It may fall on the last published day, or move a review.
pub fn holiday(scene: &mut Scene) -> Option<Vec<Step>> {
    let days = [scene.past_day(), scene.today(), Date::from_digits(20240607)?, Date::from_digits(20240610)?];
    let date = scene.random().choice(days)?;
    let holiday = with_column(&market::dated_fact(scene.random(), FactKind::Holiday, date, ""), "kind", "closed");
    Some(vec![scene.correct(vec![holiday])])
}

pub fn corrected_rules(scene: &mut Scene) -> Option<Vec<Step>> {
    let rules = market::rules(scene.index(), 1, None, scene.random().u8(..4));
    let file = scene.office.write("rules.toml", &rules);
    Some(vec![scene.change(format!("correct {file}"))])
}

/// Mostly of one of the last few changes.
pub fn undo(scene: &mut Scene) -> Option<Vec<Step>> {
    let (changes, depth) = (scene.planner.changes.clone(), if scene.one_in(3) { usize::MAX } else { 3 });
    let commit = scene.random().choice(changes.iter().rev().take(depth))?;
    scene.picked_a_touched_fact = Some(true);
    Some(vec![scene.change(format!("correct --undo {commit}"))])
}

pub fn restate_standing(scene: &mut Scene) -> Option<Vec<Step>> {
    let standing = scene.model.corrections.iter().filter(|(_, correction)| correction.treatment != Treatment::Restate);
    let (commit, correction) = scene.random().choice(Vec::from_iter(standing))?;
    let only = if scene.one_in(2) { format!("--index {}", correction.index) } else { String::new() };
    let terms = format!("--reason simulated --accept yes {}", if scene.one_in(3) { "--keep-reviews" } else { "" });
    Some(vec![Step { terms, ..Step::new(format!("correct --restate {commit} {only}")) }])
}

/// Together with a fact, since alone it has nothing to record.
pub fn recalculation(scene: &mut Scene) -> Option<Vec<Step>> {
    let mut step = amendment(scene)?.pop()?;
    step.arguments += " --recalculate";
    Some(vec![step])
}

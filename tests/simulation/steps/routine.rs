//! Steps that look ahead: new days, intraday values, rule versions, keys and records.

use indexledger_model::{Fact, FactKind};

use super::{Scene, Step};
use crate::market::{self, DATED_KINDS, FOUNDERS, INDICES};
use crate::office::evening_of;

fn import(scene: &mut Scene, facts: Vec<Fact>) -> Step {
    let files = scene.office.write_facts(&facts);
    Step { adds: facts, ..Step::new(format!("import {files} --waive-notice urgent")) }
}

/// Closes and rates of up to five more days, with some other news, and mostly their publication.
pub fn new_days(scene: &mut Scene) -> Option<Vec<Step>> {
    let count = scene.random().usize(1..6);
    let days = Vec::from_iter(market::weekdays(scene.today().next(), scene.today().plus_days(9)).take(count));
    let mut last_closes = std::collections::BTreeMap::new();
    let mut today = scene.model.today();
    today.sort_by_key(|change| change.fact.date());
    for change in today {
        if let Fact::Price(price) = &change.fact {
            last_closes.insert(price.instrument.as_str(), price.close);
        }
    }
    let mut facts = Vec::new();
    for date in days.iter().copied() {
        for (id, close) in &mut last_closes {
            *close = market::nudged(scene.random(), *close);
            facts.extend((!scene.one_in(25)).then(|| market::close(date, id, *close)));
        }
        facts.push(market::rate(scene.random(), date, "EUR"));
        let (id, tag) = (scene.random().choice(FOUNDERS)?, scene.new_tag());
        match scene.random().choice(&DATED_KINDS[1..]).filter(|kind| **kind != FactKind::Fx) {
            Some(kind) if scene.one_in(2) => facts.push(market::dated_fact(scene.random(), *kind, date, id)),
            _ if scene.one_in(2) => facts.push(market::action(scene.random(), date, id, tag)),
            _ => {}
        }
    }
    let mut steps = vec![Step { now: Some(evening_of(*days.last()?)), ..import(scene, facts) }];
    steps.extend(match scene.random().u8(..8) {
        0 => None,
        1 => Some(Step::new(format!("publish {}", scene.index()))),
        2 => Some(Step::new(format!("publish --through {}", days[0]))),
        _ => Some(Step::new("publish --accept yes")),
    });
    Some(steps)
}

pub fn intraday_values(scene: &mut Scene) -> Option<Vec<Step>> {
    let date = scene.today();
    let ticks = FOUNDERS[..3].iter().map(|id| market::dated_fact(scene.random(), FactKind::Tick, date, id)).collect();
    Some(vec![import(scene, ticks), Step::new(format!("publish P --intraday {date}"))])
}

/// The last index, or a later version of any. The reason may be blank.
pub fn rule_version(scene: &mut Scene) -> Option<Vec<Step>> {
    let (last_index, today) = (INDICES[INDICES.len() - 1], scene.model.today());
    let has_last = today
        .iter()
        .any(|change| matches!(&change.fact, Fact::Rules(rules) if rules.definition.id.as_str() == last_index));
    let reason = scene.random().choice(["", "--reason planned", "--reason _"])?;
    let rules = if has_last || scene.one_in(3) {
        let effective = scene.today().plus_days(scene.random().i64(0..6));
        market::rules(scene.index(), scene.model.head as usize, Some(effective), scene.random().u8(1..4))
    } else {
        market::rules(last_index, 1, None, 0)
    };
    let file = scene.office.write("rules.toml", &rules);
    Some(vec![Step::new(format!("rules add {file} {reason} --waive-notice urgent")), Step::new("publish")])
}

pub fn key_or_record(scene: &mut Scene) -> Option<Vec<Step>> {
    let (name, today) = (format!("auditor{}", scene.model.head), scene.today());
    if scene.one_in(2) {
        let letter = scene.office.write("letter.txt", &name);
        return Some(vec![Step::new(format!("records add complaint --date {today} --summary no --document {letter}"))]);
    }
    let key = scene.office.ask(&format!("keys mine --key-file {name}.key")).out;
    Some(vec![
        Step::new(format!("keys add {name} {} --role auditor", key.trim())),
        Step::new(format!("keys revoke {name} --reason left")),
    ])
}

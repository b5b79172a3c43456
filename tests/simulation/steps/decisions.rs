//! Steps of `decide`, and the withdrawal of decisions.

use indexledger_model::{Date, FactKind};

use super::{Scene, Step};
use crate::market;

pub fn disregard(scene: &mut Scene) -> Option<Vec<Step>> {
    let input = scene.pick(scene.model.today(), |fact| fact.date().is_some() && fact.kind() != FactKind::Decision)?;
    Some(vec![scene.change(format!("decide disregard {}", input.address))])
}

pub fn decision(scene: &mut Scene) -> Option<Vec<Step>> {
    let (index, id, past) = (scene.index(), scene.instrument(), scene.past_day());
    let date = if scene.one_in(5) { scene.today().plus_days(scene.random().i64(1..5)) } else { past };
    let (price, until) = (market::cents(scene.random(), 8000..12000), date.plus_days(scene.random().i64(1..9)));
    let factor = if index == "E" { "--factor 1000000" } else { "" };
    let what = match scene.random().u8(..16) {
        0..4 => format!("price {id} {price} --date {past}"),
        4 | 5 => format!("include {index} {id} --date {date} {factor}"),
        6 => format!("include {index} {id} --date {date} --until {until} {factor}"),
        7 | 8 => format!("exclude {index} {id} --date {date}"),
        9 => format!("exclude {index} {id} --date {date} --price {price}"),
        10 => format!("disruption --date {date} --until {until}"),
        11 => format!("disruption {index} --date {date}"),
        12..15 => {
            let review = Date::from_digits(scene.random().choice([20240610, 20240708])?)?;
            let whose = scene.random().choice(["", "P", "K"])?;
            format!("postpone {whose} --date {review} --to {}", review.plus_days(scene.random().i64(1..8)))
        }
        _ => format!("end {} --date {date}", scene.random().choice(["G", "L"])?),
    };
    Some(vec![scene.change(format!("decide {what}"))])
}

pub fn withdrawal(scene: &mut Scene) -> Option<Vec<Step>> {
    let decision = scene.pick(scene.model.today(), |fact| fact.kind() == FactKind::Decision)?;
    let step = scene.change(format!("correct --retract --event {}", decision.address));
    // To keep the reviews would be to take such a decision again.
    let removes = Vec::from_iter((!step.keeps_reviews()).then(|| decision.fact.clone()));
    Some(vec![Step { removes, ..step }])
}

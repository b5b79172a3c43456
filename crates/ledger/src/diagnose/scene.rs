//! The members of the index on the days around an episode, from which hypotheses are picked before any is replayed.

use indexledger_engine::{Slot, Valued};
use indexledger_model::InstrumentId;

use super::track::Track;
use crate::Error;

/// A day on which few prices move says little about how far one can.
const LEAST_SPREAD: f64 = 0.002;

pub(super) struct Scene {
    pub first: usize,
    days: Vec<SceneDay>,
}

struct SceneDay {
    /// In the order of their slots.
    members: Vec<Member>,
    /// The median of the members' returns since the day before, as logarithms, and their spread around it.
    usual_return: f64,
    spread: f64,
}

pub(super) struct Member {
    pub exact: Valued,
    pub price: f64,
    pub weight: f64,
}

impl Scene {
    pub fn new(track: &mut Track, first: usize, last: usize) -> Result<Self, Error> {
        let mut scene = Self { first, days: Vec::new() };
        track.visit(first, last, |close| {
            let member =
                |exact: Valued| Member { price: exact.price.to_float(), weight: exact.value.to_float(), exact };
            let mut members = Vec::from_iter(close.valued_members()?.into_iter().map(member));
            let worth: f64 = members.iter().map(|member| member.weight).sum();
            members.iter_mut().for_each(|member| member.weight /= worth);
            let before = |member: &Member| find(&scene.days.last()?.members, member.exact.slot);
            let returns = Vec::from_iter(members.iter().filter_map(|own| Some((own.price / before(own)?.price).ln())));
            let usual_return = median(returns.iter().copied());
            let spread = (1.5 * median(returns.iter().map(|own| (own - usual_return).abs()))).max(LEAST_SPREAD);
            scene.days.push(SceneDay { members, usual_return, spread });
            Ok(())
        })?;
        Ok(scene)
    }

    pub fn last(&self) -> usize {
        self.first + self.days.len().saturating_sub(1)
    }

    fn day(&self, day: usize) -> Option<&SceneDay> {
        self.days.get(day.checked_sub(self.first)?)
    }

    /// None outside the scene.
    pub fn members(&self, day: usize) -> &[Member] {
        self.day(day).map_or(&[], |day| &day.members)
    }

    pub fn member(&self, day: usize, slot: Slot) -> Option<&Member> {
        find(self.members(day), slot)
    }

    pub fn before(&self, day: usize, slot: Slot) -> Option<&Member> {
        self.member(day.checked_sub(1)?, slot)
    }

    /// At the close of a day, or at the one before.
    pub fn held_around(&self, day: usize, id: &InstrumentId) -> Option<&Member> {
        let days = [day.saturating_sub(1), day].into_iter().map(|day| self.members(day));
        days.filter_map(|members| members.get(members.binary_search_by(|own| own.exact.instrument.cmp(id)).ok()?))
            .next()
    }

    /// How usual a move between two prices is on a day, up to 1. Prices have the heavy tails of Student's t.
    pub fn usualness(&self, day: usize, from: f64, to: f64) -> f64 {
        self.day(day).map_or(1.0, |day| {
            let deviations = ((to / from).ln() - day.usual_return) / day.spread;
            (1.0 + deviations * deviations / 4.0).powf(-2.5)
        })
    }
}

fn find(members: &[Member], slot: Slot) -> Option<&Member> {
    members.get(members.binary_search_by_key(&slot, |member| member.exact.slot).ok()?)
}

/// 0 of none.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values.filter(|value| value.is_finite()));
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

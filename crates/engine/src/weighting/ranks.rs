//! Target weights that go by rank.

use std::collections::BTreeMap;

use indexledger_model::{Date, Number, RankBy, Ranking, Selection};

use super::risk_parity::TargetWeight;
use crate::Error;
use crate::inputs::Slot;
use crate::market::{Candidates, Market};
use crate::membership::in_order_of_rank;

const BY_SIZE: Ranking = Ranking { by: RankBy::Size, provider: None, indicator: None, score: None, ascending: false };

/// Members rank as the selection's list of `end` has them, and without a selection by size. Any beyond the last weight
/// get that one, and all are then scaled to the whole.
pub(super) fn weights_by_rank<'f>(
    market: Market<'_, 'f>,
    weights: &[Number],
    members: &Candidates<'f>,
    end: Date,
) -> Result<BTreeMap<Slot, TargetWeight>, Error> {
    let ranking = market.rules.selection.as_ref().map_or(BY_SIZE, Selection::ranking);
    let order = in_order_of_rank(market, ranking, members, end)?;
    let weight_at = |at: usize| weights.get(at).or(weights.last()).copied().unwrap_or(Number::ONE);
    let total = Number::sum((0..order.len()).map(weight_at))?;
    let target = |(at, slot): (usize, &Slot)| {
        let why = format!("it ranks {} of {} members on the list of {end}", at + 1, order.len());
        Ok((*slot, TargetWeight { weight: weight_at(at).over(total)?, why }))
    };
    order.iter().enumerate().map(target).collect()
}

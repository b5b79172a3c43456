//! What a candidate needs to displace a member (SIX rulebook 7.24.3.2).

use std::collections::BTreeMap;

use indexledger_model::{Date, Hurdle, Number};

use super::ranking::Ranked;
use crate::Error;
use crate::actions::shown;
use crate::holdings::OpeningView;
use crate::indicators::read_indicator;
use crate::inputs::{ReviewDates, Slot};
use crate::market::{Candidates, Market};

/// The candidates on a list whose `indicator` falls short of the hurdle, each with the reason.
pub(super) fn short_of_the_hurdle<'f>(
    opening: OpeningView<'_, 'f>,
    hurdle: Hurdle,
    indicator: &str,
    list: &[Ranked<'f>],
    mut review: ReviewDates,
) -> Result<BTreeMap<Slot, String>, Error> {
    let (market, id, mut short) = (opening.today(), &opening.rules.id, BTreeMap::new());
    // One that only a decision holds sets no mark, and has to clear the hurdle like any other.
    let all = list.iter().map(|ranked| (ranked.slot(), ranked.candidate));
    let (mut members, mut challengers): (Candidates, Candidates) =
        all.partition(|(slot, _)| opening.is_member(*slot) && !opening.is_extra(*slot));
    for _ in 0..hurdle.selections {
        for (slot, reason) in short_on(market, hurdle, indicator, &members, &challengers, review.cut_off)? {
            short.entry(slot).or_insert(reason);
        }
        if review.effective == market.index.base_date() {
            break;
        }
        review = market.index.last_review(review.effective.previous(), |review| review.selects)?;
        let universe = market.universe(review.cut_off)?;
        challengers.retain(|slot, _| universe.contains_key(slot));
        members = market.members_of(id, review.cut_off, false)?;
        for extra in market.extras_of(id, review.cut_off)? {
            members.remove(&extra);
        }
    }
    Ok(short)
}

fn short_on<'f>(
    market: Market<'_, 'f>,
    hurdle: Hurdle,
    indicator: &str,
    members: &Candidates<'f>,
    challengers: &Candidates<'f>,
    date: Date,
) -> Result<Vec<(Slot, String)>, Error> {
    let of_members = read_indicator(market, indicator, members, date)?.values;
    let Some(smallest) = of_members.into_values().map(|reading| reading.value).min() else { return Ok(Vec::new()) };
    let needed = smallest.plus(smallest.abs().times(hurdle.margin)?)?;
    let (of_challengers, mut short) = (read_indicator(market, indicator, challengers, date)?.values, Vec::new());
    for slot in challengers.keys() {
        let value = of_challengers.get(slot).map(|reading| reading.value);
        if value < Some(needed) {
            let [value, needed, smallest] = [value.unwrap_or(Number::ZERO), needed, smallest].map(shown);
            let reason = format!(
                "on {date} its {indicator} was {value}, and it needed {needed} against the smallest member's {smallest}"
            );
            short.push((*slot, reason));
        }
    }
    Ok(short)
}

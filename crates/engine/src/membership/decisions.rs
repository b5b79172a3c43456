//! Inclusions and exclusions by decision.

use std::collections::BTreeMap;

use indexledger_model::{Decision, DecisionType, Recorded};

use super::universe::candidate_in;
use crate::Error;
use crate::holdings::{Notes, OpeningView, Topic};
use crate::inputs::{Listing, MONTHS_BETWEEN_SELECTIONS, ReviewDates, Slot};
use crate::market::Candidates;

/// The inclusion or exclusion that is in force, for each instrument that has one.
pub(super) type Decided<'f> = BTreeMap<Slot, (Listing<'f>, &'f Recorded<Decision>)>;

/// Each instrument's last inclusion or exclusion. One without an end holds until a selection can take account of it.
pub(super) fn decisions_in_force<'f>(opening: OpeningView<'_, 'f>) -> Result<Decided<'f>, Error> {
    let index = opening.market.index;
    let mut decisions: Vec<_> =
        index.decisions(DecisionType::Include).chain(index.decisions(DecisionType::Exclude)).collect();
    decisions.sort_by_key(|decision| decision.value.date);
    let mut decided = Decided::new();
    for decision in decisions.into_iter().filter(|decision| decision.value.date <= opening.date) {
        let Some(id) = &decision.value.instrument else { continue };
        let listing = opening.market.listing(id)?;
        if has_lapsed(opening, &decision.value)? {
            decided.remove(&listing.slot);
        } else {
            decided.insert(listing.slot, (listing, decision));
        }
    }
    Ok(decided)
}

fn has_lapsed(opening: OpeningView, decision: &Decision) -> Result<bool, Error> {
    Ok(match decision.until {
        // On the day after its end, it still explains why the instrument leaves.
        Some(until) => until < opening.previous,
        None if opening.rules.members.months.is_empty() => false,
        None => {
            let through = opening.date.min(decision.date.plus_months(MONTHS_BETWEEN_SELECTIONS));
            // A list from before an exclusion knows nothing of its cause.
            let data_day = |review: &ReviewDates| {
                review.list.filter(|_| decision.kind == DecisionType::Exclude).unwrap_or(review.cut_off)
            };
            let reviews = opening.market.index.reviews(decision.date, through)?;
            reviews.iter().any(|review| review.selects && data_day(review) >= decision.date)
        }
    })
}

pub(super) fn is_excluded(decided: &Decided, slot: Slot) -> bool {
    decided.get(&slot).is_some_and(|(_, decision)| decision.value.kind == DecisionType::Exclude)
}

/// Returns those who are in by decision alone.
pub(super) fn add_inclusions<'f>(
    opening: OpeningView<'_, 'f>,
    chosen: &mut Candidates<'f>,
    universe: &Candidates<'f>,
    decided: &Decided<'f>,
    notes: &mut Notes,
) -> Result<Vec<Slot>, Error> {
    let mut extras = Vec::new();
    for (&slot, &(listing, Recorded { address, value: decision })) in decided {
        let has_ended = decision.until.is_some_and(|until| until < opening.date);
        let is_in = decision.kind == DecisionType::Include && !has_ended;
        if is_in
            && !chosen.contains_key(&slot)
            && opening.market.exit(listing, decision.date.previous(), opening.date)?.is_none()
        {
            chosen.insert(slot, candidate_in(universe, listing));
            extras.push(slot);
        }
        let outcome = match (has_ended, is_in) {
            (true, _) => "its inclusion has ended",
            (false, true) => "it is included",
            (false, false) => "it is excluded",
        };
        let text = || format!("{outcome}, by the decision from {}: {}", decision.date, decision.reason);
        notes.add(listing, Topic::Membership, &None, &[*address], text);
    }
    Ok(extras)
}

/// The place of the member that a decision takes out at a price in this opening. Such a member leaves as it would by
/// an exit, also from the indices that follow the one that the decision is for.
pub(crate) fn excluded_at_a_price(opening: OpeningView, decision: &Decision) -> Result<Option<usize>, Error> {
    let is_due = decision.kind == DecisionType::Exclude
        && decision.price.is_some()
        && (opening.previous.next()..=opening.date).contains(&decision.date)
        && opening.market.index.line_on(opening.date)?.iter().any(|index| decision.is_for(index));
    let held = decision.instrument.as_ref().filter(|_| is_due).and_then(|id| opening.held(id.as_str()));
    let Some(place) = held else { return Ok(None) };
    let is_held_by_another_parent = !decision.is_for(&opening.rules.id)
        && opening.today().universe(opening.date)?.contains_key(&opening.holdings[place].listing.slot);
    Ok((!is_held_by_another_parent).then_some(place))
}

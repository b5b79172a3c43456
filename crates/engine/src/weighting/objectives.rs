//! The objectives behind an index's factors (Ethos ESCGI rules 1.3).

use indexledger_model::{Number, Objective, Stance, Warning};

use crate::Error;
use crate::holdings::{OpeningView, position};
use crate::inputs::{ReviewDates, Slot};
use crate::membership::Screener;

/// Compares the weights after a review with those in the universe, at the previous close.
pub(crate) fn missed_objectives(opening: OpeningView, review: &ReviewDates) -> Result<Vec<Warning>, Error> {
    let is_due = |objective: &&Objective| opening.is_base() || objective.months.contains(&review.scheduled.month());
    let (objectives, mut warnings) = (Vec::from_iter(opening.rules.objectives.iter().filter(is_due)), Vec::new());
    if objectives.is_empty() {
        return Ok(warnings);
    }
    let universe = opening.today().universe(opening.previous)?;
    let screener = Screener::new(opening.today(), &universe, opening.previous);
    let scaled = |(slot, weight): (&Slot, &Number)| match position(opening.holdings, *slot) {
        Ok(place) => weight.times(opening.holdings[place].size().factor)?.times(opening.holdings[place].size().cap),
        Err(_) => Ok(Number::ZERO),
    };
    let in_index: Vec<Number> = screener.weights()?.iter().map(scaled).collect::<Result<_, _>>()?;
    let total = Number::sum(in_index.iter().copied())?;
    for ((candidate, in_parent), scaled) in universe.values().zip(screener.weights()?.values()).zip(in_index) {
        let (weight, in_parent) = (scaled.over(total)?.rounded(20), in_parent.rounded(20));
        for objective in &objectives {
            let is_met =
                if objective.must_be == Stance::Underweight { weight < in_parent } else { weight <= in_parent };
            if is_met {
                continue;
            }
            let applies = screener.all(*candidate, &objective.applies_if, true)?;
            warnings.extend(applies.passes.then(|| Warning::ObjectiveMissed {
                instrument: candidate.listing.id().clone(),
                because: applies.text,
                must_be: objective.must_be,
                weight: weight.significant(6),
                in_parent: in_parent.significant(6),
            }));
        }
    }
    Ok(warnings)
}

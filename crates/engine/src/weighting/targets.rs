//! Weighting factors that give the members their target weights (SIX rulebook 4.1.2, 7.17.4 and 7.20.4).

use indexledger_model::{Date, Number, Variant, WeightingBy};

use super::Resize;
use super::kept::KeptReview;
use super::result::RESULT_DIGITS;
use super::risk_parity::{TargetWeight, Weigher};
use crate::Error;
use crate::holdings::{Cause, Holding, Notes, OpeningView, Topic};
use crate::inputs::{Listing, ReviewDates};
use crate::market::{Candidate, Size};

/// What the holdings are worth at the closes that the factors come from. The divisor makes up for it.
const NOTIONAL: i64 = 1_000_000_000;

/// `before` are the holdings before the review.
pub(crate) fn targets_at_a_review<'f>(
    opening: OpeningView<'_, 'f>,
    review: &ReviewDates,
    before: &[Holding<'f>],
    notes: &mut Notes,
) -> Result<Vec<Resize<'f>>, Error> {
    let Some((targets, date)) = opening.rules.targets.as_ref().zip(review.weighting) else { return Ok(Vec::new()) };
    let price = |listing| fixing_price(opening, listing, date).map_err(|error| error.about(listing.id()));
    let weigher = Weigher {
        market: opening.today(),
        targets,
        members: opening.traded().map(|held| (held.listing.slot, Candidate::plain(held.listing))).collect(),
        cut_off: review.cut_off,
        list: review.list.unwrap_or(review.cut_off),
        date: opening.date,
        price: &price,
    };
    let earlier_factors =
        before.iter().filter(|_| !opening.is_base()).map(|held| (held.listing.slot, held.size().shares));
    let mut weights = weigher.weights(&earlier_factors.collect())?;
    let (places, mut resizes) = (opening.traded_places(), Vec::new());
    let mean = Number::ONE.over(Number::from_count(places.len().max(1)))?;
    for place in places {
        let listing = opening.holdings[place].listing;
        let in_no_parent = || TargetWeight { weight: mean, why: "the mean, since no parent holds it".into() };
        let TargetWeight { weight, why } = weights.remove(&listing.slot).unwrap_or_else(in_no_parent);
        let factor = weight.times(NOTIONAL.into())?.over(price(listing)?)?.significant(RESULT_DIGITS);
        let text = || format!("its target weight at the closes of {date} is {}: {why}", weight.significant(10));
        if let Some(note) = notes.add(listing, Topic::Weight, &targets.section, &[], text) {
            note.figure = Some(weight);
        }
        resizes.push(Resize::new(place, Size::whole(factor), Cause::Target));
    }
    Ok(resizes)
}

/// What one unit of today's weighting factor cost at the close of `date`, in the index's currency. One that had no
/// close by then counts at its opening price.
fn fixing_price<'f>(opening: OpeningView<'_, 'f>, listing: Listing<'f>, date: Date) -> Result<Number, Error> {
    let market = opening.today();
    let Some(last) = market.last_price(listing, date)? else {
        let place = opening.held(listing.id().as_str());
        return place.map_or(Ok(Number::ZERO), |place| opening.opening_price(&opening.holdings[place], Variant::Gross));
    };
    let units = market.rolled(listing, WeightingBy::Factor, Number::ONE, date, opening.date, &mut Vec::new())?;
    Ok(last.price.times(market.rate(listing.currency(), date)?.value)?.over(units)?)
}

/// Whoever joins without a review gets the others' mean weight. Those whom a `kept` review brings have their own.
pub(crate) fn targets_of_entrants<'f>(
    opening: OpeningView<'_, 'f>,
    kept: Option<KeptReview<'f>>,
    notes: &mut Notes,
) -> Result<Vec<Resize<'f>>, Error> {
    let Some(targets) = &opening.rules.targets else { return Ok(Vec::new()) };
    let (mut entrants, mut others) = opening.entrants_and_others();
    if let Some(kept) = kept {
        others.extend(entrants.extract_if(.., |place| kept.member(opening.holdings[*place].listing).is_some()));
    }
    if entrants.is_empty() {
        return Ok(Vec::new());
    }
    let mean = if others.is_empty() { NOTIONAL.into() } else { opening.mean_worth(&others)? };
    let mut resizes = Vec::new();
    for place in entrants {
        let entrant = &opening.holdings[place];
        let factor = mean.over(opening.opening_price(entrant, Variant::Gross)?)?;
        let text = || "it joins between reviews, at the mean weight of the others".into();
        notes.add(entrant.listing, Topic::Weight, &targets.section, &[], text);
        resizes.push(Resize::new(place, Size::whole(factor), Cause::Target));
    }
    Ok(resizes)
}

//! Factors from Ethos Final Factors (EFFs), from an attribute or from ratings (Ethos ESCGI rules 1.3 and 3.2, SIX rulebook
//! 7.4.4).

use indexledger_model::{Address, Date, Number, Reinvest, Rules, Warning};

use super::Resize;
use super::indicator_factors::factors_by_indicator;
use crate::Error;
use crate::actions::shown;
use crate::holdings::{Cause, Holding, OpeningView, Remarks, Tenure, Topic};
use crate::inputs::{Listing, ReviewDates};
use crate::market::{Market, Size};

/// A member's factor, with the fact that it comes from.
struct Sourced {
    factor: Number,
    event: Address,
    source: String,
}

/// EFFs and attributes count from their dates. Ratings count for all at a review, by its cut-off, and otherwise for entrants.
pub(crate) fn factors_of_the_day<'f>(
    opening: OpeningView<'_, 'f>,
    review: Option<&ReviewDates>,
    remarks: &mut Remarks,
) -> Result<Vec<Resize<'f>>, Error> {
    let Some(factors) = &opening.rules.factors else { return Ok(Vec::new()) };
    if let Some(indicator) = &factors.indicator {
        return factors_by_indicator(opening, factors, indicator, review, &mut remarks.notes);
    }
    let (market, cut_off) = (opening.today(), review.map(|review| review.cut_off));
    let (mut resizes, mut without, mut has_any) = (Vec::new(), Vec::new(), false);
    for (place, holding) in opening.holdings.iter().enumerate() {
        let listing = holding.listing;
        let is_due = cut_off.is_some() || opening.has_joined(listing.slot);
        let found = match (&factors.provider, factors.best) {
            (Some(provider), Some(best)) if is_due && holding.tenure != Tenure::AwaitingClose => {
                by_rating(market, listing, provider, best, cut_off.unwrap_or(opening.previous))?
            }
            (Some(_), _) => continue,
            (None, _) => match &factors.attribute {
                Some(name) => market.factor_in(listing, name, opening.date)?.map(|(factor, event)| Sourced {
                    factor,
                    event,
                    source: format!("its {name}"),
                }),
                None => market.eff(listing, opening.date)?.map(|(factor, event)| Sourced {
                    factor,
                    event,
                    source: "its EFF".into(),
                }),
            },
        };
        has_any |= found.is_some();
        if found.is_none() && is_due {
            without.push(listing.id().clone());
        }
        let factor = found.as_ref().map_or(Number::ONE, |found| found.factor);
        let events = Vec::from_iter(found.as_ref().map(|found| found.event));
        remarks.notes.add(listing, Topic::Factor, &factors.section, &events, || {
            let source = found.map_or("for want of data".into(), |found| format!("by {}", found.source));
            format!("its factor is {}, {source}", shown(factor))
        });
        let size = Size { factor, ..holding.size() };
        // On most days no EFF changes, and a large index should not pay for that.
        if review.is_some() || size != holding.size() {
            resizes.push(Resize::new(place, size, Cause::Factor).citing(events));
        }
    }
    if !has_any && cut_off.is_some() && !opening.holdings.is_empty() {
        return Err(match (&factors.provider, &factors.attribute) {
            (Some(provider), _) => {
                Error::new(format!("no member has a rating from {provider}"), "import a ratings file")
            }
            (_, Some(name)) => {
                Error::new(format!("no member has a {name}"), "import an attributes file with that name")
            }
            (None, None) => Error::new("no member has an EFF", "import an eff file"),
        });
    }
    remarks.warnings.extend((!without.is_empty()).then_some(Warning::NoFactor { instruments: without }));
    Ok(resizes)
}

/// In even steps from 0 for the worst rating to `best`.
fn by_rating<'f>(
    market: Market<'_, 'f>,
    listing: Listing<'f>,
    provider: &str,
    best: Number,
    date: Date,
) -> Result<Option<Sourced>, Error> {
    let Some((step, rating, event)) = market.rating(listing, provider, date)? else { return Ok(None) };
    let steps = market.rules.scales.get(provider).map_or(0, Vec::len).saturating_sub(1);
    let factor = best.times(Number::from_count(step))?.over(Number::from_count(steps))?;
    Ok(Some(Sourced { factor, event, source: format!("its rating {rating}: {best} × {step} / {steps}") }))
}

/// Whether the factors are a result of the reviews. EFFs and attributes are not: they count from their own dates.
pub(super) fn reviews_set_factors(rules: &Rules) -> bool {
    rules.factors.as_ref().is_some_and(|factors| factors.from.is_set_by_reviews())
}

/// A factor holds either reinvested dividends or what `[factors]` gives. Neither passes into the other, and reinvested
/// dividends do not pass into another weighting.
pub(crate) fn without_the_factors_of_the_old_version<'f>(opening: OpeningView<'_, 'f>) -> Vec<Resize<'f>> {
    let (old, new) = (opening.market.rules, opening.rules);
    let they_end = match is_in_payer(old) {
        true => !is_in_payer(new) || old.weighting.by != new.weighting.by,
        false => is_in_payer(new) && old.factors.is_some(),
    };
    if they_end { with_factors_of_one(opening, Cause::Reweighted) } else { Vec::new() }
}

/// A review sets the weights afresh, so it takes out the dividends that were reinvested in their payers.
pub(crate) fn without_reinvested_dividends<'f>(opening: OpeningView<'_, 'f>) -> Vec<Resize<'f>> {
    if is_in_payer(opening.rules) { with_factors_of_one(opening, Cause::Rebalanced) } else { Vec::new() }
}

fn is_in_payer(rules: &Rules) -> bool {
    rules.dividends.reinvest == Reinvest::InPayer
}

fn with_factors_of_one<'f>(opening: OpeningView<'_, 'f>, cause: Cause<'f>) -> Vec<Resize<'f>> {
    let reset = |(place, holding): (usize, &Holding)| {
        Resize::new(place, Size { factor: Number::ONE, ..holding.size() }, cause.clone())
    };
    opening.holdings.iter().enumerate().map(reset).collect()
}

//! What a review has settled, as it is published.

use indexledger_model::{Follow, Number, ReviewMember, ReviewResult, Variant};

use super::factors::reviews_set_factors;
use crate::Error;
use crate::holdings::{Holding, OpeningView, Tenure, Weighted};
use crate::inputs::{Listing, ReviewDates};
use crate::market::Size;

/// Of the shares and weighting factors in a review's result.
pub(super) const RESULT_DIGITS: u8 = 22;

/// `None` for a review that only brings shares up to date, as their rows say.
pub(crate) fn review_result<'f>(
    opening: OpeningView<'_, 'f>,
    review: &ReviewDates,
) -> Result<Option<ReviewResult>, Error> {
    let rules = opening.rules;
    let fixes_shares = rules.shares.follow == Follow::CutOffs || rules.targets.is_some();
    let sets_caps = review.capping.is_some() && rules.capping.is_some();
    if opening.is_base() || !(review.selects || sets_caps || fixes_shares || reviews_set_factors(rules)) {
        return Ok(None);
    }
    let unless_one = |number: Number| Some(number).filter(|number| *number != Number::ONE);
    let member = |holding: &Holding<'f>| {
        let Size { mut shares, free_float, factor, cap, .. } = holding.size();
        let multiple =
            if fixes_shares { multiple_since_fixing(opening, holding.listing, review)? } else { Number::ONE };
        if multiple != Number::ONE {
            // Undoing a split leaves a remainder in the last digits, which is no other result.
            shares = shares.over(multiple)?.significant(RESULT_DIGITS);
        }
        Ok(ReviewMember {
            instrument: holding.listing.id().clone(),
            shares: fixes_shares.then_some((shares, free_float)),
            factor: unless_one(factor).filter(|_| reviews_set_factors(rules)),
            cap: unless_one(cap),
        })
    };
    let members = opening.holdings.iter().filter(|holding| holding.tenure == Tenure::Member).map(member);
    members.collect::<Result<_, Error>>().map(|members| Some(ReviewResult(members)))
}

/// What the actions since the day on which a review fixes shares or weighting factors have made of one.
pub(super) fn multiple_since_fixing<'f>(
    opening: OpeningView<'_, 'f>,
    listing: Listing<'f>,
    review: &ReviewDates,
) -> Result<Number, Error> {
    let (by, fixed_on) = (opening.rules.weighting.by, review.weighting.unwrap_or(review.cut_off));
    let multiple = opening.today().rolled(listing, by, Number::ONE, fixed_on, opening.date, &mut Vec::new());
    multiple.map_err(|error| error.about(listing.id()))
}

/// Each member's weight at the opening prices.
pub(crate) fn opening_weights(opening: OpeningView) -> Result<Vec<Weighted>, Error> {
    let mut members = Vec::new();
    for holding in opening.holdings {
        let Size { factor, cap, .. } = holding.size();
        let worth = holding.units().times(opening.opening_price(holding, Variant::Gross)?)?;
        members.push(Weighted { instrument: holding.listing.id().clone(), weight: worth, factor, cap });
    }
    let total = Number::sum(members.iter().map(|member| member.weight))?;
    for member in &mut members {
        member.weight = member.weight.over(total)?;
    }
    Ok(members)
}

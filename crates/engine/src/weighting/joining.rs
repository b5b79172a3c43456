//! How much an index holds of an instrument that joins it.

use indexledger_model::{Address, Date, Number, WeightingBy};

use super::Resize;
use crate::Error;
use crate::holdings::{Cause, OpeningView};
use crate::inputs::Listing;
use crate::market::{Candidate, Market, Size};
use crate::membership::ListChange;

/// How much of an instrument the index holds on `date` by the entry that adds it.
pub(crate) fn size_by_list<'f>(
    market: Market<'_, 'f>,
    listing: Listing<'f>,
    entry: &ListChange,
    date: Date,
    events: &mut Vec<Address>,
) -> Result<Size, Error> {
    match (market.rules.weighting.by, entry.factor) {
        (WeightingBy::Price, _) => Ok(Size::whole(Number::ONE)),
        // The opening sets these once it knows all members.
        (WeightingBy::Factor, _) if market.rules.targets.is_some() => Ok(Size::whole(Number::ONE)),
        (WeightingBy::Attribution, factor) => Ok(Size {
            factor: factor.filter(|_| market.rules.takes_factors()).unwrap_or(Number::ONE),
            ..Size::whole(Number::ONE)
        }),
        (by @ WeightingBy::Factor, Some(factor)) => {
            market.rolled(listing, by, factor, entry.date, date, events).map(Size::whole)
        }
        (WeightingBy::Factor, None) => Err(Error::new(
            format!("event {} adds it without a factor, and the index is weighted by factor", entry.address),
            "correct that event with its factor",
        )),
        (WeightingBy::FreeFloatCap, _) => market.last_size(listing, date, events),
    }
}

/// The same for a holding, which keeps what the list has no say in.
pub(crate) fn resize_by_list<'f>(
    opening: OpeningView<'_, 'f>,
    place: usize,
    change: &ListChange,
) -> Result<Resize<'f>, Error> {
    let (holding, mut events) = (&opening.holdings[place], vec![change.address]);
    let size = size_by_list(opening.today(), holding.listing, change, opening.date, &mut events)?;
    let resize = match opening.rules.weighting.by {
        WeightingBy::Attribution => Resize::new(place, Size { factor: size.factor, ..holding.size() }, Cause::Factor),
        WeightingBy::Price | WeightingBy::FreeFloatCap | WeightingBy::Factor => {
            Resize::new(place, holding.size().with_shares_of(size), Cause::Reweighted)
        }
    };
    Ok(resize.citing(events))
}

/// The size with which a candidate joins that the rules have chosen.
pub(crate) fn size_by_rules<'f>(
    opening: OpeningView<'_, 'f>,
    candidate: Candidate<'f>,
    events: &mut Vec<Address>,
) -> Result<Size, Error> {
    match (opening.rules.weighting.by, candidate.size) {
        // Targets and the attribution formula set theirs once they know all members.
        (WeightingBy::Price | WeightingBy::Factor | WeightingBy::Attribution, _) => Ok(Size::whole(Number::ONE)),
        (WeightingBy::FreeFloatCap, Some(in_the_parent)) => Ok(in_the_parent),
        (WeightingBy::FreeFloatCap, None) => opening.market.last_size(candidate.listing, opening.date, events),
    }
}

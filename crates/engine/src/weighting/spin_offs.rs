//! The weight of a spin-off that has not traded yet (SIX rulebook 4.3.4.3).

use indexledger_model::Address;

use super::Resize;
use super::factors::reviews_set_factors;
use crate::Error;
use crate::holdings::{Cause, OpeningView};
use crate::market::Size;

/// A review knows nothing of a company that has not traded. It follows the new weight, factor and cap of the company
/// that it came from, in that order. `child` and `parent` are their places.
pub(crate) fn weights_from_the_parent<'f>(
    opening: OpeningView<'_, 'f>,
    child: usize,
    parent: usize,
    spin_off: Address,
) -> Result<Vec<Resize<'f>>, Error> {
    let (own, parent) = (opening.holdings[child].size(), &opening.holdings[parent]);
    let mut shares = own.shares;
    if opening.rules.targets.is_some() && !opening.has_joined(parent.listing.slot) {
        for step in opening.record.adjustments.iter().filter(|step| step.listing.slot == parent.listing.slot) {
            if let (Cause::Target | Cause::Kept, Some(before), Some(after)) = (&step.cause, step.before, step.after)
                && before.shares.is_positive()
            {
                shares = shares.times(after.shares.over(before.shares)?)?;
            }
        }
    }
    let factor = if reviews_set_factors(opening.rules) { parent.size().factor } else { own.factor };
    let steps = [
        Resize::new(child, Size { shares, ..own }, Cause::Target),
        Resize::new(child, Size { shares, factor, ..own }, Cause::Factor),
        Resize::new(child, Size { shares, factor, cap: parent.size().cap, ..own }, Cause::Cap),
    ];
    Ok(steps.map(|step| step.citing(vec![spin_off])).into())
}

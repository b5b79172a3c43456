//! Limits on the weight of an issuer (SIX rulebook 7.5.4, 7.9.4 and 7.14.4).

use std::collections::BTreeMap;

use indexledger_model::{Capping, Number, OutOfRange};

use crate::Error;
use crate::facts::Listing;
use crate::holding::{Holding, PendingCap, Size, Valuation};

/// The instruments that are capped together.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    /// Before capping, in the index's currency.
    pub worth: Number,
    pub limit: Number,
    pub cap: Number,
}

pub(crate) type Groups<'f> = BTreeMap<&'f str, Group>;

/// Without an issuer, an instrument is its own.
pub(crate) fn group_of<'f>(capping: &Capping, listing: Listing<'f>) -> &'f str {
    listing.record.value.issuer.as_deref().filter(|_| !capping.by_instrument).unwrap_or(listing.id().as_str())
}

/// Each group's cap, from each holding's price in the index's currency.
pub(crate) fn caps<'f>(capping: &Capping, holdings: &[Holding<'f>], prices: &[Number]) -> Result<Groups<'f>, Error> {
    let mut groups = Groups::new();
    for (holding, price) in holdings.iter().zip(prices) {
        let fresh = Group { worth: Number::ZERO, limit: capping.limit, cap: Number::ONE };
        let group = groups.entry(group_of(capping, holding.listing)).or_insert(fresh);
        group.worth = group.worth.plus(Size { cap: Number::ONE, ..holding.size() }.units()?.times(*price)?)?;
        if let Some(largest) = capping.largest.as_ref().filter(|_| holding.is_among_largest) {
            group.limit = largest.limit;
        }
    }
    let weighty = || groups.values().filter(|group| group.worth.is_positive());
    let room = Number::sum(weighty().map(|group| group.limit))?;
    if room < Number::ONE {
        let cause =
            format!("the caps of its {} issuers add up to {room}, which is less than the whole", weighty().count());
        return Err(Error::new(cause, "import the data of more candidates, or raise the limit in the rules"));
    }
    spread(&mut groups)?;
    Ok(groups)
}

/// Caps each group that is over its limit and spreads the excess over the rest, which keep a factor of 1.
///
/// Repeats, because the excess can lift the next group over its limit.
fn spread(groups: &mut Groups) -> Result<(), OutOfRange> {
    let (mut free, mut capped): (Vec<&mut Group>, Vec<&mut Group>) = (groups.values_mut().collect(), Vec::new());
    loop {
        let worth = Number::sum(free.iter().map(|group| group.worth))?;
        let share = Number::ONE.minus(Number::sum(capped.iter().map(|group| group.limit))?)?;
        let whole = worth.over(share)?;
        let before = capped.len();
        for group in std::mem::take(&mut free) {
            // A last digit must not decide for a group that is exactly at its limit.
            if group.worth.over(whole)?.rounded(20) > group.limit { capped.push(group) } else { free.push(group) }
        }
        if capped.len() == before {
            return capped
                .into_iter()
                .try_for_each(|group| whole.times(group.limit)?.over(group.worth).map(|cap| group.cap = cap));
        }
    }
}

/// Tests a close for a breach, and if there is one, gives each holding the cap that is to count some days later.
pub(crate) fn watch_for_breach(
    capping: &Capping,
    holdings: &mut [Holding],
    valuation: &Valuation,
) -> Result<(), Error> {
    let Some(breach) = capping.breach.as_ref().filter(|_| holdings.iter().all(|holding| holding.pending.is_none()))
    else {
        return Ok(());
    };
    let price =
        |holding: &Holding| holding.price.times(valuation.rate(holding.listing.currency()).ok_or(OutOfRange)?.value);
    let prices: Vec<Number> = holdings.iter().map(price).collect::<Result<_, _>>()?;
    let (limit, mut over) = (valuation.total.times(breach.above)?, 0);
    for (holding, price) in holdings.iter().zip(&prices) {
        over += u32::from(holding.units().times(*price)? > limit);
    }
    if over >= breach.members {
        let groups = caps(capping, holdings, &prices)?;
        for holding in holdings {
            let group = groups.get(group_of(capping, holding.listing));
            holding.pending = group.map(|group| PendingCap { in_days: breach.after_days, cap: group.cap });
        }
    }
    Ok(())
}

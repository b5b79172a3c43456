//! When a `shares` row counts (SIX rulebook 4.3.4.4 and 5.1, Solactive guideline 3.1).

use std::collections::BTreeMap;

use indexledger_model::{Action, ActionType, Date, Follow, Number, OutOfRange, Recorded, Rules, WeightingBy};

use super::Resize;
use crate::Error;
use crate::holdings::{Cause, OpeningView, Tenure};
use crate::inputs::Listing;
use crate::market::Size;

/// The rows dated since the previous close that count at once. `actions` are those of the same days.
pub(crate) fn shares_from_new_rows<'f>(
    opening: OpeningView<'_, 'f>,
    actions: &[&'f Recorded<Action>],
) -> Result<Vec<Resize<'f>>, Error> {
    let (market, rules, mut resizes) = (opening.market, opening.rules, Vec::new());
    if market.rules.weighting.by != WeightingBy::FreeFloatCap || rules.shares.follow == Follow::CutOffs {
        return Ok(resizes);
    }
    let rows = market.facts.shares(opening.previous, opening.date)?;
    let last_rows: BTreeMap<_, _> = rows.into_iter().map(|row| (&row.value.instrument, row)).collect();
    for (id, row) in last_rows {
        // Until its first close, a spin-off has the shares that its parent's holders got.
        let has_traded = |place: &usize| opening.holdings[*place].tenure != Tenure::AwaitingClose;
        let Some(place) = opening.held(id.as_str()).filter(has_traded) else { continue };
        let resize = || {
            let (holding, mut events) = (&opening.holdings[place], Vec::new());
            let size = market.size_by_row(holding.listing, row, opening.date, &mut events)?;
            let is_its_takeover =
                |action: &Action| action.kind == ActionType::Merger && action.other.as_ref() == Some(id);
            let counts_at_once = rules.shares.follow == Follow::Rows
                || actions.iter().any(|action| is_its_takeover(&action.value))
                || is_large_change(rules, holding.size(), size)?;
            let resize = Resize::new(place, holding.size().with_shares_of(size), Cause::SharesRow).citing(events);
            Ok(counts_at_once.then_some(resize))
        };
        resizes.extend(resize().map_err(|error: Error| error.about(id))?);
    }
    Ok(resizes)
}

/// A spin-off that stays after its first close takes its own `shares` row then, whatever that changes.
pub(crate) fn shares_of_a_spin_off<'f>(
    opening: OpeningView<'_, 'f>,
    place: usize,
) -> Result<Option<Resize<'f>>, Error> {
    let (holding, rules, mut events) = (&opening.holdings[place], opening.market.rules, Vec::new());
    let follows_rows =
        rules.weighting.by == WeightingBy::FreeFloatCap && opening.rules.shares.follow != Follow::CutOffs;
    let row = opening.market.facts.last_shares(holding.listing.id(), opening.date)?.filter(|_| follows_rows);
    let size =
        row.map(|row| opening.market.size_by_row(holding.listing, row, opening.date, &mut events)).transpose()?;
    Ok(size.map(|size| Resize::new(place, holding.size().with_shares_of(size), Cause::SharesRow).citing(events)))
}

fn is_large_change(rules: &Rules, old: Size, new: Size) -> Result<bool, OutOfRange> {
    let (shares, free_float) = (new.shares.minus(old.shares)?.over(old.shares)?, new.free_float.minus(old.free_float)?);
    // A split into thirds must not turn a change of exactly 10% into one just short of it.
    let reaches = |change: Number, limit: Option<Number>| limit.is_some_and(|limit| change.abs().rounded(20) >= limit);
    Ok(reaches(shares, rules.shares.large_change) || reaches(free_float, rules.shares.large_free_float_change))
}

/// At a review, each member takes its last row up to the day that the rules name. `takeovers` are those since the
/// cut-off.
pub(crate) fn shares_at_a_review<'f>(
    opening: OpeningView<'_, 'f>,
    cut_off: Date,
    takeovers: &[&'f Recorded<Action>],
) -> Result<Vec<Resize<'f>>, Error> {
    let (market, mut resizes) = (opening.market, Vec::new());
    let through = match opening.rules.shares.follow {
        Follow::Rows => return Ok(resizes),
        Follow::Reviews => opening.date,
        Follow::CutOffs => cut_off,
    };
    for (place, holding) in opening.holdings.iter().enumerate().filter(|(_, held)| held.tenure == Tenure::Member) {
        let (listing, mut events) = (holding.listing, Vec::new());
        let Some(row) = market.facts.last_shares(listing.id(), through)? else { continue };
        let mut size =
            market.size_by_row(listing, row, opening.date, &mut events).map_err(|error| error.about(listing.id()))?;
        for takeover in takeovers.iter().filter(|takeover| takeover.value.other.as_ref() == Some(listing.id())) {
            let issued = floating_shares_issued(opening, &takeover.value, listing, cut_off)?;
            size.shares = size.shares.plus(issued.over(size.free_float)?)?;
            events.push(takeover.address);
        }
        resizes.push(Resize::new(place, holding.size().with_shares_of(size), Cause::SharesReviewed).citing(events));
    }
    Ok(resizes)
}

/// The floating shares that a takeover for stock since the cut-off has added to the acquirer, as of today.
fn floating_shares_issued<'f>(
    opening: OpeningView<'_, 'f>,
    takeover: &Action,
    acquirer: Listing<'f>,
    cut_off: Date,
) -> Result<Number, Error> {
    let market = opening.market;
    let target = market.listing(&takeover.instrument)?;
    let row = market.facts.last_shares(target.id(), cut_off)?;
    let (Some(row), Some((held, received))) = (row, takeover.held.zip(takeover.received)) else {
        return Ok(Number::ZERO);
    };
    let floating = market.size_by_row(target, row, takeover.ex_date, &mut Vec::new())?.units()?;
    let issued = floating.times(received)?.over(held)?;
    market.rolled(acquirer, WeightingBy::FreeFloatCap, issued, takeover.ex_date, opening.date, &mut Vec::new())
}

/// Where shares are fixed between reviews, the acquirer of a member gets the shares that the index is paid in.
pub(crate) fn shares_of_the_acquirer<'f>(
    opening: OpeningView<'_, 'f>,
    exit: &'f Recorded<Action>,
    units_given_up: Number,
) -> Result<Option<Resize<'f>>, Error> {
    let action = &exit.value;
    let is_due = opening.rules.shares.follow == Follow::CutOffs && action.kind == ActionType::Merger;
    let acquirer = action.other.as_ref().filter(|_| is_due).and_then(|other| opening.held(other.as_str()));
    let (Some(place), Some((held, received))) = (acquirer, action.held.zip(action.received)) else { return Ok(None) };
    let size = opening.holdings[place].size();
    let gained = units_given_up.times(received)?.over(held)?.over(Size { shares: Number::ONE, ..size }.units()?)?;
    let size = Size { shares: size.shares.plus(gained)?, ..size };
    Ok(Some(Resize::new(place, size, Cause::Acquires(action)).citing(vec![exit.address])))
}

//! When caps are set, and from which prices. The arithmetic is in `capping.rs`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexledger_model::{Capping, Date, Largest, Number, OutOfRange, Together, Variant, WeightingBy};

use super::Resize;
use super::capping::{group_of, weighs_equally, work_out_caps};
use crate::Error;
use crate::actions::shown;
use crate::holdings::{Cause, Holding, Notes, OpeningView, PendingCap, Topic, Valuation};
use crate::inputs::ReviewDates;
use crate::market::{Candidate, Market, Size};

/// The caps of a review.
pub(crate) struct ReviewedCaps<'f> {
    /// One for each member that has had a close. It replaces any cap that a breach has left pending.
    pub resizes: Vec<Resize<'f>>,
    /// The issuers that have the higher limit, where the rules have one.
    pub largest: Option<Vec<&'f str>>,
}

/// From the closes of `date`, on the new shares.
pub(crate) fn caps_at_a_review<'f>(
    opening: OpeningView<'_, 'f>,
    capping: &'f Capping,
    review: &ReviewDates,
    date: Date,
    notes: &mut Notes,
) -> Result<ReviewedCaps<'f>, Error> {
    let price = |holding: &Holding<'f>| {
        capping_price(opening, holding, date).map_err(|error| error.about(holding.listing.id()))
    };
    let prices: Vec<Number> = opening.traded().map(price).collect::<Result<_, _>>()?;
    let largest = capping.largest.as_ref().map(|rule| largest_issuers(opening, capping, rule, review, &prices));
    let (largest, mut members) = (largest.transpose()?, Vec::from_iter(opening.traded().copied()));
    if let Some(largest) = &largest {
        for member in &mut members {
            member.is_among_largest = largest.contains(&group_of(capping, member.listing));
        }
    }
    let by_attribution = opening.rules.weighting.by == WeightingBy::Attribution;
    let worth = |(member, price): (&Holding, &Number)| {
        if by_attribution { Ok(member.size().factor) } else { member.size().uncapped()?.times(*price) }
    };
    let worths: Vec<Number> = members.iter().zip(&prices).map(worth).collect::<Result<_, _>>()?;
    if let Some(attribute) = capping.start_from.as_ref().filter(|_| opening.is_base()) {
        return Ok(ReviewedCaps { resizes: starting_caps(opening, capping, attribute, notes)?, largest });
    }
    let (groups, caps) = work_out_caps(opening.today(), opening.previous, capping, &members, &worths)?;
    let joint = joint_limits_in_words(capping);
    let (total, mut resizes) = (Number::sum(groups.values().map(|group| group.worth))?, Vec::new());
    for ((place, member), cap) in opening.traded_places().into_iter().zip(&members).zip(caps) {
        let name = group_of(capping, member.listing);
        let (weight, limit) = (groups[name].worth.over(total)?.significant(6), groups[name].limit);
        notes.add(member.listing, Topic::Cap, &capping.section, &[], || {
            let outcome =
                if cap == Number::ONE { "it is not capped".into() } else { format!("its cap is {}", shown(cap)) };
            let when = if by_attribution { "by its factor".into() } else { format!("at the closes of {date}") };
            if weighs_equally(capping, members.len()) {
                return format!("{outcome}: the {} members weigh the same {when}", members.len());
            }
            let is_alone = name == member.listing.id().as_str() && worths.contains(&groups[name].worth);
            let who = if is_alone { "it".into() } else { format!("its issuer {name}") };
            let how = if capping.from_smallest && !is_alone { ", filled from the largest instrument" } else { "" };
            format!("{outcome}: {when}, {who} weighed {weight} before capping, and the limit is {limit}{how}{joint}")
        });
        resizes.push(Resize::new(place, Size { cap, ..member.size() }, Cause::Cap));
    }
    Ok(ReviewedCaps { resizes, largest })
}

fn joint_limits_in_words(capping: &Capping) -> String {
    let together = capping.together.map(|Together { largest, above, limit }| match largest {
        Some(count) => format!("; the {count} largest may weigh {limit} together"),
        None => format!("; those above {} may weigh {limit} together", above.unwrap_or_default()),
    });
    together
        .into_iter()
        .chain(capping.groups.iter().map(|rule| format!("; each {} has a limit too", rule.attribute)))
        .collect()
}

/// An index that is taken over between two reviews starts with the caps that its provider last set.
fn starting_caps<'f>(
    opening: OpeningView<'_, 'f>,
    capping: &Capping,
    attribute: &str,
    notes: &mut Notes,
) -> Result<Vec<Resize<'f>>, Error> {
    let mut resizes = Vec::new();
    for (place, holding) in opening.holdings.iter().enumerate() {
        let given = opening.today().factor_in(holding.listing, attribute, opening.date)?;
        let (cap, events) = given.map_or((Number::ONE, Vec::new()), |(cap, event)| (cap, vec![event]));
        notes.add(holding.listing, Topic::Cap, &capping.section, &events, || match given {
            Some(_) => format!("its cap is {cap}, which is its {attribute} on the base date"),
            None => format!("it is not capped: it has no {attribute} on the base date"),
        });
        resizes.push(Resize::new(place, Size { cap, ..holding.size() }, Cause::Cap).citing(events));
    }
    if resizes.iter().all(|resize| resize.events.is_empty()) {
        let cause = format!("the caps start from {attribute}, and no member has one");
        return Err(Error::new(cause, "import an attributes file with that name, dated on the base date or earlier"));
    }
    Ok(resizes)
}

/// The places of the members that leave, because their issuer's larger instruments have taken its whole limit.
pub(crate) fn without_room(opening: OpeningView, capping: &Capping, notes: &mut Notes) -> Vec<usize> {
    let mut places = opening.traded_places();
    places.retain(|place| capping.drop_without_room && opening.holdings[*place].size().cap.is_zero());
    for place in &places {
        let text = || "it is left out, because its issuer's larger instruments take up the whole limit".into();
        notes.add(opening.holdings[*place].listing, Topic::Membership, &capping.section, &[], text);
    }
    places
}

/// In the index's currency and in today's shares. One who had no close by then counts at its opening price.
fn capping_price<'f>(opening: OpeningView<'_, 'f>, holding: &Holding<'f>, date: Date) -> Result<Number, Error> {
    let close = opening.market.price_in_later_shares(holding.listing, date, opening.date, &mut Vec::new())?;
    let (price, date) = match close {
        Some(price) => (price, date),
        None => (opening.record.prices_of(holding).gross(), opening.previous),
    };
    Ok(price.times(opening.market.rate(holding.listing.currency(), date)?.value)?)
}

/// A selection names the largest issuers by their mean size. On the base date, and where one of them has left since,
/// the largest by `prices` make up the number.
fn largest_issuers<'f>(
    opening: OpeningView<'_, 'f>,
    capping: &Capping,
    rule: &Largest,
    review: &ReviewDates,
    prices: &[Number],
) -> Result<Vec<&'f str>, Error> {
    let names_afresh = review.selects && !opening.is_base();
    let members = opening.holdings.iter().map(|held| (held.listing.slot, Candidate::plain(held.listing))).collect();
    let end = review.list.unwrap_or(review.cut_off);
    let averages =
        names_afresh.then(|| opening.today().averages(&members, rule.average_months, end, false)).transpose()?;
    let mut issuers: BTreeMap<&str, (bool, Number)> = BTreeMap::new();
    for (holding, price) in opening.traded().zip(prices) {
        let size = match &averages {
            Some(averages) => averages.get(&holding.listing.slot).map_or(Number::ZERO, |average| average.size),
            None => holding.size().floating()?.times(*price)?,
        };
        let (is_named, total) = issuers.entry(group_of(capping, holding.listing)).or_default();
        *is_named |= holding.is_among_largest && !names_afresh;
        *total = total.plus(size)?;
    }
    let mut ranked = Vec::from_iter(issuers);
    ranked.sort_by_key(|(_, named_and_size)| Reverse(*named_and_size));
    Ok(ranked.into_iter().take(rule.count as usize).map(|(issuer, _)| issuer).collect())
}

/// Where the members weigh the same, whoever joins between reviews gets their mean weight.
pub(crate) fn caps_of_entrants<'f>(opening: OpeningView<'_, 'f>, notes: &mut Notes) -> Result<Vec<Resize<'f>>, Error> {
    let Some(capping) = opening.rules.capping.as_ref().filter(|capping| capping.equal_up_to.is_some()) else {
        return Ok(Vec::new());
    };
    let (entrants, others) = opening.entrants_and_others();
    if entrants.is_empty() || others.is_empty() || !weighs_equally(capping, others.len()) {
        return Ok(Vec::new());
    }
    // Steps of an entry come on top of the cap. Under the attribution formula, shares are set only after it.
    let full_weight = |place: usize| {
        let (holding, size) = (&opening.holdings[place], opening.holdings[place].size());
        match opening.rules.weighting.by {
            WeightingBy::Attribution => Ok::<_, Error>(size.factor.times(size.cap)?),
            _ => Ok(Size { part: Number::ONE, ..size }
                .units()?
                .times(opening.opening_price(holding, Variant::Gross)?)?),
        }
    };
    let total = Number::sum(others.iter().copied().map(full_weight).collect::<Result<Vec<_>, _>>()?)?;
    let (mean, mut resizes) = (total.over(Number::from_count(others.len()))?, Vec::new());
    for place in entrants {
        let (entrant, cap) = (&opening.holdings[place], mean.over(full_weight(place)?)?);
        let text = || format!("its cap is {}: it joins between reviews, at the mean weight of the others", shown(cap));
        notes.add(entrant.listing, Topic::Cap, &capping.section, &[], text);
        resizes.push(Resize::new(place, Size { cap, ..entrant.size() }, Cause::Cap));
    }
    Ok(resizes)
}

/// Tests a close for a breach. If there is one, each holding gets a cap that is to count some days later.
pub(crate) fn caps_after_a_breach<'f>(
    market: Market<'_, 'f>,
    capping: &Capping,
    holdings: &[Holding<'f>],
    valuation: &Valuation,
    date: Date,
) -> Result<Option<Vec<PendingCap>>, Error> {
    let is_waiting = || holdings.iter().any(|holding| holding.pending.is_some());
    let Some(breach) = capping.breach.as_ref().filter(|_| !is_waiting()) else { return Ok(None) };
    let price =
        |holding: &Holding| holding.price.times(valuation.rate(holding.listing.currency()).ok_or(OutOfRange)?.value);
    let prices: Vec<Number> = holdings.iter().map(price).collect::<Result<_, _>>()?;
    let (limit, mut over) = (valuation.total.times(breach.above)?, 0);
    for (holding, price) in holdings.iter().zip(&prices) {
        over += u32::from(holding.units().times(*price)? > limit);
    }
    if over < breach.members {
        return Ok(None);
    }
    let worth = |(holding, price): (&Holding, &Number)| holding.size().uncapped()?.times(*price);
    let worths: Vec<Number> = holdings.iter().zip(&prices).map(worth).collect::<Result<_, _>>()?;
    let (_, caps) = work_out_caps(market, date, capping, holdings, &worths)?;
    Ok(Some(caps.into_iter().map(|cap| PendingCap { in_days: breach.after_days, cap }).collect()))
}

/// The pending caps whose day has come.
pub(crate) fn caps_now_due<'f>(opening: OpeningView<'_, 'f>, notes: &mut Notes) -> Vec<Resize<'f>> {
    let (section, mut resizes) = (opening.rules.capping.as_ref().map_or(&None, |capping| &capping.section), Vec::new());
    for (place, holding) in opening.holdings.iter().enumerate() {
        if let Some(PendingCap { cap, .. }) = holding.pending.filter(|pending| pending.a_day_later().is_none()) {
            let text =
                || format!("its cap is {}, set anew after too many members weighed too much at a close", shown(cap));
            notes.add(holding.listing, Topic::Cap, section, &[], text);
            resizes.push(Resize::new(place, Size { cap, ..holding.size() }, Cause::Cap));
        }
    }
    resizes
}

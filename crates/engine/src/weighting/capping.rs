//! Limits on the weight of an issuer (SIX rulebook 7.5.4, 7.9.4, 7.14.4 and 7.21.4).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexledger_model::{Capping, Date, GroupLimit, Number, OutOfRange};

use super::joint_limits::{Class, Partition, caps_within};
use crate::Error;
use crate::holdings::Holding;
use crate::inputs::Listing;
use crate::market::Market;

/// The instruments that are capped together.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    /// Before capping, in the index's currency.
    pub worth: Number,
    pub limit: Number,
    pub cap: Number,
}

pub(crate) type Groups<'f> = BTreeMap<&'f str, Group>;

pub(crate) fn group_of<'f>(capping: &Capping, listing: Listing<'f>) -> &'f str {
    if capping.by_instrument { listing.id().as_str() } else { listing.issuer() }
}

pub(crate) fn weighs_equally(capping: &Capping, members: usize) -> bool {
    capping.equal_up_to.is_some_and(|most| members <= most as usize)
}

/// The groups and each holding's cap, from what each holding is worth before capping.
/// Groups go by the attributes of `date`.
pub(crate) fn work_out_caps<'f>(
    market: Market<'_, 'f>,
    date: Date,
    capping: &Capping,
    holdings: &[Holding<'f>],
    worths: &[Number],
) -> Result<(Groups<'f>, Vec<Number>), Error> {
    let mut groups = Groups::new();
    for (holding, worth) in holdings.iter().zip(worths) {
        let fresh = Group { worth: Number::ZERO, limit: capping.limit, cap: Number::ONE };
        let group = groups.entry(group_of(capping, holding.listing)).or_insert(fresh);
        group.worth = group.worth.plus(*worth)?;
        if let Some(largest) = capping.largest.as_ref().filter(|_| holding.is_among_largest) {
            group.limit = largest.limit;
        }
    }
    if weighs_equally(capping, holdings.len()) {
        let smallest = worths.iter().filter(|worth| worth.is_positive()).min().copied().unwrap_or_default();
        let cap = |worth: &Number| if worth.is_positive() { smallest.over(*worth) } else { Ok(Number::ONE) };
        return Ok((groups, worths.iter().map(cap).collect::<Result<_, _>>()?));
    }
    cap_groups(&mut groups)?;
    if capping.together.is_some() || !capping.groups.is_empty() {
        let partition = |rule| partition_by(market, date, capping, rule, holdings, &groups);
        let partitions: Vec<_> = capping.groups.iter().map(partition).collect::<Result<_, _>>()?;
        let (worths, limits): (Vec<_>, Vec<_>) = groups.values().map(|group| (group.worth, group.limit)).unzip();
        let caps = caps_within(&worths, &limits, capping.together, &partitions)?;
        groups.values_mut().zip(caps).for_each(|(group, cap)| group.cap = cap);
    }
    if let Some(places) = capping.places_of_a_cap() {
        round_caps(&mut groups, places)?;
    }
    let mut caps: Vec<Number> = holdings.iter().map(|holding| groups[group_of(capping, holding.listing)].cap).collect();
    for (name, group) in groups.iter().filter(|(_, group)| capping.from_smallest && group.cap != Number::ONE) {
        let mut lines: Vec<usize> =
            (0..holdings.len()).filter(|at| group_of(capping, holdings[*at].listing) == *name).collect();
        lines.sort_by_key(|at| Reverse(worths[*at]));
        let mut room = group.worth.times(group.cap)?;
        for at in lines.into_iter().filter(|at| worths[*at].is_positive()) {
            let kept = worths[at].min(room);
            (caps[at], room) = (kept.over(worths[at])?, room.minus(kept)?);
        }
    }
    Ok((groups, caps))
}

fn round_caps(groups: &mut Groups, places: u8) -> Result<(), Error> {
    for (issuer, group) in groups {
        if group.cap.rounded(places).is_zero() {
            let cause = format!("the cap of {issuer} is {}, and would be rounded to 0", group.cap.significant(3));
            return Err(Error::new(cause, "check its shares and price, or raise capping.places in the rules"));
        }
        group.cap = group.cap.rounded(places);
    }
    Ok(())
}

/// The issuers by their value of an attribute. A limit cannot be kept for one whose value is unknown or in doubt.
fn partition_by<'f>(
    market: Market<'_, 'f>,
    date: Date,
    capping: &Capping,
    rule: &GroupLimit,
    holdings: &[Holding<'f>],
    issuers: &Groups<'f>,
) -> Result<Partition, Error> {
    let (attribute, mut values) = (&rule.attribute, BTreeMap::new());
    for Holding { listing, .. } in holdings {
        let value = market.group_value(*listing, attribute, date)?.ok_or_else(|| {
            let cause = format!("the caps are by {attribute}, and it has none on {date}");
            Error::new(cause, "import it in an instruments or attributes file").about(listing.id())
        })?;
        let issuer = group_of(capping, *listing);
        if let Some(other) = values.insert(issuer, value.clone()).filter(|other| *other != value) {
            let cause = format!("the instruments of {issuer} have the {attribute} {other} and {value}");
            return Err(Error::new(cause, "correct one, or cap with by_instrument = true"));
        }
    }
    let mut classes: BTreeMap<&String, Class> = BTreeMap::new();
    for (at, issuer) in issuers.keys().enumerate() {
        let value = &values[issuer];
        let own_limit = rule.limits.iter().find(|(name, _)| name.eq_ignore_ascii_case(value));
        let limit = own_limit.map_or(rule.limit, |(_, limit)| *limit);
        classes.entry(value).or_insert(Class { limit, members: Vec::new() }).members.push(at);
    }
    Ok(Partition { attribute: attribute.clone(), classes: classes.into_values().collect() })
}

pub(crate) fn cap_groups(groups: &mut Groups) -> Result<(), Error> {
    let weighty = || groups.values().filter(|group| group.worth.is_positive());
    let room = Number::sum(weighty().map(|group| group.limit))?;
    if room < Number::ONE {
        let cause =
            format!("the caps of its {} issuers add up to {room}, which is less than the whole", weighty().count());
        return Err(Error::new(
            cause,
            "import the data of more candidates, change the members by decision, or raise the limit in the rules",
        ));
    }
    Ok(spread(groups)?)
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

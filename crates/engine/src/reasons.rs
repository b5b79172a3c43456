//! The record of a day, put into words and figures. It reads what the calculation did, and redoes none of it.

use std::collections::BTreeMap;

use indexledger_model::{
    ActionType, Address, Currency, Date, Divisor, InstrumentId, Level, MemberSource, Number, OutOfRange, Variant,
    WeightingBy,
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::actions::{Applied, shown};
use crate::calculation::{chained, published};
use crate::holding::{Holding, Size, Tenure, position};
use crate::list::Entry;
use crate::market::Market;
use crate::opening::{Adjustment, Cause, Opening};
use crate::{Calculation, Day, Error};

/// More rows than a daily feed could send between two reviews.
const MAX_WAITING_ROWS: usize = 400;

/// Why an index stood where it did at one close.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Reasons {
    pub positions: Vec<Position>,
    /// The sum of the positions' values.
    pub worth: Number,
    pub variants: Vec<VariantReasons>,
    /// Only under the attribution formula, and not on the base date.
    pub attribution: Vec<Attributed>,
}

/// A member's term in the attribution formula (SIX rulebook 4.2.1): weight × (price / (previous × adjustment) - 1).
/// Prices are in the index's currency.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Attributed {
    pub instrument: InstrumentId,
    pub weight: Number,
    pub previous: Number,
    pub adjustment: Number,
    pub price: Number,
    pub term: Number,
}

/// A member at a close.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Position {
    pub instrument: InstrumentId,
    /// The listed shares, the weighting factor, or one in a price-weighted index.
    pub shares: Number,
    pub free_float: Number,
    /// From an EFF, a rating or an indicator, times the part that has joined of a new listing.
    pub factor: Number,
    pub cap: Number,
    pub price: Number,
    pub currency: Currency,
    /// Turns the price into the index's currency.
    pub rate: Number,
    pub value: Number,
    /// A fraction of the index.
    pub weight: Number,
    #[doc(hidden)]
    pub source: PriceSource,
    /// The events behind its price, rate, size and membership.
    pub events: Vec<Address>,
}

/// Where a member's price comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PriceSource {
    Close,
    /// The close of that day, adjusted for the actions since.
    CarriedFrom(Date),
    /// Its last tick of that day, for want of a close, adjusted for the actions since.
    Tick(Date),
    /// A spin-off's, until its first close.
    Reference,
}

/// One variant's way from the previous close to this one.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct VariantReasons {
    pub variant: Variant,
    pub level: Level,
    pub unrounded: Number,
    pub divisor: Divisor,
    /// The unrounded level that the day started from. The base date has none.
    pub start: Option<Number>,
    pub changes: Vec<DivisorChange>,
    /// In index points. They add up to `unrounded` less `start`, but for the effect of a rounded divisor.
    pub contributions: Vec<Contribution>,
}

/// One change of a holding, and the divisor before and after it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DivisorChange {
    pub instrument: InstrumentId,
    pub cause: String,
    /// The section of the SIX rulebook, version 1.90, that the step follows.
    pub section: &'static str,
    /// How the price and the holding change.
    pub working: Vec<String>,
    /// In the index's currency, at the previous close.
    pub change_of_worth: Number,
    pub worth_before: Number,
    pub worth_after: Number,
    pub before: Divisor,
    pub after: Divisor,
    pub events: Vec<Address>,
}

/// What one instrument added to the level.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Contribution {
    pub instrument: InstrumentId,
    pub points: Number,
    /// The events behind its worth at the previous close.
    pub events: Vec<Address>,
}

impl<'f> Calculation<'f> {
    /// The members at this close, in the order of their ids.
    pub fn positions(&self) -> Result<Vec<Position>, Error> {
        let market = Market::on(&self.index, self.date());
        let rows = market.list_entries(Date::MIN, self.date())?;
        let position = |holding: &Holding<'f>| {
            let (listing, Size { shares, free_float, cap, .. }) = (holding.listing, holding.size());
            let factor = holding.size().shown_factor()?;
            let rate = self.valuation.rate(listing.currency()).ok_or(OutOfRange)?;
            let value = holding.units().times(holding.price)?.times(rate.value)?;
            let (source, mut events) = self.price_source(market, holding)?;
            events.extend(&rate.events);
            let entry = rows.get(listing.id()).filter(|_| market.rules.members.from == MemberSource::List);
            events.extend(entry.map(|entry| entry.address));
            self.size_events(market, holding, entry, &mut events)?;
            events.push(listing.address());
            let (instrument, currency, weight) =
                (listing.id().clone(), listing.currency(), value.over(self.valuation.total)?);
            let (price, rate) = (holding.price, rate.value);
            Ok(Position {
                instrument,
                shares,
                free_float,
                factor,
                cap,
                price,
                currency,
                rate,
                value,
                weight,
                source,
                events,
            })
        };
        self.state.holdings.iter().map(position).collect()
    }

    /// The row that its shares or factor come from, and the actions since. A later row may be waiting for a review.
    fn size_events(
        &self,
        market: Market<'_, 'f>,
        holding: &Holding<'f>,
        entry: Option<&Entry>,
        events: &mut Vec<Address>,
    ) -> Result<(), Error> {
        let (listing, date, own) = (holding.listing, self.date(), holding.size());
        match (market.rules.weighting.by, entry) {
            (WeightingBy::Factor, Some(entry @ Entry { factor: Some(_), .. })) if market.rules.takes_factors() => {
                market.size(listing, entry, date, events)?;
            }
            (WeightingBy::FreeFloatCap, _) => {
                let mut through = date;
                for _ in 0..MAX_WAITING_ROWS {
                    let Some(row) = market.facts.last_shares(listing.id(), through)? else { break };
                    through = row.value.date.previous();
                    let mut used = Vec::new();
                    let is_it = |size: Size| {
                        (size.shares.significant(20), size.free_float) == (own.shares.significant(20), own.free_float)
                    };
                    if market.size_by_row(listing, row, date, &mut used).is_ok_and(is_it) {
                        events.extend(used);
                        break;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn price_source(
        &self,
        market: Market<'_, 'f>,
        holding: &Holding<'f>,
    ) -> Result<(PriceSource, Vec<Address>), Error> {
        let last = market.last_price(holding.listing, self.date())?.filter(|_| holding.tenure != Tenure::AwaitingClose);
        let (source, mut events) = match last {
            Some(last) if last.closed == self.date() => (PriceSource::Close, last.events),
            Some(last) => (PriceSource::CarriedFrom(last.closed), last.events),
            None => (PriceSource::Reference, Vec::new()),
        };
        if source != PriceSource::Close && holding.tenure != Tenure::AwaitingClose {
            let since = if let PriceSource::CarriedFrom(closed) = source { closed } else { self.date().previous() };
            if let Some((day, tick)) =
                market.last_tick_since(holding.listing, since.max(self.index.base_date()), self.date())?
            {
                return Ok((PriceSource::Tick(day), vec![tick]));
            }
        }
        if holding.tenure != Tenure::Member || source == PriceSource::Reference {
            events.extend(market.facts.spin_off_of(holding.listing.id(), self.date())?.map(|record| record.address));
        }
        Ok((source, events))
    }

    /// The reasons for this close, from the `day` that led to it and the calculation as it stood before that day.
    pub fn reasons(&self, previous: Option<&Self>, day: &Day<'f>) -> Result<Reasons, Error> {
        let positions = self.positions()?;
        let (mut variants, earlier) = (Vec::new(), previous.map(Self::positions).transpose()?.unwrap_or_default());
        for (at, (variant, unrounded)) in self.unrounded_levels()?.into_iter().enumerate() {
            let (level, divisor) = (published(unrounded, self.rules()), self.state.divisors[at]);
            let (changes, contributions) = (Vec::new(), Vec::new());
            let mut reasons =
                VariantReasons { variant, level, unrounded, divisor, start: None, changes, contributions };
            if let Some((previous, &old_divisor)) = previous.and_then(|old| Some((old, old.state.divisors.get(at)?))) {
                reasons.start = Some(previous.valuation.total.over(old_divisor.0)?);
                reasons.changes = previous.divisor_changes(&day.opening, variant, old_divisor)?;
                reasons.contributions =
                    contributions_of((&earlier, &positions), &day.opening, (&reasons, old_divisor))?;
            }
            variants.push(reasons);
        }
        let by_attribution = self.rules().weighting.by == WeightingBy::Attribution;
        let attribution = previous.filter(|_| by_attribution).map(|previous| self.attribution(previous, &day.opening));
        Ok(Reasons {
            positions,
            worth: self.valuation.total,
            variants,
            attribution: attribution.transpose()?.unwrap_or_default(),
        })
    }

    fn attribution(&self, previous: &Self, opening: &Opening) -> Result<Vec<Attributed>, Error> {
        let (worth, market) = (opening.old_worth(previous.valuation.total)?, Market::on(&self.index, previous.date()));
        let variant = self.rules().variants.first().copied().unwrap_or(Variant::Gross);
        let term = |holding: &Holding<'f>| {
            let (listing, earlier) = (holding.listing, &previous.state.holdings);
            let (before, adjusted) = match opening.adjusted.get(&listing.slot) {
                Some(adjusted) => (adjusted.previous, adjusted.prices.of(variant)),
                None => position(earlier, listing.slot)
                    .map(|at| (earlier[at].price, earlier[at].price))
                    .map_err(|_| OutOfRange)?,
            };
            let old_rate = market.rate(listing.currency(), previous.date())?.value;
            let price = holding.price.times(self.valuation.rate(listing.currency()).ok_or(OutOfRange)?.value)?;
            let weight = holding.units().times(adjusted)?.times(old_rate)?.over(worth)?.rounded(20);
            let term = price.over(adjusted.times(old_rate)?)?.minus(Number::ONE)?.times(weight).unwrap_or_default();
            let (instrument, adjustment) = (listing.id().clone(), adjusted.over(before)?);
            Ok(Attributed { instrument, weight, previous: before.times(old_rate)?, adjustment, price, term })
        };
        self.state.holdings.iter().map(term).collect()
    }

    /// The steps of `day`, which follows this close, in each variant in turn.
    pub fn changes_of_divisors(&self, day: &Day<'f>) -> Result<Vec<DivisorChange>, Error> {
        let mut changes = Vec::new();
        for (variant, divisor) in self.rules().variants.iter().zip(&self.state.divisors) {
            changes.extend(self.divisor_changes(&day.opening, *variant, *divisor)?);
        }
        Ok(changes)
    }

    /// The steps of the opening that follows this close.
    fn divisor_changes(
        &self,
        opening: &Opening,
        variant: Variant,
        divisor: Divisor,
    ) -> Result<Vec<DivisorChange>, Error> {
        let old_worth = opening.old_worth(self.valuation.total)?;
        let (mut worth, mut before, mut changes) = (old_worth, divisor, Vec::new());
        for adjustment in &opening.adjustments {
            let (change_of_worth, worth_before) = (adjustment.change.of(variant), worth);
            worth = worth.plus(change_of_worth)?;
            let after = Divisor(chained(divisor, worth, old_worth)?);
            let (cause, section) = name(&adjustment.cause);
            changes.push(DivisorChange {
                instrument: adjustment.listing.id().clone(),
                cause,
                section,
                working: working(adjustment, variant, self.rules().weighting.by),
                change_of_worth,
                worth_before,
                worth_after: worth,
                before: std::mem::replace(&mut before, after),
                after,
                events: adjustment.events.clone(),
            });
        }
        Ok(changes)
    }
}

/// Each member's worth at the close less its worth at the opening, and each leaver's gain or loss on its exit.
fn contributions_of(
    (earlier, positions): (&[Position], &[Position]),
    opening: &Opening,
    (reasons, old_divisor): (&VariantReasons, Divisor),
) -> Result<Vec<Contribution>, Error> {
    let before = |id: &InstrumentId| earlier.binary_search_by(|old| old.instrument.cmp(id)).ok().map(|at| &earlier[at]);
    let contribution = |id: &InstrumentId, old: Option<&Position>, points| Contribution {
        instrument: id.clone(),
        points,
        events: old.map(|old| old.events.clone()).unwrap_or_default(),
    };
    let last_adjustments: BTreeMap<_, _> = opening.adjustments.iter().map(|of| (of.listing.id(), of)).collect();
    let mut contributions = Vec::new();
    for (at, &Position { ref instrument, shares, free_float, factor, cap, ref value, .. }) in
        positions.iter().enumerate()
    {
        let old = earlier.get(at).filter(|old| old.instrument == *instrument).or_else(|| before(instrument));
        let opened = match last_adjustments.get(instrument) {
            Some(last) => Size { shares, free_float, factor, cap, part: Number::ONE }
                .units()?
                .times(last.prices.of(reasons.variant))?
                .times(last.rate)?,
            None => old.map_or(*value, |old| old.value),
        };
        // A remainder in the 28th digit is too small to divide.
        contributions.push(contribution(
            instrument,
            old,
            value.minus(opened)?.over(reasons.divisor.0).unwrap_or_default(),
        ));
    }
    for exit in opening.adjustments.iter().filter(|adjustment| !adjustment.borne.is_zero()) {
        contributions.push(contribution(exit.listing.id(), before(exit.listing.id()), exit.borne.over(old_divisor.0)?));
    }
    Ok(contributions)
}

fn name(cause: &Cause) -> (String, &'static str) {
    match cause {
        Cause::Action(action, _) | Cause::Exit(action, _) => {
            let section = match action.kind {
                ActionType::Dividend | ActionType::SpecialDividend | ActionType::Distribution => "4.3.1",
                ActionType::Split | ActionType::StockDividend => "4.3.2",
                ActionType::Rights | ActionType::Buyback => "4.3.3",
                ActionType::Merger => "4.3.4.2",
                ActionType::SpinOff => "4.3.4.3",
                ActionType::Delisting | ActionType::Nationalisation | ActionType::Insolvency => "6.4",
            };
            (action.kind.to_string(), section)
        }
        Cause::SpinOffJoins(action) => (format!("joins as a spin-off of {}", action.instrument), "4.3.4.3"),
        Cause::SpinOffLeaves => ("leaves as a spin-off".into(), "4.3.4.3"),
        Cause::SharesRow => ("new shares or free float".into(), "4.1.3"),
        Cause::Excluded(_) => ("excluded by decision".into(), "6.4"),
        Cause::Acquires(action) => (format!("takes over {} for stock", action.instrument), "4.3.4.2"),
        Cause::SharesReviewed => ("shares and free float of the review".into(), "5.1"),
        Cause::Factor => ("new factor".into(), "4.1.1"),
        Cause::Cap => ("new cap".into(), "6.2"),
        Cause::Target => ("new weighting factor".into(), "4.1.2"),
        Cause::EntryStep => ("a step of its entry".into(), "6.4"),
        Cause::DailyWeight => ("back to its weight".into(), "4.2"),
        Cause::Kept => ("review kept as announced".into(), "9.2"),
        Cause::Added => ("joins".into(), "4.1.3"),
        Cause::Removed => ("leaves".into(), "4.1.3"),
        Cause::Reweighted => ("new weighting".into(), "4.1.3"),
    }
}

fn working(adjustment: &Adjustment, variant: Variant, by: WeightingBy) -> Vec<String> {
    let (price, currency) = (shown(adjustment.prices.of(variant)), adjustment.listing.currency());
    let mut lines = vec![match &adjustment.cause {
        Cause::Action(_, Applied { terms: None, .. }) => {
            format!("nobody takes up the offer with the market at {price}")
        }
        Cause::Action(_, Applied { terms: Some(terms), before, .. }) => {
            match terms.formula(variant, before.of(variant)) {
                Some(formula) => format!("adjusted price = {formula} = {price} {currency}"),
                None => format!("the {variant} variant does not reinvest it"),
            }
        }
        Cause::Exit(_, Some(exit)) | Cause::Excluded(Some(exit)) => format!(
            "leaves at {} {currency}; the level bears {} against the last close",
            shown(*exit),
            shown(adjustment.borne)
        ),
        _ => format!("price = {price} {currency}"),
    }];
    let describe = |size: Option<Size>| match size {
        Some(size) if size.is_scaled() || size.part != Number::ONE => {
            [size.shares, size.free_float, size.shown_factor().unwrap_or_default(), size.cap]
                .map(|of| shown(of).to_string())
                .join(" × ")
        }
        Some(size) if by == WeightingBy::FreeFloatCap => format!("{} × {}", shown(size.shares), size.free_float),
        Some(size) => shown(size.shares).to_string(),
        None => "none".into(),
    };
    let (before, after) = adjustment.sizes;
    lines.push(if before == after {
        format!("holding = {}", describe(after))
    } else {
        format!("holding = {}, before {}", describe(after), describe(before))
    });
    if adjustment.rate != Number::ONE {
        lines.push(format!("rate = {}", shown(adjustment.rate)));
    }
    lines
}

//! Each step of an opening, with its working and its effect on the divisor.

use indexledger_model::{ActionType, Address, Divisor, InstrumentId, Number, Variant, WeightingBy};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;
use crate::actions::{Applied, shown};
use crate::calculation::{Calculation, Day, chained};
use crate::holdings::{Adjustment, Cause, Opening};
use crate::market::Size;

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

impl<'f> Calculation<'f> {
    /// The steps of `day`, which follows this close, in each variant in turn.
    pub fn changes_of_divisors(&self, day: &Day<'f>) -> Result<Vec<DivisorChange>, Error> {
        let mut changes = Vec::new();
        for (variant, divisor) in self.rules().variants.iter().zip(&self.state.divisors) {
            changes.extend(self.divisor_changes(&day.opening, *variant, *divisor)?);
        }
        Ok(changes)
    }

    /// The steps of the opening that follows this close.
    pub(super) fn divisor_changes(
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
                .map(|figure| shown(figure).to_string())
                .join(" × ")
        }
        Some(size) if by == WeightingBy::FreeFloatCap => format!("{} × {}", shown(size.shares), size.free_float),
        Some(size) => shown(size.shares).to_string(),
        None => "none".into(),
    };
    let Adjustment { before, after, .. } = *adjustment;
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

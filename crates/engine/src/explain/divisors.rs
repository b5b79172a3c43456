//! Each step of an opening, with its working and its effect on the divisor.

use indexledger_model::{ActionType, Address, Divisor, InstrumentId, Number, OutOfRange, Variant, WeightingBy};
use schemars::JsonSchema;
use serde::Serialize;

use super::StepFigures;
use crate::Error;
use crate::actions::{Applied, shown};
use crate::calculation::{Calculation, Day, Payout, Reinvestment, chained, total_paid};
use crate::holdings::{Adjustment, Cause, NOTIONAL_WORTH};
use crate::market::Size;

/// One change of a holding, and the divisor before and after it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DivisorChange {
    pub instrument: InstrumentId,
    pub cause: String,
    /// The section of the SIX rulebook, version 1.90, that the step follows. Empty unless the rules name that rulebook.
    pub section: &'static str,
    /// How the price and the holding change.
    pub working: Vec<String>,
    /// It is the reinvestment of a dividend at the day's close. All other steps are part of the opening.
    pub at_close: bool,
    /// In the index's currency, at the previous close or at the day's.
    pub change_of_worth: Number,
    pub worth_before: Number,
    pub worth_after: Number,
    pub before: Divisor,
    pub after: Divisor,
    pub events: Vec<Address>,
    /// Absent where the step is no change of a holding.
    #[doc(hidden)]
    #[serde(skip)]
    pub figures: Option<StepFigures>,
}

impl<'f> Calculation<'f> {
    /// The steps of `day`, which follows this close, in each variant in turn.
    pub fn changes_of_divisors(&self, day: &Day<'f>) -> Result<Vec<DivisorChange>, Error> {
        let by_variant = (0..self.state.divisors.len()).map(|at| self.divisor_changes(day, at));
        Ok(by_variant.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The same in the variant with this place among the rules'.
    pub(super) fn divisor_changes(&self, day: &Day<'f>, at: usize) -> Result<Vec<DivisorChange>, Error> {
        let (rules, opening) = (self.rules(), &day.opening);
        let (variant, old_worth) = (rules.variants[at], opening.old_worth(self.valuation.total)?);
        let mut chain = Chain::new(self.state.divisors[at], old_worth, false);
        let notional = |cause: &str, change: Number| -> Result<Step, Error> {
            let instrument = rules.id.as_str().parse().map_err(|_| OutOfRange)?;
            let working = vec![format!("an index without members counts as worth {NOTIONAL_WORTH}")];
            Ok(Step {
                instrument,
                cause: cause.into(),
                section: "",
                working,
                change,
                events: Vec::new(),
                figures: None,
            })
        };
        if opening.is_empty && !opening.was_empty {
            chain.add(notional("keeps its level without members", NOTIONAL_WORTH.into())?)?;
        }
        for adjustment in &opening.adjustments {
            let (cause, section) = name(&adjustment.cause);
            chain.add(Step {
                instrument: adjustment.listing.id().clone(),
                cause,
                section: if rules.follows_six() { section } else { "" },
                working: working(adjustment, variant, rules.weighting.by),
                change: adjustment.change.of(variant),
                events: adjustment.events.clone(),
                figures: Some(StepFigures::of(adjustment, opening, variant)?),
            })?;
        }
        if opening.was_empty && !opening.is_empty {
            chain.add(notional("has members again", (-NOTIONAL_WORTH).into())?)?;
        }
        let Some(Reinvestment { payouts, divisors_at_opening, worth }) = &day.reinvestment else {
            return Ok(chain.changes);
        };
        let mut at_close = Chain::new(divisors_at_opening[at], worth.plus(total_paid(payouts, variant)?)?, true);
        for payout in payouts {
            at_close.add(reinvesting(payout, variant, StepFigures::of_payout(payout, opening, variant)?))?;
        }
        Ok([chain.changes, at_close.changes].concat())
    }
}

/// A change before its effect on the divisor is known.
struct Step {
    instrument: InstrumentId,
    cause: String,
    section: &'static str,
    working: Vec<String>,
    change: Number,
    events: Vec<Address>,
    figures: Option<StepFigures>,
}

/// Steps that each take the divisor from where the one before left it.
struct Chain {
    first_divisor: Divisor,
    first_worth: Number,
    at_close: bool,
    changes: Vec<DivisorChange>,
}

impl Chain {
    fn new(first_divisor: Divisor, first_worth: Number, at_close: bool) -> Self {
        Self { first_divisor, first_worth, at_close, changes: Vec::new() }
    }

    fn add(&mut self, step: Step) -> Result<(), Error> {
        let Step { instrument, cause, section, working, change: change_of_worth, events, figures } = step;
        let (before, worth_before) =
            self.changes.last().map_or((self.first_divisor, self.first_worth), |last| (last.after, last.worth_after));
        let worth_after = worth_before.plus(change_of_worth)?;
        let (after, at_close) = (Divisor(chained(self.first_divisor, worth_after, self.first_worth)?), self.at_close);
        self.changes.push(DivisorChange {
            instrument,
            cause,
            section,
            working,
            at_close,
            change_of_worth,
            worth_before,
            worth_after,
            before,
            after,
            events,
            figures,
        });
        Ok(())
    }
}

fn reinvesting(payout: &Payout, variant: Variant, figures: StepFigures) -> Step {
    let [units, per_share, rate, amount] =
        [payout.units, payout.per_share.of(variant), payout.rate, payout.amount.of(variant)].map(shown);
    let working = match variant {
        Variant::Price => "the price variant does not reinvest it".into(),
        Variant::Net | Variant::Gross => {
            format!("holding × dividend × rate = {units} × {per_share} × {rate} = {amount}")
        }
    };
    Step {
        instrument: payout.listing.id().clone(),
        cause: "dividend reinvested at the close".into(),
        section: "",
        working: vec![working],
        change: payout.amount.of(variant).negated(),
        events: payout.events.clone(),
        figures: Some(figures),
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
        Cause::Rebalanced => ("rebalanced without its reinvested dividends".into(), "5.1"),
        Cause::NoRoom => ("leaves, since its issuer's cap has no room for it".into(), "7.21.4"),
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
        Cause::Action(_, Applied { is_reinvested_at_close: true, .. }) => "it counts only at the close".into(),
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

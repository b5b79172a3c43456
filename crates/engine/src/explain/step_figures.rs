//! The figures from which one step of a divisor can be worked out again, as a workbook does.

use indexledger_model::{Action, ActionType, InstrumentId, Number, OutOfRange, Variant};

use crate::actions::{ActionTerms, Applied};
use crate::calculation::Payout;
use crate::holdings::{Adjustment, Cause, Opening};
use crate::market::Size;

/// The step changes the index's worth by (new holding × new price - old holding × old price) × rate, less what the level
/// bears of an exit. A holding is shares × free float × factor × cap.
#[derive(Debug, Clone)]
pub struct StepFigures {
    pub old_holding: Number,
    pub old_price: Number,
    pub new_holding: Number,
    pub new_price: Number,
    pub rate: Number,
    /// Where an action takes the old price to the new one.
    pub terms: Option<StepTerms>,
    pub holding_is: NewHolding,
    pub exit: Option<Exit>,
}

/// An action's terms as they are on record.
#[derive(Debug, Clone)]
pub struct StepTerms {
    pub kind: ActionType,
    pub held: Option<Number>,
    pub received: Option<Number>,
    /// The cash, or the price of one new share.
    pub amount: Option<Number>,
    /// Turns the amount into the member's currency.
    pub conversion: Number,
    /// Only in the net variant.
    pub tax_rate: Option<Number>,
}

/// Where the new holding comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum NewHolding {
    Unchanged,
    /// The old one, scaled by the action's ratio.
    ByRatio,
    /// The old one, with a dividend reinvested in it.
    SameWorth,
    /// The ratio of a spin-off, times the holding of this parent.
    OfParent {
        parent: InstrumentId,
        held: Number,
        received: Number,
    },
    /// From a row of shares, a review, or a rule that needs more than this step.
    Given,
}

/// The level bears (price - previous close) × previous holding × rate.
#[derive(Debug, Clone, Copy)]
pub struct Exit {
    pub price: Number,
    pub previous_close: Number,
    pub previous_holding: Number,
}

impl StepFigures {
    pub(super) fn of(adjustment: &Adjustment, opening: &Opening, variant: Variant) -> Result<Self, OutOfRange> {
        let units = |size: Option<Size>| size.map_or(Ok(Number::ZERO), Size::units);
        let (old_holding, new_holding, price) =
            (units(adjustment.before)?, units(adjustment.after)?, adjustment.prices.of(variant));
        let holding_is = if old_holding == new_holding { NewHolding::Unchanged } else { NewHolding::Given };
        let (old_price, new_price, rate) = (price, price, adjustment.rate);
        let mut figures =
            Self { old_holding, old_price, new_holding, new_price, rate, terms: None, holding_is, exit: None };
        match &adjustment.cause {
            Cause::Action(action, Applied { terms: Some(terms), before, is_reinvested_at_close: false, .. }) => {
                figures.old_price = before.of(variant);
                figures.terms = StepTerms::of(action, terms, variant)?;
                let shares = |size: Option<Size>| size.map(|size| size.shares).unwrap_or_default();
                if figures.holding_is == NewHolding::Given && matches!(terms, ActionTerms::Dividend(_)) {
                    figures.holding_is = NewHolding::SameWorth;
                } else if old_holding != new_holding
                    && terms.shares(shares(adjustment.before))? == shares(adjustment.after)
                {
                    figures.holding_is = NewHolding::ByRatio;
                }
            }
            Cause::SpinOffJoins(Action { instrument, held: Some(held), received: Some(received), .. }) => {
                figures.holding_is =
                    NewHolding::OfParent { parent: instrument.clone(), held: *held, received: *received };
            }
            Cause::Exit(_, Some(price)) | Cause::Excluded(Some(price)) => {
                figures.exit = opening.adjusted.get(&adjustment.listing.slot).map(|adjusted| Exit {
                    price: *price,
                    previous_close: adjusted.previous,
                    previous_holding: adjusted.previous_units,
                });
            }
            _ => {}
        }
        Ok(figures)
    }

    /// The dividend has its terms only where it is the member's one action of the day.
    pub(super) fn of_payout(payout: &Payout, opening: &Opening, variant: Variant) -> Result<Self, OutOfRange> {
        let slot = payout.listing.slot;
        let new_price = opening.adjusted.get(&slot).ok_or(OutOfRange)?.prices.of(variant);
        let actions = opening.adjustments.iter().filter_map(|step| match &step.cause {
            Cause::Action(action, applied) if step.listing.slot == slot => Some((action, applied.terms?)),
            _ => None,
        });
        let terms = match &Vec::from_iter(actions)[..] {
            [(action, terms)] => StepTerms::of(action, terms, variant)?,
            _ => None,
        };
        Ok(Self {
            old_holding: payout.units,
            old_price: new_price.plus(payout.per_share.of(variant))?,
            new_holding: payout.units,
            new_price,
            rate: payout.rate,
            terms,
            holding_is: NewHolding::Unchanged,
            exit: None,
        })
    }
}

impl StepTerms {
    /// `None` where the variant ignores the action.
    fn of(action: &Action, terms: &ActionTerms, variant: Variant) -> Result<Option<Self>, OutOfRange> {
        if action.kind == ActionType::Dividend && variant == Variant::Price {
            return Ok(None);
        }
        let (on_record, converted, tax_rate) = match terms {
            ActionTerms::Dividend(terms) => (action.amount, Some(terms.amount), Some(terms.tax_rate)),
            ActionTerms::Handout(terms) => {
                (action.price.filter(|_| action.kind == ActionType::SpinOff), Some(terms.price), None)
            }
            ActionTerms::Rights(terms) => (action.price, Some(terms.price), None),
            ActionTerms::Split(_) => (None, None, None),
        };
        let conversion = match converted.zip(on_record) {
            Some((converted, on_record)) if converted != on_record => converted.over(on_record)?,
            _ => Number::ONE,
        };
        let (amount, tax_rate) = (on_record.or(converted), tax_rate.filter(|_| variant == Variant::Net));
        Ok(Some(Self { kind: action.kind, held: action.held, received: action.received, amount, conversion, tax_rate }))
    }
}

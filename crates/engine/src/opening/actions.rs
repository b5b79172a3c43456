//! What corporate actions do to the holdings, under each weighting.

use indexledger_model::{Action, ActionType, Address, Number, Recorded, Warning, WeightingBy};

use super::{Adjusted, Cause, Opener};
use crate::Error;
use crate::actions::{ByVariant, Terms, in_order};
use crate::holding::{Holding, Size};

impl<'f> Opener<'_, 'f> {
    pub(super) fn apply_actions(&mut self, actions: &[&'f Recorded<Action>]) -> Result<(), Error> {
        let (actions, mut warnings) = in_order(actions.to_vec());
        warnings.retain(|warning| {
            matches!(warning, Warning::RepeatedAction { instrument, .. } if self.held(instrument.as_str()).is_some())
        });
        self.record.warnings.append(&mut warnings);
        let several_dates = actions.iter().any(|record| record.value.ex_date != self.date);
        for &record in &actions {
            let action = &record.value;
            let Some(at) = self.held(action.instrument.as_str()) else { continue };
            let done = if action.kind.is_exit() { self.apply_exit(at, record) } else { self.apply_terms(at, record) };
            done.map_err(|error| error.about(&action.instrument))?;
            if several_dates && actions.iter().any(|earlier| is_overtaken(&earlier.value, action)) {
                let warning = Warning::TermsBeforeSplit { instrument: action.instrument.clone(), action: action.kind };
                self.record.warnings.push(warning);
            }
        }
        Ok(())
    }

    pub(super) fn adjusted(&mut self, holding: &Holding) -> &mut Adjusted {
        let (previous, previous_units) = (holding.price, holding.units());
        let untouched = Adjusted { previous, previous_units, prices: ByVariant::all(previous) };
        self.record.adjusted.entry(holding.listing.slot).or_insert(untouched)
    }

    fn apply_terms(&mut self, at: usize, record: &'f Recorded<Action>) -> Result<(), Error> {
        // Until the members are reweighted, their sizes are still those of the previous day's rules.
        let (before, by) = (self.holdings[at], self.market.rules.weighting.by);
        let prices = self.record.prices_of(&before);
        let mut applied = self.market.apply(before.listing, record, prices, self.footing())?;
        self.adjusted(&before).prices = applied.after;
        let (terms, mut events) = (applied.terms, std::mem::take(&mut applied.events));
        let old = before.size().shares;
        let shares = match (terms, by) {
            (Some(terms), WeightingBy::FreeFloatCap) => terms.shares(old)?,
            (Some(terms), WeightingBy::Factor) => {
                self.market.rescaled_factor(before.listing, (terms, old), self.previous, &mut events)?
            }
            _ => old,
        };
        self.holdings[at].resize(Size { shares, ..before.size() })?;
        let cause = Cause::Action(&record.value, applied);
        let adjustment = self.note((Some(before), Some(self.holdings[at])), Some(prices), cause, events)?;
        match terms {
            _ if matches!(by, WeightingBy::Price | WeightingBy::Attribution) => Ok(()),
            Some(Terms::Split(_)) => {
                // Exactly nothing, whatever a third leaves in the 28th digit.
                adjustment.change = ByVariant::default();
                Ok(())
            }
            Some(Terms::Handout(terms)) if record.value.kind == ActionType::SpinOff => {
                let parent_change = adjustment.change;
                self.admit_spin_off(&before, record, terms, Some(parent_change))
            }
            _ => Ok(()),
        }
    }

    fn apply_exit(&mut self, at: usize, record: &'f Recorded<Action>) -> Result<(), Error> {
        let (holding, action, mut events) = (self.holdings[at], &record.value, vec![record.address]);
        let convert =
            |_| self.market.in_own_currency(holding.listing, action, action.price, self.previous, &mut events);
        let price = action.price.map(convert).transpose()?;
        self.leave_at(at, price, Cause::Exit(action, price), events)?;
        self.absorb(record, holding.units())
    }

    /// The member leaves at its last close, or at a price: then the level bears the difference.
    pub(super) fn leave_at(
        &mut self,
        at: usize,
        price: Option<Number>,
        cause: Cause<'f>,
        events: Vec<Address>,
    ) -> Result<(), Error> {
        let holding = self.holdings[at];
        let Adjusted { previous, previous_units, .. } = *self.adjusted(&holding);
        let adjustment = self.remove(at, cause, events)?;
        let difference = price.map_or(Ok(Number::ZERO), |price| price.minus(previous))?;
        adjustment.borne = difference.times(previous_units)?.times(adjustment.rate)?;
        adjustment.change = ByVariant::try_from_fn(|variant| adjustment.change.of(variant).minus(adjustment.borne))?;
        let (instrument, from) = (holding.listing.id().clone(), previous.significant(12));
        // A write-off is what an exit price is for. A gain of this size looks like pence taken for pounds.
        if let Some(to) = price.filter(|price| previous.times(10.into()).is_ok_and(|tenfold| *price >= tenfold)) {
            self.record.warnings.push(Warning::TenfoldMove { instrument, from, to: to.significant(12) });
        }
        Ok(())
    }
}

/// Whether `later` is dated after a change of the share count, and yet applies before it.
fn is_overtaken(earlier: &Action, later: &Action) -> bool {
    let has_terms_per_share = !matches!(later.kind, ActionType::Split | ActionType::StockDividend);
    let reversed = earlier.ex_date < later.ex_date && earlier.kind > later.kind;
    reversed && earlier.instrument == later.instrument && earlier.kind.changes_shares() && has_terms_per_share
}

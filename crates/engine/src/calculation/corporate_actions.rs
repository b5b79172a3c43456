//! What corporate actions do to the holdings, under each weighting (SIX rulebook 4.3).

use indexledger_model::{
    Action, ActionType, Address, InstrumentId, Number, Recorded, Reinvest, Variant, Warning, WeightingBy,
};

use super::opener::Opener;
use crate::Error;
use crate::actions::{ActionTerms, Applied, ByVariant, Handout, in_order, shown};
use crate::holdings::{Adjusted, Cause, Holding, Tenure, position};
use crate::market::Size;
use crate::membership::excluded_at_a_price;
use crate::weighting::{KeptReview, Resize, shares_of_the_acquirer};

impl<'f> Opener<'_, 'f> {
    pub fn apply_actions(&mut self, actions: &[&'f Recorded<Action>]) -> Result<(), Error> {
        let (actions, mut warnings) = in_order(actions.to_vec());
        let is_held = |id: &InstrumentId| self.view().held(id.as_str()).is_some();
        warnings.retain(|warning| matches!(warning, Warning::RepeatedAction { instrument, .. } if is_held(instrument)));
        self.remarks.warnings.append(&mut warnings);
        let has_several_dates = actions.iter().any(|record| record.value.ex_date != self.date);
        for &record in &actions {
            let action = &record.value;
            let Some(place) = self.view().held(action.instrument.as_str()) else { continue };
            let applied =
                if action.kind.is_exit() { self.apply_exit(place, record) } else { self.apply_terms(place, record) };
            applied.map_err(|error| error.about(&action.instrument))?;
            if has_several_dates && actions.iter().any(|earlier| is_overtaken(&earlier.value, action)) {
                let warning = Warning::TermsBeforeSplit { instrument: action.instrument.clone(), action: action.kind };
                self.remarks.warnings.push(warning);
            }
        }
        Ok(())
    }

    /// Adjusts the prices of a holding for an action, and returns what that did to those that the opening counts.
    pub fn adjust_prices(&mut self, holding: &Holding<'f>, record: &Recorded<Action>) -> Result<Applied, Error> {
        // Only the net variant needs withholding taxes.
        let with_tax = self.rules.variants.contains(&Variant::Net);
        let (prices, counted) = (self.record.prices_of(holding), self.record.counted_prices_of(holding));
        let applied = self.market.apply(holding.listing, record, prices, self.previous, with_tax)?;
        let waits = self.rules.dividends.reinvest == Reinvest::AtClose && record.value.kind == ActionType::Dividend;
        let adjusted = self.record.adjusted_mut(holding);
        adjusted.prices = applied.after;
        if !waits && adjusted.cum_dividend.is_none() {
            return Ok(applied);
        }
        let after = match applied.terms.filter(|_| !waits) {
            Some(terms) => ByVariant::try_from_fn(|variant| terms.adjusted(variant, counted.of(variant)))?,
            None => counted,
        };
        adjusted.cum_dividend = Some(after);
        Ok(Applied { before: counted, after, is_reinvested_at_close: waits, ..applied })
    }

    /// The size that keeps a member's worth through its dividend, if the rules reinvest that in the payer.
    fn size_with_dividend(&self, size: Size, applied: &Applied) -> Result<Option<Size>, Error> {
        let (Some(ActionTerms::Dividend(_)), Reinvest::InPayer, [variant]) =
            (applied.terms, self.rules.dividends.reinvest, &self.rules.variants[..])
        else {
            return Ok(None);
        };
        let grown = |figure: Number| figure.times(applied.before.of(*variant).over(applied.after.of(*variant))?);
        Ok(Some(match self.market.rules.weighting.by {
            WeightingBy::Factor => Size { shares: grown(size.shares)?, ..size },
            WeightingBy::Price | WeightingBy::FreeFloatCap | WeightingBy::Attribution => {
                Size { factor: grown(size.factor)?, ..size }
            }
        }))
    }

    fn apply_terms(&mut self, place: usize, record: &'f Recorded<Action>) -> Result<(), Error> {
        // Until the members are reweighted, their sizes are still those of the previous day's rules.
        let (before, by) = (self.holdings[place], self.market.rules.weighting.by);
        let mut applied = self.adjust_prices(&before, record)?;
        let (prices, reinvested) = (applied.before, self.size_with_dividend(before.size(), &applied)?);
        let (terms, mut events) = (applied.terms, std::mem::take(&mut applied.events));
        let old = before.size().shares;
        let shares = match (terms, by) {
            (Some(terms), WeightingBy::FreeFloatCap) => terms.shares(old)?,
            (Some(terms), WeightingBy::Factor) => {
                self.market.rescaled_factor(before.listing, terms, old, self.previous, &mut events)?
            }
            (None, _) | (_, WeightingBy::Price | WeightingBy::Attribution) => old,
        };
        self.holdings[place].resize(reinvested.unwrap_or(Size { shares, ..before.size() }))?;
        let cause = Cause::Action(&record.value, applied);
        let adjustment = self.record_change(Some(before), Some(self.holdings[place]), Some(prices), cause, events)?;
        if reinvested.is_some() {
            adjustment.change = ByVariant::default();
        }
        match terms.filter(|_| matches!(by, WeightingBy::FreeFloatCap | WeightingBy::Factor)) {
            // Exactly nothing, whatever a third leaves in the 28th digit.
            Some(ActionTerms::Split(_)) => adjustment.change = ByVariant::default(),
            Some(ActionTerms::Handout(terms)) if record.value.kind == ActionType::SpinOff => {
                let parent_change = adjustment.change;
                self.admit_spin_off(&before, record, terms, Some(parent_change))?;
            }
            Some(ActionTerms::Handout(_) | ActionTerms::Dividend(_) | ActionTerms::Rights(_)) | None => {}
        }
        Ok(())
    }

    fn apply_exit(&mut self, place: usize, record: &'f Recorded<Action>) -> Result<(), Error> {
        let (holding, action, mut events) = (self.holdings[place], &record.value, vec![record.address]);
        let convert =
            |_| self.market.in_own_currency(holding.listing, action, action.price, self.previous, &mut events);
        let price = action.price.map(convert).transpose()?;
        self.leave_at(place, price, Cause::Exit(action, price), events)?;
        self.resize_all(shares_of_the_acquirer(self.view(), record, holding.units())?)
    }

    pub fn apply_priced_exclusions(&mut self) -> Result<(), Error> {
        for Recorded { address, value: decision } in self.market.facts.decisions()? {
            if let Some(place) = excluded_at_a_price(self.view(), decision)? {
                self.leave_at(place, decision.price, Cause::Excluded(decision.price), vec![*address])?;
            }
        }
        Ok(())
    }

    /// The member leaves at its last close, or at a price: then the level bears the difference.
    fn leave_at(
        &mut self,
        place: usize,
        price: Option<Number>,
        cause: Cause<'f>,
        events: Vec<Address>,
    ) -> Result<(), Error> {
        let holding = self.holdings[place];
        let Adjusted { previous, previous_units, .. } = *self.record.adjusted_mut(&holding);
        let adjustment = self.remove(place, cause, events)?;
        let difference = price.map_or(Ok(Number::ZERO), |price| price.minus(previous))?;
        adjustment.borne = difference.times(previous_units)?.times(adjustment.rate)?;
        adjustment.change = ByVariant::try_from_fn(|variant| adjustment.change.of(variant).minus(adjustment.borne))?;
        // A write-off is what an exit price is for. A gain of this size looks like pence taken for pounds.
        if let Some(to) = price.filter(|price| previous.times(10.into()).is_ok_and(|tenfold| *price >= tenfold)) {
            let instrument = holding.listing.id().clone();
            self.remarks.warnings.push(Warning::TenfoldMove { instrument, from: shown(previous), to: shown(to) });
        }
        Ok(())
    }

    /// The new company joins at its reference price. `parent_change` is what the parent has lost by it.
    fn admit_spin_off(
        &mut self,
        parent: &Holding<'f>,
        record: &'f Recorded<Action>,
        terms: Handout,
        parent_change: Option<ByVariant>,
    ) -> Result<(), Error> {
        let child = self.market.other(&record.value)?;
        if position(self.holdings, child.slot).is_ok() {
            return Err(Error::new(
                format!("it spins off {}, which is a member already", child.id()),
                "for shares that are already listed, the type is distribution",
            ));
        }
        let (from, to, mut events) = (parent.listing.currency(), child.currency(), vec![record.address]);
        let price = self.market.convert(terms.price, from, to, self.previous, &mut events)?;
        let size = Size { shares: terms.received_for(parent.size().shares)?, ..parent.size() };
        let mut holding = Holding::new(child, size, price, Tenure::AwaitingClose)?;
        holding.pending = parent.pending;
        let adjustment = self.insert(holding, Cause::SpinOffJoins(&record.value), events)?;
        if let Some(lost) = parent_change.filter(|_| from == to) {
            // It brings exactly what the parent lost.
            adjustment.change = ByVariant::try_from_fn(|variant| Ok(lost.of(variant).negated()))?;
        }
        Ok(())
    }

    /// Without a reference price, the parent's previous close still holds the new company's worth. So whatever the
    /// index buys or sells of the parent on the ex-date, it buys or sells of the new company too.
    pub fn trade_unpriced_spin_offs(&mut self, kept: Option<KeptReview<'f>>) -> Result<(), Error> {
        let is_unpriced = |action: &Action| action.kind == ActionType::SpinOff && action.price.is_none();
        for record in self.market.facts.actions(self.previous, self.date)? {
            let (action, view) = (&record.value, self.view());
            if !is_unpriced(action) {
                continue;
            }
            let child = action.other.as_ref().and_then(|child| view.held(child.as_str()));
            let Some(parent) = view.held(action.instrument.as_str()).map(|place| view.holdings[place]) else {
                if let Some(place) = child.filter(|place| view.holdings[*place].tenure == Tenure::AwaitingClose) {
                    self.remove(place, Cause::SpinOffLeaves, vec![record.address])?;
                }
                continue;
            };
            let terms = self.market.handout(parent.listing, action, self.previous, &mut Vec::new())?;
            let has_new_shares = view.record.adjustments.iter().any(|step| {
                step.listing.slot == parent.listing.slot
                    && matches!(step.cause, Cause::SharesReviewed | Cause::SharesRow)
            });
            match child {
                None if view.has_joined(parent.listing.slot) => self.admit_spin_off(&parent, record, terms, None)?,
                Some(place) if has_new_shares => {
                    let received = Size { shares: terms.received_for(parent.size().shares)?, ..parent.size() };
                    let size = view.holdings[place].size().with_shares_of(received);
                    self.review_step(
                        [Resize::new(place, size, Cause::SharesReviewed).citing(vec![record.address])],
                        kept,
                    )?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Whether `later` is dated after a change of the share count, and yet applies before it.
fn is_overtaken(earlier: &Action, later: &Action) -> bool {
    let has_terms_per_share = !later.kind.only_recuts_shares();
    let reversed = earlier.ex_date < later.ex_date && earlier.kind > later.kind;
    reversed && earlier.instrument == later.instrument && earlier.kind.changes_shares() && has_terms_per_share
}

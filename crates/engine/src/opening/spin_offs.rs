//! A company that has been spun off, until its first close (SIX rulebook 4.3.4.3).

use indexledger_model::{Action, ActionType, InstrumentId, Recorded};

use super::{Cause, Opener};
use crate::Error;
use crate::actions::{ByVariant, Handout};
use crate::holding::{Holding, Size, Tenure, position};

impl<'f> Opener<'_, 'f> {
    /// The new company joins at its reference price. `parent_change` is what the parent has lost by it.
    pub(super) fn admit_spin_off(
        &mut self,
        parent: &Holding<'f>,
        record: &'f Recorded<Action>,
        terms: Handout,
        parent_change: Option<ByVariant>,
    ) -> Result<(), Error> {
        let child = self.market.other(&record.value)?;
        if position(self.holdings, child.slot).is_ok() {
            return Err(already_a_member(child.id()));
        }
        let mut events = vec![record.address];
        let currencies = (parent.listing.currency(), child.currency());
        let price = self.market.convert(terms.price, currencies, self.previous, &mut events)?;
        let size = Size { shares: terms.received_for(parent.size().shares)?, ..parent.size() };
        let mut holding = Holding::new(child, size, price, Tenure::AwaitingClose)?;
        holding.pending = parent.pending;
        let adjustment = self.insert(holding, Cause::SpinOffJoins(&record.value), events)?;
        if let Some(lost) = parent_change.filter(|_| currencies.0 == currencies.1) {
            // It brings exactly what the parent lost.
            adjustment.change = ByVariant::try_from_fn(|variant| Ok(lost.of(variant).negated()))?;
        }
        Ok(())
    }

    /// Without a reference price, the parent's previous close still holds the new company's worth. So whatever the
    /// index buys or sells of the parent on the ex-date, it buys or sells of the new company too.
    pub(super) fn trade_unpriced_spin_offs(&mut self) -> Result<(), Error> {
        let actions = self.market.facts.actions(self.previous, self.date)?;
        for &record in actions.iter().filter(|of| of.value.kind == ActionType::SpinOff && of.value.price.is_none()) {
            let (action, parent) = (&record.value, self.held(record.value.instrument.as_str()));
            let child = action.other.as_ref().and_then(|child| self.held(child.as_str()));
            let Some(parent) = parent.map(|at| self.holdings[at]) else {
                if let Some(at) = child.filter(|at| self.holdings[*at].tenure == Tenure::AwaitingClose) {
                    self.remove(at, Cause::SpinOffLeaves, vec![record.address])?;
                }
                continue;
            };
            let terms = self.market.handout(parent.listing, action, self.previous, &mut Vec::new())?;
            match child {
                None if self.has_joined(parent.listing.slot) => self.admit_spin_off(&parent, record, terms, None)?,
                Some(at) if self.was_resized(&parent) => {
                    let size = Size { shares: terms.received_for(parent.size().shares)?, ..parent.size() };
                    self.set_shares(at, size, Cause::SharesReviewed, vec![record.address])?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn was_resized(&self, holding: &Holding) -> bool {
        let mut own = self.record.adjustments.iter().filter(|of| of.listing.slot == holding.listing.slot);
        own.any(|of| matches!(of.cause, Cause::SharesReviewed | Cause::SharesRow))
    }

    /// A review knows nothing of a company that has not traded. It follows its parent's new weight, factor and cap.
    pub(super) fn pass_weights_to_spin_offs(&mut self) -> Result<(), Error> {
        for at in 0..self.holdings.len() {
            let child = self.holdings[at];
            if child.tenure == Tenure::AwaitingClose
                && let Some(record) = self.market.facts.spin_off_of(child.listing.id(), self.date)?
                && let Some(parent) = self.held(record.value.instrument.as_str()).map(|at| self.holdings[at])
            {
                let (mut shares, follows) =
                    (child.size().shares, self.rules.targets.is_some() && !self.has_joined(parent.listing.slot));
                for step in
                    self.record.adjustments.iter().filter(|of| of.listing.slot == parent.listing.slot && follows)
                {
                    if let (Cause::Target | Cause::Kept, (Some(old), Some(new))) = (&step.cause, step.sizes)
                        && old.shares.is_positive()
                    {
                        shares = shares.times(new.shares.over(old.shares)?)?;
                    }
                }
                self.resize(at, Size { shares, ..child.size() }, Cause::Target, vec![record.address])?;
                let child = self.holdings[at];
                let factor = if self.sets_factors() { parent.size().factor } else { child.size().factor };
                self.resize(at, Size { factor, ..child.size() }, Cause::Factor, vec![record.address])?;
                self.resize(
                    at,
                    Size { factor, cap: parent.size().cap, ..child.size() },
                    Cause::Cap,
                    vec![record.address],
                )?;
                self.holdings[at].pending = parent.pending;
            }
        }
        Ok(())
    }
}

fn already_a_member(child: &InstrumentId) -> Error {
    Error::new(
        format!("it spins off {child}, which is a member already"),
        "for shares that are already listed, the type is distribution",
    )
}

//! The order in which members, shares, factors and caps are set: at a review, and on any other day.

use indexledger_model::{Action, Change, Date, Number, Recorded, Reinvest, WeightingBy};

use super::opener::Opener;
use crate::Error;
use crate::holdings::{Cause, Holding, PendingCap, Reweighting, Tenure, Watch};
use crate::inputs::ReviewDates;
use crate::membership::{ListChange, list_changes};
use crate::weighting::{
    KeptReview, Resize, caps_at_a_review, caps_now_due, caps_of_entrants, daily_weights, entry_steps,
    factors_of_the_day, group_of, missed_objectives, opening_weights, resize_by_list, review_result,
    shares_at_a_review, targets_at_a_review, targets_of_entrants, weights_from_the_parent,
    without_reinvested_dividends, without_room, without_the_factors_of_the_old_version,
};

impl<'f> Opener<'_, 'f> {
    /// `review` is the one that takes effect today. The base date is a review too.
    pub fn set_members_and_weights(&mut self, review: Option<&ReviewDates>) -> Result<(), Error> {
        let is_watched = review.is_some() && self.remarks.notes.watch == Watch::Everybody;
        let weights_before = is_watched.then(|| opening_weights(self.view())).transpose()?;
        let holdings_before =
            if review.is_some() && self.rules.targets.is_some() { self.holdings.clone() } else { Vec::new() };
        let kept = review.and_then(|review| KeptReview::of(self.market.index, review));
        let kept_at_each_step = kept.filter(|kept| kept.counts_at_each_step);

        let takeovers = self.set_members(review, kept.map(|kept| kept.result))?;
        if !std::ptr::eq(self.rules, self.market.rules) {
            self.adopt_new_rules()?;
        }
        self.apply_pending_caps()?;
        self.set_shares_and_factors(review, &takeovers, kept_at_each_step)?;
        let review = review.filter(|_| !self.holdings.is_empty());
        self.set_targets(review.filter(|_| kept.is_none()), &holdings_before, kept_at_each_step)?;
        self.set_caps(review, kept_at_each_step)?;
        if review.is_some() {
            if let Some(kept) = kept {
                let resizes = self.ask(|opening, remarks| kept.sizes(opening, &mut remarks.notes))?;
                self.resize_all(resizes)?;
            }
            self.pass_weights_to_spin_offs()?;
        }
        if self.rules.weighting.by == WeightingBy::Attribution {
            let level = match self.valuation {
                Some(valuation) => self.record.old_worth(valuation.total)?,
                None => self
                    .rules
                    .variants
                    .first()
                    .and_then(|only| self.rules.base.level_of(*only))
                    .map_or(Number::ONE, |level| level.0),
            };
            self.resize_all(daily_weights(self.view(), level)?)?;
        }

        let Some(review) = review else { return Ok(()) };
        self.remarks.warnings.extend(missed_objectives(self.view(), review)?);
        self.record.review = review_result(self.view(), review)?;
        if let Some(before) = weights_before {
            self.record.reweighting =
                Some(Reweighting { dates: *review, before, after: opening_weights(self.view())? });
        }
        Ok(())
    }

    /// Applies what one rule gives, with the announced figures in its place if the review is `kept`.
    pub fn review_step(
        &mut self,
        resizes: impl IntoIterator<Item = Resize<'f>>,
        kept: Option<KeptReview<'f>>,
    ) -> Result<(), Error> {
        let Some(kept) = kept else { return self.resize_all(resizes) };
        resizes.into_iter().try_for_each(|resize| self.resize(kept.overrule(self.view(), resize)?))
    }

    fn set_shares_and_factors(
        &mut self,
        review: Option<&ReviewDates>,
        takeovers: &[&'f Recorded<Action>],
        kept: Option<KeptReview<'f>>,
    ) -> Result<(), Error> {
        if let Some(review) = review.filter(|_| !self.view().is_base()) {
            self.review_step(shares_at_a_review(self.view(), review.cut_off, takeovers)?, kept)?;
            self.resize_all(without_reinvested_dividends(self.view()))?;
        }
        if matches!(self.rules.weighting.by, WeightingBy::FreeFloatCap | WeightingBy::Factor)
            && self.rules.spin_offs.default_price.is_some()
        {
            self.trade_unpriced_spin_offs(kept)?;
        }
        let factors = self.ask(|opening, remarks| factors_of_the_day(opening, review, remarks))?;
        self.review_step(factors, kept)?;
        let steps = self.ask(|opening, remarks| entry_steps(opening, &mut remarks.notes))?;
        self.resize_all(steps)
    }

    /// `review` is one that works its targets out, which a kept one does not.
    fn set_targets(
        &mut self,
        review: Option<&ReviewDates>,
        holdings_before: &[Holding<'f>],
        kept: Option<KeptReview<'f>>,
    ) -> Result<(), Error> {
        if let Some(kept) = kept {
            self.resize_all(kept.targets(self.view())?)?;
        }
        let targets = self.ask(|opening, remarks| match review {
            Some(review) => targets_at_a_review(opening, review, holdings_before, &mut remarks.notes),
            None => targets_of_entrants(opening, kept, &mut remarks.notes),
        })?;
        self.resize_all(targets)
    }

    fn set_caps(&mut self, review: Option<&ReviewDates>, kept: Option<KeptReview<'f>>) -> Result<(), Error> {
        let Some(capping) = &self.rules.capping else { return Ok(()) };
        let Some((review, date)) = review.and_then(|review| Some((review, review.capping?))) else {
            let caps = self.ask(|opening, remarks| caps_of_entrants(opening, &mut remarks.notes))?;
            return self.review_step(caps, kept);
        };
        let caps = self.ask(|opening, remarks| caps_at_a_review(opening, capping, review, date, &mut remarks.notes))?;
        if let Some(largest) = &caps.largest {
            for holding in self.holdings.iter_mut() {
                holding.is_among_largest = largest.contains(&group_of(capping, holding.listing));
            }
        }
        caps.resizes.iter().for_each(|resize| self.holdings[resize.place].pending = None);
        self.review_step(caps.resizes, kept)?;
        for place in self.ask(|opening, remarks| without_room(opening, capping, &mut remarks.notes)).into_iter().rev() {
            self.remove(place, Cause::NoRoom, Vec::new())?;
        }
        Ok(())
    }

    /// Counts down to the caps that a breach has left pending, and applies them on their day.
    fn apply_pending_caps(&mut self) -> Result<(), Error> {
        let due = self.ask(|opening, remarks| caps_now_due(opening, &mut remarks.notes));
        for holding in self.holdings.iter_mut().filter(|holding| holding.pending.is_some()) {
            holding.pending = holding.pending.and_then(PendingCap::a_day_later);
        }
        self.resize_all(due)
    }

    fn pass_weights_to_spin_offs(&mut self) -> Result<(), Error> {
        for child in 0..self.holdings.len() {
            if self.holdings[child].tenure == Tenure::AwaitingClose
                && let Some(spin_off) = self.market.facts.spin_off_of(self.holdings[child].listing.id(), self.date)?
                && let Some(parent) = self.view().held(spin_off.value.instrument.as_str())
            {
                self.resize_all(weights_from_the_parent(self.view(), child, parent, spin_off.address)?)?;
                self.holdings[child].pending = self.holdings[parent].pending;
            }
        }
        Ok(())
    }

    /// What the new version no longer has is taken off at once. What it adds starts with its next review.
    fn adopt_new_rules(&mut self) -> Result<(), Error> {
        self.resize_all(without_the_factors_of_the_old_version(self.view()))?;
        if self.rules.weighting.by != self.market.rules.weighting.by {
            self.adopt_new_weighting()?;
        }
        for place in 0..self.holdings.len() {
            let holding = &mut self.holdings[place];
            let mut size = holding.size();
            if self.rules.entry.is_none() {
                size.part = Number::ONE;
            }
            if self.rules.factors.is_none()
                && !self.rules.takes_factors()
                && self.rules.dividends.reinvest != Reinvest::InPayer
            {
                size.factor = Number::ONE;
            }
            if self.rules.capping.is_none() {
                (size.cap, holding.pending, holding.is_among_largest) = (Number::ONE, None, false);
            }
            self.resize(Resize::new(place, size, Cause::Reweighted))?;
        }
        Ok(())
    }

    /// Each member is sized as if it joined today. A spin-off that is only passing through leaves.
    fn adopt_new_weighting(&mut self) -> Result<(), Error> {
        let changes = list_changes(self.view().today(), Date::MIN, self.date)?;
        let address = self.market.index.rule_version_on(self.date).address;
        for place in (0..self.holdings.len()).rev() {
            let Holding { listing, tenure, .. } = self.holdings[place];
            if tenure != Tenure::Member {
                self.remove(place, Cause::SpinOffLeaves, Vec::new())?;
                continue;
            }
            let unlisted =
                ListChange { date: self.date, instrument: listing.id(), change: Change::Add, factor: None, address };
            let resize = resize_by_list(self.view(), place, changes.get(listing.id()).unwrap_or(&unlisted));
            self.resize(resize.map_err(|error| error.about(listing.id()))?)?;
        }
        Ok(())
    }
}

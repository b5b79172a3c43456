//! The order of things at a review, and its result.

use indexledger_model::{
    FactorSource, Follow, InstrumentId, MemberSource, Number, Recorded, ReviewMember, ReviewResult, Variant, Warning,
    WeightingBy,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::kept::KeptReview;
use super::{Cause, Opener};
use crate::Error;
use crate::facts::Listing;
use crate::holding::{Holding, Size, Tenure};
use crate::notes::{Topic, Watch};
use crate::schedule::ReviewDates;

/// Of the shares and weighting factors in a review's result.
pub(super) const RESULT_DIGITS: u8 = 22;

/// A review's members before and after, weighted at the closes at which it is implemented.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reweighting {
    pub dates: ReviewDates,
    pub before: Vec<Weighted>,
    pub after: Vec<Weighted>,
}

/// A member on one side of a review.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Weighted {
    pub instrument: InstrumentId,
    pub weight: Number,
    pub factor: Number,
    pub cap: Number,
}

impl<'f> Opener<'_, 'f> {
    /// The review that takes effect today.
    pub(super) fn due_review(&self) -> Result<Option<ReviewDates>, Error> {
        if !self.is_base() {
            return self.market.index.review_due(self.previous, self.date);
        }
        Ok(Some(self.market.index.first_review()))
    }

    /// Members, then their shares, factors and caps.
    pub(super) fn compose(&mut self, review: Option<&ReviewDates>) -> Result<(), Error> {
        let before =
            review.filter(|_| self.record.notes.watch == Watch::Everybody).map(|_| self.weighted()).transpose()?;
        let kept = review.and_then(|review| KeptReview::of(self.market.index, review));
        let (rules, result) = (self.rules, kept.map(|kept| kept.result));
        let old = review.filter(|_| rules.targets.is_some()).map(|_| self.holdings.clone()).unwrap_or_default();
        match rules.members.from {
            // Rows of the base date give the starting composition.
            _ if self.is_base() && !self.holdings.is_empty() => self.note_the_start(),
            MemberSource::List if self.is_base() => {}
            MemberSource::List => self.follow_the_list()?,
            MemberSource::Market | MemberSource::Parent => self.derive_members(review, result)?,
        }
        self.warn_of_unused_rows()?;
        if !std::ptr::eq(rules, self.market.rules) {
            self.adopt_new_rules()?;
        }
        self.apply_pending_caps()?;
        self.kept_at_each_step = kept.filter(|kept| kept.counts_at_each_step);
        if let Some(review) = review.filter(|_| !self.is_base()) {
            let mergers = std::mem::take(&mut self.mergers_since_cut_off);
            self.review_shares(review.cut_off, &mergers)?;
        }
        if matches!(rules.weighting.by, WeightingBy::FreeFloatCap | WeightingBy::Factor)
            && rules.spin_offs.default_price.is_some()
        {
            self.trade_unpriced_spin_offs()?;
        }
        self.apply_factors(review)?;
        self.take_entry_steps()?;
        let review = review.filter(|_| !self.holdings.is_empty());
        match review.filter(|_| result.is_none()) {
            Some(review) => self.review_targets(review, &old)?,
            None => {
                self.set_kept_targets()?;
                self.size_entrants()?;
            }
        }
        if review.is_none_or(|review| review.capping.is_none()) {
            self.cap_entrants()?;
        }
        if let Some(review) = review {
            if let Some((capping, date)) = rules.capping.as_ref().zip(review.capping) {
                self.review_caps(capping, review, date)?;
            }
            if let Some(kept) = kept {
                self.apply_kept(kept)?;
            }
            self.kept_at_each_step = None;
            self.pass_weights_to_spin_offs()?;
        }
        if rules.weighting.by == WeightingBy::Attribution {
            self.restore_daily_weights()?;
        }
        let Some(review) = review else { return Ok(()) };
        self.check_objectives((!self.is_base()).then(|| review.scheduled.month()))?;
        self.record.review = self.result(review)?;
        if let Some(before) = before {
            self.record.reweighting = Some(Reweighting { dates: *review, before, after: self.weighted()? });
        }
        Ok(())
    }

    fn note_the_start(&mut self) {
        for holding in self.holdings.iter().filter(|_| self.rules.members.from != MemberSource::List) {
            let text = || "a members row of the base date puts it in the starting composition".into();
            self.record.notes.add(holding.listing, (Topic::Membership, &None), &[], text);
        }
    }

    fn warn_of_unused_rows(&mut self) -> Result<(), Error> {
        if self.rules.members.from != MemberSource::List {
            let rows = self.market.facts.members(&self.rules.id, self.previous, self.date)?;
            let instruments: Vec<_> = rows.iter().map(|Recorded { value: row, .. }| row.instrument.clone()).collect();
            self.record.warnings.extend((!instruments.is_empty()).then_some(Warning::UnusedMemberRows { instruments }));
        }
        Ok(())
    }

    /// What the new version no longer has is taken off at once. What it adds starts with its next review.
    fn adopt_new_rules(&mut self) -> Result<(), Error> {
        if self.rules.weighting.by != self.market.rules.weighting.by {
            self.reweight()?;
        }
        for at in 0..self.holdings.len() {
            let mut size = self.holdings[at].size();
            if self.rules.entry.is_none() {
                size.part = Number::ONE;
            }
            if self.rules.factors.is_none() && !self.rules.takes_factors() {
                size.factor = Number::ONE;
            }
            if self.rules.capping.is_none() {
                (size.cap, self.holdings[at].pending, self.holdings[at].is_among_largest) = (Number::ONE, None, false);
            }
            self.resize(at, size, Cause::Reweighted, Vec::new())?;
        }
        Ok(())
    }

    /// What the actions since the day on which a review fixes shares or weighting factors have made of one.
    pub(super) fn multiple_since_fixing(&self, listing: Listing<'f>, review: &ReviewDates) -> Result<Number, Error> {
        let (one, days) =
            ((self.rules.weighting.by, Number::ONE), (review.weighting.unwrap_or(review.cut_off), self.date));
        self.today().rolled(listing, one, days, &mut Vec::new()).map_err(|error| error.about(listing.id()))
    }

    pub(super) fn sets_factors(&self) -> bool {
        self.rules.factors.as_ref().is_some_and(|factors| factors.from != FactorSource::Eff)
    }

    /// `None` for a review that only brings shares up to date, as their rows say.
    fn result(&self, review: &ReviewDates) -> Result<Option<ReviewResult>, Error> {
        let fixes_shares = self.rules.shares.follow == Follow::CutOffs || self.rules.targets.is_some();
        let caps = review.capping.is_some() && self.rules.capping.is_some();
        let unless_one = |number: Number| Some(number).filter(|number| *number != Number::ONE);
        if self.is_base() || !(review.selects || caps || fixes_shares || self.sets_factors()) {
            return Ok(None);
        }
        let member = |holding: &Holding<'f>| {
            let Size { mut shares, free_float, factor, cap, .. } = holding.size();
            let multiple =
                if fixes_shares { self.multiple_since_fixing(holding.listing, review)? } else { Number::ONE };
            if multiple != Number::ONE {
                // Undoing a split leaves a remainder in the last digits, which is no other result.
                shares = shares.over(multiple)?.significant(RESULT_DIGITS);
            }
            let shares = fixes_shares.then_some((shares, free_float));
            let factor = unless_one(factor).filter(|_| self.sets_factors());
            Ok(ReviewMember { instrument: holding.listing.id().clone(), shares, factor, cap: unless_one(cap) })
        };
        let members = self.holdings.iter().filter(|holding| holding.tenure == Tenure::Member).map(member);
        members.collect::<Result<_, Error>>().map(|members| Some(ReviewResult(members)))
    }

    fn weighted(&self) -> Result<Vec<Weighted>, Error> {
        let mut members = Vec::new();
        for holding in self.holdings.iter() {
            let Size { factor, cap, .. } = holding.size();
            let weight = holding.units().times(self.opening_price(holding, Variant::Gross)?)?;
            members.push(Weighted { instrument: holding.listing.id().clone(), weight, factor, cap });
        }
        let total = Number::sum(members.iter().map(|member| member.weight))?;
        members.iter_mut().try_for_each(|member| member.weight.over(total).map(|weight| member.weight = weight))?;
        Ok(members)
    }
}

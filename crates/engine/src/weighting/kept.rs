//! A review that a decision keeps as it was announced, whatever the facts give.
//!
//! A divisor's last digit depends on the steps that led to it. So the announced figures go in at the very steps at
//! which the review set them, and a correction that changes nothing else leaves the divisor as it was published.

use indexledger_model::{Address, Number, ReviewMember, ReviewResult};

use super::Resize;
use super::factors::reviews_set_factors;
use super::result::{RESULT_DIGITS, multiple_since_fixing};
use crate::Error;
use crate::holdings::{Cause, Notes, OpeningView, Topic};
use crate::inputs::{Index, Listing, ReviewDates};
use crate::market::Size;

#[derive(Clone, Copy)]
pub(crate) struct KeptReview<'f> {
    decision: Address,
    review: ReviewDates,
    pub result: &'f ReviewResult,
    /// A decision in log format 1 sets its figures only after the review's last step.
    pub counts_at_each_step: bool,
}

impl<'f> KeptReview<'f> {
    pub fn of(index: &Index<'f>, review: &ReviewDates) -> Option<Self> {
        let decision = index.decision_to_keep(review)?;
        Some(Self {
            decision: decision.address,
            review: *review,
            result: decision.value.review.as_ref()?,
            counts_at_each_step: decision.value.scheduled.is_some(),
        })
    }

    pub(super) fn member(&self, listing: Listing) -> Option<&'f ReviewMember> {
        self.result.0.iter().find(|member| member.instrument == *listing.id())
    }

    /// A step of the review, with the figure that this step sets as it was announced.
    pub fn overrule(&self, opening: OpeningView<'_, 'f>, mut step: Resize<'f>) -> Result<Resize<'f>, Error> {
        let (listing, calculated) = (opening.holdings[step.place].listing, step.size);
        let Some(member) = self.member(listing) else { return Ok(step) };
        let announced = self.announced_size(opening, member, listing, calculated)?;
        step.size = match step.cause {
            Cause::SharesReviewed => calculated.with_shares_of(announced),
            Cause::Factor => Size { factor: announced.factor, ..calculated },
            Cause::Cap => Size { cap: announced.cap, ..calculated },
            _ => calculated,
        };
        step.events.extend((step.size != calculated).then_some(self.decision));
        Ok(step)
    }

    /// In place of working target weights out, which the corrected data may not allow.
    pub fn targets(&self, opening: OpeningView<'_, 'f>) -> Result<Vec<Resize<'f>>, Error> {
        let mut resizes = Vec::new();
        for place in opening.traded_places().into_iter().filter(|_| opening.rules.targets.is_some()) {
            let holding = &opening.holdings[place];
            let Some(member) = self.member(holding.listing) else { continue };
            let factor = self.announced_size(opening, member, holding.listing, holding.size())?.shares;
            resizes.push(Resize::new(place, Size::whole(factor), Cause::Target).citing(vec![self.decision]));
        }
        Ok(resizes)
    }

    /// Gives each member the announced figures that no step has given it.
    pub fn sizes(&self, opening: OpeningView<'_, 'f>, notes: &mut Notes) -> Result<Vec<Resize<'f>>, Error> {
        let mut resizes = Vec::new();
        for member in &self.result.0 {
            let Some(place) = opening.held(member.instrument.as_str()) else { continue };
            let holding = &opening.holdings[place];
            let size = self.announced_size(opening, member, holding.listing, holding.size())?;
            let text = || "the review is kept as it was announced, by decision".into();
            notes.add(holding.listing, Topic::Membership, &None, &[self.decision], text);
            resizes.push(Resize::new(place, size, Cause::Kept).citing(vec![self.decision]));
        }
        Ok(resizes)
    }

    /// `own`, with each figure that the review's result holds.
    fn announced_size(
        &self,
        opening: OpeningView<'_, 'f>,
        member: &ReviewMember,
        listing: Listing<'f>,
        own: Size,
    ) -> Result<Size, Error> {
        let mut size = Size { cap: member.cap.unwrap_or(Number::ONE), ..own };
        if reviews_set_factors(opening.rules) {
            size.factor = member.factor.unwrap_or(Number::ONE);
        }
        if let Some((shares, free_float)) = member.shares {
            let multiple = multiple_since_fixing(opening, listing, &self.review)?;
            // After a split the result holds fewer digits than the index does.
            let is_as_announced = self.counts_at_each_step
                && multiple != Number::ONE
                && own.shares.over(multiple)?.significant(RESULT_DIGITS) == shares;
            size.shares = if is_as_announced { own.shares } else { shares.times(multiple)? };
            size.free_float = free_float;
        }
        Ok(size)
    }
}

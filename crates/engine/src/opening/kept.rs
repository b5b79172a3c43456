//! A review that a decision keeps as it was announced, whatever the facts give.
//!
//! A divisor's last digit depends on the steps that led to it. So the announced figures go in at the very steps at
//! which the review set them, and a correction that changes nothing else leaves the divisor as it was published.

use indexledger_model::{Address, Number, ReviewMember, ReviewResult};

use super::review::RESULT_DIGITS;
use super::{Cause, Opener};
use crate::facts::Listing;
use crate::holding::Size;
use crate::notes::Topic;
use crate::schedule::ReviewDates;
use crate::{Error, Index};

#[derive(Clone, Copy)]
pub(crate) struct KeptReview<'f> {
    pub decision: Address,
    pub review: ReviewDates,
    pub result: &'f ReviewResult,
    /// A decision in log format 1 sets its figures only after the review's last step.
    pub counts_at_each_step: bool,
}

impl<'f> KeptReview<'f> {
    pub(super) fn of(index: &Index<'f>, review: &ReviewDates) -> Option<Self> {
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
}

impl<'f> Opener<'_, 'f> {
    /// The size that a step of the review gives a member: `calculated`, with the figure of that step as announced.
    pub(super) fn size_after_step(
        &self,
        listing: Listing<'f>,
        calculated: Size,
        step: &Cause,
        events: &mut Vec<Address>,
    ) -> Result<Size, Error> {
        let Some(kept) = self.kept_at_each_step else { return Ok(calculated) };
        let Some(member) = kept.member(listing) else { return Ok(calculated) };
        let announced = self.announced_size(kept, member, listing, calculated)?;
        let size = match step {
            Cause::SharesReviewed => Size { shares: announced.shares, free_float: announced.free_float, ..calculated },
            Cause::Factor => Size { factor: announced.factor, ..calculated },
            Cause::Cap => Size { cap: announced.cap, ..calculated },
            _ => calculated,
        };
        events.extend((size != calculated).then_some(kept.decision));
        Ok(size)
    }

    /// In place of working target weights out, which the corrected data may not allow.
    pub(super) fn set_kept_targets(&mut self) -> Result<(), Error> {
        let Some(kept) = self.kept_at_each_step.filter(|_| self.rules.targets.is_some()) else { return Ok(()) };
        for at in self.traded_places() {
            let (listing, size) = (self.holdings[at].listing, self.holdings[at].size());
            let Some(member) = kept.member(listing) else { continue };
            let factor = self.announced_size(kept, member, listing, size)?.shares;
            self.resize(at, Size::whole(factor), Cause::Target, vec![kept.decision])?;
        }
        Ok(())
    }

    /// Gives each member the announced figures that no step has given it.
    pub(super) fn apply_kept(&mut self, kept: KeptReview<'f>) -> Result<(), Error> {
        for member in &kept.result.0 {
            let Some(at) = self.held(member.instrument.as_str()) else { continue };
            let listing = self.holdings[at].listing;
            let size = self.announced_size(kept, member, listing, self.holdings[at].size())?;
            let text = || "the review is kept as it was announced, by decision".into();
            self.record.notes.add(listing, (Topic::Membership, &None), &[kept.decision], text);
            self.resize(at, size, Cause::Kept, vec![kept.decision])?;
        }
        Ok(())
    }

    /// `own`, with each figure that the review's result holds.
    fn announced_size(
        &self,
        kept: KeptReview,
        member: &ReviewMember,
        listing: Listing<'f>,
        own: Size,
    ) -> Result<Size, Error> {
        let mut size = Size { cap: member.cap.unwrap_or(Number::ONE), ..own };
        if self.sets_factors() {
            size.factor = member.factor.unwrap_or(Number::ONE);
        }
        if let Some((shares, free_float)) = member.shares {
            let multiple = self.multiple_since_fixing(listing, &kept.review)?;
            // After a split the result holds fewer digits than the index does.
            let is_as_announced = kept.counts_at_each_step
                && multiple != Number::ONE
                && own.shares.over(multiple)?.significant(RESULT_DIGITS) == shares;
            size.shares = if is_as_announced { own.shares } else { shares.times(multiple)? };
            size.free_float = free_float;
        }
        Ok(size)
    }
}

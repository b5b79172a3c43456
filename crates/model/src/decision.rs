//! Discretion on record: what an administrator decided in place of the data or the rules.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fact::{not_negative, positive};
use crate::text::words;
use crate::{Citation, Date, IndexId, InstrumentId, Invalid, Number, ReviewResult};

words! {
#[non_exhaustive]
    DecisionType, "a type of decision", {
        /// `price` counts as the close of `instrument` on `date`, in every index.
        Price = "price",
        /// The `input`, which is of `date`, stays on record and is not used.
        Disregard = "disregard",
        /// `instrument` is in `index` from `date`, to the close of `until` if that is given.
        Include = "include",
        /// `instrument` is out of `index` from `date`. It leaves at `price` if that is given.
        Exclude = "exclude",
        /// From `date` to `until`, days without prices may be published.
        Disruption = "disruption",
        /// The review that would count from `date` counts from `until`.
        Postpone = "postpone",
        /// The review that counts from `date` has the result `review`, whatever the facts give.
        KeepReview = "keep_review",
        /// `date` is the last day of `index`.
        End = "end",
    }
}

words! {
    /// Why a member is excluded.
    #[non_exhaustive]
    ExclusionGround, "a ground for an exclusion", {
        /// It no longer meets the index's criteria.
        Criteria = "criteria",
        /// Anything else, such as a takeover.
        Other = "other",
    }
}

/// A decision. Its key is `date`, `type`, `index`, `instrument` and `input`. Its author is its commit's actor.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Decision {
    pub date: Date,
    #[serde(rename = "type")]
    pub kind: DecisionType,
    /// A disruption or postponement without one is for every index.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<IndexId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instrument: Option<InstrumentId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Number>,
    /// For an inclusion in an index that is weighted by factor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Date>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub input: Option<Citation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub review: Option<ReviewResult>,
    /// Names a kept review by its scheduled day, so that it stays kept if a holiday or a decision moves it. Its figures
    /// then take the place of the review's own at each step. Without this day they are set after the last step, which
    /// can move a divisor's last digit. Since format 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub scheduled: Option<Date>,
    /// Of an exclusion, for rules whose notice depends on it. Since format 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ground: Option<ExclusionGround>,
    pub reason: String,
}

impl Decision {
    pub fn new(kind: DecisionType, date: Date, reason: &str) -> Self {
        let (index, instrument, price, factor, until, input, review, scheduled, ground) = Default::default();
        Self {
            date,
            kind,
            index,
            instrument,
            price,
            factor,
            until,
            input,
            review,
            scheduled,
            ground,
            reason: reason.to_owned(),
        }
    }

    pub fn is_for(&self, index: &IndexId) -> bool {
        self.index.as_ref().is_none_or(|own| own == index)
    }

    pub(crate) fn check(&self) -> Result<(), Invalid> {
        let (needed, allowed): (&[&str], &[&str]) = match self.kind {
            DecisionType::Price => (&["instrument", "price"], &[]),
            DecisionType::Disregard => (&["input"], &[]),
            DecisionType::Include => (&["index", "instrument"], &["factor", "until"]),
            DecisionType::Exclude => (&["index", "instrument"], &["price", "ground"]),
            DecisionType::Disruption => (&[], &["index", "until"]),
            DecisionType::Postpone => (&["until"], &["index"]),
            DecisionType::KeepReview => (&["index", "review"], &["scheduled"]),
            DecisionType::End => (&["index"], &[]),
        };
        let given = [
            ("index", self.index.is_some()),
            ("instrument", self.instrument.is_some()),
            ("price", self.price.is_some()),
            ("factor", self.factor.is_some()),
            ("until", self.until.is_some()),
            ("input", self.input.is_some()),
            ("review", self.review.is_some()),
            ("scheduled", self.scheduled.is_some()),
            ("ground", self.ground.is_some()),
        ];
        if let Some((name, _)) =
            given.iter().find(|(name, is_given)| needed.contains(name) != *is_given && !allowed.contains(name))
        {
            return Err(Invalid::new(
                format!("{name} is missing or out of place"),
                format!("a decision to {} needs {}", self.kind, needed.join(", ")),
            ));
        }
        if self.reason.trim().is_empty() {
            return Err(Invalid::new("the decision has no reason", "say why it was taken"));
        }
        let earliest = if self.kind == DecisionType::Postpone { self.date.next() } else { self.date };
        if self.until.is_some_and(|until| until < earliest) {
            return Err(Invalid::new(format!("its second date is before {earliest}"), "give a later one"));
        }
        self.factor.map_or(Ok(()), |factor| positive("factor", factor))?;
        self.price.map_or(Ok(()), |price| {
            (if self.kind == DecisionType::Exclude { not_negative } else { positive })("price", price)
        })
    }
}

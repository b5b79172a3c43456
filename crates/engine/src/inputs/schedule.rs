//! The dates of an index's reviews (SIX rulebook 5.1 and 6.2, Solactive guideline 6).

use indexledger_model::{Date, DayRule, Decision, DecisionType, IfClosed, Recorded, Rules, Schedule};
use schemars::JsonSchema;
use serde::Serialize;

use super::calendar::TradingDays;
use super::index::Index;
use crate::Error;

/// No run of closed days is longer. It bounds the search in a calendar that someone has closed for good.
const MAX_ROLL_DAYS: i64 = 25;

/// No selection is further apart from the next, short of a postponement.
pub(crate) const MONTHS_BETWEEN_SELECTIONS: i32 = 24;

/// When one review happens, and what it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewDates {
    /// The day of implementation before any holiday or decision moves it.
    pub scheduled: Date,
    /// The day whose members and ratings count.
    pub cut_off: Date,
    /// The end of the period that candidates are ranked over, where members are selected by rank.
    pub list: Option<Date>,
    /// The day whose closes the caps are worked out from, where it sets caps.
    pub capping: Option<Date>,
    /// The day at whose closes the members have their target weights, where it sets those.
    pub weighting: Option<Date>,
    pub announced: Date,
    /// It is implemented after this day's close.
    pub implemented: Date,
    pub effective: Date,
    pub selects: bool,
    pub postponed: bool,
}

impl ReviewDates {
    /// Whether it is of one of these months. Without any, every review is.
    pub fn is_in(&self, months: &[u8]) -> bool {
        months.is_empty() || months.contains(&self.scheduled.month())
    }
}

impl<'f> Index<'f> {
    /// The base date is a review that does everything, from that day's data.
    pub(crate) fn first_review(&self) -> ReviewDates {
        let date = self.base_date();
        let ([list, capping, weighting], selects) = ([Some(date); 3], !self.rules_on(date).members.months.is_empty());
        let [scheduled, cut_off, announced, implemented, effective] = [date; 5];
        ReviewDates {
            scheduled,
            cut_off,
            list,
            capping,
            weighting,
            announced,
            implemented,
            effective,
            selects,
            postponed: false,
        }
    }

    /// The last review of a kind that has taken effect by `date`, or else the base date.
    pub fn last_review(&self, date: Date, is_it: impl Fn(&ReviewDates) -> bool) -> Result<ReviewDates, Error> {
        let reviews = self.reviews(date.plus_months(-MONTHS_BETWEEN_SELECTIONS).max(self.base_date()), date)?;
        Ok(reviews.into_iter().rfind(is_it).unwrap_or_else(|| self.first_review()))
    }

    /// The review that is done in the opening from `previous` to `date`. One that was postponed onto the next is done
    /// once, by the one that does more.
    pub fn review_due(&self, previous: Date, date: Date) -> Result<Option<ReviewDates>, Error> {
        let due = self.reviews(previous, date)?.into_iter();
        Ok(due.max_by_key(|review| (review.selects, review.capping.is_some())))
    }

    /// The decision that keeps a review as it was announced.
    pub fn decision_to_keep(&self, review: &ReviewDates) -> Option<&'f Recorded<Decision>> {
        let keeps = |decision: &Decision| match decision.scheduled {
            Some(scheduled) => scheduled == review.scheduled,
            None if review.postponed => review.scheduled < decision.date && decision.date <= review.effective,
            None => decision.date == review.effective,
        };
        self.decisions(DecisionType::KeepReview).filter(|decision| keeps(&decision.value)).last()
    }

    /// The reviews that take effect after `after` and up to `through`.
    pub fn reviews(&self, after: Date, through: Date) -> Result<Vec<ReviewDates>, Error> {
        // Holidays can move a review into the month before or after its own.
        let mut month = self.before_postponed(after).first_of_month().plus_months(-1);
        let mut reviews = Vec::new();
        while month <= through.plus_days(MAX_ROLL_DAYS) {
            for rules in self.all_rules() {
                let Some(schedule) =
                    rules.schedule.as_ref().filter(|schedule| schedule.months.contains(&month.month()))
                else {
                    continue;
                };
                // A review follows the version that is in force when it takes effect.
                let review = self.review_in(month, rules, schedule)?;
                let is_due = after < review.effective && review.effective <= through;
                reviews.extend((is_due && std::ptr::eq(rules, self.rules_on(review.effective))).then_some(review));
            }
            month = month.plus_months(1);
        }
        reviews.sort_by_key(|review| review.effective);
        Ok(reviews)
    }

    /// The day before the first whose changes postponements, one after another, have moved beyond `after`.
    pub(crate) fn before_postponed(&self, after: Date) -> Date {
        let postponements: Vec<_> = self.decisions(DecisionType::Postpone).map(|decision| &decision.value).collect();
        postponements.iter().rfold(after, |day, decision| {
            if decision.until > Some(day) { day.min(decision.date.previous()) } else { day }
        })
    }

    fn review_in(&self, month: Date, rules: &Rules, schedule: &Schedule) -> Result<ReviewDates, Error> {
        let scheduled = self.day_by(schedule.day, month, month);
        let exchanges: Vec<_> =
            schedule.open_at.iter().map(|id| TradingDays::require(self.facts, id)).collect::<Result<_, _>>()?;
        let step = if schedule.if_closed == IfClosed::Earlier { -1 } else { 1 };
        let is_eligible =
            |day: &Date| self.is_trading_day(*day) && exchanges.iter().all(|days| days.has_full_session(*day));
        let implemented =
            (0..MAX_ROLL_DAYS).map(|days| scheduled.plus_days(step * days)).find(is_eligible).ok_or_else(|| {
                Error::new(
                    format!("no day near {scheduled} is open for the review"),
                    "check the holidays of its calendars",
                )
            })?;
        let by = |rule| self.day_by(rule, month, scheduled).min(implemented);
        let (cut_off, selects) = (by(schedule.cut_off), rules.members.months.contains(&month.month()));
        let mut review = ReviewDates {
            scheduled,
            cut_off,
            list: rules
                .selection
                .as_ref()
                .filter(|_| selects)
                .map(|selection| last_list(&selection.list_months, cut_off).unwrap_or(cut_off)),
            capping: rules
                .capping
                .as_ref()
                .filter(|capping| capping.months.contains(&month.month()))
                .map(|capping| by(capping.selection_prices.filter(|_| selects).unwrap_or(capping.prices))),
            weighting: rules.targets.as_ref().map(|targets| by(targets.prices)),
            announced: schedule.announced.map_or(cut_off, by),
            implemented,
            effective: self.day_after(implemented),
            selects,
            postponed: false,
        };
        // Decisions are in the order of their dates, so a review can be postponed again.
        for decision in self.decisions(DecisionType::Postpone) {
            if let Some(until) = decision.value.until.filter(|_| decision.value.date == review.effective) {
                review.effective = self.day_after(until.previous());
                (review.implemented, review.postponed) = (self.day_before(review.effective), true);
            }
        }
        Ok(review)
    }

    fn day_by(&self, rule: DayRule, month: Date, scheduled: Date) -> Date {
        match rule {
            DayRule::Nth(nth, weekday) => month.nth_weekday(nth, weekday),
            DayRule::FirstTradingDay => self.day_after(month.previous()),
            DayRule::LastTradingDay => self.day_before(month.plus_months(1)),
            DayRule::EndOfMonthBefore => self.day_before(month),
            DayRule::OfMonth(number) => month.plus_days(i64::from(number) - 1),
            DayRule::TradingDaysBefore(days) => (0..days).fold(scheduled, |day, _| self.day_before(day)),
            DayRule::DaysBefore(days) => scheduled.plus_days(-i64::from(days)),
            DayRule::WeekdaysBefore(days) => {
                let earlier = std::iter::successors(Some(scheduled), |day| Some(day.previous()));
                earlier.filter(|day| *day == scheduled || !day.is_weekend()).nth(days.into()).unwrap_or(scheduled)
            }
        }
    }
}

/// The end of the last of these months before `date`.
pub(crate) fn last_list(months: &[u8], date: Date) -> Option<Date> {
    let ends = std::iter::successors(Some(date), |day| Some(day.first_of_month().previous()));
    ends.skip(1).take(12).find(|end| months.contains(&end.month()))
}

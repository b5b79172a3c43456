//! The decisions that keep reviews as they were announced.

use indexledger_engine::{Index, ReviewDates};
use indexledger_model::{Decision, DecisionType, Fact, ReviewResult};

use super::report::{Changed, ChangedReview};
use crate::Error;
use crate::history::History;
use crate::replay::Series;
use crate::write::transaction::Transaction;

/// Adds a decision to `kept` for each changed review that needs one, and says whether there was any.
pub(crate) fn add_decisions(
    transaction: &Transaction,
    staged: &History,
    changed: &Changed,
    reason: &str,
    kept: &mut Vec<Fact>,
) -> Result<bool, Error> {
    let count = kept.len();
    for review in changed.reviews.iter().filter(|review| review.can_be_kept()) {
        let Some(decision) = decision_for(transaction, staged, review, reason)? else { continue };
        let has_its_key = |fact: &Fact| fact.key() == decision.key();
        if kept.iter().any(has_its_key) || is_kept_already(kept, &decision, review)? {
            continue;
        }
        if changed.facts.iter().filter_map(|fact| fact.new.as_ref()).any(has_its_key) {
            let (index, effective) = (&review.index, review.effective);
            return Err(Error::refused(
                format!("this change itself gives the review of {index} on {effective} another result"),
                "make it without keeping reviews, or correct only its other facts",
            ));
        }
        kept.push(decision);
    }
    Ok(kept.len() > count)
}

/// A review falls on two days if what moved it left the first one standing. One decision gives both the same result.
fn is_kept_already(kept: &[Fact], decision: &Fact, review: &ChangedReview) -> Result<bool, Error> {
    let Fact::Decision(new) = decision else { return Ok(false) };
    let mut decisions = kept.iter().filter_map(|fact| if let Fact::Decision(old) = fact { Some(old) } else { None });
    match decisions.find(|old| (&old.index, old.scheduled) == (&new.index, new.scheduled)) {
        Some(old) if old.review != new.review => Err(Error::refused(
            format!(
                "one review of {} was published on {} and on {} with different results, and only one can be kept",
                review.index, old.date, review.effective
            ),
            "first restate the correction that moved it, or make this change without keeping reviews",
        )),
        same => Ok(same.is_some()),
    }
}

/// `None` if a decision keeps the review already, so that it changes for a cause that no decision can undo.
fn decision_for(
    transaction: &Transaction,
    staged: &History,
    changed: &ChangedReview,
    reason: &str,
) -> Result<Option<Fact>, Error> {
    let (commit, id, failed) = (staged.parts.last(), &changed.index, Error::in_index(&changed.index));
    let series = Series {
        published: staged.published(id, commit.previous()),
        facts_through: commit,
        snapshots: transaction.snapshots,
    };
    let (on_that_day, latest) = (series.known_on(changed.effective), staged.latest());
    let due = Index::new(&on_that_day, id)
        .and_then(|index| index.review_due(changed.effective.previous(), changed.effective));
    let Some(review) = due.map_err(failed)? else { return Ok(None) };
    let result = published_result(&series, &review, changed)?.unwrap_or(&changed.result.old);
    let earlier = Index::new(&latest, id).map_err(failed)?.decision_to_keep(&review).map(|earlier| &earlier.value);
    if earlier.is_some_and(|earlier| earlier.review.as_ref() == Some(result)) {
        return Ok(None);
    }
    // With the key of an earlier decision, it takes that one's place.
    let date = earlier.map_or(changed.effective, |earlier| earlier.date);
    let mut decision = Decision::new(DecisionType::KeepReview, date, reason);
    decision.index = Some(id.clone());
    decision.review = Some(result.clone());
    decision.scheduled = Some(review.scheduled);
    Ok(Some(Fact::Decision(Box::new(decision))))
}

/// A coming review has been published already if a holiday or postponement that moves it left that day standing. One
/// decision keeps both, and funds have traded on the published result.
fn published_result<'h>(
    series: &Series<'h>,
    review: &ReviewDates,
    changed: &ChangedReview,
) -> Result<Option<&'h ReviewResult>, Error> {
    if !changed.is_coming {
        return Ok(None);
    }
    let since = review.scheduled.plus_months(-1);
    let mut days = series.published.official(since, changed.effective)?.into_iter().map(|day| &day.value);
    let Some(day) = days.rfind(|day| day.review.is_some()) else { return Ok(None) };
    let then = Series::official(series.published, series.snapshots).known_on(day.date);
    let due = Index::new(&then, &changed.index).and_then(|index| index.review_due(day.date.previous(), day.date));
    let is_the_same =
        due.map_err(Error::in_index(&changed.index))?.is_some_and(|due| due.scheduled == review.scheduled);
    Ok(day.review.as_ref().filter(|_| is_the_same))
}

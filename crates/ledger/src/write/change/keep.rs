//! The decisions that keep reviews as they were announced.

use indexledger_engine::Index;
use indexledger_model::{Decision, DecisionType, Fact};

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
        if kept.iter().any(has_its_key) {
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
    let earlier = Index::new(&latest, id).map_err(failed)?.decision_to_keep(&review).map(|earlier| &earlier.value);
    if earlier.is_some_and(|earlier| earlier.review.as_ref() == Some(&changed.result.old)) {
        return Ok(None);
    }
    // With the key of an earlier decision, it takes that one's place.
    let date = earlier.map_or(changed.effective, |earlier| earlier.date);
    let mut decision = Decision::new(DecisionType::KeepReview, date, reason);
    decision.index = Some(id.clone());
    decision.review = Some(changed.result.old.clone());
    decision.scheduled = Some(review.scheduled);
    Ok(Some(Fact::Decision(Box::new(decision))))
}

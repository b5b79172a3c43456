//! The treatment of each index that a change reaches, and the events that record it.

use indexledger_engine::{Index, propose};
use indexledger_model::{
    CommitNumber, Correction, Date, Ground, Impact, IndexId, PolicyProposal, Proposal, Record, Rules, Sides, Treatment,
    Warning, Withdrawal,
};

use super::compose::Composed;
use super::report::{Changed, ChangedIndex, ChangedReview, drawn_in, reviews_in};
use super::waivers::waivers;
use crate::Error;
use crate::cache::Snapshots;
use crate::history::{FactsAsOf, History};
use crate::invariants::{objections_to_restatement, record_acceptance};
use crate::replay::{Assessment, Series};
use crate::write::transaction::Transaction;

/// No review is announced further ahead.
const MONTHS_AHEAD: i32 = 12;

/// Fills in `changed` for a draft, and returns the events that follow from it. The policies judge it as of `detected`,
/// the day on which it was first put forward.
pub(crate) fn treat(
    transaction: &Transaction,
    composed: &mut Composed,
    proposed_terms: &Proposal,
    detected: Date,
    changed: &mut Changed,
) -> Result<Vec<Record>, Error> {
    let staged = &composed.history;
    let mut records = Vec::from_iter(composed.draw_ins.iter().cloned().map(Record::DrawIn));
    changed.reviews = coming_reviews(transaction, staged, &transaction.history.latest().indices()?)?;
    changed.draws_in = drawn_in(staged, &composed.draw_ins)?;
    changed.indices.clear();
    let mut restated = Vec::new();
    for assessment in std::mem::take(&mut composed.assessments) {
        let (impact, last_published) = (assessment.impact(), assessment.last_published);
        let mut index = judged(&transaction.history.latest(), impact, last_published, detected)?;
        index.treatment =
            proposed_terms.treatment_of(&assessment.index).or(index.policy.map(|policy| policy.treatment));
        index.warnings = new_warnings(&assessment);
        changed.reviews.extend(reviews_in(&index.impact));
        match index.treatment {
            Some(treatment) => {
                let (policy, discretionary) =
                    (index.policy, index.policy.is_none_or(|policy| policy.treatment != treatment));
                records.push(Record::Correction(Correction {
                    index: index.impact.index.clone(),
                    treatment,
                    policy,
                    discretionary,
                    last_published,
                    reinstates: assessment.reinstates,
                }));
                records.push(Record::Impact(index.impact.clone()));
                restated.extend((treatment == Treatment::Restate).then_some(assessment));
            }
            None if transaction.actor.is_none() => {}
            None => {
                let (first_day, days) = (assessment.days[0].date, assessment.days.len());
                return Err(Error::TreatmentNeeded { index: index.impact.index, first_day, days });
            }
        }
        changed.indices.push(index);
    }
    changed.waivers = waivers(transaction, staged, proposed_terms.waiver.as_deref())?;
    records.extend(changed.waivers.iter().cloned().map(Record::Waiver));
    restate(transaction.snapshots, restated, proposed_terms.accepted.as_deref(), &mut records)?;
    Ok(records)
}

/// What the policy in force before the correction proposes.
pub(crate) fn judged(
    before: &FactsAsOf,
    impact: Impact,
    last_published: Date,
    detected: Date,
) -> Result<ChangedIndex, Error> {
    let judge = |index: Index| Ok((propose(&index, &impact, detected)?, index.rules_on(detected).clone()));
    let (policy, rules) = Index::new(before, &impact.index).and_then(judge).map_err(Error::in_index(&impact.index))?;
    let (clause, places) = (policy.and_then(|policy| clause(policy, &rules)), rules.rounding.level);
    Ok(ChangedIndex {
        name: rules.name,
        impact,
        places,
        last_published,
        policy,
        clause,
        treatment: None,
        warnings: Vec::new(),
    })
}

fn clause(proposal: PolicyProposal, rules: &Rules) -> Option<String> {
    let policy = rules.corrections.as_ref()?;
    let window = format!("window_days = {}", policy.window_days);
    let reason = match (proposal.ground, policy.significant_bp) {
        (Ground::Window, _) => format!("the first day affected is within {window}"),
        (Ground::Significant, limit) => format!("the deviation reaches significant_bp = {}", limit?),
        (Ground::Otherwise, Some(limit)) => format!("it is older than {window} and below significant_bp = {limit}"),
        (Ground::Otherwise, None) => format!("it is older than {window}"),
    };
    Some(rules.cite(policy.section.as_deref()).map_or(reason.clone(), |source| format!("{reason} ({source})")))
}

fn new_warnings(assessment: &Assessment) -> Vec<(Date, Warning)> {
    let mut warnings = Vec::new();
    for day in &assessment.days {
        let is_new =
            |warning: &&Warning| day.old.as_ref().is_none_or(|old| !old.warnings.iter().any(|old| old.covers(warning)));
        warnings.extend(
            day.new.iter().flat_map(|new| &new.warnings).filter(is_new).map(|warning| (day.date, warning.clone())),
        );
    }
    warnings
}

fn restate(
    snapshots: &Snapshots,
    assessments: Vec<Assessment>,
    accept: Option<&str>,
    records: &mut Vec<Record>,
) -> Result<(), Error> {
    let mut objections = Vec::new();
    for Assessment { index, days, states, .. } in assessments {
        for day in days {
            records.push(match day.new {
                Some(mut new) => {
                    record_acceptance(&mut new, accept, day.old.as_ref());
                    objections.extend(objections_to_restatement(&new, day.unpriced));
                    Record::Publication(Box::new(new))
                }
                None => Record::Withdrawal(Withdrawal { index: index.clone(), date: day.date }),
            });
        }
        snapshots.keep(&index, states);
    }
    if objections.is_empty() { Ok(()) } else { Err(Error::Objections(objections)) }
}

/// The reviews that have been announced and are not yet published, as far as the draft changes their results.
pub(crate) fn coming_reviews(
    transaction: &Transaction,
    staged: &History,
    indices: &[IndexId],
) -> Result<Vec<ChangedReview>, Error> {
    let (commit, mut changed) = (staged.parts.last(), Vec::new());
    for id in indices {
        let (published, reach) = (staged.published(id, commit.previous()), staged.reach(commit)?);
        let Some(last) = published.last_day()?.filter(|_| reach < Date::MAX) else { continue };
        let (before, failed) = (transaction.history.latest(), Error::in_index(id));
        let reviews = Index::new(&before, id)
            .and_then(|index| index.reviews(last, last.plus_months(MONTHS_AHEAD)))
            .map_err(failed)?;
        // A ledger that is still loading its history has announced nothing beyond its next review.
        for review in
            reviews.iter().take(1).filter(|review| review.announced <= transaction.today && reach <= review.effective)
        {
            let result = |facts_through: CommitNumber| {
                match (Series { published, facts_through, snapshots: transaction.snapshots })
                    .replay(review.effective, review.effective)
                {
                    Ok(mut replayed) => Ok(replayed.publications.pop().and_then(|day| day.review)),
                    // Without its data, there was no result to announce.
                    Err(Error::Calculation { .. }) => Ok(None),
                    Err(error) => Err(error),
                }
            };
            if let Some(result) =
                result(commit.previous())?.zip(result(commit)?).and_then(|(old, new)| Sides::differing(old, new))
            {
                changed.push(ChangedReview {
                    index: id.clone(),
                    effective: review.effective,
                    moved_from: None,
                    is_coming: true,
                    result,
                });
            }
        }
    }
    Ok(changed)
}

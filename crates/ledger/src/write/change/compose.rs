//! Fits a draft in with the corrections that have left published days standing, and finds what it then changes.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_engine::VERSION;
use indexledger_model::{Date, DrawIn, IndexId, Record, Treatment};
use indexledger_store::Draft;

use super::builds_on::{Overlap, OverlapInIndex};
use crate::Error;
use crate::history::{History, push_records};
use crate::invariants::{objections_to_day, record_acceptance};
use crate::replay::{Assessment, Horizon, Series, assess_index, disagreement};
use crate::write::transaction::Transaction;

/// A draft with all that it draws in.
pub(crate) struct Composed {
    /// It ends with the draft and its draw-ins.
    pub history: History,
    pub draw_ins: Vec<DrawIn>,
    /// One for each index whose published days change.
    pub assessments: Vec<Assessment>,
}

/// What stands in the way of one index's days. Less is better, and the first member weighs most.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Flaws {
    cannot_be_calculated: bool,
    blocks_the_next_day: bool,
    objections: usize,
}

type Outcome = Result<Option<Assessment>, Error>;

/// `restated` are the standing corrections that the operator wants drawn in whole.
pub(crate) fn compose(transaction: &Transaction, draft: &Draft, restated: &[DrawIn]) -> Result<Composed, Error> {
    let (indices, requested) = (transaction.history.latest().indices()?, staged(transaction, draft, restated)?);
    let Some(overlap) = Overlap::find(&requested, &indices)? else {
        let outcomes = assess_all(transaction, &requested, &indices);
        return conclude(transaction, requested, restated.to_vec(), outcomes);
    };
    let mut by_index = BTreeMap::new();
    for index in &overlap.indices {
        by_index.insert(index, overlap.in_index(index).draw_ins(&BTreeSet::new())?);
    }
    let all = |by_index: &BTreeMap<_, Vec<DrawIn>>| {
        Vec::from_iter(restated.iter().chain(by_index.values().flatten()).cloned())
    };
    let first_try = all(&by_index);
    let mut history = staged(transaction, draft, &first_try)?;
    let mut outcomes = assess_all(transaction, &history, &indices);
    for (index, outcome) in indices.iter().zip(&outcomes).filter(|(index, _)| overlap.indices.contains(index)) {
        let flaws = flaws(transaction, &history, index, outcome)?;
        if flaws != Flaws::default() {
            let search =
                Search { transaction, draft, restated, index, overlap: &overlap, in_index: overlap.in_index(index) };
            by_index.extend(search.better_than(flaws)?.map(|draw_ins| (index, draw_ins)));
        }
    }
    let draw_ins = all(&by_index);
    if draw_ins != first_try {
        history = staged(transaction, draft, &draw_ins)?;
        outcomes = assess_all(transaction, &history, &indices);
    }
    conclude(transaction, history, draw_ins, outcomes)
}

fn staged(transaction: &Transaction, draft: &Draft, draw_ins: &[DrawIn]) -> Result<History, Error> {
    let mut draft = draft.clone();
    push_records(&mut draft, draw_ins.iter().cloned().map(Record::DrawIn).collect())?;
    transaction.history.with_draft(&draft)
}

fn assess(transaction: &Transaction, staged: &History, index: &IndexId) -> Outcome {
    assess_index(staged, staged.parts.last(), index, Horizon::WithWithdrawnDays, transaction.snapshots)
}

fn assess_all(transaction: &Transaction, staged: &History, indices: &[IndexId]) -> Vec<Outcome> {
    staged.latest().parents_first(indices, |index| index, |index| assess(transaction, staged, index))
}

fn conclude(
    transaction: &Transaction,
    history: History,
    draw_ins: Vec<DrawIn>,
    outcomes: Vec<Outcome>,
) -> Result<Composed, Error> {
    let assessments: Vec<_> = outcomes.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?;
    if !history.recalculations.iter().any(|(commit, _)| *commit == history.parts.last()) {
        let check = |assessment: &Assessment| check_no_engine_differs(transaction, assessment);
        let checked = transaction.history.latest().parents_first(&assessments, |assessment| &assessment.index, check);
        checked.into_iter().collect::<Result<(), _>>()?;
    }
    Ok(Composed { history, draw_ins, assessments })
}

/// A day that another version of the engine published may differ without any new fact. That must not go on record as
/// the impact of some other correction, so it needs a recalculation first.
fn check_no_engine_differs(transaction: &Transaction, assessment: &Assessment) -> Result<(), Error> {
    let published = transaction.history.published(&assessment.index, transaction.history.parts.last());
    let left_standing = published.last_not_recalculable();
    let old_days = assessment.days.iter().filter_map(|day| day.old.as_ref());
    let days = Vec::from_iter(old_days.filter(|day| day.engine != VERSION && Some(day.date) > left_standing));
    let Some((first, last)) = days.first().zip(days.last()) else { return Ok(()) };
    for ours in Series::official(published, transaction.snapshots).replay(first.date, last.date)?.publications {
        if let Some(official) = published.on(ours.date)?.filter(|official| !official.value.agrees_with(&ours)) {
            return Err(disagreement(official, &ours));
        }
    }
    Ok(())
}

fn flaws(transaction: &Transaction, staged: &History, index: &IndexId, outcome: &Outcome) -> Result<Flaws, Error> {
    let days = match outcome {
        Ok(assessment) => assessment.iter().flat_map(|assessment| &assessment.days),
        Err(Error::Calculation { .. }) => return Ok(Flaws { cannot_be_calculated: true, ..Flaws::default() }),
        Err(error) => return Err(error.clone()),
    };
    let mut objections = 0;
    for day in days {
        if let Some(mut new) = day.new.clone() {
            record_acceptance(&mut new, None, day.old.as_ref());
            objections += objections_to_day(&new, day.unpriced).len();
        }
    }
    Ok(Flaws {
        cannot_be_calculated: false,
        blocks_the_next_day: blocks_the_next_day(transaction, staged, index)?,
        objections,
    })
}

/// The link of a carry-on rests on all facts but its own, which is a mixture that no published day may have.
fn blocks_the_next_day(transaction: &Transaction, staged: &History, index: &IndexId) -> Result<bool, Error> {
    let commit = staged.parts.last();
    let (published, reach) = (staged.published(index, commit.previous()), staged.reach(commit)?);
    let standing = published.standing_corrections().map(|correction| &correction.value);
    let links = standing.filter(|correction| correction.treatment == Treatment::CarryOn);
    let Some(last) = links.map(|link| link.last_published).max().filter(|last| *last >= reach) else {
        return Ok(false);
    };
    let series = Series { published, facts_through: commit, snapshots: transaction.snapshots };
    match series.at_close(&series.known_on(Date::MAX), last) {
        Err(Error::Calculation { .. }) => Ok(true),
        other => other.map(|_| false),
    }
}

/// Where the rules of [`OverlapInIndex`] leave flaws, this finds by trial what else has to be drawn in, such as the exchange
/// rates of a missed listing. With everything drawn in, the days follow from today's facts. So a standing correction is
/// never the reason why another one is refused.
struct Search<'a> {
    transaction: &'a Transaction<'a>,
    draft: &'a Draft,
    restated: &'a [DrawIn],
    index: &'a IndexId,
    overlap: &'a Overlap<'a>,
    in_index: OverlapInIndex<'a>,
}

impl Search<'_> {
    /// As little as gives the fewest flaws. `None` if drawing more in does not help.
    fn better_than(&self, flaws: Flaws) -> Result<Option<Vec<DrawIn>>, Error> {
        let mut wanted: BTreeSet<usize> = self.in_index.hidden_changes().collect();
        let (fewest, outcome) = self.attempt(&wanted)?;
        if fewest.cannot_be_calculated && flaws.cannot_be_calculated {
            // This names what is wrong with today's facts. The first attempt may have missed one that is on file.
            return outcome.map(|_| None);
        }
        if fewest >= flaws {
            return Ok(None);
        }
        // What one commit says of one instrument in one kind of fact goes in or stays out together.
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (at, change) in wanted.iter().map(|at| (*at, &self.overlap.lineage.changes[*at])) {
            groups.entry((change.commit, change.fact.kind(), change.fact.instrument())).or_default().push(at);
        }
        let groups = Vec::from_iter(groups.into_values());
        let mut untried = vec![&groups[..]];
        while let Some(run) = untried.pop() {
            let without = &wanted - &run.iter().flatten().copied().collect();
            if self.attempt(&without)?.0 <= fewest {
                wanted = without;
            } else if run.len() > 1 {
                untried.extend(<[_; 2]>::from(run.split_at(run.len() / 2)));
            }
        }
        self.in_index.draw_ins(&wanted).map(Some)
    }

    fn attempt(&self, wanted: &BTreeSet<usize>) -> Result<(Flaws, Outcome), Error> {
        let draw_ins = [self.restated, &self.in_index.draw_ins(wanted)?].concat();
        let history = staged(self.transaction, self.draft, &draw_ins)?;
        let outcome = assess(self.transaction, &history, self.index);
        Ok((flaws(self.transaction, &history, self.index, &outcome)?, outcome))
    }
}

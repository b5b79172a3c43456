//! Recording discretion.

use indexledger_engine::{Facts, Index};
use indexledger_model::{Address, Date, Decision, DecisionType, Fact, IndexId, MemberSource, Role};
use indexledger_tables::table::joined;

use super::change::{ChangeRequest, Changed, Terms, prepare_change};
use super::command::Command;
use super::edit;
use super::intake::{Input, Intake, Purpose};
use super::transaction::Transaction;
use crate::Error;
use crate::history::FactsAsOf;
use crate::ledger::Ledger;
use crate::operator::Run;

impl Ledger {
    /// Records a decision. If it reaches into published days, it is treated as a correction is.
    pub fn decide(&mut self, decision: &Decision, terms: &Terms, run: Run) -> Result<Changed, Error> {
        self.decide_with(terms, run, |transaction| {
            let (known, mut decision) = (transaction.history.latest(), decision.clone());
            decision.index.iter().try_for_each(|index| known.rule_versions(index).map(drop))?;
            if decision.kind == DecisionType::Postpone {
                decision.date = review_day(&known, &decision)?;
            }
            Ok(decision)
        })
    }

    /// Records that an input stays on record and is not used.
    pub fn disregard(&mut self, input: Address, terms: &Terms, run: Run) -> Result<Changed, Error> {
        self.decide_with(terms, run, |transaction| {
            let fact = edit::current_fact(transaction.history, input)?;
            let date = fact.date().filter(|_| !matches!(fact, Fact::Decision(_))).ok_or_else(|| {
                Error::refused(
                    format!("the {fact} is no dated input, so it cannot be disregarded"),
                    "correct or retract it",
                )
            })?;
            let mut decision = Decision::new(DecisionType::Disregard, date, &terms.reason);
            decision.input = transaction.history.parts.cite([input])?.remove(&input).map(|(citation, _)| citation);
            Ok(decision)
        })
    }

    fn decide_with(
        &mut self,
        terms: &Terms,
        run: Run,
        decide: impl Fn(&Transaction) -> Result<Decision, Error>,
    ) -> Result<Changed, Error> {
        terms.check()?;
        let (commit, changed) = self.write(run, Some(Role::Operator), |transaction| {
            let decision = decide(transaction)?;
            let warnings = Vec::from_iter(left_without_parent(&transaction.history.latest(), &decision)?);
            let facts = vec![Fact::Decision(Box::new(decision))];
            let rows = Intake::read(
                &Input::default(),
                facts,
                Purpose::Correct,
                &transaction.history.latest(),
                transaction.now,
            )?;
            if let Some(problem) = rows.problems.sorted().first() {
                return Err(Error::refused(&problem.cause, &problem.remedy));
            }
            prepare_change(transaction, ChangeRequest::new(Command::Decide, &rows), terms, warnings)
        })?;
        Ok(Changed { commit, ..changed })
    }
}

/// A warning that names the indices which depend on one that is to end, directly or through others, and go on after it.
fn left_without_parent(known: &FactsAsOf, decision: &Decision) -> Result<Option<String>, Error> {
    let Some(ending) = decision.index.as_ref().filter(|_| decision.kind == DecisionType::End) else { return Ok(None) };
    let (mut going_on, last) = (Vec::new(), decision.date);
    for id in known.indices()? {
        let has_ended = Index::new(known, &id).is_ok_and(|index| index.end().is_some_and(|end| end <= last));
        let versions = known.rule_versions(&id)?;
        let in_force = versions.iter().rposition(|version| version.value.definition.first_day() <= last.next());
        let parents = versions[in_force.unwrap_or(0)..].iter().flat_map(|version| version.value.definition.parents());
        going_on.extend((!has_ended).then(|| (id, Vec::from_iter(parents))));
    }
    let mut family = vec![ending.clone()];
    while let Some(at) = going_on.iter().position(|(_, parents)| parents.iter().any(|parent| family.contains(parent))) {
        family.push(going_on.remove(at).0);
    }
    Ok((family.len() > 1).then(|| {
        format!(
            "after {last}, no level can be calculated for what depends on {ending}: {}; end each of them too, or give \
             it rules that do without",
            joined(&family[1..], ", ")
        )
    }))
}

/// The first day of the review to be postponed, which may be named by the day of its implementation too.
fn review_day(known: &FactsAsOf, decision: &Decision) -> Result<Date, Error> {
    let (date, indices) =
        (decision.date, decision.index.clone().map_or_else(|| known.indices(), |index| Ok(vec![index]))?);
    let is_this_one = |old: &Decision| (old.kind, old.date, &old.index) == (decision.kind, date, &decision.index);
    if known.decisions().map_err(Error::from_facts)?.iter().any(|old| is_this_one(&old.value)) {
        return Ok(date);
    }
    let day_in = |id: &IndexId| {
        let index = Index::new(known, id)?;
        let has_rows = index.rules_on(date).members.from == MemberSource::List
            && !known.members(id, date.previous(), date)?.is_empty();
        let reviews = index.reviews(date.previous(), date.plus_months(1))?;
        let review = reviews.iter().find(|review| [review.implemented, review.effective].contains(&date));
        Ok(review.map(|review| review.effective).or(has_rows.then_some(date)))
    };
    let found = indices.iter().find_map(|id| day_in(id).map_err(Error::in_index(id)).transpose());
    found.unwrap_or_else(|| {
        Err(Error::refused(
            format!("no review or members row counts from {date}"),
            "`Ledger::schedule` shows the reviews",
        ))
    })
}

//! A policy judges a correction by its first day affected. So one old row takes a whole batch out of the window in
//! which its recent rows would have been restated, and the operator is told.

use std::collections::BTreeMap;

use indexledger_engine::Index;
use indexledger_model::{Amendment, Date, Fact, Ground, IndexId, Record, Retraction, Treatment};
use indexledger_store::Draft;
use indexledger_tables::{counted, few};

use super::compose::compose;
use super::report::Changed;
use crate::Error;
use crate::history::{ChangedFact, History, Validity, push_facts, push_records};
use crate::write::transaction::Transaction;

const NAMED: usize = 3;

/// A warning for each window that some indices share. `staged` ends with the batch.
pub(crate) fn held_back_by_old_rows(
    transaction: &Transaction,
    staged: &History,
    changed: &Changed,
) -> Result<Vec<String>, Error> {
    let mut windows: BTreeMap<Date, Vec<&IndexId>> = BTreeMap::new();
    for index in &changed.indices {
        if index
            .policy
            .is_some_and(|policy| policy.ground == Ground::Otherwise && policy.treatment != Treatment::Restate)
        {
            windows
                .entry(first_day_of_window(transaction, &index.impact.index)?)
                .or_default()
                .push(&index.impact.index);
        }
    }
    let mut warnings = Vec::new();
    for (first_day, mut indices) in windows {
        let is_recent = |fact: &Fact| fact.date() >= Some(first_day);
        let (recent, old): (Vec<_>, Vec<_>) =
            changed.facts.iter().partition(|change| change.old.iter().chain(&change.new).all(is_recent));
        if recent.is_empty() || moves_a_fact(&old, &recent) {
            continue;
        }
        let alone = match compose(transaction, &recent_part(staged, is_recent)?, &[]) {
            // The recent rows make no sense without the old ones.
            Err(Error::Calculation { .. }) => continue,
            composed => composed?.assessments,
        };
        indices.retain(|id| alone.iter().any(|assessed| assessed.index == **id && assessed.days[0].date >= first_day));
        if !indices.is_empty() {
            let old = Vec::from_iter(old.iter().filter_map(|change| Some(format!("the {}", change.fact()?))));
            warnings.push(format!(
                "the policy of {} would restate the {} from {first_day} on, but not together with {}; to have that, \
                 correct the recent and the older facts separately",
                few(&indices, NAMED),
                counted(recent.len(), "fact"),
                few(&old, NAMED),
            ));
        }
    }
    Ok(warnings)
}

fn first_day_of_window(transaction: &Transaction, id: &IndexId) -> Result<Date, Error> {
    let known = transaction.history.latest();
    let index = Index::new(&known, id).map_err(Error::in_index(id))?;
    let days = index.rules_on(transaction.today).corrections.as_ref().map_or(0, |policy| policy.window_days);
    let earlier = std::iter::successors(Some(transaction.today), |day| {
        (*day > index.base_date()).then(|| index.day_before(*day))
    });
    Ok(earlier.take(days as usize + 1).last().unwrap_or(transaction.today))
}

/// Whether one part retracts what the other adds under another date. The two cannot be corrected separately.
fn moves_a_fact(old: &[&ChangedFact], recent: &[&ChangedFact]) -> bool {
    let retracts_for = |retracting: &[&ChangedFact], adding: &[&ChangedFact]| {
        let mut retracted = retracting.iter().filter(|change| change.new.is_none()).filter_map(|change| change.fact());
        retracted.any(|gone| {
            let mut added = adding.iter().filter(|change| change.old.is_none()).filter_map(|change| change.fact());
            added.any(|new| (new.kind(), new.instrument()) == (gone.kind(), gone.instrument()))
        })
    };
    retracts_for(old, recent) || retracts_for(recent, old)
}

/// The draft that ends `staged`, with its recent facts alone.
fn recent_part(staged: &History, is_recent: impl Fn(&Fact) -> bool) -> Result<Draft, Error> {
    let (commit, mut draft) = (staged.parts.last(), Draft::default());
    for part in staged.parts.of_commit(commit).iter().filter(|part| part.fact_kind().is_some()) {
        let mut facts = staged.parts.facts(part)?;
        facts.retain(|fact| is_recent(&fact.value));
        push_facts(&mut draft, &facts, |fact| &fact.value)?;
    }
    let revisions = staged.versions.of_commit(commit).iter().map(|revision| revision.value.clone());
    let records = revisions.filter(|revision| is_recent(&revision.fact)).map(|revision| match revision.validity {
        Validity::Holds => Record::Amendment(Amendment { supersedes: revision.cites, fact: revision.fact }),
        Validity::Retracted => Record::Retraction(Retraction { retracts: revision.cites, fact: revision.fact }),
    });
    push_records(&mut draft, records.collect())?;
    Ok(draft)
}

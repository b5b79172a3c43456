//! Takes new and changed facts through their impact and treatment to their commit.

use indexledger_engine::Facts;
use indexledger_model::{DrawIn, Fact, Recalculation, Record, Treatment};
use indexledger_store::{Draft, Source};

use super::compose::compose;
use super::intraday::outdated_intraday;
use super::report::Changed;
use super::terms::Terms;
use super::treat::treat;
use super::{StagedChange, batch, keep, stage};
use crate::Error;
use crate::history::{ChangedFact, FactsAsOf, NEAR_DAYS, facts_of, push_records};
use crate::write::Input;
use crate::write::command::Command;
use crate::write::intake::{Intake, Purpose};
use crate::write::transaction::{PreparedCommit, Transaction};

/// What a correction, a decision or new rules are to record.
pub(crate) struct ChangeRequest<'a> {
    pub command: Command,
    pub rows: &'a Intake,
    pub retracted: Option<&'a Intake>,
    pub recalculation: Option<Recalculation>,
    /// Standing corrections to be drawn in whole.
    pub restated: Vec<DrawIn>,
    pub sources: Vec<Source>,
}

impl<'a> ChangeRequest<'a> {
    /// For new facts and amendments alone.
    pub fn new(command: Command, rows: &'a Intake) -> Self {
        Self { command, rows, retracted: None, recalculation: None, restated: Vec::new(), sources: Vec::new() }
    }

    /// `kept` are the decisions to keep reviews.
    fn draft(&self, transaction: &Transaction, kept: &[Fact]) -> Result<Draft, Error> {
        let kept = match kept {
            [] => Intake::default(),
            kept => Intake::read(
                &Input::default(),
                kept.to_vec(),
                Purpose::Correct,
                &transaction.history.latest(),
                transaction.now,
            )?,
        };
        let mut draft = stage::draft(transaction.history, &[self.rows, &kept], self.retracted)?;
        push_records(&mut draft, self.recalculation.iter().cloned().map(Record::Recalculation).collect())?;
        if !draft.is_empty() {
            let intakes = std::iter::once(self.rows).chain(self.retracted);
            push_records(&mut draft, intakes.flat_map(|intake| intake.documents.clone()).collect())?;
        }
        Ok(draft)
    }
}

pub(crate) fn prepare_change(
    transaction: &Transaction,
    request: ChangeRequest,
    terms: &Terms,
    warnings: Vec<String>,
) -> Result<(Option<PreparedCommit>, Changed), Error> {
    terms.treatments.keys().try_for_each(|index| transaction.history.latest().rule_versions(index).map(drop))?;
    let mut proposed_terms = terms.as_proposal();
    proposed_terms
        .treatments
        .extend(request.restated.iter().map(|restated| (restated.index.clone(), Treatment::Restate)));
    let recalculates = request.recalculation.as_ref().map(|recalculation| recalculation.engine.clone());
    let (unchanged, mut kept) = (Changed { recalculates, warnings, ..Changed::default() }, Vec::new());
    // Keeping one review can change a later one, or one of another index.
    loop {
        let (draft, mut changed) = (request.draft(transaction, &kept)?, unchanged.clone());
        if draft.is_empty() && request.restated.is_empty() {
            return Ok((None, changed));
        }
        let staged = transaction.history.with_draft(&draft)?;
        changed.facts = facts_of(&staged, staged.parts.last())?;
        stage::check_consistent(&staged, &changed.facts)?;
        let mut composed = compose(transaction, &draft, &request.restated)?;
        let records = treat(transaction, &mut composed, &proposed_terms, transaction.today, &mut changed)?;
        let staged = &composed.history;
        if terms.keep_reviews && keep::add_decisions(transaction, staged, &changed, &terms.reason, &mut kept)? {
            continue;
        }
        changed.warnings.extend(outdated_intraday(transaction, staged)?.iter().map(|values| values.warning()));
        changed.warnings.extend(perhaps_moved(&staged.latest(), &changed.facts)?);
        changed.warnings.extend(batch::held_back_by_old_rows(transaction, staged, &changed)?);
        for index in terms.treatments.keys().filter(|id| changed.indices.iter().all(|own| own.impact.index != **id)) {
            changed.warnings.push(format!("no published day of {index} changes, so its treatment is not used"));
        }
        let ChangeRequest { command, sources, .. } = request;
        let change = StagedChange { draft, command, reason: terms.reason.clone(), sources, proposed_terms };
        return Ok((change.finish(transaction, records, &mut changed)?, changed));
    }
}

/// An action without a `ref` that is given a new ex-date is a second action, and would be applied twice.
fn perhaps_moved(known: &FactsAsOf, changes: &[ChangedFact]) -> Result<Vec<String>, Error> {
    let mut warnings = Vec::new();
    for change in changes.iter().filter(|change| change.old.is_none()) {
        let Some(fact @ Fact::Action(new)) = &change.new else { continue };
        let near =
            known.actions_of(&new.instrument, new.ex_date.plus_days(-NEAR_DAYS), new.ex_date.plus_days(NEAR_DAYS));
        let near = near.map_err(Error::from_facts)?.into_iter();
        for old in near.filter(|old| {
            old.value.kind == new.kind && old.value.ex_date != new.ex_date && old.address.commit < known.through
        }) {
            let (address, day) = (old.address, old.value.ex_date);
            warnings.push(format!(
                "the {fact} comes on top of the one on {day}; to move that one instead, use --event \
                {address} --set ex_date={}",
                new.ex_date
            ));
        }
    }
    Ok(warnings)
}

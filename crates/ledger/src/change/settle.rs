//! Takes new and changed facts through their impact and treatment to their commit.

use indexledger_engine::Facts;
use indexledger_model::{DrawIn, Fact, Recalculation, Record, Treatment};
use indexledger_store::{Draft, Source};

use super::compose::compose;
use super::correct::Terms;
use super::report::Changed;
use super::treat::treat;
use super::{Change, batch, intraday, keep, stage};
use crate::desk::{Desk, Pending};
use crate::history::{Known, NEAR_DAYS, facts_of, push_records};
use crate::intake::{Intake, Purpose};
use crate::{ChangedFact, Error, Input};

/// What a correction, a decision or new rules are to record.
pub(super) struct Request<'a> {
    pub command: &'static str,
    pub rows: &'a Intake,
    pub retracted: Option<&'a Intake>,
    pub recalculation: Option<Recalculation>,
    /// Standing corrections to be drawn in whole.
    pub restated: Vec<DrawIn>,
    pub sources: Vec<Source>,
}

impl<'a> Request<'a> {
    /// For new facts and amendments alone.
    pub fn of(command: &'static str, rows: &'a Intake) -> Self {
        Self { command, rows, retracted: None, recalculation: None, restated: Vec::new(), sources: Vec::new() }
    }

    /// `kept` are the decisions to keep reviews.
    fn draft(&self, desk: &Desk, kept: &[Fact]) -> Result<Draft, Error> {
        let kept = match kept {
            [] => Intake::default(),
            kept => {
                Intake::read((&Input::default(), kept.to_vec()), Purpose::Correct, &desk.history.latest(), desk.now)?
            }
        };
        let mut draft = stage::draft(desk.history, &[self.rows, &kept], self.retracted)?;
        push_records(&mut draft, self.recalculation.iter().cloned().map(Record::Recalculation).collect())?;
        if !draft.is_empty() {
            let intakes = std::iter::once(self.rows).chain(self.retracted);
            push_records(&mut draft, intakes.flat_map(|intake| intake.documents.clone()).collect())?;
        }
        Ok(draft)
    }
}

pub(super) fn settle(
    desk: &Desk,
    request: Request,
    terms: &Terms,
    warnings: Vec<String>,
) -> Result<(Option<Pending>, Changed), Error> {
    terms.treatments.keys().try_for_each(|index| desk.history.latest().rule_versions(index).map(drop))?;
    let mut wishes = terms.wishes();
    wishes.treatments.extend(request.restated.iter().map(|restated| (restated.index.clone(), Treatment::Restate)));
    let recalculates = request.recalculation.as_ref().map(|recalculation| recalculation.engine.clone());
    let (unchanged, mut kept) = (Changed { recalculates, warnings, ..Changed::default() }, Vec::new());
    // Keeping one review can change a later one, or one of another index.
    loop {
        let (draft, mut changed) = (request.draft(desk, &kept)?, unchanged.clone());
        if draft.is_empty() && request.restated.is_empty() {
            return Ok((None, changed));
        }
        let staged = desk.history.with_draft(&draft)?;
        changed.facts = facts_of(&staged, staged.parts.last())?;
        stage::check_consistent(&staged, &changed.facts)?;
        let mut composed = compose(desk, &draft, &request.restated)?;
        let records = treat(desk, &mut composed, &wishes, desk.today, &mut changed)?;
        let staged = &composed.history;
        if terms.keep_reviews && keep::add_decisions(desk, staged, &changed, &terms.reason, &mut kept)? {
            continue;
        }
        changed.warnings.extend(intraday::overtaken(desk, staged)?.iter().map(|values| values.warning()));
        changed.warnings.extend(perhaps_moved(&staged.latest(), &changed.facts)?);
        changed.warnings.extend(batch::held_back_by_old_rows(desk, staged, &changed)?);
        for index in terms.treatments.keys().filter(|id| changed.indices.iter().all(|own| own.impact.index != **id)) {
            changed.warnings.push(format!("no published day of {index} changes, so its treatment is not used"));
        }
        let Request { command, sources, .. } = request;
        let change = Change { draft, command, reason: terms.reason.clone(), sources, wishes };
        return Ok((change.finish(desk, records, &mut changed)?, changed));
    }
}

/// An action without a `ref` that is given a new ex-date is a second action, and would be applied twice.
fn perhaps_moved(known: &Known, changes: &[ChangedFact]) -> Result<Vec<String>, Error> {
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

//! Changing facts of the past.

use indexledger_engine::{Facts, VERSION};
use indexledger_model::{
    Address, CommitNumber, Decision, DecisionType, Fact, FactKind, Invalid, Proposal, Recalculation, Record, Role,
    Treatment,
};
use indexledger_store::{Draft, Source};

use super::report::{Changed, ChangedFact, facts_of};
use super::treat::treat;
use super::{Change, edit, stage};
use crate::desk::{Desk, Pending};
use crate::history::{Known, push_records};
use crate::intake::{Intake, Purpose};
use crate::{Error, Input, Ledger, Run, gate};

/// A late action this near to one of its type on record may be that one, moved.
const NEAR_DAYS: i64 = 30;

/// What to correct. The parts that are filled in make one correction together.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CorrectRequest {
    /// Rows with the right values, or rule files.
    pub input: Input,
    /// Rows that name facts which never held.
    pub retractions: Input,
    /// The events of facts which never held.
    pub retracted_events: Vec<Address>,
    /// Columns and their right values: for the fact in `event`, or else a whole row, read with the options of `input`.
    pub values: Vec<(String, String)>,
    pub event: Option<Address>,
    /// A commit whose facts are to be as they were before it.
    pub undo: Option<CommitNumber>,
    /// Works every published day out again with this release's engine.
    pub recalculate: bool,
    pub terms: Terms,
}

/// Why a change is made, and how it is to be treated.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Terms {
    pub reason: String,
    /// In place of what the policies propose.
    pub treatment: Option<Treatment>,
    /// Why moves by a factor of ten or more on restated days are right.
    pub accept: Option<String>,
    /// Why it may come at shorter notice than the rules ask.
    pub waive_notice: Option<String>,
    /// Records a decision to keep each review whose result would change as it was announced.
    pub keep_reviews: bool,
}

impl Terms {
    pub(super) fn wishes(&self) -> Proposal {
        Proposal { treatment: self.treatment, accepted: self.accept.clone(), waiver: self.waive_notice.clone() }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        [Some(&self.reason), self.accept.as_ref()]
            .into_iter()
            .flatten()
            .try_for_each(|reason| gate::check_reason(reason))
    }
}

impl Ledger {
    /// Records changed, late or retracted facts, with their impact and treatment, as one commit.
    pub fn correct(&mut self, request: &CorrectRequest, run: Run) -> Result<Changed, Error> {
        request.terms.check()?;
        let (commit, changed) = self.write(run, Some(Role::Operator), |desk| {
            let (rows, retracted) = read(desk, request)?;
            let mut draft = stage::draft(desk.history, &rows, &retracted)?;
            let recalculation = request.recalculate.then(|| Recalculation { engine: VERSION.into() });
            let only_recalculates = draft.is_empty();
            push_records(&mut draft, recalculation.clone().map(Record::Recalculation).into_iter().collect())?;
            if !draft.is_empty() {
                push_records(&mut draft, [rows.documents, retracted.documents].concat())?;
            }
            let (recalculates, warnings) =
                (recalculation.map(|by| by.engine), [rows.warnings, retracted.warnings].concat());
            let changed = Changed { recalculates, warnings, ..Changed::default() };
            match settle(desk, ("correct", draft, [rows.sources, retracted.sources].concat()), &request.terms, changed)?
            {
                (_, changed) if only_recalculates && changed.indices.is_empty() => Ok((None, Changed::default())),
                settled => Ok(settled),
            }
        })?;
        Ok(Changed { commit, ..changed })
    }
}

/// The facts to record, and those to retract.
fn read(desk: &Desk, request: &CorrectRequest) -> Result<(Intake, Intake), Error> {
    let (history, known, mut input) = (desk.history, desk.history.latest(), std::borrow::Cow::Borrowed(&request.input));
    let (restored, mut retracted) =
        request.undo.map(|commit| edit::undoing(history, commit)).transpose()?.unwrap_or_default();
    for address in &request.retracted_events {
        retracted.push(edit::current_fact(history, *address)?);
    }
    let edited = request.event.map(|address| edit::current_fact(history, address)).transpose()?;
    if !request.values.is_empty() {
        input.to_mut().files.push(edit::one_row(edited.as_ref(), &request.values)?);
    }
    let mut rows = Intake::read((&input, restored), Purpose::Correct, &known, desk.now)?;
    // If the values give it another key, such as another ex-date, the old fact has to go.
    let is_moved = |old: &Fact| {
        rows.new.iter().chain(rows.clashes.iter().map(|clash| &clash.row)).any(|row| row.fact.key() != old.key())
    };
    retracted.extend(edited.filter(is_moved));
    let mut retracted = Intake::read((&request.retractions, retracted), Purpose::Retract, &known, desk.now)?;
    for row in std::mem::take(&mut retracted.new) {
        let invalid =
            Invalid::new(format!("there is no {} to retract", row.fact), "`indexledger facts` shows what is on record");
        retracted.problems.push(retracted.problem(&row, "not on record", invalid));
    }
    for row in rows.new.iter().filter(|row| row.fact.kind() == FactKind::Rules) {
        let invalid = Invalid::new("this version of the rules is not on record", "add a new version with `rules add`");
        rows.problems.push(rows.problem(row, "not on record", invalid));
    }
    match (rows.problems.is_empty(), retracted.problems.is_empty()) {
        (true, true) => Ok((rows, retracted)),
        (false, _) => Err(rows.problems.into()),
        (true, false) => Err(retracted.problems.into()),
    }
}

/// Takes a draft of facts and revisions through its impact and treatment to its commit.
pub(super) fn settle(
    desk: &Desk,
    (command, mut draft, sources): (&'static str, Draft, Vec<Source>),
    terms: &Terms,
    mut changed: Changed,
) -> Result<(Option<Pending>, Changed), Error> {
    if draft.is_empty() {
        return Ok((None, changed));
    }
    let wishes = terms.wishes();
    // Keeping one review can change a later one, or one of another index.
    let records = loop {
        let staged = desk.history.with_draft(&draft)?;
        changed.facts = facts_of(&staged, staged.parts.last())?;
        stage::check_consistent(&staged, &changed.facts)?;
        let records = treat(desk, &staged, (&wishes, desk.today), &mut changed)?;
        let kept = if terms.keep_reviews { keeping(&staged.latest(), &changed, &terms.reason)? } else { Vec::new() };
        if kept.is_empty() {
            changed.warnings.extend(super::intraday::overtaken(desk, &staged)?.iter().map(|of| of.warning()));
            changed.warnings.extend(perhaps_moved(&staged.latest(), &changed.facts)?);
            break records;
        }
        draft.push(FactKind::Decision.as_str(), &kept, |decision| (decision, decision.date()))?;
    };
    let pending =
        Change { draft, command, reason: terms.reason.clone(), sources, wishes }.finish(desk, records, &mut changed)?;
    Ok((pending, changed))
}

/// A decision for each changed review that has never had one.
fn keeping(known: &Known, changed: &Changed, reason: &str) -> Result<Vec<Fact>, Error> {
    let mut decisions = Vec::new();
    for review in
        changed.reviews.iter().filter(|review| !review.result.old.0.is_empty() && !review.result.new.0.is_empty())
    {
        let mut decision = Decision::new(DecisionType::KeepReview, review.effective, reason);
        (decision.index, decision.review) = (Some(review.index.clone()), Some(review.result.old.clone()));
        let decision = Fact::Decision(Box::new(decision));
        let days = (review.effective, review.effective);
        if known.scan(FactKind::Decision, days, |old, _| (old.value.key() == decision.key()).then_some(()))?.is_empty()
        {
            decisions.push(decision);
        }
    }
    decisions.sort_by(Fact::cmp_keys);
    Ok(decisions)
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

//! Changing facts of the past.

use indexledger_engine::VERSION;
use indexledger_model::{
    Address, CommitNumber, DrawIn, Fact, FactKind, IndexId, Invalid, Recalculation, Role, Treatment,
};

use super::change::{ChangeRequest, Changed, Terms, prepare_change};
use super::command::Command;
use super::edit;
use super::intake::{Input, Intake, Purpose};
use super::transaction::Transaction;
use crate::Error;
use crate::history::History;
use crate::invariants::levels;
use crate::ledger::Ledger;
use crate::operator::Run;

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
    /// A correction that left published levels standing, and that is now to restate them.
    pub restate: Option<CommitNumber>,
    /// The indices to restate it in. Without any, all in which it stands.
    pub restate_in: Vec<IndexId>,
    /// Works every published day out again with this release's engine.
    pub recalculate: bool,
    pub terms: Terms,
}

impl Ledger {
    /// Records changed, late or retracted facts, with their impact and treatment, as one commit.
    pub fn correct(&mut self, request: &CorrectRequest, run: Run) -> Result<Changed, Error> {
        request.terms.check()?;
        let (commit, changed) = self.write(run, Some(Role::Operator), |transaction| {
            let (rows, retracted) = read(transaction, request)?;
            let recalculation = request.recalculate.then(|| Recalculation { engine: VERSION.into() });
            let change = ChangeRequest {
                command: Command::Correct,
                rows: &rows,
                retracted: Some(&retracted),
                recalculation,
                restated: restated(transaction.history, request)?,
                sources: [&rows.sources[..], &retracted.sources].concat(),
            };
            let warnings = [&rows.warnings[..], &retracted.warnings].concat();
            let (pending, changed) = prepare_change(transaction, change, &request.terms, warnings)?;
            let changes_nothing = changed.facts.is_empty() && changed.draws_in.is_empty() && changed.indices.is_empty();
            // Levels that have been restated since may differ too, and only a recalculation on record excuses those.
            if request.recalculate && changes_nothing && !awaits_recalculation(transaction.history)? {
                return Ok((None, Changed::default()));
            }
            Ok((pending, changed))
        })?;
        Ok(Changed { commit, ..changed })
    }
}

fn awaits_recalculation(history: &History) -> Result<bool, Error> {
    Ok(!levels::check(history)?.engines.awaiting_recalculation.is_empty())
}

/// The standing correction to restate, for each index that is meant. None if it has been restated before.
fn restated(history: &History, request: &CorrectRequest) -> Result<Vec<DrawIn>, Error> {
    let Some(named) = request.restate else { return Ok(Vec::new()) };
    let treatments = request.terms.treatment.iter().chain(request.terms.treatments.values());
    if let Some(other) = treatments.copied().find(|treatment| *treatment != Treatment::Restate) {
        return Err(Error::refused(
            format!("commit {named} cannot be both restated and treated as {other}"),
            "leave the treatment out, and name the indices in which it is to be restated",
        ));
    }
    let (correction, latest) = (history.proposals.counts_from(named), history.latest());
    let treated = history.corrections.iter().filter(|treated| treated.address.commit == correction);
    let left_standing = treated.filter(|treated| treated.value.treatment != Treatment::Restate);
    let left_standing = Vec::from_iter(left_standing.map(|treated| &treated.value.index));
    let remedy = "`Ledger::change` shows how a correction was treated";
    if left_standing.is_empty() {
        return Err(Error::refused(
            format!("commit {named} is no correction that left published levels standing"),
            remedy,
        ));
    }
    for index in &request.restate_in {
        latest.rule_versions(index)?;
        if !left_standing.contains(&index) {
            return Err(Error::refused(format!("commit {named} left no level of {index} standing"), remedy));
        }
    }
    let is_meant = |index: &IndexId| request.restate_in.is_empty() || request.restate_in.contains(index);
    let still_stands = |index| {
        history
            .published(index, latest.through)
            .standing_corrections()
            .any(|standing| standing.address.commit == correction)
    };
    let indices = left_standing.into_iter().filter(|index| is_meant(index) && still_stands(*index));
    Ok(indices.map(|index| DrawIn { index: index.clone(), correction, events: Vec::new() }).collect())
}

/// The facts to record, and those to retract.
fn read(transaction: &Transaction, request: &CorrectRequest) -> Result<(Intake, Intake), Error> {
    let (history, known, mut input) =
        (transaction.history, transaction.history.latest(), std::borrow::Cow::Borrowed(&request.input));
    let (restored, mut retracted) =
        request.undo.map(|commit| edit::undoing(history, commit)).transpose()?.unwrap_or_default();
    for address in &request.retracted_events {
        if !edit::is_gone(history, &edit::fact_in(history, *address)?)? {
            retracted.push(edit::current_fact(history, *address)?);
        }
    }
    let edited = request.event.map(|address| edit::fact_in(history, address)).transpose()?;
    if !request.values.is_empty() {
        input.to_mut().files.push(edit::one_row(edited.as_ref(), &request.values)?);
    }
    let mut rows = Intake::read(&input, restored, Purpose::Correct, &known, transaction.now)?;
    if let Some((address, old)) = request.event.zip(edited) {
        retracted.extend(left_behind(history, address, old, &rows)?);
    }
    let mut retracted = Intake::read(&request.retractions, retracted, Purpose::Retract, &known, transaction.now)?;
    // A commit keeps each document once, and both inputs may have the same profile.
    retracted.documents.retain(|document| !rows.documents.contains(document));
    for row in std::mem::take(&mut retracted.new).into_iter().filter(|row| !edit::is_retracted(history, &row.fact)) {
        let invalid =
            Invalid::new(format!("there is no {} to retract", row.fact), "`Ledger::facts` shows what is on record");
        retracted.problems.push(retracted.problem(&row, "not on record", invalid));
    }
    for row in rows.new.iter().filter(|row| row.fact.kind() == FactKind::Rules) {
        let invalid =
            Invalid::new("this version of the rules is not on record", "add a new version with `Ledger::add_rules`");
        rows.problems.push(rows.problem(row, "not on record", invalid));
    }
    match (rows.problems.is_empty(), retracted.problems.is_empty()) {
        (true, true) => Ok((rows, retracted)),
        (false, _) => Err(rows.problems.into()),
        (true, false) => Err(retracted.problems.into()),
    }
}

/// The fact of an edited event, if it has to go because the values give it another key, such as another ex-date.
///
/// An event that has been replaced can be named only to ask again for what has been done to it.
fn left_behind(history: &History, address: Address, old: Fact, rows: &Intake) -> Result<Option<Fact>, Error> {
    let mut changed = rows.new.iter().chain(rows.clashes.iter().map(|clash| &clash.row)).peekable();
    let mut is_done = changed.peek().is_none() && rows.problems.is_empty();
    let mut is_moved = changed.any(|row| row.fact.key() != old.key());
    for same in &rows.confirmed {
        if edit::fact_in(history, *same)?.key() != old.key() {
            is_moved = true;
            is_done &= edit::was_moved_to(history, &old, *same)?;
        }
    }
    if is_done {
        return Ok(None);
    }
    edit::current_fact(history, address)?;
    Ok(is_moved.then_some(old))
}

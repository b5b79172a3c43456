//! Changing facts of the past, and treating each index that was published from them.

use std::collections::BTreeSet;

use indexledger_engine::{Index, propose};
use indexledger_model::{
    Address, Amendment, CommitNumber, Correction, Date, Fact, FactKind, Impact, IndexId, InstrumentId, Invalid,
    Proposal, Record, Retraction, Treatment, Warning, Withdrawal,
};
use indexledger_store::Draft;
use serde::Serialize;

use crate::history::{History, Known, Standing, push_records};
use crate::impact::{Assessment, assess};
use crate::intake::{Clash, Intake, Purpose};
use crate::ledger::{Desk, Pending};
use crate::{Error, Input, Ledger, Run, gate, rules};

/// What to correct, and why.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CorrectRequest {
    pub input: Input,
    /// The rows name facts that never held.
    pub retract: bool,
    pub reason: String,
    /// In place of what the policies propose.
    pub treatment: Option<Treatment>,
    /// Why moves by a factor of ten or more on restated days are right.
    pub accept: Option<String>,
}

/// What a correction recorded, or would record.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Corrected {
    /// Absent if nothing changed, or in a dry run.
    pub commit: Option<CommitNumber>,
    pub facts: Vec<ChangedFact>,
    /// The indices whose published days it changes.
    pub indices: Vec<CorrectedIndex>,
    pub warnings: Vec<String>,
}

/// A fact before and after. A late fact has no old version, and a retracted one no new.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ChangedFact {
    pub supersedes: Option<Address>,
    pub old: Option<Fact>,
    pub new: Option<Fact>,
}

/// What a correction means for one index.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CorrectedIndex {
    pub impact: Impact,
    /// The decimal places of its levels.
    pub places: u8,
    pub last_published: Date,
    pub proposal: Option<Proposal>,
    /// Absent only in a dry run, where there is no policy and none was given.
    pub treatment: Option<Treatment>,
    /// The warnings that the corrected days bring and the published ones did not have.
    pub warnings: Vec<(Date, Warning)>,
}

impl Ledger {
    /// Records changed, late or retracted facts, with their impact and treatment, as one commit.
    pub fn correct(&mut self, request: &CorrectRequest, run: Run) -> Result<Corrected, Error> {
        gate::check_reason(&request.reason)?;
        request.accept.as_deref().map_or(Ok(()), gate::check_reason)?;
        let (commit, corrected) = self.write(run, |desk| {
            let purpose = if request.retract { Purpose::Retract } else { Purpose::Correct };
            let mut intake = Intake::read(&request.input, purpose, &desk.history.latest(), desk.today)?;
            let (mut draft, facts) = stage(desk.history, &mut intake, purpose)?;
            let mut corrected = Corrected { facts, warnings: intake.warnings, ..Corrected::default() };
            if draft.is_empty() {
                return Ok((None, corrected));
            }
            let staged = desk.history.with_draft(&draft)?;
            check_consistent(&staged, &corrected.facts)?;
            let (indices, mut records) = (desk.history.latest().indices()?, Vec::new());
            for assessment in assess(&staged, (staged.parts.last(), &indices), desk.snapshots)? {
                corrected.indices.push(treat(desk, assessment, (request, run), &mut records)?);
            }
            push_records(&mut draft, records)?;
            Ok((
                Some(Pending { draft, command: "correct", reason: request.reason.clone(), sources: intake.sources }),
                corrected,
            ))
        })?;
        Ok(Corrected { commit, ..corrected })
    }
}

/// The late facts, amendments and retractions as the start of a commit.
fn stage(history: &History, intake: &mut Intake, purpose: Purpose) -> Result<(Draft, Vec<ChangedFact>), Error> {
    if purpose == Purpose::Retract {
        for row in std::mem::take(&mut intake.new) {
            let invalid = Invalid::new(
                format!("there is no {} to retract", row.fact),
                "`indexledger facts` shows what is on record",
            );
            intake.problems.push(intake.problem(&row, "not on record", invalid));
        }
    }
    if !intake.problems.is_empty() {
        return Err(std::mem::take(&mut intake.problems).into());
    }
    let mut draft = intake.draft()?;
    let late = std::mem::take(&mut intake.new).into_iter().map(|row| ChangedFact {
        supersedes: None,
        old: None,
        new: Some(row.fact),
    });
    let mut changes: Vec<_> = late.collect();
    let cited = history.parts.cite(intake.clashes.iter().map(|clash| clash.recorded.address))?;
    let mut records = Vec::new();
    for Clash { row, recorded, standing } in std::mem::take(&mut intake.clashes) {
        let Some(&(citation, _)) = cited.get(&recorded.address) else {
            return Err(Error::damaged(recorded.address.commit, format!("event {} cannot be found", recorded.address)));
        };
        let new = (purpose != Purpose::Retract).then_some(row.fact);
        records.push(match new.clone() {
            Some(fact) => Record::Amendment(Amendment { supersedes: citation, fact }),
            None => Record::Retraction(Retraction { retracts: citation, fact: recorded.value.clone() }),
        });
        let old = (standing == Standing::Holds).then_some(recorded.value);
        changes.push(ChangedFact { supersedes: Some(recorded.address), old, new });
    }
    push_records(&mut draft, records)?;
    Ok((draft, changes))
}

/// Refuses a correction that would leave rules or other facts without their footing.
fn check_consistent(staged: &History, changes: &[ChangedFact]) -> Result<(), Error> {
    let known = staged.latest();
    let mut retracted = BTreeSet::new();
    for change in changes {
        match (change.new.as_ref().or(change.old.as_ref()), &change.new) {
            (Some(Fact::Rules(_)), Some(_)) if change.supersedes.is_none() => {
                return Err(Error::refused(
                    "this version of the rules is not on record",
                    "add a new version with `rules add`",
                ));
            }
            (Some(Fact::Rules(version)), _) => {
                let index = &version.definition.id;
                let published = staged.published(index, known.through).last_day()?.is_some();
                match rules::check_versions(&known, index) {
                    Err(Error::UnknownIndex { .. }) if published => {
                        return Err(Error::refused(
                            format!("{index} has published levels, which need its rules"),
                            "correct the rules instead",
                        ));
                    }
                    Err(Error::UnknownIndex { .. }) => {}
                    checked => checked?,
                }
            }
            (Some(Fact::Instrument(instrument)), None) => drop(retracted.insert(instrument.instrument.clone())),
            _ => {}
        }
    }
    if retracted.is_empty() { Ok(()) } else { check_unused(&known, &retracted) }
}

fn check_unused(known: &Known, instruments: &BTreeSet<InstrumentId>) -> Result<(), Error> {
    for kind in FactKind::ALL {
        let users = known.scan(*kind, (Date::MIN, Date::MAX), |mut fact, standing| {
            let uses = standing == Standing::Holds && fact.value.references_mut().any(|id| instruments.contains(id));
            uses.then_some(fact)
        })?;
        if let Some(user) = users.first() {
            let cause =
                format!("an instrument to be retracted is still used by the {} (event {})", user.value, user.address);
            return Err(Error::refused(cause, "retract its other facts as well, in the same correction"));
        }
    }
    Ok(())
}

/// What the policy in force before the correction proposes.
pub(crate) fn proposal(before: &Known, impact: &Impact, today: Date) -> Result<(Option<Proposal>, u8), Error> {
    let judged = Index::new(before, &impact.index)
        .and_then(|index| Ok((propose(&index, impact, today)?, index.rules_on(today).rounding.level)));
    judged.map_err(Error::in_index(&impact.index))
}

/// Decides the treatment of one index, and adds the events that record it.
fn treat(
    desk: &Desk,
    assessment: Assessment,
    (request, run): (&CorrectRequest, Run),
    records: &mut Vec<Record>,
) -> Result<CorrectedIndex, Error> {
    let (impact, index, last_published) = (assessment.impact(), assessment.index.clone(), assessment.last_published);
    let (proposal, places) = proposal(&desk.history.latest(), &impact, desk.today)?;
    let treatment = request.treatment.or(proposal.map(|proposal| proposal.treatment));
    let warnings = new_warnings(&assessment);
    match treatment {
        Some(treatment) => {
            let discretionary = proposal.is_none_or(|proposal| proposal.treatment != treatment);
            records.push(Record::Correction(Correction { index, treatment, proposal, discretionary, last_published }));
            records.push(Record::Impact(impact.clone()));
        }
        None if matches!(run, Run::Dry) => {}
        None => {
            return Err(Error::TreatmentNeeded {
                index,
                first_day: assessment.days[0].date,
                days: assessment.days.len(),
            });
        }
    }
    if treatment == Some(Treatment::Restate) {
        restate(desk, assessment, request.accept.as_deref(), records)?;
    }
    Ok(CorrectedIndex { impact, places, last_published, proposal, treatment, warnings })
}

fn new_warnings(assessment: &Assessment) -> Vec<(Date, Warning)> {
    let mut warnings = Vec::new();
    for day in &assessment.days {
        let is_new = |warning: &&Warning| day.old.is_none_or(|old| !old.value.warnings.contains(warning));
        warnings.extend(
            day.new.iter().flat_map(|new| &new.warnings).filter(is_new).map(|warning| (day.date, warning.clone())),
        );
    }
    warnings
}

fn restate(desk: &Desk, assessment: Assessment, accept: Option<&str>, records: &mut Vec<Record>) -> Result<(), Error> {
    let index: &IndexId = assessment.index;
    let mut objections = Vec::new();
    for day in assessment.days {
        records.push(match day.new {
            Some(mut new) => {
                gate::accept(&mut new, accept, day.old.map(|old| &old.value));
                objections.extend(gate::objections(&new, day.unpriced));
                Record::Publication(new)
            }
            None => Record::Withdrawal(Withdrawal { index: index.clone(), date: day.date }),
        });
    }
    desk.snapshots.keep(index, assessment.states);
    if objections.is_empty() { Ok(()) } else { Err(Error::Objections(objections)) }
}

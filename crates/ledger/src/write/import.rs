//! Recording new facts, all or nothing.

use std::collections::{BTreeMap, BTreeSet};

use indexledger_model::{CommitNumber, Date, Digest, Fact, IndexId, Invalid, Proposal, Record, Role};
use indexledger_store::Draft;
use indexledger_tables::{InputFile, Problems, counted};
use schemars::JsonSchema;
use serde::Serialize;

use super::change::{Changed, Composed, StagedChange, coming_reviews, compose, outdated_intraday, stage, waivers};
use super::command::Command;
use super::intake::{Clash, FileSummary, Input, Intake, Purpose, contradiction, in_event};
use super::transaction::Transaction;
use crate::Error;
use crate::history::{History, Validity, reach_of};
use crate::ledger::Ledger;
use crate::operator::Run;

/// What goes on record with an import.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    pub reason: String,
    /// Why `members` or `eff` rows may come at shorter notice than the rules ask.
    pub waive_notice: Option<String>,
}

/// What an import recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Imported {
    /// Absent if nothing was new, or in a dry run.
    pub commit: Option<CommitNumber>,
    /// Under four eyes, an import that waives notice counts only once another key approves it.
    pub is_proposal: bool,
    pub files: Vec<FileSummary>,
    pub warnings: Vec<String>,
}

impl Ledger {
    /// Records the new rows of the files as one commit. Rows that change a fact or a published day are refused.
    pub fn import(&mut self, input: &Input, options: &ImportOptions, run: Run) -> Result<Imported, Error> {
        let (commit, imported) = self.write(run, Some(Role::Operator), |transaction| {
            let mut intake =
                Intake::read(input, Vec::new(), Purpose::Import, &transaction.history.latest(), transaction.now)?;
            refuse_problems_and_clashes(&mut intake)?;
            let (draft, indices) =
                (stage::draft(transaction.history, &[&intake], None)?, transaction.history.latest().indices()?);
            let (mut changed, mut records) = (Changed::default(), Vec::new());
            if !draft.is_empty() && !indices.is_empty() {
                let Composed { history: staged, draw_ins, .. } = refuse_late_rows(transaction, &intake, &draft)?;
                records.extend(draw_ins.into_iter().map(Record::DrawIn));
                for outdated in outdated_intraday(transaction, &staged)? {
                    if outdated.changes_opening {
                        let problems =
                            late_rows(&intake, &outdated.index, outdated.date, staged.reads_announcements()?);
                        return Err(Error::NeedsCorrection { summary: outdated.text, problems });
                    }
                    intake.warnings.push(outdated.warning());
                }
                intake.warnings.extend(late_for_reviews(transaction, &staged, indices)?);
                let waivers = waivers(transaction, &staged, options.waive_notice.as_deref())?;
                records.extend(waivers.into_iter().map(Record::Waiver));
            }
            let proposed_terms = Proposal { waiver: options.waive_notice.clone(), ..Proposal::default() };
            let change = StagedChange {
                draft,
                command: Command::Import,
                reason: options.reason.clone(),
                sources: intake.sources,
                proposed_terms,
            };
            records.extend(intake.documents.into_iter().filter(|_| !change.draft.is_empty()));
            let pending =
                change.finish(transaction, records, &mut changed)?.filter(|pending| !pending.draft.is_empty());
            let (commit, is_proposal) = (changed.waiting_in, changed.is_proposal);
            Ok((pending, Imported { commit, is_proposal, files: intake.files, warnings: intake.warnings }))
        })?;
        Ok(Imported { commit: commit.or(imported.commit), ..imported })
    }

    /// Takes the files out of an input that are the source of a commit in force, by their names and bytes, and returns
    /// them. Their rows may have been corrected since, so that an import would refuse them.
    pub fn take_recorded_files(&self, input: &mut Input) -> Result<Vec<InputFile>, Error> {
        let proposals = &self.history()?.proposals;
        let in_force = self.log().commits()?.into_iter().filter(|commit| proposals.counts(commit.header.commit));
        let mut sources: BTreeMap<_, BTreeSet<&str>> = BTreeMap::new();
        for source in in_force.flat_map(|commit| &commit.header.sources) {
            sources.entry((source.name.as_str(), source.hash)).or_default().insert(&source.kind);
        }
        // A file that has given its closes has yet to give its dividends.
        let is_recorded = |file: &mut InputFile| {
            let wanted = input.profile.iter().flat_map(|profile| profile.kinds_of(file));
            let read_as = sources.get(&(file.base_name(), Digest::of(&file.bytes)));
            read_as.is_some_and(|read_as| wanted.into_iter().all(|kind| read_as.contains(kind.fact.as_str())))
        };
        Ok(input.files.extract_if(.., is_recorded).collect())
    }
}

/// A row for a published day may leave every level as it is, and still change a review that has been announced.
fn late_for_reviews(transaction: &Transaction, staged: &History, indices: Vec<IndexId>) -> Result<Vec<String>, Error> {
    let (reach, mut reached) = (staged.reach(staged.parts.last())?, Vec::new());
    for index in indices {
        let is_late =
            transaction.history.published(&index, transaction.history.parts.last()).last_day()? >= Some(reach);
        reached.extend(is_late.then_some(index));
    }
    let reviews = coming_reviews(transaction, staged, &reached)?.into_iter();
    Ok(reviews
        .map(|review| {
            format!(
                "this changes the announced review of {} that counts from {}; `correct --keep-reviews` would keep it",
                review.index, review.effective
            )
        })
        .collect())
}

fn refuse_problems_and_clashes(intake: &mut Intake) -> Result<(), Error> {
    let only_clashes = intake.problems.is_empty();
    let mut problems = std::mem::take(&mut intake.problems);
    for Clash { row, recorded, validity } in &intake.clashes {
        let cause = match validity {
            Validity::Holds => contradiction(&recorded.value, &in_event(recorded.address), &row.fact),
            Validity::Retracted => format!("{} was retracted in event {}", row.fact, recorded.address),
        };
        let remedy = match (&recorded.value, &row.fact) {
            (Fact::Action(old), Fact::Action(new)) if old.other != new.other && new.reference.is_none() => {
                "if it is a second action, give it a name in a column `ref`; if it replaces the first, record it with \
                 `Ledger::correct`"
            }
            _ => "if the row is right, record it with `Ledger::correct`; if not, take it out",
        };
        problems.push(intake.problem(row, "changes a recorded fact", Invalid::new(cause, remedy)));
    }
    match problems.total() {
        0 => Ok(()),
        rows if only_clashes => Err(Error::NeedsCorrection {
            summary: format!("{} would change a recorded fact", counted(rows, "row")),
            problems,
        }),
        _ => Err(Error::BadInput(problems)),
    }
}

/// A row dated in the published past is welcome only if every publication stays as it is.
fn refuse_late_rows(transaction: &Transaction, intake: &Intake, draft: &Draft) -> Result<Composed, Error> {
    let (summary, index, last) = match compose(transaction, draft, &[]) {
        Ok(composed) => match composed.assessments.first() {
            None => return Ok(composed),
            Some(first) => (
                format!("these rows would change {}", first.changed_days()),
                first.index.clone(),
                Some(first.last_published),
            ),
        },
        Err(Error::Calculation { index, obstacle }) => {
            let last = transaction.history.published(&index, transaction.history.parts.last()).last_day()?;
            (format!("with these rows, a published day of {index} could not be calculated ({obstacle})"), index, last)
        }
        Err(error) => return Err(error),
    };
    let problems = late_rows(intake, &index, last.unwrap_or(Date::MAX), transaction.history.reads_announcements()?);
    Err(Error::NeedsCorrection { summary, problems })
}

fn late_rows(intake: &Intake, index: &IndexId, last_published: Date, announcements: bool) -> Problems {
    let mut problems = Problems::default();
    for row in intake
        .new
        .iter()
        .filter(|row| row.fact.date().is_some() && reach_of(&row.fact, announcements) <= last_published)
    {
        let cause = format!("{} is new, and {index} is published through {last_published}", row.fact);
        problems.push(intake.problem(
            row,
            "comes after publication",
            Invalid::new(cause, "record it with `Ledger::correct`"),
        ));
    }
    problems
}
